// The circular functions, made as those of elementary.ts are.
import { isHardForLog, lowBits, polynomial, withSign } from './elementary';
import { LOW_BITS, type Node } from './node';
import type { Tape } from './tape';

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

/** Both come from the same two series, so asking for both costs little more than asking for one. */
export function sineAndCosine(t: Tape, x: Node): [Node, Node] {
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
  const sine = t.patch(isHard, signed(t.select(isSwapped, even, odd), shifted), Math.sin, [x]);
  const cosine = t.patch(isHard, signed(t.select(isSwapped, odd, even), t.plus(shifted, 1)), Math.cos, [x]);
  return [t.smooth(sine, x, cosine), t.smooth(cosine, x, t.negate(sine))];
}

/** The angle is folded into the first eighth of a turn, and measured from whichever end of that is nearer. */
export function atan2(t: Tape, y: Node, x: Node): Node {
  const [across, up] = [t.abs(x), t.abs(y)];
  const [short, long] = [t.node('lesser', [across, up]), t.node('greater', [across, up])];
  const isFar = t.less(t.times(long, Math.SQRT2 - 1), short);
  const ratio = t.over(t.minus(short, t.and(isFar, long)), t.plus(long, t.and(isFar, short)));
  const square = t.times(ratio, ratio);
  const near = t.plus(ratio, t.times(t.times(ratio, square), polynomial(t, square, ARCTANGENT_SERIES)));
  const eighth = t.plus(near, t.and(isFar, Math.PI / 4));
  const quarter = t.abs(t.minus(t.and(t.less(across, up), Math.PI / 2), eighth));
  const half = t.abs(t.minus(t.and(t.less(x, 0), Math.PI), quarter));
  const value = t.patch(isHardForLog(t, t.plus(across, up)), withSign(t, half, y), Math.atan2, [y, x]);
  const squares = t.plus(t.times(x, x), t.times(y, y));
  return t.smooth(value, y, t.over(x, squares), x, t.over(t.negate(y), squares));
}
