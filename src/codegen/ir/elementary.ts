// The elementary functions as operations: how they are recorded, and their derivatives.
// `approximations.ts` has their values.
import { type Elementary, type Host, type Node, ONE, TRUE } from './node';
import type { Tape } from './tape';

/** Within this bound an exponential is ordinary: it can be multiplied by 2, and has all its digits. */
const EXP_BOUND = 690;
const [LEAST_ORDINARY, GREATEST_ORDINARY] = [1e-300, 1e300];

interface Definition {
  /** About how many nodes its approximation comes to. Whether a loop is written out depends on that. */
  readonly size: number;
  /** Its derivative by each argument. */
  slopes(t: Tape, inputs: readonly Node[], value: Node): Node[];
}

const inverseRoot = (t: Tape, x: Node): Node => t.over(1, t.node('sqrt', [x]));
const slopeOfPower = (x: number, y: number): number => (y === 0 ? 0 : y * x ** (y - 1));

const DEFINITIONS: Readonly<Record<Elementary, Definition>> = {
  exp: { size: 30, slopes: (_t, _inputs, value) => [value] },
  expm1: { size: 30, slopes: (t, [x, matters]) => [operation(t, 'exp', [x], matters)] },
  // After its argument, a logarithm has the mask of the particles for which that is not ordinary.
  log: { size: 34, slopes: (t, [x]) => [t.over(1, x)] },
  log1p: { size: 38, slopes: (t, [x]) => [t.over(1, t.plus(1, x))] },
  softplus: {
    size: 66,
    slopes: (t, [x, matters]) => [t.over(1, t.plus(1, operation(t, 'exp', [t.negate(x)], matters)))],
  },
  // The argument itself, unless its exponential overflows or underflows.
  logOfExp: { size: 2, slopes: () => [ONE] },
  // For an argument that is known to be within the bound, and for one that is known to be positive and ordinary.
  ordinaryExp: { size: 26, slopes: (_t, _inputs, value) => [value] },
  ordinaryLog: { size: 32, slopes: (t, [x]) => [t.over(1, x)] },
  pow: {
    size: 54,
    slopes(t, [x, y, matters], value) {
      const isZero = t.equal(x, 0);
      return [
        t.patch(isZero, t.times(y, t.over(value, x)), slopeOfPower, [x, y], matters),
        t.select(isZero, 0, t.times(value, operation(t, 'ordinaryLog', [t.abs(x)], TRUE))),
      ];
    },
  },
  remainder: { size: 21, slopes: (t, [a, b]) => [ONE, t.negate(t.node('trunc', [t.over(a, b)]))] },
  hypot: { size: 10, slopes: (t, inputs, value) => inputs.slice(0, -1).map((x) => t.over(x, value)) },
  sign: { size: 6, slopes: () => [] },
  sin: { size: 29, slopes: (t, [x, matters]) => [operation(t, 'cos', [x], matters)] },
  cos: { size: 29, slopes: (t, [x, matters]) => [t.negate(operation(t, 'sin', [x], matters))] },
  atan2: {
    size: 58,
    slopes(t, [y, x]) {
      const squares = t.plus(t.times(x, x), t.times(y, y));
      return [t.over(x, squares), t.over(t.negate(y), squares)];
    },
  },
  tanh: { size: 62, slopes: (t, _inputs, value) => [t.minus(1, t.times(value, value))] },
  log2: { size: 2, slopes: (t, [x]) => [t.over(Math.LOG2E, x)] },
  log10: { size: 2, slopes: (t, [x]) => [t.over(Math.LOG10E, x)] },
  cbrt: { size: 2, slopes: (t, [x], value) => [t.over(value, t.times(x, 3))] },
  asin: { size: 2, slopes: (t, [x]) => [inverseRoot(t, t.minus(1, t.times(x, x)))] },
  acos: { size: 2, slopes: (t, [x]) => [t.negate(inverseRoot(t, t.minus(1, t.times(x, x))))] },
  sinh: { size: 2, slopes: (t, [x, matters]) => [operation(t, 'cosh', [x], matters)] },
  cosh: { size: 2, slopes: (t, [x, matters]) => [operation(t, 'sinh', [x], matters)] },
  asinh: { size: 2, slopes: (t, [x]) => [inverseRoot(t, t.plus(t.times(x, x), 1))] },
  acosh: { size: 2, slopes: (t, [x]) => [inverseRoot(t, t.minus(t.times(x, x), 1))] },
  atanh: { size: 2, slopes: (t, [x]) => [t.over(1, t.minus(1, t.times(x, x)))] },
  fround: { size: 2, slopes: () => [ONE] },
};

