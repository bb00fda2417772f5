import { readOptions, type SettingsOf } from '../errors/options';
import { checkFigure } from './check-figure';
import type { Figure } from './figure';
import { loadDocument, loadPlot } from './render/load-libraries';
import { FIGURE_OPTIONS, type FigureOptions, type PLOT_OPTIONS } from './options';
import { renderFigure } from './render/render-figure';

/**
 * Draws a figure of your own, such as a track on a map, from lines, points, bands, bars and histograms.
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
