import type { FreeScale } from '../shape/free-scale';
import { keyOf } from './tuning/points';
import { RULES } from './tuning/rules';

/**
 * Which half a place in the population belongs to. Each half is moved by what the other shows. Resampling keeps
 * relatives side by side, so few are parted.
 */
export interface Halving {
  /** Places repeat their halves with this period. */
  readonly period: number;
  /** Those before this are in half 0. */
  readonly split: number;
}

export function halfOf({ period, split }: Halving, place: number): 0 | 1 {
  return place % period < split ? 0 : 1;
}

export function halvingOf(size: number): Halving {
  return { period: Infinity, split: size >> 1 };
}

/**
 * For each half, the log-weights of the particles that it may learn from: those of the other half, less any copies of
 * its own. Where that leaves none, it is undefined.
 */
export function othersOf(
  logWeights: Float64Array,
  { parts }: FreeScale,
  numbersOf: (index: number) => Float64Array,
): (Float64Array | undefined)[] {
  // Whole numbers are often equal by chance, and to leave those out would leave only the tails.
  const findsCopies = RULES.ignoresCopies && parts.some(({ kind }) => kind !== 'integers');
  const keyAt = findsCopies ? (i: number) => keyOf(numbersOf(i)) : Number;
  const keys = Array.from(logWeights, (logWeight, i) => (logWeight > -Infinity ? keyAt(i) : undefined));
  return excludingOwn(logWeights, keys, halvingOf(keys.length), keys);
}

/** For each half, the log-weights less those whose key is that of one of its own places; undefined if none is left. */
export function excludingOwn(
  logWeights: Float64Array,
  keys: ArrayLike<number | undefined>,
  halving: Halving,
  keysOfPlaces: readonly (number | undefined)[],
): (Float64Array | undefined)[] {
  return [0, 1].map((half) => {
    const own = new Set(keysOfPlaces.filter((_, place) => halfOf(halving, place) === half));
    const others = logWeights.map((logWeight, i) => (own.has(keys[i]) ? -Infinity : logWeight));
    return others.some(Number.isFinite) ? others : undefined;
  });
}
