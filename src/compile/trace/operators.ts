import { hosted, pow, remainder } from '../../codegen/ir/elementary';
import { FALSE, type Node } from '../../codegen/ir/node';
import type { Context } from './context';
import { hasField } from './members';
import type { Numbers } from './numbers';
import { refuse } from './refusal';
import { BuiltString, Guess, isNullish, isPrimitive, Maybe, Unusable } from './values';

type Plain = (a: number, b: number) => number | boolean;

/** JavaScript's own operators, for operands that are known. */
const PLAIN: Readonly<Record<string, Plain>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': Math.pow,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '===': (a, b) => a === b,
  // eslint-disable-next-line eqeqeq -- It is that operator.
  '==': (a, b) => a == b,
  in: (a, b) => a in (b as unknown as object),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
};

type Lanewise = Readonly<Record<string, (t: Numbers, a: Node, b: Node) => Node>>;

const ARITHMETIC: Lanewise = {
  '+': (t, a, b) => t.plus(a, b),
  '-': (t, a, b) => t.minus(a, b),
  '*': (t, a, b) => t.times(a, b),
  '/': (t, a, b) => t.over(a, b),
  '%': remainder,
  '**': pow,
};

const ORDER: Lanewise = {
  '<': (t, a, b) => t.less(a, b),
  '<=': (t, a, b) => t.atMost(a, b),
  '>': (t, a, b) => t.less(b, a),
  '>=': (t, a, b) => t.atMost(b, a),
};

/** The least and the most that a number can be, unless it is NaN, by the comparisons with constants that led here. */
function boundsOf(cx: Context, node: Node): [number, number] {
  const { op, inputs, detail } = node;
  if (op === 'literal') return [detail, detail];
  let [least, most] = [-Infinity, Infinity];
  if (op === 'negate' || (op === 'minus' && inputs[0].op === 'literal')) {
    const from = op === 'minus' ? inputs[0].detail : 0;
    const [low, high] = boundsOf(cx, inputs.at(-1) as Node);
    [least, most] = [from - high, from - low];
  }
  for (const condition of cx.flow.conditions.filter((own) => own.op === 'less')) {
    const [below, above] = condition.inputs;
    if (above === node && below.op === 'literal') least = Math.max(least, below.detail);
    if (below === node && above.op === 'literal') most = Math.min(most, above.detail);
  }
  return [least, most];
}

/** Settles a comparison that cannot hold here, which ends a reflection such as `if (x < 0) return 1 - f(-x)`. */
function settled(cx: Context, mask: Node): Node {
  const isRuledOut = mask.op === 'less' && boundsOf(cx, mask.inputs[0])[0] >= boundsOf(cx, mask.inputs[1])[1];
  return isRuledOut ? FALSE : mask;
}

const toInteger = (x: number): number => x | 0;

/** Minifiers write `==` where both sides are sure to have one type, and for a test of null or undefined. */
function looselySame(t: Numbers, a: unknown, b: unknown): Node {
  if (isNullish(a) || isNullish(b)) return t.and(t.isNullish(a), t.isNullish(b));
  if (t.typeIn(a) !== t.typeIn(b)) refuse('== between values of different types');
  return t.or(t.same(a, b), t.and(t.isNullish(a), t.isNullish(b)));
}

/**
 * Arithmetic on a fixed entry past the end of an array is all but surely a mistake. A density leaves that to the plain
 * code, and so tests only the furthest entry of each array.
 */
function assumeInRange({ numbers: t, flow, purpose }: Context, value: unknown): unknown {
  if (purpose === 'draws' || !(value instanceof Maybe) || value.isUndefined.op !== 'not') return value;
  const [{ op, inputs }] = value.isUndefined.inputs;
  if (op !== 'less' || inputs[0].op !== 'literal') return value;
  const { faults } = flow.frame;
  const nearer = faults.indexOf(t.and(flow.here(), t.not(t.less(inputs[0].detail - 1, inputs[1]))));
  if (nearer > 0) faults.splice(nearer, 1);
  flow.fail(value.isUndefined);
  return value.withoutUndefined();
}

/** `a + b`, where one is a string unless it is missing. If neither is there, the sum is a number. */
function joined({ numbers: t, journal }: Context, a: unknown, b: unknown): unknown {
  const isSure = (value: unknown): boolean =>
    value instanceof BuiltString || (!(value instanceof Maybe) && t.typeIn(value) === 'string');
  return isSure(a) || isSure(b)
    ? journal.born(new BuiltString([a, b]))
    : new Unusable('a sum of strings that may be missing');
}

export function binary(cx: Context, operator: string, a: unknown, b: unknown): unknown {
  const { numbers: t } = cx;
  if (operator === '!==' || operator === '!=')
    return unary(cx, '!', binary(cx, `=${operator.slice(1)}`, a, b));
  const plain = PLAIN[operator] ?? refuse(`the operator ${operator}`);
  if (!cx.journal.isOn || (isPrimitive(a) && isPrimitive(b))) return plain(a as number, b as number);
  if (operator === 'in') return hasField(cx, b, a);
  const hasString = [a, b].some((value) => value instanceof BuiltString || t.typeIn(value) === 'string');
  if (hasString && (a instanceof Guess || b instanceof Guess)) cx.guess();
  if (operator === '===') return t.boolean(t.same(a, b));
  if (operator === '==') return t.boolean(looselySame(t, a, b));
  if (operator === '+' && hasString) return joined(cx, a, b);
  const [x, y] = [a, b].map((value) => t.toNumber(operator in ARITHMETIC ? assumeInRange(cx, value) : value));
  if (operator in ORDER) return t.boolean(settled(cx, ORDER[operator](t, x, y)));
  if (operator in ARITHMETIC) return t.number(ARITHMETIC[operator](t, x, y));
  if (operator !== '|' || b !== 0)
    return t.number(hosted(t, plain as (a: number, b: number) => number, [x, y]));
  return t.number(t.patch(t.not(t.less(t.abs(x), 2 ** 31)), t.plus(t.node('trunc', [x]), 0), toInteger, [x]));
}

export function unary(cx: Context, operator: string, value: unknown): unknown {
  const { numbers: t } = cx;
  const isKnown = !cx.journal.isOn || isPrimitive(value);
  switch (operator) {
    case '!':
      return t.boolean(t.not(t.truth(value)));
    case '-':
      return isKnown ? -(value as number) : t.number(t.negate(t.toNumber(value)));
    case '+':
      return isKnown ? Number(value) : t.number(t.toNumber(value));
    case '~':
      return binary(cx, '-', -1, binary(cx, '|', value, 0));
    case 'typeof':
      if (value instanceof Guess) cx.guess();
      return t.typeOf(value);
    case 'void':
      return undefined;
    default:
      return refuse(`the operator ${operator}`);
  }
}
