import { SmcError } from '../../errors/smc-error';
import type { Rng } from '../../random/rng';
import { writePowers } from '../ir/elementary';
import { type Emitted, type Imports, instantiate, type Run } from './emit';
import { DRAWS, DRAWS_AT, MAX_GROUP, PATCH_AT, RESERVED } from './layout';

const PAGE = 65_536;
/** Addresses are signed 32-bit integers. */
const MAX_BYTES = 2 ** 31 - PAGE;
export const MAX_NUMBERS = MAX_BYTES / 8;
/** A read of a fixed entry of an array is not guarded, and may go this far past the array's end. */
export const MAX_OVERREAD = 4096;

export function tooMuchMemory(cause?: unknown): SmcError {
  const message =
    'A compiled model needs more than 2 GiB for its data and for the values that its loops keep. Use less data, or run the model without compiling it.';
  return new SmcError('LIMIT_REACHED', message, { cause });
}

/** Numbers that stay in the memory between calls, for as long as there is room. */
export interface Resident {
  readonly numbers: Float64Array;
  address?: number;
  era?: number;
}

/** One call of a routine. */
export interface Call {
  readonly emitted: Emitted;
  readonly rng: Rng | undefined;
  /** Whether a host has thrown for one particle of a group. Unless the call `insists`, no host is asked after that. */
  hasThrown: boolean;
  readonly insists: boolean;
}

/** The memory that generated routines work in, and the hosts that they call. Addresses here count doubles. */
export class Machine {
  private readonly memory = new WebAssembly.Memory({ initial: 16 });
  private view = new Float64Array(this.memory.buffer);
  private views = new Map<number, Float64Array>();
  /** The residents lie between the reserved part and `floor`. Raising `era` evicts them all. */
  private era = 0;
  private nextResident = RESERVED / 8;
  private ceiling = 2 ** 15;
  private call!: Call;
  private work = 0;

  constructor() {
    writePowers(this.memory.buffer);
  }

  /** Valid until the memory next grows. */
  get doubles(): Float64Array {
    return this.view;
  }

  /** Where a call's own numbers may start. It moves when a resident needs more room. */
  get floor(): number {
    return this.ceiling;
  }

  /** Views are cached, since making one costs as much as copying 300 numbers. */
  span(start: number, size: number): Float64Array {
    const key = start * 2048 + size;
    let view = this.views.get(key);
    if (view === undefined) {
      if (this.views.size > 20_000) this.views.clear();
      this.views.set(key, (view = this.view.subarray(start, start + size)));
    }
    return view;
  }

  reserve(end: number): void {
    const bytes = 8 * (end + MAX_OVERREAD);
    const had = this.view.byteLength;
    if (bytes <= had) return;
    try {
      if (bytes > MAX_BYTES) throw new RangeError(`${bytes} bytes are too many.`);
      this.memory.grow(Math.ceil((Math.min(MAX_BYTES, Math.max(bytes, 1.5 * had)) - had) / PAGE));
    } catch (cause) {
      throw tooMuchMemory(cause);
    }
    this.view = new Float64Array(this.memory.buffer);
    this.views.clear();
  }

  addressOf(resident: Resident): number {
    if (resident.era === this.era) return resident.address as number;
    const { length } = resident.numbers;
    if (this.nextResident + length > this.ceiling) {
      // A model's callbacks take turns, so there is room for the data of several.
      const ceiling = Math.max(
        this.ceiling,
        8 * Math.ceil((RESERVED + (length < 2 ** 24 ? 4 : 1) * length) / 8),
      );
      this.reserve(ceiling);
      [this.era, this.nextResident, this.ceiling] = [this.era + 1, RESERVED / 8, ceiling];
    }
    this.view.set(resident.numbers, this.nextResident);
    Object.assign(resident, { address: this.nextResident, era: this.era });
    return (this.nextResident += length) - length;
  }

  link(emitted: Emitted): Run {
    return instantiate(emitted, this.memory, this.imports);
  }

  /** Works on `size` particles, whose columns start at `at`. Its buffers start at `work`. Returns whether it raised its alarm. */
  run(run: Run, call: Call, frame: number, at: number, size: number, stride: number, work: number): boolean {
    [this.call, this.work] = [call, work];
    return run(8 * frame, 8 * at, 8 * (at + size), 8 * stride, 8 * work, this.makeRoom(0)) !== 0;
  }

  /** Returns how many turns the buffers have room for, which is more than `turn`. */
  private makeRoom(turn: number): number {
    const { tableBytes, rowBytes } = this.call.emitted;
    const start = 8 * this.work + tableBytes;
    this.reserve((start + (turn + 1) * rowBytes) / 8);
    return rowBytes === 0 ? 0 : Math.floor((this.view.byteLength - start) / rowBytes);
  }

  private readonly imports: Imports = {
    grow: (turn) => this.makeRoom(turn),
    refill: (kind) => {
      const draws = this.span(DRAWS_AT / 8 + kind * DRAWS, DRAWS);
      if (kind === 0) this.call.rng?.fillUniform(draws);
      else this.call.rng?.fillNormal(draws);
      return 8 * DRAWS;
    },
    patch: (which) => {
      const { view, call } = this;
      const { host, count, lanes } = call.emitted.patches[which];
      for (let at = PATCH_AT / 8; at < PATCH_AT / 8 + lanes; at++) {
        if (view[at] === 0) continue;
        const [valueAt, first] = [at + MAX_GROUP, at + 2 * MAX_GROUP];
        view[valueAt] = NaN;
        if (call.hasThrown && !call.insists) continue;
        try {
          view[valueAt] =
            count === 1
              ? host(view[first])
              : host(...Array.from({ length: count }, (_, k) => view[first + k * MAX_GROUP]));
        } catch {
          call.hasThrown ||= lanes > 1;
        }
      }
      return 0;
    },
  };
}

let machine: Machine | undefined;

/** One serves every routine, since each memory takes gigabytes of address space. No call runs a user's code. */
export function theMachine(): Machine {
  return (machine ??= new Machine());
}
