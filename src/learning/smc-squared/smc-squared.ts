import type { Distribution } from '../../distributions/distribution';
import { particleCount } from '../../engine/options';
import type { Block } from '../../engine/particles/block';
import type { Program } from '../../engine/program';
import { hasEngine } from '../../engine/runs/engine-run';
import { internalsOf } from '../../engine/runs/run';
import { checkInteger } from '../../errors/checks';
import { between, byDefault, integer, optional, type OptionsOf, readOptions } from '../../errors/options';
import { checkRoom } from '../../errors/room';
import { SmcError } from '../../errors/smc-error';
import { EngineFilter, filterEngine } from '../../filters/engine-filter';
import { type Filter, type FilterOptions, filterOptions } from '../../filters/filter';
import type { Seed } from '../../random/rng';
import { MAX_PARTICLES } from '../../resampling/scheme';
import { checkProblem, type InnerFilterOptions } from '../likelihood-filter';
import { ParameterPrior } from '../parameter-prior';
import { type Member, type OnlineLikelihoodFilter, smcSquaredProgram } from './program';

/**
 * What {@link smcSquared} learns from: a prior, and a filter for each value of the parameters.
 *
 * The filter must have `update` and `fork`. The same object can be given to {@link pmmh}.
 */
export interface SmcSquaredModel<Parameters, Observation, Input = void> {
  /** The prior of the parameters. It needs a `support`, as the library's distributions have. */
  prior: Distribution<Parameters>;
  /**
   * Makes a new filter at each call.
   *
   * @param parameters - The values to build the model from. They are never ones that the prior rules out.
   * @param options - The seed and number of particles, which you must pass on to a filter that uses random
   *   numbers.
   */
  filter: (
    parameters: NoInfer<Parameters>,
    options: InnerFilterOptions,
  ) => OnlineLikelihoodFilter<Observation, Input>;
}

const SQUARED_OPTIONS = {
  /** The number of particles in each inner filter at the start: 100 by default. */
  innerParticles: byDefault(100, particleCount),
  /**
   * The inner filters double in size when the share of moves accepted is below this: 0.15 by default. With 0
   * they never do.
   */
  minAcceptanceRate: byDefault(0.15, between(0, 1)),
  /** The most particles that an inner filter may grow to: 32 times `innerParticles` by default. */
  maxInnerParticles: optional(particleCount),
  /**
   * How many PMMH steps each particle makes after the control has acted: 4 by default. Each step runs a
   * filter over all the data so far.
   */
  sweeps: byDefault(4, integer(1, 10_000)),
};

/** The options of {@link smcSquared}. `particles` is the number of values of the parameters. */
export interface SmcSquaredOptions<Parameters, Summary extends object = object>
  extends FilterOptions<Parameters, Summary>, OptionsOf<typeof SQUARED_OPTIONS> {}

/** What SMC² adds to a history row. */
export interface SmcSquaredRow {
  /** The number of particles that the inner filters are asked to have. */
  readonly innerParticles: number;
}

/** Learns parameters as observations arrive. Its `sample` is their posterior, and `logZ` the log evidence. */
export interface SmcSquared<
  Parameters,
  Observation,
  Input = void,
  Summary extends object = object,
> extends Omit<Filter<Parameters, Observation, Input, SmcSquaredRow & Summary>, 'forecast' | 'fork'> {
  /**
   * A copy that goes on separately.
   *
   * @param seed - Gives the copy new random numbers. Without one, it uses the same as the original.
   */
  fork(seed?: Seed): this;
}

/** Snapshots tell one prior from another by the names of its numbers. */
export interface SquaredProgram extends Program {
  readonly parameters: readonly string[];
}

/** The small objects that a filter is made of, beside its population. */
const FILTER_OBJECTS = 35;
/** A step holds a particle's filter as it was, as it was moved, and as it is updated. */
const FILTERS_HELD = 3;

