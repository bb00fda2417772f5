import { FALSE, type Node, TRUE } from '../../codegen/ir/node';
import { isRecord } from '../../errors/checks';
import type { Numbers } from './numbers';
import {
  ABSENT,
  DOUBLES,
  type Holder,
  isNullish,
  isPrimitive,
  Maybe,
  Stored,
  Traced,
  Unusable,
} from './values';

/** How to join two values of one shape, number by number. */
export interface Zipper {
  readonly numbers: Numbers;
  /** A side that has no value there gives undefined. */
  leaf(a: Node | undefined, b: Node | undefined): Node;
  /** Whether an object that only one side has can stand as it is. */
  keeps(value: object): boolean;
  /** The entries of an array or record, as the first side or the second sees them. */
  contents?(holder: Holder, side: number): Holder;
  /** Told of each array or record that is made, with those that it stands for. */
  made(copy: object, a: unknown, b: unknown): void;
  /** A last resort for values that differ in shape. */
  mismatch?(a: unknown, b: unknown): unknown;
}

const MAX_DEPTH = 40;

export const DIFFERENT_SHAPES = /* @__PURE__ */ new Unusable(
  'a value whose type or shape depends on a branch, or changes in a loop',
);

/** The value, and its masks for undefined and null. */
function partsOf(value: unknown): [unknown, Node | undefined, Node | undefined] {
  if (value instanceof Maybe) return [value.value, value.isUndefined, value.isNull];
  if (value === ABSENT) return [value, undefined, undefined];
  return [
    isNullish(value) ? ABSENT : value,
    value === undefined ? TRUE : FALSE,
    value === null ? TRUE : FALSE,
  ];
}

/** Either value may be `ABSENT`. */
export function zip(zipper: Zipper, a: unknown, b: unknown, depth = 0): unknown {
  if (Object.is(a, b)) return a;
  const sides = [a, b].filter((side) => side !== ABSENT);
  const [first] = sides;
  if (sides.length === 1 && isPrimitive(first)) return first;
  const unusable = sides.find((side) => side instanceof Unusable);
  if (unusable !== undefined || depth > MAX_DEPTH) return unusable ?? DIFFERENT_SHAPES;

  if (sides.some((side) => side instanceof Maybe || isNullish(side))) {
    const [x, y] = [partsOf(a), partsOf(b)];
    const value = zip(zipper, x[0], y[0], depth + 1);
    const [isUndefined, isNull] = [zipper.leaf(x[1], y[1]), zipper.leaf(x[2], y[2])];
    const isPresent = isUndefined === FALSE && isNull === FALSE;
    return isPresent || value instanceof Unusable
      ? value
      : new Maybe(value === ABSENT ? 0 : value, isUndefined, isNull);
  }
  const [x, y] = [zipper.numbers.traced(a), zipper.numbers.traced(b)];
  const type = (x ?? y)?.type;
  if (type !== undefined) {
    const areAlike = sides.length === 1 || x?.type === y?.type;
    return areAlike ? new Traced(type, zipper.leaf(x?.node, y?.node)) : DIFFERENT_SHAPES;
  }
  if (
    first instanceof Stored &&
    sides.every((side) => side instanceof Stored && side.reader === first.reader)
  )
    return new Stored(first.reader, zipper.leaf((a as Stored).position, (b as Stored).position));
  if (sides.length === 1 && zipper.keeps(first as object)) return first;
  return zipHolders(zipper, a, b, depth) ?? zipper.mismatch?.(a, b) ?? DIFFERENT_SHAPES;
}

function zipHolders(zipper: Zipper, a: unknown, b: unknown, depth: number): object | undefined {
  const sides = [a, b].filter((side) => side !== ABSENT) as Holder[];
  const isList = sides.every(Array.isArray);
  if (!isList && !sides.every(isRecord)) return undefined;
  const isTyped = DOUBLES.has(sides[0]);
  const [x, y] = [a, b].map((side, k) =>
    side === ABSENT ? undefined : (zipper.contents?.(side as Holder, k) ?? (side as Holder)),
  );
  const keys = Object.keys((x ?? y) as Holder);
  const fits = (other: Holder): boolean =>
    Object.keys(other).length === keys.length &&
    keys.every((key) => Object.hasOwn(other, key)) &&
    (!isList || other.length === x?.length);
  if (x && y && !(fits(y) && DOUBLES.has(sides[1]) === isTyped)) return undefined;
  const copy = (isList ? new Array((x ?? y)?.length as number) : {}) as Holder;
  for (const key of keys) copy[key] = zip(zipper, x ? x[key] : ABSENT, y ? y[key] : ABSENT, depth + 1);
  if (isTyped) DOUBLES.add(copy);
  zipper.made(copy, a, b);
  return copy;
}
