import {
  type Elementary,
  FALSE,
  type Host,
  isElementary,
  type Loop,
  LOW_BITS,
  type Node,
  ONE,
  type Op,
  Spread,
  TRUE,
  ZERO,
} from './node';

/** A node, or a number that stands for its literal. */
export type Term = Node | number;

/** Ids fit in this many values, so that two of them make one exact key. */
const KEY_BASE = 2 ** 24;

const FOLDS: Partial<Record<Op, (a: number, b: number) => number | boolean>> = {
  plus: (a, b) => a + b,
  minus: (a, b) => a - b,
  times: (a, b) => a * b,
  over: (a, b) => a / b,
  negate: (a) => -a,
  abs: Math.abs,
  floor: Math.floor,
  trunc: Math.trunc,
  lesser: (a, b) => (b < a ? b : a),
  greater: (a, b) => (a < b ? b : a),
  less: (a, b) => a < b,
  atMost: (a, b) => a <= b,
  equal: (a, b) => a === b,
  unequal: (a, b) => a !== b,
};

const OF_EACH_PARTICLE: readonly Op[] = ['column', 'earlier', 'running', 'draw', 'zeros', 'memory'];

function spreadOf({ op, inputs, source, loop }: Node): number {
  if (OF_EACH_PARTICLE.includes(op)) return Spread.particle;
  if (op === 'write' || op === 'after') return Math.max(Spread.group, inputs[0].spread);
  if (op === 'active' && loop) return Math.max(loop.guard.spread, loop.again.spread, loop.failed.spread);
  let spread = source ? Math.min(Spread.group, source.active.spread) : Spread.shared;
  if (source && op === 'result') spread = Math.max(spread, source.again.spread);
  // Which particles matter does not change a function's value.
  const mattersAt = op === 'patch' ? 2 : isElementary(op) ? inputs.length - 1 : -1;
  inputs.forEach(({ spread: own }, k) => {
    spread = Math.max(spread, k === mattersAt ? Math.min(Spread.group, own) : own);
  });
  return spread;
}

/**
 * Records arithmetic instead of doing it. What has been recorded once is not recorded again. It simplifies only
 * where that holds for every number: 0 times x, for one, is NaN if x is infinite.
 */
export class Tape {
  readonly nodes: Node[] = [ZERO, ONE, TRUE];
  /** The particles to which a node of this loop can matter. A patch spends no time on the others. */
  mattersTo: (loop: Loop | undefined) => Node = () => TRUE;
  /** What the next access to a memory must come after. */
  clock = ZERO;
  private readonly known = new Map<Op, Map<number | string, Node>>();
  private readonly hosts: Host[] = [];
  /** How many more nodes the elementary functions will be once they are lowered. */
  private growth = 0;

  /** About how much arithmetic has been recorded. */
  get size(): number {
    return this.nodes.length + this.growth;
  }

  /** A node that no other is merged with. */
  fresh(op: Op, inputs: Node[], detail = 0, loop?: Loop, source?: Loop): Node {
    if (source === undefined)
      for (const input of inputs) if ((input.loop?.depth ?? 0) > (loop?.depth ?? 0)) loop = input.loop;
    const node: Node = { id: this.nodes.length, op, inputs, detail, loop, spread: 0, source };
    if (op !== 'active') node.spread = spreadOf(node);
    if (op === 'table' || op === 'collect' || op === 'zeros' || op === 'memory') node.buffer = node;
    else if (op === 'addAt' || op === 'carried' || op === 'result') node.buffer = inputs[0].buffer;
    this.nodes.push(node);
    return node;
  }

  node(op: Op, terms: readonly Term[], detail = 0): Node {
    const inputs = terms.map((term) => this.of(term));
    const [a, b] = inputs;
    const fold = a?.op === 'literal' && (b ?? a).op === 'literal' ? FOLDS[op] : undefined;
    if (fold !== undefined) {
      const value = fold(a.detail, b?.detail);
      return typeof value === 'number' ? this.of(value) : value ? TRUE : FALSE;
    }
    let key: number | string;
    if (inputs.length === 0) key = Object.is(detail, -0) ? '-0' : detail;
    else if (inputs.length <= 2 && detail === 0) key = a.id * KEY_BASE + (b?.id ?? 0);
    else key = `${inputs.map(({ id }) => id)}/${detail}`;
    let table = this.known.get(op);
    if (table === undefined) this.known.set(op, (table = new Map()));
    let node = table.get(key);
    if (node === undefined) table.set(key, (node = this.fresh(op, inputs, detail)));
    return node;
  }

  of(term: Term): Node {
    if (typeof term !== 'number') return term;
    return Object.is(term, 0) ? ZERO : term === 1 ? ONE : this.node('literal', [], term);
  }

  plus(a: Term, b: Term): Node {
    return this.node('plus', [a, b]);
  }

  minus(a: Term, b: Term): Node {
    return this.of(b) === ZERO ? this.of(a) : this.node('minus', [a, b]);
  }

  times(a: Term, b: Term): Node {
    return this.of(a) === ONE ? this.of(b) : this.of(b) === ONE ? this.of(a) : this.node('times', [a, b]);
  }

  over(a: Term, b: Term): Node {
    const { op, detail } = this.of(b);
    const exponent = Math.round(Math.log2(Math.abs(detail)));
    const isPowerOfTwo = op === 'literal' && Math.abs(exponent) < 1000 && 2 ** exponent === Math.abs(detail);
    return isPowerOfTwo ? this.times(a, 1 / detail) : this.node('over', [a, b]);
  }

  negate(a: Term): Node {
    return this.node('negate', [a]);
  }

  abs(a: Term): Node {
    return this.node('abs', [a]);
  }

