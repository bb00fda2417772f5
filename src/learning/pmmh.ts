import type { Distribution } from '../distributions/distribution';
import { finishing, type Run, withStart } from '../engine/run';
import { type OptionsOf, readOptions } from '../errors/options';
import type { SmcWarning } from '../errors/warning';
import type { MaybeMissing } from '../filters/filter';
import type { Rng } from '../random/rng';
import type { WeightedSample } from '../weights/weighted-sample';
import { type AdaptiveWalk, adaptWalk, firstWalk, nextShift } from './adaptive-walk';
import { chainSample } from './chain-result';
import { chainRun, chainSettings } from './chain-run';
import {
  type ChainOptions,
  chainOptions,
  type ChainResult,
  type ChainRow,
  PATHS_OPTION,
} from './chain-types';
import { drawPath, followPaths } from './filter-paths';
import {
  BIASED_LIKELIHOOD,
  checkProblem,
  type InnerFilterOptions,
  type LikelihoodFilter,
  modelWarningsOf,
  restartsParticles,
  runFilter,
} from './likelihood-filter';
import { ParameterPrior, type Point } from './parameter-prior';

/** What {@link pmmh} learns from: a prior, and a filter for each value of the parameters. */
export interface PmmhModel<Parameters, Observation, Input = void, State = unknown> {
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
  const evaluate = (point: Point, rng: Rng): Omit<PmmhPosition, 'proposal'> => {
    const run = runFilter(prior, filter, point, settings.series, settings.particles, rng, prepare);
    if (ofModel.length === 0) ofModel.push(...modelWarningsOf(run.filter));
    const path = keepPaths && run.logZ > -Infinity ? drawPath(run.filter, rng) : undefined;
    return { point, logZ: run.logZ, isBiased: restartsParticles(run.filter), path };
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
