import { InputError } from '../input-error';
import { quote } from '../plain-text';
import { isSummaryLabel, isText } from './cells';
import { findHeader } from './find-header';
import type { FormatOptions } from './format-options';
import { readText } from './read-text';
import { splitRows, type Delimiter, type Row } from './split-rows';

/** A file as a rectangle of text. */
export interface Sheet {
  /** The column names, if there is a header. */
  names?: string[];
  /** The rows of data, all of one length. */
  body: Row[];
  /** What separated the columns. */
  delimiter: Delimiter;
  /** What was assumed or skipped, for the user to check. */
  notes: string[];
}

/** Reads a file and hands it to `use`, putting the file's name before any complaint. */
export function withSheet<T>(
  path: string,
  format: FormatOptions,
  shape: { wide: boolean; column?: string },
  use: (sheet: Sheet) => T,
): T {
  try {
    return use(readSheet(path, format, shape.wide, shape.column));
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  }
}

/** Whether two column names differ only in case, spacing or the encoding of accents. */
export function sameName(first: string, second: string): boolean {
  const fold = (name: string): string => name.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
  return fold(first) === fold(second);
}

function readSheet(path: string, format: FormatOptions, wide: boolean, column?: string): Sheet {
  const notes: string[] = [];
  const { rows, comments, delimiter } = splitRows(readText(path, format.encoding, notes), format, wide);
  if (rows.length === 0) throw new InputError('the file is empty.');
  const { header: found, body } = findHeader(
    rows,
    format.headerLine,
    (name) => column !== undefined && sameName(name, column),
  );
  while (body.length > 1 && isTotal(body[body.length - 1], body[0])) body.pop();
  if (body.length === 0) throw new InputError('there are no rows of data.');

  const header = format.headerLine === undefined && found && isRemark(found, body[0]) ? undefined : found;
  const used = new Set([header, ...body]);
  const skipped = [...rows.filter((row) => !used.has(row)), ...comments].sort((a, b) => a.line - b.line);
  if (skipped.length > 0) {
    const list = skipped
      .slice(0, 5)
      .map(({ line, cells }) => `line ${line} (${quote(cells.filter(Boolean).join(' '))})`);
    notes.push(
      `Skipped as not data: ${list.join(', ')}${skipped.length > 5 ? ` and ${skipped.length - 5} more` : ''}.`,
    );
  }

  // In "site,2001,2002" the numbers may be names.
  if (!header && format.headerLine === undefined && body[0].cells.some(isText)) {
    const { line } = body[0];
    notes.push(`Line ${line} was read as data. If it holds the column names, give --header-line ${line}.`);
  }

  // NumPy marks its header as a comment, and R gives its column of row names no heading.
  let names = header?.cells.map((name, j) => (j === 0 ? name.replace(/^# *(?=\S)/, '') : name));
  if (delimiter === 'space' && names?.[0] === '#') names = names.slice(1);
  const shortByOne = body.every(({ cells }) => cells.length - 1 === names?.length && cells.at(-1) !== '');
  if (names && shortByOne && (delimiter === 'space' || delimiter === 'tab')) names = ['', ...names];

  const filledWidth = (cells: string[]): number => cells.map(Boolean).lastIndexOf(true) + 1;
  const width = names
    ? filledWidth(names)
    : body.reduce((most, { cells }) => Math.max(most, filledWidth(cells)), 0);
  for (const { line, cells } of body) {
    if (cells.length >= width && filledWidth(cells) <= width) continue;
    const model = header ? `the header on line ${header.line} has` : 'another row has';
    const fix =
      cells.length < width
        ? 'Write NA for a missing value, and delete any footnote.'
        : 'Quote cells that hold the delimiter, or give --delimiter or --header-line.';
    throw new InputError(`line ${line} has ${cells.length} cell(s), but ${model} ${width}. ${fix}`);
  }
  const [top, bottom] = [body[0].line, body[body.length - 1].line];
  const commentsAmong = comments.filter(({ line }) => line > top && line < bottom).length;
  if (width === 1 && bottom - top >= body.length + commentsAmong) {
    notes.push('Blank lines among the values were skipped. Write NA where a value is missing.');
  }
  return {
    names: names?.slice(0, width),
    body: body.map(({ line, cells }) => ({ line, cells: cells.slice(0, width) })),
    delimiter,
    notes,
  };
}

/** A comment above the data names the columns only if it has a name for each. */
function isRemark({ cells }: Row, firstRow: Row): boolean {
  const { length } = firstRow.cells;
  return (
    cells[0].startsWith('#') && cells.length !== length && !(cells[0] === '#' && cells.length === length + 1)
  );
}

function isTotal({ cells }: Row, firstRow: Row): boolean {
  return cells.some((cell, j) => isSummaryLabel(cell) && !isSummaryLabel(firstRow.cells[j] ?? ''));
}
