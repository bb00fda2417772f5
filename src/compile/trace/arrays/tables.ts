// Arrays that live in memory, where a loop of any length can write them. `TablePlan` says which those are.
import type { Node as Syntax } from 'acorn';
import { isWhole } from '../../../codegen/ir/elementary';
import { newMemory, read, write } from '../../../codegen/ir/memory';
import { FALSE, type Loop, type Node, TRUE } from '../../../codegen/ir/node';
import type { Context } from '../context';
import type { Shape } from '../journal';
import {
  entryAt,
  forEachPlace,
  inRange,
  kindOf,
  known,
  lengthOf,
  type List,
  listOf,
  setEntry,
} from './lists';
import { usable } from '../numbers';
import { refuse, refuseChange } from '../refusal';
import { ABSENT, Changing, type Holder, isNullish, Maybe, Sequence, Stored } from '../values';

/** Numbers that no arithmetic is likely ever to give, which stand for entries that are none. Undefined is -HOLE. */
const HOLE = 1.2345678901234567e-271;
const NULL = 2 * HOLE;
/** Holes take room, so a write that is further past the end is left to the plain code. */
const MAX_GAP = 2 ** 16;
const MAX_WIDTH = 256;

/** Numbers in one memory. Unless they are typed, any may be missing. */
class Entries {
  private readonly memory: Node;

  constructor(
    private readonly cx: Context,
    private readonly isTyped: boolean,
    private readonly origin?: Syntax,
    isWrittenOnce = false,
  ) {
    this.memory = newMemory(cx.numbers, cx.purpose === 'gradient', isWrittenOnce);
  }

  stored(place: Node, isInRange = TRUE): Node {
    const { numbers: t } = this.cx;
    return t.and(isInRange, read(t, this.memory, t.address(place)));
  }

  get(
    place: Node,
    isInRange: Node,
    valueOf = (node: Node): unknown => this.cx.numbers.number(node),
  ): unknown {
    const { numbers: t, journal } = this.cx;
    const node = this.stored(place, isInRange);
    if (this.isTyped) return valueOf(node);
    const isNull = journal.tables.shapeAt(this.origin).hasNull ? t.equal(node, NULL) : FALSE;
    return new Maybe(valueOf(node), t.equal(t.abs(node), HOLE), isNull);
  }

  /** `ABSENT` leaves a hole. */
  set(place: Node, value: unknown, mask = TRUE): void {
    const { numbers: t, flow } = this.cx;
    const node = value === ABSENT ? t.of(HOLE) : this.isTyped ? t.toNumber(value) : this.nodeOf(value);
    write(t, this.memory, t.address(place), node, t.and(flow.reached, mask));
  }

  private nodeOf(value: unknown): Node {
    const { numbers: t, journal } = this.cx;
    const [isUndefined, isNull] = [undefined, null].map((gap) => t.same(value, gap));
    if (isNull !== FALSE) journal.tables.widen(this.origin, { hasNull: true });
    const own = t.traced(value instanceof Maybe ? value.value : (value ?? 0));
    if (own?.type !== 'number') refuse('a long array, written by a loop, of things that are not numbers');
    return t.select(isUndefined, -HOLE, t.select(isNull, NULL, own.node));
  }
}

/** An array in memory: a table, or one of its rows. */
export abstract class Writable extends Changing {
  abstract set(index: Node, value: unknown): void;
  abstract isHole(index: Node): Node;
}

/** Its entries are numbers, or else rows of numbers. Then `entries` holds each row's length, and `cells` the rows. */
export class Table extends Writable {
  readonly shape: Shape;
  readonly entries: Entries;
  readonly cells: Entries;
  /** How often a row has been replaced, and the loops that use a row which was looked up outside them. */
  replacements = 0;
  readonly holding = new Set<Loop>();
  private readonly counts: Holder;
  private readonly uses = new Set<'aliased' | 'written'>();

  constructor(
    readonly cx: Context,
    kind: string,
    readonly origin?: Syntax,
    isWrittenOnce = false,
  ) {
    super(
      () => cx.numbers.toNumber(this.counts.length),
      (index, isInRange) =>
        this.shape.width === undefined
          ? this.entries.get(index, isInRange)
          : this.entries.get(index, isInRange, () => cx.journal.born(new Row(this, index, isInRange))),
      kind,
    );
    this.shape = cx.journal.tables.shapeAt(origin);
    this.counts = cx.journal.born({ length: 0 });
    this.entries = new Entries(cx, kind !== 'Array', origin, isWrittenOnce);
    this.cells = new Entries(cx, this.shape.rowKind !== 'Array', origin);
    cx.journal.born(this);
  }

