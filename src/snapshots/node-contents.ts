import { attempt, SmcError } from '../errors/smc-error';
import { classesOf, kindOf } from '../shape/copy-data';
import type { BinaryPart } from './container';
import { HOLE, type SnapshotCodec, TYPED_ARRAYS } from './graph';

/** An object as it is stored. */
export interface NodeContents {
  readonly kind: string;
  readonly contents: readonly unknown[];
  /** The keys and values, in turn, of what an array, map, set or date has beside its entries. */
  readonly properties: readonly unknown[];
}

const NONE: readonly unknown[] = [];
/** Shorter arrays of numbers take less room as text. */
const LEAST_NUMBERS = 8;
/** A list's named properties can be found only by listing its entries too, which for a longer one could fill the heap. */
const LONGEST_SEARCHED = 2 ** 20;

/** For each class, a method that throws unless it is called on a true instance, of any realm. */
const BRAND_CHECKS: Readonly<Record<string, (value: object) => unknown>> = {
  Map: (value) => Map.prototype.has.call(value, 0),
  Set: (value) => Set.prototype.has.call(value, 0),
  Date: (value) => Date.prototype.getTime.call(value),
};

/** The built-in class of which this is a direct instance, in any realm. A subclass has a longer chain of prototypes. */
function builtInName(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value);
  const maker: unknown = prototype.constructor;
  if (typeof maker !== 'function' || maker.prototype !== prototype) return undefined;
  const [depth, kind] = [classesOf(value).length, kindOf(value)];
  // Only `Object` inherits from its own prototype.
  if (depth === 0) return Object.prototype.isPrototypeOf.call(prototype, maker) ? 'Object' : undefined;
  if (ArrayBuffer.isView(value)) return depth === 2 && Object.hasOwn(TYPED_ARRAYS, kind) ? kind : undefined;
  if (depth > 1) return undefined;
  if (Array.isArray(value)) return Array.isArray(prototype) ? 'Array' : undefined;
  if (!Object.hasOwn(BRAND_CHECKS, kind)) return undefined;
  try {
    BRAND_CHECKS[kind](value);
    return kind;
  } catch {
    return undefined;
  }
}

export function refuseSymbol(): never {
  throw new SmcError(
    'INVALID_STATE',
    'The run holds a symbol, which a snapshot cannot store. Use a string instead.',
  );
}

function keysAndValues(value: object, keys = Object.keys(value)): unknown[] {
  const contents = new Array<unknown>(2 * keys.length);
  keys.forEach((key, k) => {
    contents[2 * k] = key;
    contents[2 * k + 1] = value[key as keyof object];
  });
  return contents;
}

/** `entries` is the number of indices that the list has. Its keys start with those. */
function propertiesOfList(list: object, entries: number): readonly unknown[] {
  // Values are far quicker to list than keys, which are strings.
  if (entries > LONGEST_SEARCHED || Object.values(list).length === entries) return NONE;
  return keysAndValues(list, Object.keys(list).slice(entries));
}

/** Takes objects apart. `store` puts something in the binary part, and returns its offset and length. */
export class NodeReader {
  private readonly kinds = new Map<object | null, string | undefined>([[null, 'Dictionary']]);

  constructor(
    private readonly codec: SnapshotCodec | undefined,
    private readonly store: (part: BinaryPart) => number[],
  ) {}

  read(value: object): NodeContents {
    const prototype = Object.getPrototypeOf(value);
    if (!this.kinds.has(prototype)) this.kinds.set(prototype, builtInName(value));
    const kind = this.kinds.get(prototype);
    if (kind === undefined) return { kind: 'Custom', contents: [this.encode(value)], properties: NONE };
    for (const key of Object.getOwnPropertySymbols(value))
      if (Object.prototype.propertyIsEnumerable.call(value, key)) refuseSymbol();
    if (kind === 'Object' || kind === 'Dictionary')
      return { kind, contents: keysAndValues(value), properties: NONE };
    if (kind === 'Array') return this.readArray(value as unknown[]);
    if (ArrayBuffer.isView(value))
      return {
        kind,
        contents: this.store(value),
        properties: propertiesOfList(value, (value as Uint8Array).length),
      };
    const entries = kind === 'Date' ? [(value as Date).getTime()] : [...(value as Iterable<unknown>)];
    return { kind, contents: kind === 'Map' ? entries.flat() : entries, properties: keysAndValues(value) };
  }

  private readArray(array: readonly unknown[]): NodeContents {
    let [numbers, holes] = [0, 0];
    for (let i = 0; i < array.length; i++) {
      if (typeof array[i] === 'number') numbers++;
      else if (!(i in array)) holes++;
    }
    const properties = propertiesOfList(array, array.length - holes);
    if (numbers === array.length && numbers >= LEAST_NUMBERS)
      return { kind: 'Numbers', contents: this.store(array as number[]), properties };
    const contents = holes === 0 ? array : Array.from(array, (entry, i) => (i in array ? entry : HOLE));
    return { kind: 'Array', contents, properties };
  }

  private encode(value: object): unknown {
    const { codec } = this;
    const prototype = Object.getPrototypeOf(value);
    const name = prototype.constructor?.name;
    if (codec === undefined) {
      const what = typeof value === 'function' ? 'a function' : `an instance of ${name}`;
      throw new SmcError(
        'INVALID_STATE',
        `The run holds ${what}, which a snapshot cannot store by itself. Pass a codec.`,
      );
    }
    const data = attempt('codec.encode', () => codec.encode(value));
    if (data === undefined || (data === Object(data) && Object.getPrototypeOf(data) === prototype))
      throw new SmcError(
        'INVALID_ARGUMENT',
        `codec.encode must return plain data for an instance of ${name}.`,
      );
    return data;
  }
}
