// Arrays that a routine reads and writes, with an entry for each particle. Every access takes the tape's `clock` and
// gives a new one, so no rewrite can reorder them. For a gradient, each memory has a second one for its adjoints, and
// each read in a loop logs what it found, since the entry may have changed by the time that its turn is undone.
import { FALSE, type Loop, type Node, TRUE, ZERO } from './node';
import type { Tape } from './tape';

/** The `detail` of an access in a turn that is being worked out again. It leaves its memory alone. */
export const REPLAYED = 1;

/** For each clock, the latest reads that still hold. */
const recent = /* @__PURE__ */ new WeakMap<Node, readonly Node[]>();
const MOST_RECENT = 64;

/** If no entry is ever written twice, a turn that is undone can read the memory itself, and needs no log. */
export function newMemory(t: Tape, hasAdjoints: boolean, isWrittenOnce = false): Node {
  return t.fresh('memory', hasAdjoints ? [newMemory(t, false), isWrittenOnce ? TRUE : FALSE] : []);
}

const needsNoLog = ({ op, inputs }: Node): boolean => op === 'memory' && inputs[1] === TRUE;

export const adjointsOf = (memory: Node): Node | undefined => memory.inputs[0];

const isLogged = ({ op, inputs }: Node): boolean => op === 'pick' && inputs.length === 4;

export function write(t: Tape, memory: Node, address: Node, value: Node, mask: Node): void {
  if (mask === FALSE) return;
  const reads = (recent.get(t.clock) ?? []).filter(({ inputs }) => inputs[0] !== memory);
  recent.set((t.clock = t.node('write', [t.clock, memory, address, value, mask])), reads);
  const adjoints = adjointsOf(memory);
  if (adjoints) write(t, adjoints, address, ZERO, mask);
}

/** What it gives for an entry that was never written means nothing. */
export function read(t: Tape, memory: Node, address: Node): Node {
  const { clock } = t;
  const reads = recent.get(clock) ?? [];
  const known = reads.find(({ inputs }) => inputs[0] === memory && inputs[1] === address);
  if (known) return known;
  const log = clock.loop && adjointsOf(memory) && !needsNoLog(memory) ? [newMemory(t, false)] : [];
  const value = t.node('pick', [memory, address, clock, ...log]);
  if (log.length > 0) write(t, log[0], t.address(clock), value, TRUE);
  else t.clock = t.node('after', [clock, value]);
  recent.set(t.clock, [...reads.slice(-MOST_RECENT), value]);
  return value;
}

/** Passes the clock through a loop: made when that opens, with `endTurn` before it closes and `leave` after. */
export class LoopClock {
  private readonly variable: Node;

  constructor(
    private readonly tape: Tape,
    private readonly loop: Loop,
  ) {
    tape.clock = this.variable = tape.carry(loop, tape.clock);
  }

  /** The clock's value is the place in the logs, so it rises in each turn that needs one. */
  endTurn(): void {
    const { tape: t, loop } = this;
    const logs = t.nodes.slice(loop.first).some((node) => node.loop === loop && isLogged(node));
    this.variable.inputs[1] = logs ? t.plus(t.clock, 1) : t.clock;
  }

  leave(): void {
    const { tape: t, loop, variable } = this;
    const [before, next] = variable.inputs;
    t.clock = next === variable ? before : t.select(loop.guard, t.leave(loop, 'result', next), before);
  }
}

/** The value, tied to all accesses so far. A value that is to be differentiated must be. */
export const afterAccesses = (t: Tape, value: Node): Node =>
  t.clock === ZERO ? value : t.node('after', [value, t.clock], 1);

/** A clock that comes after those to which any of these nodes was tied. */
export function clockAfter(t: Tape, nodes: readonly Node[]): Node {
  const clocks = nodes
    .filter(({ op, detail }) => op === 'after' && detail === 1)
    .map(({ inputs }) => inputs[1]);
  return clocks.length === 0 ? ZERO : t.node('after', [ZERO, ...clocks]);
}

/** The copy of an access, on these inputs, for a turn that is worked out again once the logs are `complete`. */
export function replayed(t: Tape, node: Node, inputs: Node[], complete: Node): Node | undefined {
  if (node.op === 'write') return t.node('write', inputs, REPLAYED);
  if (node.op !== 'pick' || node.detail === REPLAYED) return undefined;
  const [memory, address, clock, log] = inputs;
  if (isLogged(node)) return t.node('pick', [log, t.address(clock), complete, memory, address], REPLAYED);
  if (!needsNoLog(memory)) return undefined;
  return t.node('pick', [memory, address, complete, memory, address], REPLAYED);
}

/** The memory and address that a `pick` stands for. */
export const placeOf = ({ inputs, detail }: Node): Node[] => inputs.slice(detail === REPLAYED ? 3 : 0);