  less(a: Term, b: Term): Node {
    return this.node('less', [a, b]);
  }

  atMost(a: Term, b: Term): Node {
    return this.node('atMost', [a, b]);
  }

  equal(a: Term, b: Term): Node {
    return this.node('equal', [a, b]);
  }

  unequal(a: Term, b: Term): Node {
    return this.node('unequal', [a, b]);
  }

  and(left: Term, right: Term): Node {
    const [a, b] = [this.of(left), this.of(right)];
    if (a === FALSE || b === FALSE || a === this.opposite(b) || b === this.opposite(a)) return FALSE;
    if (a === TRUE || a === b) return b;
    if (b === TRUE) return a;
    if (b.op === 'not' && a.op !== 'not') return this.node('andNot', [a, b.inputs[0]]);
    return a.op === 'not' && b.op !== 'not' ? this.and(b, a) : this.node('and', [a, b]);
  }

  or(left: Term, right: Term): Node {
    const [a, b] = [this.of(left), this.of(right)];
    if (a === TRUE || b === TRUE || a === this.opposite(b) || b === this.opposite(a)) return TRUE;
    if (a.op === 'not' && b.op === 'not') return this.not(this.and(a.inputs[0], b.inputs[0]));
    return a === FALSE || a === b ? b : b === FALSE ? a : this.node('or', [a, b]);
  }

  not(a: Node): Node {
    return a === FALSE ? TRUE : (this.opposite(a) ?? this.node('not', [a]));
  }

  select(mask: Node, then: Term, otherwise: Term): Node {
    const [a, b] = [then === mask ? TRUE : this.of(then), otherwise === mask ? FALSE : this.of(otherwise)];
    if (mask === TRUE || a === b) return a;
    if (mask.op === 'not') return this.select(mask.inputs[0], b, a);
    if (mask === FALSE) return b;
    if (b === ZERO) return this.and(mask, a);
    if (a === TRUE) return this.or(mask, b);
    return a === ZERO ? this.and(b, this.not(mask)) : this.node('select', [mask, a, b]);
  }

  /** `value`, except where it is too hard for plain arithmetic, and `host` is called instead. If that throws, NaN. */
  patch(isHard: Node, value: Term, host: Host, terms: readonly Term[], matters?: Node): Node {
    if (isHard === FALSE) return this.of(value);
    const own = [isHard, this.of(value), ...terms.map((term) => this.of(term))];
    own.splice(2, 0, matters ?? this.mattersFor(own));
    if (!this.hosts.includes(host)) this.hosts.push(host);
    return Object.assign(this.node('patch', own, this.hosts.indexOf(host)), { host });
  }

  /** An elementary function, which stands for `size` nodes of arithmetic. */
  elementary(op: Elementary, size: number, given: readonly Node[], matters = this.mattersFor(given)): Node {
    const known = this.nodes.length;
    const node = this.node(op, [...given, matters]);
    if (node.id === known) this.growth += size - 1;
    return node;
  }

  /** The address of entry `index` of a buffer, or of an array from `start` on, as a whole number in the low bits. */
  address(index: Term, start: Term = 0): Node {
    const base = this.plus(start, LOW_BITS);
    return this.of(index) === ZERO ? base : this.plus(base, index);
  }

  openLoop(parent: Loop | undefined): Loop {
    const loop: Loop = {
      parent,
      depth: (parent?.depth ?? 0) + 1,
      first: this.nodes.length,
      active: TRUE,
      turn: ZERO,
      guard: TRUE,
      again: FALSE,
      failed: FALSE,
      carried: [],
      results: [],
    };
    loop.active = this.fresh('active', [], 0, loop);
    loop.turn = this.fresh('turn', [], 0, loop);
    return loop;
  }

  /** A variable of the loop. Its value in the next turn is to be set as its second input. */
  carry(loop: Loop, first: Node): Node {
    const node = this.fresh('carried', [first], 0, loop);
    loop.carried.push(node);
    node.inputs.push(node);
    return node;
  }

  closeLoop(loop: Loop, ends: Pick<Loop, 'guard' | 'again' | 'failed'>): void {
    Object.assign(loop, ends);
    for (let hasChanged = true; hasChanged;) {
      hasChanged = false;
      for (let id = loop.first; id < this.nodes.length; id++) {
        const node = this.nodes[id];
        const spread = spreadOf(node);
        hasChanged ||= spread !== node.spread;
        node.spread = spread;
      }
    }
  }

  /** What comes out of a closed loop. `isOwn` says whether the node was recorded while the loop was open. */
  leave(loop: Loop, op: 'result' | 'collect' | 'turns', node = ZERO, isOwn = node.id > loop.first): Node {
    // A loop that never turns twice is there to be skipped, so what it worked out must stay tied to it.
    const isTied = node.loop === loop || (loop.again === FALSE && isOwn && node.op !== 'literal');
    if (op === 'result' && !isTied) return node;
    const known = loop.results.find((result) => result.op === op && result.inputs[0] === node);
    if (known === undefined) loop.results.push(this.fresh(op, [node], 0, loop.parent, loop));
    return known ?? loop.results[loop.results.length - 1];
  }

  private mattersFor(inputs: readonly Node[]): Node {
    const { loop } = inputs.reduce((a, b) => ((b.loop?.depth ?? 0) > (a.loop?.depth ?? 0) ? b : a));
    const isShared = loop === undefined && inputs.every(({ spread }) => spread === Spread.shared);
    return isShared ? TRUE : this.mattersTo(loop);
  }

  private opposite(node: Node): Node | undefined {
    return node.op === 'not' ? node.inputs[0] : undefined;
  }
}
