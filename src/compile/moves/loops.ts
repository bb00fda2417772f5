// Loops and buffers for routines that are written straight onto a tape, so that their length does not grow with the dimension.
import { Copier } from '../../codegen/ir/copy';
import { FALSE, type Loop, needsOf, type Node, reachedFrom, Spread, TRUE } from '../../codegen/ir/node';
import type { Tape, Term } from '../../codegen/ir/tape';

/** A place to record at: outside all loops, or in one. */
export class Level {
  constructor(
    readonly t: Tape,
    private readonly loop?: Loop,
  ) {}

  /**
   * A loop of `count` turns, at least one. `body` takes the variables, which may be buffers, from one turn to the
   * next. Returns their last values.
   */
  repeat(
    count: Term,
    firsts: readonly Term[],
    body: (turn: Node, variables: Node[], inner: Level) => Node[],
  ): Node[] {
    const { t } = this;
    const loop = t.openLoop(this.loop);
    const variables = firsts.map((first) => t.carry(loop, t.of(first)));
    const nexts = body(loop.turn, variables, new Level(t, loop));
    variables.forEach(({ inputs }, k) => (inputs[1] = nexts[k]));
    t.closeLoop(loop, { guard: TRUE, again: t.less(loop.turn, t.minus(count, 1)), failed: FALSE });
    return nexts.map((next) => t.leave(loop, 'result', next));
  }

  zeros(length: number): Node {
    return this.t.fresh('zeros', [this.t.of(length)], length, this.loop);
  }

  table(entries: Node[]): Node {
    return this.t.fresh('table', entries, 0, this.loop);
  }

  pick(buffer: Node, index: Term, start: Term = 0): Node {
    return this.t.node('pick', [buffer, this.t.address(index, start)]);
  }

  entries(buffer: Node, count: number): Node[] {
    return Array.from({ length: count }, (_, k) => this.pick(buffer, k));
  }

  /** Changes a buffer in place, and returns its new state. */
  addAt(buffer: Node, index: Term, term: Node): Node {
    return this.t.fresh('addAt', [buffer, this.t.address(index), term]);
  }

  /**
   * Records here what was recorded outside all loops, with `values` in place of the `variables`. A model is traced and
   * differentiated only there. What is the same for all particles stays outside.
   */
  inline(results: readonly Node[], variables: readonly Node[], values: readonly Node[]): Node[] {
    const copies = new Map(variables.map((variable, k) => [variable, values[k]]));
    const stays = (node: Node): boolean => node.loop === undefined && node.spread === Spread.shared;
    const nodes = reachedFrom(results, (node) => (stays(node) ? [] : needsOf(node))).filter(
      (node) => !stays(node),
    );
    return results.map(new Copier(this.t, copies, undefined, undefined, this.loop).copy(nodes).of);
  }
}
