import { checkInteger, checkLogDensity, invalid, isList } from '../errors/checks';
import { logGamma } from '../numeric/special';
import { defineTraceable, emptyCache } from '../numeric/traceable';
import { checkDistribution, type Distribution, slopeOf } from './distribution';
import { withOrigin } from './origin';
import { endsOf } from './support';

const MAX_COUNT = 10_000_000;

/**
 * The distribution of an array of independent values that all come from one distribution.
 *
 * The name is short for "independent and identically distributed".
 *
 * @param distribution - What each entry is drawn from. Its values may be numbers, arrays, matrices or records.
 * @param count - The length of the array, from 1 to 10 million.
 * @example
 * ```ts
 * independent({
 *   slopes: iid(normal({ mean: 0, sd: 5 }), 8),
 *   transitions: iid(dirichlet({ concentration: [1, 1, 1] }), 3), // a matrix whose rows each sum to 1
 * });
 * ```
 */
export function iid<T = number>(distribution: Distribution<T>, count: number): Distribution<T[]> {
  return withOrigin(IID.iid(distribution, count), iid, distribution, count);
}

/**
 * The distribution of independent numbers that have been sorted into rising order.
 *
 * It suits cutpoints, and the means of a mixture whose components could otherwise swap places. The density is
 * `count` factorial times that of {@link iid}.
 *
 * A compiled callback can draw up to 16 ordered numbers, but a prior may have more.
 *
 * @param distribution - What each number is drawn from. It must be a continuous distribution of single numbers.
 * @param count - The length of the array, from 1 to 10 million.
 * @example
 * ```ts
 * independent({ cutpoints: ordered(normal({ mean: 0, sd: 3 }), 6) });
 * ```
 */
export function ordered(distribution: Distribution<number>, count: number): Distribution<number[]> {
  return withOrigin(IID.ordered(distribution, count), ordered, distribution, count);
}

export function slopeOfEntries<T>(each: Distribution<T>, count: number): ((x: T[]) => T[]) | undefined {
  const slope = slopeOf(each);
  return (
    slope &&
    ((x) => {
      const slopes: T[] = [];
      for (let i = 0; i < count; i++) slopes.push(slope(x[i]));
      return slopes;
    })
  );
}

const IID = /* @__PURE__ */ defineTraceable(
  { iid, ordered },
  {
    checkDistribution,
    checkInteger,
    checkLogDensity,
    emptyCache,
    endsOf,
    isList,
    logGamma,
    MAX_COUNT,
    slopeOfEntries,
  },
  (lib) => {
    function repeated<T>(owner: string, distribution: Distribution<T>, count: number): Distribution<T[]> {
      lib.checkDistribution(`The first argument of ${owner}`, distribution);
      lib.checkInteger(`The count of ${owner}`, count, 1, lib.MAX_COUNT, 'INVALID_ARGUMENT');
      const entries = distribution.support;
      const name = `The logPdf in ${owner}`;
      return {
        sample: (rng) => Array.from({ length: count }, () => distribution.sample(rng)),
        logPdf(x) {
          if (!lib.isList(x) || x.length !== count)
            throw invalid(`The x of ${owner}`, `an array of length ${count}`, x, 'INVALID_ARGUMENT');
          let sum = 0;
          for (let i = 0; i < x.length; i++) sum += lib.checkLogDensity(name, distribution.logPdf(x[i]));
          return sum;
        },
        gradLogPdf: lib.slopeOfEntries(distribution, count),
        support: entries && { kind: 'vector', dimension: count, entries },
      };
    }
    return {
      iid: (distribution, count) => repeated('iid', distribution, count),
      ordered(distribution, count) {
        const unsorted = repeated('ordered', distribution, count);
        const entries = distribution.support;
        // Whole numbers can tie, and then have fewer orders.
        if (entries && lib.endsOf(entries)?.kind !== 'interval')
          throw invalid(
            'The first argument of ordered',
            'a continuous distribution of single numbers',
            distribution,
            'INVALID_ARGUMENT',
          );
        let logOrders = lib.emptyCache();
        return {
          sample: (rng) => unsorted.sample(rng).sort((a, b) => a - b),
          logPdf(x) {
            const value = unsorted.logPdf(x) + (logOrders ??= lib.logGamma(count + 1));
            let isRising = true;
            for (let i = 1; i < count; i++) isRising &&= x[i - 1] <= x[i];
            return isRising ? value : -Infinity;
          },
          gradLogPdf: lib.slopeOfEntries(distribution, count),
          support: entries && { kind: 'vector', dimension: count, entries, constraint: 'ordered' },
        };
      },
    };
  },
);
