import type { Support } from '../distributions/support';
import { isPromise, reject, show } from '../errors/checks';
import type { States } from '../weights/statistics';

/** Particles as they are stored: columns of numbers, and perhaps one JavaScript value for each. */
export interface Rows {
  readonly columns: readonly Float64Array[];
  /** The values, once one of them is not a number. Until then they sit in column 0. */
  readonly objects?: unknown[] | undefined;
  read<Value>(index: number): Value;
  write(index: number, value: unknown): void;
}

/** What a state is made of, and how it is laid out in the first columns of its particle. */
export interface Shape<State = unknown> {
  /** The names of those columns. */
  readonly names: readonly string[];
  /** Whether a state is a JavaScript value, for which there is one column. */
  readonly holdsValues: boolean;
  /** Set for a compiled model's states. With `hasLabels`, some columns hold the codes of booleans or strings. */
  readonly compiled?: { readonly hasLabels: boolean } | undefined;
  /** Where the states lie, if that is known. */
  readonly support?: Support | undefined;
  /** Copies a value that its model changes in place. */
  readonly clone?: (value: never) => unknown;
  /** Whether users have been told that a state which is passed to a statistic is valid during the call only. */
  readonly lendsStates?: boolean;
  /** With `reused`, an earlier result may be overwritten instead of a new one made. */
  read(rows: Rows, index: number, reused?: State): State;
  /** The stored numbers of a field, or with no name of the states themselves, if they are stored so. */
  column?(rows: Rows, field?: string): Float64Array | undefined;
}

/** The shape of states that users' code makes. */
export interface WritableShape<State = unknown> extends Shape<State> {
  /** Returns what is wrong with the state, if it does not fit. */
  write(rows: Rows, index: number, state: State): string | undefined;
  /** The columns as a batch callback is given them. Frozen, so that replacing one instead of writing into it throws. */
  arrange?(columns: readonly Float64Array[]): object;
}

/**
 * A block of particles' states, as a batch model gets them: one `Float64Array` for each name.
 *
 * The arrays have the same length, and entry i of each belongs to particle i.
 */
export type Columns<Name extends string> = Readonly<Record<Name, Float64Array>>;

/** A callback that forgets to return gives undefined, and an asynchronous one a promise. */
export function isState(value: unknown): boolean {
  return (
    value !== undefined &&
    value === value &&
    !(typeof value === 'object' && value !== null && 'then' in value && isPromise(value))
  );
}

/** Each state is any JavaScript value. */
export function valueShape<State>(model: { clone?(state: State): State } = {}): WritableShape<State> {
  return {
    names: ['value'],
    holdsValues: true,
    clone: model.clone?.bind(model),
    read: (rows, index) => rows.read(index),
    write: (rows, index, state) =>
      isState(state) ? void rows.write(index, state) : `${show(state)} as the state`,
    column: ({ columns, objects }, field) => (objects || field !== undefined ? undefined : columns[0]),
  };
}

export function isBatch(model: unknown): model is { columns: readonly string[] } {
  return (model as { columns?: unknown } | null | undefined)?.columns !== undefined;
}

export function nameColumns(names: readonly string[], columns: readonly Float64Array[]): Columns<string> {
  return Object.freeze(Object.fromEntries(names.map((name, c) => [name, columns[c]])));
}

/** Each state is a record of the columns that a batch model names. */
export function recordShape(given: readonly string[]): WritableShape<Record<string, number>> {
  const isValid = Array.isArray(given) && given.length > 0 && given.every((name) => typeof name === 'string');
  if (!isValid || new Set(given).size < given.length)
    reject("The model's columns", 'an array of different names, at least one', given, 'INVALID_MODEL');
  const names: string[] = [...given];
  return {
    names,
    holdsValues: false,
    lendsStates: true,
    read({ columns }, index, record = {}) {
      for (let c = 0; c < names.length; c++) record[names[c]] = columns[c][index];
      return record;
    },
    write({ columns }, index, state) {
      const absent = names.find((name) => typeof state?.[name] !== 'number' || Number.isNaN(state[name]));
      if (absent !== undefined) return `${show(state?.[absent])} as ${absent}`;
      return void names.forEach((name, c) => (columns[c][index] = state[name]));
    },
    column: ({ columns }, field) => columns[names.indexOf(field as string)],
    arrange: (columns) => nameColumns(names, columns),
  };
}

/** Stored states, as a sample reads them. */
export function statesOf<State>(
  shape: Shape<State>,
  rows: Rows,
): States<State> & { shape: Shape; rows: Rows } {
  let lent: State | undefined;
  const states: States<State> = {
    at: (index) => shape.read(rows, index),
    peek: shape.lendsStates ? (index) => (lent = shape.read(rows, index, lent)) : undefined,
    column: (field) => shape.column?.(rows, field),
  };
  // Not enumerable, or printing a result would print all that its particles hold.
  return Object.defineProperties(states, { shape: { value: shape }, rows: { value: rows } }) as never;
}
