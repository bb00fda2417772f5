import type { Population } from '../../engine/particles/population';
import { checkInteger, reject } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { expBelow, vectorAffine } from '../../numeric/vector';
import { weightedCovarianceMatrix, weightedMean } from '../../weights/moments';
import { eachQuantile, normalMixtureQuantile } from '../../weights/normal-mixture';
import type { Sample } from '../../weights/sample';
import type { WeightedSample } from '../../weights/weighted-sample';
import { wrapAngle } from '../angles';
import { packed } from '../formulas/matrix-tape';
import type { MixtureShape } from './shape';
import type { MixtureEstimate, MixtureEstimates, MixtureParticle } from './types';
import { overflowed } from '../linear-model';

/** Particles with weights that sum to 1. */
export interface Mixture {
  readonly shape: MixtureShape;
  readonly columns: readonly Float64Array[];
  readonly weights: Float64Array;
}

/** Unlike a sample's `meanDirection`, it gives some angle even if they balance, as a step must report a mean. */
export function circularMean(angles: Float64Array, weights: Float64Array): number {
  return Math.atan2(weightedMean(angles.map(Math.sin), weights), weightedMean(angles.map(Math.cos), weights));
}

/** The same direction as `angle`, within π of `centre`. */
export function angleNear(angle: number, centre: number): number {
  return centre + wrapAngle(angle - centre);
}

/** Angles, each within π of their circular mean, so that their spread can be measured along a line. */
export function unwrapped(angles: Float64Array, weights: Float64Array): Float64Array {
  const centre = circularMean(angles, weights);
  return angles.map((angle) => angleNear(angle, centre));
}

/** The particles' means of entry k of the state, unwrapped if it is an angle. */
function entryMeans({ shape, columns, weights }: Mixture, delay: number, k: number): Float64Array {
  const means = columns[shape.meanAt[delay] + k];
  return shape.angles.state.includes(k) ? unwrapped(means, weights) : means;
}

/** Every step reports the mean, so for speed this sums four components at a time. */
export function meanOf({ shape, columns, weights }: Mixture, delay: number): number[] {
  const mean: number[] = [];
  const column = (k: number): Float64Array => columns[shape.meanAt[delay] + Math.min(k, shape.size - 1)];
  for (let k = 0; k < shape.size; k += 4)
    mean.push(...fourMeans(weights, column(k), column(k + 1), column(k + 2), column(k + 3)));
  for (const k of shape.angles.state) mean[k] = circularMean(column(k), weights);
  return mean.slice(0, shape.size);
}

function fourMeans(
  weights: Float64Array,
  a: Float64Array,
  b: Float64Array,
  c: Float64Array,
  d: Float64Array,
): number[] {
  let sumA = 0,
    sumB = 0,
    sumC = 0,
    sumD = 0;
  for (let i = 0; i < weights.length; i++) {
    const weight = weights[i];
    if (weight === 0) continue;
    sumA += weight * a[i];
    sumB += weight * b[i];
    sumC += weight * c[i];
    sumD += weight * d[i];
  }
  return [sumA, sumB, sumC, sumD];
}

/** The covariance of the particles' means, plus the mean of their covariances. */
function covarianceOf(mixture: Mixture, delay: number): number[][] {
  const { shape, columns, weights } = mixture;
  const { size, covarianceAt } = shape;
  const means = Array.from({ length: size }, (_, k) => entryMeans(mixture, delay, k));
  const covariance = weightedCovarianceMatrix(means, weights);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const within = weightedMean(columns[covarianceAt[delay] + packed(i, j)], weights);
      covariance[j][i] = covariance[i][j] += i === j ? Math.max(0, within) : within;
      if (!Number.isFinite(covariance[i][j])) throw overflowed();
    }
  }
  return covariance;
}

export function probabilitiesOf(mixture: Mixture, delay: number): number[] {
  const { shape, columns, weights } = mixture;
  if (!shape.isDiscrete) return [];
  const indicators = columns[shape.indicatorsAt + delay];
  const sums = new Float64Array(countAt(mixture, delay));
  let total = 0;
  for (let i = 0; i < weights.length; i++) if (weights[i] > 0) sums[indicators[i] | 0] += weights[i];
  for (let r = 0; r < sums.length; r++) total += sums[r];
  const probabilities: number[] = [];
  for (let r = 0; r < sums.length; r++) probabilities.push(sums[r] / total);
  return probabilities;
}

function estimateOf(mixture: Mixture, lag: number): MixtureEstimate {
  checkLag(mixture, lag, 'lag');
  return {
    mean: meanOf(mixture, lag),
    covariance: covarianceOf(mixture, lag),
    regimeProbabilities: probabilitiesOf(mixture, lag),
  };
}

