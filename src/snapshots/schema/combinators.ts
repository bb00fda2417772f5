// A schema says how one kind of value is stored, apart from how a run holds it. Stored names never change:
// when a field of a run is renamed, its line here keeps the old name through `named`.
import { show } from '../../errors/checks';
import { refuseSnapshot } from '../container';
import type { LargeMap } from '../graph';

/** One act of saving or opening. `done` holds what has been converted, so that shared objects stay shared. */
export interface Conversion {
  readonly version: number;
  readonly done: LargeMap<unknown, unknown>;
}

export interface Schema<Live> {
  /** The stored name of a field, where it differs from the run's. */
  readonly name?: string;
  save(live: Live, conversion: Conversion): unknown;
  open(stored: unknown, conversion: Conversion): Live;
}

export type Fields<Live> = { readonly [Name in keyof Required<Live>]: Schema<Live[Name]> };

function refuseValue(expected: string, stored: unknown): never {
  return refuseSnapshot(`does not fit its format: it has ${show(stored)} in place of ${expected}.`);
}

function unconverted<Live>(expected: string, fits: (stored: unknown) => boolean): Schema<Live> {
  return {
    save: (live) => live,
    open: (stored) => (fits(stored) ? (stored as Live) : refuseValue(expected, stored)),
  };
}

/** A value that users make or see: a state, an observation, a history row. It is stored as it is. */
export const userValue = <Live = unknown>(): Schema<Live> => unconverted('', () => true);
export const number = unconverted<number>('a number', (stored) => typeof stored === 'number');
export const boolean = unconverted<boolean>('true or false', (stored) => typeof stored === 'boolean');
export const text = unconverted<string>('text', (stored) => typeof stored === 'string');
export const doubles = unconverted<Float64Array>('numbers', (stored) => stored instanceof Float64Array);
export const indices = unconverted<Int32Array>('indices', (stored) => stored instanceof Int32Array);

export function named<Live>(name: string, schema: Schema<Live>): Schema<Live> {
  return { ...schema, name };
}

export function maybe<Live>(schema: Schema<Live>): Schema<Live | undefined> {
  return {
    save: (live, conversion) => (live === undefined ? undefined : schema.save(live, conversion)),
    open: (stored, conversion) => (stored === undefined ? undefined : schema.open(stored, conversion)),
  };
}

/** The schema of an object, which is converted once however many refer to it. */
export function shared<Live>(schema: Schema<Live>): Schema<Live> {
  const once = <Result>(from: unknown, { done }: Conversion, convert: () => Result): Result => {
    if (typeof from !== 'object' || from === null) refuseValue('an object', from);
    if (!done.has(from)) done.set(from, convert());
    return done.get(from) as Result;
  };
  return {
    save: (live, conversion) => once(live, conversion, () => schema.save(live, conversion)),
    open: (stored, conversion) => once(stored, conversion, () => schema.open(stored, conversion)),
  };
}

export function list<Entry>(entry: Schema<Entry>): Schema<Entry[]> {
  return shared({
    save: (live, conversion) => live.map((one) => entry.save(one, conversion)),
    open: (stored, conversion) =>
      Array.isArray(stored)
        ? stored.map((one) => entry.open(one, conversion))
        : refuseValue('a list', stored),
  });
}

type Plain = Record<string, unknown>;

export function record<Live>(fields: Fields<Live>): Schema<Live> {
  const schemas = Object.entries(fields as Record<string, Schema<unknown>>);
  return shared({
    save: (live, conversion) =>
      Object.fromEntries(
        schemas.map(([key, schema]) => [schema.name ?? key, schema.save((live as Plain)[key], conversion)]),
      ),
    open: (stored, conversion) =>
      Object.fromEntries(
        schemas.map(([key, schema]) => [key, schema.open((stored as Plain)[schema.name ?? key], conversion)]),
      ) as Live,
  });
}

/** A list that runs from the latest entry through `earlier`. It is walked in a loop, being deeper than the call stack. */
export function linked<Live extends { readonly earlier?: Live | undefined }>(
  fields: Fields<Omit<Live, 'earlier'>>,
): Schema<Live> {
  const entry = record(fields);
  const walk = (latest: unknown, { done }: Conversion, convert: (link: object) => unknown): Live => {
    const links: Plain[] = [];
    let known = latest as Plain | undefined;
    for (; known !== undefined && !done.has(known); known = known.earlier as Plain) links.push(known);
    // Each entry is remembered as it is converted, so lists that share their early links still do.
    return links.reduceRight(
      (earlier, link) => Object.assign(convert(link) as object, { earlier }),
      done.get(known),
    ) as Live;
  };
  return {
    save: (live, conversion) => walk(live, conversion, (link) => entry.save(link as Live, conversion)),
    open: (stored, conversion) => walk(stored, conversion, (link) => entry.open(link, conversion)),
  };
}
