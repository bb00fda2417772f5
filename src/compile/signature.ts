// The part of a model's values, or of a call's arguments, that a routine reads. A routine is recorded for one signature,
// and serves all data of that signature, whatever their numbers and lengths.
import type { Fixed } from '../codegen/ir/node';
import { isRecord } from '../errors/checks';
import { type Narrowing, narrowingOf } from '../codegen/layout';
import { madeFrom, NAMES } from './library/library';
import { isGlobal } from './trace/globals';
import { closureOf, type Holder, isNullish } from './trace/values';
import { hasHiddenState } from './values/copies';
import { helperOf, memberOf } from './values/helpers';
import { isKept, isLarge } from './values/kept-values';
import {
  columnsOf,
  emptyPacking,
  gapOf,
  listKind,
  numberFor,
  type Packing,
  type Part,
  writeColumn,
} from './values/packing';

/** In a list of samples, the field of a record that is itself missing. */
const HOLE = Symbol('hole');

/** An entry of a nested array that was never set, which array methods would pass over. */
const UNREADABLE = Symbol('unreadable');

export type Kind =
  | 'number'
  | 'boolean'
  | 'string'
  | 'list'
  | 'map'
  | 'record'
  | 'closure'
  | 'made'
  | 'constant'
  | 'none'
  | 'other';

/** The tags of a record that is an instance of a class, and of a column of records of several classes. */
const INSTANCE = 'instance';
export const MIXED = 'mixed';

/** A typed array of this length is read where it lies, without being packed. */
const LEAST_UNPACKED = 4096;

/** The columns of an array that models share, if it fits. */
interface Packed extends Pick<Packing, 'scalars' | 'ends' | 'strings'> {
  readonly fits: boolean;
  readonly columns: readonly Fixed[];
}

