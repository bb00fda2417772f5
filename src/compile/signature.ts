// The part of a model's values, or of a call's arguments, that a routine reads. A routine is recorded for one signature,
// and serves all data of that signature, whatever their numbers and lengths.
import { isRecord } from '../errors/checks';
import { MAX_NUMBERS, tooMuchMemory } from '../codegen/backend';
import { madeFrom } from './library/library';
import { isGlobal } from './trace/globals';
import { closureOf, type Holder, isNullish } from './trace/values';

/** In a list of samples, the field of a record that is itself missing. */
const HOLE = Symbol('hole');

/** An entry of a nested array that was never set, which array methods would pass over. */
const UNREADABLE = Symbol('unreadable');

export type Kind =
  'number' | 'boolean' | 'string' | 'list' | 'record' | 'closure' | 'made' | 'constant' | 'none' | 'other';

/** The numbers that can be read about a value. A `gap` is 0, or 1 for undefined, or 2 for null. */
export type Part = 'value' | 'gap' | 'start' | 'length';

/** Where a signature's numbers are written. */
export interface Packing {
  readonly scalars: Float64Array;
  /** The columns, one after another. It is replaced when they outgrow it. */
  numbers: Float64Array;
  length: number;
  /** For a scalar that says where a column starts, where that column ends. */
  readonly ends: number[];
  readonly strings: readonly string[];
}

const NONE = /* @__PURE__ */ new Float64Array(0);

/** Its scalars are NaN until they are written. */
export function emptyPacking(slots: number, strings: readonly string[]): Packing {
  return { scalars: new Float64Array(slots).fill(NaN), numbers: NONE, length: 0, ends: [], strings };
}

const listKind = (value: unknown): string | undefined =>
  Array.isArray(value)
    ? 'Array'
    : ArrayBuffer.isView(value) && 'length' in value
      ? (value as Float64Array)[Symbol.toStringTag]
      : undefined;

export function fieldOf(value: unknown, key: string | number): unknown {
  if (isNullish(value) || value === HOLE) return HOLE;
  const closure = closureOf(value);
  return closure ? closure.scope.read(String(key)) : ((madeFrom(value) ?? value) as Holder)[key];
}

/**
 * The values at one place: a single one, or those of all the entries of an array, which are stored as columns. Data
 * fit exactly one signature, so the routine that they get does not depend on what came before.
 */
export class Signature {
  readonly kind: Kind;
  /** What else must be the same: a constant, a function's code, or the type of an array. */
  readonly tag: unknown;
  readonly hasGaps: boolean;
  /** The fields that are read. A place in a list is kept as a number, which is much quicker to look up. */
  readonly fields: { readonly key: string | number; readonly field: Signature }[] = [];
  items: Signature | undefined;
  /** Which scalar each part that is read has. For a column, that says where it starts. */
  readonly slots: Partial<Record<Part, number>> = {};
  /** The value, or an array's length, if the routine takes it for a constant. */
  pinned: unknown;
  /** The largest limit within which the routine would have taken it for a constant, and could not. */
  unpinned: number | undefined;
  keys: string | undefined;

  /** Among a call's arguments nothing is a constant, and an instance of a class is read as a record. */
  constructor(
    samples: ArrayLike<unknown>,
    readonly isSingle: boolean,
    readonly isArgument: boolean,
  ) {
    [this.kind, this.tag, this.hasGaps] = isSingle
      ? [this.kindOf(samples[0]), this.tagOf(samples[0]), false]
      : this.classify(samples);
  }

  /** A number that changes from call to call would mean compiling for each. */
  canBePinned(samples: ArrayLike<unknown>, most: number): boolean {
    const value = samples[0];
    if (this.kind === 'list') return (commonLength(samples) ?? Infinity) <= most;
    return this.isArgument
      ? typeof value !== 'number'
      : Number.isInteger(value) && Math.abs(value as number) <= most;
  }

  /** Writes the numbers of a single value. Returns false if it has another signature. */
  pack(value: unknown, to: Packing): boolean {
    const { kind, slots, items } = this;
    if (this.kindOf(value) !== kind || this.tagOf(value, kind) !== this.tag) return false;
    if (this.pinned !== undefined && !Object.is(this.pinned, items ? (value as unknown[]).length : value))
      return false;
    if (this.unpinned !== undefined && this.canBePinned([value], this.unpinned)) return false;
    if (slots.value !== undefined) to.scalars[slots.value] = numberFor(value, to);
    if (slots.length !== undefined) to.scalars[slots.length] = (value as unknown[]).length;
    if (this.keys !== undefined && keysOf([value]) !== this.keys) return false;
    for (const { key, field } of this.fields)
      if (!field.pack(kind === 'list' ? (value as Holder)[key] : fieldOf(value, key), to)) return false;
    return items?.packAll(value as unknown[], to) ?? true;
  }

