import type { Layer } from '../figure';
import type { PlotLibrary } from './load-libraries';
import { isUpright, type Shape } from './shapes';
import { svgText, textWidth } from './svg-text';

import type * as ObservablePlot from '@observablehq/plot';

const OPACITY: Partial<Record<Layer['type'], number>> = { band: 0.25, histogram: 0.55, bars: 0.75 };

/** How a layer is stroked and filled, in the panel and in the legend alike. */
function styleOf(layer: Layer): { opacity: number; dashes?: string } {
  const dashed = layer.type === 'rule' ? (layer.dashed ?? true) : layer.type === 'line' && layer.dashed;
  return { opacity: layer.opacity ?? OPACITY[layer.type] ?? 1, dashes: dashed ? '6 4' : undefined };
}

/** Plot's marks for a layer. `floor` is the foot of the panel, where a log axis cuts off bars and bands. */
export function marksOf(
  Plot: PlotLibrary,
  layer: Layer,
  shapes: Shape[],
  colour: string,
  floor: number,
): ObservablePlot.Markish {
  const { opacity, dashes } = styleOf(layer);
  const fill = { fill: colour, fillOpacity: opacity };
  const stroke = { stroke: colour, strokeOpacity: opacity, strokeDasharray: dashes, strokeWidth: 1.5 };
  const curve = 'step' in layer && layer.step ? 'step-after' : 'linear';
  const y1 = (shape: Shape): number | undefined => (shape.y1 === -Infinity ? floor : shape.y1);
  const box = { x1: 'x1', x2: 'x2', y1, y2: 'y2' };
  const dots = (r: number): ObservablePlot.Markish => Plot.dot(shapes, { x: 'x', y: 'y', r, ...fill });
  switch (layer.type) {
    case 'line':
      return [
        Plot.line(shapes, { x: 'x', y: 'y', curve, ...stroke, strokeWidth: layer.width ?? 1.5 }),
        layer.markers ? dots(3) : null,
      ];
    case 'points':
      return dots(layer.radius ?? 2.5);
    case 'band':
      return Plot.area(shapes, { x1: 'x', y1, y2: 'y2', curve, ...fill });
    case 'errorBars':
      return [Plot.ruleX(shapes, { x: 'x', y1, y2: 'y2', ...stroke }), dots(3)];
    case 'bars':
    case 'histogram':
      return Plot.rect(shapes, { ...box, ...fill });
    case 'rule':
      return isUpright(layer)
        ? Plot.ruleX(shapes, { x: 'x', ...stroke })
        : Plot.ruleY(shapes, { y: 'y', ...stroke });
    case 'cells':
      return Plot.rect(shapes, { ...box, fill: colour, fillOpacity: 'shade', stroke: '#cccccc' });
  }
}

const ROW_HEIGHT = 20;
const SWATCH_ROOM = 30;

/** A legend in rows no wider than `width`. Plot's own legends are HTML, which an SVG file cannot hold. */
export function renderLegend(
  layers: readonly Layer[],
  colours: readonly string[],
  width: number,
): { svg: string; height: number } {
  const labels = new Set(layers.flatMap(({ label }) => label || []));
  let [x, y] = [0, ROW_HEIGHT / 2];
  const entries = [...labels].map((label) => {
    const length = SWATCH_ROOM + textWidth(label, 12);
    if (x > 0 && x + length > width) [x, y] = [0, y + ROW_HEIGHT];
    const swatches = layers.map((layer, i) => (layer.label === label ? swatch(layer, colours[i]) : ''));
    const text = svgText(label, SWATCH_ROOM, 4, 12, width - SWATCH_ROOM);
    const entry = `<g transform="translate(${Math.round(x)},${y})">${[...new Set(swatches)].join('')}${text}</g>`;
    x += length + 14;
    return entry;
  });
  return { svg: entries.join(''), height: labels.size === 0 ? 0 : y + ROW_HEIGHT / 2 };
}

function swatch(layer: Layer, colour: string): string {
  const { opacity, dashes = 'none' } = styleOf(layer);
  const dot = `<circle cx="12" r="3" fill="${colour}"/>`;
  const path = (d: string): string =>
    `<path d="${d}" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashes}"/>`;
  if (layer.type === 'points') return dot;
  if (layer.type === 'errorBars') return path('M12,-7V7') + dot;
  if (layer.type === 'rule') return path('M0,0H24');
  if (layer.type === 'line') return path('M0,0H24') + (layer.markers ? dot : '');
  return `<rect y="-6" width="24" height="12" fill="${colour}" fill-opacity="${opacity}"/>`;
}
