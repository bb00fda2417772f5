// A path drawn by weight from a filter's ancestry, and kept or rejected with its logZ, makes PMMH's target the joint
// posterior of parameters and states (Andrieu, Doucet and Holenstein, 2010).
import { countInner } from '../../diagnostics/notes';
import type { SmcWarning } from '../../diagnostics/warning';
import type { Distribution } from '../../distributions/distribution';
import type { Engine } from '../../engine/engine';
import { hasEngine } from '../../engine/runs/engine-run';
import { internalsOf, finishing, type Run, withStart } from '../../engine/runs/run';
import { type OptionsOf, readOptions } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import type { MaybeMissing } from '../../filters/filter';
import type { Rng } from '../../random/rng';
import { drawByWeight } from '../../resampling/multinomial';
import { ancestryFollower, pathTo } from '../../smoothing/ancestry';
import type { AncestryTree } from '../../smoothing/ancestry-tree';
import type { WeightedSample } from '../../weights/weighted-sample';
import { chainSample } from '../chains/result';
import { chainRun, chainSettings } from '../chains/run';
import {
  type ChainOptions,
  chainOptions,
  type ChainResult,
  type ChainRow,
  PATHS_OPTION,
} from '../chains/types';
import {
  BIASED_LIKELIHOOD,
  checkProblem,
  type InnerFilterOptions,
  type LikelihoodFilter,
  modelWarningsOf,
  hasBiasedControl,
  runFilter,
  runWarningsOf,
} from '../likelihood-filter';
import { ParameterPrior, type Point } from '../parameter-prior';
import { type AdaptiveWalk, adaptWalk, firstWalk, nextShift } from './adaptive-walk';

function engineOf(filter: unknown): Engine {
  const refuse = (need: string): never => {
    throw new SmcError('INVALID_OPTION', `keepPaths needs ${need}.`);
  };
  const internals = internalsOf(filter);
  if (
    !hasEngine(internals) ||
    !['particleFilter', 'quasiParticleFilter', 'pathSmoother'].includes(internals.algorithm)
  )
    return refuse('filter to return a particleFilter, a quasiParticleFilter or a pathSmoother');
  const { engine } = internals;
  if (engine.program.variant) refuse('a filter without rejuvenation, which moves states off their paths');
  if (engine.settings.control.restarts)
    refuse('a filter without rejection control, which keeps no past of a regrown particle');
  return engine;
}

/** Makes a filter that has not been run yet remember its particles' ancestors. */
function followPaths(filter: unknown): void {
  const engine = engineOf(filter);
  const { state } = engine;
  const follower = ancestryFollower(Infinity);
  engine.follower = follower;
  engine.commit({ ...state, followed: follower.start(state.population) });
}

/** The states at steps 0 to T of one particle of a filter that was followed, and is alive. */
export function drawPath(filter: unknown, rng: Rng): unknown[] {
  const { state, program } = engineOf(filter);
  const [leaf] = drawByWeight(state.population.weights(), 1, rng);
  return pathTo(state.followed as AncestryTree, program.shape, leaf);
}

/** What {@link pmmh} learns from: a prior, and a filter for each value of the parameters. */
export interface PmmhModel<Parameters, Observation, Input = void, State = unknown> {
  /** The prior of the parameters. It needs a `support`, as the library's distributions have. */
  prior: Distribution<Parameters>;
  /**
   * Makes a new filter at each call.
   *
   * It may be any object whose `run` gives an exact or unbiased likelihood. A filter with a seed other than
   * the one given is refused. With `keepPaths` it must be a `particleFilter`, `quasiParticleFilter` or
   * `pathSmoother`, with neither rejuvenation nor rejection control.
   *
   * @param parameters - The values to build the model from. They are never ones that the prior rules out.
   * @param options - The seed and number of particles, which you must pass on to a filter that uses random
   *   numbers.
   */
  filter: (
    parameters: NoInfer<Parameters>,
    options: InnerFilterOptions,
  ) =>
    | LikelihoodFilter<Observation, Input>
    | (LikelihoodFilter<Observation, Input> & {
        /** The filter's particles, from which `keepPaths` takes the type of a state. */
        readonly sample: {
          /** Their states. */
          readonly values: readonly State[];
        };
      });
}

/** The options of {@link pmmh}. */
export interface PmmhOptions<Parameters, Input = void>
  extends ChainOptions<Parameters, Input>, OptionsOf<typeof PATHS_OPTION> {}

