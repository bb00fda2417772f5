// Distributions are made inside per-particle callbacks, so these checks build no text until they fail. Those of single
// numbers are compiled as they stand, so they call nothing but in what they throw.
import { checkKeys, invalid, isList, reject } from '../errors/checks';
import type { SmcError } from '../errors/smc-error';

const CODE = 'INVALID_ARGUMENT';

/** Refuses anything but an object with known keys. */
export function checkNames(owner: string, given: unknown, known: readonly string[]): void {
  if (typeof given !== 'object' || given === null) {
    reject(`The argument of ${owner}`, `an object, { ${known.join(', ')} }`, given, CODE);
  }
  for (const key in given) {
    let i = 0;
    while (i < known.length && known[i] !== key) i++;
    if (i === known.length) checkKeys(owner, given, known, CODE);
  }
}

/** Infinities pass. */
export function requireNumber(name: string, value: number): void {
  if (!(typeof value === 'number' && value === value)) throw invalid(name, 'a number', value, CODE);
}

export function requireFinite(name: string, value: number): void {
  if (!Number.isFinite(value)) throw invalid(name, 'a finite number', value, CODE);
}

export function requirePositive(name: string, value: number): void {
  if (!(typeof value === 'number' && value > 0 && value < Infinity))
    throw invalid(name, 'a positive, finite number', value, CODE);
}

/** With `mayOverflow`, Infinity passes. */
export function requireNonNegative(name: string, value: number, mayOverflow = false): void {
  if (!(typeof value === 'number' && value >= 0 && (mayOverflow || value < Infinity)))
    throw invalid(name, 'a finite number of at least 0', value, CODE);
}

/** From 0 to `most`, both included. */
export function requireUpTo(name: string, value: number, most: number): void {
  if (!(typeof value === 'number' && value >= 0 && value <= most))
    throw invalid(name, `a number from 0 to ${most}`, value, CODE);
}

export function requireCount(name: string, value: number): void {
  if (!(Number.isSafeInteger(value) && value >= 0))
    throw invalid(name, 'a whole number of at least 0', value, CODE);
}

/** The parameter of a log-density, which may have overflowed. Returns whether it has: the density is then zero. */
export function hasOverflowed(name: string, value: number, mustBePositive: boolean): boolean {
  if (!(typeof value === 'number' && (mustBePositive ? value > 0 : value === value)))
    throw invalidWithAdvice(name, value, mustBePositive);
  return (mustBePositive ? value : Math.abs(value)) === Infinity;
}

function invalidWithAdvice(name: string, value: number, mustBePositive: boolean): SmcError {
  const error = invalid(name, mustBePositive ? 'a positive, finite number' : 'a finite number', value, CODE);
  if (value < 0)
    error.message += ' If it is drawn from a prior, use one of positive values, such as halfNormal.';
  else if (value !== 0) error.message += ' Check for a misspelt field, or an index that is out of range.';
  return error;
}

/** Infinities pass: they lie outside every support. */
export function checkPoint(owner: string, x: number): void {
  if (typeof x !== 'number' || x !== x) reject(`The x of ${owner}`, 'a number', x, CODE);
}

export function checkVectorPoint(owner: string, x: ArrayLike<number>, length: number): void {
  if (!isList(x) || x.length !== length) reject(`The x of ${owner}`, `an array of length ${length}`, x, CODE);
  for (let i = 0; i < length; i++) {
    if (typeof x[i] !== 'number' || x[i] !== x[i]) reject(`The x[${i}] of ${owner}`, 'a number', x[i], CODE);
  }
}
