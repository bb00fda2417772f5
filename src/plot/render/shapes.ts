import { isDrawable, type PlotValues, type Axis, type Layer } from '../figure';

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
  if (!((high - low) / bins > 0)) {
    const half = Math.max(0.5, 1e-6 * Math.abs(low));
    [low, high] = [low - half, high + half];
  }
  const width = (high - low) / bins;
  const result = Array.from({ length: bins }, (_, k) => ({
    from: low + k * width,
    to: low + (k + 1) * width,
    density: 0,
  }));
  forEach((value, weight) => {
    if (value < low || value > high) return;
    result[Math.min(bins - 1, Math.floor((value - low) / width))].density += weight / total / width;
  });
  return result;
}

/** A point (x, y), with the extent of its bar, band or cell. NaN stands for a gap, or the panel's edge. */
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

/** The names along each axis, which stand at 1, 2, 3... */
export function categoriesOf(layers: readonly Layer[]): { x?: readonly string[]; y?: readonly string[] } {
  const grid = layers.find((layer) => layer.type === 'cells');
  if (grid) {
    const count = (length: number): string[] => Array.from({ length }, (_, i) => String(i + 1));
    return {
      x: grid.columnLabels ?? count(grid.rows[0]?.length ?? 0),
      y: [...(grid.rowLabels ?? count(grid.rows.length))].reverse(),
    };
  }
  const names = layers.flatMap((layer) =>
    'x' in layer && typeof layer.x === 'object' && typeof layer.x[0] === 'string'
      ? (layer.x as string[])
      : [],
  );
  return names.length > 0 ? { x: [...new Set(names)] } : {};
}

/** A layer in the coordinates of its panel. */
export function shapesOf(
  layer: Layer,
  layers: readonly Layer[],
  xAxis: Axis,
  yAxis: Axis,
  categories: readonly string[] = [],
): Shape[] {
  const on = (axis: Axis, value: PlotValues[number]): number =>
    isDrawable(value) && (!axis.log || value > 0) ? value : NaN;
  if (layer.type === 'rule') {
    const { x, y } = layer as { x?: number; y?: number };
    return [{ x: on(xAxis, x), y: on(yAxis, y) }];
  }
  if (layer.type === 'histogram') {
    return histogram(layer.values, layer.weights, layer.bins ?? 40, xAxis.domain).map(
      ({ from, to, density }) => ({
        x: from,
        x1: from,
        x2: to,
        y: on(yAxis, density),
        y1: on(yAxis, 0),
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
  const placeOf = new Map(categories.map((name, k) => [name, k + 1]));
  const xs = Array.from(heights, (_, i) => {
    const x = layer.x ? layer.x[i] : i + 1;
    return typeof x === 'string' ? (placeOf.get(x) ?? NaN) : on(xAxis, x);
  });
  const { offset, half } = barSlot(layer, layers, xs);
  return xs.map((centre, i) => {
    const [x, y] = [centre + offset, on(yAxis, heights[i])];
    if (layer.type === 'bars') return { x, y, x1: x - half, x2: x + half, y1: on(yAxis, 0), y2: y };
    if ('lower' in layer && layer.lower)
      return { x, y, y1: on(yAxis, layer.lower[i]), y2: on(yAxis, layer.upper[i]) };
    if (!('error' in layer)) return { x, y };
    const error = layer.error[i] ?? NaN;
    return { x, y, y1: on(yAxis, y - error), y2: on(yAxis, y + error) };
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
        if (value === undefined || Number.isNaN(value)) continue;
        low = Math.min(low, value);
        high = Math.max(high, value);
        isWhole &&= Number.isInteger(value);
      }
    }
  }
  return { ends: low <= high ? [low, high] : [], isWhole };
}
