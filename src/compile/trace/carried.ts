import { type Loop, type Node, ZERO } from '../../codegen/ir/node';
import { isRecord } from '../../errors/checks';
import type { Context } from './context';
import { type Cells, setCell } from './journal';
import { ABSENT, type Holder, Maybe, Stored, Traced, Unusable } from './values';
import { zip, type Zipper } from './zip';

/** In a pattern, a number that changes from turn to turn. */
const CHANGING: Node = { ...ZERO, id: -1, op: 'carried' };

/** It grows whenever a pattern becomes more general. */
function generality(pattern: unknown, own: ReadonlySet<object>): number {
  const sum = (parts: unknown[]): number =>
    parts.reduce<number>((all, part) => all + generality(part, own), 1);
  if (pattern === CHANGING) return 1;
  if (pattern instanceof Unusable) return 1e9;
  if (pattern instanceof Traced) return sum([pattern.node]);
  if (pattern instanceof Stored) return sum([pattern.position]);
  if (pattern instanceof Maybe) return sum([pattern.value, pattern.isUndefined, pattern.isNull]);
  return (Array.isArray(pattern) || isRecord(pattern)) && own.has(pattern) ? sum(Object.values(pattern)) : 0;
}

/**
 * The variables and entries that a loop changes. They are found by recording a turn, seeing what differs at its
 * end, and recording it again with those left open, until nothing more differs.
 */
export class CarriedState {
  private readonly patterns: Cells = new Map();
  /** The values at the start of the turn that is being recorded. */
  private starts: Cells = new Map();
  /** The objects that were made since the loop began. */
  readonly young = new Set<object>();
  private readonly mark: number;

  constructor(private readonly cx: Context) {
    this.mark = cx.journal.mark;
  }

  /** Gives each changing number a variable of the loop. */
  begin(loop: Loop): void {
    const { numbers, journal } = this.cx;
    const zipper = this.zipper((own, first) =>
      own === CHANGING ? numbers.carry(loop, first ?? ZERO) : (own as Node),
    );
    this.starts = new Map();
    for (const [holder, cells] of this.patterns)
      for (const [key, pattern] of cells)
        setCell(this.starts, holder, key, zip(zipper, pattern, holder[key]));
    journal.redo({ cells: this.starts, born: this.young });
  }

  /** At the end of a turn. Returns false if more has changed than was left open. */
  link(loop: Loop): boolean {
    const { journal } = this.cx;
    const widening = this.zipper((own, next) => (own === next ? (own as Node) : CHANGING));
    let isSettled = true;
    for (const [holder, cells] of this.changes(true)) {
      for (const [key, first] of cells) {
        const isKnown = this.patterns.get(holder)?.has(key) === true;
        if (Object.is(holder[key], isKnown ? this.starts.get(holder)?.get(key) : first)) continue;
        const old = isKnown ? this.patterns.get(holder)?.get(key) : first;
        const pattern = zip(widening, old, holder[key]);
        if (isKnown && generality(pattern, this.young) <= generality(old, this.young)) continue;
        setCell(this.patterns, holder, key, pattern);
        isSettled = false;
      }
    }
    if (!isSettled) return false;
    const sealed = journal.sealed.length;
    const linking = this.zipper((own, next) => {
      if (own && next && loop.carried.includes(own)) own.inputs[1] = next;
      return ZERO;
    });
    for (const [holder, cells] of this.starts)
      for (const [key, start] of cells) zip(linking, start, holder[key]);
    journal.sealed.length = sealed;
    return true;
  }

  /** The present values of all that the loop has changed and that outlives it, each number passed through `leaf`. */
  carryOut(leaf: (node: Node) => Node): Cells {
    const cells = this.changes(false);
    for (const own of cells.values()) for (const [key, value] of own) own.set(key, this.copy(value, leaf));
    return cells;
  }

  copy(value: unknown, leaf: (node: Node) => Node): unknown {
    this.changes(false);
    return zip(
      this.zipper((node) => leaf(node as Node)),
      value,
      ABSENT,
    );
  }

  private changes(isBefore: boolean): Cells {
    const { cells, born } = this.cx.journal.since(this.mark, isBefore);
    for (const holder of born) {
      this.young.add(holder);
      cells.delete(holder as Holder);
    }
    return cells;
  }

  private zipper(leaf: Zipper['leaf']): Zipper {
    const { numbers, journal } = this.cx;
    return {
      numbers,
      leaf,
      keeps: (value) => !this.young.has(value),
      made: (copy, a, b) => {
        this.young.add(copy);
        const sources = [a, b].filter((source) => source !== ABSENT) as object[];
        journal.sealed.push(copy, ...sources);
        journal.copied(copy, sources);
      },
    };
  }
}
