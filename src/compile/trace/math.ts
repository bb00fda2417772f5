import { apply, log, log1p, pow, sineAndCosine } from '../../codegen/ir/elementary';
import { type Elementary, MAX_HOST_ARGUMENTS, type Node, ONE } from '../../codegen/ir/node';
import type { Tape } from '../../codegen/ir/tape';
import { refuse } from './refusal';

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
export const MATH: ReadonlyMap<unknown, Recording> = /* @__PURE__ */ new Map<unknown, Recording>([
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
