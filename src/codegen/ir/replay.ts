import { isInside, type Loop, needsOf, type Node, reachedFrom } from './node';
import type { Tape } from './tape';

/** The nodes of a loop, and of the loops inside it, that one turn needs for these roots. */
function bodyOf(loop: Loop, roots: readonly Node[]): Node[] {
  const next = (node: Node): readonly Node[] =>
    !isInside(node, loop) || (node.op === 'carried' && node.loop === loop) ? [] : needsOf(node);
  return reachedFrom(roots, next).filter((node) => isInside(node, loop));
}

/**
 * Records one turn of a loop over again, inside another. `given` holds the stand-ins for the loop's own variables.
 * Returns the look-up of copies.
 */
export function replayTurn(
  t: Tape,
  loop: Loop,
  inside: Loop,
  roots: readonly Node[],
  given: ReadonlyMap<Node, Node>,
): (node: Node) => Node {
  const copies = new Map(given);
  const loops = new Map([[loop, inside]]);
  const copyOf = (node: Node): Node => copies.get(node) ?? node;
  const body = bodyOf(loop, roots);

  const open = (own: Loop): Loop => {
    let copy = loops.get(own);
    if (copy === undefined) {
      loops.set(own, (copy = t.openLoop(open(own.parent as Loop))));
      copies.set(own.active, copy.active).set(own.turn, copy.turn);
    }
    return copy;
  };
  const close = (own: Loop): void => {
    for (const node of own.carried) if (copies.has(node)) copyOf(node).inputs[1] = copyOf(node.inputs[1]);
    t.closeLoop(open(own), {
      guard: copyOf(own.guard),
      again: copyOf(own.again),
      failed: copyOf(own.failed),
    });
  };

  const closed = new Set<Loop>();
  for (const node of body) {
    const { op, source, host } = node;
    const own = open(node.loop as Loop);
    if (copies.has(node)) continue;
    const inputs = node.inputs.map(copyOf);
    if (source !== undefined) {
      if (!closed.has(source)) close(source);
      closed.add(source);
      copies.set(node, t.leave(open(source), op as 'result', inputs[0]));
    } else if (op === 'carried') copies.set(node, t.carry(own, inputs[0]));
    else copies.set(node, Object.assign(t.node(op, inputs, node.detail), { host }));
  }
  return copyOf;
}
