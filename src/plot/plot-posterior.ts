import { optional, type OptionsOf, readOptions, unchecked } from '../errors/options';
import { createRng } from '../random/create-rng';
import { shuffle } from '../random/variates-discrete';
import { systematic } from '../resampling/systematic';
import { sampleOf } from '../weights/given-sample';
import { weightedQuantile } from '../weights/moments';
import type { WeightedSample } from '../weights/weighted-sample';
import { type Field, fieldChoice, fieldsOf, noteOfCut, truthsOf } from './fields';
import { type Axis, isDrawable, type Layer, type Panel } from './figure';
import { PLOT_OPTIONS } from './options';
import { plotReadyMade } from './plot-figure';
import { widened } from './render/scales';
import { LEAST_BINNED } from './render/shapes';

const MAX_HISTOGRAMS = 48;
const MAX_PAIRED = 8;
const PAIR_POINTS = 800;

export const fieldOptions = <State>() =>
  ({
    ...PLOT_OPTIONS,
    /**
     * What to show, if not every number of the state. Give a list of names as `summary()` has them, where `'z'`
     * stands for `z[0]`, `z[1]` and so on. Or give functions by name, as in `{ ratio: ({ a, b }) => a / b }`.
     */
    fields: optional(fieldChoice<State>()),
    /** Values to mark with dashed lines: a state, a part of one, or numbers under the names that are shown. */
    truth: unchecked<number | object>(),
  }) as const;

/** The options of {@link plotHistograms}, {@link plotPairs} and {@link plotTraces}. */
export interface FieldOptions<State = unknown> extends OptionsOf<typeof fieldOptions<State>> {}

/** One field of a sample. */
interface Marginal {
  readonly values: Float64Array;
  readonly axis: Axis;
  readonly truth: number | undefined;
  readonly histogram: Panel;
}

/**
 * Draws a histogram of each number in the state, to show which values are probable.
 *
 * Each particle counts by its weight. It shows up to 48 numbers.
 *
 * The axis cuts off a long tail, but holds at least the middle 95% of the weight. Values that are missing or not
 * finite are left out, and the plot says how much weight they had. If every weight is zero, it throws `EXTINCTION`.
 *
 * @param source - A sample, or a result or filter that has one.
 * @param options - The fields to show, values to mark, and where to draw.
 * @returns The text of an SVG file.
 * @example
 * ```ts
 * const result = temperedSampler({ prior: normal({ mean: 0, sd: 3 }), logLikelihood: (x) => normalLogPdf(1, x, 1) });
 * const svg = await plotHistograms(result, { truth: 0.9 });
 * ```
 */
export async function plotHistograms<State>(
  source: WeightedSample<State> | { readonly sample: WeightedSample<State> },
  options: FieldOptions<NoInfer<State>> = {},
): Promise<string> {
  const settings = readOptions('plotHistograms', options, fieldOptions<State>());
  const { marginals, note } = marginalsOf(sampleOf('plotHistograms', source), settings, MAX_HISTOGRAMS);
  const count = marginals.length;
  const wanted = count === 4 ? 2 : count > 9 ? 4 : Math.min(count, 3);
  const width = settings.width ?? [600, 800, 900, 1100][wanted - 1];
  const columns = Math.max(1, Math.min(wanted, Math.floor(width / 220)));
  const panels = marginals.map(({ histogram, truth }, k) => {
    const label = marginals.findIndex((other) => other.truth !== undefined) === k ? 'truth' : undefined;
    const layers = [...histogram.layers, truth !== undefined && { type: 'rule' as const, x: truth, label }];
    return { ...histogram, layers, height: count === 1 ? 250 : 140 };
  });
  return plotReadyMade({ panels, columns, width }, settings, [note]);
}

/**
 * Draws a scatter plot of each pair of numbers in the state, to show how they depend on each other.
 *
 * It shows up to 8 numbers, with their histograms on the diagonal.
 *
 * The points are 800 particles picked by weight, so each counts equally.
 *
 * @param source - A sample, or a result or filter that has one.
 * @param options - The fields to show, values to mark, and where to draw.
 * @returns The text of an SVG file.
 * @example
 * ```ts
 * const prior = iid(normal({ mean: 0, sd: 3 }), 2);
 * const result = temperedSampler({ prior, logLikelihood: ([a, b]) => normalLogPdf(1, a + b, 1) });
 * const svg = await plotPairs(result);
 * ```
 */
