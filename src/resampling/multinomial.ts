import { TILE } from '../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../numeric/tiles/routines';
import type { Rng } from '../random/rng';
import { shuffle } from '../random/variates-discrete';
import { loadTile, prepareDraw, writeAncestors } from './scheme';

/** Fresh memory costs as much as all the arithmetic, so the last array is reused unless it has been collected. */
let spare: WeakRef<Float64Array> | undefined;

/** Independent uniform points in increasing order, made in O(count) as sums of exponential gaps. */
export class SortedPoints {
  private readonly points: Float64Array;
  /** The length of the interval that the points lie on. */
  private readonly width: number;
  private passed = 0;

  constructor(count: number, rng: Rng) {
    const active = tileRoutines();
    const old = count > TILE ? spare?.deref() : undefined;
    const points = (this.points =
      old !== undefined && old.length >= count + 4 ? old : new Float64Array(count + 4));
    // Not on offer while it is filled, when a user's random source may run.
    if (count > TILE) spare = undefined;
    let sum = 0;
    for (let start = 0; start <= count; start += TILE) {
      const size = Math.min(TILE, count + 1 - start);
      const part = rng.fillUniform(points.subarray(start, start + size));
      const tile = tileHead(size);
      tile.set(part);
      active.affine(size, -1, 1);
      active.log(size);
      active.affine(size, -1, 0);
      sum = active.accumulate(size, sum);
      part.set(tile);
    }
    // A source that gives only zeros puts every point at the start of any interval.
    this.width = sum || 1;
    points.fill(Infinity, count, count + 4);
    if (count > TILE) spare = new WeakRef(points);
  }

  /** Replaces each of some increasing positions, on a scale that ends at `total`, by the number of points below it. */
  countBelow(positions: Float64Array, total: number): void {
    const { points } = this;
    const scale = this.width / total;
    let k = this.passed;
    for (let i = 0; i < positions.length; i++) {
      const position = positions[i] * scale;
      while (points[k + 3] < position) k += 4;
      // Adding comparisons avoids a branch that no processor can predict.
      k += +(points[k] < position) + +(points[k + 1] < position) + +(points[k + 2] < position);
      positions[i] = k;
    }
    this.passed = k;
  }
}

/**
 * Chooses indices in proportion to their weights, by independent draws.
 *
 * It is the simplest scheme and the noisiest. Like {@link systematic}, it lets a single run give standard
 * errors. The indices come back sorted. See {@link ResamplingScheme}.
 *
 * @param weights - Plain weights, not logarithms. They need not sum to 1.
 * @param count - How many indices to draw.
 * @param rng - The random number generator to draw from.
 * @param out - Where to write the `count` indices. A new array if left out.
 */
export function multinomial(
  weights: ArrayLike<number>,
  count: number,
  rng: Rng,
  out?: Int32Array,
): Int32Array {
  const draw = prepareDraw('multinomial', weights, count, rng, out);
  const active = tileRoutines();
  const points = new SortedPoints(count, rng);
  let sum = 0;
  return writeAncestors(draw, (start) => {
    const tile = loadTile(draw.weights, start, draw.last + 1);
    sum = active.accumulate(tile.length, sum);
    points.countBelow(tile, draw.total);
    return tile;
  });
}

/** Independent draws by weight, in random order. */
export function drawByWeight(weights: Float64Array, count: number, rng: Rng): Int32Array {
  return shuffle(multinomial(weights, count, rng), rng);
}
