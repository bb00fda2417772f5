import type { WarningCode } from '../../diagnostics/registry';
import { warning } from '../../diagnostics/warning';
import { rangeOf, weightedMean } from '../moments';
import type { Estimate } from '../weighted-sample';
import {
  areIndependent,
  type Cohort,
  concentrationOf,
  type Lineage,
  lineageTotals,
  logCorrection,
  probesOf,
  shareWithinLineages,
  varianceOfGains,
  varianceOfShares,
} from './lineages';

const NORMAL_QUANTILE = 1.959963984540054;

/** The 97.5% points of Student's t with 1 to 4 degrees of freedom, where the series below is poor. */
const FEW_DEGREES = [12.706204736, 4.30265273, 3.182446305, 2.776445105];

/**
 * What a standard error that rests on few degrees of freedom is multiplied by, so that 1.96 of it
 * make a 95% interval. The series is Abramowitz and Stegun's 26.7.5.
 */
export function studentWidening(degrees: number): number {
  if (degrees < 5) {
    const whole = Math.max(1, Math.floor(degrees));
    const [low, high] = [
      FEW_DEGREES[whole - 1] / NORMAL_QUANTILE,
      whole < 4 ? FEW_DEGREES[whole] / NORMAL_QUANTILE : studentWidening(5),
    ];
    return low * (high / low) ** Math.max(0, degrees - whole);
  }
  const s = NORMAL_QUANTILE ** 2;
  const terms = [
    (s + 1) / 4,
    ((5 * s + 16) * s + 3) / 96,
    (((3 * s + 19) * s + 17) * s - 15) / 384,
    ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160,
  ];
  return 1 + terms.reduceRight((sum, term) => (sum + term) / degrees, 0);
}

// Standard errors from one run, by comparing its lineages.

/** With fewer effective lineages than this, a variance estimate is itself mostly noise, and too small. */
const MIN_LINEAGES = 10;
/** A cohort's lineages each start from many particles, so fewer are needed. Errors are widened to match. */
const MIN_IN_COHORT = 4;
/** If less than this share of a statistic's variance lies within lineages, it still depends on their founders. */
const TIED = 0.5;

const USUAL_ADVICE =
  'Use replicate to get one from several runs. Most algorithms also give one under the default control, or under resample({ scheme: multinomial }).';

/**
 * The factor by which to widen an error. A variance from a genealogy rests on a few large lineages, so it is
 * noisy, and plain intervals miss too often. `noise` is the variance of that estimate, which gives
 * Satterthwaite's degrees of freedom.
 */
function widening(variance: number, noise: number): number {
  return noise > 0 ? studentWidening((2 * variance * variance) / noise) : 1;
}

export function withoutError(value: number, code: WarningCode, message: string): Estimate {
  return { value, standardError: undefined, warnings: [warning(code, message)] };
}

/** Whether there are too few effective lineages for an error. Ten equal weights pass, despite rounding. */
export function areTooFew(lineages: number): boolean {
  return lineages < MIN_LINEAGES - 1e-9;
}

export function withTooFewParticles(value: number, ess: number): Estimate {
  const message = `No standard error: the effective sample size is only ${ess.toFixed(1)}. Use more particles or a better proposal.`;
  return withoutError(value, 'TOO_FEW_PARTICLES', message);
}

/** An error of zero would claim certainty about an event that was merely never seen. */
export function withNoVariation(value: number): Estimate {
  const message =
    'No standard error: the statistic is the same for every particle. If it can take other values, they are too rare to appear in this sample. Use more particles, or a proposal that reaches them.';
  return withoutError(value, 'NO_VARIATION', message);
}

function withTooFewAncestors(value: number, cause: string, { known }: Lineage): Estimate {
  const advice = known
    ? 'Use more particles, set errorLag (or shorten it), or use replicate.'
    : 'Use more particles, or use replicate to get one from several runs.';
  return withoutError(value, 'TOO_FEW_ANCESTORS', `No standard error: ${cause}. ${advice}`);
}

