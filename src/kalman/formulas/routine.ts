import { emit, type Emitted } from '../../codegen/wasm/emit';
import { LOW_BITS, type Node } from '../../codegen/ir/node';
import { type Outputs, type Schedule, scheduleOf } from '../../codegen/ir/schedule';
import type { Nodes } from './matrix-tape';

/** The most registers, over all the particles that are interpreted together. */
const MAX_REGISTERS = 2 ** 16;

/** A recorded formula, without the nodes that no result needs. Its scalars lie at the start of the heap. */
export class Routine {
  /** The different results. They are written to the columns after those of the inputs. */
  readonly results: Node[];
  /** For each result that was asked for, its place among `results`. */
  readonly places: number[];
  readonly size: number;
  /** The most numbers that its literals can take, after the scalars. */
  readonly literals: number;
  private readonly outputs: Outputs;
  private readonly schedule: Schedule;
  /** For each node's id, its register. */
  private readonly rows: number[] = [];
  private registers: Float64Array | undefined;

  constructor(
    asked: Nodes,
    private readonly scalars: number,
    private readonly inputColumns: number,
  ) {
    const places = new Map<Node, number>();
    for (const node of asked) if (!places.has(node)) places.set(node, places.size);
    this.results = [...places.keys()];
    this.places = asked.map((node) => places.get(node) as number);
    this.outputs = { stored: this.results };
    this.schedule = scheduleOf(this.outputs);
    const { nodes } = this.schedule;
    this.size = nodes.length;
    this.literals = nodes.filter(({ op }) => op === 'literal').length;
    nodes.forEach(({ id }, row) => (this.rows[id] = row));
  }

  /** These formulas have so many independent steps that one vector at a time keeps the processor busy. */
  compile(): Emitted {
    return emit(this.schedule, this.outputs, {
      scalars: this.scalars,
      firstColumn: this.inputColumns,
      width: 1,
    });
  }

  /** Plain TypeScript, with the same bits as the compiled code. Column c starts at `base + c * stride`. */
  interpret(heap: Float64Array, base: number, stride: number, size: number): void {
    const { rows } = this;
    const lanes = Math.max(4, Math.min(64, Math.floor(MAX_REGISTERS / this.size)));
    const r = (this.registers ??= new Float64Array(lanes * this.size));
    for (let start = 0; start < size; start += lanes) {
      const count = Math.min(lanes, size - start);
      for (const { id, op, inputs, detail } of this.schedule.nodes) {
        const to = rows[id] * lanes;
        const a = inputs.length > 0 ? rows[inputs[0].id] * lanes : base + detail * stride + start;
        const b = inputs.length > 1 ? rows[inputs[1].id] * lanes : 0;
        const c = inputs.length > 2 ? rows[inputs[2].id] * lanes : 0;
        let i = 0;
        if (op === 'times') for (; i < count; i++) r[to + i] = r[a + i] * r[b + i];
        else if (op === 'plus') for (; i < count; i++) r[to + i] = r[a + i] + r[b + i];
        else if (op === 'minus') for (; i < count; i++) r[to + i] = r[a + i] - r[b + i];
        else if (op === 'over') for (; i < count; i++) r[to + i] = r[a + i] / r[b + i];
        else if (op === 'column') for (; i < count; i++) r[to + i] = heap[a + i];
        else if (op === 'load') for (; i < count; i++) r[to + i] = heap[r[a + i] - LOW_BITS];
        else if (op === 'greater')
          for (; i < count; i++) r[to + i] = r[a + i] < r[b + i] ? r[b + i] : r[a + i];
        else if (op === 'less') for (; i < count; i++) r[to + i] = Number(r[a + i] < r[b + i]);
        else if (op === 'select') for (; i < count; i++) r[to + i] = r[a + i] ? r[b + i] : r[c + i];
        // What is left is a scalar, a literal, or the mask that is always set.
        else if (start === 0)
          r.fill(op === 'scalar' ? heap[detail] : op === 'not' ? 1 : detail, to, to + lanes);
      }
      this.results.forEach(({ id }, place) => {
        const to = base + (this.inputColumns + place) * stride + start;
        for (let i = 0; i < count; i++) heap[to + i] = r[rows[id] * lanes + i];
      });
    }
  }
}
