import { NumberList } from '../engine/runs/number-list';
import { attempt } from '../errors/smc-error';
import { refuseSnapshot } from './container';
import { type Heading, HOLE, type SnapshotCodec, TYPED_ARRAYS } from './graph';
import { populationOfVersion1 } from './version-1';

const [QUOTE, COMMA, COLON, OPEN, BACKSLASH, CLOSE, END] = /* @__PURE__ */ Array.from('",:[\\]}', (mark) =>
  mark.charCodeAt(0),
);
/** Shorter ASCII is quicker to read by hand than by a decoder. */
const SHORT = 32;

type ObjectAt = (index: number) => unknown;

/**
 * A snapshot's JSON, read a value at a time. Parsed whole, it would take many times the heap of the run that it
 * holds, and it can be longer than any string. It has no white space.
 */
export class GraphText {
  readonly heading: Heading;
  /** Where the value of each of the document's fields starts. */
  private readonly fields = new Map<unknown, number>();
  private readonly nodeStarts = new NumberList();
  private readonly loops: number[] = [];
  private readonly decoder = new TextDecoder();
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {
    this.each(END, () => {
      const name = this.scalar();
      this.fields.set(name, ++this.at);
      if (name === 'loops') this.each(CLOSE, () => this.loops.push(this.scalar() as number));
      else if (name !== 'nodes') this.skip();
      else
        this.each(CLOSE, () => {
          this.nodeStarts.push(this.at);
          this.skip();
        });
    });
    this.heading = {
      shape: this.seek('shape').scalar() as string,
      label: this.seek('label').scalar() as string,
    };
  }

  /** The number of nodes. */
  get size(): number {
    return this.nodeStarts.length;
  }

  /** It may be asked while another node is being read. */
  kindOf(index: number): string {
    const { at } = this;
    this.at = this.nodeStarts.at(index) + 1;
    const kind = this.scalar() as string;
    this.at = at;
    return kind;
  }

  contentsOf(index: number, objectAt: ObjectAt): unknown[] {
    const contents: unknown[] = [];
    this.at = this.nodeStarts.at(index) + 1;
    for (this.skip(); this.bytes[this.at++] === COMMA;) contents.push(this.value(objectAt));
    return contents;
  }

  root(objectAt: ObjectAt): unknown {
    return this.seek('root').value(objectAt);
  }

  private seek(field: string): this {
    this.at = this.fields.get(field) ?? refuseSnapshot(`does not fit its format: it has no ${field}.`);
    return this;
  }

  private value(objectAt: ObjectAt): unknown {
    if (this.bytes[this.at] !== OPEN) return this.scalar();
    this.at++;
    const tag = this.scalar();
    const detail = this.bytes[this.at] === COMMA ? (this.at++, this.scalar()) : undefined;
    this.at++;
    if (typeof tag === 'number') return objectAt(tag);
    if (tag === 'loop') return objectAt(this.loops[detail as number]);
    if (tag === 'number') return Number(detail);
    if (tag === 'bigint') return BigInt(detail as string);
    if (tag === 'hole') return HOLE;
    return tag === 'undefined' ? undefined : refuseSnapshot(`holds an unknown kind of value, '${tag}'.`);
  }

  /** Calls `read` at each entry of the array or object that starts here, and goes past its end. */
  private each(closing: number, read: () => void): void {
    if (this.bytes[this.at + 1] === closing) this.at++;
    while (this.bytes[this.at++] !== closing) read();
  }

  private scalar(): unknown {
    const { bytes, at: start } = this;
    this.skip();
    const end = this.at;
    let text = '';
    if (end - start <= SHORT)
      for (let i = start; i < end && bytes[i] < 128; i++) text += String.fromCharCode(bytes[i]);
    return JSON.parse(text.length === end - start ? text : this.decoder.decode(bytes.subarray(start, end)));
  }

  /** Goes past the value that starts here. */
  private skip(): void {
    const { bytes } = this;
    let { at } = this;
    for (let depth = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      } else if (byte === OPEN) depth++;
      else if (depth > 0) depth -= Number(byte === CLOSE);
      else if (byte === COMMA || byte === COLON || byte === CLOSE || byte === END) return void (this.at = at);
    }
    refuseSnapshot('does not fit its format: its text ends too soon.');
  }
}

/** Containers exist before they are filled, so that they can refer to each other. */
const CONTAINERS: Readonly<Record<string, () => object>> = {
  Array: () => [],
  Object: () => ({}),
  Dictionary: () => Object.create(null),
  Map: () => new Map(),
  Set: () => new Set(),
};

export function decodeGraph(graph: GraphText, binary: Uint8Array, codec: SnapshotCodec | undefined): unknown {
  const objects = new Array<unknown>(graph.size);
  // Only a cycle refers to a node that has not been read.
  const objectAt = (index: number): unknown => (objects[index] ??= CONTAINERS[graph.kindOf(index)]());
  for (let index = 0; index < graph.size; index++) {
    const kind = graph.kindOf(index);
    const contents = graph.contentsOf(index, objectAt);
    if (kind === 'Properties') defineAll(contents[0] as object, contents.slice(1));
    // A copy has no spare room, which would be most of a short array.
    else if (kind === 'Array' && objects[index] === undefined) objects[index] = withHoles(contents.slice());
    else if (Object.hasOwn(CONTAINERS, kind)) fill(objectAt(index) as object, contents);
    else objects[index] = build(kind, contents, binary, codec);
  }
  return graph.root(objectAt);
}

function withHoles(array: unknown[]): unknown[] {
  for (let i = 0; i < array.length; i++) if (array[i] === HOLE) delete array[i];
  return array;
}

function fill(container: object, contents: readonly unknown[]): void {
  if (Array.isArray(container)) {
    contents.forEach((entry) => container.push(entry));
    withHoles(container);
  } else if (container instanceof Set) contents.forEach((entry) => container.add(entry));
  else if (container instanceof Map)
    for (let i = 0; i < contents.length; i += 2) container.set(contents[i], contents[i + 1]);
  else defineAll(container, contents);
}

/** Defined rather than assigned, so that a key named __proto__ stays data. */
function defineAll(target: object, keysAndValues: readonly unknown[]): void {
  for (let i = 0; i < keysAndValues.length; i += 2) {
    const value = keysAndValues[i + 1];
    Object.defineProperty(target, keysAndValues[i] as string, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }
}

function numbersIn(binary: Uint8Array, offset: number, bytes: number): number[] {
  const view = new DataView(binary.buffer, binary.byteOffset + offset, bytes);
  const numbers = new Array<number>(bytes / 8);
  for (let k = 0; k < numbers.length; k++) numbers[k] = view.getFloat64(8 * k, true);
  return numbers;
}

function build(
  kind: string,
  contents: readonly unknown[],
  binary: Uint8Array,
  codec: SnapshotCodec | undefined,
): unknown {
  const copyOf = (offset: number, length: number): ArrayBuffer =>
    new Uint8Array(binary.subarray(offset, offset + length)).buffer;
  if (kind === 'Date') return new Date(contents[0] as number);
  if (kind === 'Numbers') return numbersIn(binary, ...(contents as [number, number]));
  if (Object.hasOwn(TYPED_ARRAYS, kind))
    return new TYPED_ARRAYS[kind](copyOf(...(contents as [number, number])));
  if (kind === 'Population') return populationOfVersion1(contents, copyOf);
  if (kind !== 'Custom') refuseSnapshot(`holds an unknown kind of object, '${kind}'.`);
  if (codec === undefined) refuseSnapshot('was saved with a codec. Pass the same one.');
  return attempt('codec.decode', () => codec.decode(contents[0]));
}
