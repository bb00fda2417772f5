import { type Block, MAX_BLOCK_SIZE } from '../../../engine/particles/block';
import type { Population } from '../../../engine/particles/population';
import type { Program } from '../../../engine/program';
import type { Step } from '../../../engine/step';
import { SmcError } from '../../../errors/smc-error';
import type { Datum } from '../../../filters/forms/block-model';
import { packed } from '../../formulas/matrix-tape';
import { meanOf, mixtureIn, probabilitiesOf } from '../estimates';
import type { MixtureShape } from '../shape';
import type { MixtureParticle } from '../types';
import type { Choice } from '../regimes';
import { overflowed } from '../../linear-model';

export type MixtureProgram<Plan> = Program<MixtureParticle<unknown>, Plan, Datum<unknown, unknown>>;

/** One step of the filter, with the particles before and after it. */
export interface Crossing {
  readonly t: number;
  readonly before: Population;
  readonly after: Population;
  readonly plan: unknown;
  /** Each particle's place in `before`; undefined if none moved. */
  readonly parents: Int32Array | undefined;
}

/**
 * Recovers the step that a particle made, from its parent and its ticket (a number that records its random choice).
 * `logPrior` is the log-probability of that step after any particle of `before`, less a constant.
 */
export type Retrace = (
  shape: MixtureShape,
  crossing: Crossing,
  child: number,
  parent: number,
) => { readonly choice: Choice; logPrior(ancestor: number): number };

/** A model's program for smoothing, whose particles hold tickets and no lags. */
export interface Tracing {
  readonly program: MixtureProgram<unknown>;
  readonly retrace: Retrace;
}

export type SmoothableProgram = MixtureProgram<unknown> & { traced(): Tracing };

export function unrepeatable(t: number): SmcError {
  const message = `The model gave other answers when smooth() ran it again, at or before step ${t}. Its functions must depend only on their arguments, and draw only from the rng that they are given.`;
  return new SmcError('INVALID_MODEL', message, { t });
}

export interface Start {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
}

const MISSING = { missing: true };

const ILL_CONDITIONED =
  "An observation was over 1e11 times as precise as its prediction, so rounding may have spoilt the particles' covariances. Make the initial covariance smaller, or observationCovariance larger.";

/**
 * What the programs for discrete and for sampled indicators share. Tally 0 counts blocks that rounding may
 * have spoilt.
 */
export function mixtureBasics<Plan extends { readonly isMissing: boolean }>(
  shape: MixtureShape,
): Required<
  Pick<
    MixtureProgram<Plan>,
    'name' | 'blockSize' | 'shape' | 'tallies' | 'describe' | 'drive' | 'followsLineages'
  >
> {
  let weights = new Float64Array(0);
  return {
    name: 'mixtureKalmanFilter',
    followsLineages: true,
    blockSize: MAX_BLOCK_SIZE,
    shape,
    tallies: 1,
    describe: ({ isMissing }) => (isMissing ? MISSING : undefined),
    drive(step: Step<Plan>) {
      if (step.extend(step.plan)[0] > 0) step.warn('ILL_CONDITIONED', ILL_CONDITIONED);
      const { population } = step;
      if (population.isExtinct) return step.plan;
      if (weights.length !== population.size) weights = new Float64Array(population.size);
      const mixture = mixtureIn(shape, population, weights);
      const mean = meanOf(mixture, 0);
      if (!mean.every(Number.isFinite)) throw overflowed(step.number);
      step.report({ mean, regimeProbabilities: probabilitiesOf(mixture, 0) });
      return step.plan;
    },
  };
}

/** Gives every particle the initial law, and the choice of `count` indicators. */
export function startBlock(
  shape: MixtureShape,
  { columns }: Block,
  { mean, covariance }: Start,
  count: number,
): void {
  const { size: n, meanAt, covarianceAt } = shape;
  for (let i = 0; i < n; i++) {
    columns[meanAt[0] + i].fill(mean[i]);
    for (let j = 0; j <= i; j++) columns[covarianceAt[0] + packed(i, j)].fill(covariance[i * n + j]);
  }
  columns[shape.countsAt].fill(count);
}

/** Moves the indicators one step into the past, and returns the first column of the new ones. It still holds the last. */
export function ageIndicators(shape: MixtureShape, { columns }: Block, count: number): Float64Array {
  const { indicatorsAt, countsAt } = shape;
  const width = shape.indicator.names.length;
  for (let c = countsAt - 1; c >= indicatorsAt + width; c--) columns[c].set(columns[c - width]);
  for (let c = countsAt + shape.indicatorLag; c > countsAt; c--) columns[c].set(columns[c - 1]);
  columns[countsAt].fill(count);
  return columns[indicatorsAt];
}
