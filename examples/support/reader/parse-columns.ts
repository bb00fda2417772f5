import { InputError } from '../input-error';
import { quote } from '../plain-text';
import { isMissing, isNumber, parseCell, undress, type Decimal } from './cells';
import type { Sheet } from './sheet';

interface Located {
  line: number;
  cell: string;
}

/** The numbers in these columns, row by row, with null for a missing value. */
export function parseColumns(
  sheet: Sheet,
  columns: number[],
  given: Decimal | undefined,
): (number | null)[][] {
  const rows = sheet.body.map(({ line, cells }) => columns.map((j) => ({ line, cell: cells[j] })));
  const decimal = given ?? findDecimal(sheet, rows.flat());
  columns.forEach((j) => checkUnits(sheet, j));
  return rows.map((row) =>
    row.map(({ line, cell }) => {
      if (isMissing(cell)) return null;
      const value = parseCell(cell, decimal);
      if (value !== undefined && Number.isFinite(value)) return value;
      const fault =
        value === undefined && isNumber(cell)
          ? `a number with a decimal ${decimal}`
          : 'a plain, finite number';
      const fix =
        /\d\s?\p{L}|^[A-Z]{3}\s/u.test(cell) && value === undefined ? 'Take out any unit' : 'Correct it';
      throw new InputError(
        `line ${line}: ${quote(cell)} is not ${fault}. ${fix}, or write NA if it is missing.`,
      );
    }),
  );
}

/** Signs of currency or per cent are dropped, which is safe only if the whole column has the same one. */
function checkUnits(sheet: Sheet, j: number): void {
  const numbers = sheet.body
    .filter(({ cells }) => isNumber(cells[j]))
    .map(({ line, cells }) => ({ line, cell: cells[j], ...undress(cells[j]) }));
  const [first] = numbers;
  const other = numbers.find(({ unit }) => unit !== first.unit);
  if (other) {
    throw new InputError(
      `line ${first.line} has ${quote(first.cell)}, but line ${other.line} has ${quote(other.cell)}. Use one unit throughout the column.`,
    );
  }
  const shown = numbers.find(({ isAccounting }) => isAccounting) ?? (first?.unit ? first : undefined);
  if (shown)
    sheet.notes.push(
      `In column ${j + 1}, ${quote(shown.cell)} was read as ${shown.digits}, and the rest likewise.`,
    );
}

function findDecimal(sheet: Sheet, cells: Located[]): Decimal {
  const [point, comma] = witnesses(cells);
  if (point && comma) {
    throw new InputError(
      `line ${point.line} has a decimal point (${quote(point.cell)}), but line ${comma.line} has a decimal comma (${quote(comma.cell)}). Use one throughout.`,
    );
  }
  if (point || comma) return point ? 'point' : 'comma';
  const doubtful = cells.find(({ cell }) => parseCell(cell, 'point') !== parseCell(cell, 'comma'));
  if (!doubtful) return 'point';

  const [pointElsewhere, commaElsewhere] = witnesses(
    sheet.body.flatMap(({ line, cells }) => cells.map((cell) => ({ line, cell }))),
  );
  if (!pointElsewhere !== !commaElsewhere) return pointElsewhere ? 'point' : 'comma';
  // Where commas separate the columns, a point is a decimal point.
  if (sheet.delimiter === 'comma' && !cells.some(({ cell }) => cell.includes(','))) return 'point';
  const { line, cell } = doubtful;
  throw new InputError(
    `line ${line}: ${quote(cell)} could be ${parseCell(cell, 'point')} or ${parseCell(cell, 'comma')}. ` +
      'Give --decimal point for the first, or --decimal comma for the second.',
  );
}

/** The first cell that reads only with a decimal point, and the first that reads only with a comma. */
function witnesses(cells: Located[]): (Located | undefined)[] {
  const only = (mark: Decimal, other: Decimal): Located | undefined =>
    cells.find(({ cell }) => parseCell(cell, other) === undefined && parseCell(cell, mark) !== undefined);
  return [only('point', 'comma'), only('comma', 'point')];
}