  /** A row is stored as a copy, which would not see a write to the table, nor the table a write to it. */
  noteRows(use: 'aliased' | 'written'): void {
    if (this.uses.add(use).size > 1) refuse('a change to a row of a long array that is also held elsewhere');
  }

  isHole(index: Node): Node {
    return this.kind === 'Array' ? this.cx.numbers.equal(this.entries.stored(index), HOLE) : FALSE;
  }

  resize(length: Node): void {
    this.checkOpen();
    this.cx.journal.write(this.counts, 'length', this.cx.numbers.number(length));
  }

  push(value: unknown): void {
    const { length } = this;
    this.store(length, value, TRUE);
    this.resize(this.cx.numbers.plus(length, 1));
  }

  set(index: Node, value: unknown): void {
    const { cx, length } = this;
    const { numbers: t, flow } = cx;
    if (this.kind !== 'Array') return this.store(index, value, inRange(cx, index, length));
    if (index.op === 'literal' && !(index.detail >= 0 && Number.isInteger(index.detail)))
      refuse(`an index of ${index.detail}`);
    const isPlace = t.and(
      isWhole(t, index),
      t.and(t.atMost(0, index), t.less(index, t.plus(length, MAX_GAP))),
    );
    flow.fail(t.not(isPlace));
    const gap = t.and(isPlace, t.minus(index, length));
    forEachPlace(
      cx,
      () => gap,
      (k) => this.entries.set(t.plus(length, k), ABSENT),
    );
    this.store(index, value, isPlace);
    this.resize(t.node('greater', [length, t.and(isPlace, t.plus(index, 1))]));
  }

  /** For a place below the length, or just at it. */
  store(index: Node, value: unknown, mask: Node): void {
    const { cx, shape, origin } = this;
    const { numbers: t, journal } = cx;
    this.checkOpen();
    const given = usable(value instanceof Maybe ? value.value : value);
    const row = this.kind === 'Array' && !t.traced(given) ? listOf(cx, given) : undefined;
    if (row === undefined) {
      if (shape.width !== undefined && value !== ABSENT && !isNullish(value))
        refuse('a long array of both numbers and arrays');
      return this.entries.set(index, value, mask);
    }
    const length = known(cx, t.number(lengthOf(cx, row)), "a row's length");
    if (length > MAX_WIDTH) refuse(`a long array whose rows have more than ${MAX_WIDTH} entries`);
    if (kindOf(row) !== (shape.rowKind ?? kindOf(row)) || journal.patchy.has(row))
      refuse('a long array of rows of different kinds');
    const { width = length, isRagged } = shape;
    journal.tables.widen(origin, {
      width: Math.max(width, length),
      rowKind: kindOf(row),
      isRagged: isRagged === true || width !== length,
    });
    const cells = Array.from({ length: width }, (_, k) => (k < length ? storable(cx, row, t.of(k)) : ABSENT));
    if (index !== this.length) this.noteReplacement();
    if (given instanceof Stored || row instanceof Row || journal.copies.has(row)) this.noteRows('aliased');
    if (row instanceof Row) row.table.noteRows('aliased');
    journal.copies.set(row, () => this.noteRows('aliased'));
    journal.sealed.push(row);
    cells.forEach((cell, k) => this.cells.set(t.plus(t.times(index, width), k), cell, mask));
    this.entries.set(
      index,
      value instanceof Maybe ? new Maybe(length, value.isUndefined, value.isNull) : length,
      mask,
    );
  }

  private noteReplacement(): void {
    this.replacements++;
    for (let { loop } = this.cx.flow.frame; loop; loop = loop.parent)
      if (this.holding.has(loop)) refuse(STALE_ROW);
  }

  private checkOpen(): void {
    if (this.cx.journal.sealed.includes(this)) refuse('a change to a long array that is also held elsewhere');
  }
}

const STALE_ROW = 'a row of a long array that is used after a row has been replaced';

/** The row that lies at some index of a table, for as long as no row is replaced. */
class Row extends Writable {
  private readonly replacements: number;
  private readonly loop: Loop | undefined;

  constructor(
    readonly table: Table,
    private readonly index: Node,
    private readonly isInRange: Node,
  ) {
    const { cx, shape, entries, cells } = table;
    super(
      () => (shape.isRagged ? entries.stored(index, isInRange) : cx.numbers.of(shape.width ?? 0)),
      (k, isInRow) => cells.get(this.placeOf(k), cx.numbers.and(isInRange, isInRow)),
      shape.rowKind,
    );
    this.replacements = table.replacements;
    this.loop = cx.flow.frame.loop;
  }

