import { checkInteger, isList, reject, show } from '../errors/checks';
import { byDefault, integer, optional, type OptionsOf, readOptions, share, such } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import type { StateEstimate } from '../kalman/linear-model';
import type { StateProbabilities } from '../kalman/markov/types';
import type { SmoothedMixture } from '../kalman/mixture/types';
import { lowerQuantile } from '../numeric/normal-tail';
import { mixtureOfEntry, normalMixtureQuantile } from '../weights/normal-mixture';
import type { WeightedSample } from '../weights/weighted-sample';
import { layers } from './check-figure';
import { isSample, POSTED_ADVICE } from '../weights/given-sample';
import { type Field, fieldsOf, listNames, statisticField } from './fields';
import { isDrawable, type Layer, type PlotValues } from './figure';
import { places, PLOT_OPTIONS, text, values } from './options';
import { plotReadyMade } from './plot-figure';
import { hasProbabilities, probabilityPanels } from './probability-panels';

/** The lower end, the centre and the upper end of the band at each step. */
interface BandRows {
  readonly name: string;
  readonly centre: 'median' | 'mean';
  readonly rows: readonly (readonly number[])[];
}

interface Choice {
  readonly field: string | ((state: never) => number) | undefined;
  readonly component: number | undefined;
  readonly interval: number;
}

const GAP = [NaN, NaN, NaN];

function isEstimate(value: unknown): value is StateEstimate {
  const { mean, covariance } = (value ?? {}) as Partial<StateEstimate>;
  return isList(mean) && isList(covariance) && isList(covariance[0]);
}

function bandOfSamples(samples: readonly WeightedSample<unknown>[], choice: Choice): BandRows {
  const living = samples.find(({ ess }) => ess > 0);
  if (living === undefined)
    throw new SmcError(
      'EXTINCTION',
      'Every weight is zero at every step, so there is nothing to plot. Read the warnings of the run.',
    );
  const state = living.heaviest();
  if (choice.field === undefined && isEstimate(state)) return bandOfMixtures(samples, state, choice);
  if (choice.component !== undefined)
    throw new SmcError(
      'INVALID_OPTION',
      "component is only for Kalman filters, and these are particles. Pass field instead, such as 'z[0]'.",
    );

  const { name, read } = fieldOf(state, choice.field);
  // A quantile takes only finite numbers. An infinity becomes the largest double, which keeps its rank and is not drawn.
  const ranked = (state: unknown): number =>
    Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, read(state)));
  const probabilities = [(1 - choice.interval) / 2, 0.5, (1 + choice.interval) / 2];
  const rows = samples.map((sample) => (sample.ess > 0 ? sample.quantile(probabilities, ranked) : GAP));
  return { name, centre: 'median', rows };
}

function bandOfEstimates(estimates: readonly StateEstimate[], choice: Choice): BandRows {
  const { k, name } = componentOf(estimates[0], choice);
  const sds = -lowerQuantile((1 - choice.interval) / 2);
  const ends = (estimates as Partial<SmoothedMixture>).quantile?.(endsOf(choice), k);
  const rows = estimates.map((estimate, step) => {
    const variance = isEstimate(estimate) ? estimate.covariance[k]?.[k] : undefined;
    if (variance === undefined)
      return reject(
        `Entry ${step} of the band`,
        'a mean and covariance like the first',
        estimate,
        'INVALID_ARGUMENT',
      );
    const [centre, half] = [estimate.mean[k], sds * Math.sqrt(variance)];
    const [lower, upper] = ends?.[step] ?? [centre - half, centre + half];
    return [lower, centre, upper];
  });
  return { name, centre: 'mean', rows };
}

/** Each particle of a mixture Kalman filter is a normal law, so the spread of their means alone would be too narrow. */
function bandOfMixtures(
  samples: readonly WeightedSample<unknown>[],
  particle: StateEstimate,
  choice: Choice,
): BandRows {
  const { k, name } = componentOf(particle, choice);
  const rows = (samples as readonly WeightedSample<StateEstimate>[]).map((sample) => {
    if (sample.ess === 0) return GAP;
    // Not its `values`, which it would keep.
    const own = sample.map((state) => state);
    const entry = mixtureOfEntry(own.values, own.weights, k);
    const [lower, upper] = endsOf(choice).map((probability) => normalMixtureQuantile(entry, probability));
    return [lower, own.mean(({ mean }) => mean[k]), upper];
  });
  return { name, centre: 'mean', rows };
}

