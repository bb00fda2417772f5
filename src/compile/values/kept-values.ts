// A model is built from a copy of its values. The copy of a large one is made once, and shared by later models for as
// long as the original still equals it.
import { isList } from '../../errors/checks';
import type { Comparison } from '../../shape/copy-data';
import { compareValues, copyValues } from './copies';

/** Fewer numbers than this are simply copied for each model. */
const LARGE = 256;

const keptObjects = /* @__PURE__ */ new WeakSet<object>();

/** Whether this is part of a shared copy, which never changes. */
export const isKept = (value: unknown): boolean =>
  keptObjects.has(ArrayBuffer.isView(value) ? value.buffer : (value as object));

/** Roughly how many numbers a list, Map or Set holds, going by its first entry. */
function sizeOf(value: unknown, depth = 0): number {
  if (Object(value) !== value || depth > 3) return 1;
  // Indexing could make V8 box the numbers of the user's array.
  if (isList(value)) return value.length * sizeOf((value as unknown[]).at(0), depth + 1);
  if (value instanceof Map || value instanceof Set) {
    const [[key, entry] = []] = value.entries();
    // Keys that are objects stand for other parts of the values, which may be copied afresh.
    return Object(key) === key ? 1 : value.size * sizeOf(entry, depth + 1);
  }
  return depth === 0
    ? 1
    : Object.values(value as object).reduce((sum, part) => sum + sizeOf(part, depth + 1), 0);
}

export const isLarge = (value: unknown): boolean => sizeOf(value) >= LARGE;

/** Copies of one model's values, which have their large parts in common. */
export interface Copies {
  next(): unknown;
  /** Whether those parts are still as they were made. */
  areUnchanged(): boolean;
}

/** The large values of a factory's latest model. Only those are kept, so that they agree on the parts that they share. */
export class KeptValues {
  private latest = new WeakMap<object, Comparison>();
  private isSharing = true;

  /** `visit` is shown each object and function before it is copied, and may give its copy. */
  constructor(private readonly visit: (part: object) => object | undefined) {}

  copiesOf(values: unknown): Copies {
    const { visit } = this;
    const large: object[] = [];
    const trial = copyValues(values, (part) =>
      this.isSharing && isLarge(part) ? (large.push(part), part) : visit(part),
    );
    const known = large.length > 0 ? this.keep(large) : visit;
    const unused = large.length > 0 ? [] : [trial];
    return {
      next: () => (unused.length > 0 ? unused.pop() : copyValues(values, known)),
      areUnchanged: () => large.every((value) => this.latest.get(value)?.holds()),
    };
  }

  /** Later models get copies that no earlier one has. */
  forget(): void {
    this.latest = new WeakMap();
  }

  /** For a factory that changes a large value. */
  stopSharing(): void {
    this.isSharing = false;
    this.forget();
  }

  private keep(large: readonly object[]): (part: object) => object | undefined {
    const { latest, visit } = this;
    const current = new Map<object, Comparison>();
    const known = (part: object): object | undefined => {
      for (const { copies } of current.values()) if (copies.has(part)) return copies.get(part);
      return visit(part);
    };
    for (const value of large)
      if (latest.get(value)?.holds()) current.set(value, latest.get(value) as Comparison);
    for (const value of large) {
      if (current.has(value)) continue;
      const comparison = compareValues(value, copyValues(value, known));
      for (const copy of comparison.copies.values())
        keptObjects.add(ArrayBuffer.isView(copy) ? copy.buffer : copy);
      current.set(value, comparison);
    }
    this.latest = new WeakMap(current);
    return known;
  }
}
