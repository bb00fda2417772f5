/** A day in milliseconds. */
export const DAY = 86_400_000;

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const CLOCK = /[T\s]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?\s*(?:Z|UTC|GMT|[-+]\d\d:?\d\d)?$/i;

/** The ways to read all these cells as dates, in milliseconds: none, one, or two if day and month could change places. */
export function readDates(cells: string[]): number[][] {
  return [true, false].flatMap((isDayFirst) => {
    const times: number[] = [];
    for (const cell of cells) {
      const time = timeOf(cell, isDayFirst);
      if (Number.isNaN(time)) return [];
      times.push(time);
    }
    return [times];
  });
}

/** A spreadsheet's count of days, such as 43831, as a date. Any other cell stays as it is. */
export function fromDayNumber(cell: string): string {
  if (!/^\d{5}$/.test(cell)) return cell;
  return new Date(Date.UTC(1899, 11, 30) + Number(cell) * DAY).toISOString().slice(0, 10);
}

/** Times are taken as the clock showed them, so that days stay whole when summer time begins. */
function timeOf(cell: string, isDayFirst: boolean): number {
  const [clock = '', hours = 0, minutes = 0, seconds = 0, half] = CLOCK.exec(cell) ?? [];
  const [year, month, day] = partsOf(cell.slice(0, cell.length - clock.length).toLowerCase(), isDayFirst);
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return NaN;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  return date.getTime() + 1000 * (3600 * hour + 60 * Number(minutes) + Number(seconds));
}

/** The year, month and day. */
function partsOf(text: string, isDayFirst: boolean): number[] {
  const fullYear = (year: string): number =>
    Number(year) + (year.length > 2 ? 0 : Number(year) < 69 ? 2000 : 1900);
  const quarter = /^(\d{4})[-\s]?q([1-4])$|^q([1-4])[-\s/](\d{4})$/.exec(text);
  if (quarter) return [Number(quarter[1] ?? quarter[4]), 3 * Number(quarter[2] ?? quarter[3]) - 2, 1];

  const yearFirst =
    /^(\d{4})[-/m](\d\d?)(?:[-/](\d\d?))?$/.exec(text) ??
    /^(\d{4})\.(\d\d?)\.(\d\d?)$/.exec(text) ??
    /^((?:1[89]|20)\d\d)(\d\d)(\d\d)?$/.exec(text);
  if (yearFirst) return [Number(yearFirst[1]), Number(yearFirst[2]), Number(yearFirst[3] ?? 1)];

  const yearLast = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)$/.exec(text) ?? /^()(\d\d?)[-/](\d{4})$/.exec(text);
  if (yearLast) {
    const [, first, second, year] = yearLast;
    const [day, month] = isDayFirst || first === '' ? [first || 1, second] : [second, first];
    return [fullYear(year), Number(month), Number(day)];
  }

  const month = MONTHS.findIndex((name) => new RegExp(`(?<![a-z])${name}`).test(text)) + 1;
  const numbers = text.match(/\d+/g) ?? [];
  if (numbers.length === 1 && numbers[0].length === 4) return [Number(numbers[0]), month, 1];
  if (numbers.length !== 2) return [];
  const [year, day] = numbers[0].length === 4 ? numbers : [numbers[1], numbers[0]];
  return [fullYear(year), month, Number(day)];
}
