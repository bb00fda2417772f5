import { emit, type Emitted, type Run } from '../codegen/wasm/emit';
import { MAX_GROUP } from '../codegen/wasm/layout';
import { theMachine } from '../codegen/wasm/machine';
import { FALSE, type Node } from '../codegen/ir/node';
import { scheduleOf } from '../codegen/ir/schedule';
import { usesSimd } from '../numeric/kernels';
import type { PointStream } from '../random/point-stream';
import type { Rng } from '../random/rng';
import { ARGUMENTS_AT, VALUES_AT } from './inputs';
import type { Recorder } from './recorder';
import { refuse } from './trace/refusal';
import type { Binding } from './variants';

/** What a trace gives: numbers for each particle, and the masks of those for which each of its stages failed. */
export interface Results {
  readonly numbers: readonly Node[];
  readonly faults: readonly Node[];
  /** Whether to finish the other particles after a call into JavaScript throws, since the plain code cannot redo them. */
  readonly insists?: boolean;
}

/** WebAssembly allows a function 50,000 locals. */
const MAX_LOCALS = 40_000;
/** Past this many locals, the time that the optimising compiler takes outweighs the gain of a wider group. */
const FEW_LOCALS = 8000;

/** The draws of a group of particles are padded alike, whatever the kernel's width. */
const padded = (size: number): number => Math.ceil(size / MAX_GROUP) * MAX_GROUP;

/** A recorded callback as WebAssembly. Its columns are the states that it is given, its draws, then its results. */
export class Kernel {
  private isAlarmed = false;
  private hasGivenUp = false;
  private readonly emitted: Emitted;
  private readonly literals: Float64Array;
  private readonly code: Run;
  /** The columns of states that it reads. */
  private readonly reads: readonly number[];
  private readonly draws: readonly ('uniform' | 'normal' | undefined)[];
  private readonly firstResult: number;
  private readonly firstFault: number;
  private readonly columns: number;
  private readonly insists: boolean;
  private at = 0;
  private size = 0;

  constructor(
    { numbers: t, draws, inputs }: Recorder,
    private readonly stateColumns: number,
    { numbers, faults, insists = false }: Results,
  ) {
    if (!usesSimd()) refuse('no WebAssembly to run on, since this page or process forbids it');
    const alarm = faults.reduce((any, mask) => t.or(any, mask), FALSE);
    const stored = [...numbers, ...(alarm === FALSE ? [] : faults)];
    const schedule = scheduleOf({ stored, alarm });
    const { nodes } = schedule;
    if (nodes.length > MAX_LOCALS) refuse('more arithmetic than can be compiled');
    const drawn = nodes.filter((node) => draws.has(node));
    drawn.forEach((node, k) => Object.assign(node, { detail: stateColumns + k }));
    this.draws = drawn.map((node) => draws.get(node));
    this.reads = nodes.flatMap(({ op, detail }) =>
      op === 'column' && detail < stateColumns ? [detail] : [],
    );
    this.firstResult = stateColumns + drawn.length;
    this.firstFault = this.firstResult + numbers.length;
    this.columns = this.firstResult + stored.length;
    this.insists = insists;
    const width = [4, 2].find((own) => own * nodes.length <= FEW_LOCALS) ?? 1;
    try {
      this.emitted = emit(
        schedule,
        { stored, alarm },
        { scalars: inputs.owners.length, firstColumn: this.firstResult, width },
      );
      this.code = theMachine().link(this.emitted);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      refuse('more code than this JavaScript engine will compile at once');
    }
    this.literals = Float64Array.from(this.emitted.literals);
  }

  /**
   * @param states - Its columns of states, of one length.
   * @param standIns - For each particle, the one whose state to use in its place.
   */
  run(
    { frame, numbers, length, resident }: Binding<Kernel>,
    states: readonly Float64Array[],
    size: number,
    rng?: Rng,
    standIns?: Int32Array,
  ): void {
    const machine = theMachine();
    frame[VALUES_AT] = machine.addressOf(resident);
    const start = machine.floor;
    const argumentsAt = (frame[ARGUMENTS_AT] = start + frame.length + this.literals.length);
    const [full, stride] = [padded(size), padded(size) + MAX_GROUP];
    const at = padded(argumentsAt + length);
    const work = at + this.columns * stride;
    machine.reserve(work);
    const { doubles } = machine;
    doubles.set(frame, start);
    doubles.set(this.literals, start + frame.length);
    for (let k = 0; k < length; k++) doubles[argumentsAt + k] = numbers[k];
    for (const c of this.reads) {
      const [column, to] = [states[c], at + c * stride];
      if (standIns === undefined) doubles.set(column, to);
      else for (let i = 0; i < size; i++) doubles[to + i] = column[standIns[i]];
      for (let i = size; i < full; i++) doubles[to + i] = doubles[to];
    }
    // Only these draws are sure to be one for each particle. Those in loops are not.
    const points = rng as Partial<PointStream> | undefined;
    points?.serveColumns?.(full);
    for (let k = 0; k < this.draws.length; k++) {
      const column = machine.span(at + (this.stateColumns + k) * stride, full);
      if (this.draws[k] === 'normal') rng?.fillNormal(column);
      else rng?.fillUniform(column);
    }
    points?.serveColumns?.(0);
    [this.at, this.size] = [at, size];
    const call = { emitted: this.emitted, rng, insists: this.insists, hasThrown: false };
    this.isAlarmed = machine.run(this.code, call, start, at, size, stride, work);
    this.hasGivenUp = call.hasThrown && !call.insists;
  }

  /** Valid until any kernel next runs. */
  result(index: number): Float64Array {
    return theMachine().span(
      this.at + (this.firstResult + index) * (padded(this.size) + MAX_GROUP),
      this.size,
    );
  }

  /** The particles for which a stage failed. */
  faulty(stage: number): number[] {
    if (this.hasGivenUp) return [...new Array(this.size).keys()];
    if (!this.isAlarmed) return [];
    const masks = this.result(this.firstFault - this.firstResult + stage);
    return [...masks.keys()].filter((i) => masks[i] !== 0);
  }
}
