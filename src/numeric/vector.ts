import { isDoubles, isList, reject } from '../errors/checks';
import { TILE } from './tiles/interface';
import { tileRoutines, tileHead } from './tiles/routines';

/** Part of an array, without making a view when the part is the whole. */
export function span(values: Float64Array, start: number, count: number): Float64Array {
  return count === values.length ? values : values.subarray(start, start + count);
}

type Operation = 'exp' | 'log' | 'weights' | 'affine' | 'addScaled' | 'multiply';

function operand(name: string, values: ArrayLike<number>, length?: number): Float64Array {
  if (isDoubles(values) && (length === undefined || values.length === length)) return values;
  const isValid =
    isList(values) &&
    (length ?? values.length) === values.length &&
    Array.from(values).every((value) => typeof value === 'number');
  const expected = length === undefined ? 'an array of numbers' : `an array of ${length} numbers`;
  return isValid
    ? Float64Array.from(values)
    : reject(`Each operand of ${name}`, expected, values, 'INVALID_ARGUMENT');
}

/** Copies the operands through the routines' tiles. */
function mapTiles(
  name: string,
  operation: Operation,
  first: Float64Array,
  second: Float64Array | undefined,
  a: number,
  b: number,
  given: Float64Array | undefined,
): Float64Array {
  const { length } = first;
  const out = given ?? new Float64Array(length);
  if (!isDoubles(out) || out.length !== length) {
    reject(`The output of ${name}`, `a Float64Array of length ${length}`, out, 'INVALID_ARGUMENT');
  }
  const active = tileRoutines();
  for (let start = 0; start < length; start += TILE) {
    const count = Math.min(TILE, length - start);
    const tile = tileHead(count);
    tile.set(span(first, start, count));
    if (second !== undefined) active.second.set(span(second, start, count));
    if (operation === 'affine') active.affine(count, a, b);
    else if (operation === 'addScaled') active.addScaled(count, a);
    else if (operation === 'exp') active.exp(count);
    else if (operation === 'log') active.log(count);
    else if (operation === 'multiply') active.multiply(count);
    else active.weights(count, a);
    out.set(tile, start);
  }
  return out;
}

function checkScalar(name: string, value: number): number {
  return typeof value === 'number'
    ? value
    : reject(`Each scalar of ${name}`, 'a number', value, 'INVALID_ARGUMENT');
}

/**
 * Works out `scale * x + shift` for every entry of an array.
 *
 * Like the other vector functions, it is meant for models in batch form, and is faster than a loop.
 *
 * @param x - The numbers to scale and shift.
 * @param scale - What every entry is multiplied by.
 * @param shift - What is then added to every entry.
 * @param out - Where to write, which may be `x` itself. A new array if left out.
 */
export function vectorAffine(
  x: ArrayLike<number>,
  scale: number,
  shift: number,
  out?: Float64Array,
): Float64Array {
  const name = 'vectorAffine';
  return mapTiles(
    name,
    'affine',
    operand(name, x),
    undefined,
    checkScalar(name, scale),
    checkScalar(name, shift),
    out,
  );
}

/**
 * Works out `x + scale * y` for two arrays, entry by entry.
 *
 * @param x - The numbers to add to.
 * @param scale - What every entry of `y` is multiplied by.
 * @param y - The numbers to scale and add, as many as in `x`.
 * @param out - Where to write, which may be `x` or `y`. A new array if left out.
 */
export function vectorAddScaled(
  x: ArrayLike<number>,
  scale: number,
  y: ArrayLike<number>,
  out?: Float64Array,
): Float64Array {
  const name = 'vectorAddScaled';
  const base = operand(name, x);
  return mapTiles(name, 'addScaled', operand(name, y, base.length), base, checkScalar(name, scale), 0, out);
}

/**
 * Multiplies two arrays, entry by entry.
 *
 * @param x - The first factor of each product.
 * @param y - The second factors, as many as in `x`.
 * @param out - Where to write, which may be `x` or `y`. A new array if left out.
 */
export function vectorMultiply(x: ArrayLike<number>, y: ArrayLike<number>, out?: Float64Array): Float64Array {
  const name = 'vectorMultiply';
  const first = operand(name, x);
  return mapTiles(name, 'multiply', first, operand(name, y, first.length), 0, 0, out);
}

/**
 * Takes the exponential of every entry of an array, faster than a loop over `Math.exp`.
 *
 * Each result is right to within 2 units in the last place.
 *
 * @param x - The powers to raise e to.
 * @param out - Where to write, which may be `x` itself. A new array if left out.
 * @example
 * ```ts
 * const x = Float64Array.of(0, 1);
 * vectorExp(x, x); // x is now [1, 2.718...]
 * ```
 */
export function vectorExp(x: ArrayLike<number>, out?: Float64Array): Float64Array {
  return mapTiles('vectorExp', 'exp', operand('vectorExp', x), undefined, 0, 0, out);
}

/**
 * Takes the natural logarithm of every entry of an array.
 *
 * Each result is right to within 2 units in the last place.
 *
 * @param x - The numbers whose logarithms you want.
 * @param out - Where to write, which may be `x` itself. A new array if left out.
 */
export function vectorLog(x: ArrayLike<number>, out?: Float64Array): Float64Array {
  return mapTiles('vectorLog', 'log', operand('vectorLog', x), undefined, 0, 0, out);
}

/** out = exp(logWeights - top), where `top` is at least their maximum. */
export function expBelow(logWeights: Float64Array, top: number, out: Float64Array): Float64Array {
  return mapTiles('expBelow', 'weights', logWeights, undefined, top, 0, out);
}

/**
 * Adds up numbers that are given as logarithms, and returns the logarithm of the sum.
 *
 * It is log(sum(exp(values))), worked out so that nothing overflows. An empty list gives -Infinity.
 *
 * @param values - The natural logarithms of the terms, such as log-weights.
 * @example
 * ```ts
 * logSumExp([-1000, -1000]); // -1000 + log(2)
 * ```
 */
export function logSumExp(values: ArrayLike<number>): number {
  if (!isList(values)) reject('The values of logSumExp', 'an array of numbers', values, 'INVALID_ARGUMENT');
  let top = -Infinity;
  for (let i = 0; i < values.length; i++) top = Math.max(top, values[i]);
  if (Number.isNaN(top)) reject('Each value of logSumExp', 'a number', top, 'INVALID_ARGUMENT');
  if (!Number.isFinite(top)) return top;
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.exp(values[i] - top);
  return top + Math.log(sum);
}
