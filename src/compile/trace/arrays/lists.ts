// Reading and writing the entries of arrays, whichever way they are held.
import { isWhole } from '../../../codegen/ir/elementary';
import { newMemory, read, write } from '../../../codegen/ir/memory';
import { FALSE, type Node, reachedFrom, TRUE } from '../../../codegen/ir/node';
import type { Context } from '../context';
import { usable } from '../numbers';
import { refuse, refuseArray } from '../refusal';
import { FEW_ENTRIES, repeat } from '../repeat';
import type { Turn } from '../roll';
import { type Holder, ABSENT, Changing, DOUBLES, Guess, Maybe, Sequence, Stored, Traced } from '../values';

export type List = unknown[] | Sequence;

/** The most entries among which a place that is not known can select, unless they are numbers that are only read. */
const MAX_CHOICES = 256;
const MAX_LENGTH = 10_000;

/** The value, having noted a fault for the particles for which there is none. */
export function present({ flow, numbers }: Context, value: unknown): unknown {
  if (numbers.isNullish(value) === TRUE) flow.abandon();
  if (!(value instanceof Maybe)) return usable(value);
  flow.fail(numbers.isNullish(value));
  return value.value;
}

export function listOf(cx: Context, value: unknown): List | undefined {
  if (value instanceof Guess) return new Sequence((cx.guess() as Guess).node, () => cx.guess());
  if (value instanceof Stored) return value.reader.isList ? value.reader.list(value.position) : undefined;
  return Array.isArray(value) || value instanceof Sequence ? value : undefined;
}

export function requireList(cx: Context, value: unknown): List {
  return listOf(cx, present(cx, value)) ?? refuse('a loop or spread over something that is not an array');
}

export const lengthOf = ({ numbers }: Context, list: List): Node => numbers.of(list.length);

export const kindOf = (list: List): string =>
  list instanceof Sequence ? list.kind : DOUBLES.has(list) ? 'Float64Array' : 'Array';

/** A whole number that must be known while compiling. */
export function known(cx: Context, value: unknown, what: string): number {
  const node = cx.numbers.toNumber(value);
  if (node.op !== 'literal') cx.pin(node);
  if (node.op !== 'literal') refuse(`${what} that is not known until the callback runs`);
  return Number.isInteger(node.detail) && Math.abs(node.detail) <= MAX_LENGTH
    ? node.detail
    : refuse(`${what} of ${node.detail}`);
}

export function newArray({ journal }: Context, entries: unknown[], kind = 'Array'): unknown[] {
  if (kind === 'Float64Array') DOUBLES.add(entries);
  else if (kind !== 'Array') refuse(`a new ${kind}`);
  return journal.born(entries);
}

/** `new Array(length)` or `new Float64Array(length)`. A long one takes no room until it is written. */
export function blankArray(cx: Context, given: unknown, kind: string): List {
  const { numbers: t, journal, flow } = cx;
  const length = t.toNumber(given);
  const isTyped = kind !== 'Array';
  if (length.op !== 'literal') cx.pin(length, FEW_ENTRIES);
  if (journal.tables.isOff || (length.op === 'literal' && length.detail <= FEW_ENTRIES)) {
    const count = known(cx, given, "an array's length");
    if (count < 0) flow.abandon();
    return newArray(cx, isTyped ? new Array(count).fill(0) : new Array(count), kind);
  }
  journal.tables.isUsed = true;
  const whole = isTyped ? t.and(t.equal(length, length), t.node('trunc', [length])) : length;
  const isLength = t.and(isWhole(t, whole), t.and(t.atMost(0, whole), t.less(whole, 2 ** 32)));
  flow.fail(t.not(isLength));
  const blank = new Sequence(t.and(isLength, whole), () => (isTyped ? 0 : undefined), kind);
  if (!isTyped) journal.patchy.add(blank);
  return journal.born(blank);
}

/** The entries, in an array that the caller may keep. */
export function entriesOf(cx: Context, value: unknown): unknown[] {
  if (!cx.journal.isOn) return [...(value as unknown[])];
  const list = requireList(cx, value);
  const length = known(cx, cx.numbers.number(lengthOf(cx, list)), "an array's length");
  return Array.from({ length }, (_, k) => entryAt(cx, list, cx.numbers.of(k), TRUE));
}

