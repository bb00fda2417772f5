import { collapseThreshold, withWarning } from '../diagnostics/notes';
import type { SmcWarning } from '../diagnostics/warning';
import { aSeed, aSignal, particleCount } from '../engine/options';
import type { Population } from '../engine/particles/population';
import { type Run, runOf, tellOfStep, throwIfAborted } from '../engine/runs/run';
import { checkInteger } from '../errors/checks';
import {
  byDefault,
  callback,
  integer,
  oneOf,
  optional,
  type OptionsOf,
  readOptions,
} from '../errors/options';
import { SmcError } from '../errors/smc-error';
import type { FilterEngine } from '../filters/engine-filter';
import { keyFromText } from '../random/keys';
import { Stream } from '../random/stream';
import { drawByWeight } from '../resampling/multinomial';
import { statesOf } from '../shape/shape';
import type { Exportable } from '../weights/json-form';
import type { WeightedSample } from '../weights/weighted-sample';
import { smoothedSample } from './ancestry';
import { drawParents, ParentChains } from './backward-kernel';
import type { TransitionDensity } from './transition-density';

/** The effective number of different particles among these indices, each below `size`. */
function effectiveCount(indices: Int32Array, size: number): number {
  const copies = new Int32Array(size);
  let squares = 0;
  for (let k = 0; k < indices.length; k++) squares += 2 * copies[indices[k]]++ + 1;
  return indices.length ** 2 / squares;
}

/** What happened in one step of backward sampling. */
export interface BackwardRow {
  /** The time whose states were drawn. It counts down to 0. */
  readonly t: number;
  /** The effective number of different particles that the paths pass through at this step. */
  readonly ess: number;
  /** With the `mcmc` method, the share of proposals that were accepted. */
  readonly acceptanceRate?: number;
}

const BACKWARD_OPTIONS = {
  /** How many paths to draw. By default, as many as the filter has particles. */
  count: optional(particleCount),
  /**
   * How to draw each parent: `mcmc`, the default, or `exact`.
   *
   * At each step, `mcmc` takes time in proportion to `particles + count`, and `exact` to `particles * count`.
   */
  method: byDefault('mcmc', oneOf('mcmc', 'exact')),
  /** With `mcmc`, how many other parents each state tries: 2 by default. Any number is valid; more lessen noise. */
  sweeps: byDefault(2, integer(1, 10_000)),
  /** Fixes the draws. By default they follow from the filter's seed. */
  seed: optional(aSeed),
  /**
   * Called after each step.
   *
   * @param row - The step whose states were just drawn, and how varied they are.
   */
  onStep: optional(callback<(row: BackwardRow) => void>()),
  /** Ends the run before its next step, with an `ABORTED` error. */
  signal: optional(aSignal),
};

/** The options of a backward smoother's `drawPaths` and `startPaths`. */
export interface BackwardOptions extends OptionsOf<typeof BACKWARD_OPTIONS> {}

/** The paths that a backward smoother drew: whole sequences of states, given all the observations. */
export interface BackwardPaths<State> extends Exportable {
  /** The paths, equally weighted. Entry t of each is the state at step t, from 0. */
  readonly paths: WeightedSample<State[]>;
  /** One row for each time, latest first. */
  readonly history: readonly BackwardRow[];
  /** The seed of the backward draws. */
  readonly seed: number | string;
  /** Reasons to doubt the result, the filter's included. */
  readonly warnings: readonly SmcWarning[];
  /**
   * Gives the state at step t: one value for each path, in the order of `paths`.
   *
   * @param t - The step, from 0 (before any observation) to the latest.
   */
  smoothed(t: number): WeightedSample<State>;
}

/** A filter's particles at each time, latest first. A linked list, so that forks can share the earlier stages. */
export interface Stage {
  readonly t: number;
  readonly population: Population;
  readonly parents?: Int32Array;
  readonly input?: unknown;
  readonly earlier?: Stage;
}

/** The paths' indices take 4 bytes for each state. */
const MAX_STATES = 1e9;

/** Backward sampling, one time at each step. */
export function backwardRun(
  engine: FilterEngine,
  density: TransitionDensity,
  options: BackwardOptions,
): Run<BackwardPaths<unknown>, BackwardRow> {
  const settings = readOptions('drawPaths', options, BACKWARD_OPTIONS);
  const { count = engine.settings.particles, seed = engine.seed, method, sweeps } = settings;
  checkInteger('count', count, 1, Math.floor(MAX_STATES / (engine.t + 1)));
  if (method === 'exact' && options.sweeps !== undefined)
    throw new SmcError('INVALID_OPTION', "sweeps has no use with method: 'exact'. Leave one of them out.");
  if (engine.state.population.isExtinct)
    throw new SmcError(
      'EXTINCTION',
      'Every weight is zero, so there is no path to draw. Check that the data are possible under the model, or use more particles.',
    );
  const { shape } = engine.program;
  const latest = engine.state.followed as Stage;
  const stream = new Stream(seed, keyFromText(`backward:${seed}`));
  /** The particles that the paths pass through, latest first. */
  const drawn: { stage: Stage; indices: Int32Array }[] = [];
  const history: BackwardRow[] = [];
  let { notes } = engine.state;

  function draw({ t, population }: Stage): { indices: Int32Array; acceptanceRate?: number } {
    const rng = stream.jump(t, 0, 0);
    const later = drawn.at(-1);
    if (later === undefined) return { indices: drawByWeight(population.weights(), count, rng) };
    const { stage, indices } = later;
    const crossing = { t: stage.t, input: stage.input, before: population, after: stage.population };
    if (method === 'exact') return { indices: drawParents(density, crossing, indices, rng) };
    const chains = new ParentChains(density, crossing, indices, stage.parents, rng);
    let accepted = 0;
    for (let step = 0; step < sweeps; step++) accepted += chains.step();
    return { indices: chains.parents, acceptanceRate: accepted / (count * sweeps) };
  }

  return runOf({
    isDone: () => drawn.length > latest.t,
    advance() {
      const stage = drawn.at(-1)?.stage.earlier ?? latest;
      const { t, population } = stage;
      throwIfAborted(settings.signal, t);
      const { indices, ...fields } = draw(stage);
      const row = { t, ess: effectiveCount(indices, population.size), ...fields };
      if (row.ess < collapseThreshold(Math.min(count, population.size))) {
        const message =
          `The paths pass through about ${row.ess.toFixed(1)} particles at step ${t}, so estimates there are ` +
          'unreliable. Try more particles, or more sweeps.';
        notes = withWarning(notes, t, 'PATH_COLLAPSE', message, -row.ess);
      }
      drawn.push({ stage, indices });
      history.push(row);
      tellOfStep(settings.onStep, row);
      return row;
    },
    conclude() {
      const forwards = [...drawn].reverse();
      const at = (k: number): unknown[] =>
        forwards.map(({ stage, indices }) => shape.read(stage.population, indices[k]));
      return {
        paths: smoothedSample({ at }, new Float64Array(count)),
        history,
        seed,
        warnings: [...notes.map(({ warning }) => warning), ...(engine.program.warnings?.() ?? [])],
        smoothed(t) {
          checkInteger('The time of smoothed', t, 0, latest.t, 'INVALID_ARGUMENT');
          const chosen = forwards[t].stage.population.pick(forwards[t].indices);
          return smoothedSample(statesOf(shape, chosen), chosen.logWeights);
        },
      };
    },
  });
}
