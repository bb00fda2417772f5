// Elementary functions, to within a few units in the last place. Each has a formula for ordinary arguments, and
// leaves the rest, such as overflows and infinities, to `Math`. The series are Chebyshev fits.
import { LOW_BITS, type Node, ONE, TRUE } from './node';
import type { Tape, Term } from './tape';

/** How many powers of two, from 1 up to 2, lie at the start of the memory. */
export const POWERS = 256;

/** log(2) in two parts. A whole number below 2^20 times the first is exact. */
const [LOG_TWO_HIGH, LOG_TWO_LOW] = [0.6931471803691238, 1.9082149292705877e-10];

/** Within this bound an exponential is ordinary: it can be multiplied by 2, and has all its digits. */
const EXP_BOUND = 690;
const [LEAST_ORDINARY, GREATEST_ORDINARY] = [1e-300, 1e300];

const LOG_SERIES = [
  0.666666666666667, 0.3999999999989945, 0.28571428626001427, 0.22222211130560726, 0.18182889433757515,
  0.15331711346672997, 0.14616576421644387,
];

/** Estrin's scheme, whose products do not wait for each other. */
export function polynomial(t: Tape, x: Node, coefficients: readonly Term[]): Node {
  if (coefficients.length === 1) return t.of(coefficients[0]);
  const pairs = coefficients.flatMap((even, k) =>
    k % 2 === 1 ? [] : [k + 1 < coefficients.length ? t.plus(even, t.times(x, coefficients[k + 1])) : even],
  );
  return polynomial(t, t.times(x, x), pairs);
}

/** The mask of the numbers with these bits in them. */
export const lowBits = (bits: number): number => bits * Number.MIN_VALUE;

/** exp(x) = 2^(k / 256) exp(r), with r so small that four Taylor terms suffice. */
function ordinaryExp(t: Tape, x: Node): Node {
  const shifted = t.plus(t.times(x, POWERS / Math.LN2), LOW_BITS);
  const k = t.minus(shifted, LOW_BITS);
  const r = t.minus(t.minus(x, t.times(k, LOG_TWO_HIGH / POWERS)), t.times(k, LOG_TWO_LOW / POWERS));
  const power = t.node('load', [t.and(shifted, lowBits(POWERS - 1))]);
  const scale = t.node('addBits', [power, t.node('shiftLeft', [shifted], 44)]);
  const rise = t.plus(r, t.times(t.times(r, r), polynomial(t, r, [1 / 2, 1 / 6, 1 / 24])));
  return t.plus(scale, t.times(scale, rise));
}

/** Fills in the table that `exp` reads. The bits that it will add along with the exponent are taken off here. */
export function writePowers(memory: ArrayBuffer): void {
  const [numbers, bits] = [new Float64Array(memory), new BigInt64Array(memory)];
  for (let k = 0; k < POWERS; k++) {
    numbers[k] = 2 ** (k / POWERS);
    bits[k] -= BigInt(k) << 44n;
  }
}

const isHardForExp = (t: Tape, x: Node): Node => t.not(t.less(t.abs(x), EXP_BOUND));

export function exp(t: Tape, x: Node): Node {
  const value = t.patch(isHardForExp(t, x), ordinaryExp(t, x), Math.exp, [x]);
  return Object.assign(t.smooth(value, x, value), { name: 'exp' });
}

/** The mask of the numbers that are not positive and ordinary. */
export function isHardForLog(t: Tape, x: Node): Node {
  const term = x.op === 'plus' && x.inputs.includes(ONE) ? x.inputs[x.inputs[0] === ONE ? 1 : 0] : x;
  if (term.name === 'exp') return isHardForExp(t, term.inputs[1]);
  return t.not(t.and(t.less(LEAST_ORDINARY, x), t.less(x, GREATEST_ORDINARY)));
}

/** x = 2^k (1 + f), with 1 + f within a factor √2 of 1, and log(1 + f) = 2 atanh(f / (2 + f)). */
export function ordinaryLog(t: Tape, x: Node): Node {
  const exponent = t.node(
    'shiftRight',
    [t.node('addBits', [x, t.node('subtractBits', [1, Math.SQRT1_2])])],
    52,
  );
  const k = t.minus(t.or(exponent, 2 ** 52), 2 ** 52 + 1023);
  const f = t.minus(
    t.node('addBits', [t.node('subtractBits', [x, t.node('shiftLeft', [exponent], 52)]), 1]),
    1,
  );
  const s = t.over(f, t.plus(f, 2));
  const square = t.times(s, s);
  const rest = t.times(s, t.minus(f, t.times(square, polynomial(t, square, LOG_SERIES))));
  return t.plus(t.minus(f, rest), t.times(k, Math.LN2));
}

const logOfExp = (x: number): number => Math.log(Math.exp(x));

