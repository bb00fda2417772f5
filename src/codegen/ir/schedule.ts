import { FALSE, type Loop, needsOf, type Node, type Op, reachedFrom, Spread } from './node';

/** What a routine gives. */
export interface Outputs {
  /** The nodes to store, in columns that follow each other. */
  readonly stored: readonly Node[];
  /** The routine returns whether this mask was set for any particle. */
  readonly alarm?: Node;
}

export interface Phase {
  /** Nodes in order, under the loop that each belongs to. A loop runs where its first result stands. */
  readonly bodies: ReadonlyMap<Loop | undefined, readonly Node[]>;
  /** The nodes that only one loop needs. They are skipped with it, if no particle enters. */
  readonly preludes: ReadonlyMap<Loop | undefined, readonly Node[]>;
}

/** What is worked out once for all particles, and what for each group of them. Nodes that no output needs are in neither. */
export interface Schedule {
  readonly once: Phase;
  readonly each: Phase;
  readonly nodes: readonly Node[];
}

const STAYS: readonly Op[] = [
  'carried',
  'active',
  'turn',
  'draw',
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
    const below = STAYS.includes(node.op) ? [] : chainOf(uses.get(node)).slice(node.loop?.depth ?? 0);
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

export function scheduleOf({ stored, alarm }: Outputs): Schedule {
  const isShared = (node: Node): boolean => node.loop === undefined && node.spread === Spread.shared;
  const outputs = alarm ? [...stored, alarm] : stored;
  const reached = reachedFrom(outputs, (node) => (isShared(node) ? [] : needsOf(node)));
  const shared = reached.filter(isShared);
  const [once, each] = [reachedFrom(shared, needsOf), reached.filter((node) => !isShared(node))];
  return { once: phaseOf(once, shared), each: phaseOf(each, outputs), nodes: [...once, ...each] };
}
