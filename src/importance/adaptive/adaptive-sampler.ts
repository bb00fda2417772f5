import { mixture } from '../../distributions/mixture';
import { finishing, type Run, withStart } from '../../engine/runs/run';
import { byDefault, integer, type OptionsOf, positive, readOptions } from '../../errors/options';
import { distributionOfStates } from '../continuous-states';
import type { ImportanceModel } from '../importance-sampler';
import {
  type AdaptiveOptions,
  adaptiveOptions,
  type AdaptiveResult,
  adaptiveRun,
  type Fitter,
} from './adaptive-run';
import { freePilot, safeExponent } from './pilot';
import { minimiseCv2, type Component, studentOf } from './student-mixture';

const STUDENT_OPTIONS = {
  /** The number of Student distributions in the mixture: 1 by default, and at most 50. Use one for each mode. */
  components: byDefault(1, integer(1, 50)),
  /**
   * The degrees of freedom of each Student distribution: 5 by default. Fewer give heavier tails. They are not
   * fitted.
   */
  df: byDefault(5, positive),
};

/** The options of {@link adaptiveImportanceSampler}. */
export interface AdaptiveImportanceOptions<State>
  extends AdaptiveOptions<State>, OptionsOf<typeof STUDENT_OPTIONS> {}

const OWNER = 'adaptiveImportanceSampler';
const MAX_DIMENSION = 100;

function studentFitter<State>(count: number, df: number): Fitter<State, readonly Component[]> {
  return (draws, last, rng) => {
    const { shape, ...pilot } = freePilot(OWNER, draws, last.proposal, MAX_DIMENSION);
    const n = shape.scale.dimension;
    const exponent = safeExponent(pilot.logWeights, count * (1 + (n * (n + 3)) / 2) - 1);
    const logWeights = pilot.logWeights.map((logWeight) => exponent * logWeight);
    const memory = minimiseCv2({ ...pilot, logWeights }, { count, df, previous: last.memory }, rng);
    const components = memory.map((component) => distributionOfStates(shape, studentOf(component, df)));
    const weights = memory.map(({ weight }) => weight);
    return { proposal: count === 1 ? components[0] : mixture({ components, weights }), exponent, memory };
  };
}

function startAdaptiveSampler<State>(
  model: ImportanceModel<State>,
  options: AdaptiveImportanceOptions<NoInfer<State>> = {},
): Run<AdaptiveResult<State>> {
  const settings = readOptions(OWNER, options, { ...adaptiveOptions<State>(), ...STUDENT_OPTIONS });
  return adaptiveRun(OWNER, model, settings, studentFitter<State>(settings.components, settings.df));
}

/**
 * Importance sampling that fits its own proposal, for a target that is skewed or has several peaks.
 *
 * The proposal is a Student distribution, or a mixture of them. It is fitted to make the weights as even as
 * possible, by minimising their variance over their squared mean, cv² (Oh and Berger, 1992 and 1993; Tokdar
 * and Kass, 2010, equation 4).
 *
 * The model's proposal is where the fit starts, and it must reach every peak. Numbers that its `support`
 * bounds are fitted on an unbounded scale, such as the logarithm. A state may have at most 100 dimensions.
 *
 * A state must be a number, an array of numbers or a record of those.
 *
 * @param model - The log-density of the target, and a wide proposal to start from, such as the prior.
 * @param options - The number of components, the size of each batch, the number of fits and the seed.
 * @example
 * ```ts
 * const { logZEstimate, proposal } = adaptiveImportanceSampler(
 *   { logTarget: (x) => -((x * x - 4) ** 2), proposal: normal({ mean: 0, sd: 5 }) },
 *   { components: 2, seed: 1 },
 * );
 * ```
 * @function
 */
export const adaptiveImportanceSampler = withStart(
  'adaptiveImportanceSampler',
  finishing(startAdaptiveSampler),
  startAdaptiveSampler,
);
