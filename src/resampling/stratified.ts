import { TILE } from '../numeric/tiles/interface';
import { tileRoutines } from '../numeric/tiles/routines';
import type { Rng } from '../random/rng';
import { loadTile, prepareDraw, writeAncestors } from './scheme';

/**
 * Chooses indices in proportion to their weights, with one draw from each equal slice of the total weight.
 *
 * This is stratified resampling (Kitagawa, 1996). There are `count` slices, and their draws are independent.
 * Its variance is never above that of {@link multinomial}. See {@link ResamplingScheme}.
 *
 * @param weights - Plain weights, not logarithms. They need not sum to 1.
 * @param count - How many indices to draw.
 * @param rng - The random number generator to draw from.
 * @param out - Where to write the `count` indices. A new array if left out.
 */
export function stratified(
  weights: ArrayLike<number>,
  count: number,
  rng: Rng,
  out?: Int32Array,
): Int32Array {
  const draw = prepareDraw('stratified', weights, count, rng, out);
  const active = tileRoutines();
  // A stratum's point matters only if a weight ends in it, so one offset for each weight is enough.
  const offsets = new Float64Array(Math.min(TILE, draw.last + 1));
  let sum = 0,
    stratum = -1,
    offset = 0;
  return writeAncestors(draw, (start) => {
    active.second.set(rng.fillUniform(offsets));
    const tile = loadTile(draw.weights, start, draw.last + 1);
    sum = active.accumulate(tile.length, sum);
    active.summary[0] = stratum;
    active.summary[1] = offset;
    active.countStratifiedPoints(tile.length, count / draw.total);
    stratum = active.summary[0];
    offset = active.summary[1];
    return tile;
  });
}
