import { warning } from '../../diagnostics/warning';
import type { Distribution } from '../../distributions/distribution';
import { finishing, type Outcome, type Run, withStart } from '../../engine/runs/run';
import { checkFunction, checkInteger, checkKeys, checkOptionalFunction } from '../../errors/checks';
import { byDefault, flag, integer, type OptionsOf, readOptions } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import type { MaybeMissing } from '../../filters/filter';
import type { BatchStateSpaceModel, StateSpaceModel } from '../../filters/state-space-model';
import type { Rng } from '../../random/rng';
import { MAX_PARTICLES } from '../../resampling/scheme';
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
import { gibbsIteration, type GibbsParts, type GibbsPosition } from './iteration';
import { ParameterPrior } from '../parameter-prior';

/**
 * What {@link particleGibbs} learns from: a prior, a model, and a way to update the parameters.
 *
 * Give exactly one of `updateParameters` and `logInitial`.
 */
export interface ParticleGibbsModel<Parameters, State, Model> {
  /** The prior of the parameters. It needs a `support`, as the library's distributions have. */
  prior: Distribution<Parameters>;
  /**
   * Makes the state-space model. Its `logTransition` must cover every part of the state, including any that
   * moves without noise.
   *
   * @param parameters - The values to build the model from.
   */
  model: (parameters: NoInfer<Parameters>) => Model;
  /**
   * Draws the parameters from their posterior, given the states and the observations. Any move that leaves
   * that posterior unchanged will also do.
   *
   * @param path - The states at steps 0 to T, where T is the number of observations.
   * @param parameters - The chain's present values.
   * @param rng - The source of all the random numbers that you draw.
   */
  updateParameters?: (
    path: readonly State[],
    parameters: NoInfer<Parameters>,
    rng: Rng,
  ) => NoInfer<Parameters>;
  /**
   * The log-density of the state at time 0. Write `() => 0` if that does not depend on the parameters. If you
   * give this, the parameters are moved for you, one number at a time, by adaptive Metropolis-Hastings steps.
   *
   * @param state - The path's state at time 0.
   * @param parameters - The values under which to take the density.
   */
  logInitial?: (state: State, parameters: NoInfer<Parameters>) => number;
}

const GIBBS_OPTIONS = {
  /**
   * Whether the last path draws a new parent at each step, which keeps early states moving. It is on by
   * default, and needs a `logTransition` that covers every part of the state.
   *
   * Without it, use many more particles. A model with no `logTransition` then needs `updateParameters`. A
   * part of the state that has no noise must not depend on the parameters.
   */
  ancestorSampling: flag(true),
  /** With `logInitial`, how many changes are proposed to each parameter in each iteration: 3 by default. */
  sweeps: byDefault(3, integer(1, 10_000)),
  ...PATHS_OPTION,
};

/** The options of {@link particleGibbs}. */
export interface ParticleGibbsOptions<Parameters, Input = void>
  extends ChainOptions<Parameters, Input>, OptionsOf<typeof GIBBS_OPTIONS> {}

/** The result of {@link particleGibbs}: draws of the parameters and, if you ask for them, paths of states. */
export interface ParticleGibbsResult<Parameters, State> extends ChainResult<Parameters> {
  /** The share of states that changed from one iteration to the next, after the burn-in. */
  readonly updateRate: number;
  /** With `keepPaths`, the states at steps 0 to T that go with each draw of `sample`. */
  readonly paths: WeightedSample<readonly State[]> | undefined;
}

const LEAST_UPDATE_RATE = 0.1;

