// What the searches of maximumLikelihood and iteratedFiltering share: their starts, and the doubts about their ends.
import { type Warning, warning } from '../../diagnostics/warning';
import { optional, refuseOptions, such, unchecked } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import { freePathsOf } from '../../shape/free-scale';
import { nameOfPath } from '../../weights/state-paths';
import type { Estimate } from '../../weights/weighted-sample';
import { readSeries, type Series } from '../series-data';
import type { SearchSpace } from './search-space';

/** The parameters that one search ended with, and how well they fit. */
export interface FittedParameters<Parameters> {
  /** The estimate. */
  readonly parameters: Parameters;
  /** The log-likelihood at the estimate. {@link iteratedFiltering} has it from ten ordinary filters. */
  readonly logLikelihood: Estimate;
}

export const MAX_SEARCHES = 1000;

export const searchOptions = <Parameters, Input>() =>
  ({
    /** A list of values of the parameters. One search starts from each, so leave out `searches`. */
    starts: optional(
      such<readonly Parameters[]>(
        `an array of 1 to ${MAX_SEARCHES} values of the parameters`,
        (given) => Array.isArray(given) && given.length > 0 && given.length <= MAX_SEARCHES,
      ),
    ),
    /**
     * Parameters of the prior to hold at given values, as in `{ noise: 0.5, 'rates[0]': 2 }`. A value may lie on its
     * bound, and replaces that of any start.
     *
     * The model still receives them. Numbers that are tied together, such as shares that sum to 1, must be
     * held all or none.
     */
    fixed: optional(unchecked<Readonly<Record<string, number | object | undefined>>>()),
    /** One input for each observation. */
    inputs: optional(unchecked<ArrayLike<Input>>()),
  }) as const;

/** Checks the option `starts`. */
export function readStarts(
  space: SearchSpace,
  starts: readonly unknown[] | undefined,
  options: object,
): Float64Array[] | undefined {
  if (starts)
    refuseOptions(options, ['searches', 'initial'], 'with starts, which makes one search from each');
  return starts && Array.from(starts, (start, k) => space.readStart(`starts[${k}]`, start));
}

export function readObservedSeries(
  owner: string,
  observations: ArrayLike<unknown>,
  inputs: ArrayLike<unknown> | undefined,
): Series {
  const series = readSeries(observations, inputs);
  if (series.observations.some((observation) => observation !== undefined)) return series;
  throw new SmcError('INVALID_ARGUMENT', `${owner} needs at least one observation that is not missing.`);
}

/** Whether two log-likelihoods differ by more than `tolerance`, beyond their errors. */
export function differ(first: Estimate, second: Estimate, tolerance: number): boolean {
  const error = Math.hypot(first.standardError ?? 0, second.standardError ?? 0);
  return Math.abs(first.value - second.value) > tolerance + 3 * error;
}

/** Highest first. */
export function ranked<Fit extends { logLikelihood: Estimate }>(fits: readonly Fit[]): Fit[] {
  return [...fits].sort((a, b) => b.logLikelihood.value - a.logLikelihood.value || 0);
}

/** What to say if the next best search does not confirm the best. `more` is what the user should raise. */
export function disagreement(
  best: Estimate,
  rival: Estimate | undefined,
  tolerance: number,
  more: string,
): string | undefined {
  if (rival === undefined || !differ(best, rival, tolerance)) return undefined;
  const gap = (best.value - rival.value).toFixed(tolerance < 0.1 ? 2 : 1);
  return `The best search ended ${gap} above the next in log-likelihood, so a higher maximum may have been missed. Use more ${more}.`;
}

/** -1 or 1 for the way in which coordinate k nears its nearer bound, and 0 if it has none. */
export function sideOfBound({ limits }: SearchSpace, free: Float64Array, k: number): number {
  const { hasLow, hasHigh } = limits[k];
  return hasHigh && (!hasLow || free[k] > 0) ? 1 : hasLow ? -1 : 0;
}

export function withEntry(free: Float64Array, k: number, entry: number): Float64Array {
  const moved = free.slice();
  moved[k] = entry;
  return moved;
}

/** On the free scale, this leaves a thousandth of the distance to a bound. */
const TO_BOUND = 7;

/**
 * The coordinates whose estimates lie on a bound. No search reaches one, and nearness depends on the units. So the test
 * is that the log-likelihood is still at least `least` when the coordinate is moved almost on to it.
 */
export function coordinatesOnBounds(
  space: SearchSpace,
  free: Float64Array,
  least: number,
  logLikelihoodAt: (free: Float64Array) => number,
): number[] {
  const numbers = space.numbersAt(free);
  return [...free.keys()].filter((k) => {
    const side = sideOfBound(space, free, k);
    if (side === 0) return false;
    const moved = withEntry(free, k, free[k] + side * TO_BOUND);
    const hasRoundedToBound = space.write(moved, numbers) === -Infinity;
    return hasRoundedToBound || (space.logPrior(numbers) > -Infinity && logLikelihoodAt(moved) >= least);
  });
}

export function namesOfCoordinates({ scale }: SearchSpace, coordinates: readonly number[]): string[] {
  const paths = freePathsOf(scale);
  return coordinates.map((k) => nameOfPath(paths[k]));
}

export function boundWarnings(space: SearchSpace, coordinates: readonly number[]): Warning[] {
  const names = namesOfCoordinates(space, coordinates).join(', ');
  const message = `The estimate of ${names} lies on a bound of the prior's support, or fits no better than the bound does. Widen the prior if values beyond it make sense. Otherwise hold it there with the option fixed, or use profile for its interval.`;
  return coordinates.length === 0 ? [] : [warning('ON_BOUND', message)];
}

/** A length on the free scale for each coordinate. On a logarithm or logit, over 1 is a long way whatever the prior. */
export function unitsOf(space: SearchSpace, priorSds: Float64Array): Float64Array {
  return space.select(priorSds).map((sd, k) => {
    const { hasLow, hasHigh } = space.limits[k];
    return hasLow || hasHigh ? Math.min(sd, 1) : sd;
  });
}
