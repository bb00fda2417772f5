// A picture has only so many pixels, so a layer of a million values is drawn by the few that can be seen.
import { isDrawable, type Layer } from '../figure';
import type { Shape } from './shapes';

/** Layers of up to this many values are drawn whole. */
const MOST_WHOLE = 5000;
const MOST_POINTS = 10_000;

/** Where values fall in a panel, in pixels. */
interface Pixels {
  x(value: number): number;
  y(value: number): number;
}

/** The places of the least and the greatest value, in order; or one place of a gap, if all are gaps. */
export function extremesOf(values: readonly number[]): number[] {
  let least = Math.max(0, values.findIndex(isDrawable));
  let greatest = least;
  for (let k = least + 1; k < values.length; k++) {
    if (!isDrawable(values[k])) continue;
    if (values[k] < values[least]) least = k;
    if (values[k] > values[greatest]) greatest = k;
  }
  return least === greatest ? [least] : [Math.min(least, greatest), Math.max(least, greatest)];
}

export function thinned(layer: Layer, shapes: Shape[], pixels: Pixels): Shape[] {
  if (shapes.length <= MOST_WHOLE) return shapes;
  if (layer.type === 'points') return distinctPoints(shapes, pixels);
  if (layer.type === 'band') return stretchesOf(shapes, pixels).flatMap(envelope);
  return layer.type === 'line' ? stretchesOf(shapes, pixels).flatMap(outline) : shapes;
}

/** Runs of neighbours in one column of pixels; or equal runs, for a path that keeps turning back. */
function stretchesOf(shapes: Shape[], pixels: Pixels): Shape[][] {
  let starts = [0];
  let column = Math.floor(pixels.x(shapes[0].x));
  for (let k = 1; k < shapes.length && starts.length <= MOST_WHOLE; k++) {
    const next = Math.floor(pixels.x(shapes[k].x));
    if (next === column || Number.isNaN(next)) continue;
    column = next;
    starts.push(k);
  }
  if (starts.length > MOST_WHOLE)
    starts = Array.from({ length: MOST_WHOLE }, (_, k) => Math.floor((k * shapes.length) / MOST_WHOLE));
  return starts.map((start, k) => shapes.slice(start, starts[k + 1]));
}

/** The points of a stretch that reach furthest in each direction. */
function outline(stretch: Shape[]): Shape[] {
  const places = (['x', 'y'] as const).flatMap((key) =>
    extremesOf(stretch.map((shape) => (Number.isNaN(shape.x + shape.y) ? NaN : shape[key]))),
  );
  return [...new Set(places)].sort((a, b) => a - b).map((k) => stretch[k]);
}

function envelope(stretch: Shape[]): Shape[] {
  const whole = stretch.filter(({ x, y1 = NaN, y2 = NaN }) => !Number.isNaN(x + y1 + y2));
  if (whole.length === 0) return [stretch[0]];
  const y1 = whole.reduce((least, { y1 = NaN }) => Math.min(least, y1), Infinity);
  const y2 = whole.reduce((greatest, { y2 = NaN }) => Math.max(greatest, y2), -Infinity);
  return [whole[0], whole[whole.length - 1]].map(({ x }) => ({ x, y: y2, y1, y2 }));
}

/** One point from each cell of the finest grid that leaves few enough, so that outliers stay. */
function distinctPoints(shapes: Shape[], pixels: Pixels): Shape[] {
  // Whatever is far outside the panel shares the cells at this distance.
  const cellOf = (pixel: number, size: number): number =>
    Math.floor(Math.max(-100, Math.min(30_000, pixel)) / size);
  let kept = shapes.filter(({ x, y }) => !Number.isNaN(x + y));
  for (let size = 1; kept.length > MOST_POINTS; size *= 2) {
    const cells = new Map<number, Shape>();
    for (const shape of kept)
      cells.set(cellOf(pixels.x(shape.x), size) * 32_768 + cellOf(pixels.y(shape.y), size), shape);
    kept = [...cells.values()];
  }
  return kept;
}
