// Elementary functions as arithmetic, to within a few units in the last place. Each has a formula for ordinary
// arguments, and leaves the rest, such as overflows and infinities, to `Math`. The series are Chebyshev fits.
import { isHardForExp, isHardForLog, isWhole, softplus } from './elementary';
import { type Elementary, FALSE, type Host, LOW_BITS, type Node, POWERS, Source, TRUE } from './node';
import type { Tape, Term } from './tape';

/** Records a function of `given`. Its hard cases are worked out only for the particles that matter. */
type Approximation = (t: Tape, given: readonly Node[], matters: Node) => Node;

/** log(2) in two parts. A whole number below 2^20 times the first is exact. */
const [LOG_TWO_HIGH, LOG_TWO_LOW] = [0.6931471803691238, 1.9082149292705877e-10];

const LOG_SERIES = [
  0.666666666666667, 0.3999999999989945, 0.28571428626001427, 0.22222211130560726, 0.18182889433757515,
  0.15331711346672997, 0.14616576421644387,
];

const EXP_SERIES = [
  0.5, 0.1666666666530114, 0.04166666666359424, 0.008333449724566285, 0.0013889063475605553,
];

const EXPM1_SERIES = [2, 6, 24, 120, 720, 5040, 40_320, 362_880, 3_628_800, 39_916_800, 479_001_600];

/** π/2 in three parts. A whole number below 2^20 times either of the first two is exact. */
const QUARTER_TURN = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

