// The WebAssembly back end. A module can reach only its own memory, so every call copies its numbers in.
import { usesSimd } from '../../numeric/tiles/routines';
import { type Backend, type Call, MAX_NUMBERS, type Outcome, tooMuchMemory } from '../backend';
import { fillDrawColumns, fillDraws, padded, POOL } from '../draws';
import { MAX_LOAD_OFFSET, powersOfTwo } from '../ir/node';
import { MAX_GROUP, type Schedule } from '../ir/schedule';
import { emit, type Emitted, type Imports, PATCH_AT, POOLS_AT, type Run } from './emit';

const PAGE = 65_536;
/** WebAssembly allows a function 50,000 locals. */
const MAX_NODES = 40_000;
const MAX_VIEW_SETS = 64;

/** No power of two, at which columns would evict each other from the cache. */
const strideOf = (size: number): number => padded(size) + MAX_GROUP;

/**
 * The memory that routines work in, and the hosts that they call. Addresses here count doubles. After the part that
 * `emit` reserves come the fixed arrays; then, from `floor`, a call's columns, frame, given array and buffers.
 */
class Machine {
  private readonly memory = new WebAssembly.Memory({ initial: 16 });
  /** Replaced when the memory grows. */
  private doubles = new Float64Array(this.memory.buffer);
  private readonly viewSets = new Map<number, Float64Array[]>();
  private pools: Float64Array[] = [];
  private readonly firstFixed = POOLS_AT / 8 + 2 * POOL;
  private nextFixed = this.firstFixed;
  private addresses = new WeakMap<Float64Array, number>();
  private floor = 2 ** 15;
  // Of the call that is running.
  private emitted!: Emitted;
  private call: Call | undefined;
  private work = 0;
  private hasGivenUp = false;

  constructor() {
    this.doubles.set(powersOfTwo());
  }

  link({ module }: Emitted): Run {
    const env = { memory: this.memory, ...this.imports };
    return new WebAssembly.Instance(module, { env }).exports.run as Run;
  }

  run(schedule: Schedule, emitted: Emitted, code: Run, call: Call): Outcome {
    const { stored, draws, reads, places, group } = schedule;
    const { size, columns, into, scalars, fixed, given } = call;
    const fixedAt = fixed === undefined || fixed.length === 0 ? 0 : this.addressOf(fixed);
    const [at, stride] = [this.floor, strideOf(size)];
    const readsAt = at + (stored.length + draws.length) * stride;
    const frame = readsAt + reads.length * stride;
    const givenAt = frame + schedule.scalars + emitted.literals.length;
    const work = padded(givenAt + given.length);
    this.reserve(work);

    const { doubles } = this;
    for (let k = 0; k < schedule.scalars; k++) doubles[frame + k] = scalars[k];
    doubles.set(emitted.literals, frame + schedule.scalars);
    for (let k = 0; k < given.length; k++) doubles[givenAt + k] = given.numbers[k];
    const filled = Math.ceil(size / group) * group;
    for (let k = 0; k < reads.length; k++) {
      const to = readsAt + k * stride;
      doubles.set(columns[reads[k]], to);
      for (let i = size; i < filled; i++) doubles[to + i] = doubles[to];
    }
    if (draws.length > 0) {
      const end = stored.length + draws.length;
      fillDrawColumns(call.rng, schedule, this.columns(padded(size), end).slice(stored.length, end));
    }

    this.emitted = emitted;
    this.call = call;
    this.work = work;
    this.hasGivenUp = false;
    const rows = this.makeRoom(0);
    const hasFault =
      code(8 * frame, 8 * at, 8 * (at + size), 8 * stride, 8 * work, rows, 8 * fixedAt, 8 * givenAt) !== 0;
    // Or the caller's columns could never be freed.
    this.call = undefined;
    const results = this.columns(size, stored.length);
    if (into) for (let k = 0; k < into.length; k++) into[k].set(results[places[k]]);
    return { stored: results, hasFault, hasGivenUp: this.hasGivenUp };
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
    this.pools = [];
    this.viewSets.clear();
  }

  /** Fixed arrays stay between calls. When there is no room for another, all are evicted. */
  private addressOf(fixed: Float64Array): number {
    const known = this.addresses.get(fixed);
    if (known !== undefined) return known;
    const { length } = fixed;
    if (this.nextFixed + length > this.floor) {
      // A model's callbacks take turns, so there is room for the data of several.
      const floor = Math.max(this.floor, padded(8 * this.firstFixed + (length < 2 ** 24 ? 4 : 1) * length));
      this.reserve(floor);
      [this.addresses, this.nextFixed, this.floor] = [new WeakMap(), this.firstFixed, floor];
      this.viewSets.clear();
    }
    this.doubles.set(fixed, this.nextFixed);
    this.addresses.set(fixed, this.nextFixed);
    return (this.nextFixed += length) - length;
  }

  /** Returns how many turns the buffers have room for, which is more than `turn`. */
  private makeRoom(turn: number): number {
    const { tableBytes, rowBytes } = this.emitted;
    const start = 8 * this.work + tableBytes;
    this.reserve((start + (turn + 1) * rowBytes) / 8);
    return rowBytes === 0 ? 0 : Math.floor((this.doubles.byteLength - start) / rowBytes);
  }

  private readonly imports: Imports = {
    grow: (turn) => this.makeRoom(turn),
    refill: (kind) => {
      const start = POOLS_AT / 8 + kind * POOL;
      fillDraws(this.call?.rng, kind, (this.pools[kind] ??= this.doubles.subarray(start, start + POOL)));
      return 8 * POOL;
    },
    patch: (which) => {
      const { doubles } = this;
      const { host, count, lanes } = this.emitted.patches[which];
      for (let at = PATCH_AT / 8; at < PATCH_AT / 8 + lanes; at++) {
        if (doubles[at] === 0) continue;
        const [valueAt, first] = [at + MAX_GROUP, at + 2 * MAX_GROUP];
        doubles[valueAt] = NaN;
        if (this.hasGivenUp) continue;
        try {
          doubles[valueAt] =
            count === 1
              ? host(doubles[first])
              : host(...Array.from({ length: count }, (_, k) => doubles[first + k * MAX_GROUP]));
        } catch {
          this.hasGivenUp = lanes > 1 && !this.call?.mustFinish;
        }
      }
      return 0;
    },
  };
}

/** One serves every routine, since each memory takes gigabytes of address space. No call runs a user's code. */
let theMachine: Machine | undefined;

export const wasmBackend: Backend = {
  compile(schedule) {
    if (!usesSimd()) return 'no WebAssembly to run on, since this page or process forbids it';
    if (schedule.nodes.length > MAX_NODES) return 'more arithmetic than can be compiled';
    try {
      const emitted = emit(schedule);
      const machine = (theMachine ??= new Machine());
      const code = machine.link(emitted);
      return { run: (call) => machine.run(schedule, emitted, code, call) };
    } catch (error) {
      // Some browsers refuse to compile a large module on the main thread.
      if (!(error instanceof RangeError)) throw error;
      return 'more code than this JavaScript engine will compile at once';
    }
  },
};
