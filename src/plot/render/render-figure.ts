import { keyFromText } from '../../random/keys';
import {
  type Axis,
  type Layer,
  type Panel,
  type Colour,
  type Figure,
  firstPlace,
  isDate,
  PALETTE,
} from '../figure';
import type { PlotLibrary } from './load-libraries';
import { renderLegend, marksOf } from './marks';
import {
  categoryText,
  domainOf,
  equalise,
  pixelOf,
  scaleOf,
  timeDomainOf,
  timeScaleOf,
  widestTick,
} from './scales';
import { categoriesOf, extentOf, shapesOf } from './shapes';
import { svgText, textWidth, abridge, escapeXml } from './svg-text';
import { thinned } from './thinning';

/**
 * Names a plot's clipping path after the plot's contents. Observable Plot counts from 1 in every process, so the
 * same call would give different text each time, and two files in one page would clip each other.
 */
function nameClipByContents(plot: Element): void {
  const rename = (id: string): void => {
    for (const path of plot.querySelectorAll('[id]')) path.setAttribute('id', id);
    for (const mark of plot.querySelectorAll('[clip-path]')) mark.setAttribute('clip-path', `url(#${id})`);
  };
  rename('clip');
  const [first, second] = keyFromText(plot.innerHTML);
  rename(`clip-${(first >>> 0).toString(36)}-${(second >>> 0).toString(36)}`);
}

/** What the panels of a figure share. */
interface Canvas {
  /** Observable Plot. */
  Plot: PlotLibrary;
  /** The document that it draws in. */
  document: Document;
  /** The width of a panel, margins included. */
  width: number;
  /** The colour of each of a panel's layers. */
  coloursOf(layers: readonly Layer[]): string[];
}

/** A piece of SVG with its top left corner at the origin. */
export interface Block {
  /** Its elements. */
  svg: string;
  /** Its height in pixels. */
  height: number;
}

const RIGHT = 24;
const TOP = 8;

/** A panel's heading with its legend, and its axes, apart so that neighbours can be lined up. */
function renderPanel(panel: Panel, canvas: Canvas): { head: Block; body: Block } {
  const { Plot, document, width } = canvas;
  const layers = panel.layers.filter((layer) => !!layer);
  const colours = canvas.coloursOf(layers);
  const [xAxis, yAxis] = [panel.x, panel.y].map((axis): Axis =>
    typeof axis === 'string' ? { label: axis } : axis,
  );
  const names = categoriesOf(layers);
  const shapes = layers.map((layer) => shapesOf(layer, layers, xAxis, yAxis, names.x));
  const [across, up] = [extentOf(shapes, ['x', 'x1', 'x2']), extentOf(shapes, ['y', 'y1', 'y2'])];

  const isTime = layers.map(firstPlace).some(isDate);
  let xDomain = isTime ? timeDomainOf(xAxis, across.ends, 0.02) : domainOf(xAxis, across.ends, names.x, 0.02);
  let yDomain = domainOf(yAxis, up.ends, names.y, 0.05);

  const labelRoom = names.y ? 40 + longest(names.y) : 28 + Math.ceil(widestTick(yAxis, yDomain));
  const left = Math.max(84, Math.min(width / 2, labelRoom));
  const innerWidth = width - left - RIGHT;
  const innerHeight = panel.height ?? (panel.equalAspect ? Math.min(innerWidth, 480) : 250);
  const slanted = names.x !== undefined && longest(names.x) > innerWidth / names.x.length;
  // A date's label takes two lines.
  const bottom = 48 + (slanted ? Math.ceil(0.7 * longest(names.x)) : isTime ? 12 : 0);
  const height = TOP + innerHeight + bottom;

  if (panel.equalAspect)
    [xDomain, yDomain] = equalise([xAxis, yAxis], [xDomain, yDomain], [innerWidth, innerHeight]);
  const xScale = isTime
    ? timeScaleOf(xAxis, xDomain, innerWidth / 90)
    : scaleOf(xAxis, xDomain, innerWidth / 90, extentOf(shapes, ['x']).isWhole, names.x);
  const yScale = scaleOf(yAxis, yDomain, innerHeight / 50, up.isWhole, names.y);
  const pixels = { x: pixelOf(xAxis, xDomain, innerWidth), y: pixelOf(yAxis, yDomain, innerHeight) };
  const plot = Plot.plot({
    document,
    width,
    height,
    marginLeft: left,
    marginRight: RIGHT,
    marginTop: TOP,
    marginBottom: bottom,
    clip: true,
    x: { ...xScale, tickRotate: slanted ? -45 : 0 },
    y: yScale,
    opacity: { type: 'identity' },
    marks: [
      ...layers.map((layer, i) =>
        marksOf(Plot, layer, thinned(layer, shapes[i], pixels), colours[i], yDomain[0]),
      ),
      Plot.frame({ stroke: '#999999', clip: false }),
    ],
  });
  plot.querySelector('style')?.remove();
  nameClipByContents(plot);
  // A page writes this one entity, which XML does not know.
  const marks = plot.innerHTML.replaceAll('&nbsp;', '&#160;');

  const centred = 'text-anchor="middle"';
  const body =
    `<g font-size="12" fill="currentColor" ${centred}>${marks}</g>` +
    svgText(xAxis.label, left + innerWidth / 2, height - 10, 13, innerWidth, centred) +
    svgText(
      yAxis.label,
      -TOP - innerHeight / 2,
      20,
      13,
      innerHeight + 40,
      `${centred} transform="rotate(-90)"`,
    );
  const legend = renderLegend(layers, colours, innerWidth);
  const titleHeight = panel.title ? 24 : 0;
  const head =
    (panel.title ? svgText(panel.title, left, 16, 14, innerWidth - RIGHT, 'font-weight="bold"') : '') +
    `<g transform="translate(${left},${titleHeight})">${legend.svg}</g>`;
  return { head: { svg: head, height: titleHeight + legend.height }, body: { svg: body, height } };
}