const endsOf = ({ interval }: Choice): number[] => [(1 - interval) / 2, (1 + interval) / 2];

function componentOf({ mean }: StateEstimate, { component = 0 }: Choice): { k: number; name: string } {
  const k = checkInteger('component', component, 0, mean.length - 1);
  return { k, name: mean.length === 1 ? 'state' : `state[${k}]` };
}

function fieldOf(state: unknown, field: Choice['field']): Field {
  if (typeof field === 'function') return statisticField('value', field);
  const fields = fieldsOf([state], field === undefined ? undefined : [field]);
  if (fields.length === 1) return fields[0];
  throw new SmcError(
    'INVALID_OPTION',
    `A band shows one number, and there are several to choose from. Pass field: one of ${listNames(fields)}.`,
  );
}

const bandOptions = <State>() =>
  ({
    ...PLOT_OPTIONS,
    /**
     * The number to follow, if the state has several: a name as `summary()` gives it, or a function of the state.
     *
     * @param state - One particle's state, from which to work out the number.
     */
    field: optional(
      such<string | ((state: State) => number)>('a name or a function', (given) =>
        ['string', 'function'].includes(typeof given),
      ),
    ),
    /** For Kalman filters, the entry of the state to follow: 0 by default. For a hidden Markov filter, one state. */
    component: optional(integer(0)),
    /** The probability inside the band: 0.95 by default. */
    interval: byDefault(0.95, share),
    /** Each step's place on the horizontal axis, or its name or date. By default its `t`, or else 1, 2, 3... */
    x: optional(places),
    /** Numbers to draw as points, from the first step on. */
    observations: optional(values),
    /** Numbers to draw as a dashed line, from the first step on. */
    truth: optional(values),
    /** The label of the horizontal axis. */
    xLabel: byDefault('step', text),
    /** The label of the vertical axis: the field's name by default. */
    yLabel: optional(text),
    /** Layers of your own, drawn on top. */
    layers: byDefault([], layers),
  }) as const;

/** The options of {@link plotBand}. */
export interface BandOptions<State = unknown> extends OptionsOf<typeof bandOptions<State>> {}

/**
 * Draws one number of the state over time, with a band of uncertainty around it.
 *
 * From a hidden Markov filter's result, `smooth()` or `forecast()`, it draws the probability of each state.
 *
 * From samples, the line is the weighted median, and the band leaves equal weight on each side. From a Kalman or
 * mixture Kalman filter, the line is the mean, and the band lies between the state's true quantiles. A copy or slice
 * of a mixture's `smooth()` has only means and covariances, so it gets the band of a normal distribution. The band
 * has a gap where an end is infinite or every weight is zero, and a NaN is an error.
 *
 * A filter's samples start at step 1 and the `states` of `simulate` at time 0, so pass `states.slice(1)` as the
 * `truth`. For a particle smoother, plot `observations.map((_, k) => smoothed(k + 1))`. If `keepSamples` takes too
 * much memory, record the band's ends with `summarize`, and give them to {@link plotFigure} as a `band` layer.
 *
 * @param source - A result made with `keepSamples`, a list of samples, a Kalman filter's result, or a list of
 * means and covariances such as `smooth()` gives.
 * @param options - The field, the interval, observations and true values to add, and where to draw.
 * @returns The text of an SVG file.
 * @example
 * ```ts
 * const observations = [0.3, 1.1, null, 2.4];
 * const result = particleFilter<number>(
 *   {
 *     initial: (rng) => rng.normal(),
 *     transition: (x, t, rng) => rng.normal(x),
 *     logLikelihood: (y, x) => normalLogPdf(y, x, 1),
 *   },
 *   { keepSamples: true },
 * ).run(observations);
 * const svg = await plotBand(result, { observations, interval: 0.9 });
 * ```
 */
