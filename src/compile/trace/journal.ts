import type { Node as Syntax } from 'acorn';
import { type Refusal, refuseArray, refuseChange, RETRACE } from './refusal';
import { DOUBLES, type Holder, type Key, Maybe } from './values';

/** A value for each of some variables and entries. */
export type Cells = Map<Holder, Map<Key, unknown>>;

/** What has happened since a mark. */
export interface Changes {
  readonly cells: Cells;
  /** The scopes, arrays, records and functions that were made. */
  readonly born: Set<object>;
}

interface Entry {
  readonly holder: object;
  /** Undefined if the entry notes that the holder was made. */
  readonly key?: Key;
  readonly had?: boolean;
  readonly old?: unknown;
}

export function setCell(cells: Cells, holder: Holder, key: Key, value: unknown): void {
  cells.set(holder, (cells.get(holder) ?? new Map()).set(key, value));
}

/** What a table must have room for. Without a `width` it holds numbers, and with one rows of at most so many. */
export interface Shape {
  readonly width?: number;
  readonly rowKind?: string;
  /** Whether the rows differ in length, or grow. */
  readonly isRagged?: boolean;
  readonly hasNull?: boolean;
}

const MAKES_ARRAYS = ['ArrayExpression', 'NewExpression', 'CallExpression'];

/**
 * Which expressions make tables, and not arrays of nodes. An array must be one or the other from the start, so a trace
 * that finds out begins again, and this outlasts it.
 */
export class TablePlan {
  /** Once a trace with tables has been refused, loops are written out instead, as far as that goes. */
  isOff = false;
  isUsed = false;
  /** For a row that was picked out of a list, that list. */
  readonly owners = new WeakMap<object, object>();
  private readonly shapes = new Map<Syntax | undefined, Shape>();
  private readonly origins = new WeakMap<object, Syntax | undefined>();
  /** The shape that a list's entries have called for so far. */
  private readonly hints = new WeakMap<object, Shape>();

  /** Notes an expression whose value is this list, and says whether it is to make a table of it. */
  isTable(list: object, syntax: Syntax): boolean {
    if (this.origins.has(list) || this.isOff) return false;
    this.origins.set(list, MAKES_ARRAYS.includes(syntax.type) ? syntax : undefined);
    return this.shapes.has(syntax);
  }

  isMadeHere(list: object): boolean {
    return this.origins.get(list) !== undefined;
  }

  /** A table may be read before the code that writes it is reached, so its shape is best known from the start. */
  noteEntry(list: object, entry: unknown): void {
    if (Array.isArray(entry))
      this.hints.set(list, { width: entry.length, rowKind: DOUBLES.has(entry) ? 'Float64Array' : 'Array' });
  }

  shapeAt(origin: Syntax | undefined): Shape {
    return this.shapes.get(origin) ?? {};
  }

  /** Starts the trace again, unless the shape has all this already. */
  widen(origin: Syntax | undefined, more: Shape): void {
    const shape = this.shapeAt(origin);
    if (Object.entries(more).every(([key, value]) => (shape[key as keyof Shape] ?? false) === value)) return;
    this.shapes.set(origin, { ...shape, ...more });
    throw RETRACE;
  }

  /** Whether this list, or the one whose row it is, could become a table. */
  canTake(list: object | undefined): list is object {
    const origin = list && this.origins.get(this.owners.get(list) ?? list);
    return origin !== undefined && !this.shapes.has(origin);
  }

  /** Starts the trace again with it as one, if so. */
  ask(list: object): void {
    if (this.take(list)) throw RETRACE;
  }

  /** Whether another trace might get past this refusal. */
  mayGetPast({ array }: Refusal): boolean {
    if (this.take(array)) return true;
    return this.isUsed && !this.isOff && (this.isOff = true);
  }

  private take(given: object | undefined): boolean {
    if (!this.canTake(given)) return false;
    const list = this.owners.get(given) ?? given;
    this.shapes.set(this.origins.get(list), this.hints.get(list) ?? {});
    return (this.isUsed = true);
  }
}

