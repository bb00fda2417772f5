// Reverse-mode differentiation. A loop is undone by a loop that works each turn out again from the variables that it
// began with. Whatever no derivative needs, such as the value itself, is never emitted.
import { bodyOf, Copier } from './copy';
import { slopesOf } from './elementary';
import { adjointsOf, clockAfter, LoopClock, placeOf, read, replayed, write } from './memory';
import {
  isInside,
  type Loop,
  needsOf,
  type Node,
  reachedFrom,
  FALSE,
  isElementary,
  ONE,
  Spread,
  TRUE,
  ZERO,
} from './node';
import type { Tape } from './tape';

/**
 * The derivative of the result by a node: `value` where `mask` is set, and zero elsewhere. The mask is kept apart,
 * because a branch that is not taken may hold infinities, and 0 times those is NaN.
 */
interface Adjoint {
  readonly value: Node;
  readonly mask: Node;
}

/** A share of a node's adjoint: the sum in `variable`, where `mask` is set. */
interface Sum {
  readonly node: Node;
  readonly variable: Node;
  readonly mask: Node;
}

/** The adjoints in one turn of a backward loop, or outside all loops. */
class Backward {
  readonly adjoints = new Map<Node, Adjoint>();
  /** For each buffer, the latest state of the buffer of its adjoints. */
  readonly buffers = new Map<Node, Node>();
  /** The variables that carry the states of outer buffers through this loop. */
  readonly threaded = new Map<Node, Node>();
  /** The adjoints of nodes outside this loop, summed over its turns. */
  readonly sums = new Map<string, Sum>();

  constructor(
    private readonly tape: Tape,
    private readonly isCareful: boolean,
    /** The clock at the end of the code that is being differentiated. */
    private readonly complete: Node,
    private readonly loop?: Loop,
    private readonly outer?: Backward,
  ) {}

  valueOf(adjoint: Adjoint | undefined): Node {
    if (adjoint === undefined) return ZERO;
    // A mask need not clear what is zero already.
    const { value, mask } = adjoint;
    const isNonzero = ({ op, inputs }: Node): boolean =>
      op === 'unequal' && inputs[0] === value && inputs[1] === ZERO;
    if (isNonzero(mask)) return value;
    return this.tape.and(mask.op === 'and' && isNonzero(mask.inputs[1]) ? mask.inputs[0] : mask, value);
  }

  add(node: Node, given: Node, mask: Node): void {
    if (node.spread !== Spread.particle || mask === FALSE) return;
    const t = this.tape;
    const value = this.isCareful ? t.and(t.equal(given, given), given) : given;
    if (this.loop && node.loop !== this.loop) return this.addToSum(this.loop, node, value, mask);
    const old = this.adjoints.get(node);
    if (old === undefined) this.adjoints.set(node, { value, mask });
    else if (old.mask === mask) this.adjoints.set(node, { value: t.plus(old.value, value), mask });
    else
      this.adjoints.set(node, {
        value: t.plus(this.valueOf(old), t.and(mask, value)),
        mask: t.or(old.mask, mask),
      });
  }

  /** A mask that is the same in every turn is applied once, after the loop. */
  private addToSum(loop: Loop, node: Node, value: Node, where: Node): void {
    const t = this.tape;
    const mask = where.loop === loop ? TRUE : where;
    const key = `${node.id} ${mask.id}`;
    let sum = this.sums.get(key);
    if (sum === undefined) this.sums.set(key, (sum = { node, variable: t.carry(loop, ZERO), mask }));
    const { inputs } = sum.variable;
    inputs[1] = t.plus(inputs[1], mask === where ? value : t.and(where, value));
  }

  /** For a derivative whose mask was not kept. */
  addUnlessZero(node: Node, value: Node, mask = TRUE): void {
    this.add(node, value, this.tape.and(mask, this.tape.unequal(value, 0)));
  }

  /** Passes the adjoints back through all of this level's nodes, as far as the `ends`. */
  sweep(roots: readonly Node[], ends: ReadonlySet<Node>): void {
    const isOwn = (node: Node): boolean => !ends.has(node) && (!this.loop || isInside(node, this.loop));
    const nodes = reachedFrom(roots, (node) => (isOwn(node) ? needsOf(node) : []));
    const undone = new Set<Loop>();
    const writes = nodes.filter(({ op }) => op === 'write');
    for (const node of nodes.reverse()) {
      const { source } = node;
      if (node.loop !== this.loop || ends.has(node)) continue;
      if (node.op === 'write') this.unwrite(node);
      const usesMemory = source !== undefined && writes.some((own) => isInside(own, source));
      if (!this.adjoints.has(node) && !this.buffers.has(node) && !usesMemory) continue;
      if (source === undefined) this.passBack(node);
      else if (!undone.has(source)) this.undo(source, usesMemory);
      if (source !== undefined) undone.add(source);
    }
  }

