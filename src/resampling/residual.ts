import { TILE } from '../numeric/tiles/interface';
import { tileRoutines } from '../numeric/tiles/routines';
import type { Rng } from '../random/rng';
import { loadTile, prepareDraw, writeAncestors } from './scheme';
import { SortedPoints } from './multinomial';

/** Equal weights must give one copy each, even when rounding leaves them just short of it. */
export const WHOLE_SLACK = 1 + 1e-11;

/**
 * Chooses indices in proportion to their weights, and leaves only the fractions of copies to chance.
 *
 * This is residual resampling (Liu and Chen, 1998). Each index gets the whole part of its expected number of
 * copies. The rest are drawn independently, in proportion to the fractional parts. See {@link
 * ResamplingScheme}.
 *
 * @param weights - Plain weights, not logarithms. They need not sum to 1.
 * @param count - How many indices to draw.
 * @param rng - The random number generator to draw from.
 * @param out - Where to write the `count` indices. A new array if left out.
 */
export function residual(weights: ArrayLike<number>, count: number, rng: Rng, out?: Int32Array): Int32Array {
  const draw = prepareDraw('residual', weights, count, rng, out);
  const active = tileRoutines();
  const scale = count / draw.total;
  const end = draw.last + 1;
  let left = count;
  for (let start = 0; start < end; start += TILE)
    left -= active.splitWholeParts(loadTile(draw.weights, start, end).length, scale, WHOLE_SLACK);
  const points = new SortedPoints(left, rng);
  let fractions = 0,
    wholes = 0;
  return writeAncestors(draw, (start) => {
    const tile = loadTile(draw.weights, start, end);
    active.splitWholeParts(tile.length, scale, WHOLE_SLACK);
    fractions = active.accumulate(tile.length, fractions);
    points.countBelow(tile, Math.max(left, 1));
    wholes = addRunningSums(tile, active.second, wholes);
    return tile;
  });
}

function addRunningSums(target: Float64Array, terms: Float64Array, before: number): number {
  let sum = before;
  for (let i = 0; i < target.length; i++) target[i] += sum += terms[i];
  return sum;
}
