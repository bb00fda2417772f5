import { atan2, sineAndCosine } from '../../codegen/ir/angles';
import {
  exp,
  expm1,
  hosted,
  isHardForLog,
  log,
  log1p,
  pow,
  sqrt,
  tanh,
  withSign,
} from '../../codegen/ir/elementary';
import { MAX_PATCH_ARGUMENTS } from '../../codegen/wasm/layout';
import { type Host, type Node, ONE } from '../../codegen/ir/node';
import type { Tape } from '../../codegen/ir/tape';
import { refuse } from './refusal';

type Lanewise = (t: Tape, ...given: Node[]) => Node;

/** A function that is seldom hot. JavaScript works it out, one particle at a time. */
function slow(host: Host, slope: (t: Tape, x: Node, value: Node) => Node): [Host, Lanewise] {
  const record: Lanewise = (t, x) => {
    const value = hosted(t, host, [x]);
    return t.smooth(value, x, slope(t, x, value));
  };
  return [host, record];
}

const inverseRoot = (t: Tape, x: Node): Node => t.over(1, t.node('sqrt', [x]));

function hypot(t: Tape, ...given: Node[]): Node {
  if (given.length > MAX_PATCH_ARGUMENTS) refuse(`Math.hypot of more than ${MAX_PATCH_ARGUMENTS} numbers`);
  const squares = given.map((x) => t.times(x, x)).reduce((sum, square) => t.plus(sum, square));
  const value = t.patch(isHardForLog(t, squares), t.node('sqrt', [squares]), Math.hypot, given);
  return t.smooth(value, ...given.flatMap((x) => [x, t.over(x, value)]));
}

function round(t: Tape, x: Node): Node {
  const above = t.node('ceil', [x]);
  return t.minus(above, t.and(t.less(x, t.minus(above, 0.5)), ONE));
}

/** The functions of `Math`, as arithmetic on a tape. */
export const MATH: ReadonlyMap<unknown, Lanewise> = /* @__PURE__ */ new Map<unknown, Lanewise>([
  [Math.exp, exp],
  [Math.expm1, expm1],
  [Math.log, log],
  [Math.log1p, log1p],
  [Math.sqrt, sqrt],
  [Math.pow, pow],
  [Math.tanh, tanh],
  [Math.atan2, atan2],
  [Math.hypot, hypot],
  [Math.round, round],
  [Math.sin, (t, x) => sineAndCosine(t, x)[0]],
  [Math.cos, (t, x) => sineAndCosine(t, x)[1]],
  [Math.tan, (t, x) => t.over(...sineAndCosine(t, x))],
  [Math.atan, (t, x) => atan2(t, x, ONE)],
  [Math.abs, (t, x) => t.abs(x)],
  [Math.floor, (t, x) => t.node('floor', [x])],
  [Math.ceil, (t, x) => t.node('ceil', [x])],
  [Math.trunc, (t, x) => t.node('trunc', [x])],
  [Math.sign, (t, x) => t.smooth(t.select(t.less(0, t.abs(x)), withSign(t, 1, x), x))],
  [Math.min, (t, ...given) => given.reduce((a, b) => t.node('min', [a, b]))],
  [Math.max, (t, ...given) => given.reduce((a, b) => t.node('max', [a, b]))],
  slow(Math.log2, (t, x) => t.over(Math.LOG2E, x)),
  slow(Math.log10, (t, x) => t.over(Math.LOG10E, x)),
  slow(Math.cbrt, (t, x, value) => t.over(value, t.times(x, 3))),
  slow(Math.asin, (t, x) => inverseRoot(t, t.minus(1, t.times(x, x)))),
  slow(Math.acos, (t, x) => t.negate(inverseRoot(t, t.minus(1, t.times(x, x))))),
  slow(Math.sinh, (t, x) => hosted(t, Math.cosh, [x])),
  slow(Math.cosh, (t, x) => hosted(t, Math.sinh, [x])),
  slow(Math.asinh, (t, x) => inverseRoot(t, t.plus(t.times(x, x), 1))),
  slow(Math.acosh, (t, x) => inverseRoot(t, t.minus(t.times(x, x), 1))),
  slow(Math.atanh, (t, x) => t.over(1, t.minus(1, t.times(x, x)))),
  slow(Math.fround, () => ONE),
]);
