// Records nodes over again, with the loops that they lie in. The rewrites of loops are built on this.
import { isInside, type Loop, needsOf, type Node, reachedFrom } from './node';
import type { Tape } from './tape';

/** The nodes of a loop, and of the loops inside it, that one turn needs for these roots. */
export function bodyOf(loop: Loop, roots: readonly Node[]): Node[] {
  const next = (node: Node): readonly Node[] =>
    !isInside(node, loop) || (node.op === 'carried' && node.loop === loop) ? [] : needsOf(node);
  return reachedFrom(roots, next).filter((node) => isInside(node, loop));
}

export class Copier {
  private readonly closed = new Set<Loop>();

  /** `copies` and `loops` may begin with stand-ins, which are then not copied. What lay outside all loops is put in `around`. */
  constructor(
    private readonly tape: Tape,
    readonly copies = new Map<Node, Node>(),
    private readonly loops = new Map<Loop, Loop>(),
    private readonly around?: Loop,
  ) {}

  /** A node that has not been copied stands for itself. */
  readonly of = (node: Node): Node => this.copies.get(node) ?? node;

  /** Nodes must come in the order of their ids. `rewrite` is given the copied inputs, and may give a better node. */
  copy(nodes: readonly Node[], rewrite?: (node: Node, inputs: Node[]) => Node | undefined): this {
    for (const node of nodes) {
      const loop = node.loop ? this.open(node.loop) : this.around;
      if (this.copies.has(node)) continue;
      const inputs = node.inputs.map(this.of);
      this.copies.set(node, rewrite?.(node, inputs) ?? this.record(node, inputs, loop));
    }
    return this;
  }

  private record(node: Node, inputs: Node[], loop: Loop | undefined): Node {
    const t = this.tape;
    const { op, detail, source, host } = node;
    const [a, b, c] = inputs;
    if (source !== undefined) {
      const copy = this.close(source);
      const isConstant = op === 'result' && a.op === 'carried' && a.loop === copy && a.inputs[1] === a;
      return t.leave(copy, op as 'result', isConstant ? a.inputs[0] : a, true);
    }
    if (op === 'carried') return t.carry(loop as Loop, a);
    if (op === 'draw' || op === 'zeros' || op === 'addAt')
      return loop ? t.fresh(op, inputs, detail, loop) : node;
    if (inputs.every((input, k) => input === node.inputs[k])) return node;
    if (op === 'and' || op === 'or') return t[op](a, b);
    if (op === 'not') return t.not(a);
    if (op === 'andNot') return t.and(a, t.not(b));
    if (op === 'select') return t.select(a, b, c);
    const copy = t.node(op, inputs, detail);
    return host ? Object.assign(copy, { host }) : copy;
  }

  private open(loop: Loop): Loop {
    let copy = this.loops.get(loop);
    if (copy === undefined) {
      this.loops.set(loop, (copy = this.tape.openLoop(loop.parent ? this.open(loop.parent) : this.around)));
      this.copies.set(loop.active, copy.active).set(loop.turn, copy.turn);
    }
    return copy;
  }

  private close(loop: Loop): Loop {
    const { of } = this;
    const copy = this.open(loop);
    if (this.closed.has(loop)) return copy;
    this.closed.add(loop);
    for (const node of loop.carried) if (this.copies.has(node)) of(node).inputs[1] = of(node.inputs[1]);
    this.tape.closeLoop(copy, { guard: of(loop.guard), again: of(loop.again), failed: of(loop.failed) });
    return copy;
  }
}
