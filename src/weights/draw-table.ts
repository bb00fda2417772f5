import { checkRoom } from '../errors/room';
import { SmcError } from '../errors/smc-error';
import { forEachPart, isPartOf, MAX_DEPTH, nameOfPath, type Path } from './state-paths';
import type { States } from './statistics';

/** Null stands for a part that is there and holds nothing. */
export type Cell = number | string | boolean | bigint | null;

/** The draws of a sample as a table. */
export interface DrawTable {
  readonly states: States<unknown>;
  readonly weights: Float64Array;
  /** The columns that come before a state's own, such as its weight. */
  labelsAt(index: number): Readonly<Record<string, number>>;
  /** The column of a part of a state: by default, its name in `summary()`. */
  nameOf?(path: Path): string;
  /** What to write for a cell, if not the cell itself. */
  convert?(cell: Cell): Cell;
}

/** The longest string that V8 makes, less a margin. */
const MAX_TEXT = 2 ** 29 - 2 ** 10;
const ADVICE = 'Use sample.map to keep fewer numbers, or sample.draw to keep fewer draws.';

function addCells(cells: Map<string, Cell>, value: unknown, path: Path, nameOf: typeof nameOfPath): void {
  if (path.length > MAX_DEPTH) {
    const message = `A state contains itself, or is nested over ${MAX_DEPTH} deep, so it cannot be written as a row. Use sample.map to flatten it.`;
    throw new SmcError('LIMIT_REACHED', message);
  }
  const cell = cellOf(value);
  if (cell === undefined)
    return forEachPart(value, (part, key) => addCells(cells, part, [...path, key], nameOf));
  const name = nameOf(path);
  if (cells.has(name))
    throw new SmcError(
      'INVALID_STATE',
      `Two parts of a state are both named ${name}. Rename one with sample.map.`,
    );
  cells.set(name, cell);
}

function cellOf(value: unknown): Cell | undefined {
  if (value === null || ['number', 'string', 'boolean', 'bigint'].includes(typeof value))
    return value as Cell;
  // A date or a URL has no fields, but gives its own text.
  const own = value as { toJSON?: () => unknown } | undefined;
  if (typeof own?.toJSON !== 'function' || Object.keys(own).length > 0) return undefined;
  const text = own.toJSON();
  return typeof text === 'string' || text === null ? text : undefined;
}

/** One row for each draw of positive weight, and the names of all their columns. */
export function tabulate({
  states,
  weights,
  labelsAt,
  nameOf = nameOfPath,
  convert = (cell) => cell,
}: DrawTable): {
  names: string[];
  rows: Record<string, Cell>[];
} {
  const cellsAt = (index: number): Map<string, Cell> => {
    const cells = new Map<string, Cell>();
    addCells(cells, states.at(index), [], nameOf);
    return cells;
  };
  const living = Array.from(weights.keys()).filter((index) => weights[index] > 0);
  checkRoom(living.length, { like: Object.fromEntries(cellsAt(living[0])), objects: 1 }, 'rows', ADVICE);
  const own = new Set<string>();
  const nulls = new Set<string>();
  for (const index of living)
    for (const [name, cell] of cellsAt(index)) (cell === null ? nulls : own).add(name);
  if (own.size === 0)
    throw new SmcError(
      'INVALID_STATE',
      'The states hold no numbers or text to put in rows. Use sample.map to turn them into records of those.',
    );
  // A part that is only ever null keeps a column. One that is elsewhere a record already has that record's.
  for (const name of nulls) if (![...own].some((other) => isPartOf(other, name))) own.add(name);
  const unused = (name: string): string => (own.has(name) ? unused(`_${name}`) : name);
  const labels = Object.keys(labelsAt(0)).map(unused);
  const rows = living.map((index) =>
    Object.fromEntries([
      ...Object.values(labelsAt(index)).map((label, k) => [labels[k], label]),
      ...[...cellsAt(index)].filter(([, cell]) => cell !== null).map(([name, cell]) => [name, convert(cell)]),
    ]),
  );
  return { names: [...labels, ...own], rows };
}

export function rowsOf(table: DrawTable): Record<string, Cell>[] {
  const convert = (cell: Cell): Cell =>
    typeof cell !== 'bigint' ? cell : Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
  return tabulate({ ...table, convert }).rows;
}

/** Words that need quotes, to tell them from the values that they spell. */
const VALUE_WORDS = /^(nan?|inf(inity)?|true|false|null)$/i;

/** A spreadsheet runs text that starts like a formula, even in quotes. An apostrophe in front keeps it text. */
function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  return /^[A-Za-z_][\w.[\]]*$/.test(text) && !VALUE_WORDS.test(text)
    ? text
    : `"${text.replaceAll('"', '""')}"`;
}

/** Joins `count` pieces, and stops as soon as they are too long for one string. */
export function joinedText(count: number, pieceAt: (index: number) => string, separator: string): string {
  let length = 0;
  return Array.from({ length: count }, (_, index) => {
    const piece = pieceAt(index);
    if ((length += piece.length + separator.length) <= MAX_TEXT) return piece;
    throw new SmcError('LIMIT_REACHED', `The text would be longer than a string can be, 512 MiB. ${ADVICE}`);
  }).join(separator);
}

export function csvOf(table: DrawTable): string {
  const { names, rows } = tabulate(table);
  const cellsOf = (row: Record<string, Cell>): Cell[] =>
    names.map((name) => (Object.hasOwn(row, name) ? row[name] : null));
  const lineAt = (k: number): string => (k === 0 ? names : cellsOf(rows[k - 1])).map(csvCell).join(',');
  return `${joinedText(rows.length + 1, lineAt, '\n')}\n`;
}
