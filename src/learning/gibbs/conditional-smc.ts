import { isOfExclusions } from '../../diagnostics/notes';
import type { SmcWarning } from '../../diagnostics/warning';
import type { Control } from '../../engine/control';
import { aSeed, aSignal, NAN_OPTION, settingsWith } from '../../engine/options';
import { Population } from '../../engine/particles/population';
import type { Follower } from '../../engine/program';
import { engineRun } from '../../engine/runs/engine-run';
import type { HistoryRow } from '../../engine/runs/progress';
import { finishing, type Outcome, type Run, withStart } from '../../engine/runs/run';
import { stepOf } from '../../engine/step';
import { reject } from '../../errors/checks';
import {
  byDefault,
  callback,
  flag,
  integer,
  optional,
  type OptionsOf,
  readOptions,
  unchecked,
} from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import { filterEngine } from '../../filters/engine-filter';
import type { MaybeMissing } from '../../filters/filter';
import { type FilterProgram, filterProgram } from '../../filters/filter-program';
import type { BlockModel, Datum, Pin } from '../../filters/forms/block-model';
import { readStateSpaceModel } from '../../filters/forms/read-model';
import { isOmission, watchingForOmissions } from '../../filters/omission-watch';
import type {
  AnyStateSpaceModel,
  BatchStateSpaceModel,
  StateSpaceModel,
} from '../../filters/state-space-model';
import { createRng } from '../../random/create-rng';
import { multinomial } from '../../resampling/multinomial';
import { MAX_PARTICLES } from '../../resampling/scheme';
import type { WritableShape } from '../../shape/shape';
import { ancestryFollower, pathTo } from '../../smoothing/ancestry';
import type { AncestryTree } from '../../smoothing/ancestry-tree';
import { drawParents } from '../../smoothing/backward-kernel';
import { type TransitionDensity, readTransitionDensity } from '../../smoothing/transition-density';
import type { Exportable } from '../../weights/json-form';
import { datumAt, readSeries, type Series } from '../series-data';

// Particle 0 follows the reference path. It is drawn like the others, then overwritten before it is weighed.

/** A path as a population: particle t is the state at step t. */
export function populationOf(shape: WritableShape, path: readonly unknown[]): Population {
  const population = Population.allocate(path.length, shape.names.length);
  for (let t = 0; t < path.length; t++) {
    if (shape.write(population, t, path[t]) === undefined) continue;
    const expected = shape.holdsValues ? 'a state' : `a record of the numbers ${shape.names.join(', ')}`;
    throw new SmcError('INVALID_OPTION', `Entry ${t} of the reference must be ${expected}.`);
  }
  return population;
}

/** The filter of a model, with one particle held to the reference if there is one. A look-ahead is not used. */
function conditionalProgram(
  owner: string,
  model: BlockModel,
  reference: Population | undefined,
): FilterProgram {
  const { shape } = model;
  const pin: Pin = (block) => {
    if (reference === undefined || block.placeOf(0) !== 0) return;
    shape.write(block, 0, shape.read(reference, block.t));
    block.exclusions?.failedDraws.delete(0);
  };
  return filterProgram(owner, { ...model, logLookAhead: undefined }, { pin });
}

/**
 * Multinomial resampling before every step, given that the reference survives (Andrieu, Doucet and
 * Holenstein, 2010). With a density, its parent is drawn afresh (Lindsten, Jordan and Schön, 2014).
 */
function conditionalControl(
  reference: Population | undefined,
  density: TransitionDensity | undefined,
): Control {
  return {
    apply(context) {
      if (reference === undefined) return context.resample(multinomial);
      const { number: t, population: before, plan } = stepOf(context);
      context.resample((weights, count, rng, out = new Int32Array(count)) => {
        const crossing = { t, input: (plan as Datum).input, before, after: reference };
        out[0] = density ? drawParents(density, crossing, Int32Array.of(t), rng)[0] : 0;
        out.set(multinomial(weights, count - 1, rng), 1);
        return out;
      });
    },
  };
}

/** Keeps the paths, and sees that the reference stays alive. */
function conditionalFollower(reference: Population | undefined): Follower<AncestryTree, Datum> {
  const { start, follow } = ancestryFollower(Infinity);
  return {
    start,
    follow(tree, step) {
      if (reference === undefined || step.population.logWeights[0] > -Infinity) return follow(tree, step);
      const t = step.number;
      throw new SmcError(
        'INVALID_OPTION',
        `The reference is impossible under the model and data at step ${t}. Pass a path that the model could produce, or leave reference out to draw one.`,
        { t },
      );
    },
  };
}

const conditionalOptions = <State, Input>() =>
  ({
    /**
     * The path that one particle is made to follow: the states at steps 0 to T. Without one, an ordinary
     * filter draws a first path.
     */
    reference: optional(unchecked<readonly State[]>()),
    /** The number of particles, the reference included: 100 by default, and at least 2. */
    particles: byDefault(100, integer(2, MAX_PARTICLES)),
    /**
     * Whether the reference draws a new parent at each step, which keeps early states moving. It is on by
     * default, and needs a `logTransition` that covers every part of the state.
     */
    ancestorSampling: flag(true),
    /** One input for each observation. */
    inputs: optional(unchecked<ArrayLike<Input>>()),
    /** Fixes the random numbers. Each sweep of a chain needs a seed of its own: pass one generator to them all. */
    seed: aSeed,
    /**
     * Called after each step.
     *
     * @param row - The step's history row. When there is a reference, its `logZ` is not an estimate of the
     *   likelihood.
     */
    onStep: optional(callback<(row: HistoryRow) => void>()),
    /** Ends the run before its next step, with an `ABORTED` error. */
    signal: optional(aSignal),
    ...NAN_OPTION,
  }) as const;

