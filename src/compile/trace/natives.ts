import { apply, log, log1p, pow, sineAndCosine, isWhole } from '../../codegen/ir/elementary';
import { type Elementary, MAX_HOST_ARGUMENTS, type Node, ONE, TRUE } from '../../codegen/ir/node';
import type { Tape } from '../../codegen/ir/tape';
import { isRecord } from '../../errors/checks';
import type { Context } from './context';
import { GLOBALS, isGlobal, refuseBareTest } from './globals';
import {
  blankArray,
  collect,
  entriesOf,
  entryAt,
  forEachPlace,
  kindOf,
  lengthOf,
  listOf,
  newArray,
  present,
  requireList,
} from './arrays/lists';
import { fieldsOf, getMember, hasField, orderedFieldsOf, setMember } from './members';
import { usable } from './numbers';
import { refuse } from './refusal';
import { FEW_ENTRIES } from './repeat';
import {
  BuiltString,
  Changing,
  type Holder,
  isCallable,
  isNullish,
  isPrimitive,
  Maybe,
  MIXED_KIND,
  ListIterator,
  Scope,
} from './values';

type Recording = (t: Tape, ...given: Node[]) => Node;

/** The functions of one number that are operations of the same name. */
const OPERATIONS = [
  'exp',
  'expm1',
  'tanh',
  'sign',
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
] as const satisfies Elementary[];

function hypot(t: Tape, ...given: Node[]): Node {
  if (given.length > MAX_HOST_ARGUMENTS) refuse(`Math.hypot of more than ${MAX_HOST_ARGUMENTS} numbers`);
  return apply(t, 'hypot', given);
}

function round(t: Tape, x: Node): Node {
  const above = t.node('ceil', [x]);
  return t.minus(above, t.and(t.less(x, t.minus(above, 0.5)), ONE));
}

/** The functions of `Math`, as arithmetic on a tape. */
const MATH: ReadonlyMap<unknown, Recording> = /* @__PURE__ */ new Map<unknown, Recording>([
  ...OPERATIONS.map((op): [unknown, Recording] => [Math[op], (t, x) => apply(t, op, [x])]),
  [Math.log, log],
  [Math.log1p, log1p],
  [Math.sqrt, (t, x) => t.node('sqrt', [x])],
  [Math.pow, pow],
  [Math.atan2, (t, y, x) => apply(t, 'atan2', [y, x])],
  [Math.hypot, hypot],
  [Math.round, round],
  [Math.sin, (t, x) => sineAndCosine(t, x)[0]],
  [Math.cos, (t, x) => sineAndCosine(t, x)[1]],
  [Math.tan, (t, x) => t.over(...sineAndCosine(t, x))],
  [Math.atan, (t, x) => apply(t, 'atan2', [x, ONE])],
  [Math.abs, (t, x) => t.abs(x)],
  [Math.floor, (t, x) => t.node('floor', [x])],
  [Math.ceil, (t, x) => t.node('ceil', [x])],
  [Math.trunc, (t, x) => t.node('trunc', [x])],
  [Math.min, (t, ...given) => given.reduce((a, b) => t.node('min', [a, b]))],
  [Math.max, (t, ...given) => given.reduce((a, b) => t.node('max', [a, b]))],
]);

/** Those that take any number of arguments. Each gives the same if some of them are replaced by its value for those. */
const VARIADIC: readonly unknown[] = [Math.min, Math.max, Math.hypot];

/** What `...given` stands for. Among the arguments of a variadic function it is one number, so any length will do. */
export function spreadArguments(cx: Context, given: unknown, callee: unknown): unknown[] {
  const { numbers: t, journal } = cx;
  if (!journal.isOn || !VARIADIC.includes(callee)) return entriesOf(cx, given);
  const list = requireList(cx, given);
  const length = lengthOf(cx, list);
  cx.pin(length, FEW_ENTRIES);
  if (length.op === 'literal' && length.detail <= MAX_HOST_ARGUMENTS) return entriesOf(cx, list);
  const { variables } = new Scope(undefined, () => undefined);
  // A hypot that began at 0 would have no slope for as long as its entries were 0.
  journal.born(variables).total = callee === Math.hypot ? Number.MIN_VALUE : cx.call(callee, []);
  const add = (index: Node): void =>
    journal.write(variables, 'total', cx.call(callee, [variables.total, entryAt(cx, list, index, TRUE)]));
  forEachPlace(cx, () => length, add, { few: FEW_ENTRIES });
  const total = t.toNumber(variables.total);
  return [t.number(callee === Math.hypot ? t.and(t.unequal(total, Number.MIN_VALUE), total) : total)];
}

// JavaScript's own functions, as a callback may call them.

