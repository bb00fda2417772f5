import { multiplyMatrices } from '../../numeric/matrix/product';
import { vectorExp } from '../../numeric/vector';

/**
 * A change of coordinates, from the free scale to one where the population is roughly standard normal. Moves work there.
 *
 * It is linear, but for one thing. A noise level or a hierarchy's spread sets the width of other parameters, which
 * makes a funnel that no one step size suits. Such parameters are put first, as `drivers`, and every other white
 * coordinate is divided by the exponential of a linear function of them.
 */
export interface Whitening {
  /** The free coordinate behind each white one. */
  readonly order: Int32Array;
  readonly mean: Float64Array;
  /** The lower-triangular root L, its transpose, and the transpose of its inverse. */
  readonly root: Float64Array;
  readonly colouring: Float64Array;
  readonly whitening: Float64Array;
  readonly drivers: number;
  /** For each white coordinate, how fast its log-width grows with each driver. */
  readonly growth: Float64Array;
  /** And how many widths its centre lies from the funnel's axis, so that the two meet in the neck. */
  readonly lean: Float64Array;
}

/** Multiplies the driven coordinates by their widths, or with `sign` -1 divides them. Adds the log-volume of each row. */
function stretch(
  { mean, drivers, growth, lean }: Whitening,
  rows: Float64Array,
  count: number,
  sign: number,
  logVolumes?: Float64Array,
): void {
  const d = mean.length;
  if (drivers === 0) return;
  const widths = new Float64Array(count * d);
  for (let row = 0, at = 0; row < count; row++, at += d) {
    for (let j = drivers; j < d; j++) {
      let logWidth = 0;
      for (let k = 0; k < drivers; k++) logWidth += growth[j * drivers + k] * rows[at + k];
      widths[at + j] = sign * logWidth;
      if (logVolumes) logVolumes[row] += sign * logWidth;
    }
  }
  vectorExp(widths, widths);
  for (let at = 0; at < widths.length; at += d)
    for (let j = drivers, k = at + j; j < d; j++, k++)
      rows[k] = sign > 0 ? (rows[k] + lean[j]) * widths[k] : rows[k] * widths[k] - lean[j];
}

/** Writes the white points, and takes log |d free / d white| from `logVolumes`, up to a constant. */
export function whiten(
  map: Whitening,
  free: Float64Array,
  count: number,
  white: Float64Array,
  logVolumes?: Float64Array,
): void {
  const { order, mean } = map;
  const d = mean.length;
  for (let at = 0; at < count * d; at += d)
    for (let j = 0; j < d; j++) white[at + j] = free[at + order[j]] - mean[j];
  multiplyMatrices(white, map.whitening, count, d, white, 'upper');
  stretch(map, white, count, -1, logVolumes);
}

/** The reverse, which adds to `logVolumes`. `spare` is overwritten. */
export function colour(
  map: Whitening,
  white: Float64Array,
  count: number,
  free: Float64Array,
  spare: Float64Array,
  logVolumes?: Float64Array,
): void {
  const { order, mean } = map;
  const d = mean.length;
  spare.set(white.subarray(0, count * d));
  stretch(map, spare, count, 1, logVolumes);
  multiplyMatrices(spare, map.colouring, count, d, spare, 'upper');
  for (let at = 0; at < count * d; at += d)
    for (let j = 0; j < d; j++) free[at + order[j]] = spare[at + j] + mean[j];
}

/** Turns gradients of a log-density on the free scale into those of the density of the white points. */
export function whitenGradient(
  map: Whitening,
  white: Float64Array,
  count: number,
  gradient: Float64Array,
  out: Float64Array,
): void {
  const { order, drivers, growth, lean } = map;
  const d = order.length;
  for (let at = 0; at < count * d; at += d) for (let j = 0; j < d; j++) out[at + j] = gradient[at + order[j]];
  multiplyMatrices(out, map.root, count, d, out, 'lower');
  for (let at = 0; drivers > 0 && at < count * d; at += d) {
    for (let j = drivers; j < d; j++) {
      let logWidth = 0;
      for (let k = 0; k < drivers; k++) logWidth += growth[j * drivers + k] * white[at + k];
      const pull = (out[at + j] *= Math.exp(logWidth)) * (white[at + j] + lean[j]) + 1;
      for (let k = 0; k < drivers; k++) out[at + k] += growth[j * drivers + k] * pull;
    }
  }
}