/** The result of {@link pmmh}: draws of the parameters and, if you ask for them, paths of states. */
export interface PmmhResult<Parameters, State = unknown> extends ChainResult<Parameters> {
  /** With `keepPaths`, the states at steps 0 to T that go with each draw of `sample`. */
  readonly paths?: WeightedSample<readonly State[]>;
}

export interface PmmhPosition {
  readonly point: Point;
  /** The estimate made when the point was proposed. Making it afresh would change the chain's target. */
  readonly logZ: number;
  readonly proposal: AdaptiveWalk;
  readonly isBiased: boolean;
  /** With `keepPaths`, one path from the filter that gave `logZ`. */
  readonly path?: readonly unknown[] | undefined;
}

function startPmmh<Parameters, Observation = number, Input = void, State = unknown>(
  problem: PmmhModel<Parameters, Observation, Input, State>,
  observations: ArrayLike<MaybeMissing<Observation>>,
  options: PmmhOptions<NoInfer<Parameters>, Input> = {},
): Run<PmmhResult<Parameters, State>, ChainRow> {
  checkProblem('pmmh', problem);
  const { filter } = problem as PmmhModel<unknown, unknown, unknown>;
  const prior = new ParameterPrior('pmmh', problem.prior);
  const { keepPaths, ...given } = readOptions('pmmh', options, { ...chainOptions(), ...PATHS_OPTION });
  const settings = chainSettings(observations, given);
  const prepare = keepPaths ? followPaths : undefined;
  const ofModel: SmcWarning[] = [];
  let ofLatest: SmcWarning[] = [];
  const evaluate = (point: Point, rng: Rng): Omit<PmmhPosition, 'proposal'> => {
    const run = runFilter(prior, filter, point, settings.series, settings.particles, rng, prepare);
    if (ofModel.length === 0) ofModel.push(...modelWarningsOf(run.filter));
    ofLatest = runWarningsOf(run.filter);
    const path = keepPaths && run.logZ > -Infinity ? drawPath(run.filter, rng) : undefined;
    return { point, logZ: run.logZ, isBiased: hasBiasedControl(run.filter), path };
  };
  return chainRun<PmmhPosition, PmmhResult<Parameters, State>>(prior, settings, {
    name: 'pmmh',
    start(point, rng) {
      const held = evaluate(point, rng);
      return held.logZ === -Infinity ? undefined : { ...held, proposal: firstWalk(prior.spread(rng)) };
    },
    step(from, rng, visited) {
      const to = prior.step(from, nextShift(from.proposal, rng), rng, (point) => ({
        ...from,
        ...evaluate(point, rng),
      }));
      if (to !== from) countInner(prior.exclusions, ofLatest);
      const proposal = visited ? adaptWalk(from.proposal, prior, visited, to !== from) : from.proposal;
      return {
        position: { ...to, proposal },
        fields: { acceptanceRate: Number(to !== from), logLikelihood: to.logZ },
      };
    },
    keepsPaths: keepPaths,
    // A filter that gives paths has no rejection control, and so no bias.
    keep: ({ path, isBiased }) => path ?? isBiased,
    conclude(result, kept) {
      const warnings = [
        ...result.warnings,
        ...(kept.includes(true) ? [{ ...BIASED_LIKELIHOOD }] : []),
        ...ofModel,
        ...prior.chainWarnings(result.sample),
      ];
      const warned = Object.assign(result as ChainResult<Parameters>, { warnings });
      if (!keepPaths) return warned;
      return Object.assign(warned, {
        paths: chainSample((k) => kept[k] as State[], kept.length, settings.chains),
      });
    },
  });
}

/**
 * Draws from the posterior of a time-series model's parameters, by running a filter at each value tried.
 *
 * This is particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein, 2010). Its chains accept or
 * reject each proposed value by a filter's estimate of the likelihood. In the long run their draws follow the
 * exact posterior, for any number of particles. The proposals are tuned during the burn-in.
 *
 * A proposal is rejected, and the run goes on, if the filter dies out, if a number leaves the range for the
 * whole filter or is `NaN` under `onNaN: 'reject'`, or if the filter fails on a bad number at parameters that
 * the prior all but rules out. Any other error ends the run, and its message gives the parameters.
 *
 * @param problem - A `prior`, and a function `filter` that makes a filter from the parameters.
 * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
 *   `NaN`.
 * @param options - The number and length of the chains, the particles in each filter, and the `inputs` if the
 *   model takes them.
 * @example
 * ```ts
 * const { sample } = pmmh(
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
 *   [1120, 1160, 963, 1210],
 *   { iterations: 500, seed: 1 },
 * );
 * sample.estimate('sd');
 * ```
 * @function
 */
export const pmmh = withStart('pmmh', finishing(startPmmh), startPmmh);
