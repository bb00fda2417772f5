// The variance of log Z, from ancestry. A lineage is all the particles that descend from one founder.
//
// Each reweighing moves weight between lineages, and the error of log Z is nearly the sum of what they gain. Lineages
// are nearly independent, so its variance is the sum of their squared gains (after Chan and Lai, 2013). Copies that a
// lineage wins or loses in a resampling do not count as gains, so this holds even if the resampling adds little noise.
// Multinomial resampling adds a known amount, so there the lineages' last shares are enough (`varianceOfShares`).
import { weightedMean } from '../moments';

/** A part of the estimated variance of log Z. */
export interface VarianceShare {
  readonly variance: number;
  /** The variance of that estimate. */
  readonly noise: number;
}

/** Lineages that were founded together, as the last resampling left them. Each is a run of neighbours. */
export interface Cohort {
  /** The place after each lineage's last particle. */
  readonly ends: readonly number[];
  /** The share of the weight that each has gained. */
  readonly gains: readonly number[];
  /** The sum of their squared shares, which is one over their effective number. */
  readonly concentration: number;
  /** How many resamplings it has been through. */
  readonly age: number;
}

/** All that the standard errors of a sample need of a past of systematic resampling. */
export interface CohortRecord {
  readonly cohort: Cohort;
  /** The variance of log Z from earlier cohorts; undefined if one had too few lineages to estimate it. */
  readonly earlier: VarianceShare | undefined;
  /** Whether there were earlier cohorts, in which case the present lineages share ancestors. */
  readonly isRenewed: boolean;
  /** How far a sampler's moves may have left log Z too low; Infinity if the run cannot be trusted. */
  readonly bias?: number | undefined;
}

/** How the particles of a sample are related, as far as standard errors need to know. */
export type Lineage =
  | {
      readonly known: true;
      /** Each particle's ancestor in the founding generation; undefined while particles are independent. */
      readonly founders?: Int32Array;
      /** Multinomial resamplings since that generation. */
      readonly resamplings: number;
      /** The variance of log Z from earlier generations; undefined if one had too few lineages to estimate it. */
      readonly earlier: VarianceShare | undefined;
    }
  | {
      readonly known: false;
      readonly reason: string;
      readonly advice?: string;
      readonly isExact?: boolean;
      /** After systematic resampling, errors come from this. JSON forms store it under this name. */
      readonly families?: CohortRecord | undefined;
    };

export const INDEPENDENT: Lineage & { known: true } = {
  known: true,
  resamplings: 0,
  earlier: { variance: 0, noise: 0 },
};

export function areIndependent(lineage: Lineage): boolean {
  return lineage.known && lineage.founders === undefined;
}

/** Adds each particle's term to its founder's total. */
export function addByFounder(terms: Float64Array, founders: Int32Array, totals: Float64Array): Float64Array {
  for (let i = 0; i < terms.length; i++) totals[founders[i]] += terms[i];
  return totals;
}

/** The total of the terms in each lineage. An independent particle is a lineage of its own. */
export function lineageTotals(terms: Float64Array, lineage: Lineage): Float64Array {
  if (lineage.known)
    return lineage.founders ? addByFounder(terms, lineage.founders, new Float64Array(terms.length)) : terms;
  let i = 0;
  return Float64Array.from(lineage.families?.cohort.ends ?? [], (end) => {
    let total = 0;
    while (i < end) total += terms[i++];
    return total;
  });
}

/** The sum of the squared shares, which is one over the effective number of lineages. */
export function concentrationOf(shares: Float64Array): number {
  return weightedMean(shares, shares);
}

export function varianceOfGains(gains: ArrayLike<number>, concentration: number): VarianceShare {
  let squares = 0,
    fourths = 0;
  for (let k = 0; k < gains.length; k++) {
    const square = gains[k] * gains[k];
    squares += square;
    fourths += square * square;
  }
  // Gains are measured against the mean, and a large lineage pulls the mean towards itself, so its gain looks too small.
  const rest = 1 - Math.min(concentration, 0.5);
  return { variance: squares / rest, noise: fourths / (rest * rest) };
}

/** log((N / (N - 1))^generations), the correction of Lee and Whiteley (2018). */
export function logCorrection(size: number, resamplings: number): number {
  return -(resamplings + 1) * Math.log1p(-1 / size);
}

/**
 * The variance of log Z since the founders, after multinomial resamplings. It is -log(1 - V) for Lee and
 * Whiteley's relative variance V, which agrees with V when small and adds up over generations.
 */
export function varianceOfShares(shares: Float64Array, resamplings: number): VarianceShare {
  const { variance: squares, noise: fourths } = varianceOfGains(shares, 0);
  const cubes = shares.reduce((sum, share) => sum + share * share * share, 0);
  return {
    variance: -Math.log1p(-squares) - logCorrection(shares.length, resamplings),
    // The delta method for a sum of squared shares, taking the lineages to be independent.
    noise: fourths - 4 * squares * cubes + 4 * squares ** 3 - squares ** 2 / shares.length,
  };
}

/** With fewer effective lineages than this, their share of the variance could be of any size. */
export function isVarianceUnknown(concentration: number): boolean {
  return concentration * 2 > 1;
}

/** Enough particles to tell whether lineages differ, and few enough to cost little. */
const PROBES = 256;

/**
 * The indices of evenly spaced particles, without those whose weight is `dead`, the value that stands for
 * zero.
 */
export function probesOf(weights: Float64Array, dead: number): number[] {
  const places: number[] = [];
  const stride = Math.ceil(weights.length / PROBES);
  for (let place = 0; place < weights.length; place += stride) if (weights[place] > dead) places.push(place);
  return places;
}

/**
 * The variance of a number within lineages, over its whole variance. It is near 1 if the number no longer
 * depends on the lineages' founders, and NaN if it does not vary. `valueAt(k)` is the number for the particle
 * at `places[k]`.
 */
export function shareWithinLineages(
  valueAt: (k: number) => number,
  places: readonly number[],
  ends: readonly number[],
): number {
  const { length } = places;
  if (length === 0) return NaN;
  const origin = valueAt(0);
  let sum = 0,
    squares = 0,
    between = 0,
    lineages = 0;
  for (let k = 0, lineage = 0; k < length; lineages++) {
    while (ends[lineage] <= places[k]) lineage++;
    const first = k;
    let own = 0;
    for (const end = ends[lineage] ?? Infinity; k < length && places[k] < end; k++) {
      const value = valueAt(k) - origin;
      own += value;
      squares += value * value;
    }
    sum += own;
    between += (own * own) / (k - first);
  }
  const overall = (squares - (sum * sum) / length) / (length - 1);
  if (!(overall > 0)) return NaN;
  return length === lineages ? 0 : (squares - between) / (length - lineages) / overall;
}