const SINE_SERIES = [
  -0.16666666666666666, 0.008333333333330946, -0.000198412698367542, 2.7557316100283695e-6,
  -2.5051131372218632e-8, 1.5918095236696272e-10,
];
const COSINE_SERIES = [
  -0.5, 0.041666666666666664, -0.0013888888888887395, 2.480158729876295e-5, -2.755731727031051e-7,
  2.087614597263508e-9, -1.1382611119025631e-11,
];
const ARCTANGENT_SERIES = [
  -0.3333333333333333, 0.19999999999995513, -0.1428571428466518, 0.11111111015146714, -0.0909090457366906,
  0.07692183087342026, -0.06664509989818045, 0.058581362519061465, -0.05085383488842831, 0.03922974453661223,
  -0.019174543572021332,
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
const lowBits = (bits: number): number => bits * Number.MIN_VALUE;

/** `size` with the sign of `x`, for a size that has none. */
const withSign = (t: Tape, size: Term, x: Node): Node => t.or(size, t.and(x, -0));

/** exp(x) = 2^(k / 16) exp(r), with r so small that a short series suffices. */
function ordinaryExp(t: Tape, x: Node): Node {
  const shifted = t.plus(t.times(x, POWERS / Math.LN2), LOW_BITS);
  const k = t.minus(shifted, LOW_BITS);
  const r = t.minus(t.minus(x, t.times(k, LOG_TWO_HIGH / POWERS)), t.times(k, LOG_TWO_LOW / POWERS));
  const power = t.node('load', [t.node('array', [], Source.powers), t.and(shifted, lowBits(POWERS - 1))]);
  const scale = t.node('addBits', [power, t.node('shiftLeft', [shifted], 48)]);
  const rise = t.plus(r, t.times(t.times(r, r), polynomial(t, r, EXP_SERIES)));
  return t.plus(scale, t.times(scale, rise));
}

/** x = 2^k (1 + f), with 1 + f within a factor √2 of 1, and log(1 + f) = 2 atanh(f / (2 + f)). */
function ordinaryLog(t: Tape, x: Node): Node {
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

/** How often an exponential has overflowed in this thread's routines. They leave those to JavaScript, so it is free to count. */
export const overflows = { count: 0 };

function countedExp(x: number): number {
  const value = Math.exp(x);
  if (value === Infinity) overflows.count++;
  return value;
}

const exp: Approximation = (t, [x], matters) =>
  t.patch(isHardForExp(t, x), ordinaryExp(t, x), countedExp, [x], matters);

const expm1: Approximation = (t, [x], matters) => {
  const power = exp(t, [x], matters);
  const inverses = EXPM1_SERIES.map((factorial) => 1 / factorial);
  const series = t.plus(x, t.times(t.times(x, x), polynomial(t, x, inverses)));
  return t.select(t.less(t.abs(x), 0.25), series, t.minus(power, 1));
};

const tanh: Approximation = (t, [x], matters) => {
  const rise = expm1(t, [t.times(t.node('min', [t.node('max', [x, -20]), 20]), 2)], matters);
  return t.over(rise, t.plus(rise, 2));
};

const log1p: Approximation = (t, [x, isHard], matters) => {
  const sum = t.plus(1, x);
  // The second term is what rounding took from the sum.
  const ordinary = t.plus(ordinaryLog(t, sum), t.times(t.minus(x, t.minus(sum, 1)), t.over(1, sum)));
  return t.patch(isHard, ordinary, Math.log1p, [x], matters);
};

const pow: Approximation = (t, [x, y], matters) => {
  const size = t.abs(x);
  const exponent = t.times(y, ordinaryLog(t, size));
  const isOdd = t.not(isWhole(t, t.times(y, 0.5)));
  // A power such as 10 ** 2 or 9 ** 0.5 is exact, and code may rely on that.
  const mayBeExact = t.and(isWhole(t, t.times(x, 1024)), isWhole(t, t.times(y, 4)));
  const hasNoRoot = t.and(t.less(x, 0), t.not(isWhole(t, y)));
  const isHard = [isHardForLog(t, size), isHardForExp(t, exponent), mayBeExact, hasNoRoot].reduce((a, b) =>
    t.or(a, b),
  );
  return t.patch(isHard, withSign(t, ordinaryExp(t, exponent), t.and(isOdd, x)), Math.pow, [x, y], matters);
};

const remainderOf = (a: number, b: number): number => a % b;
const logOfExp = (x: number): number => Math.log(Math.exp(x));

/** Exact: the divisor is split in two, so that neither product is rounded. */
const remainder: Approximation = (t, [a, b], matters) => {
  const [size, divisor] = [t.abs(a), t.abs(b)];
  const quotient = t.node('floor', [t.over(size, divisor)]);
  const high = t.node('shiftLeft', [t.node('shiftRight', [divisor], 27)], 27);
  const left = t.minus(t.minus(size, t.times(quotient, high)), t.times(quotient, t.minus(divisor, high)));
  const isEasy = t.and(t.less(quotient, 2 ** 26), t.and(t.atMost(0, left), t.less(left, divisor)));
  return t.patch(t.not(isEasy), withSign(t, left, a), remainderOf, [a, b], matters);
};

const hypot: Approximation = (t, given, matters) => {
  const squares = given.map((x) => t.times(x, x)).reduce((sum, square) => t.plus(sum, square));
  return t.patch(isHardForLog(t, squares), t.node('sqrt', [squares]), Math.hypot, given, matters);
};

/** Both come from the same two series, so asking for both costs little more than asking for one. */
function sineAndCosine(t: Tape, x: Node, matters: Node): [Node, Node] {
  const shifted = t.plus(t.times(x, 2 / Math.PI), LOW_BITS);
  const quarters = t.minus(shifted, LOW_BITS);
  const r = QUARTER_TURN.reduce<Node>((rest, part) => t.minus(rest, t.times(quarters, part)), x);
  const square = t.times(r, r);
  const odd = t.plus(r, t.times(t.times(r, square), polynomial(t, square, SINE_SERIES)));
  const even = t.plus(1, t.times(square, polynomial(t, square, COSINE_SERIES)));
  const isSwapped = t.node('subtractBits', [0, t.and(shifted, lowBits(1))]);
  const signed = (size: Node, bits: Node): Node =>
    t.node('xor', [size, t.and(t.node('shiftLeft', [bits], 62), -0)]);
  const isHard = t.not(t.less(t.abs(x), 1e6));
  return [
    t.patch(isHard, signed(t.select(isSwapped, even, odd), shifted), Math.sin, [x], matters),
    t.patch(isHard, signed(t.select(isSwapped, odd, even), t.plus(shifted, 1)), Math.cos, [x], matters),
  ];
}

/** The angle is folded into the first eighth of a turn, and measured from whichever end of that is nearer. */
const atan2: Approximation = (t, [y, x], matters) => {
  const [across, up] = [t.abs(x), t.abs(y)];
  const [short, long] = [t.node('lesser', [across, up]), t.node('greater', [across, up])];
  const isFar = t.less(t.times(long, Math.SQRT2 - 1), short);
  const ratio = t.over(t.minus(short, t.and(isFar, long)), t.plus(long, t.and(isFar, short)));
  const square = t.times(ratio, ratio);
  const near = t.plus(ratio, t.times(t.times(ratio, square), polynomial(t, square, ARCTANGENT_SERIES)));
  const eighth = t.plus(near, t.and(isFar, Math.PI / 4));
  const quarter = t.abs(t.minus(t.and(t.less(across, up), Math.PI / 2), eighth));
  const half = t.abs(t.minus(t.and(t.less(x, 0), Math.PI), quarter));
  return t.patch(isHardForLog(t, t.plus(across, up)), withSign(t, half, y), Math.atan2, [y, x], matters);
};

/** For a function that is seldom hot. JavaScript works it out, one particle at a time. */
const slow =
  (host: Host): Approximation =>
  (t, given, matters) =>
    t.patch(TRUE, 0, host, given, matters);

export const APPROXIMATIONS: Readonly<Record<Elementary, Approximation>> = {
  exp,
  expm1,
  tanh,
  log1p,
  pow,
  remainder,
  hypot,
  atan2,
  log: (t, [x, isHard], matters) => t.patch(isHard, ordinaryLog(t, x), Math.log, [x], matters),
  softplus: (t, [x], matters) =>
    t.patch(isHardForExp(t, x), log1p(t, [ordinaryExp(t, x), FALSE], matters), softplus, [x], matters),
  logOfExp: (t, [x], matters) => t.patch(isHardForExp(t, x), x, logOfExp, [x], matters),
  ordinaryExp: (t, [x]) => ordinaryExp(t, x),
  ordinaryLog: (t, [x]) => ordinaryLog(t, x),
  sign: (t, [x]) => t.select(t.less(0, t.abs(x)), withSign(t, 1, x), x),
  sin: (t, [x], matters) => sineAndCosine(t, x, matters)[0],
  cos: (t, [x], matters) => sineAndCosine(t, x, matters)[1],
  log2: slow(Math.log2),
  log10: slow(Math.log10),
  cbrt: slow(Math.cbrt),
  asin: slow(Math.asin),
  acos: slow(Math.acos),
  sinh: slow(Math.sinh),
  cosh: slow(Math.cosh),
  asinh: slow(Math.asinh),
  acosh: slow(Math.acosh),
  atanh: slow(Math.atanh),
  fround: slow(Math.fround),
};
