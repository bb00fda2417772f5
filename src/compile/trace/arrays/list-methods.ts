import { FALSE, type Node, TRUE } from '../../../codegen/ir/node';
import type { Context } from '../context';
import {
  choose,
  collect,
  entriesOf,
  entryAt,
  forEachPlace,
  inRange,
  kindOf,
  known,
  lengthOf,
  type List,
  listOf,
  newArray,
} from './lists';
import { refuse } from '../refusal';
import { FEW_ENTRIES } from '../repeat';
import { assignEntry, changeable, Table, Writable } from './tables';
import { ABSENT, Changing, type Holder, isNullish, Maybe, Scope, Sequence, ListIterator } from '../values';

type Method = (cx: Context, list: List, ...given: unknown[]) => unknown;

function checkWhole({ journal }: Context, list: List): void {
  if (journal.patchy.has(list) || (Array.isArray(list) && Object.keys(list).length < list.length))
    refuse('a method of an array with holes');
}

function partsOf(cx: Context, part: unknown): unknown[] {
  const list = listOf(cx, part instanceof Maybe ? part.value : part);
  if (list === undefined) return [part];
  if (part instanceof Maybe || kindOf(list) !== 'Array')
    refuse('concat with a typed array, or one that may be missing');
  checkWhole(cx, list);
  return entriesOf(cx, list instanceof Writable ? slice(cx, list) : list);
}

/** Whether a place that was in range when a walk began holds no entry now. */
function isGone(cx: Context, list: List, index: Node, length: Node): Node {
  const { numbers: t } = cx;
  const now = lengthOf(cx, list);
  checkWhole(cx, list);
  return t.or(
    now === length ? FALSE : t.atMost(now, index),
    list instanceof Writable ? list.isHole(index) : FALSE,
  );
}

/** The arguments of an array's callback. */
const argumentsAt = (cx: Context, list: List, index: Node, isInRange = TRUE): unknown[] => [
  entryAt(cx, list, index, isInRange),
  cx.numbers.number(index),
  list,
];

/** The order of a walk, the entries that it leaves out at the start, and whether it takes holes for undefined. */
interface Walk {
  readonly isBackward?: boolean;
  readonly from?: number;
  readonly visitsHoles?: boolean;
}

function visitAll(cx: Context, list: List, visit: (given: unknown[]) => void, walk: Walk = {}): void {
  const { numbers: t } = cx;
  const { isBackward, from = 0, visitsHoles } = walk;
  const length = lengthOf(cx, list);
  forEachPlace(
    cx,
    () => t.minus(length, from),
    (turn) => {
      const index = isBackward ? t.minus(t.minus(length, 1 + from), turn) : from ? t.plus(turn, from) : turn;
      const isThere = t.not(isGone(cx, list, index, length));
      if (visitsHoles) return visit(argumentsAt(cx, list, index, isThere));
      when(cx, isThere, () => visit(argumentsAt(cx, list, index)));
    },
  );
}

function when({ flow }: Context, mask: Node, act: () => unknown): void {
  flow.branch(
    mask,
    () => (act(), ABSENT),
    () => ABSENT,
  );
}

/** `found` of the first entry that passes the test, or else `otherwise`. */
function search(
  cx: Context,
  list: List,
  passes: (given: unknown[]) => Node,
  found: (given: unknown[]) => unknown,
  otherwise: unknown,
  walk?: Walk,
): unknown {
  const { flow } = cx;
  const result = flow.join((end) => {
    visitAll(cx, list, (given) => when(cx, passes(given), () => flow.jump(end, found(given))), walk);
    return otherwise;
  });
  return flow.survivor(result);
}

const testBy =
  (cx: Context, test: unknown) =>
  (given: unknown[]): Node =>
    cx.numbers.truth(cx.call(test, given));

const finder =
  (part: 0 | 1, isBackward: boolean): Method =>
  (cx, list, test) =>
    search(cx, list, testBy(cx, test), (given) => given[part], part ? -1 : undefined, {
      isBackward,
      visitsHoles: true,
    });

const indexFinder =
  (isBackward: boolean): Method =>
  (cx, list, value, ...more) =>
    more.length > 0
      ? refuse('a search of an array from a given index')
      : search(
          cx,
          list,
          ([entry]) => cx.numbers.same(entry, value),
          ([, index]) => index,
          -1,
          { isBackward },
        );

