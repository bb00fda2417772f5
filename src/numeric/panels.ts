// The area under a falling curve, or the sum of a falling sequence, panel by panel. Adding panels never cancels, as a
// difference of two distribution functions does, so a far tail or a thin slice is as accurate as the middle.
import { SmcError } from '../errors/smc-error';

/** The distances from `start` to `start + width`, both included. */
export interface Panel {
  readonly start: number;
  readonly width: number;
  readonly mass: number;
  /** The greatest height in it. */
  readonly top: number;
}

/** A smooth curve that starts near a height of 1, and falls away. */
interface Slope {
  logHeight(distance: number): number;
  /** Where it ends, possibly at Infinity. */
  readonly length: number;
  /** Whether it is summed over whole distances, and not integrated. */
  readonly isWhole: boolean;
  /** The rounding error of `logHeight`, which no finer panel could reduce. */
  readonly noise: number;
}

const LEVELS = 5;
const STRIPS = 2 ** LEVELS;
/** The error allowed in the last estimate but one. The last, which is used, is far better. */
const TOLERANCE = 1e-11;
const NEGLIGIBLE = 1e-18;
const MAX_TRIALS = 20_000;

/**
 * Romberg's method. The trapezium rule's value is nearly a polynomial in the square of its step, so it can be
 * extrapolated to a step of 0 for an integral, and just as well to a step of 1 for a sum.
 */
function extrapolate(
  heights: readonly number[],
  width: number,
  step: number,
): { mass: number; error: number } {
  const target = (step / width) ** 2;
  const estimates: number[] = [];
  let sum = (heights[0] + heights[STRIPS]) / 2;
  let before = NaN;
  for (let level = 0, stride = STRIPS; level <= LEVELS; level++, stride /= 2) {
    for (let k = stride; k < STRIPS; k += 2 * stride) sum += heights[k];
    const square = (stride / STRIPS) * (stride / STRIPS);
    before = estimates[0];
    estimates.push(sum * width * (stride / STRIPS));
    for (let k = level - 1, coarser = 4 * square; k >= 0; k--, coarser *= 4)
      estimates[k] =
        estimates[k + 1] + ((estimates[k + 1] - estimates[k]) * (square - target)) / (coarser - square);
  }
  const ends = (step * (heights[0] + heights[STRIPS])) / 2;
  return { mass: estimates[0] + ends, error: Math.abs(estimates[0] - before) };
}

/** Panels that cover a slope, but for a share of it too small for a double to hold. */
export function panelsOf({ logHeight, length, isWhole, noise }: Slope): Panel[] {
  const panels: Panel[] = [];
  const step = isWhole ? 1 : 0;
  let [start, width, total] = [0, Math.min(1, length), 0];
  while (!isWhole && logHeight(width) < -1 && width > 0) width /= 2;
  for (let trial = 0; trial < MAX_TRIALS; trial++) {
    const isShort = isWhole && width <= STRIPS;
    if (isWhole && !isShort) width -= width % STRIPS;
    const heights: number[] = [];
    for (let k = 0; k <= (isShort ? width : STRIPS); k++)
      heights.push(Math.exp(logHeight(start + (isShort ? k : (k / STRIPS) * width))));
    const { mass, error } = isShort
      ? { mass: heights.reduce((sum, height) => sum + height), error: 0 }
      : extrapolate(heights, width, step);
    if (!(error <= TOLERANCE * Math.max(mass, total / 100) + noise * mass)) {
      width /= 2;
      continue;
    }
    if (mass > 0) panels.push({ start, width, mass, top: Math.max(...heights) });
    total += mass;
    const isLast = width >= length - start;
    start += width + step;
    if (isLast || heights[heights.length - 1] * start <= NEGLIGIBLE * total) return panels;
    width = Math.min(2 * width, length - start);
  }
  throw new SmcError(
    'NUMERICAL_FAILURE',
    "The distribution's parameters are too extreme for it to be truncated. Use less extreme parameters or bounds.",
  );
}
