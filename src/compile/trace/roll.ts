import { LogProducts } from '../../codegen/ir/log-products';
import { FALSE, type Loop, type Node, Spread, TRUE } from '../../codegen/ir/node';
import { CarriedState } from './carried';
import type { Context } from './context';
import type { Frame, Target } from './flow';
import { refuse } from './refusal';
import { ABSENT } from './values';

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