export function choose({ flow }: Context, mask: Node, then: unknown, otherwise: unknown): unknown {
  return flow.branch(
    mask,
    () => then,
    () => otherwise,
  );
}

export function inRange({ numbers: t }: Context, index: Node, length: Node): Node {
  const isPlace = index.op === 'turn' ? [] : [isWhole(t, index), t.atMost(0, index)];
  return [...isPlace, t.less(index, length)].reduce((all, mask) => t.and(all, t.boundsCheck(mask)), TRUE);
}

export function entryAt(
  cx: Context,
  list: List,
  index: Node,
  isInRange = inRange(cx, index, lengthOf(cx, list)),
): unknown {
  const { numbers: t } = cx;
  if (isInRange === FALSE) return undefined;
  let value: unknown;
  if (list instanceof Sequence) value = list.at(index, isInRange);
  else if (index.op === 'literal') value = list[index.detail + 0];
  else if ([...list].every((entry) => entry === undefined)) return undefined;
  else if ([...list].every((entry) => t.traced(entry)?.type === 'number')) {
    const table = t.node(
      'table',
      list.map((entry) => t.toNumber(entry)),
    );
    value = new Traced('number', t.node('pick', [table, t.address(t.and(isInRange, index))]));
  } else if (list.length > MAX_CHOICES) refuse(`an index into an array of more than ${MAX_CHOICES} objects`);
  else value = [...list].reduce((others, entry, k) => choose(cx, t.equal(index, k), entry, others));
  const row = value instanceof Maybe ? value.value : value;
  if (Array.isArray(row) && (list instanceof Sequence || index.op !== 'literal')) {
    cx.journal.tables.owners.set(row, list);
    cx.journal.tables.noteEntry(list, row);
  }
  if (isInRange === TRUE || value instanceof Guess) return value;
  if (value === undefined || value === null) return choose(cx, isInRange, value, undefined);
  const own = value instanceof Maybe ? value : new Maybe(value, FALSE, FALSE);
  return new Maybe(own.value, t.or(own.isUndefined, t.not(isInRange)), t.and(own.isNull, isInRange));
}

export function setEntry(cx: Context, list: unknown[], index: Node, given: unknown): void {
  const { numbers: t, journal, flow } = cx;
  const isTyped = DOUBLES.has(list);
  const value = isTyped ? t.number(t.toNumber(given)) : given;
  const holder = list as unknown as Holder;
  if (index.op === 'literal') {
    const at = known(cx, index.detail, 'an index') + 0;
    if (at < 0) refuse('a negative index');
    return isTyped && at >= list.length ? undefined : journal.assign(holder, at, value);
  }
  // An index that only counts is better served by writing its loop out.
  const isRead = reachedFrom([index], ({ inputs }) => inputs).some(({ op }) =>
    ['load', 'column', 'draw'].includes(op),
  );
  if (!isRead) cx.pin(index);
  if (!isRead) refuseArray(list, 'an array that is filled by a loop of unknown length');
  // Selecting cannot make an array longer, so it is the last resort.
  if (!isTyped || list.length > FEW_ENTRIES) journal.tables.ask(list);
  if (list.length === 0) refuse('an array that is filled by a loop of unknown length');
  if (list.length > MAX_CHOICES)
    refuse(`a write at an index from the data, into more than ${MAX_CHOICES} entries`);
  if (Object.keys(list).length < list.length) journal.patchy.add(list);
  if (!isTyped) flow.fail(t.not(inRange(cx, index, t.of(list.length))));
  for (let k = 0; k < list.length; k++)
    journal.assign(holder, k, choose(cx, t.equal(index, k), value, list[k]));
}

/** Calls `visit` for each place in a list, whose length is read afresh unless `length` is given. */
export function forEachPlace(
  cx: Context,
  length: () => Node,
  visit: (index: Node) => void,
  more: { few?: number; begin?(): void; closed?: Turn['closed'] } = {},
): void {
  const { numbers: t } = cx;
  repeat(cx, {
    few: more.few,
    unrolled(isRehearsal) {
      more.begin?.();
      return {
        test: (count) => t.less(count, length()),
        turn: (count) => void (isRehearsal || visit(t.of(count))),
      };
    },
    rolled: () => ({
      enters: () => (more.begin?.(), t.less(0, length())),
      record: ({ turn }) => (visit(turn), t.less(t.plus(turn, 1), length())),
      closed: more.closed,
    }),
  });
}

