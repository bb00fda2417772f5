import { readOptions, type SettingsOf } from '../errors/options';
import { checkFigure } from './check-figure';
import type { Figure } from './figure';
import { loadDocument, loadPlot } from './render/load-libraries';
import { FIGURE_OPTIONS, type FigureOptions, type PLOT_OPTIONS } from './options';
import { renderFigure } from './render/render-figure';

/**
 * Draws a figure of your own, such as a track on a map, from lines, points, bands, bars and histograms.
 *
 * Long lines and bands keep the highest and lowest value of each short stretch. Points are thinned to at most 10,000,
 * which include the outliers. Numbers from 1e-318 to 1.797e308 can be drawn. An axis spans at least 1e-13 of its
 * values, and a histogram at least 1e-304, so closer values look equal.
 *
 * A misspelt member, or lists of unequal length, give an error that names the panel and the layer. You get
 * `LIMIT_REACHED` for more than 400 panels, 1,000 layers in a panel, or 20,000 bars, error bars or cells in a layer.
 *
 * @param figure - The panels, each with its axes and layers.
 * @param options - An element of a page to draw into, or a document for a web worker to draw with.
 * @returns The text of an SVG file.
 * @example
 * ```ts
 * const svg = await plotFigure({
 *   title: 'Squares',
 *   panels: [{ x: 'n', y: 'n²', layers: [{ type: 'line', y: [1, 4, 9, 16], markers: true }] }],
 * });
 * ```
 */
export async function plotFigure(figure: Figure, options: FigureOptions = {}): Promise<string> {
  const { element, document } = readOptions('plotFigure', options, FIGURE_OPTIONS);
  checkFigure(figure);
  const svg = renderFigure(figure, await loadPlot(), (document as Document) ?? (await loadDocument()));
  if (element) {
    element.innerHTML = svg;
    // Not as an attribute, which a content security policy may forbid.
    const { style } = ((element as Partial<Element>).firstElementChild as SVGElement | undefined) ?? {};
    if (style) Object.assign(style, { maxWidth: '100%', height: 'auto' });
  }
  return svg;
}

/** Draws a ready-made figure as its caller's options ask. `notes` say what it leaves out. */
export function plotReadyMade(
  figure: Figure,
  { element, document, title, subtitle, width = figure.width, height }: SettingsOf<typeof PLOT_OPTIONS>,
  notes: readonly (string | false)[] = [],
): Promise<string> {
  return plotFigure(
    {
      ...figure,
      title,
      subtitle: [subtitle, ...notes].filter(Boolean).join(' · '),
      width,
      panels: figure.panels.map((panel) => panel && { ...panel, height: height ?? panel.height }),
    },
    { element, document },
  );
}
