import { isList, reject } from '../errors/checks';
import { between, optional, type OptionsOf, type Rule, such } from '../errors/options';
import { isDate, type PlotValues } from './figure';

export const text: Rule<string> = /* @__PURE__ */ such('a string', (given) => typeof given === 'string');
export const pixels: Rule<number> = /* @__PURE__ */ between(20, 20_000);

export function listOf<List>(expected: string, test: (entry: unknown) => boolean): Rule<List> {
  return (name, given) => {
    if (!isList(given)) return reject(name, 'an array', given);
    for (let k = 0; k < given.length; k++) if (!test(given[k])) reject(`${name}[${k}]`, expected, given[k]);
    return given;
  };
}

const isValue = (entry: unknown): boolean => typeof (entry ?? 0) === 'number';

export const values: Rule<PlotValues> = /* @__PURE__ */ listOf('a number or null', isValue);
export const names: Rule<readonly string[]> = /* @__PURE__ */ listOf(
  'a string',
  (entry) => typeof entry === 'string',
);
const dates: Rule<readonly (Date | null | undefined)[]> = /* @__PURE__ */ listOf('a date or null', (entry) =>
  isDate(entry ?? new Date(0)),
);

export const places: Rule<PlotValues | readonly string[] | readonly (Date | null | undefined)[]> = (
  name,
  given,
) => {
  if (Array.isArray(given) && given.some(isDate)) return dates(name, given);
  return typeof given?.[0] === 'string' ? names(name, given as string[]) : values(name, given as PlotValues);
};

// The DOM's own types are not named, so that a program for Node needs none of them.
export const FIGURE_OPTIONS = {
  /** An element of a page, whose contents the plot replaces. */
  element: optional(
    such<Record<'innerHTML', string> | null>(
      'an element of a page',
      (given) => typeof given === 'object' && given !== null && 'innerHTML' in given,
    ),
  ),
  /**
   * A document to work in, for a web worker, which has none. Nothing is added to it.
   *
   * Import `parseHTML` from `linkedom/worker`, and pass `parseHTML('<html></html>').document`.
   */
  document: optional(such<object>('a document', (given) => Boolean((given as Document)?.documentElement))),
};

/** The options of {@link plotFigure}, which say where in a page or a worker to draw. */
export interface FigureOptions extends OptionsOf<typeof FIGURE_OPTIONS> {}

export const PLOT_OPTIONS = {
  ...FIGURE_OPTIONS,
  /** The plot's heading. */
  title: optional(text),
  /** A line below the heading. */
  subtitle: optional(text),
  /** The width of the whole plot, in pixels. */
  width: optional(pixels),
  /** The height of each panel inside its axes, in pixels. */
  height: optional(pixels),
};

/** The options that all the ready-made plots share: their title, their size, and where to draw. */
export interface PlotOptions extends OptionsOf<typeof PLOT_OPTIONS> {}
