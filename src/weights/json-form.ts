// Version 1 of the JSON form, which users store. snapshots/from-json.ts reads it.
import { isList, tagOf } from '../errors/checks';
import { checkRoom } from '../errors/room';
import { SmcError } from '../errors/smc-error';

/**
 * A result or sample as plain data, ready to store or to send to another thread.
 *
 * `JSON.stringify` and `postMessage` both keep it whole. A number that is not finite is written as the string
 * `'Infinity'`, `'-Infinity'` or `'NaN'`. Read it back with {@link resultFromJson} or {@link sampleFromJson}.
 *
 * Values may hold arrays, typed arrays, records, maps, sets, dates and big integers. An instance of your own class
 * comes back as whatever its `toJSON` gives, or else as a record of its fields. A value may be nested nearly 500
 * levels deep, and must not contain itself.
 *
 * This is version 1 of the format:
 *
 * - A result is `{ $type: 'result', version: 1 }`, with its members under their own names.
 * - A sample is `{ $type: 'sample', version: 1, size, ess, cv2, values, logWeights, lineage }`. The log-weights are
 *   not normalised. `lineage` records how the particles are related, which standard errors need. `size`, `ess` and
 *   `cv2` are ignored when a form is read, and older forms lack them.
 * - A sample of Markov chains has `chains`, their number, in place of `logWeights` and `lineage`.
 * - A Pareto-smoothed sample has `isParetoSmoothed`, and holds the log-weights from before the smoothing.
 * - A string that looks like a number that is not finite gets an apostrophe in front. Minus zero becomes zero.
 * - Any other type that JSON lacks is `{ $type, value }`, such as `{ $type: 'Float64Array', value: [1, 2] }`. A
 *   `Date` holds milliseconds, a `bigint` its digits as text, a `Set` its members, and a `Map` its pairs. A record
 *   with a `$type` of its own is an `Object`, which holds its pairs.
 * - Fields that are undefined, or are functions, are left out. In a list, they are `{ $type: 'undefined' }`.
 */
export interface JsonForm {
  /** What it holds. */
  readonly $type: 'result' | 'sample';
  /** The version of the format. Later releases read every earlier one. */
  readonly version: number;
  readonly [member: string]: unknown;
}

/** Anything that can be stored as JSON, as every result and sample can. */
export interface Exportable {
  /** Its data, to store or to post to another thread. `JSON.stringify` calls this for you. */
  toJSON(): JsonForm;
}

export const JSON_VERSION = 1;

/**
 * Matches a string that could be mistaken for a non-finite number. It is stored with one more apostrophe in
 * front.
 */
export const NUMBER_TEXT = /^'*(NaN|-?Infinity)$/;

/** The key of the method by which a sample lists the members of its JSON form. */
export const SAMPLE_DATA = /* @__PURE__ */ Symbol.for('sequential-monte-carlo.sample-data');

/** Deeper than this, `JSON.stringify` and `postMessage` come near the end of their stacks. */
export const MAX_NESTING = 500;
const ADVICE = 'Use sample.map to keep only the numbers that you need, or saveSnapshot for the whole run.';

type Members = Record<string, unknown>;

export function jsonForm($type: JsonForm['$type'], members: object): JsonForm {
  let count = 0;

  const entriesOf = (holder: object, depth: number): [string, unknown][] =>
    Object.entries(holder).flatMap(([key, value]) =>
      value === undefined || typeof value === 'function' ? [] : [[key, write(value, depth + 1)]],
    );
  const formOf = (type: JsonForm['$type'], holder: object, depth: number): JsonForm => ({
    $type: type,
    version: JSON_VERSION,
    ...Object.fromEntries(entriesOf(holder, depth)),
  });

  function write(value: unknown, depth: number): unknown {
    if (++count % 65_536 === 0) checkRoom(count, { like: {} }, 'values of a JSON form', ADVICE);
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value === 'string') return NUMBER_TEXT.test(value) ? `'${value}` : value;
    if (typeof value === 'boolean' || value === null) return value;
    if (typeof value === 'bigint') return { $type: 'bigint', value: String(value) };
    if (typeof value !== 'object') return { $type: 'undefined' };
    if (depth > MAX_NESTING) {
      const message = `A value contains itself, or is nested over ${MAX_NESTING} deep, so it has no JSON form. ${ADVICE}`;
      throw new SmcError('LIMIT_REACHED', message);
    }
    const list = (entries: Iterable<unknown> | ArrayLike<unknown>): unknown[] =>
      Array.from(entries, (entry) => write(entry, depth + 1));
    if (Array.isArray(value)) return list(value);
    const tag = tagOf(value);
    if (isList(value) || tag === 'Map' || tag === 'Set')
      return { $type: tag, value: list(value as unknown[]) };
    if (SAMPLE_DATA in value) return formOf('sample', (value[SAMPLE_DATA] as () => object)(), depth);
    if (Object.prototype.toString.call(value) === '[object Date]')
      return { $type: 'Date', value: write((value as Date).getTime(), depth) };
    const { toJSON } = value as Members;
    if (typeof toJSON === 'function') return write(toJSON.call(value), depth + 1);
    const entries = entriesOf(value, depth);
    return Object.hasOwn(value, '$type') ? { $type: 'Object', value: entries } : Object.fromEntries(entries);
  }

  return formOf($type, members, 0);
}
