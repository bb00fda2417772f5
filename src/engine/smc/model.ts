import type { Rng } from '../../random/rng';
import type { Columns } from '../../shape/shape';

/** What a model's `initial` and `extend` return: a particle's new state, and the change in its weight. */
export interface Extension<State> {
  /** The particle's state after this step. */
  state: State;
  /** The log of the factor that the particle's weight is multiplied by. -Infinity kills the particle. */
  logWeight: number;
}

/**
 * A model for {@link smc}: how to start a particle, extend it by one step, and weigh that step.
 *
 * A state is any JavaScript value. If `target(t, path)` is how much a path of t steps should count, and `q`
 * is the probability with which `extend` chose the step, then the weight's factor is `target(t, new path) /
 * (target(t - 1, old path) * q)` (Liu, Chen and Logvinenko, 2001, equation 2.2).
 */
export interface Model<State> {
  /** Only the batch form has columns. */
  columns?: undefined;
  /**
   * Draws a particle at time 0, with the logarithm of its first weight.
   *
   * @param rng - The random number generator to draw from, during this call only.
   */
  initial(rng: Rng): Extension<State>;
  /**
   * Makes one step, and returns the new state with the logarithm of the factor that multiplies the weight.
   *
   * @param state - The state before this step. Leave it as it is, unless the model has a `clone`.
   * @param t - The number of this step, counting from 1.
   * @param rng - The random number generator to draw from, during this call only.
   */
  extend(state: State, t: number, rng: Rng): Extension<State>;
  /**
   * Copies a state, so that `extend` may change its argument.
   *
   * @param state - The state to copy. The copy must share nothing with it that `extend` changes.
   */
  clone?(state: State): State;
  /**
   * Whether a path has ended. Such a particle keeps its state and weight, and the run ends when all have.
   *
   * @param state - The particle's present state.
   */
  finished?(state: State): boolean;
}

/**
 * A faster form of {@link Model}, which works on arrays that hold many particles at once.
 *
 * The state is a fixed set of named numbers, with one array, or column, for each name. Callbacks change the
 * columns in place. Each call gets a block of live particles only, and blocks differ in length.
 *
 * A block has at most 1,024 particles. The arrays are reused, so do not keep them after the call.
 */
export interface BatchModel<Name extends string> {
  /** The names of the state's numbers. */
  columns: readonly Name[];
  /**
   * Draws a block of particles at time 0.
   *
   * @param logWeights - Where to write the logarithm of each particle's first weight. It starts as zeros.
   * @param columns - One array for each name, to fill with the first states.
   * @param rng - The random number generator to draw from, during this call only.
   */
  initial(logWeights: Float64Array, columns: Columns<NoInfer<Name>>, rng: Rng): void;
  /**
   * Makes one step for a block of particles.
   *
   * @param logWeights - Where to write the logarithm of the factor that multiplies each particle's weight. It
   * starts as zeros.
   * @param columns - The states before this step, to overwrite with the new ones.
   * @param t - The number of this step, counting from 1.
   * @param rng - The random number generator to draw from, during this call only.
   */
  extend(logWeights: Float64Array, columns: Columns<NoInfer<Name>>, t: number, rng: Rng): void;
  /**
   * Whether a path has ended. Such a particle keeps its state and weight, and the run ends when all have.
   *
   * @param state - One particle's present numbers, by name.
   */
  finished?(state: Record<NoInfer<Name>, number>): boolean;
}
