import type { Distribution } from '../../distributions/distribution';
import { finishing, type Run, withStart } from '../../engine/runs/run';
import { checkCallbacks, checkObject } from '../../errors/checks';
import { optional, type OptionsOf, readOptions, unchecked } from '../../errors/options';
import { distributionOfStates } from '../continuous-states';
import type { ImportanceModel } from '../importance-sampler';
import {
  type AdaptiveOptions,
  adaptiveOptions,
  type AdaptiveResult,
  adaptiveRun,
  type FittedProposal,
  type Fitter,
} from './adaptive-run';
import { countParameters, type ExponentialFamily, fitFamily, gaussianFamily } from './exponential-family';
import { freePilot, normalized, type Pilot, safeExponent } from './pilot';

const familyOption = <State>() =>
  ({
    /**
     * The proposals to choose among. By default they are normal distributions, on a scale that removes any
     * bounds in the starting proposal's `support`.
     */
    family: optional(unchecked<ExponentialFamily<State>>()),
  }) as const;

/** The options of {@link efficientImportanceSampler}. */
export interface EfficientImportanceOptions<State>
  extends AdaptiveOptions<State>, OptionsOf<typeof familyOption<State>> {}

const OWNER = 'efficientImportanceSampler';
/** The regression has d (d + 3) / 2 terms, and costs their square for each draw. */
const MAX_DIMENSION = 30;

/** Flattens the regression's weights if they are too uneven. What is regressed is still the whole log-target. */
function temper(
  { logWeights }: Pilot<unknown>,
  parameters: number,
): { exponent: number; weights: Float64Array } {
  const exponent = safeExponent(logWeights, parameters);
  return { exponent, weights: normalized(logWeights.map((logWeight) => exponent * logWeight)) };
}

function fitNormalFamily<State>(
  draws: Pilot<State>,
  last: FittedProposal<State, never>,
): FittedProposal<State, never> {
  const { shape, ...pilot } = freePilot(OWNER, draws, last.proposal, MAX_DIMENSION);
  const { exponent, weights } = temper(pilot, (shape.scale.dimension * (shape.scale.dimension + 3)) / 2);
  const family = gaussianFamily(pilot.points, weights);
  const { proposal, wasDamped } = fitFamily(family, pilot, weights, family.anchor);
  return { proposal: distributionOfStates(shape, proposal as Distribution<number[]>), exponent, wasDamped };
}

function familyFitter<State>(family: ExponentialFamily<State>): Fitter<State, never> {
  checkObject('family', family);
  checkCallbacks(OWNER, family, ['statistics', 'distribution'], ['logBase']);
  return (pilot) => {
    const { exponent, weights } = temper(pilot, countParameters(family, pilot.points[0]));
    return { ...fitFamily(family, pilot, weights), exponent };
  };
}

function startEfficientSampler<State>(
  model: ImportanceModel<State>,
  options: EfficientImportanceOptions<NoInfer<State>> = {},
): Run<AdaptiveResult<State>> {
  const { family, ...settings } = readOptions(OWNER, options, {
    ...adaptiveOptions<State>(),
    ...familyOption<State>(),
  });
  return adaptiveRun(
    OWNER,
    model,
    settings,
    family === undefined ? fitNormalFamily<State> : familyFitter(family),
  );
}

/**
 * Importance sampling that fits its own proposal from a family that you choose, such as the normal or gamma.
 *
 * Each fit matches the proposal's log-density to the target's by weighted least squares (Richard and Zhang,
 * 2007; Tokdar and Kass, 2010, equation 6). If the target belongs to the family, the first fit matches it
 * exactly.
 *
 * The default, normal family takes at most 30 dimensions. Its tails are thin, so the fitted proposal may need
 * a {@link defensiveMixture}.
 *
 * @param model - The log-density of the target, and a wide proposal to start from, such as the prior.
 * @param options - The family, the size of each batch, the number of fits and the seed.
 * @example
 * ```ts
 * const { logZEstimate } = efficientImportanceSampler(
 *   { logTarget: (x) => -x * x - x ** 4, proposal: normal({ mean: 1, sd: 3 }) },
 *   { seed: 1 },
 * );
 * ```
 * @function
 */
export const efficientImportanceSampler = withStart(
  'efficientImportanceSampler',
  finishing(startEfficientSampler),
  startEfficientSampler,
);
