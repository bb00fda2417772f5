import { checkRoom } from '../errors/room';
import { attempt, SmcError } from '../errors/smc-error';
import { classesOf, kindOf } from '../shape/copy-data';
import { asGiven } from '../shape/kept-data';
import { type BinaryPart, byteLengthOf, checkSize } from './container';
import { HOLE, type SnapshotCodec, TYPED_ARRAYS, type Heading, LargeMap } from './graph';

const PIECE_LENGTH = 2 ** 14;

/** Writes text as UTF-8 a piece at a time, because a whole snapshot's can be longer than any string. */
class TextWriter {
  /** The bytes written, but for the piece in hand. */
  byteLength = 0;
  private readonly pieces: Uint8Array[] = [];
  private readonly encoder = new TextEncoder();
  private pending = '';

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= PIECE_LENGTH) this.flush();
  }

  private flush(): void {
    const piece = this.encoder.encode(this.pending);
    this.pieces.push(piece);
    this.byteLength += piece.length;
    this.pending = '';
  }

  finish(): Uint8Array[] {
    this.flush();
    return this.pieces;
  }
}

/** An object as it is stored. */
interface NodeContents {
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

function refuseSymbol(): never {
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
class NodeReader {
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
    const data = attempt('codec.encode', () => codec.encode(asGiven(value)));
    if (data === undefined || (data === Object(data) && Object.getPrototypeOf(data) === prototype))
      throw new SmcError(
        'INVALID_ARGUMENT',
        `codec.encode must return plain data for an instance of ${name}.`,
      );
    return data;
  }
}

/** An object whose contents are being written. */
interface Visit {
  readonly value: object;
  readonly node: NodeContents;
  /** The depth of the nearest object that the codec encoded, this one included, or -1. */
  readonly customDepth: number;
  next: number;
  /** Its number among the objects that cycles lead back to, once one does. */
  loop: number | undefined;
}

/** A visit on the stack takes the room of this many small objects. */
const OBJECTS_IN_VISIT = 2;

const isObject = (value: unknown): value is object =>
  (typeof value === 'object' && value !== null) || typeof value === 'function';

/**
 * Flattens a value into a list of nodes, keeping shared references and cycles. Each is written as soon as all that
 * it holds has been, so only its index stays in the heap. It uses its own stack, because paths are often linked lists
 * far deeper than the call stack.
 */
export function encodeGraph(
  { shape, label }: Heading,
  root: unknown,
  codec: SnapshotCodec | undefined,
): { text: Uint8Array[]; binary: BinaryPart[] } {
  const text = new TextWriter();
  const binary: BinaryPart[] = [];
  let binaryBytes = 0;
  const reader = new NodeReader(codec, (part) => {
    binary.push(part);
    const length = byteLengthOf(part);
    return [(binaryBytes += length) - length, length];
  });
  /** For an object that has been written, its index. For one that is still on the stack, `~depth`. */
  const places = new LargeMap<object, number>();
  const stack: Visit[] = [];
  /** The index of each object that a cycle leads back to, which is not known when the cycle is written. */
  const loops: number[] = [];
  let count = 0;

  function enter(value: unknown): void {
    if (!isObject(value)) return;
    const place = places.get(value);
    const customDepth = stack.at(-1)?.customDepth ?? -1;
    if (place === undefined) {
      const depth = stack.length;
      const objects = count + 1 + (1 + OBJECTS_IN_VISIT) * depth;
      checkRoom(objects, { objects: 1 }, 'objects in a snapshot', 'Use fewer particles, or the batch form.');
      const node = reader.read(value);
      places.set(value, ~depth);
      stack.push({
        value,
        node,
        customDepth: node.kind === 'Custom' ? depth : customDepth,
        next: 0,
        loop: undefined,
      });
    } else if (place < 0) {
      // An object that the codec rebuilds needs all its data first, so it cannot lie on a cycle.
      if (customDepth >= ~place)
        throw new SmcError(
          'INVALID_ARGUMENT',
          'What codec.encode returns must not refer back to the object that it encodes.',
        );
      stack[~place].loop ??= loops.push(-1) - 1;
    }
  }

  function slotOf(value: unknown): string {
    if (!isObject(value)) return slotOfPrimitive(value);
    const place = places.get(value) as number;
    return place >= 0 ? `[${place}]` : `["loop",${stack[~place].loop}]`;
  }

  function writeNode(kind: string, contents: readonly unknown[]): void {
    text.write(`${count++ === 0 ? '' : ','}["${kind}"`);
    for (const entry of contents) {
      text.write(`,${slotOf(entry)}`);
      checkSize(text.byteLength + binaryBytes);
    }
    text.write(']');
  }

  text.write(`{"shape":${JSON.stringify(shape)},"label":${JSON.stringify(label)},"nodes":[`);
  enter(root);
  for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
    const { kind, contents, properties } = top.node;
    if (top.next === contents.length) {
      places.set(top.value, count);
      if (top.loop !== undefined) loops[top.loop] = count;
      writeNode(kind, contents);
    }
    // Properties follow their object, since they may lead back to one that cannot be made empty and filled later.
    const at = top.next++;
    if (at < contents.length + properties.length) {
      enter(at < contents.length ? contents[at] : properties[at - contents.length]);
    } else {
      stack.pop();
      if (properties.length > 0) writeNode('Properties', [top.value, ...properties]);
    }
  }
  text.write(`],"root":${slotOf(root)},"loops":[`);
  loops.forEach((index, loop) => text.write(`${loop === 0 ? '' : ','}${index}`));
  text.write(']}');
  return { text: text.finish(), binary };
}

function slotOfPrimitive(value: unknown): string {
  if (value === undefined) return '["undefined"]';
  if (value === HOLE) return '["hole"]';
  if (typeof value === 'bigint') return `["bigint","${value}"]`;
  if (typeof value === 'symbol') refuseSymbol();
  if (Object.is(value, -0)) return '["number","-0"]';
  return typeof value === 'number' && !Number.isFinite(value)
    ? `["number","${value}"]`
    : JSON.stringify(value);
}
