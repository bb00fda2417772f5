import { LogProducts } from '../../codegen/ir/log-products';
import { LoopClock } from '../../codegen/ir/memory';
import { type Loop, type Node, ZERO, FALSE, Spread, TRUE } from '../../codegen/ir/node';
import { isRecord } from '../../errors/checks';
import type { Context, Frame, Target } from './context';
import { type Cells, setCell } from './journal';
import { zip, type Zipper } from './merge';
import { refuse } from './refusal';
import { ABSENT, type Holder, Maybe, Stored, Traced, Unusable } from './values';

/** In a pattern, a number that changes from turn to turn. */
const CHANGING: Node = { ...ZERO, id: -1, op: 'carried' };

/** It grows whenever a pattern becomes more general. */
function generality(pattern: unknown, own: ReadonlySet<object>): number {
  const sum = (parts: unknown[]): number =>
    parts.reduce<number>((all, part) => all + generality(part, own), 1);
  if (pattern === CHANGING) return 1;
  if (pattern instanceof Unusable) return 1e9;
  if (pattern instanceof Traced) return sum([pattern.node]);
  if (pattern instanceof Stored) return sum([pattern.position]);
  if (pattern instanceof Maybe) return sum([pattern.value, pattern.isUndefined, pattern.isNull]);
  return (Array.isArray(pattern) || isRecord(pattern)) && own.has(pattern) ? sum(Object.values(pattern)) : 0;
}

/**
 * The variables and entries that a loop changes. They are found by recording a turn, seeing what differs at its
 * end, and recording it again with those left open, until nothing more differs.
 */
class CarriedState {
  private readonly patterns: Cells = new Map();
  /** The values at the start of the turn that is being recorded. */
  private starts: Cells = new Map();
  /** The objects that were made since the loop began. */
  readonly young = new Set<object>();
  private readonly mark: number;

  constructor(private readonly cx: Context) {
    this.mark = cx.journal.mark;
  }

  /** Gives each changing number a variable of the loop. */
  begin(loop: Loop): void {
    const { numbers, journal } = this.cx;
    const zipper = this.zipper((own, first) =>
      own === CHANGING ? numbers.carry(loop, first ?? ZERO) : (own as Node),
    );
    this.starts = new Map();
    for (const [holder, cells] of this.patterns)
      for (const [key, pattern] of cells)
        setCell(this.starts, holder, key, zip(zipper, pattern, holder[key]));
    journal.redo({ cells: this.starts, born: this.young });
  }

  /** At the end of a turn. Returns false if more has changed than was left open. */
  link(loop: Loop): boolean {
    const { journal } = this.cx;
    const widening = this.zipper((own, next) => (own === next ? (own as Node) : CHANGING));
    let isSettled = true;
    for (const [holder, cells] of this.changes(true)) {
      for (const [key, first] of cells) {
        const isKnown = this.patterns.get(holder)?.has(key) === true;
        if (Object.is(holder[key], isKnown ? this.starts.get(holder)?.get(key) : first)) continue;
        const old = isKnown ? this.patterns.get(holder)?.get(key) : first;
        const pattern = zip(widening, old, holder[key]);
        if (isKnown && generality(pattern, this.young) <= generality(old, this.young)) continue;
        setCell(this.patterns, holder, key, pattern);
        isSettled = false;
      }
    }
    if (!isSettled) return false;
    const sealed = journal.sealed.length;
    const linking = this.zipper((own, next) => {
      if (own && next && loop.carried.includes(own)) own.inputs[1] = next;
      return ZERO;
    });
    for (const [holder, cells] of this.starts)
      for (const [key, start] of cells) zip(linking, start, holder[key]);
    journal.sealed.length = sealed;
    return true;
  }

  /** The present values of all that the loop has changed and that outlives it, each number passed through `leaf`. */
  carryOut(leaf: (node: Node) => Node): Cells {
    const cells = this.changes(false);
    for (const own of cells.values()) for (const [key, value] of own) own.set(key, this.copy(value, leaf));
    return cells;
  }

  copy(value: unknown, leaf: (node: Node) => Node): unknown {
    this.changes(false);
    return zip(
      this.zipper((node) => leaf(node as Node)),
      value,
      ABSENT,
    );
  }

  private changes(isBefore: boolean): Cells {
    const { cells, born } = this.cx.journal.since(this.mark, isBefore);
    for (const holder of born) {
      this.young.add(holder);
      cells.delete(holder as Holder);
    }
    return cells;
  }

  private zipper(leaf: Zipper['leaf']): Zipper {
    const { numbers, journal } = this.cx;
    return {
      numbers,
      leaf,
      keeps: (value) => !this.young.has(value),
      made: (copy, a, b) => {
        this.young.add(copy);
        const sources = [a, b].filter((source) => source !== ABSENT) as object[];
        journal.sealed.push(copy, ...sources);
        journal.copied(copy, sources);
      },
    };
  }
}

