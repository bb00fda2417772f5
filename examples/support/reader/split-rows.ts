import Papa from 'papaparse';
import { InputError } from '../input-error';
import { quote } from '../plain-text';
import { isMissing, isNumber, isText } from './cells';
import type { FormatOptions } from './format-options';

/** A row that is not blank. */
export interface Row {
  /** The line on which it starts, from 1. */
  line: number;
  /** Its cells, trimmed. */
  cells: string[];
}

/** The name of a delimiter. */
export type Delimiter = NonNullable<FormatOptions['delimiter']>;

// A decoded file holds no NUL, so that character splits nothing.
const CHARACTERS = { tab: '\t', semicolon: ';', bar: '|', comma: ',', space: ' ', none: '\0' };

/** Splits text into rows, finding the delimiter unless it is given. A `wide` table has several columns. */
export function splitRows(
  text: string,
  format: FormatOptions,
  wide: boolean,
): { rows: Row[]; comments: Row[]; delimiter: Delimiter } {
  const declaration = /^"?sep=(.)"?[,;\t]*(?=\n)/i.exec(text);
  // Lines are emptied, not removed, so that messages keep the file's line numbers.
  const unfenced = text.slice(declaration?.[0].length ?? 0).replace(/^```.*$/gm, '');
  const { body, comments } = takeComments(unfenced, format.headerLine);
  const declared = (Object.keys(CHARACTERS) as Delimiter[]).find(
    (name) => CHARACTERS[name] === declaration?.[1],
  );
  const delimiter = format.delimiter ?? declared ?? findDelimiter(body, format, wide);
  const { rows, badQuoteLine } = split(body, delimiter);
  if (badQuoteLine)
    throw new InputError(
      `line ${badQuoteLine} has a quotation mark that is not closed, or has text after it.`,
    );
  return { rows, comments, delimiter };
}

/** Empties the lines that start with "#", but for one that may name the columns, as NumPy's header does. */
function takeComments(text: string, headerLine: number | undefined): { body: string; comments: Row[] } {
  // A line inside a quoted cell is no comment, so such cells are blanked before looking.
  const lines = text
    .replace(/^ *#.*|(?<=^|[,;\t| ])"(?:[^"]|"")*"/gm, (part) =>
      part[0] === '"' ? part.replaceAll('#', ' ') : part,
    )
    .split('\n');
  const wordsOf = (line: string): string[] => line.split(/[\s,;|"]+/);
  const hasNumber = (line: string): boolean => wordsOf(line).some(isNumber);
  const start = lines.findIndex((line) => /^ *[^#\s]/.test(line));
  const isComment = lines.map((line, i) => {
    const [word] = wordsOf(line.trim());
    // A spreadsheet's own "#N/A", "#DIV/0!" and, among values, "####" are cells.
    const isCell =
      isMissing(word) || /^#[A-Z/0]+[!?]$/.test(word) || (i > start && /^#{3,}([,;\t|]|$)/.test(line));
    const mayName =
      headerLine === undefined
        ? i === start - 1 && hasNumber(lines[start]) && !hasNumber(line)
        : i + 1 === headerLine;
    return word.startsWith('#') && !isCell && !mayName;
  });
  // With no numbers elsewhere, the mark is part of the rows' labels.
  if (!lines.some((line, i) => !isComment[i] && hasNumber(line))) return { body: text, comments: [] };
  const given = text.split('\n');
  return {
    body: given.map((line, i) => (isComment[i] ? '' : line)).join('\n'),
    comments: given.flatMap((line, i) => (isComment[i] ? { line: i + 1, cells: [line.trim()] } : [])),
  };
}

function split(text: string, delimiter: Delimiter, preview = 0): { rows: Row[]; badQuoteLine?: number } {
  const character = CHARACTERS[delimiter];
  // Papa Parse sees a quoted cell only when its quotation mark comes straight after the delimiter.
  const tidy =
    delimiter === 'space'
      ? text.replace(/[ \t]+/g, ' ').replace(/^ | $/gm, '')
      : text.replace(new RegExp(`(^|[${character}]) +"`, 'gm'), '$1"');
  const rows: Row[] = [];
  let badQuoteLine: number | undefined;
  let line = 1;
  let start = 0;
  Papa.parse<string[]>(tidy, {
    delimiter: character,
    newline: '\n',
    preview,
    step: ({ data, errors, meta }) => {
      if (errors.length > 0) badQuoteLine ??= line;
      const cells = data.map((cell) => cell.trim());
      // A lone "" is how a missing value is written in a single column.
      const quotedGap = cells.length === 1 && tidy.startsWith('""', start);
      if (cells.some(Boolean) || quotedGap) rows.push({ line, cells });
      line += data.join('').split('\n').length;
      start = meta.cursor;
    },
  });
  return { rows, badQuoteLine };
}

function findDelimiter(text: string, format: FormatOptions, wide: boolean): Delimiter {
  const sample = (delimiter: Delimiter): Row[] => split(text, delimiter, 2000).rows;
  const numericRows = (delimiter: Delimiter): Row[] =>
    sample(delimiter).filter(({ cells }) => cells.length > 1 && cells.some(isNumber));
  const lines = sample('none');
  const wholeNumbers = lines.filter(({ cells }) => isNumber(cells[0]));
  const candidates = (['tab', 'semicolon', 'bar', 'comma', 'space'] as const).map((name) => ({
    name,
    rows: numericRows(name),
  }));
  const most = Math.max(wholeNumbers.length, ...candidates.map(({ rows }) => rows.length));
  const fitting = candidates.filter(({ rows }) => 2 * rows.length > most);
  // "1,5 2,5" splits at its commas too, but not into numbers alone.
  const isClean = (rows: Row[]): boolean => rows.every(({ cells }) => !cells.some(isText));
  const spaced =
    fitting[0]?.name === 'comma' && fitting[1] && !isClean(fitting[0].rows) && isClean(fitting[1].rows);
  const best = fitting[spaced ? 1 : 0];
  if (best === undefined) return 'none';
  if (wide || (best.name !== 'comma' && best.name !== 'space')) return best.name;
  const splitLines = new Set(best.rows.map(({ line }) => line));
  const alsoWhole = wholeNumbers.filter(({ line }) => splitLines.has(line));
  if (alsoWhole.length < best.rows.length) return best.name;
  if (best.name === 'comma' && format.decimal === 'comma') return 'none';
  return settleSingleColumn(best.name, best.rows, sample(best.name), lines);
}

/** Every line, such as "12,5", reads both as one number and as two: only the header can tell. */
function settleSingleColumn(
  delimiter: 'comma' | 'space',
  splitting: Row[],
  all: Row[],
  lines: Row[],
): Delimiter {
  const whole = lines.filter(({ cells }) => isNumber(cells[0]));
  const header = all.filter(({ line, cells }) => line < whole[0].line && cells.some(isText)).at(-1);
  const isEven = splitting.length === whole.length;
  if (header?.cells.length === 1) {
    // A title may stand over two unnamed columns, of which the first counts up.
    const counts =
      isEven &&
      splitting.length > 2 &&
      splitting.every(({ cells }, i) => Number(cells[0]) === Number(splitting[0].cells[0]) + i);
    const adjoins = all[all.indexOf(header) + 1].line === header.line + 1;
    if (!isEven || (adjoins && !counts)) return 'none';
  } else if (header && delimiter === 'comma') {
    // "Flow, m3/s" may be one name.
    const isPhrase = lines.some(({ line, cells }) => line === header.line && /[^"], /.test(cells[0]));
    if (!isPhrase) return 'comma';
  } else if (!header && !isEven) return 'none';
  const { line, cells } = splitting[0];
  throw new InputError(
    `line ${line}: ${quote(cells.join(CHARACTERS[delimiter]))} could be one number or several columns. ` +
      `Give --delimiter none for one number, or --delimiter ${delimiter} for columns.`,
  );
}
