import { isDistribution } from '../../distributions/distribution';
import { SmcError } from '../../errors/smc-error';
import { jsonForm } from '../../weights/json-form';
import { INSPECT } from '../../weights/summary';

/** A result as an algorithm makes it, before {@link asResult}. */
export type Bare<Result> = NoInfer<Omit<Result, 'toJSON'>>;

/** Lists longer than this are printed as their length. */
const MOST_ENTRIES = 8;

/** The members that are data, but for those that fail with one of these codes. */
function dataOf(result: object, ...skipped: SmcError['code'][]): [string, unknown][] {
  return Object.keys(result).flatMap((name): [string, unknown][] => {
    try {
      const value = result[name as keyof object];
      return typeof value === 'function' || isDistribution(value) ? [] : [[name, value]];
    } catch (error) {
      if (error instanceof SmcError && skipped.includes(error.code)) return [];
      throw error;
    }
  });
}

/** What to print for a result: its data, with its records of every step abridged. */
function abridged(result: object): object {
  const isRecordOfSteps = (name: string, list: unknown[]): boolean =>
    name !== 'warnings' &&
    (list.length > MOST_ENTRIES || (name !== 'covariance' && typeof list[0] === 'object'));
  return Object.fromEntries(
    dataOf(result, 'EXTINCTION', 'LIMIT_REACHED').map(([name, value]) => [
      name,
      Array.isArray(value) && isRecordOfSteps(name, value)
        ? { [INSPECT]: () => `[${value.length} ${value.length === 1 ? 'entry' : 'entries'}]` }
        : value,
    ]),
  );
}

function toJSON(this: object): unknown {
  // An estimate that a run which died out cannot give is left out.
  return jsonForm('result', Object.fromEntries(dataOf(this, 'EXTINCTION')));
}

function inspect(this: object): object {
  return abridged(this);
}

/**
 * Adds a member that is made when it is first read, for a list that the run keeps in typed arrays. So the rest of a
 * result can be had even if the heap has no room for the list. A spread of the result reads it.
 */
export function withLazyMember<Base extends object, Name extends string, Value>(
  base: Base,
  name: Name,
  make: () => Value,
): Base & Record<Name, Value> {
  let value: Value | undefined;
  return Object.defineProperty(base, name, {
    get: () => (value ??= make()),
    set: (given: Value) => (value = given),
    enumerable: true,
    configurable: true,
  }) as Base & Record<Name, Value>;
}

/** Gives a result its JSON and printed forms. They are not enumerable, so plain data can still be cloned. */
export function asResult<Result>(bare: Bare<Result>): Result {
  // A list of estimates stays a plain list.
  if (Array.isArray(bare)) return bare as Result;
  const hidden = { writable: true, configurable: true };
  return Object.defineProperties(bare, {
    toJSON: { ...hidden, value: toJSON },
    [INSPECT]: { ...hidden, value: inspect },
  }) as Result;
}