  isHole(k: Node): Node {
    const { cx, cells } = this.table;
    return this.kind === 'Array' ? cx.numbers.equal(cells.stored(this.placeOf(k)), HOLE) : FALSE;
  }

  set(k: Node, value: unknown): void {
    const { cx, shape, origin, entries, cells } = this.table;
    const { numbers: t, flow, journal } = cx;
    const width = shape.width ?? 0;
    this.table.noteRows('written');
    const isThere = this.isInRange;
    if (this.kind !== 'Array')
      return cells.set(this.placeOf(k), value, t.and(isThere, inRange(cx, k, this.length)));
    const mayGrow = shape.isRagged || width === 0 || (k.op === 'literal' && k.detail >= width);
    if (mayGrow && (k.op !== 'literal' || k.detail >= MAX_WIDTH))
      refuse('a row of a long array that grows to an unknown length');
    if (mayGrow && k.detail >= width)
      journal.tables.widen(origin, {
        width: Math.min(MAX_WIDTH, 2 * Math.floor(k.detail) + 2),
        isRagged: true,
      });
    const isPlace = inRange(cx, k, t.of(width));
    flow.fail(t.not(isPlace));
    cells.set(this.placeOf(k), value, t.and(isThere, isPlace));
    if (mayGrow) entries.set(this.index, t.number(t.node('greater', [this.length, t.plus(k, 1)])), isThere);
  }

  private placeOf(k: Node): Node {
    const { cx, shape, replacements, holding } = this.table;
    if (replacements !== this.replacements) refuse(STALE_ROW);
    for (let { loop } = cx.flow.frame; loop && loop !== this.loop; loop = loop.parent) holding.add(loop);
    return cx.numbers.plus(cx.numbers.times(this.index, shape.width ?? 0), k);
  }
}

/** An entry that is in range, as it is to be stored: a hole stays a hole. */
function storable(cx: Context, list: List, index: Node): unknown {
  if (Array.isArray(list) ? !(index.detail in list) : cx.journal.patchy.has(list)) return ABSENT;
  if (list instanceof Writable) cx.flow.fail(list.isHole(index));
  return entryAt(cx, list, index, TRUE);
}

/** What an expression comes to, given the value that it had. The journal was at `mark` when it began. */
export function afterEvaluating(cx: Context, value: unknown, syntax: Syntax, mark: number): unknown {
  const { numbers: t, journal } = cx;
  if (!journal.isOn || !(Array.isArray(value) || value instanceof Sequence)) return value;
  if (syntax.type !== 'AssignmentExpression') journal.copies.get(value)?.();
  if (value instanceof Writable || !journal.tables.isTable(value, syntax)) return value;
  if (!journal.since(mark).born.has(value) || journal.sealed.includes(value)) return value;
  if (Array.isArray(value) && journal.patchy.has(value)) return value;
  if (!['Array', 'Float64Array'].includes(kindOf(value))) refuse(`a change to a ${kindOf(value)}`);
  const table = new Table(cx, kindOf(value), syntax);
  if (Array.isArray(value)) for (let k = 0; k < value.length; k++) table.push(storable(cx, value, t.of(k)));
  else {
    // Rows that are made one by one come out as fresh copies, and a row that all entries share as itself.
    const [first, again] = [0, 0].map((k) => value.at(t.of(k), TRUE));
    if (first === again && typeof first === 'object' && first !== null) table.noteRows('aliased');
    forEachPlace(
      cx,
      () => value.length,
      (index) => table.store(index, storable(cx, value, index), TRUE),
    );
    table.resize(value.length);
  }
  return table;
}

/** The list, if it can be changed as it is. If it could be as a table, the trace starts again. */
export function changeable(cx: Context, list: List): unknown[] | Writable {
  if (Array.isArray(list) || list instanceof Writable) return list;
  cx.pin(list.length, 64);
  cx.journal.tables.ask(list);
  return cx.journal.tables.isMadeHere(list)
    ? refuse('a change to an array of unknown length')
    : refuseChange('an array of the data, or one of unknown length');
}

/** `list[index] = value`. */
export function assignEntry(cx: Context, list: List, index: Node, value: unknown): void {
  cx.journal.tables.noteEntry(list, value);
  const own = changeable(cx, list);
  if (own instanceof Writable) own.set(index, value);
  else setEntry(cx, own, index, value);
}