/** A do-while loop, to be recorded as a loop and not turn by turn. */
export interface Turn {
  /** Records a turn, and returns the mask of the particles that go round again. */
  record(loop: Loop): Node;
  /** Called once the loop is closed, with a way to copy a value of the turn, number by number. */
  closed?(loop: Loop, copy: CarriedState['copy']): void;
}

/** Each attempt finds at least one more variable that changes, and few loops need this many to find them all. */
const MAX_ATTEMPTS = 60;

export function roll(cx: Context, turn: Turn): void {
  const state = new CarriedState(cx);
  const forget = cx.flow.checkpoint();
  for (let attempt = 0; !recordLoop(cx, turn, state); attempt++) {
    if (attempt === MAX_ATTEMPTS) refuse('a loop whose variables keep changing shape');
    forget();
  }
}

/** Returns false if the turn changed more than `state` had left open. */
function recordLoop(cx: Context, turn: Turn, state: CarriedState): boolean {
  const { numbers: t, flow, journal } = cx;
  const [outer, mark, failedBefore] = [flow.frame, journal.mark, flow.failed];
  const loop = t.openLoop(outer.loop);
  const hasFailed = t.carry(loop, FALSE);
  const clock = new LoopClock(t, loop);
  const frame: Frame = {
    loop,
    outer,
    depth: flow.conditions.length,
    entered: flow.reached,
    faults: [hasFailed],
  };
  // A particle leaves with a number that says where it goes next, and any value that it returns.
  const destinations: Target[] = [];
  let [again, isSettled] = [FALSE, true];
  flow.frame = frame;
  state.begin(loop);
  const leaving = flow.join((exit) => {
    frame.escape = (target, value) => {
      if (!destinations.includes(target)) destinations.push(target);
      flow.jump(exit, journal.born([destinations.indexOf(target), value]));
    };
    const test = turn.record(loop);
    if (flow.isDead) return ABSENT;
    again = t.and(flow.here(), test);
    isSettled = again === FALSE || state.link(loop);
    if (isSettled && again === TRUE) refuse('a loop that never ends');
    flow.isDead = test === TRUE;
    return journal.born([-1, ABSENT]);
  });
  if (!isSettled) return false;
  clock.endTurn();

  const { isDead } = flow;
  const leaves = new Set<Node>();
  const note = (node: Node): Node => (leaves.add(node), node);
  state.carryOut(note);
  state.copy(leaving, note);
  const sums =
    cx.purpose === 'gradient'
      ? []
      : [...loop.carried].filter(({ inputs }) => ['plus', 'minus', 'select'].includes(inputs[1].op));
  const products = sums.map((sum) => new LogProducts(t, loop, sum, cx.purpose === 'density'));
  const rewritten = new Map(
    [...leaves].map((leaf) => [leaf, products.map((own) => own.resultOf(leaf)).find(Boolean)]),
  );
  const faults = gatherFaults(cx, loop, frame.faults.slice(1));
  hasFailed.inputs[1] = frame.faults.reduce((any, mask) => t.or(any, mask));

  // After a bad value a particle's numbers mean nothing, and could keep a loop turning for ever. A count cannot.
  t.closeLoop(loop, { guard: frame.entered, again, failed: FALSE });
  const isCounted =
    again === FALSE || (again.spread !== Spread.particle && ['less', 'atMost'].includes(again.op));
  if (!isCounted) {
    const failed = frame.faults.length > 1 ? hasFailed.inputs[1] : FALSE;
    t.closeLoop(loop, { guard: t.and(frame.entered, t.not(failedBefore)), again, failed });
  }

  clock.leave();
  const results = new Map<Node, Node>();
  for (const [leaf, resultOf] of rewritten) {
    const { value, doubt } = resultOf?.() ?? { value: t.leave(loop, 'result', leaf), doubt: FALSE };
    results.set(leaf, value);
    faults.push(doubt);
  }
  const resultOf = (node: Node): Node => results.get(node) as Node;
  const [cells, left] = [state.carryOut(resultOf), state.copy(leaving, resultOf)];
  turn.closed?.(loop, state.copy.bind(state));
  journal.undo(mark);
  [flow.frame, flow.conditions.length] = [outer, frame.depth];
  for (const fault of faults) flow.fail(t.leave(loop, 'result', fault));
  if (isDead) return true;
  journal.redo({ cells, born: state.young });
  const [code, value] = left as unknown[];
  destinations.forEach((target, k) => {
    if (!flow.isDead)
      flow.branch(
        t.same(code, k),
        () => flow.jump(target, value),
        () => ABSENT,
      );
  });
  return true;
}

/** Faults that do not change are checked outside the loop, and those that all particles share are kept apart. */
function gatherFaults({ numbers: t }: Context, loop: Loop, faults: readonly Node[]): Node[] {
  const own = faults.filter((fault) => fault.loop === loop);
  const gathered = [true, false].map((isApart) => {
    const any = t.carry(loop, FALSE);
    const masks = own.filter(({ spread }) => (spread === Spread.particle) === isApart);
    return masks.length === 0 ? FALSE : (any.inputs[1] = masks.reduce((all, mask) => t.or(all, mask), any));
  });
  return [...faults.filter((fault) => fault.loop !== loop), ...gathered];
}
