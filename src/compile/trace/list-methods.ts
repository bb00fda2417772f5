import { type Node, TRUE } from '../../codegen/ir/node';
import type { Context } from './context';
import {
  collect,
  entriesOf,
  entryAt,
  forEachPlace,
  kindOf,
  known,
  lengthOf,
  type List,
  listOf,
  newArray,
  setEntry,
} from './lists';
import { refuse, refuseChange } from './refusal';
import { ABSENT, Maybe, Scope, Sequence, Walk } from './values';

type Method = (cx: Context, list: List, ...given: unknown[]) => unknown;

function checkWhole({ journal }: Context, list: List): void {
  if (Array.isArray(list) && (Object.keys(list).length < list.length || journal.patchy.has(list)))
    refuse('a method of an array with holes');
}

function partsOf(cx: Context, part: unknown): unknown[] {
  const list = listOf(cx, part instanceof Maybe ? part.value : part);
  if (list === undefined) return [part];
  if (part instanceof Maybe || kindOf(list) !== 'Array')
    refuse('concat with a typed array, or one that may be missing');
  checkWhole(cx, list);
  return entriesOf(cx, list);
}

/** The arguments of an array's callback. */
function argumentsAt(cx: Context, list: List, index: Node): unknown[] {
  checkWhole(cx, list);
  return [entryAt(cx, list, index, TRUE), cx.numbers.number(index), list];
}

function visitAll(cx: Context, list: List, visit: (given: unknown[]) => void): void {
  const length = lengthOf(cx, list);
  forEachPlace(
    cx,
    () => length,
    (index) => visit(argumentsAt(cx, list, index)),
  );
}

/** `found` of the first entry that passes the test, or else `otherwise`. */
function search(
  cx: Context,
  list: List,
  passes: (given: unknown[]) => Node,
  found: (given: unknown[]) => unknown,
  otherwise: unknown,
): unknown {
  const { flow } = cx;
  const result = flow.join((end) => {
    visitAll(cx, list, (given) =>
      flow.branch(
        passes(given),
        () => flow.jump(end, found(given)),
        () => ABSENT,
      ),
    );
    return otherwise;
  });
  return flow.survivor(result);
}

const testBy =
  (cx: Context, test: unknown) =>
  (given: unknown[]): Node =>
    cx.numbers.truth(cx.call(test, given));

function changeable(list: List): unknown[] {
  return Array.isArray(list) ? list : refuseChange('an array of the data, or one of unknown length');
}

function slice(cx: Context, list: List, from: unknown = 0, to?: unknown): List {
  const { numbers: t } = cx;
  if (Array.isArray(list)) {
    checkWhole(cx, list);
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
  const isShort = length.op === 'literal' && length.detail <= 64 && list.kind === 'Array';
  return isShort ? newArray(cx, entriesOf(cx, part)) : cx.journal.born(part);
}

const METHODS: Readonly<Record<string, Method>> = {
  map: (cx, list, change) =>
    collect(cx, lengthOf(cx, list), (index) => cx.call(change, argumentsAt(cx, list, index)), kindOf(list)),
  forEach: (cx, list, visit) => visitAll(cx, list, (given) => cx.call(visit, given)),
  reduce(cx, list, combine, ...first) {
    const { numbers: t, journal, flow } = cx;
    const { variables } = new Scope(undefined, () => undefined);
    const [length, skipped] = [lengthOf(cx, list), Number(first.length === 0)];
    if (skipped) flow.fail(t.less(length, 1));
    journal.born(variables).total = skipped ? entryAt(cx, list, t.of(0)) : first[0];
    forEachPlace(
      cx,
      () => t.minus(length, skipped),
      (index) => {
        const given = argumentsAt(cx, list, skipped ? t.plus(index, 1) : index);
        journal.write(variables, 'total', cx.call(combine, [variables.total, ...given]));
      },
    );
    return variables.total;
  },
  some: (cx, list, test) => search(cx, list, testBy(cx, test), () => true, false),
  every: (cx, list, test) =>
    search(
      cx,
      list,
      (given) => cx.numbers.not(testBy(cx, test)(given)),
      () => false,
      true,
    ),
  find: (cx, list, test) => search(cx, list, testBy(cx, test), ([entry]) => entry, undefined),
  findIndex: (cx, list, test) => search(cx, list, testBy(cx, test), ([, index]) => index, -1),
  at(cx, list, given) {
    const { numbers: t } = cx;
    const whole = t.toNumber(given);
    const index =
      whole.op === 'literal'
        ? t.of(Math.trunc(whole.detail) || 0)
        : t.and(t.equal(whole, whole), t.node('trunc', [whole]));
    return entryAt(cx, list, t.select(t.less(index, 0), t.plus(index, lengthOf(cx, list)), index));
  },
  slice,
  entries: (cx, list) =>
    new Walk(list, lengthOf(cx, list), (index, isInRange) =>
      newArray(cx, [cx.numbers.number(index), entryAt(cx, list, index, isInRange)]),
    ),
  concat: (cx, list, ...more) =>
    newArray(
      cx,
      [list, ...more].flatMap((part) => partsOf(cx, part)),
    ),
  push(cx, list, ...more) {
    const own = changeable(list);
    if (kindOf(own) !== 'Array') cx.flow.abandon();
    for (const entry of more) setEntry(cx, own, cx.numbers.of(own.length), entry);
    return own.length;
  },
  fill(cx, list, value, ...bounds) {
    const own = changeable(list);
    const ends = bounds.map((bound) => (bound === undefined ? bound : known(cx, bound, 'a bound of fill')));
    for (const k of [...own.keys()].slice(...ends)) setEntry(cx, own, cx.numbers.of(k), value);
    return own;
  },
};

export function listMethod(name: unknown): Method | undefined {
  return typeof name === 'string' && Object.hasOwn(METHODS, name) ? METHODS[name] : undefined;
}
