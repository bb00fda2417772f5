// The one representation of arithmetic. A node is a number, or a mask of all ones or all zeros, for each particle.
// No operation can fail, so both sides of a branch are worked out, and `select` chooses between them.

export type Arithmetic =
  | 'plus'
  | 'minus'
  | 'times'
  | 'over'
  | 'negate'
  | 'abs'
  | 'sqrt'
  | 'floor'
  | 'ceil'
  | 'trunc'
  // As in `Math`.
  | 'min'
  | 'max'
  // Quicker: the first input, unless the second is beyond it.
  | 'lesser'
  | 'greater'
  | 'less'
  | 'atMost'
  | 'equal'
  | 'unequal'
  | 'and'
  | 'or'
  | 'xor'
  | 'andNot'
  | 'not'
  // On the bits, as 64-bit integers.
  | 'addBits'
  | 'subtractBits';

export type Op =
  | Arithmetic
  // By `detail` bits.
  | 'shiftLeft'
  | 'shiftRight'
  // Inputs: a mask, the value where it is set, and the value elsewhere.
  | 'select'
  // In turn: the number `detail`, the argument with that index, and the particle's entry in the column with that index.
  | 'literal'
  | 'scalar'
  | 'column'
  // The number `detail` places past an address: see `Tape.address`.
  | 'load'
  // A fresh draw in each turn of a loop: uniform if `detail` is 0, and normal if it is 1.
  | 'draw'
  // Inputs: a mask, a value, the particles that matter, and arguments. Where the mask is set, `host` gives the value.
  | 'patch'
  // Inputs: a value, then pairs of an argument and the value's derivative by it.
  | 'smooth'
  // Inputs: a loop variable's first value, and its value in the next turn.
  | 'carried'
  // The particles that are still in a loop; its turn, from 0; and the turns that the slowest particle took.
  | 'active'
  | 'turn'
  | 'turns'
  // The input's value in the particle's last turn.
  | 'result'
  // Buffers: of the inputs; of the input's value in each turn; and of zeros, as many as the second input says.
  | 'table'
  | 'collect'
  | 'zeros'
  // Inputs: a buffer and an address in it; and for `addAt`, which changes the buffer in place, a term.
  | 'pick'
  | 'addAt';

/** How often a node must be worked out: once for all particles, once for each group of them, or for each. */
export const Spread = { shared: 0, group: 1, particle: 2 } as const;

export type Host = (...numbers: number[]) => number;

export interface Node {
  /** A node's inputs have lower ids than it has, except a carried variable's second. */
  readonly id: number;
  readonly op: Op;
  readonly inputs: Node[];
  readonly detail: number;
  /** The innermost loop in which it changes. Anything else is thereby hoisted out of its loop. */
  readonly loop: Loop | undefined;
  /** Final once every loop around it has been closed. */
  spread: number;
  /** The loop that a `result`, `collect` or `turns` comes out of. */
  source?: Loop;
  host?: Host;
  /** For a buffer in any of its states, the node that made it. */
  buffer?: Node;
  /** Which function a `smooth` node is, for the rewrites that look for it. */
  name?: 'exp' | 'log' | 'log1p';
}

/** A do-while loop. It turns until no particle is left in it. */
export interface Loop {
  readonly parent: Loop | undefined;
  readonly depth: number;
  /** The id of its first node. */
  readonly first: number;
  active: Node;
  turn: Node;
  /** The particles that enter. What the others get from it means nothing. */
  guard: Node;
  /** Those that go round again. */
  again: Node;
  /** Those that have failed, and must not keep it turning. */
  failed: Node;
  readonly carried: Node[];
  readonly results: Node[];
}

function constant(id: number, op: Op, inputs: Node[], detail: number): Node {
  return { id, op, inputs, detail, loop: undefined, spread: Spread.shared };
}

export const ZERO = /* @__PURE__ */ constant(0, 'literal', [], 0);
export const ONE = /* @__PURE__ */ constant(1, 'literal', [], 1);
export const FALSE = ZERO;
export const TRUE = /* @__PURE__ */ constant(2, 'not', [ZERO], 0);

/** Adding this to a small whole number leaves that number in the low bits. */
export const LOW_BITS = 1.5 * 2 ** 52;

/** What must be worked out for a node to have its value. */
export function needsOf({ op, inputs, source }: Node): readonly Node[] {
  if (op === 'smooth') return [inputs[0]];
  return source ? [...inputs, source.guard, source.again, source.failed, source.active] : inputs;
}

/** The roots and all that they lead to, in the order in which they were recorded. */
export function reachedFrom(roots: readonly Node[], next: (node: Node) => readonly Node[]): Node[] {
  const reached = new Set(roots);
  for (const node of reached) for (const input of next(node)) reached.add(input);
  return [...reached].sort((a, b) => a.id - b.id);
}

/** Whether a node changes in this loop, or in one inside it. */
export function isInside({ loop: own }: Pick<Node, 'loop'>, loop: Loop): boolean {
  while (own !== undefined && own.depth > loop.depth) own = own.parent;
  return own === loop;
}