  /** The entry's adjoint belongs to the value that was written, and none of it to the one before. */
  private unwrite({ inputs: [, memory, address, value, mask] }: Node): void {
    const adjoints = adjointsOf(memory);
    if (adjoints === undefined) return;
    if (value.spread === Spread.particle) this.addUnlessZero(value, read(this.tape, adjoints, address), mask);
    write(this.tape, adjoints, address, ZERO, mask);
  }

  private bufferFor(buffer: Node): Node {
    const { tape: t, loop, outer } = this;
    let state = this.buffers.get(buffer);
    if (state !== undefined) return state;
    if (loop && outer && buffer.loop !== loop)
      this.threaded.set(buffer, (state = t.carry(loop, outer.bufferFor(buffer))));
    else if (buffer.source) state = t.fresh('zeros', [t.leave(buffer.source, 'turns')], 0, loop);
    else state = t.fresh('zeros', [t.of(buffer.inputs.length)], buffer.inputs.length, loop);
    this.buffers.set(buffer, state);
    return state;
  }

  private passBack(node: Node): void {
    const t = this.tape;
    const { op, inputs } = node;
    const [a, b, c] = inputs;
    if (op === 'table') {
      const buffer = this.bufferFor(node);
      return inputs.forEach((entry, k) => this.addUnlessZero(entry, t.node('pick', [buffer, t.address(k)])));
    }
    const { value, mask } = this.adjoints.get(node) as Adjoint;
    const pass = (input: Node, slope: Node = ONE, where = TRUE): void =>
      this.add(input, t.times(value, slope), t.and(mask, where));
    if (isElementary(op)) return slopesOf(t, op, node).forEach((slope, k) => pass(inputs[k], slope));
    switch (op) {
      case 'plus':
        return [a, b].forEach((term) => pass(term));
      case 'minus':
        pass(a);
        return this.add(b, t.negate(value), mask);
      case 'negate':
        return this.add(a, t.negate(value), mask);
      case 'times':
        pass(a, b);
        return pass(b, a);
      case 'over':
        pass(a, t.over(1, b));
        return this.add(b, t.negate(t.times(t.times(value, t.over(1, b)), node)), mask);
      case 'abs':
        return pass(a, t.or(t.and(a, -0), 1));
      case 'sqrt':
        return pass(a, t.over(0.5, node));
      case 'min':
      case 'max':
        pass(a, ONE, t.equal(node, a));
        return pass(b, ONE, t.unequal(node, a));
      case 'select':
        pass(b, ONE, a);
        return pass(c, ONE, t.not(a));
      // Until the tape is lowered, these three only join a number with a mask. The mask ignores its share.
      case 'and':
        pass(a, ONE, maskOf(t, b));
        return pass(b, ONE, maskOf(t, a));
      case 'andNot':
        return pass(a, ONE, t.equal(b, 0));
      case 'or':
        return [a, b].forEach((term) => pass(term));
      case 'patch':
        return pass(b);
      case 'after':
        return pass(a);
      case 'pick': {
        const [buffer, address] = placeOf(node);
        const adjoints = buffer.op === 'memory' && adjointsOf(buffer);
        if (adjoints) write(t, adjoints, address, t.plus(read(t, adjoints, address), value), mask);
        else if (a.spread === Spread.particle)
          this.buffers.set(a, t.fresh('addAt', [this.bufferFor(a), b, t.and(mask, value)]));
      }
    }
  }

  /** Most variables are sums, whose adjoints are the same in every turn. So that is assumed until it proves false. */
  private undo(forward: Loop, usesMemory: boolean): void {
    const results = forward.results.filter((result) => this.adjoints.has(result) || this.buffers.has(result));
    const changing = new Set<Node>();
    const { clock } = this.tape;
    while (!this.undoAssuming(forward, results, changing, usesMemory)) this.tape.clock = clock;
  }

