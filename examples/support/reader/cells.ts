import type { FormatOptions } from './format-options';

/** A decimal mark. */
export type Decimal = NonNullable<FormatOptions['decimal']>;

/** Digits may be grouped in threes, or in the Indian way, by one mark throughout. */
function numberPattern(decimal: string, group: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${group} '])(?:\\d{2,3}\\1)*\\d{3}`;
  return new RegExp(
    `^[-+]?(?:(?:${grouped}|\\d+)(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[-+]?\\d+)?$`,
    'i',
  );
}

const PATTERNS = { point: numberPattern('.', ','), comma: numberPattern(',', '.') };

const CURRENCY = /^([-+(]?) ?([A-Z]{0,2}\p{Sc}) ?/u;
const SUFFIX = / ?(\p{Sc}|%)(\)?)$/u;

/** A cell without its sign of currency or per cent, and with an accountant's "(5)" or "5-" as "-5". */
export function undress(cell: string): { digits: string; unit: string; isAccounting: boolean } {
  const text = cell
    .replace(/[\uff05\uff0b-\uff19]/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .replace(/[\u00a0\u2009\u202f]/g, ' ')
    .replace(/[\u2212\u2013]/g, '-')
    .replaceAll('’', "'");
  const unit = (CURRENCY.exec(text)?.[2] ?? '') + (SUFFIX.exec(text)?.[1] ?? '');
  const bare = text.replace(CURRENCY, '$1').replace(SUFFIX, '$2');
  const digits = bare.replace(/^\((.+)\)$|^(.*\d)-$/, '-$1$2');
  return { digits, unit, isAccounting: digits !== bare };
}

/** The number that a cell spells with this decimal mark, if it spells one. */
export function parseCell(cell: string, decimal: Decimal): number | undefined {
  const { digits } = undress(cell);
  if (!PATTERNS[decimal].test(digits)) return undefined;
  return Number(
    decimal === 'point' ? digits.replace(/[, ']/g, '') : digits.replace(/[. ']/g, '').replace(',', '.'),
  );
}

/** Whether a cell is a number with either decimal mark. */
export function isNumber(cell: string): boolean {
  return (parseCell(cell, 'point') ?? parseCell(cell, 'comma')) !== undefined;
}

/** Whether a cell is a number and nothing more. One such as "95%" or "(1)" may also be a column's name. */
export function isBareNumber(cell: string): boolean {
  const { unit, isAccounting } = undress(cell);
  return unit === '' && !isAccounting && isNumber(cell);
}

/** Whether cells are all numbers with one unit in words, such as "12 kg" or "USD 5", and so are not labels. */
export function haveOneUnit(cells: string[]): boolean {
  const units = cells
    .filter((cell) => !isMissing(cell))
    .map((cell) =>
      /^([A-Z]{3}\s)?[-+−]?\d[\d.,'\s]*([\p{L}°][\p{L}\d/²³^.]{0,11})?$/u.exec(cell)?.slice(1).join(''),
    );
  return Boolean(units[0]) && units.every((unit) => unit === units[0]);
}

/** Whether a cell is empty, or one of the usual ways to say so. */
export function isMissing(cell: string): boolean {
  return /^(|na|n\/a|n\.a\.?|#n\/a|<na>|nan|null|none|nil|missing|\\n|\?|\.{1,3}|[-–—]{1,3})$/i.test(cell);
}

/** Whether a cell is neither a number nor missing. */
export function isText(cell: string): boolean {
  return !isMissing(cell) && !isNumber(cell);
}

/** Whether text is more like a spoilt value ("about 12", "5 kg", "#DIV/0!", "Inf") than a name. */
export function isSpoiltNumber(cell: string): boolean {
  const amidWords = /^(\p{L}+\.? )?[^\p{L}\d]*\d[\d.,' ]*(?![\d.,' ^])[^\d]{0,8}$/u;
  return isText(cell) && (amidWords.test(cell) || /^(#\S+[!?]|#+$|[-+]?(inf|infinity|∞)$)/i.test(cell));
}

/** Whether a cell labels a row or a column of totals. */
export function isSummaryLabel(cell: string): boolean {
  return /^((grand |sub|row |column )?(totals?|sums?)|mean|average|summe|gesamt|totale|totaal):?$/i.test(
    cell,
  );
}
