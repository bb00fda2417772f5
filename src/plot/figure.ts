/** The colours that a layer can have, chosen so that colour-blind readers can tell them apart. */
export type Colour = 'blue' | 'red' | 'green' | 'orange' | 'purple' | 'sky' | 'black' | 'grey';

/** The palette of Okabe and Ito (2008), with a grey in place of its yellow. */
export const PALETTE: Readonly<Record<Colour, string>> = {
  blue: '#0072b2',
  red: '#d55e00',
  green: '#009e73',
  orange: '#e69f00',
  purple: '#cc79a7',
  sky: '#56b4e9',
  black: '#000000',
  grey: '#808080',
};

/**
 * A list of numbers to draw, which may have gaps.
 *
 * Null, undefined, NaN and the infinities leave a gap. On a log axis, so do zero and negative numbers,
 * except as the lower end of a band or bar, which then reaches the foot of the panel.
 */
export type PlotValues = ArrayLike<number | null | undefined>;

/** One thing to draw in a panel, such as a line, points or a band. Later layers cover earlier ones. */
export type Layer = {
  /** Its entry in the legend. Layers with the same label share an entry, and have one colour in every panel. */
  label?: string;
  /** By default, the first colour that the panel has not used, or black for a rule. */
  colour?: Colour;
  /** How solid it is, from 0 (invisible) to 1. */
  opacity?: number;
} & (
  | ({
      /** The horizontal positions, as numbers, names or dates, which are shown in UTC. By default 1, 2, 3... */
      x?: PlotValues | readonly string[] | readonly (Date | null | undefined)[];
    } & (
      | {
          /** A line through the points in their order. It may turn back, as a track on a map does. */
          type: 'line';
          /** The height at each `x`. */
          y: PlotValues;
          /** Whether it is dashed. */
          dashed?: boolean;
          /** Whether a value holds until the next `x`. */
          step?: boolean;
          /** Its width in pixels. */
          width?: number;
          /** Whether each point has a dot. */
          markers?: boolean;
        }
      | {
          /** Dots. */
          type: 'points';
          /** The height at each `x`. */
          y: PlotValues;
          /** Their radius in pixels. */
          radius?: number;
        }
      | {
          /** The area between two lines. */
          type: 'band';
          /** The lower end at each `x`. */
          lower: PlotValues;
          /** The upper end at each `x`. */
          upper: PlotValues;
          /** Whether a value holds until the next `x`. */
          step?: boolean;
        }
      | {
          /** Dots with bars that reach equally far each way. */
          type: 'errorBars';
          /** The height at each `x`. */
          y: PlotValues;
          /** How far each bar reaches. */
          error: PlotValues;
        }
      | {
          /** Dots with bars between given ends. */
          type: 'errorBars';
          /** The height at each `x`. */
          y: PlotValues;
          /** The lower end at each `x`. */
          lower: PlotValues;
          /** The upper end at each `x`. */
          upper: PlotValues;
        }
      | {
          /** Bars from zero. Several layers of them stand side by side. */
          type: 'bars';
          /** The height at each `x`. */
          y: PlotValues;
        }
    ))
  | {
      /** A histogram, scaled as a density: the area of a bar is its share of the weight. */
      type: 'histogram';
      /** The numbers to count. */
      values: PlotValues;
      /** Their weights: equal by default. */
      weights?: ArrayLike<number>;
      /** The number of bins: 40 by default. */
      bins?: number;
    }
  | {
      /** An upright line across the panel. */
      type: 'rule';
      /** Where it stands. */
      x: number | Date;
      /** Whether it is dashed, as it is by default. */
      dashed?: boolean;
    }
  | {
      /** A level line across the panel. */
      type: 'rule';
      /** Its height. */
      y: number;
      /** Whether it is dashed, as it is by default. */
      dashed?: boolean;
    }
  | {
      /** A table whose cells are shaded by their share of the largest. */
      type: 'cells';
      /** The numbers, from the top row down. */
      rows: readonly ArrayLike<number>[];
      /** The names of the rows. */
      rowLabels?: readonly string[];
      /** The names of the columns. */
      columnLabels?: readonly string[];
    }
);

/**
 * One axis of a panel: its label, its scale and its range.
 *
 * Dates are shown in UTC, so make them as `new Date('2024-01-31')`: `new Date(2024, 0, 31)` is your own midnight. If
 * one layer's `x` holds dates, so must every other in the panel. For `domain` and `ticks`, give their `getTime()`.
 *
 * A name that recurs in a layer, as Q1 does each year, gets a new place each time, and each layer fills a name's
 * places from the first. Points add no second place, so they can pile up over one name.
 */
export interface Axis {
  /** What it measures. */
  label: string;
  /** Whether it is logarithmic. */
  log?: boolean;
  /** Its ends, the lower first; what lies outside is clipped. By default it spans the data. For a date, give its `getTime()`. */
  domain?: readonly [number, number];
  /** Whether it must reach zero. */
  zero?: boolean;
  /** Where to put its ticks. */
  ticks?: readonly number[];
}

/**
 * One chart within a figure: a pair of axes, and the layers that are drawn on them.
 *
 * In place of an axis you may give a string, which is its label.
 */
export interface Panel {
  /** A heading above it. */
  title?: string;
  /** The horizontal axis. */
  x: string | Axis;
  /** The vertical axis. */
  y: string | Axis;
  /** What it shows. `false` and `undefined` are passed over, for layers that depend on a condition. */
  layers: readonly (Layer | false | undefined)[];
  /** Whether a unit is as long on both axes, as for a map. On a log axis, the unit is a factor of 10. */
  equalAspect?: boolean;
  /** The height inside the axes, in pixels: 250 by default, or with `equalAspect` its width, up to 480. */
  height?: number;
}

/** A whole picture for {@link plotFigure} to draw: one or more panels under a title. */
export interface Figure {
  /** Its heading. */
  title?: string;
  /** A line below the heading. */
  subtitle?: string;
  /** Its panels, in reading order. `null` leaves a place empty. */
  panels: readonly (Panel | null)[];
  /** The number of panels side by side: 1 by default. */
  columns?: number;
  /** Its width in pixels: 900 by default, or 200 for each column if that is more. */
  width?: number;
}

/** Just short of the largest double, which is left to stand for an infinity where ranks are taken. */
export const LARGEST = 1.797e308;

export function isDrawable(value: unknown): value is number {
  return typeof value === 'number' && Math.abs(value) <= LARGEST;
}

/** Unlike `instanceof`, it holds for a date from another realm. */
export function isDate(value: unknown): value is Date {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Date]';
}

/** The first place that a layer gives on the horizontal axis, whose type is that of them all. */
export function firstPlace(layer: Layer): number | string | Date | undefined {
  if (layer.type === 'histogram' || layer.type === 'cells') return 1;
  if (layer.type === 'rule') return 'x' in layer ? layer.x : undefined;
  return layer.x ? Array.prototype.find.call(layer.x, (place) => place !== null && place !== undefined) : 1;
}
