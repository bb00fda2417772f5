import { reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { weightedCovariance, weightedMean, weightedQuantile } from './moments';
import { nameOfPath, numbersIn, type Path, pathsIn, valueAt } from './state-paths';
import type { States } from './statistics';
import type { SummaryRow } from './weighted-sample';

/** `more` gives further fields of a number's row, from its value in each state. */
export function summaryRows<More = unknown>(
  states: States<unknown>,
  weights: Float64Array,
  interval = 0.95,
  more?: (values: Float64Array) => More,
): (SummaryRow & More)[] {
  if (!(typeof interval === 'number' && interval > 0 && interval <= 1))
    reject('The interval of summary', 'a probability, such as 0.9', interval, 'INVALID_ARGUMENT');
  const living = Array.from(weights.keys()).filter((i) => weights[i] > 0);
  // Only the numbers that are there are kept, since each state may have parts that no other has.
  const columns = new Map<Path, { indices: number[]; values: number[] }>();
  const paths = numbersIn(
    living.map((i) => states.at(i)),
    (path, value, k) => {
      if (Number.isNaN(value)) return;
      let column = columns.get(path);
      if (column === undefined) columns.set(path, (column = { indices: [], values: [] }));
      column.indices.push(living[k]);
      column.values.push(value);
    },
  );
  if (paths.length === 0)
    throw new SmcError(
      'INVALID_STATE',
      'There is nothing to summarise, because the states hold no numbers. Use sample.map to turn them into numbers.',
    );
  return paths.map((path) => {
    const { indices, values } = columns.get(path) ?? { indices: [], values: [] };
    const own = Float64Array.from(indices, (i) => weights[i]);
    const isComplete = indices.length === living.length;
    const present = isComplete ? 1 : own.reduce((sum, weight) => sum + weight, 0);
    const inEveryState = (): Float64Array => {
      const column = weights.map((weight) => (weight > 0 ? NaN : 0));
      indices.forEach((i, k) => (column[i] = values[k]));
      return column;
    };
    return {
      name: nameOfPath(path),
      ...statisticsOf(
        Float64Array.from(values),
        own.map((weight) => weight / present),
        interval,
      ),
      ...(more?.(inEveryState()) as More),
      ...(!isComplete && { missing: Math.max(0, 1 - present) }),
    };
  });
}

function statisticsOf(
  values: Float64Array,
  weights: Float64Array,
  interval: number,
): Omit<SummaryRow, 'name'> {
  if (values.length === 0) return { mean: NaN, sd: NaN, lower: NaN, median: NaN, upper: NaN };
  const [lower, median, upper] = [(1 - interval) / 2, 0.5, (1 + interval) / 2].map((p) =>
    weightedQuantile(values, weights, p),
  );
  const mean = weightedMean(values, weights);
  const sd = Number.isFinite(mean) ? Math.sqrt(weightedCovariance(values, values, weights)) : Infinity;
  return { mean, sd, lower, median, upper };
}

/** What Node's `console.log` calls in place of listing an object's members. */
export const INSPECT = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

const MOST_NUMBERS = 8;

/** Enough digits to show the mean to a hundredth of its spread. */
function meanAndSd(mean: number, sd: number): string {
  const rounded = (value: number, count: number): number => Number(value.toPrecision(count));
  // A spread this small is only rounding error in the sums.
  if (sd <= 1e-12 * Math.abs(mean)) return `mean ${rounded(mean, 10)}, sd 0`;
  const digits = 3 + Math.floor(Math.log10(Math.abs(mean))) - Math.floor(Math.log10(sd));
  return `mean ${rounded(mean, Math.max(1, digits))}, sd ${rounded(sd, 3)}`;
}

/** A sample in a few lines. It never fails, whatever the states hold. */
export function describeSample(heading: string, states: States<unknown>, weights: Float64Array): string {
  const first = weights.findIndex((weight) => weight > 0);
  const paths = first < 0 ? [] : pathsIn(states.at(first), undefined, [], 4);
  const lines = paths.slice(0, MOST_NUMBERS).map((path) => {
    const column = weights.map((weight, i) => {
      const value = weight > 0 ? valueAt(states.peek?.(i) ?? states.at(i), path) : 0;
      return typeof value === 'number' ? value : NaN;
    });
    const mean = weightedMean(column, weights);
    const text = Number.isFinite(mean)
      ? meanAndSd(mean, Math.sqrt(weightedCovariance(column, column, weights)))
      : 'not always a finite number';
    return `${nameOfPath(path)}: ${text}`;
  });
  if (paths.length > MOST_NUMBERS) lines.push(`and ${paths.length - MOST_NUMBERS} more; see summary()`);
  return [heading, ...lines].join('\n  ');
}
