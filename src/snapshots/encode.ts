import { checkRoom } from '../errors/room';
import { SmcError } from '../errors/smc-error';
import { type BinaryPart, byteLengthOf, checkSize } from './container';
import { type Heading, HOLE, type SnapshotCodec } from './graph';
import { LargeMap } from './large-map';
import { type NodeContents, NodeReader, refuseSymbol } from './node-contents';
import { TextWriter } from './text-writer';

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