/** Judges all the particles by the first of a block, so that a run is refused before the other blocks are made. */
function checkRoomForFilters(particles: number, block: Block): void {
  const internals = internalsOf(block.read<Member | undefined>(0)?.filter);
  const hasParticles = hasEngine(internals) && internals.engine.workspace.committed !== undefined;
  const population = hasParticles ? internals.engine.memoryOfPopulation : {};
  const each = { ...population, objects: FILTER_OBJECTS + (population.objects ?? 0) };
  const advice = `Each particle holds up to ${FILTERS_HELD}. Use fewer particles, or smaller filters.`;
  checkRoom(FILTERS_HELD * particles, each, 'filters of smcSquared', advice);
}

class SquaredFilter extends EngineFilter {
  override forecast(): never {
    throw new SmcError(
      'INVALID_STATE',
      'smcSquared makes no forecasts: its sample holds parameters, not states. To forecast, use pmmh with keepPaths, and then simulate.',
    );
  }
}

/**
 * Updates the posterior of a time-series model's parameters, and its evidence, after every observation.
 *
 * This is SMC² (Chopin, Jacob and Papaspiliopoulos, 2013). Each particle is a value of the parameters, and
 * carries a filter of its own. After the control acts, the particles are moved by PMMH steps. If too few
 * steps are accepted, the filters double in size. It keeps all the data, because each step filters them
 * again.
 *
 * It holds up to 100,000 particles, and can be saved if its inner filters are this library's own. It does not
 * take rejection control, run on threads, or make forecasts.
 *
 * @param problem - A `prior`, and a function `filter` that makes a filter from the parameters.
 * @param options - How many values of the parameters to hold (`particles`), and the size of their filters
 *   (`innerParticles`).
 * @example
 * ```ts
 * const learner = smcSquared(
 *   {
 *     prior: independent({ sd: gamma({ shape: 2, rate: 0.05 }) }),
 *     filter: ({ sd }, options) =>
 *       particleFilter<number>(
 *         {
 *           initial: (rng) => rng.normal(1000, 200),
 *           transition: (x, t, rng) => rng.normal(x, sd),
 *           logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 *         },
 *         options,
 *       ),
 *   },
 *   { particles: 200, seed: 1 },
 * );
 * learner.update(1120);
 * learner.sample.mean('sd');
 * ```
 */
export function smcSquared<Parameters, Observation = number, Input = void, Summary extends object = object>(
  problem: SmcSquaredModel<Parameters, Observation, Input>,
  options: SmcSquaredOptions<NoInfer<Parameters>, Summary> = {},
): SmcSquared<Parameters, Observation, Input, Summary> {
  checkProblem('smcSquared', problem);
  const { filter } = problem as SmcSquaredModel<unknown, unknown, unknown>;
  const prior = new ParameterPrior('smcSquared', problem.prior);
  const settings = readOptions('smcSquared', options, { ...filterOptions(), ...SQUARED_OPTIONS });
  const { innerParticles, maxInnerParticles = Math.min(32 * innerParticles, MAX_PARTICLES) } = settings;
  checkInteger('maxInnerParticles', maxInnerParticles, innerParticles, MAX_PARTICLES);
  const plain = smcSquaredProgram(prior, filter, { ...settings, maxInnerParticles });
  const program: typeof plain & Pick<SquaredProgram, 'parameters'> = {
    ...plain,
    parameters: prior.shape.names,
    initial(block, ...rest) {
      plain.initial(block, ...rest);
      checkRoomForFilters(settings.particles, block);
    },
    extend(block, ...rest) {
      plain.extend(block, ...rest);
      checkRoomForFilters(settings.particles, block);
    },
  };
  const engine = filterEngine(program, settings);
  if (engine.settings.control.restarts)
    throw new SmcError(
      'INVALID_OPTION',
      'smcSquared cannot use rejection control. Use resample(), or another control.',
    );
  checkInteger('particles', engine.settings.particles, 1, 100_000);
  return new SquaredFilter(engine) as unknown as SmcSquared<Parameters, Observation, Input, Summary>;
}