export function log(t: Tape, x: Node): Node {
  const isHard = isHardForLog(t, x);
  if (x.name === 'exp')
    return t.smooth(t.patch(isHard, x.inputs[1], logOfExp, [x.inputs[1]]), x.inputs[1], 1);
  const value = t.patch(isHard, ordinaryLog(t, x), Math.log, [x]);
  return Object.assign(t.smooth(value, x, t.over(1, x)), { name: 'log' });
}

export function log1p(t: Tape, x: Node): Node {
  const sum = t.plus(1, x);
  const slope = t.over(1, sum);
  // The second term is what rounding took from the sum.
  const ordinary = t.plus(ordinaryLog(t, sum), t.times(t.minus(x, t.minus(sum, 1)), slope));
  const value = t.patch(isHardForLog(t, sum), ordinary, Math.log1p, [x]);
  return Object.assign(t.smooth(value, x, slope), { name: 'log1p' });
}

const EXPM1_SERIES = [2, 6, 24, 120, 720, 5040, 40_320, 362_880, 3_628_800, 39_916_800, 479_001_600];

export function expm1(t: Tape, x: Node): Node {
  const power = exp(t, x);
  const inverses = EXPM1_SERIES.map((factorial) => 1 / factorial);
  const series = t.plus(x, t.times(t.times(x, x), polynomial(t, x, inverses)));
  return t.smooth(t.select(t.less(t.abs(x), 0.25), series, t.minus(power, 1)), x, power);
}

export function tanh(t: Tape, x: Node): Node {
  const rise = expm1(t, t.times(t.node('min', [t.node('max', [x, -20]), 20]), 2));
  const value = t.over(rise, t.plus(rise, 2));
  return t.smooth(value, x, t.minus(1, t.times(value, value)));
}

export function sqrt(t: Tape, x: Node): Node {
  const value = t.node('sqrt', [x]);
  return t.smooth(value, x, t.over(0.5, value));
}

export const isWhole = (t: Tape, x: Node): Node => t.equal(t.node('floor', [x]), x);

/** `size` with the sign of `x`, for a size that has none. */
export const withSign = (t: Tape, size: Term, x: Node): Node => t.or(size, t.and(x, -0));

export function pow(t: Tape, x: Node, y: Node): Node {
  if (y.op === 'literal' && [1, 2, 3, 4].includes(y.detail))
    return y === ONE ? x : t.times(pow(t, x, t.of(y.detail - 1)), x);
  if (y.op === 'literal' && y.detail === -1) return t.over(1, x);
  const size = t.abs(x);
  const logSize = ordinaryLog(t, size);
  const exponent = t.times(y, logSize);
  const isOdd = t.not(isWhole(t, t.times(y, 0.5)));
  // A power such as 10 ** 2 or 9 ** 0.5 is exact, and code may rely on that.
  const mayBeExact = t.and(isWhole(t, t.times(x, 1024)), isWhole(t, t.times(y, 4)));
  const hasNoRoot = t.and(t.less(x, 0), t.not(isWhole(t, y)));
  const isHard = [isHardForLog(t, size), isHardForExp(t, exponent), mayBeExact, hasNoRoot].reduce((a, b) =>
    t.or(a, b),
  );
  const value = t.patch(isHard, withSign(t, ordinaryExp(t, exponent), t.and(isOdd, x)), Math.pow, [x, y]);
  const isZero = t.equal(x, 0);
  const byBase = t.patch(isZero, t.times(y, t.over(value, x)), slopeOfPower, [x, y]);
  return t.smooth(value, x, byBase, y, t.select(isZero, 0, t.times(value, logSize)));
}

const slopeOfPower = (x: number, y: number): number => (y === 0 ? 0 : y * x ** (y - 1));
const remainderOf = (a: number, b: number): number => a % b;

/** `a % b`, exactly: the divisor is split in two, so that neither product is rounded. */
export function remainder(t: Tape, a: Node, b: Node): Node {
  const [size, divisor] = [t.abs(a), t.abs(b)];
  const quotient = t.node('floor', [t.over(size, divisor)]);
  const high = t.node('shiftLeft', [t.node('shiftRight', [divisor], 27)], 27);
  const left = t.minus(t.minus(size, t.times(quotient, high)), t.times(quotient, t.minus(divisor, high)));
  const isEasy = t.and(t.less(quotient, 2 ** 26), t.and(t.atMost(0, left), t.less(left, divisor)));
  const value = t.patch(t.not(isEasy), withSign(t, left, a), remainderOf, [a, b]);
  return t.smooth(value, a, 1, b, t.negate(t.node('trunc', [t.over(a, b)])));
}

/** A function that is always left to its host, one particle at a time. */
export function hosted(t: Tape, host: (...numbers: number[]) => number, inputs: readonly Node[]): Node {
  return t.patch(TRUE, 0, host, inputs);
}