/** An array's length comes last, since it may cut off entries that were written. */
export function inOrder(values: Map<Key, unknown> = new Map()): [Key, unknown][] {
  return [...values].sort(([a], [b]) => Number(a === 'length') - Number(b === 'length'));
}

/** Logs every assignment, so that a branch or a turn of a loop can be tried, and then undone. */
export class Journal {
  /** While false, code runs as it would in JavaScript, and nothing is logged. */
  isOn = false;
  /** Arrays and records that must not be changed, with what to call them. */
  readonly fixed = new WeakMap<object, string>();
  /** Those that another object also stands for, so that a change would miss it. */
  readonly sealed: object[] = [];
  /** Those whose set of entries differs by particle, and those whose order of entries does. */
  readonly patchy = new WeakSet<object>();
  readonly unordered = new WeakSet<object>();
  /** For a row that was copied into a table, what to call if it is used again. */
  readonly copies = new WeakMap<object, () => void>();
  tables = new TablePlan();
  /** Whether a callback has given a state whose fields are in another order than those of the first. */
  hasReorderedState = false;
  private readonly entries: Entry[] = [];

  get mark(): number {
    return this.entries.length;
  }

  born<Value extends object>(holder: Value): Value {
    if (this.isOn) this.entries.push({ holder });
    return holder;
  }

  /** Notes that `copy` stands for these, so that what is uncertain about their entries is uncertain about its own. */
  copied(copy: object, sources: readonly object[]): void {
    if (sources.some((source) => this.patchy.has(source))) this.patchy.add(copy);
    const order = String(Object.keys(copy));
    if (sources.some((source) => this.unordered.has(source) || String(Object.keys(source)) !== order))
      this.unordered.add(copy);
  }

  /** Makes something that outlives every branch. */
  unlogged<Value>(make: () => Value): Value {
    const { isOn } = this;
    this.isOn = false;
    try {
      return make();
    } finally {
      this.isOn = isOn;
    }
  }

  /** An assignment in the user's code. */
  assign(holder: Holder, key: Key, value: unknown): void {
    if (this.isOn && this.fixed.has(holder)) refuseChange(this.fixed.get(holder) as string);
    if (this.isOn && this.sealed.includes(holder))
      refuseArray(
        holder,
        'a change to an array or record that a branch, an index or a loop picked out of several',
      );
    this.write(holder, key, value);
  }

  write(holder: Holder, key: Key, value: unknown): void {
    if (this.isOn) {
      if (Array.isArray(holder) && key === 'length' && typeof value !== 'number')
        refuseArray(
          holder,
          'an array whose length depends on a branch, or changes in a loop of unknown length',
        );
      if (Array.isArray(holder) && typeof key === 'number' && key >= holder.length)
        this.write(holder, 'length', key + 1);
      this.entries.push({ holder, key, had: Object.hasOwn(holder, key), old: holder[key] });
    }
    holder[key] = value;
  }

  /** With `isBefore`, each cell has the value that it had at the mark, and not its present one. */
  since(mark: number, isBefore = false): Changes {
    const changes: Changes = { cells: new Map(), born: new Set() };
    for (const { holder, key, old } of this.entries.slice(mark)) {
      if (key === undefined) changes.born.add(holder);
      else if (!changes.cells.get(holder as Holder)?.has(key))
        setCell(changes.cells, holder as Holder, key, isBefore ? old : (holder as Holder)[key]);
    }
    return changes;
  }

  undo(mark: number): void {
    for (const { holder, key, had, old } of this.entries.splice(mark).reverse()) {
      if (key === undefined) continue;
      if (had) (holder as Holder)[key] = old;
      else delete (holder as Holder)[key];
    }
  }

  redo({ cells, born }: Changes): void {
    for (const holder of born) this.born(holder);
    for (const [holder, values] of cells) {
      for (const [key, value] of Array.isArray(holder) ? inOrder(values) : values) {
        if (value instanceof Maybe && !Object.hasOwn(holder, key)) this.patchy.add(holder);
        this.write(holder, key, value);
      }
    }
  }
}
