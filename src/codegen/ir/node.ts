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

/**
 * Functions that `lower` replaces with arithmetic, so that no back end meets them. The inputs are the arguments, and
 * last the mask of the particles that matter. `elementary.ts` says more of each.
 */
const ELEMENTARY = [
  'exp',
  'expm1',
  'log',
  'log1p',
  'softplus',
  'logOfExp',
  'ordinaryExp',
  'ordinaryLog',
  'pow',
  'remainder',
  'hypot',
  'sign',
  'sin',
  'cos',
  'atan2',
  'tanh',
  'log2',
  'log10',
  'cbrt',
  'asin',
  'acos',
  'sinh',
  'cosh',
  'asinh',
  'acosh',
  'atanh',
  'fround',
] as const;

export type Elementary = (typeof ELEMENTARY)[number];

const elementary: ReadonlySet<Op> = /* @__PURE__ */ new Set(ELEMENTARY);

export const isElementary = (op: Op): op is Elementary => elementary.has(op);

export type Op =
  | Arithmetic
  | Elementary
  // By `detail` bits.
  | 'shiftLeft'
  | 'shiftRight'
  // Inputs: a mask, the value where it is set, and the value elsewhere.
  | 'select'
  // In turn: the number `detail`, the argument with that index, and the particle's entry in the column with that index.
  | 'literal'
  | 'scalar'
  | 'column'
  // The particle's entry in the results of the earlier passes, counted through them all.
  | 'earlier'
  // A number for each of the `LANES`, which one particle of a lane hands on to the next. It lies in the scalars from
  // `detail` on, before the pass and after it. The pass's `updates` give its next value.
  | 'running'
  // The array that `detail` names: see `Source`.
  | 'array'
  // Inputs: an array and an address in it. Gives the number `detail` places further on. If particles share the
  // address, a third input may add to `detail`, in its low bits.
  | 'load'
  // A fresh draw, in each turn if it is in a loop: uniform if `detail` is 0, and normal if it is 1.
  | 'draw'
  // Inputs: a mask, a value, the particles that matter, and arguments. Where the mask is set, `host` gives the value.
  | 'patch'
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
  | 'addAt'
  // A buffer that grows as it is written: see `memory.ts`. A `pick` from it has more inputs, which only order it.
  | 'memory'
  // Inputs: a clock, a memory, an address, a value, and the particles that write it. Gives the clock.
  | 'write'
  // The first input, once the others have been worked out.
  | 'after';

/** How often a node must be worked out: once for all particles, once for each group of them, or for each. */
export const Spread = { shared: 0, group: 1, particle: 2 } as const;

/** The arrays that a routine can read: `powersOfTwo`, and the two that each `Call` brings. */
export const Source = { powers: 0, fixed: 1, given: 2 } as const;

/** So few fit in two of the widest vectors, where one instruction looks them up. */
export const POWERS = 16;

/** The table that `exp` reads: powers of two, from 1 up to 2, less the bits that it will add along with the exponent. */
export function powersOfTwo(): Float64Array {
  const numbers = new Float64Array(POWERS);
  const bits = new BigInt64Array(numbers.buffer);
  for (let k = 0; k < POWERS; k++) {
    numbers[k] = 2 ** (k / POWERS);
    bits[k] -= BigInt(k) << 48n;
  }
  return numbers;
}

/** A load's `detail`, with its third input, is less than this, and is not guarded. Past the array's end it may give any number. */
export const MAX_LOAD_OFFSET = 4096;

export const MAX_HOST_ARGUMENTS = 8;

/** A function in JavaScript that a routine calls back. */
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
export function needsOf({ inputs, source }: Node): readonly Node[] {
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

/** A typed array. */
export type FixedNumbers = ArrayLike<number> & { subarray(from: number, to: number): Iterable<number> };

/** Numbers that never change, so a back end may keep a copy of them between calls, for all the routines that read them. */
export interface Fixed {
  /** A back end puts a zero before the first, and lays narrow ones out as `narrowingOf` says. */
  readonly numbers: FixedNumbers;
  /** The scalars that are places in them. The back end adds where it has put them. */
  readonly starts: readonly number[];
}
