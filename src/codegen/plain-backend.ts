import type { Backend, Call, Outcome, Routine } from './backend';
import { FALSE, LOW_BITS, type Node, type Op, Source, TRUE } from './ir/node';
import type { Schedule } from './ir/schedule';

/** The most registers, over all the particles that are worked on together. */
const MAX_REGISTERS = 2 ** 16;

const KNOWN: readonly Op[] = [
  'literal',
  'scalar',
  'column',
  'load',
  'plus',
  'minus',
  'times',
  'over',
  'floor',
  'greater',
  'less',
  'select',
];

const isKnown = (node: Node): boolean =>
  KNOWN.includes(node.op) || node === TRUE || (node.op === 'array' && node.detail === Source.given);

/** The columns of the latest results, which all routines share. */
let scratch: Float64Array[] = [];

function resultColumns(count: number, size: number): Float64Array[] {
  if (scratch.length < count || scratch[0]?.length !== size) {
    const buffer = scratch[0]?.buffer;
    const all =
      buffer?.byteLength >= 8 * count * size ? new Float64Array(buffer) : new Float64Array(count * size);
    scratch = Array.from({ length: count }, (_, k) => all.subarray(k * size, (k + 1) * size));
  }
  return scratch;
}

class PlainRoutine implements Routine {
  /** For each node's id, its register. */
  private readonly rows: number[] = [];
  private readonly lanes: number;
  private readonly registers: Float64Array;

  constructor(private readonly schedule: Schedule) {
    const { nodes } = schedule;
    nodes.forEach(({ id }, row) => (this.rows[id] = row));
    this.lanes = Math.max(4, Math.min(64, Math.floor(MAX_REGISTERS / nodes.length)));
    this.registers = new Float64Array(this.lanes * nodes.length);
  }

  run({ size, columns, into, scalars, given: { numbers } }: Call): Outcome {
    const { rows, lanes, registers: r, schedule } = this;
    const stored = resultColumns(schedule.stored.length, size);
    for (let start = 0; start < size; start += lanes) {
      const count = Math.min(lanes, size - start);
      for (const { id, op, inputs, detail } of schedule.nodes) {
        const to = rows[id] * lanes;
        const a = inputs.length > 0 ? rows[inputs[0].id] * lanes : 0;
        const b = inputs.length > 1 ? rows[inputs[1].id] * lanes : 0;
        const c = inputs.length > 2 ? rows[inputs[2].id] * lanes : 0;
        let i = 0;
        if (op === 'times') for (; i < count; i++) r[to + i] = r[a + i] * r[b + i];
        else if (op === 'plus') for (; i < count; i++) r[to + i] = r[a + i] + r[b + i];
        else if (op === 'minus') for (; i < count; i++) r[to + i] = r[a + i] - r[b + i];
        else if (op === 'over') for (; i < count; i++) r[to + i] = r[a + i] / r[b + i];
        else if (op === 'column')
          for (const column = columns[detail]; i < count; i++) r[to + i] = column[start + i];
        else if (op === 'load') for (; i < count; i++) r[to + i] = numbers[r[b + i] - LOW_BITS + detail];
        else if (op === 'greater')
          for (; i < count; i++) r[to + i] = r[a + i] < r[b + i] ? r[b + i] : r[a + i];
        else if (op === 'floor') for (; i < count; i++) r[to + i] = Math.floor(r[a + i]);
        else if (op === 'less') for (; i < count; i++) r[to + i] = Number(r[a + i] < r[b + i]);
        else if (op === 'select') for (; i < count; i++) r[to + i] = r[a + i] ? r[b + i] : r[c + i];
        // What is left is a scalar, a literal, the array, or the mask that is always set.
        else if (start === 0)
          r.fill(op === 'scalar' ? scalars[detail] : op === 'not' ? 1 : detail, to, to + lanes);
      }
      schedule.stored.forEach(({ id }, place) => {
        const [column, from] = [stored[place], rows[id] * lanes];
        for (let i = 0; i < count; i++) column[start + i] = r[from + i];
      });
    }
    into?.forEach((column, k) => column?.set(stored[schedule.places[k]]));
    return { stored, memory: scalars, scalarsAt: 0, hasFault: false, hasGivenUp: false };
  }
}

/**
 * Plain TypeScript, which runs anywhere and is ready at once. It knows only what matrix formulas need: a model
 * that cannot be compiled has its own code to fall back on.
 */
export const plainBackend: Backend = {
  compile: (schedule, ...more) =>
    more.length === 0 && schedule.nodes.every(isKnown) && schedule.fault === FALSE
      ? new PlainRoutine(schedule)
      : 'an operation that plain code does not know',
};