export async function plotPairs<State>(
  source: WeightedSample<State> | { readonly sample: WeightedSample<State> },
  options: FieldOptions<NoInfer<State>> = {},
): Promise<string> {
  const settings = readOptions('plotPairs', options, fieldOptions<State>());
  const sample = sampleOf('plotPairs', source);
  const { marginals, note } = marginalsOf(sample, settings, MAX_PAIRED);
  // Points are drawn by weight, so that each counts equally. Without the shuffle, evenly spaced picks could follow a pattern.
  const rng = createRng('plotPairs');
  const { weights } = sample;
  const order = shuffle(Int32Array.from(weights.keys()), rng);
  const drawn = systematic(
    Float64Array.from(order, (i) => weights[i]),
    PAIR_POINTS,
    rng,
  );
  const points = marginals.map(({ values }) => Float64Array.from(drawn, (k) => values[order[k]]));

  const columns = marginals.length;
  const width = settings.width ?? Math.max(600, 260 * columns);
  const height = Math.max(60, Math.min(260, width / columns - 108));
  const panels = marginals.flatMap((row, i) =>
    marginals.map((column, j): Panel | null => {
      if (j > i) return null;
      const upright = column.truth !== undefined && { type: 'rule' as const, x: column.truth };
      if (j === i) return { ...row.histogram, layers: [...row.histogram.layers, upright], height };
      const cloud: Layer = { type: 'points', x: points[j], y: points[i], radius: 1.5, opacity: 0.3 };
      const level = row.truth !== undefined && { type: 'rule' as const, y: row.truth };
      return { x: column.axis, y: row.axis, layers: [cloud, upright, level], height };
    }),
  );
  return plotReadyMade({ panels, columns, width }, settings, [note]);
}

function marginalsOf(
  sample: WeightedSample<unknown>,
  { fields: choice, truth }: FieldOptions<never>,
  most: number,
): { marginals: Marginal[]; note: string | false } {
  const { values, weights } = sample;
  const fields = fieldsOf(
    values.filter((_, i) => weights[i] > 0),
    choice,
  );
  const truths = truthsOf(truth, fields);
  return {
    marginals: fields.slice(0, most).map((field) => marginalOf(sample, field, truths.get(field.name))),
    note: noteOfCut(most, fields.length, 'fields'),
  };
}

function marginalOf(sample: WeightedSample<unknown>, field: Field, truth: number | undefined): Marginal {
  const { values: states, weights: all } = sample;
  const values = all.map((weight, i) => (weight > 0 ? field.read(states[i]) : NaN));
  const weights = all.map((weight, i) => (isDrawable(values[i]) ? weight : 0));
  const lost = all.reduce((sum, weight, i) => sum + (weight - weights[i]), 0);
  const { domain, bins } = binsFor(values, weights, sample.ess, truth);
  const axis = { label: field.name, domain };
  const histogram: Panel = {
    title:
      lost > 0 ? `${lost < 0.001 ? '<0.1' : Number((100 * lost).toPrecision(3))}% not finite` : undefined,
    x: axis,
    y: 'density',
    layers: [{ type: 'histogram', values, weights, bins, colour: 'blue' }],
  };
  return { values, axis, truth, histogram };
}

/** A range that a heavy tail cannot squeeze into one bin. Whole numbers get bins centred on them. */
function binsFor(
  values: Float64Array,
  weights: Float64Array,
  ess: number,
  truth: number | undefined,
): { domain?: [number, number]; bins?: number } {
  if (!weights.some((weight) => weight > 0)) return {};
  const at = (probability: number): number => weightedQuantile(values, weights, probability);
  const [bottom, top] = [at(0.025), at(0.975)];
  const reach = (top - bottom) / 2 || Infinity;
  const marked = isDrawable(truth) ? [truth] : [];
  const low = Math.min(Math.max(at(1e-4), bottom - reach), ...marked);
  const high = Math.max(Math.min(at(1 - 1e-4), top + reach), ...marked);
  const bins = Math.round(Math.max(12, Math.min(60, Math.sqrt(ess))));
  if (
    high - low < 1e6 &&
    high < 1e15 &&
    low > -1e15 &&
    values.every((value, i) => weights[i] === 0 || Number.isInteger(value))
  ) {
    const [first, span] = [Math.floor(low) - 1, Math.ceil(high) - Math.floor(low) + 3];
    const each = Math.ceil(span / Math.max(bins, 40));
    const count = Math.ceil(span / each);
    return { domain: [first - 0.5, first - 0.5 + count * each], bins: count };
  }
  const pad = 0.02 * high - 0.02 * low || Math.abs(low) / 10 || 1;
  return { domain: widened([low - pad, high + pad], LEAST_BINNED), bins };
}
