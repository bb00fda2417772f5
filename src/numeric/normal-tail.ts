import { LOG_ROOT_TWO_PI } from './special';
import { shortcut, traceable } from './traceable';

/**
 * (z + 5) times Mills' ratio, as a polynomial in (z - 5) / (z + 5), from the highest power. It is the Chebyshev
 * interpolant of degree 23, worked out in 80 digits, and is within 5e-17 for every z from 0 on.
 */
const MILLS_COEFFICIENTS: readonly number[] = [
  -3.5573872689803867e-10, -1.9658975117262993e-9, 3.314020668482012e-9, 2.3233082810126316e-8,
  -1.7716963082651302e-8, -1.6895078588786814e-7, 9.714014063729512e-8, 1.0865133209531299e-6,
  -8.364769829555506e-7, -6.940506858753588e-6, 9.975019887056722e-6, 4.1812674011026156e-5,
  -0.00012473575030704642, -0.00014883252059344195, 0.0013658591836822514, -0.001999962068763271,
  -0.007503282824110726, 0.05212550242204108, -0.17325473408686237, 0.4136447157321585, -0.7859110755465564,
  1.2415470615738775, -1.66786659518896, 1.9280810471531575,
];

/** The standard normal probability above z, over the density at z, for z of at least 0. */
const millsRatio = /* @__PURE__ */ traceable({ MILLS_COEFFICIENTS }, (lib) => (z: number): number => {
  const inverse = 1 / (z + 5);
  const t = 1 - 10 * inverse;
  return lib.MILLS_COEFFICIENTS.reduce((sum, coefficient) => sum * t + coefficient, 0) * inverse;
});

/** The logarithm of the standard normal probability below z. */
export const standardNormalLogCdf = /* @__PURE__ */ traceable(
  { LOG_ROOT_TWO_PI, millsRatio },
  (lib) =>
    (z: number): number => {
      // Math.abs could give a slope at 0 that belongs to the other branch.
      const ratio = lib.millsRatio(z < 0 ? -z : z);
      const logDensity = -0.5 * z * z - lib.LOG_ROOT_TWO_PI;
      if (z < 0) return Math.log(ratio) + logDensity;
      return Math.log1p(0 - ratio * Math.exp(logDensity));
    },
);

/** The standard normal probability from z to z + `width`, over the density at z. Both are at least 0. */
export const normalSliceRatio = /* @__PURE__ */ traceable(
  { millsRatio, shortcut },
  (lib) =>
    (z: number, width: number): number => {
      if (lib.shortcut(width === 0)) return 0;
      if (width === Infinity) return lib.millsRatio(z);
      const drop = width * (z + width / 2);
      if (drop > 0.05) return lib.millsRatio(z) - Math.exp(-drop) * lib.millsRatio(z + width);
      // The difference would cancel, so the density's Taylor series is integrated.
      let before = 0;
      let term = 1;
      let sum = 1;
      for (let k = 1; k < 18; k++) {
        const next = width * (z * term + width * before) * (-1 / k);
        before = term;
        term = next;
        sum += term * (1 / (k + 1));
      }
      return width * sum;
    },
);

/** Each halving of the probability is cut into this many pieces, on which three derivatives give nine digits. */
const PIECES = 64;
/** A piece's centre, then its Taylor coefficients. */
const STRIDE = 5;
const UNIT = 2 ** -32;

let table: Float64Array | undefined;

/** The quantile of a probability of at most a half, by Newton's method on its logarithm, which cannot overshoot. */
export function lowerQuantile(probability: number): number {
  const logProbability = Math.log(probability);
  let depth = Math.sqrt(-2 * logProbability);
  for (let step = 1; Math.abs(step) > 1e-9; depth += step) {
    const ratio = millsRatio(depth);
    step = ratio * (Math.log(ratio) - 0.5 * depth * depth - LOG_ROOT_TWO_PI - logProbability);
  }
  return -depth;
}

function makeTable(): Float64Array {
  const made = new Float64Array(26 * PIECES * STRIDE);
  for (let zeros = 1; zeros <= 25; zeros++) {
    for (let piece = 0; piece < PIECES; piece++) {
      const centre = (PIECES + piece + 0.5) * 2 ** (25 - zeros);
      const z = lowerQuantile(centre * UNIT);
      const slope = UNIT * Math.exp(0.5 * z * z + LOG_ROOT_TWO_PI);
      const factors = [z, 1, z / 2, (1 + 2 * z * z) / 6];
      made.set(
        [centre, ...factors.map((factor, k) => factor * slope ** k)],
        (zeros * PIECES + piece) * STRIDE,
      );
    }
  }
  return made;
}

/**
 * Writes standard normal quantiles, to within 1e-9. Each probability is given by its first 32 bits, and by `rest`,
 * from 0 to 1 exclusive, which says where it lies among those with such bits, counted from the nearer tail.
 */
export function normalQuantiles(words: Int32Array, rest: number, count: number, out: Float64Array): void {
  const terms = (table ??= makeTable());
  for (let i = 0; i < count; i++) {
    if (i > 0 && words[i] === ~words[i - 1]) {
      out[i] = -out[i - 1];
      continue;
    }
    const side = words[i] >> 31;
    const tail = words[i] ^ side;
    const zeros = Math.clz32(tail);
    if (zeros > 25) {
      out[i] = (2 * side + 1) * lowerQuantile((tail + rest) * UNIT);
      continue;
    }
    const at = ((zeros - 1) * PIECES + ((tail << zeros) >>> 25)) * STRIDE;
    const h = tail - terms[at] + rest;
    out[i] = (2 * side + 1) * (terms[at + 1] + h * (terms[at + 2] + h * (terms[at + 3] + h * terms[at + 4])));
  }
}
