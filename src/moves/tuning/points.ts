import { SmcError } from '../../errors/smc-error';
import { type FreeScale, freeWidthOf } from '../../shape/free-scale';
import { toFree } from '../../shape/transforms';
import { weightedMean } from '../../weights/moments';
import { RULES } from './rules';

/** Weighted particles on the free scale, for a proposal to be fitted to. */
export interface Points {
  readonly dimension: number;
  /** One row for each point. */
  readonly rows: Float64Array;
  /** They sum to 1. */
  readonly weights: Float64Array;
  /** How many independent points they are worth, given their weights and that copies count once. */
  readonly effectiveSize: number;
  /** Which coordinates stand for whole numbers. */
  readonly isWhole: readonly boolean[];
}

/** More particles than this would not improve a proposal. */
const MAX_FITTED = 10_000;
const MAX_DIMENSION = 1000;

/** The live particles, or `most` of them, evenly spaced. */
export function livePlaces(logWeights: Float64Array, most = MAX_FITTED): number[] {
  const live: number[] = [];
  for (let i = 0; i < logWeights.length; i++) if (logWeights[i] > -Infinity) live.push(i);
  if (live.length <= most) return live;
  return Array.from({ length: most }, (_, k) => live[Math.floor((k * live.length) / most)]);
}

export function valuesAt(values: Float64Array, places: ArrayLike<number>): Float64Array {
  const chosen = new Float64Array(places.length);
  for (let k = 0; k < chosen.length; k++) chosen[k] = values[places[k]];
  return chosen;
}

/** The value that sorting would put at this place, by Hoare's selection, which is quicker. It reorders the values. */
export function ranked(values: Float64Array, place: number): number {
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = values[place];
    let i = low,
      j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (pivot < values[j]) j--;
      if (i > j) break;
      const moved = values[i];
      values[i++] = values[j];
      values[j--] = moved;
    }
    if (j < place) low = i;
    if (place < i) high = j;
  }
  return values[place];
}

/** Weights that sum to 1, flattened where they are too uneven to show a covariance. */
function usableWeights(logWeights: Float64Array, dimension: number): Float64Array {
  const top = logWeights.reduce((a, b) => Math.max(a, b));
  const wanted = Math.min(logWeights.length / 2, Math.max(logWeights.length / 20, 5 * dimension));
  for (let power = 1; ; power = power > 1e-12 ? power / 2 : 0) {
    const weights = logWeights.map((logWeight) => Math.exp(power * (logWeight - top)));
    const sum = weights.reduce((a, b) => a + b);
    for (let i = 0; i < weights.length; i++) weights[i] /= sum;
    if (!RULES.flattensWeights || power === 0 || weightedMean(weights, weights) * wanted <= 1) return weights;
  }
}

/** A number that copies of a point share, and other points do not. */
export function keyOf(numbers: Float64Array): number {
  let key = 0;
  for (let k = 0; k < numbers.length; k++) key += numbers[k] * Math.sqrt(k + Math.PI);
  return key;
}

/** At least one particle must be alive. */
export function pointsOf(
  name: string,
  scale: FreeScale,
  logWeights: Float64Array,
  numbersOf: (index: number) => Float64Array,
): Points {
  const { dimension: d, parts } = scale;
  if (d > MAX_DIMENSION) {
    const message = `${name} can be tuned in at most ${MAX_DIMENSION} dimensions, but there are ${d}. Split it with onFields, or use randomWalk({ sd }).`;
    throw new SmcError('LIMIT_REACHED', message);
  }
  const live = livePlaces(logWeights);
  const weights = usableWeights(
    Float64Array.from(live, (i) => logWeights[i]),
    d,
  );
  const rows = new Float64Array(live.length * d);
  const masses = new Map<number, number>();
  live.forEach((i, row) => {
    const numbers = numbersOf(i);
    toFree(scale, numbers, rows, undefined, row * d);
    const key = keyOf(numbers);
    masses.set(key, (masses.get(key) ?? 0) + weights[row]);
  });
  let squares = 0;
  for (const mass of masses.values()) squares += mass * mass;
  const isWhole = parts.flatMap((part) =>
    new Array<boolean>(freeWidthOf(part)).fill(part.kind === 'integers'),
  );
  return { dimension: d, rows, weights, effectiveSize: 1 / squares, isWhole };
}
