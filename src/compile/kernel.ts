import type { Backend, Outcome, Routine } from '../codegen/backend';
import { defaultBackend } from '../codegen/default-backend';
import { lower } from '../codegen/ir/lower';
import { FALSE, type Node } from '../codegen/ir/node';
import { scheduleOf } from '../codegen/ir/schedule';
import type { Rng } from '../random/rng';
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

/** The callbacks that one trace recorded, as a routine. Its columns are the states that they are given. */
export class Kernel {
  private readonly routine: Routine;
  private readonly places: readonly number[];
  private readonly firstFault: number;
  private readonly insists: boolean;
  private outcome!: Outcome;
  private size = 0;

  constructor(
    { numbers: t }: Recorder,
    { numbers, faults, insists = false }: Results,
    backend: Backend = defaultBackend,
  ) {
    const fault = faults.reduce((any, mask) => t.or(any, mask), FALSE);
    const schedule = scheduleOf(lower({ results: [...numbers, ...(fault === FALSE ? [] : faults)], fault }));
    const routine = backend.compile(schedule);
    this.routine = typeof routine === 'string' ? refuse(routine) : routine;
    this.places = schedule.places;
    this.firstFault = numbers.length;
    this.insists = insists;
  }

  /** `into` are columns for its first results. */
  run(
    binding: Binding<Kernel>,
    columns: readonly Float64Array[],
    size: number,
    rng?: Rng,
    into?: readonly Float64Array[],
  ): void {
    const { frame, fixed } = binding;
    this.size = size;
    this.outcome = this.routine.run({
      size,
      columns,
      into,
      scalars: frame,
      fixed,
      given: binding,
      rng,
      mustFinish: this.insists,
    });
  }

  /** Valid until any kernel next runs. */
  result(index: number): Float64Array {
    return this.outcome.stored[this.places[index]];
  }

  /** The particles for which a stage failed. */
  faulty(stage: number): number[] {
    if (this.outcome.hasGivenUp) return [...new Array(this.size).keys()];
    if (!this.outcome.hasFault) return [];
    const masks = this.result(this.firstFault + stage);
    return [...masks.keys()].filter((i) => masks[i] !== 0);
  }
}
