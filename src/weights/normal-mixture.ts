// A particle of a mixture Kalman filter is a normal law and not a point, so its quantiles are a mixture's.
import { checkBetween, isList } from '../errors/checks';
import { lowerQuantile, normalSliceRatio } from '../numeric/normal-tail';
import { LOG_ROOT_TWO_PI } from '../numeric/special';
import { weightedCovariance, weightedMean } from './moments';
import { evaluateScalar, type States, statesOfList } from './statistics';
import type { SummaryRow } from './weighted-sample';

/** The law of one number. The weights sum to 1, and a variance of zero or less makes a point. */
export interface NormalMixture {
  readonly means: Float64Array;
  readonly variances: Float64Array;
  readonly weights: Float64Array;
}

interface Normal {
  readonly mean: readonly number[];
  readonly covariance: readonly (readonly number[])[];
}

/** Checks one probability or a list of them, and gives a quantile or a list likewise. */
export function eachQuantile(
  given: number | ArrayLike<number>,
  quantileAt: (probability: number) => number,
): number | number[] {
  const one = (probability: unknown): number =>
    quantileAt(checkBetween('The probability of a quantile', probability, 0, 1, 'INVALID_ARGUMENT'));
  return isList(given) ? Array.from(given, one) : one(given);
}

/** By Newton's method, kept inside a bracket. */
export function normalMixtureQuantile(mixture: NormalMixture, probability: number): number {
  const { means, variances, weights } = mixture;
  // Only a lower tail keeps its digits, so an upper one is mirrored.
  const sign = probability > 0.5 ? -1 : 1;
  const tail = Math.min(probability, 1 - probability);
  const z = tail === 0 ? -Infinity : tail === 0.5 ? 0 : lowerQuantile(tail);
  const sds = variances.map((variance) => Math.sqrt(Math.max(0, variance)));
  // The answer lies among the components' own quantiles.
  let [low, high] = [Infinity, -Infinity];
  weights.forEach((weight, i) => {
    const own = sign * means[i] + (sds[i] > 0 ? z * sds[i] : 0);
    if (weight > 0) [low, high] = [Math.min(low, own), Math.max(high, own)];
  });
  if (tail === 0) return sign * low;

  for (let x = low, lastMove = Infinity; ;) {
    let [below, density] = [0, 0];
    for (let i = 0; i < weights.length; i++) {
      if (weights[i] === 0) continue;
      const distance = (x - sign * means[i]) / sds[i];
      if (!Number.isFinite(distance)) {
        if (x >= sign * means[i]) below += weights[i];
        continue;
      }
      const height = Math.exp(-0.5 * distance * distance - LOG_ROOT_TWO_PI);
      const beyond = height * normalSliceRatio(Math.abs(distance), Infinity);
      below += weights[i] * (distance < 0 ? beyond : 1 - beyond);
      density += (weights[i] * height) / sds[i];
    }
    if (Math.abs(below - tail) <= 1e-13 * tail) return sign * x;
    if (below < tail) low = x;
    else high = x;
    let next = x + (tail - below) / density;
    if (!(next > low && next < high && Math.abs(next - x) < lastMove / 2)) next = low / 2 + high / 2;
    if (!(next > low && next < high)) return sign * high;
    [x, lastMove] = [next, Math.abs(next - x)];
  }
}

/** Entry k of the state, for values that are each a mean and a covariance. */
export function mixtureOfEntry(values: readonly Normal[], weights: Float64Array, k: number): NormalMixture {
  return {
    means: weights.map((weight, i) => (weight > 0 ? values[i].mean[k] : 0)),
    variances: weights.map((weight, i) => (weight > 0 ? values[i].covariance[k][k] : 0)),
    weights,
  };
}

/** By its members, since a sample that was read from JSON has nothing else to say what it is. */
function isMixtureParticle(state: unknown): state is Normal {
  const { mean, covariance, indicators } = Object(state);
  return isList(indicators) && isList(mean) && isList(covariance) && isList(covariance[mean.length - 1]);
}

/** The values, if they are the particles of a mixture Kalman filter. */
function mixtureParticles(states: States<unknown>, weights: Float64Array): Normal[] | undefined {
  const particles: Normal[] = [];
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] === 0) continue;
    const state = states.at(i);
    if (!isMixtureParticle(state)) return undefined;
    particles[i] = state;
  }
  return particles;
}

/** If a statistic, which gave `values`, just picks an entry of a mixture Kalman particle's mean: the law of that entry. */
export function mixturePickedBy(
  statistic: unknown,
  values: Float64Array,
  states: States<unknown>,
  weights: Float64Array,
): NormalMixture | undefined {
  const particles = mixtureParticles(states, weights);
  const first = particles?.find(Boolean);
  if (particles === undefined || first === undefined) return undefined;
  const k = first.mean.findIndex((entry, k) => {
    if (!particles.every(({ mean }, i) => mean[k] === values[i])) return false;
    // They may agree by chance, as when all are zero, so the statistic must also follow a change.
    const moved = 2 * entry || 1;
    const probe = { ...first, mean: first.mean.map((own, j) => (j === k ? moved : own)) };
    return evaluateScalar(statesOfList([probe]), Float64Array.of(1), statistic)[0] === moved;
  });
  return k < 0 ? undefined : mixtureOfEntry(particles, weights, k);
}

/** Widens the rows for a mixture Kalman particle's mean to those of the state. */
export function withStateRows(
  rows: SummaryRow[],
  states: States<unknown>,
  weights: Float64Array,
  interval = 0.95,
): SummaryRow[] {
  const particles = mixtureParticles(states, weights);
  if (particles === undefined) return rows;
  const names = (particles.find(Boolean) as Normal).mean.map((_, k) => `mean[${k}]`);
  return rows.map((row) => {
    if (!names.includes(row.name)) return row;
    const mixture = mixtureOfEntry(particles, weights, names.indexOf(row.name));
    const { means, variances } = mixture;
    const sd = Math.sqrt(weightedCovariance(means, means, weights) + weightedMean(variances, weights));
    const [lower, median, upper] = [(1 - interval) / 2, 0.5, (1 + interval) / 2].map((probability) =>
      normalMixtureQuantile(mixture, probability),
    );
    return { ...row, sd, lower, median, upper };
  });
}
