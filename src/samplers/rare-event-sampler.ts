import type { Distribution } from '../distributions/distribution';
import type { Control } from '../engine/control';
import { Engine } from '../engine/engine';
import { runOptions } from '../engine/options';
import type { Population } from '../engine/particles/population';
import { engineRun, type SmcRun, type SmcResult } from '../engine/runs/engine-run';
import { finishing, withStart } from '../engine/runs/run';
import { reject } from '../errors/checks';
import {
  byDefault,
  finite,
  integer,
  optional,
  type OptionsOf,
  readOptions,
  refuseOptions,
} from '../errors/options';
import { SmcError } from '../errors/smc-error';
import type { ColumnsOf } from '../shape/column-shape';
import { readScored } from './prior-model';
import {
  type BridgePlan,
  RESAMPLE_ALWAYS,
  rising,
  weighBridge,
  adaptiveLevel,
  SURVIVAL_OPTION,
} from './program/bridge';
import { samplerProgram, type TargetSequence } from './program/sampler-program';
import { type MoveOptions, moveOptions } from './program/sweeps';

/**
 * A random input, and a score that says how near it comes to a rare event.
 *
 * Give either `score` or `batchScore`. Their arguments are reused after the call, so copy anything that you keep.
 */
export interface RareEventModel<State> {
  /** The distribution of the input. */
  prior: Distribution<State>;
  /**
   * How near the input comes to the event, where higher is nearer: a finite number or -Infinity.
   *
   * @param state - One value of the input, in the shape that the prior draws.
   */
  score?(state: NoInfer<State>): number;
  /**
   * In place of `score`, works out the scores of a block of particles at once.
   *
   * @param out - Where to write one score for each particle. It starts at zero.
   * @param states - The shape of an input, with a `Float64Array` over the particles in place of each number.
   */
  batchScore?(out: Float64Array, states: ColumnsOf<NoInfer<State>>): void;
}

const RARE_EVENT_OPTIONS = {
  /** The event is that the score is at least this. */
  threshold: finite,
  /** The scores to reach on the way to the threshold, in rising order. By default the run chooses them. */
  levels: optional((name, given: ArrayLike<number>) =>
    Array.isArray(given) && given.length === 0 ? [] : [...rising(name, given)],
  ),
  ...SURVIVAL_OPTION,
  /** An adaptive run that has not reached the threshold after this many steps fails. 10,000 by default. */
  maxSteps: byDefault(10_000, integer(1)),
};

/** The options of {@link rareEventSampler}. */
export interface RareEventOptions<State, Summary extends object = object>
  extends
    OptionsOf<typeof runOptions<State, Summary, RareEventRow>>,
    MoveOptions<State>,
    OptionsOf<typeof RARE_EVENT_OPTIONS, 'threshold'> {
  /** The number of particles, at most 100 million: 5,000 by default. */
  particles?: number;
  /** How to keep the weights even. By default, systematic resampling at every step. */
  control?: Control<State>;
}

/**
 * What {@link rareEventSampler} adds to each history row.
 *
 * The row's `logZ` is the log-probability of passing its level.
 */
export interface RareEventRow {
  /** The score that this step's particles passed. */
  readonly level: number;
  /** Whether a score equal to the level passed too. */
  readonly includesLevel: boolean;
}

/** The result of {@link rareEventSampler}: the probability of the event, and a sample of inputs that cause it. */
export interface RareEventResult<State, Summary extends object = object> extends SmcResult<
  State,
  Summary & RareEventRow
> {
  /** The probability of the event, `exp(logZ)`. */
  readonly probability: number;
}

function endingAt(threshold: number, levels: number[]): number[] {
  const last = levels.at(-1) ?? -Infinity;
  if (last > threshold) reject('Each of levels', `at most the threshold, ${threshold}`, last);
  return last === threshold ? levels : [...levels, threshold];
}

function startRareEventSampler<State, Summary extends object = object>(
  model: RareEventModel<State>,
  options: RareEventOptions<NoInfer<State>, Summary>,
): SmcRun<State, Summary & RareEventRow, RareEventResult<State, Summary>> {
  const name = 'rareEventSampler';
  const prior = readScored(name, model, { single: 'score', batch: 'batchScore' });
  const table = {
    ...runOptions<State>(5000, RESAMPLE_ALWAYS),
    ...moveOptions<State>(),
    ...RARE_EVENT_OPTIONS,
  };
  const settings = readOptions(name, options, table);
  const { threshold, survival, maxSteps } = settings;
  const levels = settings.levels && endingAt(threshold, settings.levels);
  if (levels) refuseOptions(options, ['survival', 'maxSteps'], 'with levels');

  const nextLevel = (t: number, population: Population): RareEventRow => {
    if (levels || population.isExtinct) return { level: levels?.[t - 1] ?? threshold, includesLevel: true };
    const { isFlat, ...next } = adaptiveLevel(population, prior.scores(population), survival);
    if (next.level >= threshold) return { level: threshold, includesLevel: true };
    if (!isFlat || settings.onExtinction === 'stop') return next;
    const message = `Before step ${t} every particle has the score ${next.level}, below the threshold, so the level cannot rise. The event may be impossible. Try more particles, or a score that grows gradually towards the event; or pass onExtinction: 'stop' to get probability 0.`;
    throw new SmcError('EXTINCTION', message, { t });
  };
  const targets: TargetSequence<State, BridgePlan> = {
    ...prior,
    followsLineages: true,
    weigh: weighBridge,
    plan: ({ number: t, population, before }) => ({
      ...before.plan,
      context: { t, exponent: 0, ...nextLevel(t, population) },
      rise: 0,
    }),
    describe: ({ context: { level, includesLevel } }) => ({ level, includesLevel }),
  };

  const engine = new Engine(samplerProgram(targets, settings), settings);
  const level = (): number | undefined => engine.state.plan?.context.level;
  return engineRun(engine, {
    steps: levels?.length,
    isDone: () => level() === threshold,
    maxSteps,
    stalled: () =>
      `the level was ${level()}, not ${threshold}. The event may be impossible; if not, raise maxSteps.`,
    conclude: (result) => ({ ...result, probability: Math.exp(result.logZ) }),
  });
}

/**
 * Estimates a probability that is too small to find by plain simulation.
 *
 * The event is that a score reaches a threshold. Each step keeps the particles whose scores pass a level, and then
 * raises the level (Del Moral, Doucet and Jasra, 2006, section 2.3.1; Cérou and others, 2012). The number of steps
 * grows only with the logarithm of the rarity.
 *
 * If the moves work well, the probability's relative error is about sqrt(levels / particles). Particles whose scores
 * equal an adaptive level are all dropped, unless none is above it, in which case they all stay.
 *
 * @param model - The distribution of the input, and its score.
 * @param options - Must have the `threshold` that the score is to reach.
 * @example
 * ```ts
 * const model = { prior: normal({ mean: 0, sd: 1 }), score: (x: number) => x };
 * rareEventSampler(model, { threshold: 6, seed: 1 }).probability; // about 1e-9
 * ```
 * @function
 */
export const rareEventSampler = withStart(
  'rareEventSampler',
  finishing(startRareEventSampler),
  startRareEventSampler,
);
