import { TILE } from '../numeric/tiles/interface';
import { tileRoutines } from '../numeric/tiles/routines';
import type { Rng } from '../random/rng';
import { type Draw, loadTile, prepareDraw } from './scheme';

/** Where each tile of weights stands among the points, so that tiles can be resampled apart, in any order. */
export interface Cuts {
  /** Points for each unit of weight. */
  readonly scale: number;
  /** For each tile, the first point's distance from its start, and the number of its first copy. */
  readonly offsets: readonly number[];
  readonly firsts: readonly number[];
}

/** Places between particles, to be found among the points: the ceiling of a position is the number of copies before it. */
export interface Marks {
  /** Lists of places, each in rising order. */
  readonly places: readonly (readonly number[])[];
  /** Filled with the position of each place, list after list. That of place 0 is left as it was. */
  readonly positions: Float64Array;
}

const NO_WEIGHT = /* @__PURE__ */ new Float64Array(1);

/** `sums` are the running sums of the tile's first `length` weights. The rest count for nothing. */
function locate(
  { places, positions }: Marks,
  { scale, offsets }: Cuts,
  tile: number,
  sums: Float64Array,
  length: number,
): void {
  const start = tile * TILE;
  const offset = offsets[tile];
  for (let list = 0, first = 0; list < places.length; first += places[list++].length) {
    const own = places[list];
    for (let k = 0; k < own.length && own[k] <= start + TILE; k++)
      if (own[k] > start) positions[first + k] = sums[Math.min(own[k] - start, length) - 1] * scale - offset;
  }
}

export function cutsOf(sums: readonly number[], count: number, offset: number): Cuts {
  const total = sums.reduce((a, b) => a + b);
  const scale = count / total;
  const cuts = { scale, offsets: [] as number[], firsts: [] as number[] };
  let before = 0;
  for (const sum of [...sums, 0]) {
    cuts.offsets.push(offset - before * scale);
    cuts.firsts.push(
      before === total ? count : Math.min(count, Math.max(0, Math.ceil(before * scale - offset))),
    );
    before += sum;
  }
  return cuts;
}

/** Gives `take` the ancestors in one tile, with the number of the first. `load` puts its weights in the routines' first tile. */
export function resampleTile(
  cuts: Cuts,
  tile: number,
  load: () => Float64Array,
  take: (ancestors: Int32Array, first: number) => void,
  marks?: Marks,
): void {
  const { scale, offsets, firsts } = cuts;
  const end = firsts[tile + 1];
  // A tile with no copies has less weight than one point, which its marks can do without.
  if (firsts[tile] === end) return marks && locate(marks, cuts, tile, NO_WEIGHT, 1);
  const active = tileRoutines();
  const weights = load();
  let length = weights.length;
  while (weights[length - 1] === 0) length--;
  active.accumulate(length, 0);
  if (marks) locate(marks, cuts, tile, weights, length);
  active.countEvenPoints(length, scale, offsets[tile]);
  // The last positive weight takes any point that rounding leaves over.
  weights[length - 1] = end;
  for (let written = firsts[tile]; written < end;) {
    const made = active.expand(length, tile * TILE, written, Math.min(2 * TILE, end - written));
    take(active.indices.subarray(0, made), written);
    written += made;
  }
}

/**
 * Chooses indices in proportion to their weights, with little noise. This is the default resampling scheme.
 *
 * It lays the weights end to end, and picks them at evenly spaced points with one random offset (Kitagawa,
 * 1996). Each index gets its expected number of copies, rounded up or down. See {@link ResamplingScheme}.
 *
 * @param weights - Plain weights, not logarithms. They need not sum to 1.
 * @param count - How many indices to draw.
 * @param rng - The random number generator to draw from.
 * @param out - Where to write the `count` indices. A new array if left out.
 * @example
 * ```ts
 * systematic([1, 3], 4, createRng(1)); // Int32Array [0, 1, 1, 1]
 * ```
 */
export function systematic(
  weights: ArrayLike<number>,
  count: number,
  rng: Rng,
  out?: Int32Array,
): Int32Array {
  const draw = prepareDraw('systematic', weights, count, rng, out);
  return drawEvenly(draw, rng.uniform());
}

/** The ancestors of points that start at `offset`. */
export function drawEvenly(draw: Draw, offset: number, marks?: Marks): Int32Array {
  const tileOf = (tile: number): Float64Array => loadTile(draw.weights, tile * TILE, draw.weights.length);
  const cuts = cutsOf(draw.sums, draw.ancestors.length, offset);
  draw.sums.forEach((_, tile) =>
    resampleTile(
      cuts,
      tile,
      () => tileOf(tile),
      (ancestors, first) => draw.ancestors.set(ancestors, first),
      marks,
    ),
  );
  return draw.ancestors;
}
