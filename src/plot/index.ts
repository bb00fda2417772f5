/**
 * Draws results, as SVG text or in a page.
 *
 * Plots need `@observablehq/plot`, and in Node `linkedom` too.
 *
 * Neither is loaded until the first plot, and a missing one gives `INVALID_STATE`, with the command that installs it.
 * The package's `browser` field keeps `linkedom` out of a bundle. Titles, labels and names are always shown as text,
 * even if they hold markup.
 *
 * @module sequential-monte-carlo/plot
 */
export type { Axis, Colour, Figure, Layer, Panel, PlotValues } from './figure';
export type { FigureOptions, PlotOptions } from './options';
export { type BandOptions, plotBand } from './plot-band';
export { plotEffectiveSize } from './plot-effective-size';
export { plotFigure } from './plot-figure';
export { type FieldOptions, plotHistograms, plotPairs } from './plot-posterior';
export { plotPredictive, type PredictivePlotOptions } from './plot-predictive';
export { plotTraces } from './plot-traces';