/** The estimate, if lineages with this concentration can give no error for any statistic. */
function refusal(value: number, concentration: number, lineage: Lineage): Estimate | undefined {
  const count = 1 / concentration;
  if (lineage.known) {
    if (!areTooFew(count)) return undefined;
    if (lineage.founders === undefined) return withTooFewParticles(value, count);
    const cause = `the particles descend from only about ${count.toFixed(1)} ancestors, which is too few to compare`;
    return withTooFewAncestors(value, cause, lineage);
  }
  const { families: record, isExact, reason, advice = USUAL_ADVICE } = lineage;
  if (record === undefined) {
    if (isExact === true) return { value, standardError: 0, warnings: [] };
    return withoutError(value, 'NO_SINGLE_RUN_ERROR', `No standard error from one run: ${reason}. ${advice}`);
  }
  if (record.bias === Infinity) {
    const message =
      'No standard error from one run: the run warned of poor mixing or noisy evidence, so an error would be too small. Follow the advice in the warnings of its result.';
    return withoutError(value, 'NO_SINGLE_RUN_ERROR', message);
  }
  if (concentration * MIN_IN_COHORT <= 1) return undefined;
  const cause = `only about ${count.toFixed(1)} lineages of related particles are left, which is too few to compare. Either the weights were very uneven, or part of the state is slow to change`;
  return withTooFewAncestors(value, cause, lineage);
}

export function estimateMean(values: Float64Array, weights: Float64Array, lineage: Lineage): Estimate {
  const value = weightedMean(values, weights);
  const shares = lineageTotals(weights, lineage);
  const refused = refusal(value, concentrationOf(shares), lineage);
  if (refused) return refused;
  // The range is the unit, so that fourth powers neither overflow nor vanish.
  const range = rangeOf(values, weights);
  if (range === 0) return withNoVariation(value);
  if (!lineage.known && lineage.families?.isRenewed) {
    const places = probesOf(weights, 0);
    const { ends } = lineage.families.cohort;
    const cause = 'the statistic depends on ancestors from further back than the run has traced';
    if (shareWithinLineages((k) => values[places[k]] / range, places, ends) < TIED)
      return withTooFewAncestors(value, cause, lineage);
  }
  const deviations = weights.map((weight, i) => (weight > 0 ? (weight * (values[i] - value)) / range : 0));
  const totals = lineageTotals(deviations, lineage);
  // Deviations from the sample's own mean look too small. Lee and Whiteley's factor mends that after multinomial
  // resampling. Otherwise we take how far the mean would move without each lineage, as in the jackknife.
  const [shifts, factor] = lineage.known
    ? [totals, Math.exp(logCorrection(weights.length, lineage.resamplings))]
    : [totals.map((total, k) => total / (1 - shares[k])), 1];
  const { variance, noise } = varianceOfGains(shifts, 0);
  const wider = areIndependent(lineage) ? 1 : widening(variance, noise);
  return { value, standardError: range * Math.sqrt(variance * factor) * wider, warnings: [] };
}

export function estimateLogZ(value: number, weights: Float64Array, lineage: Lineage): Estimate {
  const shares = lineageTotals(weights, lineage);
  const concentration = concentrationOf(shares);
  const refused = refusal(value, concentration, lineage);
  if (refused) return refused;
  const record = lineage.known ? undefined : lineage.families;
  const recent = lineage.known
    ? varianceOfShares(shares, lineage.resamplings)
    : varianceOfGains(gainsOf(record!.cohort, shares, weights.length), concentration);
  // Independent particles of equal weight do give Z exactly; a genealogy gives zero or less only by chance.
  if (areIndependent(lineage))
    return { value, standardError: Math.sqrt(Math.max(0, recent.variance)), warnings: [] };
  const earlier = lineage.known ? lineage.earlier : record?.earlier;
  if (earlier === undefined) {
    const cause = 'at an earlier step nearly all the weight went to one lineage of related particles';
    return withTooFewAncestors(value, cause, lineage);
  }
  const variance = (record ? Math.max(0, earlier.variance) : earlier.variance) + recent.variance;
  const scatter = Math.sqrt(variance) * widening(variance, earlier.noise + recent.noise);
  // Z is unbiased, so log Z is too low by half its variance. In a long run that outgrows the scatter.
  if (record)
    return { value, standardError: Math.hypot(scatter, scatter ** 2 / 2, record.bias ?? 0), warnings: [] };
  if (variance > 0) return { value, standardError: scatter, warnings: [] };
  const message =
    "No standard error: the variance that was estimated from the particles' ancestry came out as zero or less, by chance. Resample less often, use more particles, or use replicate.";
  return withoutError(value, 'TOO_FEW_ANCESTORS', message);
}

/** What each lineage had gained by the last resampling, and what it has gained since. */
function gainsOf({ ends, gains }: Cohort, shares: Float64Array, size: number): Float64Array {
  return shares.map((share, k) => gains[k] + share - (ends[k] - (k > 0 ? ends[k - 1] : 0)) / size);
}
