import { reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { weightedCovariance, weightedMean, weightedQuantile } from './moments';
import { nameOfPath, pathsIn, valueAt } from './state-paths';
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
  const values = Array.from(weights, (_, i) => states.at(i));
  const live = values.filter((_, i) => weights[i] > 0);
  const paths = pathsIn(live[0]).filter((path) =>
    live.every((state) => Number.isFinite(valueAt(state, path))),
  );
  if (paths.length === 0)
    throw new SmcError(
      'INVALID_STATE',
      'There is nothing to summarise, because no number is present and finite in every state. Use sample.map to turn the states into numbers.',
    );
  return paths.map((path) => {
    const column = weights.map((weight, i) => (weight > 0 ? (valueAt(values[i], path) as number) : 0));
    const [lower, median, upper] = [(1 - interval) / 2, 0.5, (1 + interval) / 2].map((p) =>
      weightedQuantile(column, weights, p),
    );
    const sd = Math.sqrt(weightedCovariance(column, column, weights));
    return {
      name: nameOfPath(path),
      mean: weightedMean(column, weights),
      sd,
      lower,
      median,
      upper,
      ...(more?.(column) as More),
    };
  });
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
