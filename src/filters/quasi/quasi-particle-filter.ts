// Wraps a model's drawing callbacks, so that they tell the PointStream which particle the next draws are for.
import { COMPILED, compilationOf } from '../../engine/compiled';
import type { Control } from '../../engine/control';
import { readOptions, refuseOptions } from '../../errors/options';
import { PointStream } from '../../random/point-stream';
import type { Stream } from '../../random/stream';
import { systematic } from '../../resampling/systematic';
import { type Columns, isBatch, nameColumns } from '../../shape/shape';
import { EngineFilter, filterEngine } from '../engine-filter';
import { type Filter, filterOptions } from '../filter';
import type { FilterProgram } from '../filter-program';
import type { FilterCompilation } from '../forms/block-model';
import { readPlainModel } from '../forms/read-model';
import { type ParticleFilterOptions, programOf, rejuvenationOption } from '../particle-filter';
import type { AnyStateSpaceModel, BatchStateSpaceModel, StateSpaceModel } from '../state-space-model';
import { particleOrder } from './particle-order';

type Callback = (...given: unknown[]) => unknown;

/** Wraps a callback whose argument number `rngAt` is the generator. */
type Pointer = (draw: Callback, rngAt: number) => Callback;

const forOneParticle: Pointer = (draw, rngAt) => (a, b, c, d, e) => {
  ((rngAt === 0 ? a : rngAt === 2 ? c : d) as PointStream).serveNextParticle();
  return draw(a, b, c, d, e);
};

/**
 * In a loop over a block, nothing says which particle a single draw is for, so such a callback is given one particle at
 * a time. A trial on a copy, with ordinary numbers, tells which kind it is. Using the points for that would bias them.
 */
function forBlock(names: readonly string[]): Pointer {
  const one = nameColumns(
    names,
    names.map(() => new Float64Array(1)),
  );
  return (draw, rngAt) =>
    (given, ...rest) => {
      const [columns, rng] = [given as Columns<string>, rest[rngAt - 1] as PointStream];
      const size = columns[names[0]].length;
      const drawOne = (index: number): unknown => {
        for (const name of names) one[name][0] = columns[name][index];
        return draw(one, ...rest);
      };
      const before = rng.singleDraws;
      let returned = drawOne(0);
      if (rng.singleDraws === before) {
        rng.serveColumns(size);
        return draw(columns, ...rest);
      }
      for (let i = 0; i < size; i++) {
        rng.serveNextParticle();
        returned = drawOne(i);
        for (const name of names) columns[name][i] = one[name][0];
      }
      return returned;
    };
}

const OTHERS = ['logLikelihood', 'logTransition', 'logLookAhead', 'sampleObservation', 'clone'];

/** The model must have been checked. */
function pointedModel(model: AnyStateSpaceModel): AnyStateSpaceModel {
  const { columns, proposal } = model;
  const point = isBatch(model) ? forBlock(model.columns) : forOneParticle;
  const bound = (holder: object, name: string): Callback => {
    const member = holder[name as keyof object] as Callback;
    return typeof member === 'function' ? member.bind(holder) : member;
  };
  const compilation = compilationOf<FilterCompilation>(model);
  return {
    ...Object.fromEntries(OTHERS.map((name) => [name, bound(model, name)])),
    columns,
    initial: point(bound(model, 'initial'), columns ? 1 : 0),
    // The number of its parameters says whether the model takes an input.
    transition: Object.defineProperty(point(bound(model, 'transition'), 2), 'length', {
      value: model.transition.length,
    }),
    proposal: proposal && { sample: point(bound(proposal, 'sample'), 3), logPdf: bound(proposal, 'logPdf') },
    [COMPILED]: compilation && (((_, plain) => compilation(model, plain)) satisfies FilterCompilation),
  } as unknown as AnyStateSpaceModel;
}

/** Without resampling, a particle would keep its place, and get much the same point at every step. */
const EVERY_STEP: Control = { apply: (context) => context.resample(systematic) };

