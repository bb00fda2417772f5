import { FALSE, type Loop, needsOf, type Node, type Op, reachedFrom, Spread } from './node';

/** What a routine gives. */
export interface Outputs {
  readonly results: readonly Node[];
  /** The routine reports whether this mask was set for any particle. */
  readonly fault?: Node;
}

export const rootsOf = ({ results, fault = FALSE }: Outputs): readonly Node[] =>
  fault === FALSE ? results : [...results, fault];

export interface Phase {
  /** Nodes in order, under the loop that each belongs to. A loop runs where its first result stands. */
  readonly bodies: ReadonlyMap<Loop | undefined, readonly Node[]>;
  /** The nodes that only one loop needs. They are skipped with it, if no particle enters. */
  readonly preludes: ReadonlyMap<Loop | undefined, readonly Node[]>;
}

/** A routine as a back end is given it. Nodes that no output needs are left out. */
export interface Schedule {
  /** What is worked out once for all particles, and what for each group of them. */
  readonly once: Phase;
  readonly each: Phase;
  readonly nodes: readonly Node[];
  /** How many particles go through the loops together: 2, 4 or 8. They share what does not depend on the particle. */
  readonly group: number;
  /** How many of a call's scalars it can read, and which of its columns it does. */
  readonly scalars: number;
  readonly reads: readonly number[];
  /** The draws outside loops, in the order in which they are made. */
  readonly draws: readonly Node[];
  /** The different results, and for each result its place among them. */
  readonly stored: readonly Node[];
  readonly places: readonly number[];
  readonly fault: Node;
}

export const MAX_GROUP = 8;

/** Past this many nodes times particles, the time that compiling takes outweighs the gain of a larger group. */
const FEW_VALUES = 16_000;

const STAYS: readonly Op[] = [
  'carried',
  'active',
  'turn',
  'result',
  'collect',
  'turns',
  'table',
  'zeros',
  'addAt',
  'pick',
];

/** The loops around a place, from the outermost in. */
const chainOf = (loop: Loop | undefined): Loop[] => (loop ? [...chainOf(loop.parent), loop] : []);

function commonLoop(a: Loop | undefined, b: Loop | undefined): Loop | undefined {
  while (a !== b) [a, b] = (a?.depth ?? 0) > (b?.depth ?? 0) ? [a?.parent, b] : [a, b?.parent];
  return a;
}

/** `roots` are needed after the phase. */
function phaseOf(nodes: readonly Node[], roots: readonly Node[]): Phase {
  const phase = {
    bodies: new Map<Loop | undefined, Node[]>(),
    preludes: new Map<Loop | undefined, Node[]>(),
  };
  // For each node, the innermost loop around all its uses.
  const uses = new Map<Node, Loop | undefined>(roots.map((root) => [root, undefined]));
  const use = (node: Node, loop: Loop | undefined): unknown =>
    uses.set(node, uses.has(node) ? commonLoop(uses.get(node), loop) : loop);
  for (const node of nodes) if (node.op === 'carried') use(node.inputs[1], node.loop);
  for (const node of [...nodes].reverse()) {
    const { source } = node;
    const stays = node.op === 'draw' ? node.loop !== undefined : STAYS.includes(node.op);
    const below = stays ? [] : chainOf(uses.get(node)).slice(node.loop?.depth ?? 0);
    // A loop that never turns twice is a branch, which is worth leaving work to, however deep it lies.
    const home = below.filter(({ again }) => again === FALSE).at(-1) ?? below[0];
    const lists = home ? phase.preludes : phase.bodies;
    const place = home ?? node.loop;
    if (lists.get(place)?.push(node) === undefined) lists.set(place, [node]);
    for (const input of needsOf(node)) use(input, source && input !== source.guard ? source : place);
    if (source) use(source.guard, place);
  }
  for (const list of [...phase.bodies.values(), ...phase.preludes.values()]) list.reverse();
  return phase;
}

/** The outputs must hold no elementary function: see `lower`. */
export function scheduleOf(outputs: Outputs, largestGroup = MAX_GROUP): Schedule {
  const isShared = (node: Node): boolean => node.loop === undefined && node.spread === Spread.shared;
  const roots = rootsOf(outputs);
  const reached = reachedFrom(roots, (node) => (isShared(node) ? [] : needsOf(node)));
  const shared = reached.filter(isShared);
  const [once, each] = [reachedFrom(shared, needsOf), reached.filter((node) => !isShared(node))];
  const nodes = [...once, ...each];
  let group = largestGroup;
  while (group > 2 && group * nodes.length > FEW_VALUES) group /= 2;
  const places = new Map<Node, number>();
  for (const node of outputs.results) if (!places.has(node)) places.set(node, places.size);
  return {
    once: phaseOf(once, shared),
    each: phaseOf(each, roots),
    nodes,
    group,
    scalars: once.reduce(
      (count, { op, detail }) => (op === 'scalar' ? Math.max(count, detail + 1) : count),
      0,
    ),
    reads: each.filter(({ op }) => op === 'column').map(({ detail }) => detail),
    draws: each.filter(({ op, loop }) => op === 'draw' && loop === undefined),
    stored: [...places.keys()],
    places: outputs.results.map((node) => places.get(node) as number),
    fault: outputs.fault ?? FALSE,
  };
}
