import { refusing } from './overflow';
import { SmcError, type SmcErrorCode } from './smc-error';

/** A value as it should appear in a message: strings quoted, large things abridged. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `'${value.length > 40 ? `${value.slice(0, 40)}...` : value}'`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (isList(value)) {
    const kind = Array.isArray(value) ? 'array' : String(tagOf(value));
    return `${/^[aI]/.test(kind) ? 'an' : 'a'} ${kind} of length ${value.length}`;
  }
  if (isPromise(value)) return 'a promise';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** Whether a value is an array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** The name of a built-in kind of object. Unlike `instanceof`, it holds for one from another realm, as under Jest. */
export const tagOf = (value: unknown): unknown =>
  (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag];

export const isDoubles = (value: unknown): value is Float64Array =>
  value instanceof Float64Array || tagOf(value) === 'Float64Array';

export const isIndices = (value: unknown): value is Int32Array =>
  value instanceof Int32Array || tagOf(value) === 'Int32Array';

export const isPromise = (value: unknown): boolean => tagOf(value) === 'Promise';

/** Whether a value is an object of no class, from any realm. */
export function isRecord(value: unknown): value is Record<string | number, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** The error "`name` must be `expected`, but got `value`". */
export function invalid(name: string, expected: string, value: unknown, code: SmcErrorCode): SmcError {
  return refusing([value], new SmcError(code, `${name} must be ${expected}, but got ${show(value)}.`));
}

/** Throws {@link invalid}. */
export function reject(
  name: string,
  expected: string,
  value: unknown,
  code: SmcErrorCode = 'INVALID_OPTION',
): never {
  throw invalid(name, expected, value, code);
}

export function checkInteger(
  name: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
  code: SmcErrorCode = 'INVALID_OPTION',
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  // A count of 0 is no underflow.
  throw refusing(value === 0 ? [] : [value], invalid(name, `a whole number ${range}`, value, code));
}

export function checkFinite(name: string, value: unknown, code?: SmcErrorCode): number {
  return Number.isFinite(value) ? (value as number) : reject(name, 'a finite number', value, code);
}

export function checkPositive(name: string, value: unknown, code?: SmcErrorCode): number {
  if (typeof value === 'number' && value > 0 && value < Infinity) return value;
  return reject(name, 'a positive, finite number', value, code);
}

/** Both ends are allowed. */
export function checkBetween(
  name: string,
  value: unknown,
  min: number,
  max: number,
  code?: SmcErrorCode,
): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  return reject(name, `a number from ${min} to ${max}`, value, code);
}

export function checkLogDensity(name: string, value: unknown): number {
  if (typeof value === 'number' && value < Infinity) return value;
  return reject(name, 'a finite number or -Infinity', value, 'INVALID_WEIGHT');
}

export function checkFunction(name: string, value: unknown, code?: SmcErrorCode): void {
  if (typeof value !== 'function') reject(name, 'a function', value, code);
}

export function checkOptionalFunction(name: string, value: unknown, code?: SmcErrorCode): void {
  if (value !== undefined) checkFunction(name, value, code);
}

export function checkChoice<T>(name: string, value: unknown, choices: readonly T[], code?: SmcErrorCode): T {
  return choices.includes(value as T)
    ? (value as T)
    : reject(name, `one of ${choices.map(show).join(', ')}`, value, code);
}

export function checkObject(name: string, value: unknown, code?: SmcErrorCode): asserts value is object {
  if (typeof value !== 'object' || value === null || isList(value)) reject(name, 'an object', value, code);
}

/** Refuses anything but an object whose keys are all known, so that a misspelt option is never ignored. */
export function checkKeys(
  owner: string,
  given: unknown,
  known: readonly string[],
  code: SmcErrorCode = 'INVALID_OPTION',
): void {
  checkObject(
    code === 'INVALID_OPTION' ? `The options of ${owner}` : `The argument of ${owner}`,
    given,
    code,
  );
  for (const key of Object.keys(given)) {
    if (known.includes(key)) continue;
    const nearest = nearestName(key, known);
    const hint = nearest === undefined ? `It takes ${known.join(', ')}.` : `Did you mean '${nearest}'?`;
    const value = show((given as Record<string, unknown>)[key]);
    throw new SmcError(code, `${owner} does not take '${key}' (given ${value}). ${hint}`);
  }
}

/**
 * Checks a model's callbacks. A model may hold members of its own, so only a near miss of a
 * callback that is absent counts as a misspelling.
 */
export function checkCallbacks(
  owner: string,
  model: unknown,
  required: readonly string[],
  optional: readonly string[],
): void {
  if (typeof model === 'function') {
    const message = `The model of ${owner} must be an object, but got a function. If that function builds the model, as a compiled one does, call it with your values.`;
    throw new SmcError('INVALID_MODEL', message);
  }
  checkObject(`The model of ${owner}`, model, 'INVALID_MODEL');
  const members = model as Record<string, unknown>;
  const known = [...required, ...optional];
  const absent = known.filter((name) => members[name] === undefined);
  for (const key of Object.keys(members)) {
    if (known.includes(key) || typeof members[key] !== 'function') continue;
    const meant = absent.find(
      (name) => editDistance(key, name) <= 1 || editDistance(`log${key}`, name) === 0,
    );
    if (meant !== undefined)
      throw new SmcError('INVALID_MODEL', `The model has '${key}'. Did you mean '${meant}'?`);
  }
  for (const name of required) checkFunction(`The model's ${name}`, members[name], 'INVALID_MODEL');
  for (const name of optional) checkOptionalFunction(`The model's ${name}`, members[name], 'INVALID_MODEL');
}

function nearestName(key: string, known: readonly string[]): string | undefined {
  return known.find((name) => editDistance(key, name) <= Math.min(2, name.length / 3));
}

/** Levenshtein distance, ignoring case. */
function editDistance(first: string, second: string): number {
  const [a, b] = [first.toLowerCase(), second.toLowerCase()];
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    row = next;
  }
  return row[b.length];
}