type Native = (cx: Context, ...given: unknown[]) => unknown;

const finite = ({ numbers: t }: Context, x: Node): Node => t.less(t.abs(x), Infinity);

/** A bare `isFinite` or `isNaN`, which may be the global or `Number`'s. Their differences are left to the plain code. */
function bareTest(cx: Context, name: 'isFinite' | 'isNaN', value: unknown): unknown {
  const { numbers: t, flow } = cx;
  const differs = t.same(value, name === 'isFinite' ? null : undefined);
  if (differs !== TRUE && isPrimitive(value)) return (GLOBALS[name] as (own: unknown) => boolean)(value);
  if (differs !== TRUE && t.typeIn(value) !== 'number') refuseBareTest(name);
  if (cx.purpose !== 'draws') flow.fail(differs);
  else if (!flow.defer(differs)) refuseBareTest(name);
  return cx.call(Number[name], [value]);
}

/** The length that `Array.from` takes from `{ length }`: rounded down, and 0 for what is negative or NaN. */
function askedLength(cx: Context, source: unknown): Node {
  const { numbers: t, flow } = cx;
  const fields = fieldsOf(cx, source);
  if (fields?.length !== 1 || fields[0][0] !== 'length')
    refuse('an array that is made from something other than an array or { length }');
  const asked = t.toNumber(fields[0][1]);
  flow.fail(t.atMost(2 ** 32, asked));
  return t.and(t.less(0, asked), t.node('floor', [asked]));
}

function arrayFrom(cx: Context, kind: string, given: unknown, change?: unknown): unknown {
  const { numbers: t } = cx;
  const source = present(cx, given);
  // A typed array's `from` reads all the entries before it changes any.
  const mayChange = change !== undefined && (Array.isArray(source) || source instanceof Changing);
  const list = listOf(cx, kind !== 'Array' && mayChange ? arrayFrom(cx, 'Array', source) : source);
  const length = list ? lengthOf(cx, list) : askedLength(cx, source);
  // An array of a constant length is kept in registers, and can be changed.
  if (change === undefined || list === undefined) cx.pin(length, 64);
  const entryOf = (index: Node): unknown => {
    const entry = list && entryAt(cx, list, index, TRUE);
    const own = change === undefined ? entry : cx.call(change, [entry, t.number(index)]);
    if (list && lengthOf(cx, list) !== length) refuse('an array that changes its length while it is copied');
    return own;
  };
  return collect(cx, length, entryOf, kind);
}

function isArray(cx: Context, given: unknown): unknown {
  const { numbers: t } = cx;
  const list = listOf(cx, usable(given instanceof Maybe ? given.value : given));
  if (list && kindOf(list) === MIXED_KIND) refuse(`an ${MIXED_KIND}`);
  return (
    list !== undefined &&
    !(list instanceof ListIterator) &&
    kindOf(list) === 'Array' &&
    t.boolean(t.not(t.isNullish(given)))
  );
}

const listing =
  (entryOf: (cx: Context, field: [string, unknown]) => unknown): Native =>
  (cx, record) =>
    newArray(
      cx,
      orderedFieldsOf(cx, record).map((field) => entryOf(cx, field)),
    );

function assign(cx: Context, target: unknown, ...sources: unknown[]): unknown {
  const { unordered } = cx.journal;
  for (const source of sources.filter((own) => !isNullish(own))) {
    const fields = fieldsOf(cx, source) ?? refuse('a spread of something that is not a record');
    if (unordered.has(source as object)) unordered.add(target as object);
    for (const [name, value] of fields) setMember(cx, target, name, value);
  }
  return target;
}

function fromEntries(cx: Context, entries: unknown): unknown {
  const record = cx.journal.born({});
  for (const entry of entriesOf(cx, entries))
    setMember(cx, record, getMember(cx, entry, 0), getMember(cx, entry, 1));
  return record;
}

/** Whether a change is then an error depends on whether the code is strict, so it is refused. */
function freeze({ journal }: Context, given: unknown): unknown {
  const value = given instanceof Maybe ? given.value : given;
  if (value instanceof Changing) refuse('Object.freeze of an array that a loop fills');
  if (Array.isArray(value) || isRecord(value)) journal.sealed.push(value);
  return given;
}