/** The options of {@link conditionalSmc}. */
export interface ConditionalSmcOptions<State, Input = void> extends OptionsOf<
  typeof conditionalOptions<State, Input>
> {}

/** The result of {@link conditionalSmc}: a new path of states. */
export interface ConditionalSmcResult<State> extends Exportable {
  /** The new path. Entry t is the state at step t, from 0. */
  readonly path: State[];
  /** The share of its states that differ from the reference's. */
  readonly updateRate: number;
  /** The seed, which repeats the sweep. */
  readonly seed: number | string;
  /**
   * Says so if the model was not compiled as it asked, or if ancestor sampling is wrong for it, because `logTransition`
   * leaves out part of the state, or if particles were taken as impossible for their numbers.
   */
  readonly warnings: readonly SmcWarning[];
}

/** One sweep over a series that has been read already. */
export function conditionalRun(
  owner: string,
  model: AnyStateSpaceModel,
  series: Series,
  options: object,
  checksModel = true,
): Run<ConditionalSmcResult<unknown>> {
  const blocks = readStateSpaceModel(owner, model);
  const { shape } = blocks;
  const {
    reference: given,
    ancestorSampling,
    inputs,
    ...settings
  } = readOptions(owner, options, conditionalOptions());
  const steps = series.observations.length;
  if (given !== undefined && !(Array.isArray(given) && given.length === steps + 1))
    reject('reference', `an array of the ${steps + 1} states at steps 0 to ${steps}`, given);
  const density = ancestorSampling
    ? readTransitionDensity(owner, blocks, 'pass ancestorSampling: false')
    : undefined;
  const reference = given && populationOf(shape, given);
  const program = conditionalProgram(owner, blocks, reference);
  const advice =
    'Pass ancestorSampling: false and use more particles. For paths alone, use pathSmoother or fixedLagSmoother.';
  const engine = filterEngine(
    density && checksModel ? watchingForOmissions(program, model, advice) : program,
    settingsWith({ ...settings, control: conditionalControl(reference, density) }),
    conditionalFollower(reference),
  );
  return engineRun(engine, {
    steps,
    inputAt: (t) => datumAt(series, t),
    conclude() {
      const { population, followed } = engine.state;
      const [leaf] = multinomial(population.weights(), 1, createRng(`path:${engine.seed}`));
      const path = pathTo(followed as AncestryTree, shape, leaf);
      const drawn = populationOf(shape, path);
      const isNew = (t: number): boolean =>
        reference === undefined ||
        (shape.holdsValues || drawn.objects
          ? shape.read(drawn, t) !== shape.read(reference, t)
          : drawn.columns.some((column, c) => column[t] !== reference.columns[c][t]));
      const updateRate = path.filter((_, t) => isNew(t)).length / path.length;
      const warnings = [
        ...(engine.program.warnings?.() ?? []),
        ...engine.warnings.filter((own) => isOmission(own) || isOfExclusions(own)),
      ];
      return { path, updateRate, seed: engine.seed, warnings };
    },
  });
}

interface ConditionalSmc<IsStart> {
  /** For a model in batch form. */
  <Name extends string, Observation = number, Input = void>(
    model: BatchStateSpaceModel<Name, Observation, Input>,
    observations: ArrayLike<MaybeMissing<NoInfer<Observation>>>,
    options?: ConditionalSmcOptions<Record<NoInfer<Name>, number>, NoInfer<Input>>,
  ): Outcome<IsStart, Run<ConditionalSmcResult<Record<Name, number>>>>;
  /** For a model of one particle at a time. */
  <State, Observation = number, Input = void>(
    model: StateSpaceModel<State, Observation, Input>,
    observations: ArrayLike<MaybeMissing<NoInfer<Observation>>>,
    options?: ConditionalSmcOptions<NoInfer<State>, NoInfer<Input>>,
  ): Outcome<IsStart, Run<ConditionalSmcResult<State>>>;
}

function start(
  model: AnyStateSpaceModel,
  observations: ArrayLike<unknown>,
  options: ConditionalSmcOptions<unknown, unknown> = {},
): Run<unknown> {
  return conditionalRun('conditionalSmc', model, readSeries(observations, options?.inputs), options);
}

/**
 * Draws a new path of hidden states from an old one, as a step in a sampler of your own.
 *
 * This is one sweep of conditional SMC (Andrieu, Doucet and Holenstein, 2010), with ancestor sampling
 * (Lindsten, Jordan and Schön, 2014). If the old path is a draw from the posterior of the states, then so is
 * the new one, with any number of particles from 2.
 *
 * It resamples before every step, by multinomial draws. It uses the model's `proposal`, and ignores its
 * `logLookAhead`.
 *
 * @param model - The state-space model, with `logTransition` unless you turn `ancestorSampling` off.
 * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
 *   `NaN`.
 * @param options - The old path as `reference`, the number of particles, and a `seed` that differs for each
 *   sweep.
 * @example
 * ```ts
 * const model: StateSpaceModel<number, number> = {
 *   initial: (rng) => rng.normal(1000, 1000),
 *   transition: (x, t, rng) => rng.normal(x, 38.3),
 *   logTransition: (x, previous) => normalLogPdf(x, previous, 38.3),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 * };
 * const { path } = conditionalSmc(model, [1120, 1160], { reference: [1100, 1100, 1100] });
 * ```
 * @function
 */
export const conditionalSmc = withStart(
  'conditionalSmc',
  finishing(start) as ConditionalSmc<false>,
  start as ConditionalSmc<true>,
);
