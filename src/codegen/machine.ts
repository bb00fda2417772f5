// The run-time of every back end that emits code. WebAssembly can reach only this one memory, so a call copies its
// numbers in. Native code works in the same memory, but long columns may stay where they lie.
import { usesSimd } from '../numeric/tiles/routines';
import type { Stream } from '../random/stream';
import { type Backend, type Call, MAX_NUMBERS, type Outcome, type Routine, tooMuchMemory } from './backend';
import { fillDraws, padded, POOL, generatorPasses, LANES_AT } from './draws';
import { type Fixed, type FixedNumbers, MAX_LOAD_OFFSET, powersOfTwo } from './ir/node';
import { LANES } from './ir/schedule';
import {
  FIRST_FREE,
  GENERATOR_FRAME,
  GENERATORS_AT,
  halfOf,
  type Layout,
  MAX_OUTSIDE,
  narrowingOf,
  type Outside,
  PATCH_AT,
  POOLS_AT,
  type Request,
  type Run,
  strideOf,
  WIDEST_GROUP,
} from './layout';

/** Fewer numbers are copied sooner one by one than a view of them is made. */
const LONG = 100;
const PAGE = 65_536;
const MAX_VIEW_SETS = 64;
/** A shorter column is copied sooner than it is passed to native code. */
const LEAST_OUTSIDE = 512;

const FORBIDDEN = 'no WebAssembly to run on, since this page or process forbids it';
const NO_FIXED: readonly Fixed[] = [];

/** How many doubles they take, with the zero before them. */
const roomFor = (numbers: FixedNumbers): number =>
  1 + Math.ceil(numbers.length / (narrowingOf(numbers)?.digits ?? 1));

function write(numbers: FixedNumbers, doubles: Float64Array, at: number): void {
  const narrowing = narrowingOf(numbers);
  doubles[at - 1] = 0;
  if (narrowing === undefined) return doubles.set(numbers, at);
  const { digits, base, least } = narrowing;
  for (let first = 0; first < numbers.length; first += digits) {
    let word = 0;
    for (let k = Math.min(first + digits, numbers.length) - 1; k >= first; k--)
      word = word * base + numbers[k] - least;
    doubles[at + first / digits] = word;
  }
}

/** The columns that are read, and those that results may go straight to, if they are to stay where they lie. */
function outsideOf(layout: Layout, { size, columns, into = [], isIntoApart }: Call): Outside | undefined {
  const { reachesOutside, group, reads, places } = layout;
  if (!reachesOutside || size < LEAST_OUTSIDE || size % group !== 0) return undefined;
  const outside = { columns: [] as number[], arrays: [] as Float64Array[] };
  for (let k = 0; k < reads.length; k++) {
    outside.columns.push(layout.columns - reads.length + k);
    outside.arrays.push(columns[reads[k]]);
  }
  for (let k = 0; isIntoApart && k < into.length; k++) {
    const target = into[k];
    if (target === undefined || outside.columns.includes(places[k])) continue;
    outside.columns.push(places[k]);
    outside.arrays.push(target);
  }
  return outside.columns.length <= MAX_OUTSIDE ? outside : undefined;
}

function withOutside(
  views: readonly Float64Array[],
  count: number,
  { columns, arrays }: Outside,
): Float64Array[] {
  const all = views.slice(0, count);
  for (let k = 0; k < columns.length; k++) if (columns[k] < count) all[columns[k]] = arrays[k];
  return all;
}

/**
 * The memory that routines work in, and the hosts that they call. After the part that `layout.ts` reserves come the
 * fixed arrays; then, from `floor`, a call's columns, frame, given array and buffers.
 */
export class Machine {
  readonly memory = new WebAssembly.Memory({ initial: 16 });
  /** Replaced when the memory grows. */
  doubles = new Float64Array(this.memory.buffer);
  private readonly viewSets = new Map<number, Float64Array[]>();
  private nextFixed = FIRST_FREE;
  private addresses = new WeakMap<FixedNumbers, number>();
  private floor = 2 ** 15;
  // Of the call that is running.
  private routine!: MachineRoutine;
  private call: Call | undefined;
  private work = 0;
  private hasGivenUp = false;

  constructor() {
    this.doubles.set(powersOfTwo());
  }