export async function plotBand<State>(
  source:
    | { readonly samples: readonly WeightedSample<State>[] }
    | readonly WeightedSample<State>[]
    | { readonly history: readonly (StateEstimate | StateProbabilities)[] }
    | readonly (StateEstimate | StateProbabilities)[],
  options: BandOptions<NoInfer<State>> = {},
): Promise<string> {
  const settings = readOptions('plotBand', options, bandOptions<State>());
  const { steps, timed } = stepsOf(source);
  const { length } = steps;
  const x = settings.x ?? Array.from(steps, (_, k) => (timed[k] as { t?: number } | undefined)?.t ?? k + 1);
  if (x.length !== length) reject('x', `an array with one entry for each of the ${length} steps`, x);
  const [observations, truth] = (['observations', 'truth'] as const).map((name) => {
    const given = settings[name];
    if (given && given.length > length) reject(name, `no longer than the band's ${length} steps`, given);
    return given && Array.from(steps, (_, k) => given[k]);
  });

  if (settings.field !== undefined && !isSample(steps[0]))
    throw new SmcError(
      'INVALID_OPTION',
      "Kalman estimates and states' probabilities have no named fields. Pass component instead: the index of an entry, from 0.",
    );
  if (hasProbabilities(steps[0])) {
    const { panels, note } = probabilityPanels(steps as StateProbabilities[], {
      ...settings,
      x,
      observations,
      truth,
    });
    return plotReadyMade({ panels }, settings, [note]);
  }

  const { name, centre, rows } = isSample(steps[0])
    ? bandOfSamples(steps as WeightedSample<unknown>[], settings)
    : bandOfEstimates(steps as StateEstimate[], settings);
  const [lower, y, upper] = [0, 1, 2].map((k): PlotValues => Float64Array.from(rows, (row) => row[k]));
  const label = `${Number((100 * settings.interval).toPrecision(10))}% interval`;
  const drawn: (Layer | false | undefined)[] = [
    // A band of one step would have no width.
    length === 1
      ? { type: 'errorBars', x, y, lower, upper, label, colour: 'sky' }
      : { type: 'band', x, lower, upper, label, colour: 'sky', opacity: 0.35 },
    observations && {
      type: 'points',
      x,
      y: observations,
      label: 'observed',
      colour: 'grey',
      radius: length > 300 ? 1.2 : 2.5,
    },
    { type: 'line', x, y, label: centre, colour: 'blue' },
    truth && {
      type: 'line',
      x,
      y: truth,
      label: 'truth',
      colour: 'black',
      dashed: true,
      width: 1,
      markers: length === 1,
    },
  ];
  const panel = { x: settings.xLabel, y: settings.yLabel ?? name, layers: [...drawn, ...settings.layers] };
  const gaps = rows.filter((row) => !row.every(isDrawable)).length;
  return plotReadyMade({ panels: [panel] }, settings, [
    gaps > 0 && `No band at ${gaps} of ${length} steps: every weight is zero, or an end is infinite`,
  ]);
}

/** The samples or estimates of a source, and beside them the rows that may tell their times. */
function stepsOf(source: unknown): { steps: readonly unknown[]; timed: readonly unknown[] } {
  const { samples, history } = (source ?? {}) as { samples?: unknown[]; history?: unknown[] };
  const steps = Array.isArray(source) ? source : samples?.length ? samples : history;
  if (
    Array.isArray(steps) &&
    (isSample(steps[0]) ? steps.every(isSample) : isEstimate(steps[0]) || hasProbabilities(steps[0]))
  )
    return { steps, timed: history?.length === steps.length ? history : steps };
  const advice =
    !Array.isArray(source) && isList(history) && !samples?.length
      ? 'Pass the result of a run with keepSamples: true. From mixtureKalmanFilter you can also pass smooth(). Only filters without particles need no more than a history.'
      : `Got ${show(source)}. ${POSTED_ADVICE}`;
  throw new SmcError(
    'INVALID_ARGUMENT',
    `plotBand needs a sample for each step, or a mean and covariance for each. ${advice}`,
  );
}
