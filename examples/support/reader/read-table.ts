import { InputError } from '../input-error';
import { quote } from '../plain-text';
import { haveOneUnit, isMissing, isNumber, isSummaryLabel, isText } from './cells';
import type { FormatOptions } from './format-options';
import { parseColumns } from './parse-columns';
import { withSheet, type Sheet } from './sheet';

/** A rectangle of numbers with none missing. */
export interface NumericTable {
  /** The numbers, row by row. */
  rows: number[][];
  /** The line of the file that each row came from, for messages. */
  lines: number[];
  /** The first column, if it holds labels. */
  rowLabels?: string[];
  /** The header, if there is one. */
  columnLabels?: string[];
  /** What was assumed or skipped, for the user to check. */
  notes: string[];
}

/** Reads a whole table of numbers, with or without row and column labels. */
export function readTable(path: string, options: FormatOptions = {}): NumericTable {
  return withSheet(path, options, { wide: true }, (sheet) => {
    const { names, body, notes } = sheet;
    const labelled = hasRowLabels(sheet);
    const columns = [...body[0].cells.keys()].slice(labelled ? 1 : 0).filter((j) => {
      const name = names?.[j] ?? '';
      const isWords =
        name !== '' &&
        !haveOneUnit(body.map(({ cells }) => cells[j])) &&
        body.some(({ cells }) => isText(cells[j])) &&
        !body.some(({ cells }) => isNumber(cells[j]));
      if (!isWords && !isSummaryLabel(name)) return true;
      notes.push(`Skipped as not data: column ${quote(name)}.`);
      return false;
    });
    if (columns.length === 0) throw new InputError('no column holds numbers.');
    const rows = parseColumns(sheet, columns, options.decimal).map((row, i) =>
      row.map((value, k) => {
        if (value !== null) return value;
        throw new InputError(
          `line ${body[i].line}: the value in column ${columns[k] + 1} is missing. Fill in every cell, zeros too.`,
        );
      }),
    );
    return {
      rows,
      lines: body.map(({ line }) => line),
      rowLabels: labelled ? body.map(({ cells }) => cells[0]) : undefined,
      columnLabels: names && columns.map((j) => names[j]),
      notes,
    };
  });
}

/** Labels are mostly words, or stand under an empty corner. */
function hasRowLabels({ names, body }: Sheet): boolean {
  const labels = body.map(({ cells }) => cells[0]).filter((cell) => !isMissing(cell));
  return names?.[0] === '' || (2 * labels.filter(isText).length > labels.length && !haveOneUnit(labels));
}
