import { isDate, isDrawable, type PlotValues, type Axis, type Layer } from '../figure';
import { between, shareOf, widened } from './scales';

/** Over a narrower range, the density in one of 1,000 bins could overflow. */
export const LEAST_BINNED = 1e-304;

/** A bin, whose height is its share of the weight over its width. */
interface Bin {
  readonly from: number;
  readonly to: number;
  density: number;
}

/** Equal bins over `domain`, or else over all the values that carry visible weight. */
export function histogram(
  values: PlotValues,
  weights: ArrayLike<number> | undefined,
  bins: number,
  domain?: readonly [number, number],
): Bin[] {
  const forEach = (visit: (value: number, weight: number) => void): void => {
    for (let i = 0; i < values.length; i++) {
      const [value, weight] = [values[i], weights?.[i] ?? 1];
      if (isDrawable(value) && weight > 0) visit(value, weight);
    }
  };
  let [count, total, low, high] = [0, 0, Infinity, -Infinity];
  forEach((_, weight) => {
    count++;
    total += weight;
  });
  if (count === 0) return [];
  if (domain) [low, high] = domain;
  else {
    forEach((value, weight) => {
      // Importance samples have far-flung values of next to no weight, which would squeeze the rest into one bin.
      if ((weight / total) * count <= 1e-4) return;
      low = Math.min(low, value);
      high = Math.max(high, value);
    });
  }
  if (low === high) {
    const half = Math.max(0.5, 1e-6 * Math.abs(low));
    [low, high] = [low - half, high + half];
  }
  const ends = widened([low, high], LEAST_BINNED);
  const width = ends[1] / bins - ends[0] / bins;
  const result = Array.from({ length: bins }, (_, k) => ({
    from: between(ends, k / bins),
    to: between(ends, (k + 1) / bins),
    density: 0,
  }));
  forEach((value, weight) => {
    if (value < low || value > high) return;
    result[Math.min(bins - 1, Math.floor(shareOf(ends, value) * bins))].density += weight / total / width;
  });
  return result;
}

/** A point (x, y), with the extent of its bar, band or cell. NaN is a gap, and -Infinity the panel's foot. */
export interface Shape {
  x: number;
  y: number;
  x1?: number;
  x2?: number;
  y1?: number;
  y2?: number;
  /** A cell's share of the full colour. */
  shade?: number;
}

export const isUpright = (rule: Layer): boolean => 'x' in rule && rule.x !== undefined;

/**
 * The names along each axis, which stand at 1, 2, 3... A name that recurs in a layer, as Q1 does each year, gets
 * a place each time. Only points can share a place and still be read, so they add no more than the first.
 */
export function categoriesOf(layers: readonly Layer[]): { x?: readonly string[]; y?: readonly string[] } {
  const grid = layers.find((layer) => layer.type === 'cells');
  if (grid) {
    const count = (length: number): string[] => Array.from({ length }, (_, i) => String(i + 1));
    return {
      x: grid.columnLabels ?? count(grid.rows[0]?.length ?? 0),
      y: [...(grid.rowLabels ?? count(grid.rows.length))].reverse(),
    };
  }
  const names: string[] = [];
  const places = new Map<string, number>();
  for (const layer of layers) {
    if (!('x' in layer && Array.isArray(layer.x) && typeof layer.x[0] === 'string')) continue;
    const turnOf = turnCounter();
    for (const name of layer.x as string[]) {
      const turn = layer.type === 'points' ? 0 : turnOf(name);
      if (turn < (places.get(name) ?? 0)) continue;
      places.set(name, turn + 1);
      names.push(name);
    }
  }
  return names.length > 0 ? { x: names } : {};
}

/** Says how often it has been given a name before. */
function turnCounter(): (name: string) => number {
  const turns = new Map<string, number>();
  return (name) => {
    const turn = turns.get(name) ?? 0;
    turns.set(name, turn + 1);
    return turn;
  };
}

/** Gives each name in a layer the next of that name's places. */
function placeFinder(categories: readonly string[]): (name: string) => number {
  const places = new Map(categories.map((name): [string, number[]] => [name, []]));
  categories.forEach((name, k) => places.get(name)?.push(k + 1));
  const turnOf = turnCounter();
  return (name) => {
    const own = places.get(name) ?? [NaN];
    return own[turnOf(name) % own.length];
  };
}