const reducer =
  (isBackward: boolean): Method =>
  (cx, list, combine, ...first) => {
    const { numbers: t, journal, flow } = cx;
    const { variables } = new Scope(undefined, () => undefined);
    const [length, skipped] = [lengthOf(cx, list), Number(first.length === 0)];
    const start = isBackward ? t.minus(length, 1) : t.of(0);
    if (skipped) flow.fail(t.or(t.less(length, 1), isGone(cx, list, start, length)));
    journal.born(variables).total = skipped ? entryAt(cx, list, start) : first[0];
    const add = (given: unknown[]): void =>
      journal.write(variables, 'total', cx.call(combine, [variables.total, ...given]));
    visitAll(cx, list, add, { isBackward, from: skipped });
    return variables.total;
  };

function map(cx: Context, list: List, change: (given: unknown[]) => unknown, kind = kindOf(list)): List {
  const length = lengthOf(cx, list);
  const entryOf = (index: Node): unknown => {
    // The result would have a hole, which is left to the plain code.
    cx.flow.fail(isGone(cx, list, index, length));
    return change(argumentsAt(cx, list, index));
  };
  return collect(cx, length, entryOf, kind);
}

/** The entries as they are now, which later changes do not reach. */
function snapshotOf(cx: Context, list: List): List {
  if (Array.isArray(list)) return list.slice();
  return list instanceof Changing ? collect(cx, list.length, (k) => list.at(k, TRUE), list.kind) : list;
}

/** Unless it is known which entries pass, a table holds their places. */
function filter(cx: Context, list: List, test: unknown): List {
  const { numbers: t } = cx;
  const [source, places] = [snapshotOf(cx, list), new Table(cx, 'Float64Array')];
  const passed = new Map<unknown, unknown>();
  let isKnown = true;
  // The callback must not change the array, since its entries are taken from the snapshot.
  const { sealed } = cx.journal;
  sealed.push(list);
  visitAll(cx, list, (given) => {
    const [entry, index] = given;
    const passes = testBy(cx, test)(given);
    isKnown &&= typeof index === 'number' && (passes === TRUE || passes === FALSE);
    if (passes === TRUE) passed.set(index, entry);
    when(cx, passes, () => places.push(index));
  });
  sealed.splice(sealed.lastIndexOf(list), 1);
  if (isKnown) return newArray(cx, [...passed.values()], kindOf(list));
  const at = (index: Node, isInRange: Node): unknown => {
    const place = t.toNumber(places.at(index, isInRange));
    // A particle that is not here has written no places, yet reads them.
    const isSafe = inRange(cx, place, lengthOf(cx, source));
    return Array.isArray(source) ? entryAt(cx, source, t.and(isSafe, place), TRUE) : source.at(place, isSafe);
  };
  return cx.journal.born(new Sequence(places.length, at, kindOf(list)));
}

/** For a method that moves every entry: `change` works on a copy, which then replaces them. */
function rearrange<Result>(cx: Context, list: List, change: (entries: unknown[]) => Result): Result {
  if (!Array.isArray(list)) cx.pin(list.length, FEW_ENTRIES);
  if (!Array.isArray(list)) refuse('a method that moves the entries of the data, or of a long array');
  const entries = (checkWhole(cx, list), list.slice());
  const result = change(entries);
  if (kindOf(list) !== 'Array' && entries.length !== list.length) cx.flow.abandon();
  // The entries that are cut off are logged too, so that they come back.
  for (let k = 0; k < Math.max(entries.length, list.length); k++)
    if (!(k in entries && k in list && Object.is(entries[k], list[k])))
      cx.journal.assign(list as unknown as Holder, k, entries[k]);
  if (entries.length < list.length) cx.journal.assign(list as unknown as Holder, 'length', entries.length);
  return result;
}

const MAX_SORTED = 16;

