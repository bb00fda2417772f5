import { InputError } from '../input-error';
import { quote } from '../plain-text';
import { isNumber, type Decimal } from './cells';
import { DAY, fromDayNumber, readDates } from './dates';
import { parseColumns } from './parse-columns';
import { sameName, type Sheet } from './sheet';

/** The steps of a series, oldest first. */
export interface TimeSteps {
  /** The row of the sheet for each step, or undefined where the file has none. */
  rows: (number | undefined)[];
  /** Where each step stands on an axis. */
  index: number[];
  /** The name of that axis. */
  indexName: string;
}

/** Steps, with what was assumed to get them. */
interface Arrangement {
  rows: (number | undefined)[];
  times: number[];
  notes: string[];
}

const YEAR = /^(years?|yr|jahr|année|año|ano|anno|jaar|år|rok)$/i;
const DATE = /^(date|datum|fecha)$/i;
const TIME = /^(time|timestamp|t|step|period|quarter|month|week|day)$/i;

/** With more steps than this for each row, the times are irregular rather than a series with gaps. */
const MOST_STEPS_PER_ROW = 10;

/** The column that says when each row was: one of dates, or else one that is named as times are. */
export function findTimeColumn(sheet: Sheet, usualName: string): number | undefined {
  const { names = [], body } = sheet;
  const middle = body[body.length >> 1].cells;
  return [
    middle.findIndex((cell) => !isNumber(cell) && readDates([cell]).length > 0),
    names.findIndex((name) => DATE.test(name)),
    names.findIndex((name) => YEAR.test(name)),
    names.findIndex((name) => sameName(name, usualName)),
    names.findIndex((name) => TIME.test(name)),
  ].find((j) => j >= 0);
}

/** Puts the rows in the order of column `j`, with a step for each time that has no row. Notes what it changed. */
export function timeSteps(sheet: Sheet, j: number | undefined, decimal: Decimal | undefined): TimeSteps {
  const counted = (rows: TimeSteps['rows']): TimeSteps => ({
    rows,
    index: rows.map((_, i) => i + 1),
    indexName: 'observation',
  });
  const asGiven = counted([...sheet.body.keys()]);
  if (j === undefined) return asGiven;
  const name = sheet.names?.[j] || `column ${j + 1}`;
  const cells = sheet.body.map((row) => row.cells[j]);
  const dates = readDates(DATE.test(name) ? cells.map(fromDayNumber) : cells);
  const readings = dates.length > 0 ? dates.map(inCalendarUnits) : readNumbers(sheet, j, decimal);
  // Days of the month and the like start again, so only dates and years can be sorted from any order.
  const isAbsolute = dates.length > 0 || YEAR.test(name);
  const found = readings.flatMap(({ times, mayFill }) => arrange(times, isAbsolute, mayFill) ?? []);

  if (found.length === 0) {
    const falls = readings.map(({ times }) => times.findIndex((time, i) => time < times[i - 1]));
    if (falls.length > 0 && falls.every((i) => i > 0 && (isAbsolute || neverRises(readings[0].times)))) {
      throw new InputError(
        `line ${sheet.body[falls[0]].line}: ${quote(name)} goes back to ${quote(cells[falls[0]])}, and some times repeat, so the order is in doubt. Sort the rows, oldest first.`,
      );
    }
    sheet.notes.push(
      `Column ${quote(name)} is not a rising series of times. Rows are taken in the file's order.`,
    );
    return asGiven;
  }
  const { rows, times, notes } = likeliest(found, name);
  sheet.notes.push(...notes.map((note) => `By column ${quote(name)}, ${note}`));
  return dates.length > 0 ? counted(rows) : { rows, index: times, indexName: name };
}

/** Times in a unit in which the series may be evenly spaced, and whether a gap in them is a missing value. */
interface Reading {
  times: number[];
  mayFill: boolean;
}

function readNumbers(sheet: Sheet, j: number, decimal: Decimal | undefined): Reading[] {
  try {
    const times = parseColumns(sheet, [j], decimal).flat();
    return times.every((time) => time !== null) ? [{ times, mayFill: true }] : [];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** Months differ in length, and a market has no step on a weekend or a holiday. */
function inCalendarUnits(times: number[]): Reading {
  const dates = times.map((time) => new Date(time));
  const months = dates.map((date) => 12 * date.getUTCFullYear() + date.getUTCMonth());
  const days = dates.map((date) => date.getUTCDate());
  const isMonthly = days.every((day) => day >= 26) || days.every((day) => Math.abs(day - days[0]) <= 3);
  if (isMonthly && new Set(months).size === months.length) return { times: months, mayFill: true };
  const weekdays = new Set(dates.map((date) => date.getUTCDay()));
  if (weekdays.size === 1 || weekdays.has(0) || weekdays.has(6)) return { times, mayFill: true };
  // Day 4 was a Monday.
  const weekends = (time: number): number => Math.floor((time / DAY - 4) / 7);
  return { times: times.map((time) => time - 2 * DAY * weekends(time)), mayFill: false };
}

const neverRises = (times: number[]): boolean => times.every((time, i) => i === 0 || time <= times[i - 1]);

/** Undefined if the times give no order. */
function arrange(given: number[], maySort: boolean, mayFill: boolean): Arrangement | undefined {
  const rows = [...given.keys()].sort((a, b) => given[a] - given[b]);
  const times = rows.map((row) => given[row]);
  const gaps = times.slice(1).map((time, i) => time - times[i]);
  const isMoved = rows.some((row, i) => row !== i);
  if (gaps.includes(0) || (isMoved && !maySort && !neverRises(given))) return undefined;
  const notes = isMoved ? ['the rows were not oldest first, and were sorted.'] : [];

  const least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
  // Twelfths of a year are rounded when they are written.
  const strides = gaps.map((gap) =>
    Math.abs(gap / least - Math.round(gap / least)) < 0.2 ? Math.round(gap / least) : NaN,
  );
  const count = strides.reduce((sum, stride) => sum + stride, 1);
  if (count === rows.length) return { rows, times, notes };
  if (!(mayFill && count <= MOST_STEPS_PER_ROW * rows.length)) {
    notes.push('the rows are not evenly spaced. Each is taken as one step.');
    return { rows, times, notes };
  }
  const filled: Arrangement = { rows: [], times: [], notes };
  rows.forEach((row, i) => {
    for (let k = 0; k < (strides[i] ?? 1); k++) {
      filled.rows.push(k === 0 ? row : undefined);
      filled.times.push(k === 0 ? times[i] : times[i] + (k * gaps[i]) / strides[i]);
    }
  });
  notes.push(`${count - rows.length} step(s) have no row. They are taken as missing.`);
  return filled;
}

/** Of the readings with the day first and the month first, the one that needs no repair, if they differ at all. */
function likeliest(found: Arrangement[], name: string): Arrangement {
  const [best, other] = [...found].sort((a, b) => a.notes.length - b.notes.length);
  if (
    !other ||
    (best.notes.length === 0 && other.notes.length > 0) ||
    String(best.rows) === String(other.rows)
  )
    return best;
  throw new InputError(
    `the dates in ${quote(name)} could have the day or the month first. Write them as 2024-01-31.`,
  );
}