/** A layer in the coordinates of its panel. */
export function shapesOf(
  layer: Layer,
  layers: readonly Layer[],
  xAxis: Axis,
  yAxis: Axis,
  categories: readonly string[] = [],
): Shape[] {
  const on = (axis: Axis, value: PlotValues[number] | Date): number => {
    if (isDate(value)) return value.getTime();
    return isDrawable(value) && (!axis.log || value > 0) ? value : NaN;
  };
  const foot = (value: PlotValues[number]): number =>
    yAxis.log && isDrawable(value) && value <= 0 ? -Infinity : on(yAxis, value);
  if (layer.type === 'rule') {
    const { x, y } = layer as { x?: number | Date; y?: number };
    return [{ x: on(xAxis, x), y: on(yAxis, y) }];
  }
  if (layer.type === 'histogram') {
    return histogram(layer.values, layer.weights, layer.bins ?? 40, xAxis.domain).map(
      ({ from, to, density }) => ({
        x: from,
        x1: from,
        x2: to,
        y: on(yAxis, density),
        y1: foot(0),
        y2: on(yAxis, density),
      }),
    );
  }
  if (layer.type === 'cells') {
    const largest =
      layer.rows.flatMap((row) => Array.from(row).filter(isDrawable)).reduce((a, b) => Math.max(a, b), 0) ||
      1;
    return layer.rows.flatMap((row, i) => {
      const y = layer.rows.length - i;
      return Array.from(row, (value, j) => ({
        x: j + 1,
        x1: j + 0.5,
        x2: j + 1.5,
        y,
        y1: y - 0.5,
        y2: y + 0.5,
        shade: isDrawable(value) ? Math.max(0, value / largest) : 0,
      }));
    });
  }

  const heights = layer.type === 'band' ? layer.upper : layer.y;
  const placeOf = placeFinder(categories);
  const xs = Array.from(heights, (_, i) => {
    const x = layer.x ? layer.x[i] : i + 1;
    return typeof x === 'string' ? placeOf(x) : on(xAxis, x);
  });
  const { offset, half } = barSlot(layer, layers, xs);
  return xs.map((centre, i) => {
    const [x, y] = [centre + offset, on(yAxis, heights[i])];
    if (layer.type === 'bars') return { x, y, x1: x - half, x2: x + half, y1: foot(0), y2: y };
    if ('lower' in layer && layer.lower)
      return { x, y, y1: foot(layer.lower[i]), y2: on(yAxis, layer.upper[i]) };
    if (!('error' in layer)) return { x, y };
    const error = layer.error[i] ?? NaN;
    return { x, y, y1: foot(y - error), y2: on(yAxis, y + error) };
  });
}

/** Layers of bars stand side by side, and error bars stand on the bars that have their label. */
function barSlot(layer: Layer, layers: readonly Layer[], xs: number[]): { offset: number; half: number } {
  const bars: Layer[] = layers.filter(({ type }) => type === 'bars');
  const slot =
    layer.type === 'errorBars' ? bars.findIndex(({ label }) => label === layer.label) : bars.indexOf(layer);
  if (slot < 0) return { offset: 0, half: 0 };
  const sorted = [...new Set(xs.filter(Number.isFinite))].sort((a, b) => a - b);
  const spacing =
    sorted.length < 2 ? 1 : sorted.slice(1).reduce((least, x, i) => Math.min(least, x - sorted[i]), Infinity);
  const width = (0.8 * spacing) / bars.length;
  return { offset: (slot - (bars.length - 1) / 2) * width, half: width / 2 };
}

/** The least and greatest of some coordinates, if there are any, and whether all are whole numbers. */
export function extentOf(
  layers: readonly Shape[][],
  keys: (keyof Shape)[],
): { ends: number[]; isWhole: boolean } {
  let [low, high, isWhole] = [Infinity, -Infinity, true];
  for (const key of keys) {
    for (const shapes of layers) {
      for (const shape of shapes) {
        const value = shape[key];
        if (value === undefined || !Number.isFinite(value)) continue;
        low = Math.min(low, value);
        high = Math.max(high, value);
        isWhole &&= Number.isInteger(value);
      }
    }
  }
  return { ends: low <= high ? [low, high] : [], isWhole };
}
