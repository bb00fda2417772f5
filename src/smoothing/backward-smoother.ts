import type { Follower } from '../engine/program';
import type { Recorder } from '../engine/runs/engine-run';
import type { Run } from '../engine/runs/run';
import { readOptions } from '../errors/options';
import { checkRoom } from '../errors/room';
import { EngineFilter, filterEngine } from '../filters/engine-filter';
import { type Filter, type FilterOptions, filterOptions } from '../filters/filter';
import { filterProgram } from '../filters/filter-program';
import type { Datum } from '../filters/forms/block-model';
import { readStateSpaceModel } from '../filters/forms/read-model';
import { USE_ANCESTRAL_PATHS, watchingForOmissions } from '../filters/omission-watch';
import type { AnyStateSpaceModel, BatchStateSpaceModel, StateSpaceModel } from '../filters/state-space-model';
import { keepData } from '../shape/kept-data';
import {
  type BackwardOptions,
  type BackwardPaths,
  type BackwardRow,
  backwardRun,
  type Stage,
} from './backward-paths';
import { readTransitionDensity, type TransitionDensity } from './transition-density';

/** A filter that keeps the particles of every step, so that it can draw whole paths in hindsight. */
export interface BackwardSmoother<
  State,
  Observation,
  Input = void,
  Summary extends object = object,
> extends Filter<State, Observation, Input, Summary> {
  /**
   * Draws paths, given all the observations so far. The filter stays as it is, and can go on.
   *
   * A path starts at one of the last particles, chosen by weight. Each state's parent is then drawn from the step
   * before, with a chance in proportion to `weight * exp(logTransition(state, parent))`. Together, the paths may
   * hold at most a billion states.
   *
   * @param options - How many paths to draw, and by which method.
   */
  drawPaths(options?: BackwardOptions): BackwardPaths<State>;
  /**
   * Begins the work of `drawPaths`, for you to step through or await.
   *
   * The run cannot be saved part of the way through, but the same seed repeats it.
   *
   * @param options - How many paths to draw, and by which method.
   */
  startPaths(options?: BackwardOptions): Run<BackwardPaths<State>, BackwardRow>;
}

interface StageKeeper extends Follower<Stage, Datum> {
  readonly density: TransitionDensity;
}

class BackwardFilter extends EngineFilter {
  drawPaths(options?: BackwardOptions): BackwardPaths<unknown> {
    return this.startPaths(options).finish();
  }

  startPaths(options: BackwardOptions = {}): Run<BackwardPaths<unknown>, BackwardRow> {
    return backwardRun(this.engine, (this.engine.follower as StageKeeper).density, options);
  }

  protected override checkRoomFor(updates: number, recorder: Recorder<unknown> | undefined): void {
    super.checkRoomFor(updates, recorder);
    // A forecast keeps no past.
    if (this.engine.follower === undefined) return;
    const advice = 'Use fewer particles, or fixedLagSmoother.';
    checkRoom(this.t + updates, this.engine.memoryOfPopulation, 'steps of backwardSmoother', advice);
  }
}

/**
 * Makes a filter that can draw whole paths in hindsight, for a model in batch form.
 *
 * @param model - A model that has a `logTransition`, which must cover every part of the state.
 * @param options - The number of `particles`, the `seed` and other settings.
 */
export function backwardSmoother<
  Name extends string,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: BatchStateSpaceModel<Name, Observation, Input>,
  options?: FilterOptions<Record<NoInfer<Name>, number>, Summary>,
): BackwardSmoother<Record<Name, number>, Observation, Input, Summary>;
/**
 * Makes a filter that can draw whole paths in hindsight, with good estimates even of the earliest states.
 *
 * It filters forwards and then samples backwards, either exactly (Godsill, Doucet and West, 2004) or in linear
 * time by Metropolis-Hastings steps (Bunch and Godsill, 2013). Unlike those of {@link pathSmoother}, its paths do
 * not merge into one as they go back. Its memory grows with steps times particles.
 *
 * It takes the options of {@link particleFilter} except `rejuvenation`, and with the same seed gives the same
 * `logZ`. It refuses {@link injectParticles}. Under rejection control, a regrown particle has no stored parent, so
 * one is drawn for it, in time proportional to `particles`. It is an error if no stored particle could have been its
 * parent.
 *
 * If part of the state follows from the previous state without noise, use {@link pathSmoother} or {@link
 * fixedLagSmoother}. The run warns of `DENSITY_MISMATCH` if it finds that `logTransition` leaves out such a part.
 *
 * @example
 * ```ts
 * const smoother = backwardSmoother({
 *   initial: (rng) => rng.normal(1000, 1000),
 *   transition: (x, t, rng) => rng.normal(x, 38.3),
 *   logTransition: (x, previous) => normalLogPdf(x, previous, 38.3),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 * });
 * smoother.run([1120, 1160, 963]);
 * smoother.drawPaths().smoothed(1).mean();
 * ```
 */
export function backwardSmoother<State, Observation = number, Input = void, Summary extends object = object>(
  model: StateSpaceModel<State, Observation, Input>,
  options?: FilterOptions<NoInfer<State>, Summary>,
): BackwardSmoother<State, Observation, Input, Summary>;
export function backwardSmoother(
  model: AnyStateSpaceModel,
  options: object = {},
): BackwardSmoother<unknown, unknown, unknown> {
  const name = 'backwardSmoother';
  const blocks = readStateSpaceModel(name, model);
  const settings = readOptions(name, options, filterOptions());
  const keeper: StageKeeper = {
    density: readTransitionDensity(name, blocks, 'use pathSmoother or fixedLagSmoother'),
    start: (population) => ({ t: 0, population: population.copy() }),
    follow: (earlier, { number, population, parents, input: { input } }) => ({
      t: number,
      population: population.copy(),
      parents,
      input: keepData(input),
      earlier,
    }),
  };
  const program = watchingForOmissions(filterProgram(name, blocks), model, USE_ANCESTRAL_PATHS);
  return new BackwardFilter(filterEngine(program, settings, keeper));
}