  /** Returns false, having added to `changing`, if the adjoint of a variable that is not in it changes. */
  private undoAssuming(
    forward: Loop,
    results: readonly Node[],
    changing: Set<Node>,
    usesMemory: boolean,
  ): boolean {
    const t = this.tape;
    const isUneven = forward.again.spread === Spread.particle;
    const loop = t.openLoop(this.loop);
    const inner = new Backward(t, this.isCareful, this.complete, loop, this);
    const clock = new LoopClock(t, loop);
    // If no adjoint passes from turn to turn, the turns can be taken in their own order, and nothing need be stored.
    const isReversed = changing.size > 0 || usesMemory || isUneven || forward.failed !== FALSE;
    const turn = isReversed ? t.minus(t.minus(t.leave(forward, 'turns'), 1), loop.turn) : loop.turn;
    const recall = (node: Node): Node =>
      isReversed
        ? (counterAt(t, node, turn) ?? t.node('pick', [t.leave(forward, 'collect', node), t.address(turn)]))
        : Object.assign(t.carry(loop, node.inputs[0]), { spread: node.spread });
    const active = isUneven ? recall(forward.active) : loop.active;
    const starts = new Map([
      [forward.turn, turn],
      [forward.active, active],
      ...forward.carried.map((node) => [node, recall(node)] as const),
    ]);
    const nexts = forward.carried.map(({ inputs }) => inputs[1]);
    const roots = [...nexts, ...results.map(({ inputs }) => inputs[0]), forward.again];
    const replay = new Copier(t, new Map(starts), new Map([[forward, loop]]));
    const copyOf = replay.copy(bodyOf(forward, roots), (node, inputs) =>
      replayed(t, node, inputs, this.complete),
    ).of;
    if (!isReversed) forward.carried.forEach((node, k) => (copyOf(node).inputs[1] = copyOf(nexts[k])));
    const again = copyOf(forward.again);

    // Where all particles leave together, a result that is also a variable's next value starts that one's adjoint.
    const lasts = new Map<Node, Adjoint | undefined>();
    for (const result of results) {
      const [node] = result.inputs;
      const adjoint = this.adjoints.get(result);
      const variable = isUneven ? undefined : forward.carried[nexts.indexOf(node)];
      if (adjoint === undefined)
        inner.addUnlessZero(
          copyOf(node),
          t.node('pick', [this.bufferFor(result), t.address(turn)]),
          isUneven ? active : TRUE,
        );
      else if (variable !== undefined) lasts.set(variable, adjoint);
      else
        inner.add(
          copyOf(node),
          adjoint.value,
          t.and(adjoint.mask, t.and(isUneven ? active : TRUE, t.not(again))),
        );
    }
    // A guard that all particles share is set whenever the loop runs.
    const within = (mask: Node): Node =>
      mask === forward.guard && mask.spread !== Spread.particle ? TRUE : mask;
    const carriers = new Map(
      [...changing].map((node) => [node, t.carry(loop, this.valueOf(lasts.get(node)))]),
    );
    forward.carried.forEach((node, k) => {
      const [carrier, last] = [carriers.get(node), lasts.get(node)];
      if (carrier) inner.addUnlessZero(copyOf(nexts[k]), carrier);
      else if (last) inner.add(copyOf(nexts[k]), last.value, within(last.mask));
    });
    inner.sweep(roots.map(copyOf), new Set(starts.values()));

    const known = changing.size;
    for (const node of forward.carried) {
      const [found, last] = [inner.adjoints.get(copyOf(node)), lasts.get(node)];
      if (found?.value !== last?.value || found?.mask !== (last && within(last.mask))) changing.add(node);
    }
    if (changing.size > known) return false;

    for (const [node, carrier] of carriers)
      carrier.inputs[1] = inner.valueOf(inner.adjoints.get(copyOf(node)));
    for (const [buffer, carrier] of inner.threaded) carrier.inputs[1] = inner.buffers.get(buffer) as Node;
    clock.endTurn();
    t.closeLoop(loop, { guard: forward.guard, again: isReversed ? t.less(0, turn) : again, failed: FALSE });
    clock.leave();

    for (const { node, variable, mask } of inner.sums.values())
      this.addUnlessZero(node, t.leave(loop, 'result', variable.inputs[1]), t.and(forward.guard, mask));
    for (const [buffer, { inputs }] of inner.threaded)
      this.buffers.set(buffer, t.leave(loop, 'result', inputs[1]));
    for (const node of forward.carried) {
      const [carrier, last] = [carriers.get(node), lasts.get(node)];
      if (carrier)
        this.addUnlessZero(node.inputs[0], t.leave(loop, 'result', carrier.inputs[1]), forward.guard);
      else if (last) this.add(node.inputs[0], last.value, last.mask);
    }
    return true;
  }
}

/** Where a node is not zero. A comparison is its own mask, and so can be recognised as a loop's guard. */
const maskOf = (t: Tape, node: Node): Node =>
  node.op === 'less' || node.op === 'atMost' ? node : t.unequal(node, 0);

/** A variable that counts in whole steps needs no storing. */
function counterAt(t: Tape, node: Node, turn: Node): Node | undefined {
  const [first, next] = node.inputs;
  const isWhole = (term: Node): boolean =>
    term.op === 'literal' && Math.abs(term.detail) < 1e6 && term.detail % 1 === 0;
  if (next?.op !== 'plus' || next.inputs[0] !== node || !isWhole(first) || !isWhole(next.inputs[1]))
    return undefined;
  // A node of its own, since the copy of the turn must not stand for a variable too.
  return t.fresh('plus', [t.times(turn, next.inputs[1]), first]);
}

/**
 * The derivatives of `result` by each of the `variables`. With `isCareful`, which is slower, 0 times an infinite slope
 * counts as 0, as it should in 1 / (1 + exp(x)) once the exponential has overflowed.
 */
export function derivativesOf(
  tape: Tape,
  result: Node,
  variables: readonly Node[],
  isCareful: boolean,
): Node[] {
  tape.clock = clockAfter(tape, reachedFrom([result], needsOf));
  const backward = new Backward(tape, isCareful, tape.clock);
  backward.add(result, ONE, TRUE);
  backward.sweep([result], new Set());
  return variables.map((variable) => backward.valueOf(backward.adjoints.get(variable)));
}
