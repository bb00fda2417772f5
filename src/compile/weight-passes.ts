// The passes that follow a model's own, to make a whole step of one routine: they add its increments to the log-weights,
// and summarise those while they are still in the cache.
import type { Outcome } from '../codegen/backend';
import { operation } from '../codegen/ir/elementary';
import { lower } from '../codegen/ir/lower';
import { type Node, TRUE } from '../codegen/ir/node';
import { LANES, type Schedule, scheduleOf } from '../codegen/ir/schedule';
import { Tape } from '../codegen/ir/tape';

/** Their scalars, after the model's. All but the first have a number for each lane. */
const SHIFT = 0;
const [TOP, BOTTOM, SUM, SQUARES, END] = [0, 1, 2, 3, 4].map((k) => 1 + k * LANES);

/** Beside the top weight of 1, a weight of this logarithm adds nothing. Its square is not subnormal, which would be slow. */
const LEAST_LOG_WEIGHT = -300;

export class WeightPasses {
  readonly passes: readonly Schedule[];
  /** Which of the routine's stored columns has the new log-weights. */
  readonly column: number;
  private readonly first: number;
  private readonly scalars: Float64Array;

  /** The model's pass gives the increments as result `increments`. The call brings the old log-weights as column `old`. */
  constructor(model: Schedule, increments: number, old: number) {
    this.first = model.scalars;
    this.column = model.stored.length;
    this.passes = [this.adding(model.places[increments], old), this.summing()];
    this.scalars = new Float64Array(this.first + END);
    this.scalars.fill(-Infinity, this.first + TOP, this.first + BOTTOM);
  }

  /** All the scalars of a call. `shift` is taken off every log-weight. */
  scalarsFor(ofModel: Float64Array, shift: number): Float64Array {
    const { scalars, first } = this;
    for (let k = 0; k < first; k++) scalars[k] = ofModel[k];
    scalars[first + SHIFT] = shift;
    return scalars;
  }

  /** Writes the numbers of a `WeightSummary`, in its order. */
  summarize({ stored, memory, scalarsAt }: Outcome, out: Float64Array, at: number): void {
    let top = -Infinity,
      sum = 0,
      squares = 0,
      hasDead = false;
    for (let lane = scalarsAt + this.first, end = lane + LANES; lane < end; lane++) {
      if (memory[lane + TOP] > top) top = memory[lane + TOP];
      sum += memory[lane + SUM];
      squares += memory[lane + SQUARES];
      hasDead ||= memory[lane + BOTTOM] === -Infinity;
    }
    out[at] = top;
    out[at + 1] = top === -Infinity ? 0 : sum;
    out[at + 2] = top === -Infinity ? 0 : squares;
    out[at + 3] = hasDead
      ? stored[this.column].reduce((dead, own) => dead + Number(own === -Infinity), 0)
      : 0;
  }

  /** Past the last particle the old log-weights are NaN, which `greater` and `lesser` pass over. */
  private adding(increments: number, old: number): Schedule {
    const t = new Tape();
    const [top, bottom] = [TOP, BOTTOM].map((k) => t.node('running', [], this.first + k));
    const shift = t.node('scalar', [], this.first + SHIFT);
    const logWeight = t.plus(t.minus(t.node('column', [], old), shift), t.node('earlier', [], increments));
    const updates: [Node, Node][] = [
      [top, t.node('greater', [top, logWeight])],
      [bottom, t.node('lesser', [bottom, logWeight])],
    ];
    return scheduleOf({ results: [logWeight], updates });
  }

  private summing(): Schedule {
    const t = new Tape();
    const [sum, squares] = [SUM, SQUARES].map((k) => t.node('running', [], this.first + k));
    const tops = Array.from({ length: LANES }, (_, lane) => t.node('scalar', [], this.first + TOP + lane));
    const gap = t.minus(
      t.node('earlier', [], this.column),
      tops.reduce((a, b) => t.node('greater', [a, b])),
    );
    const weight = operation(t, 'ordinaryExp', [t.node('greater', [LEAST_LOG_WEIGHT, gap])], TRUE);
    const updates: [Node, Node][] = [
      [sum, t.plus(sum, weight)],
      [squares, t.plus(squares, t.times(weight, weight))],
    ];
    return scheduleOf(lower({ results: [], updates }));
  }
}
