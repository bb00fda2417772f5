/**
 * Lets a snapshot hold instances of your own classes, by turning them into plain data and back.
 *
 * @example
 * ```ts
 * class Point {
 *   constructor(readonly x: number) {}
 * }
 * const codec: SnapshotCodec = {
 *   encode: (point: Point) => point.x,
 *   decode: (x: number) => new Point(x),
 * };
 * const start = () =>
 *   smc.start<Point>(
 *     {
 *       initial: () => ({ state: new Point(0), logWeight: 0 }),
 *       extend: ({ x }, t, rng) => ({ state: new Point(rng.normal(x)), logWeight: -x * x }),
 *     },
 *     { steps: 10, seed: 1 },
 *   );
 * const run = start();
 * run.step();
 * restoreSnapshot(start(), saveSnapshot(run, { codec }), { codec }).finish().logZ;
 * ```
 */
export interface SnapshotCodec {
  /**
   * Turns an object into plain data. That may hold further objects, which are encoded in their turn.
   *
   * @param value - An object that a snapshot cannot store by itself, such as an instance of your class.
   */
  encode(value: object): unknown;
  /**
   * Makes the object again from its plain data.
   *
   * @param data - What `encode` returned, with any objects inside it already decoded.
   */
  decode(data: unknown): object;
}

/** Stands for an entry that an array lacks. */
export const HOLE: unique symbol = /* @__PURE__ */ Symbol('hole');

/** What comes before the nodes in the JSON. */
export interface Heading {
  readonly shape: string;
  readonly label: string;
}

type TypedArrayClass = new (buffer: ArrayBuffer) => ArrayBufferView;

export const TYPED_ARRAYS: Readonly<Record<string, TypedArrayClass>> = {
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  BigInt64Array,
  BigUint64Array,
};

/** Half of what V8 lets one Map hold. */
const MOST_IN_ONE = 2 ** 23;

/** A map of any size. */
export class LargeMap<Key, Value> {
  private readonly parts = [new Map<Key, Value>()];

  has(key: Key): boolean {
    return this.partFor(key).has(key);
  }

  get(key: Key): Value | undefined {
    return this.partFor(key).get(key);
  }

  set(key: Key, value: Value): void {
    const part = this.partFor(key).set(key, value);
    if (part.size === MOST_IN_ONE && part === this.parts.at(-1)) this.parts.push(new Map());
  }

  /** The part that holds the key, or else the last. */
  private partFor(key: Key): Map<Key, Value> {
    const { parts } = this;
    let p = 0;
    while (p < parts.length - 1 && !parts[p].has(key)) p++;
    return parts[p];
  }
}