  run(routine: MachineRoutine, call: Call): Outcome {
    const { layout, code } = routine;
    const { stored, draws, reads, literals, group } = layout;
    const { size, columns, into, scalars, fixed = NO_FIXED, given, copy } = call;
    if (fixed.length > 0) this.place(fixed);
    const at = this.floor;
    const stride = strideOf(size);
    const frame = at + layout.columns * stride;
    const literalsAt = frame + layout.scalars;
    const givenAt = literalsAt + literals.length;
    const work = padded(givenAt + given.length);
    this.reserve(work);

    const { doubles } = this;
    for (let k = 0; k < layout.scalars; k++) doubles[frame + k] = scalars[k];
    for (let k = 0; k < fixed.length; k++) {
      const { numbers, starts } = fixed[k];
      const offset = (this.addresses.get(numbers) as number) - FIRST_FREE;
      // Past those that the first pass reads, the scalars belong to other passes.
      for (const slot of starts) if (slot < layout.passes[0].scalars) doubles[frame + slot] += offset;
    }
    for (let k = 0; k < literals.length; k++) doubles[literalsAt + k] = literals[k];
    if (given.length > LONG) doubles.set(given.numbers.subarray(0, given.length), givenAt);
    else for (let k = 0; k < given.length; k++) doubles[givenAt + k] = given.numbers[k];
    const readsFrom = stored + draws.length;
    const views = this.columns(size, layout.columns);
    const outside = outsideOf(layout, call);
    for (let k = 0; outside === undefined && k < reads.length; k++) {
      if (copy) copy(columns[reads[k]], views[readsFrom + k]);
      else views[readsFrom + k].set(columns[reads[k]]);
    }
    this.routine = routine;
    this.call = call;
    for (let k = 0; k < draws.length; k++)
      this.draw(draws[k].detail, at + (stored + k) * stride, padded(size), true);
    const filled = Math.ceil(size / group) * group;
    for (let c = stored; filled > size && c < layout.columns; c++) {
      const start = at + c * stride;
      const filler = c < readsFrom + layout.passes[0].reads.length ? doubles[start] : NaN;
      for (let i = size; i < filled; i++) doubles[start + i] = filler;
    }

    this.work = work;
    this.hasGivenUp = false;
    const hasFault =
      code(frame, at, at + size, stride, work, this.makeRoom(0), FIRST_FREE, givenAt, outside) !== 0;
    // Or the caller's columns could never be freed.
    this.call = undefined;
    // The views are stale if the memory has grown.
    const own = this.doubles === doubles ? views : this.columns(size, layout.columns);
    const results = outside ? withOutside(own, stored, outside) : own;
    for (let k = 0; into && k < into.length; k++) {
      const target = into[k];
      const source = results[layout.places[k]];
      if (target === undefined || target === source) continue;
      if (copy) copy(source, target);
      else target.set(source);
    }
    return { stored: results, memory: this.doubles, scalarsAt: frame, hasFault, hasGivenUp: this.hasGivenUp };
  }

  /** Fills part of the memory with draws. With `isColumn`, there is one for each particle. */
  private draw(kind: number, start: number, count: number, isColumn: boolean): void {
    const { doubles } = this;
    const { rng } = this.call as Call;
    const frame = GENERATORS_AT + kind * GENERATOR_FRAME;
    const branch = (rng as Partial<Stream> | undefined)?.branch?.(doubles, frame) ?? -1;
    if (branch < 0) return fillDraws(rng, kind, doubles.subarray(start, start + count), isColumn);
    const { layout, code } = this.routine.generators[kind] as MachineRoutine;
    for (let lane = 0; lane < LANES; lane++) doubles[frame + LANES_AT + lane] = branch * LANES + lane;
    for (let k = 0; k < layout.literals.length; k++) doubles[frame + layout.scalars + k] = layout.literals[k];
    const half = halfOf(count);
    code(frame, start, start + half, half, 0, 0, 0, 0);
  }

  /** At least the first `count` columns. Views are cached, since making one costs as much as copying 300 numbers. */
  private columns(size: number, count: number): readonly Float64Array[] {
    let views = this.viewSets.get(size);
    if (views === undefined) {
      if (this.viewSets.size === MAX_VIEW_SETS) this.viewSets.clear();
      this.viewSets.set(size, (views = []));
    }
    while (views.length < count) {
      const start = this.floor + views.length * strideOf(size);
      views.push(this.doubles.subarray(start, start + size));
    }
    return views;
  }

  private reserve(end: number): void {
    const [needed, had] = [end + MAX_LOAD_OFFSET, this.doubles.length];
    if (needed <= had) return;
    try {
      // Addresses are signed 32-bit integers.
      if (needed > MAX_NUMBERS) throw new RangeError(`${8 * needed} bytes are too many.`);
      this.memory.grow(Math.ceil((8 * (Math.min(MAX_NUMBERS, Math.max(needed, 1.5 * had)) - had)) / PAGE));
    } catch (cause) {
      throw tooMuchMemory(cause);
    }
    this.doubles = new Float64Array(this.memory.buffer);
    this.viewSets.clear();
  }

