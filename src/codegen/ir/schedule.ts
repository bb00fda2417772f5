import { FALSE, type Loop, needsOf, type Node, type Op, reachedFrom, Spread } from './node';

/** What a pass over the particles gives. */
export interface Outputs {
  readonly results: readonly Node[];
  /** The routine reports whether this mask was set for any particle. */
  readonly fault?: Node;
  /** Each `running` node, with its next value. */
  readonly updates?: readonly Update[];
}

export type Update = readonly [running: Node, next: Node];

export const rootsOf = ({ results, fault = FALSE, updates = [] }: Outputs): readonly Node[] => [
  ...results,
  ...(fault === FALSE ? [] : [fault]),
  ...updates.flat(),
];

export interface Phase {
  /** Nodes in order, under the loop that each belongs to. A loop runs where its first result stands. */
  readonly bodies: ReadonlyMap<Loop | undefined, readonly Node[]>;
  /** The nodes that only one loop needs. They are skipped with it, if no particle enters. */
  readonly preludes: ReadonlyMap<Loop | undefined, readonly Node[]>;
}

/** A pass as a back end is given it. Nodes that no output needs are left out. */
export interface Schedule {
  /** What is worked out once for all particles, and what for each group of them. */
  readonly once: Phase;
  readonly each: Phase;
  readonly nodes: readonly Node[];
  /** How many particles go through the loops together: 2, 4 or 8. They share what does not depend on the particle. */
  readonly group: number;
  /** Whether the results depend on that number. If not, a back end may take more particles together. */
  readonly isGroupFixed: boolean;
  /** How many of a call's scalars it can read, and which of its columns it does. */
  readonly scalars: number;
  readonly reads: readonly number[];
  /** The draws outside loops, in the order in which they are made. */
  readonly draws: readonly Node[];
  /** The different results, and for each result its place among them. */
  readonly stored: readonly Node[];
  readonly places: readonly number[];
  readonly fault: Node;
  readonly updates: readonly Update[];
  /** Whether it ends after the first group, being there only to set `running` numbers for later passes. */
  readonly isOneGroup?: boolean;
  /** Whether its results replace those of the pass before it. Each must then depend on all of those. */
  readonly isInPlace?: boolean;
}

/** Particle i is in lane i mod 8, whatever the processor's width, so that sums and draws give the same bits on all. */
export const LANES = 8;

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
  'memory',
  'write',
  'after',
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
export function scheduleOf(outputs: Outputs, largestGroup = LANES): Schedule {
  const isShared = (node: Node): boolean => node.loop === undefined && node.spread === Spread.shared;
  const roots = rootsOf(outputs);
  const reached = reachedFrom(roots, (node) => (isShared(node) ? [] : needsOf(node)));
  const shared = reached.filter(isShared);
  const [once, each] = [reachedFrom(shared, needsOf), reached.filter((node) => !isShared(node))];
  const nodes = [...once, ...each];
  let group = largestGroup;
  const { updates = [] } = outputs;
  while (updates.length === 0 && group > 2 && group * nodes.length > FEW_VALUES) group /= 2;
  const places = new Map<Node, number>();
  for (const node of outputs.results) if (!places.has(node)) places.set(node, places.size);
  return {
    once: phaseOf(once, shared),
    each: phaseOf(each, roots),
    nodes,
    group,
    isGroupFixed: updates.length > 0 || each.some(({ op, loop }) => op === 'draw' && loop !== undefined),
    scalars: nodes.reduce(
      (count, { op, detail }) =>
        Math.max(count, op === 'scalar' ? detail + 1 : op === 'running' ? detail + LANES : 0),
      0,
    ),
    reads: each.filter(({ op }) => op === 'column').map(({ detail }) => detail),
    draws: each.filter(({ op, loop }) => op === 'draw' && loop === undefined),
    stored: [...places.keys()],
    places: outputs.results.map((node) => places.get(node) as number),
    fault: outputs.fault ?? FALSE,
    updates,
  };
}

// The rest is what every emitter needs, to read a schedule.

/** Whether a node needs no code where it stands, because its loop or pass sets it, or it only names an array. */
export const isSetElsewhere = ({ op }: Node): boolean =>
  ['array', 'memory', 'carried', 'active', 'turn', 'running'].includes(op);

interface Visitor {
  node(node: Node): void;
  loop(loop: Loop, results: readonly Node[]): void;
  /** Called with each node once it has its value. */
  readonly then?: ((node: Node) => void) | undefined;
}

/** Visits the body of a loop, or what lies outside all loops, in order. */
export function walk(phase: Phase, loop: Loop | undefined, visit: Visitor): void {
  const nodes = phase.bodies.get(loop) ?? [];
  const done = new Set<Loop>();
  for (const node of nodes) {
    const { source } = node;
    if (source === undefined) visit.node(node);
    else if (!done.has(source)) {
      done.add(source);
      visit.loop(
        source,
        nodes.filter((other) => other.source === source),
      );
    }
    visit.then?.(node);
  }
}

interface LoopParts {
  /** Its variables, and its results of each kind. Buffers change in place, so they need no variable. */
  readonly carried: readonly Node[];
  readonly values: readonly Node[];
  readonly collected: readonly Node[];
  readonly turns: readonly Node[];
  /** Whether particles leave it at different turns. */
  readonly isUneven: boolean;
  readonly usesTurn: boolean;
}

export function partsOf(phase: Phase, loop: Loop, results: readonly Node[]): LoopParts {
  const own = phase.bodies.get(loop) ?? [];
  return {
    carried: own.filter((node) => node.op === 'carried' && node.buffer === undefined),
    values: results.filter((node) => node.op === 'result' && node.buffer === undefined),
    collected: results.filter((node) => node.op === 'collect'),
    turns: results.filter((node) => node.op === 'turns'),
    isUneven: loop.again.spread === Spread.particle,
    usesTurn: own.includes(loop.turn),
  };
}

/** A node that is `first`, plus `step` for each turn that its loop has taken. */
interface Count {
  readonly first: number;
  readonly step: number;
}

const isSmallCount = ({ op, detail }: Node): boolean => op === 'literal' && detail === (detail & 0xffff);

/** A node as another, plus small whole numbers. */
function withoutCounts(node: Node): [Node, number] {
  let sum = 0;
  for (; node.op === 'plus' && isSmallCount(node.inputs[1]); [node] = node.inputs)
    sum += node.inputs[1].detail;
  return [node, sum];
}

function countOf(node: Node): Count | undefined {
  const [counter, offset] = withoutCounts(node);
  if (counter.op === 'turn') return { first: offset, step: 1 };
  if (counter.op !== 'carried' || !isSmallCount(counter.inputs[0])) return undefined;
  const [previous, step] = withoutCounts(counter.inputs[1]);
  return previous === counter && step > 0 ? { first: counter.inputs[0].detail + offset, step } : undefined;
}

/** An address as `base` plus a count. It is best worked out in integers, or its load waits behind earlier arithmetic. */
export function countedAddress({
  op,
  inputs: [base, index],
  loop,
}: Node): (Count & { base: Node }) | undefined {
  const count = op === 'plus' && base.loop !== loop ? countOf(index) : undefined;
  return count && { ...count, base };
}

/** How many turns a loop takes once it is entered, if that is a constant. */
export function turnsOf(loop: Loop): number | undefined {
  const {
    op,
    inputs: [next, bound],
  } = loop.again;
  const count = op === 'less' && next.loop === loop && isSmallCount(bound) ? countOf(next) : undefined;
  return count && 1 + Math.max(0, Math.ceil((bound.detail - count.first) / count.step));
}