/** Among the values a getter is compiled. Among a call's arguments it is simply read. */
function fieldOf(value: unknown, key: string | number, isArgument: boolean): unknown {
  if (isNullish(value) || value === HOLE) return HOLE;
  const closure = closureOf(value);
  if (closure) return closure.scope.read(String(key));
  const holder = (madeFrom(value) ?? value) as Holder;
  return isArgument || isRecord(holder) ? holder[key] : memberOf(holder, key);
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
  /** The value, an array's length, or a column's list of strings, if the routine takes it for a constant. */
  pinned: unknown;
  /** The largest limit within which the routine would have taken it for a constant, and could not. */
  unpinned: number | undefined;
  /** The names of the records' fields, if the routine lists them, or null if those differ. */
  keys: readonly string[] | null | undefined;
  /** For Maps, how many steps a search takes. */
  readonly halvings: number | undefined;
  readonly narrowing: Narrowing | undefined;
  private packed: WeakMap<object, Packed> | undefined;

  /**
   * Among a call's arguments nothing is a constant, and an instance of a class is read as a record. With `mayBeMissing`,
   * a single number, null and undefined are all one kind.
   */
  constructor(
    samples: ArrayLike<unknown>,
    readonly isSingle: boolean,
    readonly isArgument: boolean,
    private readonly mayBeMissing = false,
  ) {
    [this.kind, this.tag, this.hasGaps] = isSingle
      ? [
          this.kindOf(samples[0]),
          this.tagOf(samples[0]),
          mayBeMissing && this.kindOf(samples[0]) === 'number',
        ]
      : this.classify(samples);
    this.halvings = this.kind === 'map' ? halvingsFor(samples) : undefined;
    this.narrowing = isSingle && !isArgument ? narrowingOf(samples[0]) : undefined;
  }

  /** A number that changes from call to call would mean compiling for each. */
  canBePinned(samples: ArrayLike<unknown>, most: number): boolean {
    const value = samples[0];
    if (this.kind === 'list') return (commonLength(samples) ?? Infinity) <= most;
    if (this.kind === 'map') return false;
    if (this.kind === 'string' && !this.isSingle) return samples.length <= most;
    return this.isArgument
      ? this.kind !== 'number'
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
    if (slots.gap !== undefined) to.scalars[slots.gap] = gapOf(value);
    if (slots.length !== undefined)
      to.scalars[slots.length] = kind === 'map' ? (value as Set<unknown>).size : (value as unknown[]).length;
    if (this.keys !== undefined && !areSame(Object.keys(value as object), this.keys)) return false;
    for (const { key, field } of this.fields)
      if (!field.pack(kind === 'list' ? (value as Holder)[key] : fieldOf(value, key, this.isArgument), to))
        return false;
    return items === undefined || this.packItems(value as object, items, to);
  }

  private packItems(value: object, items: Signature, to: Packing): boolean {
    if (this.kind === 'map' && halvingsFor([value]) !== this.halvings) return false;
    if (!this.isArgument) {
      if (narrowingOf(value) !== this.narrowing) return false;
      if (
        ArrayBuffer.isView(value) &&
        (value as Float64Array).length >= LEAST_UNPACKED &&
        items.kind === 'number'
      )
        return (this.lend(value as Float64Array, items.slots.value, to), true);
      if (isKept(value) && isLarge(value)) return this.packOnce(value, items, to);
    }
    return items.packAll(entriesOf(value, to) as unknown[], to);
  }

  /** The array is its own column, whose entry 0 is the zero that a back end puts before it. */
  private lend(array: Float64Array, slot: number | undefined, to: Packing): void {
    if (slot === undefined) return;
    to.shared.push({
      numbers: isKept(array) ? array : Uint8Array.prototype.slice.call(array),
      starts: [slot],
    });
    to.scalars[slot] = -1;
    if (this.narrowing === undefined) to.ends[slot] = array.length;
  }

  private packOnce(value: object, items: Signature, to: Packing): boolean {
    let own = (this.packed ??= new WeakMap()).get(value);
    // A packing that was made while the signature was still growing has other strings.
    if (own?.strings !== to.strings) {
      const packing = emptyPacking(to.scalars.length, to.strings);
      const fits = items.packAll(entriesOf(value, packing) as unknown[], packing);
      const { strings, scalars, ends } = packing;
      this.packed.set(
        value,
        (own = { fits, strings, scalars, ends, columns: fits ? columnsOf(packing) : [] }),
      );
    }
    for (const column of own.columns) {
      to.shared.push(column);
      for (const slot of column.starts)
        [to.scalars[slot], to.ends[slot]] = [own.scalars[slot], own.ends[slot]];
    }
    return own.fits;
  }

  private packAll(samples: ArrayLike<unknown>, to: Packing): boolean {
    const [kind, tag, hasGaps] = this.classify(samples);
    if (kind !== this.kind || tag !== this.tag || hasGaps !== this.hasGaps) return false;
    const { pinned } = this;
    if (Array.isArray(pinned) && !areSame(Array.from(samples), pinned)) return false;
    if (typeof pinned === 'number' && commonLength(samples) !== pinned) return false;
    if (this.unpinned !== undefined && this.canBePinned(samples, this.unpinned)) return false;
    if (kind === 'map' && halvingsFor(samples) !== this.halvings) return false;
    const own = kind === 'map' ? Array.from(samples, (map) => entriesOf(map, to)) : samples;
    for (const part in this.slots) writeColumn(part as Part, own, this.slots[part as Part] as number, to);
    if (this.keys !== undefined && !areSame(keysOf(samples), this.keys)) return false;
    for (const { key, field } of this.fields)
      if (!field.packAll(fieldsOf(samples, key, this.isArgument), to)) return false;
    return this.items?.packAll(itemsOf(own), to) ?? true;
  }

  private kindOf(value: unknown): Kind {
    if (typeof value === 'number') return 'number';
    if (Array.isArray(value)) return 'list';
    const type = typeof value;
    if (type === 'boolean' || type === 'string') return this.isSingle && !this.isArgument ? 'constant' : type;
    if (listKind(value)) return 'list';
    if (closureOf(value)) return 'closure';
    if (isNullish(value) && this.mayBeMissing) return 'number';
    if (isNullish(value) || type === 'function' || isGlobal(value)) return 'constant';
    if (madeFrom(value)) return 'made';
    if (isRecord(value)) return 'record';
    if (type !== 'object') return 'other';
    if ([Map.prototype, Set.prototype].includes(Object.getPrototypeOf(value))) return 'map';
    return this.isArgument || !hasHiddenState(value as object) ? 'record' : 'other';
  }

  private tagOf(value: unknown, kind = this.kindOf(value)): unknown {
    if (kind === 'number') return undefined;
    if (kind === 'record') return this.isArgument || isRecord(value) ? undefined : INSTANCE;
    if (kind === 'map') return value instanceof Map;
    if (kind !== 'constant') return listKind(value) ?? closureOf(value)?.syntax ?? madeFrom(value)?.name;
    const isUsers = typeof value === 'function' && !NAMES.has(value);
    return (isUsers && helperOf(value as () => unknown)) || value;
  }

  private classify(samples: ArrayLike<unknown>): [Kind, unknown, boolean] {
    if (ArrayBuffer.isView(samples) && typeof samples[0] === 'number') return ['number', undefined, false];
    let [kind, tag, hasGaps] = ['none' as Kind, undefined as unknown, false];
    let prototype: unknown;
    let isMixed = false;
    for (let k = 0; k < samples.length; k++) {
      const value = samples[k];
      if (value === undefined && !(k in samples)) return ['other', undefined, false];
      if (isNullish(value)) hasGaps = true;
      else if (value !== HOLE) {
        const own = this.kindOf(value);
        const ownTag = this.tagOf(value, own);
        if (own === 'record' && !this.isArgument)
          isMixed ||= (prototype ??= Object.getPrototypeOf(value)) !== Object.getPrototypeOf(value);
        if (kind === 'none') [kind, tag] = [own, ownTag];
        else if (kind === 'record' && own === 'record') tag ??= ownTag;
        else if (kind !== own || tag !== ownTag) [kind, tag] = ['other', undefined];
      }
    }
    return [kind, tag === INSTANCE && isMixed ? MIXED : tag, hasGaps];
  }
}