/** `structuredClone`. What a callback cannot change, such as the data, can stand for its own copy. */
function clone(cx: Context, value: unknown, copies = new Map<unknown, object>()): unknown {
  const { journal } = cx;
  if (isCallable(usable(value))) refuse('structuredClone of a function');
  if (value instanceof Changing) refuse('structuredClone of an array that a loop fills');
  if (value instanceof Maybe)
    return new Maybe(clone(cx, value.value, copies), value.isUndefined, value.isNull);
  if (!Array.isArray(value) && !isRecord(value)) return value;
  if (copies.has(value)) return copies.get(value);
  const copy = Array.isArray(value) ? newArray(cx, new Array(value.length), kindOf(value)) : journal.born({});
  // A part that a branch picked out may be the same object as another part.
  if (copies.size > 0 && journal.sealed.includes(value)) journal.sealed.push(copy);
  copies.set(value, copy);
  for (const [key, own] of Object.entries(value)) (copy as Holder)[key] = clone(cx, own, copies);
  journal.copied(copy, [value]);
  return copy;
}

function isInteger(cx: Context, value: unknown, bound: number): unknown {
  const { numbers: t } = cx;
  const x = t.strictNumber(value);
  return t.boolean(t.and(isWhole(t, x), t.less(t.abs(x), bound)));
}

const NATIVES = /* @__PURE__ */ new Map<unknown, Native>([
  [Number, ({ numbers: t }, x) => t.number(t.toNumber(x))],
  [Boolean, ({ numbers: t }, x) => t.boolean(t.truth(x))],
  [String, (cx, x) => cx.journal.born(new BuiltString([x]))],
  [GLOBALS.isFinite, (cx, x) => bareTest(cx, 'isFinite', x)],
  [GLOBALS.isNaN, (cx, x) => bareTest(cx, 'isNaN', x)],
  [Number.isFinite, (cx, x) => cx.numbers.boolean(finite(cx, cx.numbers.strictNumber(x)))],
  [Number.isNaN, (cx, x) => cx.numbers.boolean(cx.numbers.isNotANumber(x))],
  [Number.isInteger, (cx, x) => isInteger(cx, x, Infinity)],
  [Number.isSafeInteger, (cx, x) => isInteger(cx, x, 2 ** 53)],
  [Array, (cx, ...given) => construct(cx, Array, given)],
  [Array.isArray, isArray],
  [Array.from, (cx, source, change) => arrayFrom(cx, 'Array', source, change)],
  [Array.of, (cx, ...given) => newArray(cx, given)],
  [Object.keys, listing((_, [name]) => name)],
  [Object.values, listing((_, [, value]) => value)],
  [Object.entries, listing(newArray)],
  [Object.fromEntries, fromEntries],
  [Object.assign, assign],
  [Object.freeze, freeze],
  [Object.hasOwn, (cx, record, key) => hasField(cx, record, key, true)],
  [GLOBALS.structuredClone, (cx, value) => clone(cx, value)],
]);

/** The functions that make one primitive of others, and so can be called while compiling. */
const PURE = /* @__PURE__ */ new Set<unknown>([
  Number,
  String,
  parseFloat,
  parseInt,
  ...(
    [
      'at',
      'charAt',
      'endsWith',
      'includes',
      'indexOf',
      'slice',
      'startsWith',
      'toLowerCase',
      'toUpperCase',
      'trim',
    ] as const
  ).map((name) => String.prototype[name]),
]);

export function construct(cx: Context, maker: unknown, given: unknown[]): unknown {
  const { numbers: t } = cx;
  const [first] = given;
  const isLength =
    given.length === 1 && t.traced(first instanceof Maybe ? first.value : first)?.type === 'number';
  if (maker === Array) return isLength ? blankArray(cx, first, 'Array') : newArray(cx, given);
  if (maker !== Float64Array || given.length !== 1) refuse(`new ${(maker as { name?: string })?.name}`);
  return isLength ? blankArray(cx, first, 'Float64Array') : arrayFrom(cx, 'Float64Array', first);
}

export function callNative(
  cx: Context,
  callee: (...given: unknown[]) => unknown,
  given: unknown[],
  holder: unknown,
): unknown {
  const { numbers: t } = cx;
  if (callee === Float64Array.from && holder === Float64Array)
    return arrayFrom(cx, 'Float64Array', given[0], given[1]);
  if (callee === Float64Array.of && holder === Float64Array) return arrayFrom(cx, 'Float64Array', given);
  if (PURE.has(callee) && given.every(isPrimitive) && (isGlobal(callee) || typeof holder === 'string'))
    return callee.apply(holder, given);
  const lanewise = MATH.get(callee);
  if (lanewise === undefined)
    return (NATIVES.get(callee) ?? refuse(`a call of ${callee.name || 'a function that it was given'}`))(
      cx,
      ...given,
    );
  // Arguments past a function's own are dropped, as in `values.map(Math.exp)`.
  const own = VARIADIC.includes(callee) ? given : Array.from({ length: callee.length }, (_, k) => given[k]);
  return own.every(isPrimitive)
    ? callee(...own)
    : t.number(lanewise(t, ...own.map((value) => t.toNumber(value))));
}
