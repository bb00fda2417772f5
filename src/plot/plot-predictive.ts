import { isList, reject } from '../errors/checks';
import { byDefault, type OptionsOf, readOptions, share } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { sampleOf } from '../weights/given-sample';
import { weightedQuantile } from '../weights/moments';
import type { WeightedSample } from '../weights/weighted-sample';
import { isDrawable, type Layer, type Panel, type PlotValues } from './figure';
import { PLOT_OPTIONS, text, values } from './options';
import { plotReadyMade } from './plot-figure';
import { widened } from './render/scales';

const SIMULATIONS_SHOWN = 20;
/** More steps than this in a curve would hardly show, and make the file large. */
const MOST_STEPS = 100;

export const PREDICTIVE_PLOT_OPTIONS = {
  ...PLOT_OPTIONS,
  /** The data, in the order of each simulation. A missing one is left out of the simulations too. */
  observations: values,
  /** The probability inside the band: 0.95 by default. */
  interval: byDefault(0.95, share),
  /** What the data measure, for the axes. */
  label: byDefault('value', text),
};

/** The options of {@link plotPredictive}. */
export interface PredictivePlotOptions extends OptionsOf<typeof PREDICTIVE_PLOT_OPTIONS, 'observations'> {}

/**
 * Draws the data beside data simulated from a fitted model, to show where the model does not fit.
 *
 * One panel compares their distributions. The other sets each observation against the interval of its simulations.
 *
 * @param simulations - What `posteriorPredictive` gave: a sample of arrays, each with a number for every observation.
 * @param options - The observations, the band's probability, and where to draw.
 * @returns The text of an SVG file.
 * @example
 * ```ts
 * const observations = [1.2, 0.4, 2.1, 1.5, 0.9];
 * const simulations = posteriorPredictive(weightedSample([1, 1.2, 1.4]), {
 *   simulate: (mean, rng) => observations.map(() => rng.normal(mean, 1)),
 * });
 * const svg = await plotPredictive(simulations, { observations });
 * ```
 */
export async function plotPredictive(
  simulations: WeightedSample<ArrayLike<number>>,
  options: PredictivePlotOptions,
): Promise<string> {
  const sample = sampleOf('plotPredictive', simulations);
  const settings = readOptions('plotPredictive', options, PREDICTIVE_PLOT_OPTIONS);
  const { observations, interval, label } = settings;
  const seen = Array.from(observations, (_, k) => k).filter((k) => isDrawable(observations[k]));
  if (seen.length === 0) throw new SmcError('INVALID_OPTION', 'observations must hold a finite number.');
  const { values: all, weights } = sample;
  all.forEach((data, i) => weights[i] > 0 && checkSimulation(data, observations.length, seen));

  const rows = seen
    .map((k) => {
      const column = weights.map((weight, i) => (weight > 0 ? all[i][k] : 0));
      const at = (probability: number): number => weightedQuantile(column, weights, probability);
      return {
        y: observations[k],
        lower: at((1 - interval) / 2),
        median: at(0.5),
        upper: at((1 + interval) / 2),
      };
    })
    .sort((a, b) => a.median - b.median);
  const [y, lower, median, upper] = (['y', 'lower', 'median', 'upper'] as const).map((key) =>
    rows.map((row) => row[key]),
  );
  const intervals: Panel = {
    title: 'One by one',
    x: 'observation, in order of its simulated median',
    y: label,
    layers: [
      {
        type: 'band',
        lower,
        upper,
        label: `${Number((100 * interval).toPrecision(6))}% interval`,
        colour: 'blue',
      },
      { type: 'line', y: median, label: 'median', colour: 'blue' },
      { type: 'points', y, label: 'observed', colour: 'black', radius: rows.length > 200 ? 1.2 : 2.5 },
    ],
  };

  // The axis spans the data and their intervals, since one heavy-tailed simulation could squeeze all the curves.
  const ends = Float64Array.from([...y, ...lower, ...upper].filter(isDrawable)).sort();
  const [low, high] = [ends[0], ends[ends.length - 1]];
  const pad = 0.05 * high - 0.05 * low || 1;
  const curveOf = (data: PlotValues): Layer => cumulative(Float64Array.from(seen, (k) => Number(data[k])));
  const distributions: Panel = {
    title: 'All together',
    x: { label, domain: widened([low - pad, high + pad]) },
    y: 'share at or below',
    layers: [
      ...sample
        .draw(SIMULATIONS_SHOWN, 'plotPredictive')
        .map((data): Layer => ({ ...curveOf(data), label: 'simulated', colour: 'sky', opacity: 0.4 })),
      { ...curveOf(observations), label: 'observed', colour: 'black' },
    ],
  };
  return plotReadyMade({ panels: [distributions, intervals], columns: 2 }, settings);
}

function checkSimulation(data: unknown, length: number, seen: readonly number[]): void {
  if (!isList(data) || data.length !== length)
    reject('Each simulation', `an array as long as observations, ${length}`, data, 'INVALID_ARGUMENT');
  for (const k of seen)
    if (typeof data[k] !== 'number' || Number.isNaN(data[k]))
      reject(`Entry ${k} of each simulation`, 'a number', data[k], 'INVALID_ARGUMENT');
}

/** The share of some numbers at or below each. Unlike a histogram it needs no bins, so it suits counts too. */
function cumulative(numbers: Float64Array): Layer {
  numbers.sort();
  const steps = Math.min(numbers.length, MOST_STEPS);
  const ranks = Array.from({ length: steps + 1 }, (_, k) => Math.round((k * numbers.length) / steps));
  const x = ranks.map((rank) => numbers[Math.max(0, rank - 1)]);
  return { type: 'line', x, y: ranks.map((rank) => rank / numbers.length), step: true };
}
