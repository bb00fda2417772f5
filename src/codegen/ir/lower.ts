import { APPROXIMATIONS } from './approximations';
import { jam } from './jam';
import { type Host, isElementary, type Loop, needsOf, type Node, reachedFrom, TRUE } from './node';
import { type Outputs, rootsOf } from './schedule';
import { Tape } from './tape';

/** Whether a node's value follows from its inputs alone, so that it can be merged with an equal one. */
const isPure = ({ op, source, buffer }: Node): boolean =>
  !(source || buffer || op === 'draw' || op === 'carried' || op === 'active' || op === 'turn');

/**
 * The same outputs on a new tape, with each elementary function replaced by its approximation. It comes after every
 * rewrite that looks for those functions, and before any back end, which is why all back ends give the same bits.
 * Loops are jammed last, when their hard cases have all become patches.
 */
export function lower(outputs: Outputs): Outputs {
  const t = new Tape();
  const copies = new Map<Node, Node>();
  const loops = new Map<Loop, Loop>();
  const copyOf = (node: Node): Node => copies.get(node) ?? node;
  const loopOf = (loop: Loop | undefined): Loop | undefined => {
    if (loop && !loops.has(loop)) loops.set(loop, { ...loop, parent: loopOf(loop.parent) });
    return loop && loops.get(loop);
  };

  function lowered(node: Node): Node {
    const { op, detail, spread } = node;
    const inputs = node.inputs.map(copyOf);
    if (isElementary(op)) return APPROXIMATIONS[op](t, inputs.slice(0, -1), inputs[inputs.length - 1]);
    if (op === 'patch') return t.patch(inputs[0], inputs[1], node.host as Host, inputs.slice(3), inputs[2]);
    if (isPure(node)) return t.node(op, inputs, detail);
    // Every loop has been closed, so the spreads are known already.
    return Object.assign(t.fresh(op, inputs, detail, loopOf(node.loop), loopOf(node.source)), { spread });
  }

  // All tapes share their first nodes, up to TRUE.
  for (const node of reachedFrom(rootsOf(outputs), needsOf))
    if (node.id > TRUE.id) copies.set(node, lowered(node));

  // A loop refers to nodes that come after it begins.
  for (const [{ active, turn, guard, again, failed, carried, results }, copy] of loops) {
    const kept = (nodes: readonly Node[]): Node[] => nodes.flatMap((node) => copies.get(node) ?? []);
    Object.assign(copy, {
      first: copyOf(active).id,
      active: copyOf(active),
      turn: copyOf(turn),
      guard: copyOf(guard),
      again: copyOf(again),
      failed: copyOf(failed),
      carried: kept(carried),
      results: kept(results),
    });
    for (const { inputs } of copy.carried) inputs[1] = copyOf(inputs[1]);
  }
  const { results, fault, updates } = outputs;
  const jammed = jam(t, rootsOf(outputs).map(copyOf));
  const finalOf = (node: Node): Node => jammed(copyOf(node));
  return {
    results: results.map(finalOf),
    fault: fault && finalOf(fault),
    updates: updates?.map(([running, next]) => [finalOf(running), finalOf(next)]),
  };
}