/** The function alone, for a rewrite that knows which particles matter. */
export function operation(t: Tape, op: Elementary, given: readonly Node[], matters?: Node): Node {
  return t.elementary(op, DEFINITIONS[op].size, given, matters);
}

/**
 * A call in a model. Its slopes are recorded at once, since the model may go on to use the same nodes, and their order
 * on the tape is the order in which a gradient's terms are summed. Slopes that nothing needs are never emitted.
 */
export function apply(t: Tape, op: Elementary, given: readonly Node[]): Node {
  const node = operation(t, op, given);
  slopesOf(t, op, node);
  return node;
}

export function slopesOf(t: Tape, op: Elementary, node: Node): Node[] {
  return DEFINITIONS[op].slopes(t, node.inputs, node);
}

export const isHardForExp = (t: Tape, x: Node): Node => t.not(t.less(t.abs(x), EXP_BOUND));

/** The mask of the numbers that are not positive and ordinary. */
export function isHardForLog(t: Tape, x: Node): Node {
  const term = x.op === 'plus' && x.inputs.includes(ONE) ? x.inputs[x.inputs[0] === ONE ? 1 : 0] : x;
  if (term.op === 'exp') return isHardForExp(t, term.inputs[0]);
  return t.not(t.and(t.less(LEAST_ORDINARY, x), t.less(x, GREATEST_ORDINARY)));
}

export const isWhole = (t: Tape, x: Node): Node => t.equal(t.node('floor', [x]), x);

export function log(t: Tape, x: Node): Node {
  return x.op === 'exp' ? apply(t, 'logOfExp', [x.inputs[0]]) : apply(t, 'log', [x, isHardForLog(t, x)]);
}

export const log1p = (t: Tape, x: Node): Node => apply(t, 'log1p', [x, isHardForLog(t, t.plus(1, x))]);

/** Whether a node is the logarithm of a sum with an exponential in it, or of a ratio to one. Those overflow needlessly. */
export function isLogOfExpSum({ op, inputs: [x] }: Node): boolean {
  const hasExp = (node: Node, depth: number): boolean =>
    node.op === 'exp' ||
    (depth > 0 && ['plus', 'times'].includes(node.op) && node.inputs.some((own) => hasExp(own, depth - 1)));
  if (op !== 'log') return op === 'log1p' && hasExp(x, 3);
  const sum = x.op === 'over' ? x.inputs[1] : x;
  return sum.op === 'plus' && hasExp(sum, 3);
}

/** They share their series, so they are recorded together. The one that is not used is never emitted. */
export const sineAndCosine = (t: Tape, x: Node): [Node, Node] => [apply(t, 'sin', [x]), apply(t, 'cos', [x])];

export function pow(t: Tape, x: Node, y: Node): Node {
  if (y.op === 'literal' && [1, 2, 3, 4].includes(y.detail))
    return y === ONE ? x : t.times(pow(t, x, t.of(y.detail - 1)), x);
  if (y.op === 'literal' && y.detail === -1) return t.over(1, x);
  return apply(t, 'pow', [x, y]);
}

export const remainder = (t: Tape, a: Node, b: Node): Node => apply(t, 'remainder', [a, b]);

/** A function that is always left to its host, one particle at a time. */
export function hosted(t: Tape, host: Host, inputs: readonly Node[]): Node {
  return t.patch(TRUE, 0, host, inputs);
}

/** log(1 + exp(x)) for the arguments that are left to JavaScript, where a plain `Math.exp` may overflow. */
export const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
