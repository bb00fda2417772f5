// Records nodes over again, with the loops that they lie in. The rewrites of loops are built on this.
import { isInside, type Loop, needsOf, type Node, reachedFrom } from './node';
import type { Tape } from './tape';

/** The nodes of a loop, and of the loops inside it, that one turn needs for these roots. */
export function bodyOf(loop: Loop, roots: readonly Node[]): Node[] {
  const next = (node: Node): readonly Node[] =>
    !isInside(node, loop) || (node.op === 'carried' && node.loop === loop) ? [] : needsOf(node);
  return reachedFrom(roots, next).filter((node) => isInside(node, loop));
}

/** The same operation on other inputs. It is for no node that starts or leaves a loop. */
export function recordAgain(t: Tape, node: Node, inputs: Node[], loop: Loop | undefined): Node {
  const { op, detail, host } = node;
  const [a, b, c] = inputs;
  const isSame = inputs.every((input, k) => input === node.inputs[k]);
  if ((op === 'draw' || op === 'zeros' || op === 'addAt') && (loop || !isSame))
    return t.fresh(op, inputs, detail, loop);
  // Two copies of some code must not write to one memory.
  if (op === 'memory') return t.fresh(op, inputs, detail, loop);
  if (isSame) return node;
  if (op === 'and' || op === 'or') return t[op](a, b);
  if (op === 'not') return t.not(a);
  if (op === 'andNot') return t.and(a, t.not(b));
  if (op === 'select') return t.select(a, b, c);
  const copy = t.node(op, inputs, detail);
  return host ? Object.assign(copy, { host }) : copy;
}

/** Given a node, and the copies of its inputs and its loop, it may give a better copy. */
type Rewrite = (node: Node, inputs: Node[], loop: Loop | undefined) => Node | undefined;

export class Copier {
  private readonly closed = new Set<Loop>();

  /**
   * `copies` and `loops` may begin with stand-ins. `outside` gives those of all other nodes that are not copied. What
   * lay outside all loops is put in `around`.
   */
  constructor(
    private readonly tape: Tape,
    private readonly copies = new Map<Node, Node>(),
    private readonly loops = new Map<Loop, Loop>(),
    private readonly outside = (node: Node): Node => node,
    private readonly around?: Loop,
  ) {}

  readonly of = (node: Node): Node => this.copies.get(node) ?? this.outside(node);

  /** Nodes must come in the order of their ids. */
  copy(nodes: readonly Node[], rewrite?: Rewrite): this {
    for (const node of nodes) {
      const loop = node.loop ? this.open(node.loop) : this.around;
      if (this.copies.has(node)) continue;
      const inputs = node.inputs.map(this.of);
      this.copies.set(node, rewrite?.(node, inputs, loop) ?? this.record(node, inputs, loop));
    }
    return this;
  }

  private record(node: Node, inputs: Node[], loop: Loop | undefined): Node {
    const t = this.tape;
    const [a] = inputs;
    if (node.op === 'carried') return t.carry(loop as Loop, a);
    if (node.source === undefined) return recordAgain(t, node, inputs, loop);
    const source = this.close(node.source);
    const isConstant = node.op === 'result' && a.op === 'carried' && a.loop === source && a.inputs[1] === a;
    return t.leave(source, node.op as 'result', isConstant ? a.inputs[0] : a, true);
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
