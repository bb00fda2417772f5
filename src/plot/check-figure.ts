import { checkChoice, checkObject, isList, reject } from '../errors/checks';
import { between, flag, integer, oneOf, optional, readOptions, type Rule, such } from '../errors/options';
import { checkRoom } from '../errors/room';
import { locate, SmcError } from '../errors/smc-error';
import {
  type Axis,
  type Figure,
  firstPlace,
  isDate,
  isDrawable,
  type Layer,
  PALETTE,
  type Panel,
} from './figure';
import { listOf, names, pixels, places, text, values } from './options';

const MAX_PANELS = 400;
const MAX_LAYERS = 1000;
/** Bars and cells cannot be thinned as lines and points are. */
const MAX_MARKS = 20_000;

const number = such<number>('a number', (given) => typeof given === 'number');
const place = such<number | Date>(
  'a number or a date',
  (given) => typeof given === 'number' || isDate(given),
);
const size = optional(between(0, 100));
const numbers = listOf<number[]>('a finite number (for a date, its getTime())', isDrawable);

const STYLE = {
  type: text,
  label: optional(text),
  colour: optional(oneOf(...Object.keys(PALETTE))),
  opacity: optional(between(0, 1)),
};
const PLACED = { ...STYLE, x: optional(places) };

const LAYERS: Record<Layer['type'], Record<string, Rule<never, unknown>>> = {
  line: { ...PLACED, y: values, dashed: flag(), step: flag(), width: size, markers: flag() },
  points: { ...PLACED, y: values, radius: size },
  band: { ...PLACED, lower: values, upper: values, step: flag() },
  errorBars: {
    ...PLACED,
    y: values,
    error: optional(values),
    lower: optional(values),
    upper: optional(values),
  },
  bars: { ...PLACED, y: values },
  histogram: {
    ...STYLE,
    values,
    weights: optional(listOf('a finite number, 0 or more', (entry) => isDrawable(entry) && entry >= 0)),
    bins: optional(integer(1, 1000)),
  },
  rule: { ...STYLE, x: optional(place), y: optional(number), dashed: flag() },
  cells: {
    ...STYLE,
    rows: listOf('an array', isList),
    rowLabels: optional(names),
    columnLabels: optional(names),
  },
};

const AXIS = { label: text, log: flag(), domain: optional(numbers), zero: flag(), ticks: optional(numbers) };

function axis(name: string, given: string | Axis): void {
  if (typeof given === 'string') return;
  if (typeof given !== 'object') reject(name, 'a label, or an axis with one', given);
  within(name, () => {
    const { domain, log } = readOptions('an axis', given, AXIS);
    if (domain && !(domain.length === 2 && domain[0] < domain[1] && (!log || domain[0] > 0))) {
      const expected = `two ${log ? 'positive ' : ''}numbers, the lower first`;
      throw new SmcError('INVALID_OPTION', `domain must be ${expected}, but got [${domain.slice(0, 3)}].`);
    }
  });
}

function eachOf<Entry>(most: number, check: (entry: Entry) => void): Rule<readonly Entry[], void> {
  return (name, given) => {
    if (!Array.isArray(given)) reject(name, 'an array', given);
    if (given.length > most)
      throw new SmcError(
        'LIMIT_REACHED',
        `There are ${given.length} ${name}, and at most ${most} can be drawn. Split them up.`,
      );
    for (let k = 0; k < given.length; k++) within(`${name}[${k}]`, () => check(given[k]));
  };
}

function within(where: string, check: () => void): void {
  try {
    check();
  } catch (thrown) {
    throw thrown instanceof SmcError ? locate(`In ${where}`, thrown) : thrown;
  }
}

