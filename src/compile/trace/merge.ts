import type { Node } from '../../codegen/ir/node';
import { isRecord } from '../../errors/checks';
import { type Cells, type Changes, type Journal, setCell } from './journal';
import type { Numbers } from './numbers';
import { type Holder, type Key } from './values';
import { DIFFERENT_SHAPES, zip, type Zipper } from './zip';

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
    for (const [key, value] of paths[side].cells.get(holder) ?? []) copy[key] = value;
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
      for (const value of [a, b]) if (Array.isArray(value) || isRecord(value)) journal.sealed.push(value);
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
