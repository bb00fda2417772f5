import { type RunOptions, runOptions } from '../engine/options';
import type { SmcResult } from '../engine/runs/engine-run';
import type { HistoryRow, Progress } from '../engine/runs/progress';
import type { Run } from '../engine/runs/run';
import { flag, type OptionsOf } from '../errors/options';
import type { Seed } from '../random/rng';
import type { Forecast } from './forecast';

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
  /** With `keepHistory`, one row for each update so far. Otherwise empty. */
  readonly history: readonly (HistoryRow & Summary)[];
  /**
   * Moves the particles one step, weighs them by the observation, and returns a row that describes the step.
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
