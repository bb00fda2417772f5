import { reject } from '../errors/checks';
import type { SmcErrorCode } from '../errors/smc-error';
import type { Rng } from '../random/rng';
import type { Support } from './support';

/**
 * A probability distribution: something that can draw a value, and say how probable a value is.
 *
 * `T` is the type of the values. Any object of this shape will do.
 *
 * The library's own follow these rules at the edges. `logPdf` is -Infinity outside the support, and so for a
 * count that is not whole. NaN, a string or a vector of the wrong length is an error. `logPdf` is never
 * +Infinity: an end where the density grows without limit counts as outside the support. A continuous draw
 * that would round to an end is moved just inside, as from 0 to 2.2e-308, so its `logPdf` is finite.
 *
 * Functions such as {@link normalLogPdf} give -Infinity for an infinite mean, location, sd, scale, shape or
 * rate, so a proposal that makes one overflow is rejected.
 *
 * @example
 * ```ts
 * const triangular: Distribution<number> = {
 *   sample: (rng) => Math.sqrt(1 - rng.uniform()),
 *   logPdf: (x) => (x > 0 && x <= 1 ? Math.log(2 * x) : -Infinity),
 *   support: { kind: 'interval', low: 0, high: 1 },
 * };
 * ```
 */
export interface Distribution<T> {
  /**
   * Draws one value.
   *
   * @param rng - The random number generator to draw from.
   */
  sample(rng: Rng): T;
  /**
   * The logarithm of the probability density at `x`, or of the probability if the values are discrete.
   *
   * It is normalised, so that the total probability is 1. It is -Infinity for a value that cannot occur.
   *
   * @param x - The value to score.
   */
  logPdf(x: T): number;
  /**
   * The derivatives of `logPdf`, in the same shape as `x`. The library's continuous distributions have it.
   * Without it, {@link hamiltonianMove} estimates them from nearby values.
   *
   * For a correlation matrix, the derivatives by an entry and by its mirror image are added.
   *
   * @param x - A value inside the support.
   */
  gradLogPdf?(x: T): T;
  /** Which values can occur. Moves use it to step without leaving them. */
  readonly support?: Support;
}

export function isDistribution(value: unknown): value is Distribution<unknown> {
  const candidate = value as Partial<Distribution<unknown>> | undefined;
  return typeof candidate?.sample === 'function' && typeof candidate.logPdf === 'function';
}

export function checkDistribution(
  name: string,
  value: unknown,
  code: SmcErrorCode = 'INVALID_ARGUMENT',
): void {
  if (!isDistribution(value))
    reject(
      name,
      'a distribution, with sample and logPdf (for a record of distributions, use independent({ ... }))',
      value,
      code,
    );
}

/**
 * The gradient of a part of a larger distribution. One number with no `gradLogPdf` is differenced here, where that
 * costs two evaluations of it alone. Undefined for anything else that has none.
 */
export function slopeOf<T>(part: Distribution<T>): ((x: T) => T) | undefined {
  const { support } = part;
  if (typeof part.gradLogPdf === 'function') return part.gradLogPdf.bind(part);
  if (support?.kind === 'integers') return () => 0 as T;
  if (support?.kind !== 'real' && support?.kind !== 'interval') return undefined;
  const { low, high } = support.kind === 'real' ? { low: -Infinity, high: Infinity } : support;
  return (given) => {
    const x = given as number;
    const step = 1e-5 * Math.min(Math.abs(x) + 1e-2, x - low, high - x);
    const [ahead, behind] = [x + step, x - step];
    return (
      ahead > behind ? (part.logPdf(ahead as T) - part.logPdf(behind as T)) / (ahead - behind) : 0
    ) as T;
  };
}