  /** Fixed arrays stay between calls. When there is no room for another, all are evicted. */
  private place(fixed: readonly Fixed[]): void {
    let missing = 0;
    for (const { numbers } of fixed) if (!this.addresses.has(numbers)) missing += roomFor(numbers);
    if (missing === 0) return;
    if (this.nextFixed + missing > this.floor) {
      const length = fixed.reduce((sum, { numbers }) => sum + roomFor(numbers), 0);
      // A model's callbacks take turns, so there is room for the data of several.
      const floor = Math.max(this.floor, padded(8 * FIRST_FREE + (length < 2 ** 24 ? 4 : 1) * length));
      this.reserve(floor);
      [this.addresses, this.nextFixed, this.floor] = [new WeakMap(), FIRST_FREE, floor];
      this.viewSets.clear();
    }
    for (const { numbers } of fixed) {
      if (this.addresses.has(numbers)) continue;
      write(numbers, this.doubles, this.nextFixed + 1);
      this.addresses.set(numbers, this.nextFixed + 1);
      this.nextFixed += roomFor(numbers);
    }
  }

  /** Returns how many turns the buffers have room for, which is more than `turn`. */
  private makeRoom(turn: number): number {
    const { tableLength, rowLength } = this.routine.layout;
    const start = this.work + tableLength;
    this.reserve(start + (turn + 1) * rowLength);
    return rowLength === 0 ? 0 : Math.floor((this.doubles.length - start) / rowLength);
  }

  readonly requests: Readonly<Record<Request, (which: number) => number>> = {
    grow: (turn) => this.makeRoom(turn),
    refill: (kind) => {
      this.draw(kind, POOLS_AT + kind * POOL, POOL, false);
      return POOL;
    },
    patch: (which) => {
      const { doubles } = this;
      const { host, count, lanes } = this.routine.layout.patches[which];
      for (let at = PATCH_AT; at < PATCH_AT + lanes; at++) {
        if (doubles[at] === 0) continue;
        const [valueAt, first] = [at + WIDEST_GROUP, at + 2 * WIDEST_GROUP];
        doubles[valueAt] = NaN;
        if (this.hasGivenUp) continue;
        try {
          if (count === 1) {
            doubles[valueAt] = host(doubles[first]);
            continue;
          }
          const given: number[] = [];
          for (let k = 0; k < count; k++) given.push(doubles[first + k * WIDEST_GROUP]);
          doubles[valueAt] = host(...given);
        } catch {
          this.hasGivenUp = lanes > 1 && !this.call?.mustFinish;
        }
      }
      return 0;
    },
  };
}

/** One serves every routine, since each memory takes gigabytes of address space. No call runs a user's code. */
let theMachine: Machine | string | undefined;

/** Why no routine can run here, if none can. It is asked once, since a memory that fails first collects all garbage. */
export function machineObstacle(): string | undefined {
  // The library's own routines come first, because their plain twins round differently.
  const hasSimd = usesSimd();
  try {
    theMachine ??= new Machine();
  } catch (error) {
    theMachine =
      error instanceof RangeError
        ? 'no WebAssembly memory to work in, since this process has too little address space (see ulimit -v)'
        : FORBIDDEN;
  }
  return typeof theMachine === 'string' ? theMachine : hasSimd ? undefined : FORBIDDEN;
}

class MachineRoutine implements Routine {
  constructor(
    readonly layout: Layout,
    readonly code: Run,
    /** For each kind of draw that it makes, the routine that makes them. */
    readonly generators: readonly (MachineRoutine | undefined)[],
  ) {}

  run(call: Call): Outcome {
    return (theMachine as Machine).run(this, call);
  }
}

const generatorsOf = /* @__PURE__ */ new WeakMap<Backend, (Routine | string)[]>();

/** `link` gives the code that the back end emitted its memory and its hosts. There must be no `machineObstacle`. */
export function routineOf(
  backend: Backend,
  layout: Layout,
  link: (machine: Machine) => Run,
): Routine | string {
  const generators = generatorsOf.get(backend) ?? [];
  generatorsOf.set(backend, generators);
  for (const { op, detail: kind } of layout.passes.flatMap(({ nodes }) => nodes)) {
    if (op !== 'draw') continue;
    const generator = (generators[kind] ??= backend.compile(...generatorPasses(kind)));
    if (typeof generator === 'string') return generator;
  }
  return new MachineRoutine(layout, link(theMachine as Machine), generators as MachineRoutine[]);
}