function checkLayer(layer: Layer | false | undefined): void {
  if (layer === false || layer === undefined) return;
  checkObject('A layer', layer, 'INVALID_OPTION');
  checkChoice('type', layer.type, Object.keys(LAYERS));
  const read = readOptions(`a ${layer.type} layer`, layer, LAYERS[layer.type]);
  const has = (key: string): boolean => read[key] !== undefined;
  if (layer.type === 'rule' && has('x') === has('y'))
    throw new SmcError('INVALID_OPTION', 'A rule needs x or y, and not both.');
  if (layer.type === 'errorBars' && (has('error') === has('lower') || has('lower') !== has('upper')))
    throw new SmcError('INVALID_OPTION', 'Error bars need error, or else both lower and upper.');

  const count = layer.type === 'cells' ? countCells(layer) : commonLength(Object.entries(read));
  if (count > MAX_MARKS && ['bars', 'errorBars', 'cells'].includes(layer.type))
    throw new SmcError(
      'LIMIT_REACHED',
      `A layer may have at most ${MAX_MARKS} ${layer.type}, but this has ${count}. Plot fewer.`,
    );
  if (layer.type !== 'histogram') checkRoom(count, { objects: 1 }, 'values in a layer', 'Plot fewer.');
}

function countCells({ rows, rowLabels, columnLabels }: Layer & { type: 'cells' }): number {
  rows.forEach((row, i) => values(`rows[${i}]`, row));
  const named = rows.map((row, i): [string, unknown] => [`rows[${i}]`, row]);
  const width = commonLength([...named, ['columnLabels', columnLabels]]);
  return width * commonLength(Object.entries({ rows, rowLabels }));
}

/** The length that all the lists among these must have. */
function commonLength(members: [string, unknown][]): number {
  const lists = members.flatMap(([name, list]) => (isList(list) ? [{ name, length: list.length }] : []));
  const odd = lists.find(({ length }) => length !== lists[0].length);
  if (odd === undefined) return lists[0]?.length ?? 0;
  throw new SmcError(
    'INVALID_OPTION',
    `${lists[0].name} and ${odd.name} must be equally long, but have lengths ${lists[0].length} and ${odd.length}.`,
  );
}

export const layers: Rule<readonly (Layer | false | undefined)[]> = (name, given) => {
  eachOf(MAX_LAYERS, checkLayer)(name, given);
  return given;
};

const PANEL = {
  title: optional(text),
  x: axis,
  y: axis,
  layers,
  equalAspect: flag(),
  height: optional(pixels),
};

function checkPanel(panel: Panel | null): void {
  if (panel === null) return;
  readOptions('a panel', panel, PANEL);
  const firsts = panel.layers.map((layer) => (layer ? firstPlace(layer) : undefined));
  const dated = firsts.findIndex(isDate);
  if (dated < 0) return;
  const other = firsts.findIndex((first) => first !== undefined && !isDate(first));
  if (other >= 0)
    throw new SmcError(
      'INVALID_OPTION',
      `layers[${dated}] has dates as its x, but layers[${other}] does not. Give dates to both.`,
    );
  if (panel.equalAspect || (typeof panel.x === 'object' && (panel.x.log || panel.x.zero)))
    throw new SmcError('INVALID_OPTION', 'An axis of dates cannot have log, zero or equalAspect.');
}

const FIGURE = {
  title: optional(text),
  subtitle: optional(text),
  panels: eachOf(MAX_PANELS, checkPanel),
  columns: optional(integer(1, 50)),
  width: optional(pixels),
};

/** A panel's margins take 108 pixels. */
const LEAST_PANEL_WIDTH = 150;

export function checkFigure(figure: Figure): void {
  checkObject('The figure', figure, 'INVALID_ARGUMENT');
  const { columns = 1, width } = readOptions('a figure', figure, FIGURE);
  if (width !== undefined && width < LEAST_PANEL_WIDTH * columns)
    reject(
      'width',
      `at least ${LEAST_PANEL_WIDTH * columns}, which is ${LEAST_PANEL_WIDTH} for each column`,
      width,
    );
}
