// Standard errors from independent runs. The jackknife is used, because the delta method gives too small an error when
// a few runs hold most of the weight. Weights sum to 1, and at least two are positive.

/** For each run, the sum of the others' terms. Subtracting from the total would lose it beside a dominant run. */
function sumsOfOthers(terms: Float64Array): Float64Array {
  const sums = new Float64Array(terms.length);
  for (let i = 1; i < terms.length; i++) sums[i] = sums[i - 1] + terms[i - 1];
  for (let i = terms.length - 1, later = 0; i >= 0; later += terms[i--]) sums[i] += later;
  return sums;
}

function spread(leftOut: Float64Array): number {
  const count = leftOut.length;
  const centre = leftOut.reduce((sum, value) => sum + (value - leftOut[0]), 0) / count;
  const squares = leftOut.reduce((sum, value) => sum + (value - leftOut[0] - centre) ** 2, 0);
  return Math.sqrt(((count - 1) / count) * squares);
}

/** The standard error of the log of the mean weight. */
export function logMeanError(weights: Float64Array): number {
  return spread(sumsOfOthers(weights).map(Math.log));
}

/** The standard error of the weighted mean, `mean`, of the values. */
export function ratioError(values: Float64Array, weights: Float64Array, mean: number): number {
  const totals = sumsOfOthers(weights);
  const deviations = sumsOfOthers(weights.map((weight, i) => weight * (values[i] - mean)));
  return spread(deviations.map((sum, i) => sum / totals[i]));
}
