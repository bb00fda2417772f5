import { FALSE, type Node, TRUE } from '../../codegen/ir/node';
import { isRecord } from '../../errors/checks';
import { type Cells, type Changes, inOrder, type Journal, setCell } from './journal';
import type { Numbers } from './numbers';
import {
  ABSENT,
  Changing,
  CLASS,
  classOf,
  DOUBLES,
  type Holder,
  isNullish,
  isPrimitive,
  Maybe,
  Stored,
  Traced,
  Unusable,
  type Key,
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

const DIFFERENT_SHAPES = /* @__PURE__ */ new Unusable(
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
    classOf(other) === classOf(x) &&
    keys.every((key) => Object.hasOwn(other, key)) &&
    (!isList || other.length === x?.length);
  if (x && y && !(fits(y) && DOUBLES.has(sides[1]) === isTyped)) return undefined;
  const copy = (isList ? new Array((x ?? y)?.length as number) : {}) as Holder;
  for (const key of keys) copy[key] = zip(zipper, x ? x[key] : ABSENT, y ? y[key] : ABSENT, depth + 1);
  if (isTyped) DOUBLES.add(copy);
  if (classOf(sides[0])) Object.assign(copy, { [CLASS]: classOf(sides[0]) });
  zipper.made(copy, a, b);
  return copy;
}

/** One way through some code: who takes it, what it changes, and the value that it ends with. */
export interface Path extends Changes {
  readonly when: Node;
  readonly value: unknown;
}

export interface Merger {
  readonly numbers: Numbers;
  readonly journal: Journal;
  /** Stands for `a` where the mask is set and `b` elsewhere, for values that cannot be joined number by number. */
  either(mask: Node, a: unknown, b: unknown): unknown;
}

/** A scope's variables have no prototype. */
const isScope = (holder: object): boolean => Object.getPrototypeOf(holder) === null;

/** Joins two paths from the present state. Where both could be taken, the first is. */
export function mergePaths({ numbers, journal, either }: Merger, first: Path, second: Path): Path {
  const paths = [first, second];
  const born = new Set([...first.born, ...second.born]);
  const read = (holder: Holder, key: Key, side: number): unknown => {
    const own = paths[side].cells.get(holder);
    return own?.has(key) ? own.get(key) : holder[key];
  };
  const exists = (holder: object, side: number): boolean => paths[side].born.has(holder) || !born.has(holder);
  const contents = (holder: Holder, side: number): Holder => {
    const copy = (Array.isArray(holder) ? holder.slice() : { ...holder }) as Holder;
    for (const [key, value] of Array.isArray(holder)
      ? inOrder(paths[side].cells.get(holder))
      : (paths[side].cells.get(holder) ?? []))
      copy[key] = value;
    if (DOUBLES.has(holder)) DOUBLES.add(copy);
    return copy;
  };
  const copies = new Map<unknown, object>();
  const kept = new Set<object>();
  const zipper: Zipper = {
    numbers,
    leaf: (a, b) => (a && b ? numbers.select(first.when, a, b) : ((a ?? b) as Node)),
    keeps: (value) => Boolean(kept.add(value)),
    contents,
    // A copy may be changed only if nothing else can still reach what it stands for.
    made(copy, a, b) {
      const sources = [a, b] as object[];
      const isPrivate = (source: object, side: number): boolean =>
        paths[side].born.has(source) &&
        !paths[1 - side].born.has(source) &&
        !copies.has(source) &&
        !journal.sealed.includes(source);
      if (!sources.every(isPrivate))
        journal.sealed.push(copy, ...sources, ...sources.flatMap((source) => copies.get(source) ?? []));
      for (const source of sources) copies.set(source, copy);
      born.add(copy);
      journal.copied(copy, sources);
    },
    mismatch(a, b) {
      const [x, y] = [a, b].map((value, side) =>
        Array.isArray(value) || isRecord(value) ? contents(value as Holder, side) : value,
      );
      for (const value of [a, b])
        if (Array.isArray(value) || isRecord(value) || value instanceof Changing) journal.sealed.push(value);
      return either(first.when, x, y);
    },
  };

  const cells: Cells = new Map();
  for (const [holder, own] of [...first.cells, ...second.cells]) {
    for (const key of own.keys()) {
      if (cells.get(holder)?.has(key)) continue;
      const [a, b] = [read(holder, key, 0), read(holder, key, 1)];
      let value: unknown;
      if (!exists(holder, 0) || !exists(holder, 1)) value = exists(holder, 0) ? a : b;
      // Such a scope has ended, unless a closure outlives it.
      else if (born.has(holder) && isScope(holder)) value = Object.is(a, b) ? a : DIFFERENT_SHAPES;
      else value = zip(zipper, a, b);
      setCell(cells, holder, key, value);
    }
  }
  const value = zip(zipper, first.value, second.value);
  for (const source of kept)
    if (copies.has(source)) journal.sealed.push(source, copies.get(source) as object);
  return { when: numbers.or(first.when, second.when), cells, born, value };
}