/**
 * Gerber and Chopin's step takes a point for each particle: its first coordinate picks the ancestor from the ordered
 * particles, and the others move it. Here the first coordinates are evenly spaced, which is systematic resampling.
 */
function withPoints(program: FilterProgram): FilterProgram {
  const points = new PointStream();
  return {
    ...program,
    order: particleOrder(program.shape),
    initial: (block, rng, logWeights) =>
      program.initial(block, points.open(rng as Stream, block.placeOf(0), block.size), logWeights),
    extend: (block, plan, rng, logWeights, tally) =>
      program.extend(
        block,
        plan,
        points.open(rng as Stream, block.placeOf(0), block.size),
        logWeights,
        tally,
      ),
    extendWhole: undefined,
    plan(step) {
      step.forgetLineage('quasi-random particles are not independent', 'Use replicate.');
      return program.plan(step);
    },
  };
}

/**
 * Makes a particle filter that is often far more precise when the state is only one or two numbers.
 *
 * It spreads its random numbers evenly, by sequential quasi-Monte Carlo (Gerber and Chopin, 2015). Its estimate of
 * the likelihood is unbiased.
 *
 * It can be the `filter` of {@link pmmh}. One run gives no standard error, because its particles are not
 * independent: use {@link replicate}.
 *
 * Before each step it sorts the particles, along a Hilbert curve if a state has several numbers. Each gets one
 * scrambled Sobol point, and each call of `rng` uses that point's next coordinate. After a particle's first 32 draws
 * in a step, `rng` gives ordinary random numbers, so any model gives valid answers. Normal and uniform draws gain
 * the most. Draws that need several tries, such as gamma draws and large counts, gain little.
 *
 * @param model - Any model that {@link particleFilter} takes.
 * @param options - Those of {@link particleFilter}, except `control`, since it resamples at every step. Use a
 * power of two for `particles`.
 * @example
 * ```ts
 * const filter = quasiParticleFilter(
 *   {
 *     initial: (rng) => rng.normal(1000, 1000),
 *     transition: (x, t, rng) => rng.normal(x, 38.3),
 *     logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 *   },
 *   { particles: 4096 },
 * );
 * filter.run([1120, 1160, 963]).logZ;
 * ```
 */
export function quasiParticleFilter<
  State,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: StateSpaceModel<State, Observation, Input>,
  options?: Omit<ParticleFilterOptions<NoInfer<State>, Summary>, 'control'>,
): Filter<State, Observation, Input, Summary>;
/**
 * Makes a quasi-Monte Carlo particle filter for a model in batch form.
 *
 * Draw a whole column at once. A callback that draws its numbers one at a time is called for one particle at a time,
 * which is slower. To find out which kind it is, the filter calls it once more for each block, on a copy.
 *
 * @param model - A batch model. When it draws with `fillNormal` or `fillUniform`, it must use entry i for particle i.
 * @param options - Those of {@link particleFilter}, except `control`.
 */
export function quasiParticleFilter<
  Name extends string,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: BatchStateSpaceModel<Name, Observation, Input>,
  options?: Omit<ParticleFilterOptions<Record<NoInfer<Name>, number>, Summary>, 'control'>,
): Filter<Record<Name, number>, Observation, Input, Summary>;
export function quasiParticleFilter(
  model: AnyStateSpaceModel,
  options: object = {},
): Filter<unknown, unknown, unknown> {
  const name = 'quasiParticleFilter';
  refuseOptions(options ?? {}, ['control'], `to ${name}, which must resample in order at every step`);
  const table = { ...filterOptions(), ...rejuvenationOption() };
  const settings = { ...readOptions(name, options, table), control: EVERY_STEP };
  readPlainModel(name, model);
  return new EngineFilter(
    filterEngine(withPoints(programOf(name, pointedModel(model), settings.rejuvenation, model)), settings),
  );
}
