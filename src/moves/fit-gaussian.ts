import { cholesky } from '../numeric/matrix-cholesky';
import { crossProduct, transpose } from '../numeric/matrix-product';
import { weightedMean } from '../weights/moments';
import type { Gaussian } from './gaussian';
import type { Points } from './points';
import { RULES } from './tuning/rules';

/** The quartiles serve only to find outliers, so a few particles will do. */
const MAX_RANKED = 128;

/** The rows at evenly spaced points of the cumulative weight. */
function typicalRows(weights: Float64Array): number[] {
  const rows: number[] = [];
  for (let row = 0, sum = 0; row < weights.length; row++) {
    sum += weights[row];
    while (rows.length + 0.5 < sum * MAX_RANKED) rows.push(row);
  }
  return rows;
}

/** Centres and scales a column in place. Outliers are pulled in first, or a heavy tail would set the scale. */
function standardize(
  column: Float64Array,
  weights: Float64Array,
  typical: readonly number[],
  quartileRanges: number,
): { mean: number; sd: number } {
  const ranked = Float64Array.from(typical, (row) => column[row]).sort();
  const [low, high] = [ranked[ranked.length >> 2], ranked[(3 * ranked.length) >> 2]];
  const reach = high > low ? quartileRanges * (high - low) : Infinity;
  let range = 0;
  for (let i = 0; i < column.length; i++) {
    column[i] = Math.min(Math.max(column[i], low - reach), high + reach) - low;
    range = Math.max(range, Math.abs(column[i]));
  }
  const shift = weightedMean(column, weights);
  let variance = 0;
  for (let i = 0; i < column.length; i++) {
    const gap = (column[i] - shift) / range;
    variance += weights[i] * gap * gap;
  }
  const sd = variance > 0 ? range * Math.sqrt(variance) : 0;
  for (let i = 0; i < column.length; i++)
    column[i] = sd > 0 ? (Math.sqrt(weights[i]) * (column[i] - shift)) / sd : 0;
  return { mean: low + shift, sd };
}

/** The Cholesky factor of a correlation matrix, which is shrunk if the points do not span the space. */
function correlationRoot(matrix: Float64Array, d: number): Float64Array {
  const root = new Float64Array(d * d);
  for (let a = 0; a < d; a++) matrix[a * d + a] = 1;
  if (cholesky(matrix, d, root) && root.every((entry, at) => at % (d + 1) > 0 || entry > 1e-6)) return root;
  for (let a = 0; a < d; a++) for (let b = 0; b < a; b++) matrix[a * d + b] *= 0.8;
  cholesky(matrix, d, root);
  return root;
}

/**
 * Works on correlations, so that scales of 1e-8 and 1e8 can stand side by side. `previous` gives the scale of a
 * coordinate that has no spread. Outliers count in full if the `reach` is Infinity.
 */
export function fitGaussian(
  { dimension: d, rows, weights, isWhole }: Points,
  previous?: Gaussian,
  reach = RULES.outlierReach,
): Gaussian {
  const n = weights.length;
  const columns = transpose(rows, n, d);
  const typical = typicalRows(weights);
  const moments = isWhole.map((_, c) =>
    standardize(columns.subarray(c * n, (c + 1) * n), weights, typical, reach),
  );
  const sds = Float64Array.from(moments, ({ mean, sd }, c) => {
    if (isWhole[c]) return Math.hypot(sd, 0.3);
    return sd || (previous?.sds.length === d ? previous.sds[c] : 0.1 * Math.abs(mean) || 1);
  });
  const standard = transpose(columns, d, n);
  return {
    mean: Float64Array.from(moments, ({ mean }) => mean),
    sds,
    root: correlationRoot(crossProduct(standard, standard, n), d).map(
      (entry, at) => entry * sds[Math.floor(at / d)],
    ),
    isGuess: moments.some(({ sd }, c) => sd === 0 && !isWhole[c]),
  };
}