  /** Entry 0 of each column stands for anything out of range. */
  private packAll(samples: ArrayLike<unknown>, to: Packing): boolean {
    const [kind, tag, hasGaps] = this.classify(samples);
    if (kind !== this.kind || tag !== this.tag || hasGaps !== this.hasGaps) return false;
    if (this.pinned !== undefined && commonLength(samples) !== this.pinned) return false;
    if (this.unpinned !== undefined && this.canBePinned(samples, this.unpinned)) return false;
    for (const part in this.slots) writeColumn(part as Part, samples, this.slots[part as Part] as number, to);
    if (this.keys !== undefined && keysOf(samples) !== this.keys) return false;
    for (const { key, field } of this.fields) if (!field.packAll(fieldsOf(samples, key), to)) return false;
    return this.items?.packAll(itemsOf(samples), to) ?? true;
  }

  private kindOf(value: unknown): Kind {
    if (typeof value === 'number') return 'number';
    if (Array.isArray(value)) return 'list';
    const type = typeof value;
    if (type === 'boolean' || type === 'string') return this.isSingle && !this.isArgument ? 'constant' : type;
    if (listKind(value)) return 'list';
    if (closureOf(value)) return 'closure';
    if (isNullish(value) || type === 'function' || isGlobal(value)) return 'constant';
    if (madeFrom(value)) return 'made';
    return isRecord(value) || (type === 'object' && this.isArgument) ? 'record' : 'other';
  }

  private tagOf(value: unknown, kind = this.kindOf(value)): unknown {
    if (kind === 'number') return undefined;
    return kind === 'constant'
      ? value
      : (listKind(value) ?? closureOf(value)?.syntax ?? madeFrom(value)?.name);
  }

  private classify(samples: ArrayLike<unknown>): [Kind, unknown, boolean] {
    if (ArrayBuffer.isView(samples) && typeof samples[0] === 'number') return ['number', undefined, false];
    let [kind, tag, hasGaps] = ['none' as Kind, undefined as unknown, false];
    for (let k = 0; k < samples.length; k++) {
      const value = samples[k];
      if (value === undefined && !(k in samples)) return ['other', undefined, false];
      if (isNullish(value)) hasGaps = true;
      else if (value !== HOLE) {
        const [own, ownTag] = [this.kindOf(value), listKind(value)];
        [kind, tag] =
          kind === 'none' || (kind === own && tag === ownTag) ? [own, ownTag] : ['other', undefined];
      }
    }
    return [kind, tag, hasGaps];
  }
}

function writeColumn(part: Part, samples: ArrayLike<unknown>, slot: number, to: Packing): void {
  const at = (to.scalars[slot] = to.length) + 1;
  to.length = to.ends[slot] = at + samples.length;
  if (to.length > to.numbers.length) {
    if (to.length > MAX_NUMBERS) throw tooMuchMemory();
    const old = to.numbers;
    (to.numbers = new Float64Array(Math.max(to.length, 2 * old.length))).set(old);
  }
  const { numbers } = to;
  numbers[at - 1] = 0;
  if (part === 'value' && ArrayBuffer.isView(samples) && typeof samples[0] === 'number')
    return numbers.set(samples as ArrayLike<number>, at);
  for (let k = 0, start = 1; k < samples.length; k++) {
    const value = samples[k];
    if (part === 'value') numbers[at + k] = numberFor(value, to);
    else if (part === 'gap') numbers[at + k] = value === undefined ? 1 : value === null ? 2 : 0;
    else {
      const length = listKind(value) ? (value as unknown[]).length : 0;
      numbers[at + k] = part === 'length' ? length : start;
      start += length;
    }
  }
}

function numberFor(value: unknown, { strings }: Packing): number {
  return typeof value === 'number'
    ? value
    : typeof value === 'string'
      ? strings.indexOf(value)
      : Number(value === true);
}

export function fieldsOf(samples: ArrayLike<unknown>, key: string | number): unknown[] {
  const fields: unknown[] = [];
  for (let k = 0; k < samples.length; k++) fields.push(fieldOf(samples[k], key));
  return fields;
}

export function itemsOf(samples: ArrayLike<unknown>): unknown[] {
  const items: unknown[] = [];
  for (const list of Array.from(samples) as unknown[][])
    if (listKind(list)) for (let k = 0; k < list.length; k++) items.push(k in list ? list[k] : UNREADABLE);
  return items;
}

/** The length of the arrays among the samples, if they all have the same. */
export function commonLength(samples: ArrayLike<unknown>): number | undefined {
  const lengths = new Set(
    Array.from(samples).flatMap((value) => (listKind(value) ? [(value as unknown[]).length] : [])),
  );
  return lengths.size === 1 ? [...lengths][0] : undefined;
}

/** The names of the records' fields as JSON, or the empty string if they differ. */
export function keysOf(samples: ArrayLike<unknown>): string {
  const records = Array.from(samples).filter((value) => typeof value === 'object' && value !== null);
  const all = new Set(records.map((record) => JSON.stringify(Object.keys(record))));
  return all.size === 1 ? [...all][0] : '';
}
