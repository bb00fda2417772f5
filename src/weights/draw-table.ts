import { isList } from '../errors/checks';
import { checkRoom } from '../errors/room';
import { SmcError } from '../errors/smc-error';
import { MAX_DEPTH, nameOfPath, type Path } from './state-paths';
import type { States } from './statistics';

export type Cell = number | string | boolean;

/** The draws of a sample as a table. */
export interface DrawTable {
  readonly states: States<unknown>;
  readonly weights: Float64Array;
  /** The columns that come before a state's own, such as its weight. */
  labelsAt(index: number): Readonly<Record<string, number>>;
}

/** The longest string that V8 makes, less a margin. */
const MAX_TEXT = 2 ** 29 - 2 ** 10;
const ADVICE = 'Use sample.map to keep fewer numbers, or sample.draw to keep fewer draws.';

function addCells(cells: Map<string, Cell>, value: unknown, path: Path): void {
  if (path.length > MAX_DEPTH) {
    const message = `A state contains itself, or is nested over ${MAX_DEPTH} deep, so it cannot be written as a row. Use sample.map to flatten it.`;
    throw new SmcError('LIMIT_REACHED', message);
  }
  if (typeof value === 'number' || typeof value === 'string' || typeof value === 'boolean') {
    const name = nameOfPath(path);
    if (cells.has(name))
      throw new SmcError(
        'INVALID_STATE',
        `Two parts of a state are both named ${name}. Rename one with sample.map.`,
      );
    cells.set(name, value);
  } else if (isList(value)) for (let k = 0; k < value.length; k++) addCells(cells, value[k], [...path, k]);
  else if (typeof value === 'object' && value !== null)
    for (const [key, part] of Object.entries(value)) addCells(cells, part, [...path, key]);
}

/** One row for each draw of positive weight, and the names of all their columns. */
export function tabulate({ states, weights, labelsAt }: DrawTable): {
  names: string[];
  rows: Record<string, Cell>[];
} {
  const cellsAt = (index: number): Map<string, Cell> => {
    const cells = new Map<string, Cell>();
    addCells(cells, states.at(index), []);
    return cells;
  };
  const living = Array.from(weights.keys()).filter((index) => weights[index] > 0);
  checkRoom(living.length, { like: Object.fromEntries(cellsAt(living[0])), objects: 1 }, 'rows', ADVICE);
  const own = new Set<string>();
  for (const index of living) for (const name of cellsAt(index).keys()) own.add(name);
  if (own.size === 0)
    throw new SmcError(
      'INVALID_STATE',
      'The states hold no numbers or text to put in rows. Use sample.map to turn them into records of those.',
    );
  const unused = (name: string): string => (own.has(name) ? unused(`_${name}`) : name);
  const labels = Object.keys(labelsAt(0)).map(unused);
  const rows = living.map((index) =>
    Object.fromEntries([
      ...Object.values(labelsAt(index)).map((label, k) => [labels[k], label]),
      ...cellsAt(index),
    ]),
  );
  return { names: [...labels, ...own], rows };
}

/** A spreadsheet runs text that starts like a formula, even in quotes. An apostrophe in front keeps it text. */
function csvCell(cell: Cell | undefined): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  return /^[A-Za-z_][\w.[\]]*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
}

export function csvOf(table: DrawTable): string {
  const { names, rows } = tabulate(table);
  const lines = [names.map(csvCell).join(',')];
  let length = lines[0].length + 1;
  for (const row of rows) {
    const line = names.map((name) => csvCell(Object.hasOwn(row, name) ? row[name] : undefined)).join(',');
    if ((length += line.length + 1) > MAX_TEXT)
      throw new SmcError('LIMIT_REACHED', `The CSV would be longer than a string can be, 512 MiB. ${ADVICE}`);
    lines.push(line);
  }
  return `${lines.join('\n')}\n`;
}
