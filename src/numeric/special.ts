import { reject } from '../errors/checks';
import { traceable } from './traceable';

/** Taylor coefficients of log Γ(2 + z), from the first power: 1 - γ, then (-1)^k (ζ(k) - 1) / k. */
const TAYLOR = [
  0.42278433509846713, 0.3224670334241132, -0.0673523010531981, 0.020580808427784546, -0.007385551028673986,
  0.0028905103307415234, -0.001192753911703261, 0.0005096695247430425, -0.00022315475845357939,
  9.945751278180853e-5, -4.492623673813314e-5, 2.050721277567069e-5, -9.439488275268397e-6,
  4.374866789907488e-6, -2.039215753801366e-6, 9.55141213040742e-7, -4.492469198764566e-7,
  2.1207184805554665e-7, -1.0043224823968099e-7, 4.7698101693639804e-8, -2.2711094608943164e-8,
  1.0838659214896955e-8, -5.183475041970047e-9, 2.4836745438024785e-9, -1.1921401405860912e-9,
  5.731367241678862e-10, -2.7595228851242334e-10,
];

/** log √(2π). */
export const LOG_ROOT_TWO_PI = 0.9189385332046728;

/** The smallest double that has full precision and a finite reciprocal. */
export const TINY = 2.2250738585072014e-308;

/**
 * Stands in for an infinite `df` or `size`. The distribution is then its normal or Poisson limit to within rounding,
 * and its formulas, with their slopes, still hold.
 */
export function finiteShape(shape: number): number {
  return shape === Infinity ? 1e100 : shape;
}

/** From here on, {@link stirlingError} is exact to rounding. */
export const STIRLING_FROM = 10;

/** log Γ(x) - ((x - 1/2) log x - x + log √(2π)), for x of at least {@link STIRLING_FROM}. */
export function stirlingError(x: number): number {
  const s = 1 / (x * x);
  const tail = 1 / 1188 - s * (691 / 360360 - s / 156);
  return (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s * tail)))) / x;
}

/** log Γ(2 + z), for |z| up to 1/2. */
function logGammaNearTwo(z: number): number {
  let sum = 0;
  for (let k = TAYLOR.length - 1; k >= 0; k--) sum = (sum + TAYLOR[k]) * z;
  return sum;
}

/**
 * The logarithm of the gamma function. `logGamma(n + 1)` is the logarithm of n factorial.
 *
 * @param x - A number of at least 0, which need not be whole.
 * @example
 * ```ts
 * logGamma(6); // log 5!
 * ```
 */
export function logGamma(x: number): number {
  if (!(typeof x === 'number' && x >= 0))
    reject('The argument of logGamma', 'a number of at least 0', x, 'INVALID_ARGUMENT');
  if (x === Infinity) return x;
  if (x >= STIRLING_FROM) return (x - 0.5) * (Math.log(x) - 1) + (LOG_ROOT_TWO_PI - 0.5) + stirlingError(x);
  if (x < 0.5) return logGammaNearTwo(x) - Math.log(x * (1 + x));
  if (x < 1.5) return logGammaNearTwo(x - 1) - Math.log(x);
  let product = 1;
  while (x > 2.5) product *= --x;
  return logGammaNearTwo(x - 2) + Math.log(product);
}

/** log B(a, b) for positive arguments, without cancellation when one is far larger than the other. */
export const logBeta = /* @__PURE__ */ traceable(
  { logGamma, stirlingError, STIRLING_FROM },
  (lib) =>
    (a: number, b: number): number => {
      // Math.min and Math.max would give both their slopes to one of two equal numbers.
      const small = a < b ? a : b;
      const large = a < b ? b : a;
      const sum = a + b;
      const first = lib.logGamma(small);
      if (large < lib.STIRLING_FROM) return first + lib.logGamma(large) - lib.logGamma(sum);
      const rise = (large - 0.5) * Math.log1p(small / large) + small * (Math.log(sum) - 1);
      return first - rise + lib.stirlingError(large) - lib.stirlingError(sum);
    },
);

/** log I₀(x) - x, for x of at least 0: by the power series, and from 20 on by the asymptotic one. */
export const logScaledBesselI0 = /* @__PURE__ */ traceable(
  { LOG_ROOT_TWO_PI },
  (lib) =>
    (x: number): number => {
      let sum = 1;
      if (x < 20) {
        for (let k = 35; k > 0; k--) sum = 1 + sum * (x * x) * (1 / (4 * k * k));
        return Math.log(sum) - x;
      }
      for (let k = 22; k > 0; k--) sum = 1 + sum * (1 / x) * (((2 * k - 1) * (2 * k - 1)) / (8 * k));
      return Math.log(sum) - 0.5 * Math.log(x) - lib.LOG_ROOT_TWO_PI;
    },
);

/** log(1 + exp(x)), with no check. The code generator has it as one operation. */
export function softplus(x: number): number {
  return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
}

/**
 * The logarithm of `1 + Math.exp(x)`, which is right even where the exponential would overflow.
 *
 * @param x - Any number.
 * @example
 * ```ts
 * log1pExp(1000); // 1000, where Math.log1p(Math.exp(1000)) is Infinity
 * ```
 */
export function log1pExp(x: number): number {
  if (!(typeof x === 'number' && x === x))
    reject('The argument of log1pExp', 'a number', x, 'INVALID_ARGUMENT');
  return softplus(x);
}

/** log(1 + z² / df), where z is (x - location) / scale. It is still finite where the square overflows. */
export function log1pSquare(x: number, location: number, scale: number, df: number): number {
  const z = (x - location) / scale;
  const ratio = (z * z) / df;
  if (ratio < Infinity) return Math.log1p(ratio);
  if (!Number.isFinite(x) || !Number.isFinite(location)) return Infinity;
  return 2 * (Math.log(Math.abs(x / 2 - location / 2)) + Math.LN2 - Math.log(scale)) - Math.log(df);
}
