// The mixture of Del Moral, Doucet and Jasra (2006), section 4.2.
import {
  type BayesianModel,
  type ColumnsOf,
  cycleMoves,
  dirichlet,
  type Distribution,
  gamma,
  iid,
  independent,
  logSumExp,
  type Move,
  normal,
  onFields,
  randomWalk,
  vectorAddScaled,
  vectorExp,
  vectorLog,
} from 'sequential-monte-carlo';

/** The parameters of a mixture of normals, each by component. */
export interface Components {
  means: number[];
  /** One over the variances. A record, which tells the moves that every entry is positive. */
  precisions: Record<number, number>;
  weights: number[];
}

const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);
/** Numbers between these keep their full precision. */
const SMALL = 1e-290;
const LARGE = 1e290;

function extentOf(data: readonly number[]): { middle: number; range: number } {
  const low = data.reduce((least, y) => Math.min(least, y));
  const high = data.reduce((most, y) => Math.max(most, y));
  return { middle: (low + high) / 2, range: high - low };
}

/**
 * Means N(middle of the data, range²), precisions Gamma(shape 2, rate range² / 50), and uniform weights.
 * The paper calls that rate a scale, but the prior that it cites needs a rate.
 */
export function mixturePrior(data: readonly number[], count: number): Distribution<Components> {
  const { middle, range } = extentOf(data);
  const rate = 0.02 * range ** 2;
  return independent({
    means: iid(normal({ mean: middle, sd: range }), count),
    precisions: Object.fromEntries(Array.from({ length: count }, (_, j) => [j, gamma({ shape: 2, rate })])),
    weights: dirichlet({ concentration: new Array<number>(count).fill(1) }),
  });
}

function logDensityAt(y: number, { means, precisions, weights }: Components): number {
  const terms = means.map(
    (mean, j) => Math.log(weights[j]) + 0.5 * (Math.log(precisions[j]) - precisions[j] * (y - mean) ** 2),
  );
  return logSumExp(terms) - LOG_ROOT_TWO_PI;
}

/** The density of one observation. */
export function mixtureDensity(y: number, components: Components): number {
  return Math.exp(logDensityAt(y, components));
}

/** The log-likelihood of one set of parameters. */
export function mixtureLogLikelihood(data: readonly number[], components: Components): number {
  return data.reduce((sum, y) => sum + logDensityAt(y, components), 0);
}

/**
 * The same for a block of particles. A component's weighted log-density is a quadratic in the
 * observation, so with its coefficients in columns each observation takes a few vector calls.
 */
function batchLogLikelihood(data: readonly number[], count: number) {
  // Centring keeps the quadratic's terms from cancelling.
  const { middle } = extentOf(data);
  let storage = new Float64Array(0);
  return (out: Float64Array, { means, precisions, weights }: ColumnsOf<Components>): void => {
    const size = out.length;
    if (storage.length < (2 * count + 3) * size) storage = new Float64Array((2 * count + 3) * size);
    let used = 0;
    const column = () => storage.subarray(used, (used += size));
    const [term, density, product] = [column(), column(), column().fill(1)];
    const quadratics = means.map((mean, j) => {
      const [constant, slope, precision] = [column(), column(), precisions[j]];
      for (let i = 0; i < size; i++) {
        slope[i] = precision[i] * (mean[i] - middle);
        const logHeight = Math.log(weights[j][i] * Math.sqrt(precision[i])) - LOG_ROOT_TWO_PI;
        constant[i] = logHeight - 0.5 * slope[i] * (mean[i] - middle);
      }
      return { constant, slope, precision };
    });
    const particle = (i: number): Components => ({
      means: means.map((mean) => mean[i]),
      precisions: means.map((_, j) => precisions[j][i]),
      weights: weights.map((weight) => weight[i]),
    });

    for (const y of data) {
      for (let j = 0; j < count; j++) {
        const { constant, slope, precision } = quadratics[j];
        vectorAddScaled(constant, y - middle, slope, term);
        vectorAddScaled(term, -0.5 * (y - middle) ** 2, precision, term);
        if (j === 0) vectorExp(term, density);
        else vectorAddScaled(density, 1, vectorExp(term, term), density);
      }
      // Densities are multiplied for as long as that is safe, to save logarithms.
      for (let i = 0; i < size; i++) {
        const next = product[i] * density[i];
        if (next > SMALL && next < LARGE) {
          product[i] = next;
          continue;
        }
        const logDensity = density[i] > SMALL ? Math.log(density[i]) : logDensityAt(y, particle(i));
        out[i] += Math.log(product[i]) + logDensity;
        product[i] = 1;
      }
    }
    vectorAddScaled(out, 1, vectorLog(product, product), out);
  };
}

/** A mixture of `count` normals, with no constraint on their labels. */
export function mixtureModel(data: readonly number[], count: number): BayesianModel<Components> {
  return { prior: mixturePrior(data, count), batchLogLikelihood: batchLogLikelihood(data, count) };
}

/**
 * The paper's three random walks: on the means, the log-precisions and the logits of the weights. The
 * steps shrink as the tempered data pin a component down. They do not depend on the particles, so
 * samplers with and without resampling get exactly the same kernel.
 */
export function mixtureMove(data: readonly number[], count: number): Move<Components> {
  const { range } = extentOf(data);
  const walk = (field: keyof Components, sd: (share: number, exponent: number) => number) =>
    onFields<Components>(
      [field],
      randomWalk({
        sd: ({ exponent }) => sd((exponent * data.length) / count, exponent) / Math.sqrt(count),
      }),
    );
  return cycleMoves(
    walk('means', (share, exponent) => (2.4 * range) / Math.sqrt(1 + share * (20 + 260 * exponent))),
    walk('precisions', (share) => 2.4 / Math.sqrt(2 + share / 2)),
    walk('weights', (share) => 3.4 / Math.sqrt(1 + share)),
  );
}

/** The paper's exponents: up to 0.15 in a fifth of the steps, to 0.4 in two fifths more, and then to 1. */
export function paperSchedule(steps: number): number[] {
  return Array.from({ length: steps }, (_, k) => {
    const done = (k + 1) / steps;
    if (done <= 0.2) return 0.75 * done;
    return done <= 0.6 ? 0.15 + 0.625 * (done - 0.2) : 1 - 1.5 * (1 - done);
  });
}

/** The components' labels, in increasing order of mean. */
export function labelsByMean({ means }: Components): number[] {
  return means.map((_, j) => j).sort((a, b) => means[a] - means[b]);
}