function checkLag(mixture: Mixture, lag: number, option: 'lag' | 'indicatorLag'): number {
  checkInteger('The lag', lag, 0, undefined, 'INVALID_ARGUMENT');
  const kept = mixture.shape[option];
  if (lag > kept)
    throw new SmcError(
      'INVALID_ARGUMENT',
      `The filter keeps ${kept} past steps, not ${lag}. Pass ${option}: ${lag}.`,
    );
  if (countAt(mixture, lag) === 0)
    throw new SmcError('INVALID_ARGUMENT', `A lag of ${lag} reaches before time 0. Wait until step ${lag}.`);
  return lag;
}

/** How many regimes there were `delay` steps ago. Dead particles are not updated, so it asks a live one. */
function countAt({ shape, columns, weights }: Mixture, delay: number): number {
  return columns[shape.countsAt + delay][weights.findIndex((weight) => weight > 0)];
}

/** A population that is not extinct, read in place, with `out` for its weights. */
export function mixtureIn(
  shape: MixtureShape,
  { columns, logWeights, summary }: Pick<Population, 'columns' | 'logWeights' | 'summary'>,
  out: Float64Array = new Float64Array(logWeights.length),
): Mixture {
  return {
    shape,
    columns,
    weights: vectorAffine(expBelow(logWeights, summary.top, out), 1 / summary.sum, 0, out),
  };
}

export function mixtureOf(given: WeightedSample<MixtureParticle<unknown>>): Mixture {
  const sample = given as Sample<MixtureParticle<unknown>> | undefined;
  const stored = sample?.states as { shape?: MixtureShape; rows: Population } | undefined;
  if (sample === undefined || stored?.shape?.indicatorsAt === undefined)
    reject('The sample', 'one from a mixture Kalman filter', given, 'INVALID_ARGUMENT');
  if (sample.ess === 0)
    throw new SmcError(
      'EXTINCTION',
      'Every weight is zero, so the filter estimates nothing. Check that the model can explain the observations.',
    );
  const { columns } = stored.rows;
  return mixtureIn(stored.shape, {
    columns,
    logWeights: sample.rawLogWeights,
    summary: sample.weightSummary,
  });
}

/** Getters, because a run that died out has a logZ to give but no estimates. */
export function estimatesOf(mixture: () => Mixture): MixtureEstimates {
  return {
    get mean() {
      return meanOf(mixture(), 0);
    },
    get covariance() {
      return covarianceOf(mixture(), 0);
    },
    get regimeProbabilities() {
      return probabilitiesOf(mixture(), 0);
    },
    delayed: (lag) => estimateOf(mixture(), lag),
    delayedProbabilities(lag) {
      const now = mixture();
      return probabilitiesOf(now, checkLag(now, lag, 'indicatorLag'));
    },
  };
}

/**
 * Gives the mean, covariance and regime probabilities of a sample from a mixture Kalman filter.
 *
 * @param sample - Any of the filter's samples: one passed to `summarize`, made by `forecast`, or kept by
 *   `keepSamples`.
 * @param lag - How many steps to look back, in the light of the observations since: 0 by default, and at most
 *   the filter's option `lag`.
 * @example
 * ```ts
 * const options: MixtureKalmanOptions = {
 *   lag: 2,
 *   summarize: (sample, t) => ({ delayed: mixtureEstimate(sample, Math.min(t, 2)).mean }),
 * };
 * ```
 */
export function mixtureEstimate(sample: WeightedSample<MixtureParticle<unknown>>, lag = 0): MixtureEstimate {
  return estimateOf(mixtureOf(sample), lag);
}

/**
 * Gives quantiles of one entry of the state, now or some steps ago, from a mixture Kalman filter's sample.
 *
 * They are those of the particles' mixture of normal distributions, which may be skewed or have several peaks.
 * An angle's lie around its mean, and so may pass ±π.
 *
 * @param sample - Any of the filter's samples, as for {@link mixtureEstimate}.
 * @param probabilities - A probability from 0 to 1, or a list such as `[0.025, 0.975]`. Each gives one quantile.
 * @param component - The index of the entry of the state: 0 by default.
 * @param lag - How many steps to look back: 0 by default, and at most the filter's option `lag`.
 * @example
 * ```ts
 * const options: MixtureKalmanOptions = {
 *   lag: 2,
 *   summarize: (sample, t) => ({ interval: mixtureQuantile(sample, [0.025, 0.975], 0, Math.min(t, 2)) }),
 * };
 * ```
 */
export function mixtureQuantile<Given extends number | ArrayLike<number>>(
  sample: WeightedSample<MixtureParticle<unknown>>,
  probabilities: Given,
  component = 0,
  lag = 0,
): Given extends number ? number : number[] {
  const mixture = mixtureOf(sample);
  const { shape, columns, weights } = mixture;
  const k = checkInteger('The component', component, 0, shape.size - 1, 'INVALID_ARGUMENT');
  const [, covariances] = shape.stateOf(columns, checkLag(mixture, lag, 'lag'));
  const entry = { means: entryMeans(mixture, lag, k), variances: covariances[packed(k, k)], weights };
  return eachQuantile(probabilities, (probability) => normalMixtureQuantile(entry, probability)) as never;
}