function start(
  problem: object,
  observations: ArrayLike<unknown>,
  options: object = {},
): Run<ParticleGibbsResult<unknown, unknown>, ChainRow> {
  checkKeys('particleGibbs', problem, ['prior', 'model', 'updateParameters', 'logInitial'], 'INVALID_MODEL');
  const { prior: distribution, ...parts } = problem as GibbsParts & { prior: Distribution<unknown> };
  checkFunction('The model of particleGibbs', parts.model, 'INVALID_MODEL');
  checkOptionalFunction('updateParameters', parts.updateParameters, 'INVALID_MODEL');
  checkOptionalFunction('logInitial', parts.logInitial, 'INVALID_MODEL');
  if ((parts.updateParameters === undefined) === (parts.logInitial === undefined)) {
    const message =
      'particleGibbs needs exactly one of updateParameters and logInitial. Give updateParameters(path, parameters, rng) ' +
      'to draw the parameters yourself. Or give logInitial(state, parameters), the log-density at time 0, to have them moved for you.';
    throw new SmcError('INVALID_MODEL', message);
  }
  const prior = new ParameterPrior('particleGibbs', distribution);
  const { keepPaths: keeps, ...given } = readOptions('particleGibbs', options, {
    ...chainOptions(),
    ...GIBBS_OPTIONS,
  });
  checkInteger('particles', given.particles, 2, MAX_PARTICLES);
  const settings = chainSettings(observations, given);
  const { modelWarnings, ...iteration } = gibbsIteration(parts, prior, settings, given);
  return chainRun<GibbsPosition, ParticleGibbsResult<unknown, unknown>>(prior, settings, {
    name: 'particleGibbs',
    ...iteration,
    keepsPaths: keeps,
    keep: keeps ? ({ path }) => path : undefined,
    conclude(result, kept, history) {
      const updateRate = history.keptMean('updateRate');
      const message = `Only ${(100 * updateRate).toFixed(1)}% of the states changed in an iteration, so the paths are nearly stuck. Use ancestorSampling, or more particles.`;
      const stuck = updateRate < LEAST_UPDATE_RATE ? [warning('PATH_COLLAPSE', message)] : [];
      const paths = keeps
        ? chainSample((k) => kept[k] as unknown[], kept.length, settings.chains)
        : undefined;
      const ofPrior = parts.updateParameters ? [] : prior.chainWarnings(result.sample);
      const warnings = [...result.warnings, ...stuck, ...modelWarnings, ...ofPrior];
      return Object.assign(result, { warnings, updateRate, paths });
    },
  });
}

interface ParticleGibbs<IsStart> {
  /** For models in batch form. */
  <Parameters, Name extends string, Observation = number, Input = void>(
    problem: ParticleGibbsModel<
      Parameters,
      Record<NoInfer<Name>, number>,
      BatchStateSpaceModel<Name, Observation, Input>
    >,
    observations: ArrayLike<MaybeMissing<NoInfer<Observation>>>,
    options?: ParticleGibbsOptions<NoInfer<Parameters>, NoInfer<Input>>,
  ): Outcome<IsStart, Run<ParticleGibbsResult<Parameters, Record<Name, number>>, ChainRow>>;
  /** For models of one particle at a time. */
  <Parameters, State, Observation = number, Input = void>(
    problem: ParticleGibbsModel<Parameters, NoInfer<State>, StateSpaceModel<State, Observation, Input>>,
    observations: ArrayLike<MaybeMissing<NoInfer<Observation>>>,
    options?: ParticleGibbsOptions<NoInfer<Parameters>, NoInfer<Input>>,
  ): Outcome<IsStart, Run<ParticleGibbsResult<Parameters, State>, ChainRow>>;
}

/**
 * Draws from the posterior of a time-series model's parameters and hidden states, by updating each in turn.
 *
 * This is particle Gibbs (Andrieu, Doucet and Holenstein, 2010), with ancestor sampling. Its chains draw the
 * parameters given a path of states, and then a new path by {@link conditionalSmc}. In the long run their
 * draws follow the exact posterior, and a few particles are enough.
 *
 * @param problem - A `prior`, a function `model` of the parameters, and either `updateParameters` or
 *   `logInitial`.
 * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
 *   `NaN`.
 * @param options - The number and length of the chains, the particles in each sweep, and the `inputs` if the
 *   model takes them.
 * @example
 * ```ts
 * const model = ({ sd }: { sd: number }): StateSpaceModel<number, number> => ({
 *   initial: (rng) => rng.normal(1000, 200),
 *   transition: (x, t, rng) => rng.normal(x, sd),
 *   logTransition: (x, previous) => normalLogPdf(x, previous, sd),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 * });
 * const prior = independent({ sd: gamma({ shape: 2, rate: 0.05 }) });
 * particleGibbs({ prior, model, logInitial: () => 0 }, [1120, 1160, 963], { particles: 10 }).sample.summary();
 * ```
 * @function
 */
export const particleGibbs = withStart(
  'particleGibbs',
  finishing(start) as ParticleGibbs<false>,
  start as ParticleGibbs<true>,
);
