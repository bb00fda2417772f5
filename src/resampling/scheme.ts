import { checkInteger, isDoubles, isIndices, isList, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { TILE } from '../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../numeric/tiles/routines';
import { span } from '../numeric/vector';
import { checkRng } from '../random/create-rng';
import type { Rng } from '../random/rng';

/**
 * A way to choose which particles to copy: it takes weights, and returns the indices of those chosen.
 *
 * On average, index i must be chosen `count * weights[i] / sum(weights)` times. The built-in schemes take
 * linear time, never choose a weight of zero, and return the indices in increasing order.
 *
 * @param weights - Plain weights, not logarithms. They need not sum to 1.
 * @param count - How many indices to draw.
 * @param rng - The random number generator to draw from.
 * @param out - Where to write the `count` indices. A new array if left out.
 */
export type ResamplingScheme = (
  weights: ArrayLike<number>,
  count: number,
  rng: Rng,
  out?: Int32Array,
) => Int32Array;

/** The most particles in a population, and the most ancestors that a scheme draws. */
export const MAX_PARTICLES = 100_000_000;

/** A scheme's checked arguments. */
export interface Draw {
  readonly weights: Float64Array;
  /** The sum of each tile of weights, and of them all. */
  readonly sums: readonly number[];
  readonly total: number;
  /** The last index with a positive weight, which takes any point that rounding pushes past the end. */
  readonly last: number;
  readonly ancestors: Int32Array;
}

export function prepareDraw(
  scheme: string,
  given: ArrayLike<number>,
  count: number,
  rng: Rng,
  out: Int32Array | undefined,
): Draw {
  checkInteger(`The count of ${scheme}`, count, 0, MAX_PARTICLES, 'INVALID_ARGUMENT');
  checkRng(scheme, rng);
  if (out !== undefined && !(isIndices(out) && out.length === count)) {
    reject(`The output of ${scheme}`, `an Int32Array of length ${count}`, out, 'INVALID_ARGUMENT');
  }
  let weights = toDoubles(`The weights of ${scheme}`, given);
  let [sums, total] = sumsOf(weights);
  if (!(total > 1e-290 && total < 1e290)) [sums, total] = sumsOf((weights = rescale(scheme, weights)));
  let last = weights.length - 1;
  while (weights[last] === 0) last--;
  return { weights, sums, total, last, ancestors: out ?? new Int32Array(count) };
}

/** The numbers as a Float64Array, which is the caller's own if it was one. */
export function toDoubles(name: string, values: ArrayLike<number>): Float64Array {
  if (isDoubles(values)) return values;
  if (!isList(values)) reject(name, 'an array of numbers', values, 'INVALID_ARGUMENT');
  const doubles = new Float64Array(values.length);
  for (let i = 0; i < doubles.length; i++) {
    if (typeof values[i] !== 'number')
      reject(`${name}, at index ${i},`, 'a number', values[i], 'INVALID_WEIGHT');
    doubles[i] = values[i];
  }
  return doubles;
}

/** Puts the weights from `start` on, as many as fit, in the routines' first tile, and returns that part of it. */
export function loadTile(weights: Float64Array, start: number, end: number): Float64Array {
  const tile = tileHead(Math.min(TILE, end - start));
  tile.set(span(weights, start, tile.length));
  return tile;
}

/** NaN if any weight is negative. */
function sumsOf(weights: Float64Array): [number[], number] {
  const sums: number[] = [];
  for (let start = 0; start < weights.length; start += TILE)
    sums.push(tileRoutines().sum(loadTile(weights, start, weights.length).length));
  return [sums, sums.reduce((a, b) => a + b, 0)];
}

/** Brings weights whose sum overflows or underflows into range, or names the one that is wrong. */
function rescale(scheme: string, weights: Float64Array): Float64Array {
  let top = 0;
  weights.forEach((weight, i) => {
    if (!(weight >= 0 && weight < Infinity)) {
      reject(`Weight ${i} of ${scheme}`, 'finite and at least 0 (not a logarithm)', weight, 'INVALID_WEIGHT');
    }
    top = Math.max(top, weight);
  });
  if (top === 0) throw new SmcError('EXTINCTION', `${scheme} needs at least one positive weight.`);
  return weights.map((weight) => weight / top);
}

/**
 * Writes the ancestors, a tile of weights at a time. `findEnds(start)` loads the weights from `start` on,
 * and replaces each by the number of copies that it and all those before it get.
 */
export function writeAncestors(
  { last, ancestors }: Draw,
  findEnds: (start: number) => Float64Array,
): Int32Array {
  const active = tileRoutines();
  const { length } = ancestors;
  for (let start = 0, written = 0; written < length; start += TILE) {
    const ends = findEnds(start);
    if (start + ends.length > last) ends[ends.length - 1] = length;
    while (written < Math.min(length, ends[ends.length - 1])) {
      const made = active.expand(ends.length, start, written, Math.min(2 * TILE, length - written));
      ancestors.set(active.indices.subarray(0, made), written);
      written += made;
    }
  }
  return ancestors;
}
