import { readOptions, integer, type OptionsOf } from '../errors/options';
import { type Filter, type FilterOptions, filterOptions } from '../filters/filter';
import type { AnyStateSpaceModel, BatchStateSpaceModel, StateSpaceModel } from '../filters/state-space-model';
import type { WeightedSample } from '../weights/weighted-sample';
import { AncestryFilter } from './ancestry';

/** A filter that remembers the whole path of each particle, so that it can estimate past states. */
export interface PathSmoother<
  State,
  Observation,
  Input = void,
  Summary extends object = object,
> extends Filter<State, Observation, Input, Summary> {
  /** The particles' whole paths. Entry t of a path is the state at step t, from 0. Each is built when it is read. */
  readonly paths: WeightedSample<State[]>;
  /** How many states are held now. That includes those that have no descendants but are not yet removed. */
  readonly storedStates: number;
  /**
   * Estimates the state at step t, given all the observations so far.
   *
   * Each ancestor of today's particles appears once, so the sample's `ess` tells how many the estimate rests on.
   * Far enough back, there is only one.
   *
   * @param t - The step, from 0 (before any observation) to the latest.
   */
  smoothed(t: number): WeightedSample<State>;
}

/**
 * Makes a filter that also estimates past states from its particles' paths, for a model in batch form.
 *
 * @param model - How the state starts and changes, and how likely an observation is in each state.
 * @param options - The number of `particles`, the `seed` and other settings.
 */
export function pathSmoother<
  Name extends string,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: BatchStateSpaceModel<Name, Observation, Input>,
  options?: FilterOptions<Record<NoInfer<Name>, number>, Summary>,
): PathSmoother<Record<Name, number>, Observation, Input, Summary>;
/**
 * Makes a filter that also estimates past states, by remembering the path of each particle.
 *
 * It needs no `logTransition` (Kitagawa, 1996). The paths are kept in a tree whose dead branches are removed, so
 * for T steps and N particles, memory grows like T + N log N (Jacob, Murray and Rubenthaler, 2015).
 *
 * A filter that seldom resamples has few dead branches, so it holds N states for each step since it last resampled.
 *
 * It takes the options of {@link particleFilter} except `rejuvenation`, and with the same seed gives the same
 * `logZ`. It refuses rejection control and {@link injectParticles}.
 *
 * @example
 * ```ts
 * const smoother = pathSmoother({
 *   initial: (rng) => rng.normal(1000, 1000),
 *   transition: (x, t, rng) => rng.normal(x, 38.3),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 * });
 * smoother.run([1120, 1160, 963]);
 * smoother.smoothed(1).mean();
 * ```
 */
export function pathSmoother<State, Observation = number, Input = void, Summary extends object = object>(
  model: StateSpaceModel<State, Observation, Input>,
  options?: FilterOptions<NoInfer<State>, Summary>,
): PathSmoother<State, Observation, Input, Summary>;
export function pathSmoother(
  model: AnyStateSpaceModel,
  options: object = {},
): PathSmoother<unknown, unknown, unknown> {
  const settings = readOptions('pathSmoother', options, filterOptions());
  return AncestryFilter.following('pathSmoother', model, settings, Infinity);
}

const LAG_OPTION = {
  /** How many steps back the smoother remembers. */
  lag: integer(0),
};

/** The options of {@link fixedLagSmoother}. */
export interface FixedLagOptions<State, Summary extends object = object>
  extends FilterOptions<State, Summary>, OptionsOf<typeof LAG_OPTION, 'lag'> {}

/** A filter that remembers the last few states of its particles, so that it can estimate the recent past. */
export interface FixedLagSmoother<
  State,
  Observation,
  Input = void,
  Summary extends object = object,
> extends Filter<State, Observation, Input, Summary> {
  /** How many steps back it remembers. */
  readonly lag: number;
  /** The state `lag` steps ago, given all the observations so far. Undefined until there have been that many. */
  readonly lagged: WeightedSample<State> | undefined;
  /** How many states are held now. That includes those that are no longer needed but are not yet removed. */
  readonly storedStates: number;
  /**
   * Estimates the state at a recent step, given all the observations so far.
   *
   * Each ancestor of today's particles appears once, so the sample's `ess` tells how many the estimate rests on.
   *
   * @param t - The step, which may be at most `lag` steps before the latest.
   */
  smoothed(t: number): WeightedSample<State>;
}

/**
 * Makes a filter that also estimates the state a few steps ago, for a model in batch form.
 *
 * @param model - How the state starts and changes, and how likely an observation is in each state.
 * @param options - The `lag`, which is how many steps to look back, and the options of a filter.
 */
export function fixedLagSmoother<
  Name extends string,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: BatchStateSpaceModel<Name, Observation, Input>,
  options: FixedLagOptions<Record<NoInfer<Name>, number>, Summary>,
): FixedLagSmoother<Record<Name, number>, Observation, Input, Summary>;
/**
 * Makes a filter that also estimates the state a few steps ago, with the help of the observations since.
 *
 * It gives today's weights to the particles' ancestors of `lag` steps ago (Kitagawa, 1996). It needs no
 * `logTransition`. Its memory is at most a multiple of `lag` times `particles`.
 *
 * It takes the options of {@link particleFilter} except `rejuvenation`, and with the same seed gives the same
 * `logZ`. It refuses rejection control and {@link injectParticles}.
 *
 * @example
 * ```ts
 * const smoother = fixedLagSmoother(
 *   {
 *     initial: (rng) => rng.normal(1000, 1000),
 *     transition: (x, t, rng) => rng.normal(x, 38.3),
 *     logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 *   },
 *   { lag: 2 },
 * );
 * smoother.run([1120, 1160, 963]);
 * smoother.lagged?.mean(); // the state at step 1
 * ```
 */
export function fixedLagSmoother<State, Observation = number, Input = void, Summary extends object = object>(
  model: StateSpaceModel<State, Observation, Input>,
  options: FixedLagOptions<NoInfer<State>, Summary>,
): FixedLagSmoother<State, Observation, Input, Summary>;
export function fixedLagSmoother(
  model: AnyStateSpaceModel,
  options: object = {},
): FixedLagSmoother<unknown, unknown, unknown> {
  const settings = readOptions('fixedLagSmoother', options, { ...filterOptions(), ...LAG_OPTION });
  return AncestryFilter.following('fixedLagSmoother', model, settings, settings.lag);
}
