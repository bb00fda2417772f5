import { InputError } from '../input-error';
import { quote } from '../plain-text';
import { haveOneUnit, isNumber } from './cells';
import type { FormatOptions } from './format-options';
import { parseColumns } from './parse-columns';
import { findTimeColumn, timeSteps } from './time-steps';
import { sameName, withSheet, type Sheet } from './sheet';

/** What becomes of a missing value: a null, nothing, or an error. */
export type Missing = 'keep' | 'drop' | 'refuse';

/** Which column to read, and how. */
export interface ColumnOptions extends FormatOptions {
  /** Its name, or its number from 1. Not needed when one column alone holds numbers. */
  column?: string;
  /** The name to look for when `column` is not given. */
  usualColumn?: string;
  /** Missing values are refused by default. */
  missing?: Missing;
  /** For a series in time, the usual name of its column of times. Dates and the like are found under any name. */
  index?: string;
}

/** A column of numbers. */
export interface Column<Value = number> {
  /** Its name in the file, or "column N". */
  name: string;
  /** Its values, in the file's order, or for a series in the order of time. */
  values: Value[];
  /** Where each value stands: the index column if it holds numbers, or else 1, 2, 3... */
  index: number[];
  /** The index column's name, or "observation". */
  indexName: string;
  /** What was assumed or skipped, for the user to check. */
  notes: string[];
}

/** Reads one column of numbers from a file as people save it, or says what is wrong or in doubt. */
export function readColumn(path: string, options?: ColumnOptions & { missing?: 'drop' | 'refuse' }): Column;
export function readColumn(path: string, options: ColumnOptions): Column<number | null>;
export function readColumn(path: string, options: ColumnOptions = {}): Column<number | null> {
  const { column, usualColumn, missing = 'refuse' } = options;
  return withSheet(path, options, { wide: false, column: column ?? usualColumn }, (sheet) => {
    const j = chooseColumn(sheet, options);
    const name = sheet.names?.[j] || `column ${j + 1}`;
    const read = parseColumns(sheet, [j], options.decimal).flat();
    const present = read.filter((value) => value !== null);
    if (present.length === 0) throw new InputError(`column ${quote(name)} has no values.`);
    if (missing === 'refuse' && present.length < read.length) {
      const { line } = sheet.body[read.indexOf(null)];
      throw new InputError(
        `line ${line}: ${quote(name)} is missing, and this example needs every value. Fill it in, or delete the row.`,
      );
    }
    const { notes } = sheet;
    if (endsWithItsSum(present))
      notes.push('The last value is the sum of the others. If it is a total, delete it.');
    const timeColumn = options.index === undefined ? undefined : findTimeColumn(sheet, options.index);
    const { rows, index, indexName } = timeSteps(
      sheet,
      timeColumn === j ? undefined : timeColumn,
      options.decimal,
    );
    const values = rows.map((row) => (row === undefined ? null : read[row]));
    if (missing === 'keep' || present.length === values.length)
      return { name, values, index, indexName, notes };
    notes.push(`Left out ${values.length - present.length} missing value(s).`);
    const isPresent = (_: unknown, i: number): boolean => values[i] !== null;
    return { name, values: values.filter(isPresent), index: index.filter(isPresent), indexName, notes };
  });
}

function chooseColumn({ names = [], body }: Sheet, { column, usualColumn, index }: ColumnOptions): number {
  const all = body[0].cells.map((_, j) => j);
  const list = (columns: number[]): string =>
    columns
      .slice(0, 12)
      .map((j) => (names[j] ? `${j + 1} (${quote(names[j])})` : j + 1))
      .join(', ') + (columns.length > 12 ? '...' : '');
  const wanted = column ?? usualColumn;
  const matches = all.filter((j) => wanted !== undefined && j < names.length && sameName(names[j], wanted));
  if (matches.length === 1) return matches[0];
  if (matches.length > 1)
    throw new InputError(`columns ${list(matches)} share a name. Give --column and a number.`);
  if (column !== undefined) {
    if (/^\d+$/.test(column) && all.includes(Number(column) - 1)) return Number(column) - 1;
    const hint = names.length === 0 ? ' No header was found; --header-line names one.' : '';
    throw new InputError(`there is no column ${quote(column)}. The columns are ${list(all)}.${hint}`);
  }
  // R and pandas write row numbers in a first column with no name.
  const isIndex = (j: number): boolean =>
    (j === 0 && names[0] === '') || (index !== undefined && sameName(names[j] ?? '', index));
  const numeric = all.filter((j) => {
    const cells = body.map((row) => row.cells[j]);
    return !isIndex(j) && (cells.some(isNumber) || haveOneUnit(cells));
  });
  if (numeric.length === 1) return numeric[0];
  const absent = wanted === undefined ? '' : `there is no column ${quote(wanted)}; `;
  throw new InputError(
    `${absent}choose a column with --column, by name or number: ${list(numeric.length > 0 ? numeric : all)}.`,
  );
}

function endsWithItsSum(values: number[]): boolean {
  const sum = values.slice(0, -1).reduce((total, value) => total + value, 0);
  return values.length > 4 && Math.abs(sum - values[values.length - 1]) < 1e-6 * Math.abs(sum);
}
