import { type RunOptions, runOptions } from '../engine/options';
import { MAX_BLOCK_SIZE } from '../engine/particles/block';
import type { SmcResult } from '../engine/runs/engine-run';
import type { HistoryRow, Progress } from '../engine/runs/progress';
import type { Run } from '../engine/runs/run';
import { flag, type OptionsOf } from '../errors/options';
import { checkRoom } from '../errors/room';
import { keyFromText } from '../random/keys';
import type { Seed } from '../random/rng';
import { Stream } from '../random/stream';
import { asGiven } from '../shape/kept-data';
import { Sample } from '../weights/sample';
import { statesOfList } from '../weights/statistics';
import type { WeightedSample } from '../weights/weighted-sample';
import type { DrawObservations } from './forms/block-model';

/** A prediction for one future step: a weighted sample of the state, and perhaps of its observation. */
export interface Forecast<State, Observation> extends WeightedSample<State> {
  /** If the model has a `sampleObservation`, one draw for each particle, with that particle's weight. */
  readonly observation?: WeightedSample<Observation>;
}

/** One step of a forecast that has `steps` in all. */
interface ForecastStep {
  readonly seed: number | string;
  readonly t: number;
  readonly input: unknown;
  readonly steps: number;
}

function observe(sample: Sample<unknown>, draw: DrawObservations, step: ForecastStep): Sample<unknown> {
  const { seed, t, input, steps } = step;
  const { size, states, rawLogWeights } = sample;
  const rng = new Stream(seed, keyFromText(`observations:${seed}`));
  const observations: unknown[] = [];
  for (let start = 0; start < size; start += MAX_BLOCK_SIZE) {
    const end = Math.min(size, start + MAX_BLOCK_SIZE);
    const living: unknown[] = [];
    for (let i = start; i < end; i++) if (rawLogWeights[i] > -Infinity) living.push(states.at(i));
    const drawn = living.length > 0 ? draw(living, t, rng.jump(t, 1, start), asGiven(input)) : [];
    checkRoom(steps * size, { like: drawn[0], depth: 2 }, 'forecast observations', 'Forecast fewer steps.');
    for (let i = start, k = 0; i < end; i++)
      observations.push(rawLogWeights[i] > -Infinity ? drawn[k++] : undefined);
  }
  return new Sample(statesOfList(observations), rawLogWeights, sample.lineage, sample.weightSummary);
}

/** The observations are drawn when they are first read, so a forecast of states alone pays nothing for them. */
export function withObservation<State>(
  sample: Sample<State>,
  draw: DrawObservations,
  step: ForecastStep,
): Forecast<State, unknown> {
  let observed: Sample<unknown> | undefined;
  return Object.defineProperty(sample, 'observation', {
    get: () => (observed ??= observe(sample as Sample<unknown>, draw, step)),
  });
}

/** An observation, or `null`, `undefined` or `NaN` where one is missing. */
export type MaybeMissing<Observation> = Observation | null | undefined;

/** An input, which may be left out only if its type allows that. */
export type InputArgument<Input> = undefined extends Input ? [input?: Input] : [input: Input];

const HISTORY_OPTION = {
  /** Whether `history` keeps a row for every update. Off by default, so that memory stays flat. */
  keepHistory: flag(),
};

/** The options that particle filters and smoothers share. */
export interface FilterOptions<State, Summary extends object = object>
  extends RunOptions<State, Summary>, OptionsOf<typeof HISTORY_OPTION> {}

export const filterOptions = <State = unknown>() => ({ ...runOptions<State>(), ...HISTORY_OPTION }) as const;

/**
 * A running filter: give it observations, and read its estimate of the hidden state from `sample`.
 *
 * If an update fails, the filter is as it was before that update, and can go on. The exception is an error in
 * `onStep`, which is called once the update is complete.
 *
 * An `input` is anything else that you know about a step, such as a steering command or the time since the last
 * observation. It is passed to the model's callbacks.
 */
export interface Filter<
  State,
  Observation,
  Input = void,
  Summary extends object = object,
> extends Progress<State> {
  /**
   * With `keepHistory`, one row for each update so far. Otherwise empty.
   *
   * Reading it after it has grown makes a new array, so to watch a long run, use the row that `update` returns.
   */
  readonly history: readonly (HistoryRow & Summary)[];
  /**
   * Moves the particles one step, weighs them by the observation, and returns a row that describes the step.
   *
   * If the observation is missing, `logZ` stays as it was, and the row says `missing`. An array with gaps in it does
   * not count as missing.
   *
   * @param observation - What was observed. With `null`, `undefined` or `NaN`, the particles move but are not
   * weighed.
   * @param input - Anything else that the model needs for this step. Its callbacks get it as their last argument.
   */
  update(observation: MaybeMissing<Observation>, ...input: InputArgument<Input>): HistoryRow & Summary;
  /** @deprecated This model takes an input. Pass it, or let its type include `undefined`. */
  update(observation: MaybeMissing<Observation>, input?: Input): HistoryRow & Summary;
  /**
   * Updates the filter with each observation in turn.
   *
   * The result's `history` covers only these updates. Its `logZ` covers every update that the filter has made.
   *
   * @param observations - The series, in order of time. Entries may be missing.
   * @param inputs - One input for each observation, if the model takes them.
   */
  run(
    observations: ArrayLike<MaybeMissing<Observation>>,
    inputs?: ArrayLike<Input>,
  ): SmcResult<State, Summary>;
  /**
   * Begins the work of `run`, for you to step through or await.
   *
   * @param observations - The series, in order of time. Entries may be missing.
   * @param inputs - One input for each observation, if the model takes them.
   */
  start(
    observations: ArrayLike<MaybeMissing<Observation>>,
    inputs?: ArrayLike<Input>,
  ): Run<SmcResult<State, Summary>, HistoryRow & Summary>;
  /**
   * Predicts the coming states, and their observations if the model has a `sampleObservation`.
   *
   * It returns a sample for each step, and leaves the filter as it is.
   *
   * The observations are drawn when they are first read.
   *
   * @param steps - How many steps to look ahead.
   * @param inputs - One input for each of those steps, if the model takes them.
   */
  forecast<Drawn = Observation>(steps: number, inputs?: ArrayLike<Input>): Forecast<State, Drawn>[];
  /**
   * Makes a copy of the filter that goes on separately.
   *
   * @param seed - Gives the copy random numbers of its own. Without it, the copy uses the same ones as this
   * filter.
   */
  fork(seed?: Seed): this;
}
