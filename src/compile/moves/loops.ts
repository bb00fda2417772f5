// Loops and buffers for routines that are written straight onto a tape, so that their length does not grow with the dimension.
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

  /** A buffer of these numbers, filled up with zeros. */
  table(entries: readonly Node[], length: number): Node {
    const all = Array.from({ length }, (_, k) => entries[k] ?? this.t.of(0));
    return this.t.fresh('table', all, 0, this.loop);
  }

  pick(buffer: Node, index: Term): Node {
    return this.t.node('pick', [buffer, this.t.address(index)]);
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
    const { t } = this;
    const copies = new Map(variables.map((variable, k) => [variable, values[k]]));
    const copyOf = (node: Node): Node => copies.get(node) ?? node;
    const stays = (node: Node): boolean => node.loop === undefined && node.spread === Spread.shared;
    const [loops, closed] = [new Map<Loop, Loop>(), new Set<Loop>()];
    const open = (own: Loop | undefined): Loop | undefined => {
      if (own && !loops.has(own)) {
        const copy = t.openLoop(open(own.parent));
        loops.set(own, copy);
        copies.set(own.active, copy.active).set(own.turn, copy.turn);
      }
      return own ? loops.get(own) : this.loop;
    };
    const close = (own: Loop): Loop => {
      const copy = open(own) as Loop;
      if (closed.has(own)) return copy;
      closed.add(own);
      for (const node of own.carried) if (copies.has(node)) copyOf(node).inputs[1] = copyOf(node.inputs[1]);
      t.closeLoop(copy, { guard: copyOf(own.guard), again: copyOf(own.again), failed: copyOf(own.failed) });
      return copy;
    };
    for (const node of reachedFrom(results, (own) => (stays(own) ? [] : needsOf(own)))) {
      const { op, detail, source, host } = node;
      const loop = open(node.loop);
      if (stays(node) || copies.has(node)) continue;
      const inputs = node.inputs.map(copyOf);
      if (source) copies.set(node, t.leave(close(source), op as 'result', inputs[0]));
      else if (op === 'carried') copies.set(node, t.carry(loop as Loop, inputs[0]));
      else if (op === 'zeros' || op === 'addAt') copies.set(node, t.fresh(op, inputs, detail, loop));
      else copies.set(node, Object.assign(t.node(op, inputs, detail), { host }));
    }
    return results.map(copyOf);
  }
}