/** Exchanges neighbours, which keeps equal entries in order, as JavaScript must. */
function sort(cx: Context, entries: unknown[], compare: unknown): void {
  const { numbers: t } = cx;
  if (compare === undefined) refuse('a sort without a function that compares');
  if (entries.length > MAX_SORTED || entries.some((entry) => t.traced(entry)?.type !== 'number'))
    refuse(`a sort of anything but up to ${MAX_SORTED} numbers`);
  for (let end = 1; end < entries.length; end++) {
    for (let k = end; k > 0; k--) {
      const [a, b] = [entries[k - 1], entries[k]];
      const isBefore = t.less(t.toNumber(cx.call(compare, [b, a])), 0);
      [entries[k - 1], entries[k]] = [choose(cx, isBefore, b, a), choose(cx, isBefore, a, b)];
    }
  }
}

function reversed(cx: Context, list: List): List {
  const { numbers: t } = cx;
  const last = t.minus(lengthOf(cx, list), 1);
  return collect(cx, lengthOf(cx, list), (k) => entryAt(cx, list, t.minus(last, k), TRUE), kindOf(list));
}

/** An iterator, which sees changes to its array. */
const iterator = (cx: Context, list: List, at: Sequence['at']): List =>
  new ListIterator(() => lengthOf(cx, list), at);

function slice(cx: Context, list: List, from: unknown = 0, to?: unknown): List {
  const { numbers: t } = cx;
  checkWhole(cx, list);
  if (Array.isArray(list)) {
    const end = to === undefined ? undefined : known(cx, to, "a slice's end");
    return newArray(cx, list.slice(known(cx, from, "a slice's start"), end), kindOf(list));
  }
  const place = (given: unknown): Node => {
    const whole = t.node('trunc', [t.toNumber(given)]);
    const at = t.select(t.less(whole, 0), t.plus(whole, list.length), whole);
    return t.node('lesser', [t.and(t.less(0, at), at), list.length]);
  };
  const start = place(from);
  const end = t.select(t.same(to, undefined), list.length, place(to));
  const length = t.node('greater', [t.minus(end, start), 0]);
  const at = (index: Node, isInRange: Node): unknown =>
    list.at(t.plus(start, index), t.and(isInRange, t.less(index, length)));
  const part = new Sequence(length, at, list.kind);
  if (list instanceof Writable)
    return collect(cx, length, (k) => (cx.flow.fail(list.isHole(t.plus(start, k))), at(k, TRUE)), list.kind);
  const isShort = length.op === 'literal' && length.detail <= FEW_ENTRIES && list.kind === 'Array';
  return isShort ? newArray(cx, entriesOf(cx, part)) : cx.journal.born(part);
}

/** An index that counts from the end if it is negative. */
function placeFrom(cx: Context, list: List, given: unknown): Node {
  const { numbers: t } = cx;
  const whole = t.toNumber(given);
  const index =
    whole.op === 'literal'
      ? t.of(Math.trunc(whole.detail) || 0)
      : t.and(t.equal(whole, whole), t.node('trunc', [whole]));
  return t.select(t.less(index, 0), t.plus(index, lengthOf(cx, list)), index);
}

