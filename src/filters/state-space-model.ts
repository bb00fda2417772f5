import type { Rng } from '../random/rng';
import type { Columns } from '../shape/shape';

/** A drawn observation. Any type is allowed, so that a model of `number | string` still fits where one of `number` is wanted. */
type Drawn<Observation> = Observation | NonNullable<unknown> | null | undefined;

/** A way to draw the next state with the observation in view, which a filter uses in place of `transition`. */
export interface FilterProposal<State, Observation, Input = void> {
  /**
   * Draws the state at step t.
   *
   * @param previous - The state at step t - 1. Leave it as it is, unless the model has a `clone`.
   * @param observation - What was observed at step t. It is never a missing one.
   * @param t - The number of this step, counting from 1.
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  sample(previous: State, observation: Observation, t: number, rng: Rng, input: Input): State;
  /**
   * Returns the log-density with which `sample` draws this state.
   *
   * @param state - The state at step t.
   * @param previous - The state at step t - 1.
   * @param observation - What was observed at step t. It is never a missing one.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logPdf(state: State, previous: State, observation: Observation, t: number, input: Input): number;
}

/**
 * Describes how a hidden state changes over time, and how observations depend on it.
 *
 * `initial`, `transition` and `logLikelihood` are all that a filter needs. Adding a `proposal` makes the filter
 * guided, and adding `logLookAhead` makes it auxiliary. A step whose observation is missing calls only
 * `transition`. Each callback handles one particle. See Liu, Chen and Logvinenko (2001), section 4.1.
 *
 * A step adds `logLikelihood` to each particle's log-weight. With a `proposal`, it also adds `logTransition` and
 * subtracts `proposal.logPdf`.
 */
export interface StateSpaceModel<State, Observation, Input = void> {
  /** Only the batch form has columns. */
  columns?: undefined;
  /**
   * Draws the state at time 0, before any observation.
   *
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   */
  initial(rng: Rng): State;
  /**
   * Draws the state at step t.
   *
   * @param previous - The state at step t - 1. Leave it as it is, unless the model has a `clone`.
   * @param t - The number of this step, counting from 1.
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  transition(previous: State, t: number, rng: Rng, input: Input): State;
  /**
   * Returns the log-density of the observation, given the state. `-Infinity` rules the state out.
   *
   * @param observation - What was observed at step t. It is never a missing one.
   * @param state - The state at step t.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logLikelihood(observation: Observation, state: State, t: number, input: Input): number;
  /**
   * Draws an observation from the distribution that `logLikelihood` describes.
   *
   * {@link simulate} and forecasts use it.
   *
   * It may return any value that does not count as missing. In a compiled model, it runs as plain code.
   *
   * @param state - The state at step t. Leave it as it is.
   * @param t - The number of this step, counting from 1.
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  sampleObservation?(state: State, t: number, rng: Rng, input: Input): Drawn<Observation>;
  /**
   * Returns the log-density with which `transition` draws this state.
   *
   * A `proposal` needs it. So do {@link backwardSmoother} and {@link additiveSmoother}, for which it must cover
   * every part of the state that depends on the previous one, even a part that has no noise.
   *
   * It may leave out a field that follows from the rest of the same state, or that is drawn without regard to the
   * previous one. The search for an omission, which warns of `DENSITY_MISMATCH`, makes extra calls of this and of
   * `transition`. It has random numbers of its own, so results do not change.
   *
   * @param state - The state at step t.
   * @param previous - The state at step t - 1.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logTransition?(state: State, previous: State, t: number, input: Input): number;
  /** Draws states with the observation in view, in place of `transition`. It needs `logTransition`. */
  proposal?: FilterProposal<State, Observation, Input>;
  /**
   * Returns a guess at the log-density of the coming observation, so that resampling can favour good particles.
   *
   * The guess is added to the log-weight before the control acts, and taken out again afterwards (Pitt and
   * Shephard, 1999). So any guess is valid, if it is finite wherever the observation is possible.
   *
   * @param observation - What was observed at step t. It is never a missing one.
   * @param previous - The state at step t - 1.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logLookAhead?(observation: Observation, previous: State, t: number, input: Input): number;
  /**
   * Copies a state. With it, `transition` and `proposal.sample` may change the state that they are given.
   *
   * @param state - The state to copy. The copy must share nothing with it that will be changed.
   */
  clone?(state: State): State;
}

/** A {@link FilterProposal} that handles a block of particles at once. */
export interface BatchFilterProposal<Name extends string, Observation, Input = void> {
  /**
   * Replaces the previous states by draws for step t.
   *
   * @param columns - The states at step t - 1, to be overwritten with those at step t.
   * @param observation - What was observed at step t. It is never a missing one.
   * @param t - The number of this step, counting from 1.
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  sample(columns: Columns<NoInfer<Name>>, observation: Observation, t: number, rng: Rng, input: Input): void;
  /**
   * Writes the log-densities with which `sample` draws these states.
   *
   * @param out - Where to write the results, one for each particle. It starts at zero.
   * @param columns - The states at step t: an array for each name, with an entry for each particle.
   * @param previous - The states at step t - 1, in the same order.
   * @param observation - What was observed at step t. It is never a missing one.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logPdf(
    out: Float64Array,
    columns: Columns<NoInfer<Name>>,
    previous: Columns<NoInfer<Name>>,
    observation: Observation,
    t: number,
    input: Input,
  ): void;
}

/**
 * A {@link StateSpaceModel} that handles a block of particles at once, for speed.
 *
 * The states are held in columns: one array for each named number, with an entry for each particle. Callbacks that
 * draw states overwrite the columns. Those that give log-densities write them to `out`, their first argument.
 */
export interface BatchStateSpaceModel<Name extends string, Observation, Input = void> {
  /** The names of the state's numbers. */
  columns: readonly Name[];
  /**
   * Draws the states at time 0, before any observation.
   *
   * @param columns - The arrays to fill: one for each name, with an entry for each particle.
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   */
  initial(columns: Columns<NoInfer<Name>>, rng: Rng): void;
  /**
   * Replaces the previous states by draws for step t.
   *
   * @param columns - The states at step t - 1, to be overwritten with those at step t.
   * @param t - The number of this step, counting from 1.
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  transition(columns: Columns<NoInfer<Name>>, t: number, rng: Rng, input: Input): void;
  /**
   * Writes the log-density of the observation, given each state.
   *
   * @param out - Where to write the results, one for each particle. It starts at zero.
   * @param observation - What was observed at step t. It is never a missing one.
   * @param columns - The states at step t: an array for each name, with an entry for each particle.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logLikelihood(
    out: Float64Array,
    observation: Observation,
    columns: Columns<NoInfer<Name>>,
    t: number,
    input: Input,
  ): void;
  /**
   * Draws an observation for each particle, and returns them in an array.
   *
   * @param columns - Copies of the states at step t, so you may overwrite one and return it.
   * @param t - The number of this step, counting from 1.
   * @param rng - The source of random numbers. Use no other, or the seed will not repeat the run.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  sampleObservation?(
    columns: Columns<NoInfer<Name>>,
    t: number,
    rng: Rng,
    input: Input,
  ): ArrayLike<Drawn<Observation>>;
  /**
   * Writes the log-densities with which `transition` draws these states.
   *
   * For backward smoothing, it must cover every column that depends on the previous state, even one that has no
   * noise.
   *
   * @param out - Where to write the results, one for each particle. It starts at zero.
   * @param columns - The states at step t: an array for each name, with an entry for each particle.
   * @param previous - The states at step t - 1, in the same order.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logTransition?(
    out: Float64Array,
    columns: Columns<NoInfer<Name>>,
    previous: Columns<NoInfer<Name>>,
    t: number,
    input: Input,
  ): void;
  /** Draws states with the observation in view, in place of `transition`. It needs `logTransition`. */
  proposal?: BatchFilterProposal<Name, Observation, Input>;
  /**
   * Writes guesses at the log-density of the coming observation, so that resampling can favour good particles.
   *
   * @param out - Where to write the results, one for each particle. It starts at zero.
   * @param observation - What was observed at step t. It is never a missing one.
   * @param previous - The states at step t - 1.
   * @param t - The number of this step, counting from 1.
   * @param input - Whatever was passed with this step's observation, such as the time since the last one.
   */
  logLookAhead?(
    out: Float64Array,
    observation: Observation,
    previous: Columns<NoInfer<Name>>,
    t: number,
    input: Input,
  ): void;
}

export type AnySingleModel = StateSpaceModel<unknown, unknown, unknown>;
export type AnyBatchModel = BatchStateSpaceModel<string, unknown, unknown>;
export type AnyStateSpaceModel = AnySingleModel | AnyBatchModel;
