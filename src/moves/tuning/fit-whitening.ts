import { cholesky, invertLower, invertPositiveDefinite, solveLower } from '../../numeric/matrix/cholesky';
import { crossProduct, multiplyMatrices, transpose } from '../../numeric/matrix/product';
import { vectorLog } from '../../numeric/vector';
import { weightedMean } from '../../weights/moments';
import { normalize } from '../../weights/sample';
import { summarizeWeights } from '../../weights/weight-summary';
import { fitGaussian, type Gaussian } from './gaussian';
import type { Points } from './points';
import { RULES } from './rules';
import { whiten, type Whitening } from './whitening';

const MAX_REFITS = 6;
/** The mean of log |z| for a standard normal z. */
const MEAN_LOG_NORMAL = -0.6352;

function mapOf(
  order: Int32Array,
  mean: Float64Array,
  root: Float64Array,
  inverse: Float64Array,
  drivers = 0,
  growth: Float64Array = new Float64Array(0),
  lean = growth,
): Whitening {
  const d = mean.length;
  return {
    order,
    mean,
    root,
    colouring: transpose(root, d, d),
    whitening: transpose(inverse, d, d),
    drivers,
    growth,
    lean,
  };
}

function logSizes(white: Float64Array, floor: number, sizes: Float64Array): Float64Array {
  for (let k = 0; k < sizes.length; k++) sizes[k] = Math.abs(white[k]) + floor;
  return vectorLog(sizes, sizes);
}

/** Centres and scales every column in place, and weighs the rows, so that products of columns are correlations. */
function standardizeColumns(matrix: Float64Array, weights: Float64Array): Float64Array {
  const d = matrix.length / weights.length;
  const [means, squares] = [new Float64Array(d), new Float64Array(d)];
  for (let i = 0, at = 0; i < weights.length; i++, at += d)
    for (let j = 0, weight = weights[i]; j < d; j++) means[j] += weight * matrix[at + j];
  for (let i = 0, at = 0; i < weights.length; i++, at += d)
    for (let j = 0, root = Math.sqrt(weights[i]); j < d; j++) {
      const entry = (matrix[at + j] = root * (matrix[at + j] - means[j]));
      squares[j] += entry * entry;
    }
  const units = squares.map((sum) => (sum > 0 ? 1 / Math.sqrt(sum) : 0));
  for (let at = 0; at < matrix.length; at += d) for (let j = 0; j < d; j++) matrix[at + j] *= units[j];
  return matrix;
}

/** The coordinates that predict the sizes of the others' residuals far better than chance would. Both arrays are overwritten. */
function findDrivers(points: Points, fit: Gaussian, white: Float64Array, scores: Float64Array): number[] {
  const { dimension: d, rows, weights, effectiveSize, isWhole } = points;
  const n = weights.length;
  for (let at = 0; at < scores.length; at += d)
    for (let j = 0; j < d; j++) {
      const score = (rows[at + j] - fit.mean[j]) / fit.sds[j];
      scores[at + j] = score < -4 ? -4 : score > 4 ? 4 : score;
    }
  standardizeColumns(scores, weights);
  const sizes = standardizeColumns(logSizes(white, 0.01, white), weights);
  const correlations = crossProduct(scores, sizes, n);
  const drivers: number[] = [];
  // One whose own width is driven has tails too heavy to put in an exponent.
  const isBarred = [...isWhole];
  while (drivers.length < Math.min(RULES.maxDrivers, d - 1)) {
    let [best, most] = [
      -1,
      Math.max((d + 6 * Math.sqrt(2 * d) + 10) / effectiveSize, d / effectiveSize + 0.02),
    ];
    for (let k = 0; k < d; k++) {
      let explained = 0;
      for (let j = 0; j < d; j++)
        if (j !== k && !drivers.includes(j)) explained += correlations[k * d + j] ** 2;
      if (explained > most && !isBarred[k]) [best, most] = [k, explained];
    }
    if (best < 0) break;
    drivers.push(best);
    for (let j = 0; j < d; j++) isBarred[j] ||= j === best || Math.abs(correlations[best * d + j]) > 0.4;
    // What this one explains is taken out of the sizes, and so out of their correlations with every coordinate.
    const explained = correlations.slice(best * d, (best + 1) * d);
    const overlaps = new Float64Array(d);
    for (let at = 0; at < n * d; at += d)
      for (let k = 0; k < d; k++) overlaps[k] += scores[at + k] * scores[at + best];
    for (let k = 0; k < d; k++)
      for (let j = 0; j < d; j++) correlations[k * d + j] -= overlaps[k] * explained[j];
  }
  return drivers;
}

