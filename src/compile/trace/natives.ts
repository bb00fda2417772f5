import { apply, log, log1p, pow, sineAndCosine, isWhole } from '../../codegen/ir/elementary';
import { type Elementary, MAX_HOST_ARGUMENTS, type Node, ONE, TRUE } from '../../codegen/ir/node';
import type { Tape } from '../../codegen/ir/tape';
import type { Context } from './context';
import { blankArray, collect, entryAt, kindOf, lengthOf, listOf, newArray, present } from './lists';
import { fieldsOf, getMember } from './members';
import { usable } from './numbers';
import { refuse } from './refusal';
import { isPrimitive, Maybe, Traced } from './values';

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

// JavaScript's own functions, as a callback may call them.

type Native = (cx: Context, ...given: unknown[]) => unknown;

const finite = ({ numbers: t }: Context, x: Node): Node => t.less(t.abs(x), Infinity);

function arrayFrom(cx: Context, kind: string, source: unknown, change?: unknown): unknown {
  const { numbers: t } = cx;
  const list = listOf(cx, present(cx, source));
  const length = list ? lengthOf(cx, list) : t.toNumber(getMember(cx, source, 'length'));
  if (list === undefined) cx.flow.fail(t.not(t.and(isWhole(t, length), t.atMost(0, length))));
  // An array of a constant length is kept in registers, and can be changed.
  if (change === undefined || list === undefined) cx.pin(length, 64);
  const entryOf = (index: Node): unknown => {
    const entry = list && entryAt(cx, list, index, TRUE);
    return change === undefined ? entry : cx.call(change, [entry, t.number(index)]);
  };
  return collect(cx, length, entryOf, kind);
}

function fields(cx: Context, record: unknown): [string, unknown][] {
  if (cx.journal.unordered.has(record as object))
    refuse("a list of a record's fields, whose order is not always the same");
  return fieldsOf(cx, present(cx, record)) ?? refuse('the fields of something that is not a record');
}

function isNotANumber(cx: Context, value: unknown): Node {
  const { numbers: t } = cx;
  const own = t.traced(value instanceof Maybe ? value.value : value);
  return own?.type === 'number'
    ? t.and(t.unequal(own.node, own.node), t.not(t.isNullish(value)))
    : t.not(TRUE);
}

function isInteger(cx: Context, value: unknown, bound: number): unknown {
  const { numbers: t } = cx;
  const x = t.strictNumber(value);
  return t.boolean(t.and(isWhole(t, x), t.less(t.abs(x), bound)));
}

const NATIVES = /* @__PURE__ */ new Map<unknown, Native>([
  [Number, ({ numbers: t }, x) => t.number(t.toNumber(x))],
  [Boolean, ({ numbers: t }, x) => t.boolean(t.truth(x))],
  [isFinite, (cx, x) => cx.numbers.boolean(finite(cx, cx.numbers.toNumber(x)))],
  [isNaN, (cx, x) => cx.numbers.boolean(isNotANumber(cx, new Traced('number', cx.numbers.toNumber(x))))],
  [Number.isFinite, (cx, x) => cx.numbers.boolean(finite(cx, cx.numbers.strictNumber(x)))],
  [Number.isNaN, (cx, x) => cx.numbers.boolean(isNotANumber(cx, x))],
  [Number.isInteger, (cx, x) => isInteger(cx, x, Infinity)],
  [Number.isSafeInteger, (cx, x) => isInteger(cx, x, 2 ** 53)],
  [Array, (cx, ...given) => construct(cx, Array, given)],
  [
    Array.isArray,
    (cx, given) => {
      const list = listOf(cx, given instanceof Maybe ? given.value : usable(given));
      return (
        list !== undefined &&
        kindOf(list) === 'Array' &&
        cx.numbers.boolean(cx.numbers.not(cx.numbers.isNullish(given)))
      );
    },
  ],
  [Array.from, (cx, source, change) => arrayFrom(cx, 'Array', source, change)],
  [
    Object.keys,
    (cx, record) =>
      newArray(
        cx,
        fields(cx, record).map(([key]) => key),
      ),
  ],
  [
    Object.values,
    (cx, record) =>
      newArray(
        cx,
        fields(cx, record).map(([, value]) => value),
      ),
  ],
  [
    Object.entries,
    (cx, record) =>
      newArray(
        cx,
        fields(cx, record).map((entry) => newArray(cx, entry)),
      ),
  ],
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
  const lanewise = MATH.get(callee);
  if (lanewise === undefined)
    return (NATIVES.get(callee) ?? refuse(`a call of ${callee.name || 'a function that it was given'}`))(
      cx,
      ...given,
    );
  // Arguments past a function's own are dropped, as in `values.map(Math.exp)`.
  const isVariadic = [Math.min, Math.max, Math.hypot].includes(callee as never);
  const own = isVariadic ? given : Array.from({ length: callee.length }, (_, k) => given[k]);
  return own.every(isPrimitive)
    ? callee(...own)
    : t.number(lanewise(t, ...own.map((value) => t.toNumber(value))));
}