/** A Map or a Set as a list of entries. With a packing they are in the order of their keys' numbers, to be searched. */
export function entriesOf(value: unknown, to?: Packing): unknown {
  if (!(value instanceof Map || value instanceof Set)) return value;
  const entries = [...value.entries()].map(([key, own]) => ({
    key: Number.isNaN(key) ? UNREADABLE : key,
    value: own,
  }));
  return to ? entries.sort((a, b) => numberFor(a.key, to) - numberFor(b.key, to)) : entries;
}

/** How many halvings find a key in any of these Maps. It is rounded up, so that a few routines serve all sizes. */
function halvingsFor(samples: ArrayLike<unknown>): number {
  const most = Array.from(samples).reduce<number>(
    (size, map) => Math.max(size, (map as Set<unknown>)?.size ?? 0),
    2,
  );
  return 3 * Math.ceil(Math.log2(most) / 3);
}

export function fieldsOf(samples: ArrayLike<unknown>, key: string | number, isArgument: boolean): unknown[] {
  const fields: unknown[] = [];
  for (let k = 0; k < samples.length; k++) fields.push(fieldOf(samples[k], key, isArgument));
  return fields;
}

export function itemsOf(samples: ArrayLike<unknown>): unknown[] {
  const items: unknown[] = [];
  // Indexing could make V8 box the numbers of a shared table, which slows its comparison with the original.
  for (const list of Array.from(samples) as unknown[][])
    if (listKind(list)) for (let k = 0; k < list.length; k++) items.push(k in list ? list.at(k) : UNREADABLE);
  return items;
}

/** The length of the arrays among the samples, if they all have the same. */
export function commonLength(samples: ArrayLike<unknown>): number | undefined {
  const lengths = new Set(
    Array.from(samples).flatMap((value) => (listKind(value) ? [(value as unknown[]).length] : [])),
  );
  return lengths.size === 1 ? [...lengths][0] : undefined;
}

const areSame = (a: readonly unknown[] | null, b: readonly unknown[] | null): boolean =>
  a === null || b === null ? a === b : a.length === b.length && a.every((key, k) => key === b[k]);

/** The names of the records' fields, or null if they differ. */
export function keysOf(samples: ArrayLike<unknown>): string[] | null {
  const records = Array.from(samples).filter((value) => typeof value === 'object' && value !== null);
  const first = records.length > 0 ? Object.keys(records[0]) : null;
  return records.every((record) => areSame(Object.keys(record), first)) ? first : null;
}
