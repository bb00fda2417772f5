import { checkFinite, checkKeys, isList, reject } from '../errors/checks';
import { SYSTEM_FIELDS } from './linear-model';

/** A real number, or a complex one. */
export type Complex =
  | number
  | {
      /** The real part. */
      readonly re: number;
      /** The imaginary part. */
      readonly im: number;
    };

/**
 * Any of the vectors and matrices of a complex model, as {@link fromComplex} takes them.
 *
 * One number stands for a vector or matrix of size one.
 */
export type ComplexParts = Partial<
  Record<'mean' | 'transitionOffset' | 'observationOffset', Complex | readonly Complex[]> &
    Record<
      'covariance' | 'transition' | 'transitionCovariance' | 'observation' | 'observationCovariance',
      Complex | readonly (readonly Complex[])[]
    >
>;

/** The real vectors and matrices that stand for complex ones. */
export type RealParts<Parts> = {
  [Name in keyof Parts]: Name extends 'mean' | `${string}Offset` ? number[] : number[][];
};

/**
 * Rewrites a model of complex numbers as a real one, for use in either Kalman filter.
 *
 * The result is twice the size: each complex number becomes its real part followed by its imaginary part.
 * Give observations in the same way. Noise is circular, so a covariance is E[e e*], and the real and
 * imaginary parts each get half of a variance. The filter's likelihood is that of the complex model.
 *
 * @param parts - The fields of a system, or the `mean` and `covariance` of its start. Each entry is a number
 *   or `{ re, im }`.
 * @example
 * ```ts
 * const filter = kalmanFilter({
 *   initial: fromComplex({ mean: 0, covariance: 1 }),
 *   ...fromComplex({
 *     transition: { re: 0.9, im: 0.1 },
 *     transitionCovariance: 0.18,
 *     observation: 1,
 *     observationCovariance: 0.01,
 *   }),
 * });
 * filter.update([0.3, -1.2]); // 0.3 - 1.2i
 * ```
 */
export function fromComplex<Parts extends ComplexParts>(parts: Parts): RealParts<Parts> {
  checkKeys('fromComplex', parts, ['mean', 'covariance', ...SYSTEM_FIELDS], 'INVALID_ARGUMENT');
  const given = Object.entries(parts).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [name, realPart(name, value)])) as RealParts<Parts>;
}

function realPart(name: string, value: unknown): number[] | number[][] {
  if (name === 'mean' || name.endsWith('Offset'))
    return readPairs(name, isList(value) ? value : [value]).flat();
  const share = name.endsWith('ovariance') ? 0.5 : 1;
  return Array.from(isList(value) ? value : [[value]]).flatMap((row, i) => {
    if (!isList(row))
      reject(`${name}[${i}]`, 'a row: an array of real or complex numbers', row, 'INVALID_ARGUMENT');
    const pairs = readPairs(`${name}[${i}]`, row);
    return [
      pairs.flatMap(([re, im]) => [share * re, 0 - share * im]),
      pairs.flatMap(([re, im]) => [share * im, share * re]),
    ];
  });
}

function readPairs(name: string, entries: ArrayLike<unknown>): [number, number][] {
  return Array.from(entries, (entry, k) => {
    if (typeof entry !== 'object' || entry === null)
      return [checkFinite(`${name}[${k}]`, entry, 'INVALID_ARGUMENT'), 0];
    const { re, im } = entry as { re?: unknown; im?: unknown };
    return [
      checkFinite(`${name}[${k}].re`, re, 'INVALID_ARGUMENT'),
      checkFinite(`${name}[${k}].im`, im, 'INVALID_ARGUMENT'),
    ];
  });
}
