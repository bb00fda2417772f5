import { FALSE, type Node, reachedFrom, TRUE } from '../../codegen/ir/node';
import type { Context } from './context';
import { refuse, Refusal } from './refusal';
import { roll, type Turn } from './roll';
import { ABSENT } from './values';

interface Unrolled {
  test(count: number): Node;
  turn(count: number): void;
}

/** A loop that can be recorded either way. Each method starts it afresh. */
interface Repetition {
  /** Turn by turn: whether turn `count` is taken, and that turn. A rehearsal may leave out all but the counting. */
  unrolled(isRehearsal: boolean): Unrolled;
  /** As a loop: whether the first turn is taken, and a turn. */
  rolled(): Turn & { enters(): Node };
  /** Whether the test never ends it, so that trying it turn by turn is wasted. */
  readonly isOpen?: boolean;
  /** Up to this many turns are recorded one by one, if their number is known. */
  readonly few?: number;
}

const FEW_TURNS = 16;
/** Up to this many turns, a loop that fills an array is written out, and past them the array becomes a table. */
export const FEW_ENTRIES = 64;
const FEW_NODES = 3000;
/** An array that takes more than this to write out, as a large matrix does, is left to a loop. */
const ENTRY_NODES = 15_000;
/** A loop that cannot stay a loop may grow to this. */
const MANY_TURNS = 10_000;
export const MAX_NODES = 120_000;

/** Whether these nodes count their way along one of the callback's own arrays, as a dot product does. */
function runsAlongArray(nodes: readonly Node[]): boolean {
  const isCounted = ({ loop }: Node, address: Node): boolean =>
    loop !== undefined &&
    loop.first >= nodes[0].id &&
    reachedFrom([address], (node) => (node.loop === loop && node.op !== 'carried' ? node.inputs : [])).every(
      (node) => node.loop !== loop || node.op !== 'load',
    );
  return nodes.some(
    (node) => node.op === 'pick' && node.inputs[0].op === 'table' && isCounted(node, node.inputs[1]),
  );
}

/**
 * Records a loop. A short one of known length is written out, which keeps its arrays in registers. Any other stays
 * a loop, unless it does what only a written-out loop can, such as to fill an array.
 */
export function repeat(cx: Context, loop: Repetition): void {
  const { flow, journal, numbers } = cx;
  if (!journal.isOn) return void unroll(cx, loop.unrolled(false), Infinity, Infinity);
  const [undo, sealed] = [flow.checkpoint(), journal.sealed.length];
  const forget = (): void => {
    undo();
    journal.sealed.length = sealed;
  };
  const isShort = (isRehearsal: boolean): boolean =>
    unroll(cx, loop.unrolled(isRehearsal), loop.few ?? FEW_TURNS, loop.few ? ENTRY_NODES : FEW_NODES);
  const mayBeShort = !loop.isOpen && isShort(true);
  forget();
  if (mayBeShort && isShort(false)) return;
  forget();
  try {
    const start = numbers.nodes.length;
    const turn = loop.rolled();
    const enters = turn.enters();
    flow.branch(
      enters,
      () => (roll(cx, turn), ABSENT),
      () => ABSENT,
    );
    // With a constant length it can be written out, or shared by several turns of the loop around it.
    if (flow.frame.loop !== undefined && runsAlongArray(numbers.nodes.slice(start))) cx.pin(enters);
  } catch (thrown) {
    if (!(thrown instanceof Refusal) || thrown.isLastingChange || loop.isOpen) throw thrown;
    forget();
    const isWrittenOut = journal.tables.canTake(thrown.array)
      ? unroll(cx, loop.unrolled(false), FEW_ENTRIES, MAX_NODES / 16, 'pins')
      : unroll(cx, loop.unrolled(false), MANY_TURNS, loop.few ? MAX_NODES : MAX_NODES / 4, 'insists');
    if (!isWrittenOut) throw thrown;
  }
}

/**
 * Returns false if it does not end within the limits.
 * With `effort`, it tries to pin a test that is not known. If it insists, one that cannot be pinned is no obstacle.
 */
function unroll(
  cx: Context,
  { test, turn }: Unrolled,
  turns: number,
  nodes: number,
  effort?: 'pins' | 'insists',
): boolean {
  const { flow, numbers } = cx;
  const limit = numbers.size + nodes;
  let [hasEnded, unknown] = [true, 0];
  flow.join((end) => {
    for (let count = 0; !flow.isDead; count++) {
      const mask = test(count);
      if (mask === FALSE) break;
      if (mask !== TRUE && effort) cx.pin(mask, turns);
      if (mask !== TRUE) unknown++;
      hasEnded =
        count < turns && numbers.size < limit && unknown <= (effort === 'insists' ? 4 * FEW_TURNS : 0);
      if (!hasEnded) break;
      if (numbers.size > MAX_NODES) refuse('more arithmetic than can be compiled');
      flow.branch(
        mask,
        () => ABSENT,
        () => flow.jump(end, ABSENT),
      );
      turn(count);
    }
    return ABSENT;
  });
  return hasEnded;
}
