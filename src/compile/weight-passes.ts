// The passes that follow a model's own, to make a whole step of one routine: they add its increments to the log-weights,
// and summarise those while they are still in the cache.
import type { Outcome } from '../codegen/backend';
import { operation } from '../codegen/ir/elementary';
import { lower } from '../codegen/ir/lower';
import { type Node, TRUE } from '../codegen/ir/node';
import { LANES, type Schedule, scheduleOf } from '../codegen/ir/schedule';
import { Tape } from '../codegen/ir/tape';

/** Their scalars, after the model's. All but the first two have a number for each lane. */
const [SHIFT, SIZE] = [0, 1];
const [PLACE, TOP, LIVING, SUM, SQUARES, END] = [0, 1, 2, 3, 4, 5].map((k) => 2 + k * LANES);

/** Beside the top weight of 1, less than this adds nothing. Its square is not subnormal, which would be slow. */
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
    for (let lane = 0; lane < LANES; lane++) {
      this.scalars[this.first + PLACE + lane] = lane;
      this.scalars[this.first + TOP + lane] = -Infinity;
    }
  }

  /** All the scalars of a call. `shift` is taken off every log-weight. */
  scalarsFor(ofModel: Float64Array, size: number, shift: number): Float64Array {
    const { scalars, first } = this;
    for (let k = 0; k < first; k++) scalars[k] = ofModel[k];
    scalars[first + SHIFT] = shift;
    scalars[first + SIZE] = size;
    return scalars;
  }

  /** Writes the numbers of a `WeightSummary`, in its order. */
  summarize({ memory, scalarsAt }: Outcome, size: number, out: Float64Array, at: number): void {
    let top = -Infinity,
      sum = 0,
      squares = 0,
      dead = size;
    for (let lane = scalarsAt + this.first, end = lane + LANES; lane < end; lane++) {
      if (memory[lane + TOP] > top) top = memory[lane + TOP];
      sum += memory[lane + SUM];
      squares += memory[lane + SQUARES];
      dead -= memory[lane + LIVING];
    }
    out[at] = top;
    out[at + 1] = sum;
    out[at + 2] = squares;
    out[at + 3] = dead;
  }

  private adding(increments: number, old: number): Schedule {
    const t = new Tape();
    const [place, top, living] = [PLACE, TOP, LIVING].map((k) => t.node('running', [], this.first + k));
    const [shift, size] = [SHIFT, SIZE].map((k) => t.node('scalar', [], this.first + k));
    const sum = t.plus(t.minus(t.node('column', [], old), shift), t.node('earlier', [], increments));
    // What fills up the last group must weigh nothing.
    const logWeight = t.select(t.less(place, size), sum, -Infinity);
    const updates: [Node, Node][] = [
      [place, t.plus(place, LANES)],
      [top, t.node('greater', [top, logWeight])],
      [living, t.plus(living, t.and(t.less(-Infinity, logWeight), 1))],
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
    const exp = operation(t, 'ordinaryExp', [t.node('greater', [LEAST_LOG_WEIGHT, gap])], TRUE);
    const weight = t.and(t.less(LEAST_LOG_WEIGHT, gap), exp);
    const updates: [Node, Node][] = [
      [sum, t.plus(sum, weight)],
      [squares, t.plus(squares, t.times(weight, weight))],
    ];
    return scheduleOf(lower({ results: [], updates }));
  }
}
