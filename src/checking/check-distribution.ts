import { type Distribution, checkDistribution as requireDistribution } from '../distributions/distribution';
import { readOptions } from '../errors/options';
import { testDensity } from './density-test';
import { CHECK_OPTIONS, type CheckOptions, type CheckReport, Inspection } from './report';

/**
 * Tests whether a distribution's `sample` and `logPdf` describe the same distribution.
 *
 * The test includes the normalising constant, so `logPdf` must not leave one out. States may be discrete,
 * continuous or records of both. No continuous number in a state may be a function of the others, unless
 * `support` declares a simplex or a correlation matrix.
 *
 * @param distribution - Your distribution, with its `sample` and `logPdf`.
 * @param options - The number of draws, the rate of false alarms and the seed.
 * @example
 * ```ts
 * const { passed, problems } = checkDistribution({
 *   sample: (rng) => rng.normal(0, 4), // a variance, where the standard deviation belongs
 *   logPdf: (x) => normalLogPdf(x, 0, 2),
 * });
 * ```
 */
export function checkDistribution<State>(
  distribution: Distribution<State>,
  options: CheckOptions = {},
): CheckReport {
  requireDistribution('The argument of checkDistribution', distribution);
  const inspection = new Inspection(readOptions('checkDistribution', options, CHECK_OPTIONS));
  testDensity(inspection, distribution, { sampler: 'sample', density: 'logPdf' });
  return inspection.report();
}
