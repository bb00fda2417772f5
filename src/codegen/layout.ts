// Where a routine finds its numbers in the machine's memory. It is the same for every back end, and counts doubles.
import { padded, POOL } from './draws';
import { type Host, MAX_HOST_ARGUMENTS, type Node, POWERS } from './ir/node';
import { LANES, type Schedule } from './ir/schedule';

/** The most particles that any back end works on together. */
export const WIDEST_GROUP = 32;

/** The most columns that a call may leave where they lie. */
export const MAX_OUTSIDE = 17;

// The powers of two come first.
/** The arguments of a {@link Run}, for a back end that has no quicker way to pass them. */
export const ARGUMENTS_AT = POWERS;
/** The frames of the uniform and the normal generator, which are called in the middle of other routines. */
export const GENERATORS_AT = ARGUMENTS_AT + padded(7 + MAX_OUTSIDE);
export const GENERATOR_FRAME = 128;
/** A patch's mask, value and arguments, a row of `WIDEST_GROUP` for each, while its host is at work. */
export const PATCH_AT = GENERATORS_AT + 2 * GENERATOR_FRAME;
/** The pool of uniform draws, and then that of normal ones. */
export const POOLS_AT = PATCH_AT + (2 + MAX_HOST_ARGUMENTS) * WIDEST_GROUP;
export const FIRST_FREE = POOLS_AT + 2 * POOL;

/**
 * Runs a routine, and returns 1 if a pass's `fault` was set for any particle.
 *
 * @param frame - Where its scalars are.
 * @param at - The first particle's entry in column 0. `end` is past the last one's, and `stride` lies between columns.
 * @param work - Where its buffers are. They have room for `rows` turns of a loop.
 * @param fixed - Where the call's arrays are, with `given`.
 */
export type Run = (
  frame: number,
  at: number,
  end: number,
  stride: number,
  work: number,
  rows: number,
  fixed: number,
  given: number,
  outside?: Outside,
) => number;

/** Arrays that stand in for some of the memory's columns. Only native code can reach them. */
export interface Outside {
  readonly columns: readonly number[];
  readonly arrays: readonly Float64Array[];
}

/** What a routine may ask of JavaScript: to work out a patch, to refill a pool of draws, or to make room for a turn. */
export const REQUESTS = ['patch', 'refill', 'grow'] as const;
export type Request = (typeof REQUESTS)[number];

export interface Patch {
  readonly host: Host;
  /** How many arguments it has, and for how many particles. */
  readonly count: number;
  readonly lanes: number;
}

/** Zero for the buffer of a loop, whose length is not known. */
export function lengthOf({ op, inputs, detail }: Node): number {
  return op === 'table' ? inputs.length : detail;
}

/**
 * The columns are the results of each pass in turn, then the draws, then those that the call brings. Among the buffers,
 * tables come first. Those of loops take turns, a row for each turn, so that more room at the end is more room for all.
 */
export class Layout {
  readonly scalars: number;
  /** For each pass, the column of its first result. */
  readonly firstStored: number[] = [];
  readonly stored: number = 0;
  /** The column of each result, counted through all the passes. */
  readonly places: number[] = [];
  readonly draws: readonly Node[];
  /** Which of the call's columns are read. */
  readonly reads: readonly number[];
  readonly columns: number;
  readonly tableLength: number = 0;
  readonly rowLength: number;
  readonly offsets = new Map<Node, number>();
  /** What the emitter has asked for. The literals follow the scalars. */
  readonly patches: Patch[] = [];
  readonly literals: number[] = [];

  /** `group` is the most particles that a pass works on together. An entry of a buffer has room for so many. */
  constructor(
    readonly passes: readonly Schedule[],
    readonly group: number,
    readonly reachesOutside = false,
  ) {
    for (const { stored, places, isInPlace } of passes) {
      const first = isInPlace ? this.firstStored[this.firstStored.length - 1] : this.stored;
      for (const place of places) this.places.push(first + place);
      this.firstStored.push(first);
      this.stored = first + stored.length;
    }
    this.scalars = Math.max(...passes.map(({ scalars }) => scalars));
    this.draws = passes.flatMap(({ draws }) => draws);
    this.reads = [...new Set(passes.flatMap(({ reads }) => reads))];
    this.columns = this.stored + this.draws.length + this.reads.length;
    const buffers = [...new Set(passes.flatMap(({ nodes }) => nodes.filter((node) => node.buffer === node)))];
    for (const table of buffers.filter((buffer) => lengthOf(buffer) > 0)) {
      this.offsets.set(table, this.tableLength);
      this.tableLength += lengthOf(table) * group;
    }
    const others = buffers.filter((buffer) => lengthOf(buffer) === 0);
    others.forEach((buffer, k) => this.offsets.set(buffer, this.tableLength + k * group));
    this.rowLength = others.length * group;
  }

  /** The column that a node is read from, if it is. */
  columnOf(node: Node): number | undefined {
    const { op, detail, loop } = node;
    if (op === 'earlier') return detail;
    if (op === 'column') return this.stored + this.draws.length + this.reads.indexOf(detail);
    return op === 'draw' && loop === undefined ? this.stored + this.draws.indexOf(node) : undefined;
  }

  /** The distance between a buffer's entries. */
  stepOf(buffer: Node): number {
    return lengthOf(buffer) > 0 ? this.group : this.rowLength;
  }
}

/** How small whole numbers share a double: as its digits, lowest first, once `least` has been taken off them. */
export interface Narrowing {
  readonly digits: number;
  readonly base: number;
  readonly least: number;
}

const NARROWINGS: Readonly<Record<string, Narrowing>> = {
  Uint8Array: { digits: 6, base: 256, least: 0 },
  Uint8ClampedArray: { digits: 6, base: 256, least: 0 },
  Int8Array: { digits: 6, base: 256, least: -128 },
  Uint16Array: { digits: 3, base: 65_536, least: 0 },
  Int16Array: { digits: 3, base: 65_536, least: -32_768 },
};

/** A shorter array takes little room as doubles, which are quicker to read. */
const LEAST_NARROW = 2 ** 18;

export function narrowingOf(value: unknown): Narrowing | undefined {
  const array = value as Uint8Array;
  return ArrayBuffer.isView(array) && array.length >= LEAST_NARROW
    ? NARROWINGS[array[Symbol.toStringTag]]
    : undefined;
}

/** The generator fills a column as two halves of this length, each of whole groups. */
export const halfOf = (size: number): number => Math.ceil(size / (2 * WIDEST_GROUP)) * WIDEST_GROUP;

/** It is no power of two, at which columns would evict each other from the cache. */
export const strideOf = (size: number): number => 2 * halfOf(size) + LANES;