interface Widths {
  readonly growth: Float64Array;
  readonly widths: Float64Array;
}

/** Regresses each residual's log-size on the drivers (Harvey, 1976). Returns the slopes, and the widths where those are zero. */
function fitWidths(white: Float64Array, weights: Float64Array, drivers: number, spare: Float64Array): Widths {
  const n = weights.length;
  const [d, terms] = [white.length / n, drivers + 1];
  const design = new Float64Array(n * terms).map((_, at) =>
    at % terms === drivers ? 1 : white[Math.floor(at / terms) * d + (at % terms)],
  );
  const weighted = design.map((entry, at) => entry * weights[Math.floor(at / terms)]);
  const normal =
    invertPositiveDefinite(crossProduct(weighted, design, n), terms) ?? new Float64Array(terms * terms);
  const slopes = multiplyMatrices(
    normal,
    crossProduct(weighted, logSizes(white, 1e-12, spare), n),
    terms,
    d,
    new Float64Array(terms * d),
  );
  const growth = transpose(slopes.subarray(0, drivers * d), drivers, d).fill(0, 0, drivers * drivers);
  const widths = slopes.slice(drivers * d).map((logSize) => Math.exp(logSize - MEAN_LOG_NORMAL));
  return { growth, widths: widths.fill(1, 0, drivers) };
}

/** The coordinates whose widths grow alike, with that growth, for those where it matters. */
function groupByGrowth(
  growth: Float64Array,
  d: number,
  drivers: number,
): { rates: number[]; members: number[] }[] {
  const groups = new Map<string, { rates: number[]; members: number[] }>();
  for (let j = drivers; j < d; j++) {
    const rates = Array.from(
      growth.subarray(j * drivers, (j + 1) * drivers),
      (rate) => Math.round(2 * rate) / 2 + 0,
    );
    if (rates.every((rate) => rate === 0)) continue;
    if (!groups.has(String(rates))) groups.set(String(rates), { rates, members: [] });
    groups.get(String(rates))?.members.push(j);
  }
  return [...groups.values()].sort((a, b) => b.members.length - a.members.length).slice(0, MAX_REFITS);
}

/**
 * A centre line that is straight in the drivers would miss the neck just beyond the points, which is where the next
 * target lies. So it is fitted again as straight in the width. Changes all but `white` in place, and returns the lean.
 */
function bendCentres(
  white: Float64Array,
  weights: Float64Array,
  { growth, widths }: Widths,
  inverse: Float64Array,
  offsets: Float64Array,
): Float64Array {
  const d = widths.length;
  const drivers = growth.length / d;
  const top = inverse.filter((_, at) => at < drivers * d && at % d < drivers);
  const topRoot = invertLower(top, drivers);
  return widths.map((_, j) => {
    const rates = growth.subarray(j * drivers, (j + 1) * drivers);
    const squares = weightedMean(rates, rates);
    if (squares < RULES.leastGrowthToBend ** 2) return 0;
    // The residual's slope along the direction of growth, which the lean takes over.
    let slope = 0;
    for (let c = 0; c < drivers; c++)
      for (let k = 0; k < drivers; k++)
        slope += (inverse[j * d + c] * topRoot[c * drivers + k] * rates[k]) / squares;
    let [x, z, xx, xz] = [0, 0, 0, 0];
    weights.forEach((weight, i) => {
      let logWidth = 0;
      for (let k = 0; k < drivers; k++) logWidth += rates[k] * white[i * d + k];
      const narrowness = Math.exp(-logWidth);
      const score = (white[i * d + j] - slope * logWidth) * narrowness;
      x += weight * narrowness;
      z += weight * score;
      xx += weight * narrowness * narrowness;
      xz += weight * narrowness * score;
    });
    const axis = (xz - x * z) / (xx - x * x);
    for (let c = 0; c < drivers; c++)
      for (let k = 0; k < drivers; k++) inverse[j * d + c] -= slope * rates[k] * top[k * drivers + c];
    offsets[j] += axis;
    return (z - axis * x) / widths[j];
  });
}