const METHODS: Readonly<Record<string, Method>> = {
  map: (cx, list, change) => map(cx, list, (given) => cx.call(change, given)),
  flatMap: (cx, list, change) =>
    newArray(
      cx,
      entriesOf(
        cx,
        map(cx, list, (given) => cx.call(change, given)),
      ).flatMap((part) => partsOf(cx, part)),
    ),
  filter,
  forEach: (cx, list, visit) => visitAll(cx, list, (given) => cx.call(visit, given)),
  reduce: reducer(false),
  reduceRight: reducer(true),
  some: (cx, list, test) => search(cx, list, testBy(cx, test), () => true, false),
  every: (cx, list, test) =>
    search(
      cx,
      list,
      (given) => cx.numbers.not(testBy(cx, test)(given)),
      () => false,
      true,
    ),
  find: finder(0, false),
  findIndex: finder(1, false),
  findLast: finder(0, true),
  findLastIndex: finder(1, true),
  indexOf: indexFinder(false),
  lastIndexOf: indexFinder(true),
  includes(cx, list, value, ...more) {
    const { numbers: t } = cx;
    if (more.length > 0) refuse('a search of an array from a given index');
    const isNaN = (own: unknown): Node =>
      t.traced(own instanceof Maybe ? own.value : own)?.type === 'number' ? t.not(t.same(own, own)) : FALSE;
    const matches = ([entry]: unknown[]): Node =>
      t.or(t.same(entry, value), t.and(isNaN(value), isNaN(entry)));
    return search(cx, list, matches, () => true, false, { visitsHoles: true });
  },
  at: (cx, list, given) => entryAt(cx, list, placeFrom(cx, list, given)),
  slice,
  subarray(cx, list, ...ends) {
    if (Array.isArray(list) || list instanceof Changing || list.kind === 'Array')
      refuse('subarray of anything but a typed array that never changes');
    // It is taken as a copy, which a write would leave behind.
    const part = slice(cx, list, ...ends);
    return (cx.journal.sealed.push(part), part);
  },
  set(cx, list, source, offset = 0) {
    const { numbers: t } = cx;
    if (kindOf(list) !== 'Float64Array') refuse('set on anything but a Float64Array');
    const [entries, start] = [entriesOf(cx, source), t.toNumber(offset)];
    const first = t.and(t.equal(start, start), t.node('trunc', [start]));
    cx.flow.fail(t.or(t.less(first, 0), t.less(lengthOf(cx, list), t.plus(first, entries.length))));
    entries.forEach((entry, k) => assignEntry(cx, list, t.plus(first, k), entry));
  },
  entries: (cx, list) =>
    iterator(cx, list, (index, isInRange) =>
      newArray(cx, [cx.numbers.number(index), entryAt(cx, list, index, isInRange)]),
    ),
  keys: (cx, list) => iterator(cx, list, (index) => cx.numbers.number(index)),
  concat: (cx, list, ...more) =>
    newArray(
      cx,
      [list, ...more].flatMap((part) => partsOf(cx, part)),
    ),
  push(cx, list, ...more) {
    if (kindOf(list) !== 'Array') cx.flow.abandon();
    for (const entry of more) {
      if (list instanceof Table) list.push(entry);
      else assignEntry(cx, list, lengthOf(cx, list), entry);
    }
    return cx.numbers.number(lengthOf(cx, list));
  },
  pop(cx, list) {
    const { numbers: t } = cx;
    if (!(list instanceof Table)) return rearrange(cx, changeable(cx, list), (entries) => entries.pop());
    if (list.kind !== 'Array' || list.shape.width !== undefined) refuse('pop on a long array of rows');
    const last = entryAt(cx, list, t.minus(list.length, 1));
    list.resize(t.node('greater', [t.minus(list.length, 1), 0]));
    return last;
  },
  shift: (cx, list) => rearrange(cx, list, (entries) => entries.shift()),
  unshift: (cx, list, ...more) => rearrange(cx, list, (entries) => entries.unshift(...more)),
  reverse: (cx, list) => (rearrange(cx, list, (entries) => entries.reverse()), list),
  toReversed: reversed,
  sort: (cx, list, compare) => (rearrange(cx, list, (entries) => sort(cx, entries, compare)), list),
  with(cx, list, given, value) {
    const { numbers: t } = cx;
    const [length, index] = [lengthOf(cx, list), placeFrom(cx, list, given)];
    cx.flow.fail(t.not(inRange(cx, index, length)));
    return collect(
      cx,
      length,
      (k) => choose(cx, t.equal(k, index), value, entryAt(cx, list, k, TRUE)),
      kindOf(list),
    );
  },
  fill(cx, list, value, ...bounds) {
    const { numbers: t } = cx;
    cx.journal.tables.noteEntry(list, value);
    const own = changeable(cx, list);
    if (own instanceof Table && bounds.length === 0) {
      const { length } = own;
      if (own.shape.width !== undefined && !isNullish(value)) own.noteRows('aliased');
      forEachPlace(
        cx,
        () => length,
        (index) => own.store(index, value, TRUE),
      );
      return own;
    }
    const ends = bounds.map((bound) => (bound === undefined ? bound : known(cx, bound, 'a bound of fill')));
    const length = known(cx, t.number(lengthOf(cx, own)), "an array's length");
    for (const k of [...new Array(length).keys()].slice(...ends)) assignEntry(cx, own, t.of(k), value);
    return own;
  },
};

export function listMethod(name: unknown): Method | undefined {
  return typeof name === 'string' && Object.hasOwn(METHODS, name) ? METHODS[name] : undefined;
}
