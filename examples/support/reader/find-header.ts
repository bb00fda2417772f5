import { InputError } from '../input-error';
import { isBareNumber, isMissing, isNumber, isSpoiltNumber, isText } from './cells';
import type { Row } from './split-rows';

/** The most rows that a title and export details may take. */
const MAX_PREAMBLE = 50;

/** What a row of data looks like, judged well below any title. */
interface Layout {
  width: number;
  filled: number;
  isNumeric: boolean[];
}

/** Finds the row of column names, if any, and the rows of data. A row with a `wanted` name is preferred. */
export function findHeader(
  rows: Row[],
  headerLine: number | undefined,
  wanted: (name: string) => boolean,
): { header?: Row; body: Row[] } {
  if (headerLine === 0) return { body: rows };
  if (headerLine !== undefined) {
    const header = rows.find(({ line }) => line === headerLine);
    if (!header) throw new InputError(`--header-line is ${headerLine}, but that line is blank or absent.`);
    return { header, body: rows.filter(({ line }) => line > headerLine) };
  }
  const layout = layoutOf(rows);
  const first = rows.findIndex((row, i) => holdsNumbers(row, layout) && !isExportDetail(rows, i, layout));
  if (first < 0) throw new InputError('no numbers were found below the column names.');
  if (first === 0 && hasEmptyCorner(rows)) return { header: rows[0], body: rows.slice(1) };

  const [above, below] = [rows.slice(0, first), rows.slice(first)];
  const candidates = above.filter((row) => namesColumns(row, layout));
  const header =
    candidates.filter(({ cells }) => cells.some(wanted)).at(-1) ?? likeliestHeader(candidates, layout);

  // The data may open with gaps or spoilt values. Dashes alone are a rule or a row of units, unless they recur.
  const dashesAreGaps = below.some(({ cells }) => cells.some(isDashes));
  const opening = above.filter((row) => {
    if (row.line <= (header?.line ?? 0) || (isDashes(row.cells.join('')) && !dashesAreGaps)) return false;
    const values = inNumericColumns(row, layout);
    return (
      (row.cells.length === layout.width && values.every(isMissing)) ||
      (header && values.some(isSpoiltNumber))
    );
  });
  return { header, body: [...opening, ...below] };
}

function layoutOf(rows: Row[]): Layout {
  const withNumbers = rows.filter(({ cells }) => cells.some(isNumber));
  if (withNumbers.length === 0)
    throw new InputError(
      'no row holds a plain number. Check that the values are there, with no words beside them.',
    );
  const sample = withNumbers.slice(withNumbers.length >> 1).slice(0, 200);
  const { cells } = sample[0];
  const isNumeric = cells.map(
    (_, j) => 2 * sample.filter((row) => isText(row.cells[j] ?? '')).length < sample.length,
  );
  return { width: cells.length, filled: cells.filter(Boolean).length, isNumeric };
}

function inNumericColumns({ cells }: Row, { isNumeric }: Layout): string[] {
  return cells.filter((_, j) => isNumeric[j]);
}

function namesColumns(row: Row, layout: Layout): boolean {
  const cells = inNumericColumns(row, layout);
  return cells.some(isText) && !cells.some(isBareNumber);
}

function holdsNumbers(row: Row, layout: Layout): boolean {
  return row.cells.some(isBareNumber) || (row.cells.some(isNumber) && !namesColumns(row, layout));
}

/** A detail such as "Rows,100" holds a number too, but stands above the names and apart from them. */
function isExportDetail(rows: Row[], i: number, layout: Layout): boolean {
  const { cells } = rows[i];
  if (!isText(cells[0])) return false;
  const isUnlikeData = layout.isNumeric[0] || cells.length !== layout.width;
  return rows.slice(i + 1, MAX_PREAMBLE).some((later, k) => {
    const followsBlank = later.line > rows[i + k].line + 1;
    const isNames =
      later.cells.length >= layout.width && namesColumns(later, layout) && !later.cells.some(isSpoiltNumber);
    return isNames && (isUnlikeData || followsBlank);
  });
}

/** Numbers serve as names when the corner above a column of labels or row numbers is empty. */
function hasEmptyCorner([top, ...rest]: Row[]): boolean {
  const [corner, ...names] = top.cells;
  const isLabelled =
    rest.length > 0 && rest.every(({ cells }, i) => isText(cells[0]) || cells[0] === String(i));
  return corner === '' && names.every(Boolean) && isLabelled;
}

/** Of the last full rows of text that adjoin one another, the one with the most different names. */
function likeliestHeader(candidates: Row[], { width, filled }: Layout): Row | undefined {
  const full = candidates.filter(
    ({ cells }) => cells.length >= Math.min(2, width) && cells.filter(Boolean).length >= filled - 1,
  );
  const adjoining = full.filter(({ line }, i) => full[full.length - 1].line - line === full.length - 1 - i);
  const score = ({ cells }: Row): number => (cells.every(isUnit) ? 0 : new Set(cells.filter(Boolean)).size);
  let best: Row | undefined;
  for (const row of adjoining) {
    if (!best || (score(row) >= score(best) && !row.cells.some(isSpoiltNumber))) best = row;
  }
  return best;
}

function isUnit(cell: string): boolean {
  return isMissing(cell) || /^([([].*[)\]]|%|units?|\S{1,3}\/\S{1,3})$/i.test(cell);
}

function isDashes(cell: string): boolean {
  return /^[-–—]+$/.test(cell);
}