/** Long rows of numbers that the turns of a loop make, as nested `map`s do. They lie end to end in one memory. */
class LongRows {
  /** Undefined unless the latest turn made such a row. */
  memory?: Node;
  private kind = 'Array';
  private readonly used: Holder;

  constructor(private readonly cx: Context) {
    this.used = cx.journal.born({ count: 0 });
  }

  /** If `make` gives a new such row, stores it and gives its start and length. Anything else is given as it is. */
  pack(make: () => unknown): unknown {
    const { cx, used } = this;
    const { numbers: t, journal, flow } = cx;
    const { mark } = journal;
    const row = make();
    this.memory = undefined;
    if (!(row instanceof Sequence) || row instanceof Changing || journal.patchy.has(row)) return row;
    if (!journal.since(mark).born.has(row) || t.traced(row.at(t.of(0), FALSE))?.type !== 'number') return row;
    const [memory, start] = [newMemory(t, cx.purpose === 'gradient'), t.toNumber(used.count)];
    [this.memory, this.kind] = [memory, row.kind];
    forEachPlace(
      cx,
      () => row.length,
      (k) => write(t, memory, t.address(t.plus(start, k)), t.toNumber(row.at(k, TRUE)), flow.reached),
    );
    journal.write(used, 'count', t.number(t.plus(start, row.length)));
    return newArray(cx, [t.number(start), t.number(row.length)]);
  }

  /** The entry of `owner` for which `pack` gave this. */
  unpack(packed: unknown, owner: List): unknown {
    const { memory, cx } = this;
    const { numbers: t } = cx;
    if (memory === undefined) return packed;
    const [start, length] = (packed as unknown[]).map((own) => t.toNumber(own));
    const at: Sequence['at'] = (k, isInRow) =>
      t.number(t.and(isInRow, read(t, memory, t.address(t.plus(start, k)))));
    const row = new Sequence(length, at, this.kind);
    cx.journal.tables.owners.set(row, owner);
    return row;
  }
}

/** The list of `entryOf(0)`, `entryOf(1)` and so on. If it is long, or its length is not known, a loop stores them. */
export function collect(cx: Context, length: Node, entryOf: (index: Node) => unknown, kind = 'Array'): List {
  const { numbers: t, journal } = cx;
  let entries: unknown[] = [];
  let stored: Sequence | undefined;
  const rows = new LongRows(cx);
  const visit = (index: Node): void => {
    const entry =
      index.op === 'literal' || kind !== 'Array' ? entryOf(index) : rows.pack(() => entryOf(index));
    entries[index.op === 'literal' ? index.detail : 0] =
      kind === 'Array' ? entry : t.number(t.toNumber(entry));
  };
  forEachPlace(cx, () => length, visit, {
    few: FEW_ENTRIES,
    begin: () => ([entries, stored] = [[], undefined]),
    closed(loop, copy) {
      // A place in the data or in memory that was never written would point anywhere.
      const turns = holdsData(entries[0]) || rows.memory ? t.leave(loop, 'turns') : undefined;
      const buffers = copy(entries[0] ?? ABSENT, (node) =>
        node.loop === loop ? t.leave(loop, 'collect', node) : node,
      );
      const at = (index: Node, isInRange: Node): unknown =>
        buffers === ABSENT
          ? undefined
          : copy(buffers, (node) => {
              if (!node.buffer) return node;
              const entry = t.node('pick', [node, t.address(t.and(isInRange, index))]);
              return turns ? t.and(t.less(t.and(isInRange, index), turns), entry) : entry;
            });
      const list: Sequence = new Sequence(
        length,
        (index, isInRange) => rows.unpack(at(index, isInRange), list),
        kind,
      );
      stored = list;
    },
  });
  if (kind !== 'Array' && kind !== 'Float64Array') refuse(`a new ${kind}`);
  return stored ? journal.born(stored) : newArray(cx, entries, kind);
}

function holdsData(value: unknown, depth = 0): boolean {
  if (value instanceof Stored) return value.position.op !== 'literal';
  if (value instanceof Maybe) return holdsData(value.value, depth);
  const isHolder = Array.isArray(value) || Object.getPrototypeOf(value ?? 0) === Object.prototype;
  return isHolder && depth < 8 && Object.values(value as object).some((entry) => holdsData(entry, depth + 1));
}