function longest(names: readonly string[] = []): number {
  return Math.ceil(names.reduce((most, name) => Math.max(most, textWidth(categoryText(name), 12)), 0));
}

/** A checked figure as one self-contained SVG document. */
export function renderFigure(figure: Figure, Plot: PlotLibrary, document: Document): string {
  const { title, subtitle, columns = 1, width = Math.max(900, 200 * columns) } = figure;
  const canvas = { Plot, document, width: Math.floor(width / columns), coloursOf: colourChooser() };

  const parts: string[] = [];
  let top = 10;
  if (title) {
    parts.push(svgText(title, 16, top + 18, 18, width - 64, 'font-weight="bold"'));
    top += subtitle ? 26 : 32;
  }
  if (subtitle) {
    parts.push(svgText(subtitle, 16, top + 13, 13, width - 32, 'fill="#555555"'));
    top += 26;
  }
  for (let start = 0; start < figure.panels.length; start += columns) {
    const row = figure.panels
      .slice(start, start + columns)
      .flatMap((panel, k) => (panel ? { panel, left: k * canvas.width, ...renderPanel(panel, canvas) } : []));
    const axesTop = top + Math.max(0, ...row.map(({ head }) => head.height));
    for (const { panel, left, head, body } of row) {
      parts.push(
        `<g transform="translate(${left},${panel.title ? top : axesTop - head.height})">${head.svg}</g>`,
      );
      parts.push(`<g transform="translate(${left},${axesTop})">${body.svg}</g>`);
    }
    top = axesTop + Math.max(0, ...row.map(({ body }) => body.height)) + 10;
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top}" viewBox="0 0 ${width} ${top}" role="img" font-family="Helvetica, Arial, sans-serif" color="#222222" fill="#222222">`,
    `<title>${escapeXml(abridge(title || 'Plot', 200))}</title>`,
    '<rect width="100%" height="100%" fill="white"/>',
    ...parts.map(shortenCoordinates),
    '</svg>\n',
  ].join('\n');
}

/** Gives each layer its own colour, its label's, or the first that its panel has not used. */
function colourChooser(): (layers: readonly Layer[]) => string[] {
  const names = Object.keys(PALETTE) as Colour[];
  const byLabel = new Map<string | undefined, Colour>();
  return (layers) => {
    const used = new Set(layers.flatMap(({ colour, label }) => colour ?? byLabel.get(label) ?? []));
    return layers.map(({ type, colour, label }, i) => {
      const next =
        type === 'rule' ? 'black' : (names.find((name) => !used.has(name)) ?? names[i % names.length]);
      const chosen = colour ?? byLabel.get(label) ?? next;
      used.add(chosen);
      if (label && !byLabel.has(label)) byLabel.set(label, chosen);
      return PALETTE[chosen];
    });
  };
}

/** Hundredths of a pixel are enough, and halve the file. Text, whose "<" is escaped, is not touched. */
function shortenCoordinates(svg: string): string {
  return svg.replace(/<(path|circle|rect|line) [^>]*>/g, (tag) => tag.replace(/(\.\d\d)\d+(?![\de])/g, '$1'));
}
