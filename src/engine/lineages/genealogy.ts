import {
  concentrationOf,
  INDEPENDENT,
  isVarianceUnknown,
  type Lineage,
  lineageTotals,
  varianceOfShares,
  type VarianceShare,
} from '../../weights/errors/lineages';
import { type Cohorts, firstCohorts } from './cohorts';

/** The particles between two resamplings. */
export interface Generation {
  /** The number of steps made when it was born. */
  readonly born: number;
  /** How many resamplings came before it. */
  readonly order: number;
  /** Each present particle's ancestor in it; undefined for the present generation. */
  readonly founders?: Int32Array;
}

/** The generations that standard errors may count from, oldest first, or why there are none. It never changes. */
export type Genealogy =
  | {
      readonly generations: readonly Generation[];
      readonly resamplings: number;
      readonly earlier: VarianceShare | undefined;
    }
  | Untraced;

/** Systematic resampling leaves no generations, but it does leave cohorts. */
export interface Untraced {
  readonly reason: string;
  readonly advice?: string;
  readonly isExact?: boolean;
  readonly cohorts?: Cohorts | undefined;
}

export const NEW_GENEALOGY: Genealogy = {
  generations: [{ born: 0, order: 0 }],
  resamplings: 0,
  earlier: { variance: 0, noise: 0 },
};

const MIXED = 'the run mixed resampling schemes';

/** For particles that list every possible case, so that estimates have no error. */
export const EXACT_GENEALOGY: Genealogy = { reason: 'nothing was drawn at random', isExact: true };

export function forgetGenealogy(genealogy: Genealogy, reason: string, advice?: string): Genealogy {
  return 'reason' in genealogy && genealogy.cohorts === undefined ? genealogy : { reason, advice };
}

/** The cohorts for a systematic resampling to carry on, if all before it were systematic too. */
export function cohortsOf(genealogy: Genealogy, size: number): Cohorts | undefined {
  if ('reason' in genealogy) return genealogy.cohorts;
  return genealogy.resamplings === 0 ? firstCohorts(size) : undefined;
}

/** The genealogy after a systematic resampling. The reason is for earlier releases, which read no cohorts. */
export function afterSystematic(genealogy: Genealogy, cohorts: Cohorts | undefined): Genealogy {
  return cohorts
    ? { reason: 'the resampling was not multinomial', cohorts }
    : forgetGenealogy(genealogy, MIXED);
}

/** Notes how far a sampler's moves may have left log Z too low, for the errors that cohorts give. */
export function withBias(genealogy: Genealogy, bias: number): Genealogy {
  if (!('reason' in genealogy) || genealogy.cohorts === undefined) return genealogy;
  return { ...genealogy, cohorts: { ...genealogy.cohorts, bias } };
}

export function composeAncestors(earlier: Int32Array | undefined, ancestors: Int32Array): Int32Array {
  return earlier === undefined ? ancestors.slice() : ancestors.map((ancestor) => earlier[ancestor]);
}

/**
 * The genealogy after a multinomial resampling at time t. With a lag, a generation is dropped once
 * the next is that old, as Olsson and Douc (2019) do for means. The variance of log Z is a sum over
 * generations whose terms settle as the filter forgets, so the dropped one's term is added to `earlier`.
 */
export function afterResampling(
  genealogy: Genealogy,
  t: number,
  weights: () => Float64Array,
  ancestors: Int32Array,
  lag: number | undefined,
): Genealogy {
  if ('reason' in genealogy) return forgetGenealogy(genealogy, MIXED);
  const { resamplings } = genealogy;
  let { generations, earlier } = genealogy;
  const oldest = lag === undefined ? 0 : generations.filter(({ born }) => born <= t - lag).length - 1;
  if (oldest > 0) {
    const normalized = weights();
    const [all, kept] = [generations[0], generations[oldest]].map(({ founders, order }) => {
      const shares = lineageTotals(normalized, { ...INDEPENDENT, founders });
      return { ...varianceOfShares(shares, resamplings - order), concentration: concentrationOf(shares) };
    });
    earlier =
      earlier === undefined || isVarianceUnknown(all.concentration)
        ? undefined
        : {
            variance: earlier.variance + all.variance - kept.variance,
            noise: earlier.noise + all.noise - kept.noise,
          };
    generations = generations.slice(oldest);
  }
  const next: Generation[] = generations.map((old) => ({
    ...old,
    founders: composeAncestors(old.founders, ancestors),
  }));
  if (lag !== undefined) next.push({ born: t, order: resamplings + 1 });
  return { generations: next, resamplings: resamplings + 1, earlier };
}

export function lineageOf(genealogy: Genealogy): Lineage {
  if ('reason' in genealogy) {
    const { cohorts, ...refusal } = genealogy;
    if (cohorts === undefined) return { known: false, ...refusal };
    const { cohort, earlier, isRenewed, bias } = cohorts;
    return { known: false, ...refusal, families: { cohort, earlier, isRenewed, bias } };
  }
  const [{ founders, order }] = genealogy.generations;
  return {
    known: true,
    founders,
    resamplings: genealogy.resamplings - order,
    earlier: genealogy.earlier,
  };
}