function subtractFromRows(matrix: Float64Array, row: Float64Array): void {
  for (let at = 0; at < matrix.length; at += row.length)
    for (let j = 0; j < row.length; j++) matrix[at + j] -= row[j];
}

/** The matrix with its columns in this order, less a `centre`. */
function reordered(
  matrix: Float64Array,
  order: Int32Array,
  centre: Float64Array = new Float64Array(order.length),
): Float64Array {
  const [d, out] = [order.length, new Float64Array(matrix.length)];
  for (let at = 0; at < out.length; at += d)
    for (let j = 0; j < d; j++) out[at + j] = matrix[at + order[j]] - centre[j];
  return out;
}

/** `fit` is the Gaussian of the same points. */
export function fitWhitening(points: Points, fit: Gaussian): Whitening {
  const { dimension: d, weights } = points;
  const natural = Int32Array.from(fit.mean, (_, j) => j);
  const linear = mapOf(natural, fit.mean, fit.root, invertLower(fit.root, d));
  if (fit.isGuess || d < 2 || points.effectiveSize < 2 * d + 20) return linear;
  const [white, spare] = [0, 1].map(() => new Float64Array(points.rows.length));
  whiten(linear, points.rows, weights.length, white);
  const first = findDrivers(points, fit, white, spare);
  if (first.length === 0) return linear;

  const drivers = first.length;
  const order = Int32Array.from([...first, ...natural.filter((j) => !first.includes(j))]);
  const [centre, turned] = [reordered(fit.mean, order), reordered(linear.colouring, order)];
  const ordered = {
    ...points,
    rows: reordered(points.rows, order, centre),
    isWhole: Array.from(order, (j) => points.isWhole[j]),
  };
  const root = crossProduct(turned, turned, d);
  if (!cholesky(root, d, root)) return linear;

  // Row j of the inverse is the regression of coordinate j on those before it, so each row can have weights of its own.
  const [inverse, offsets] = [invertLower(root, d), new Float64Array(d)];
  for (let round = 1; ; round++) {
    multiplyMatrices(ordered.rows, transpose(inverse, d, d), weights.length, d, white, 'upper');
    if (round > 1) subtractFromRows(white, offsets);
    const { growth, widths } = fitWidths(white, weights, drivers, spare);
    const groups = round < RULES.funnelRounds ? groupByGrowth(growth, d, drivers) : [];
    if (groups.length === 0) {
      const lean = bendCentres(white, weights, { growth, widths }, inverse, offsets);
      solveLower(inverse, d, offsets);
      const scaled = inverse.map((entry, at) => entry / widths[Math.floor(at / d)]);
      const map = mapOf(
        order,
        centre.map((entry, j) => entry + offsets[j]),
        invertLower(scaled, d),
        scaled,
        drivers,
        growth,
        lean,
      );
      return [map.root, map.mean, growth, lean].every((part) => part.every(Number.isFinite)) ? map : linear;
    }
    for (const { rates, members } of groups) {
      // A point in the funnel's neck says more about its centre line, in proportion to its precision.
      const logWeights = weights.map((weight, i) =>
        rates.reduce(
          (sum, rate, k) => sum - 2 * rate * Math.max(-4, Math.min(4, white[i * d + k])),
          Math.log(weight),
        ),
      );
      const refit = fitGaussian(
        { ...ordered, weights: normalize(logWeights, summarizeWeights(logWeights)) },
        undefined,
        Infinity,
      );
      const rows = invertLower(refit.root, d);
      for (const j of members) {
        const row = rows.subarray(j * d, (j + 1) * d);
        inverse.set(row, j * d);
        offsets[j] = row.reduce((sum, entry, k) => sum + entry * refit.mean[k], 0);
      }
    }
  }
}
