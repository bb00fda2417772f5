// Weights sum to 1 here. A value of weight zero may be anything, so it is skipped rather than multiplied.
import { SmcError } from '../errors/smc-error';

export function weightedMean(values: Float64Array, weights: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) if (weights[i] > 0) sum += weights[i] * values[i];
  return sum;
}

/** Two passes, so that a large mean costs no accuracy. */
export function weightedCovariance(first: Float64Array, second: Float64Array, weights: Float64Array): number {
  const firstMean = weightedMean(first, weights);
  const secondMean = second === first ? firstMean : weightedMean(second, weights);
  return meanProduct(first, firstMean, second, secondMean, weights);
}

export function meanProduct(
  first: Float64Array,
  firstMean: number,
  second: Float64Array,
  secondMean: number,
  weights: Float64Array,
): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] > 0) sum += weights[i] * (first[i] - firstMean) * (second[i] - secondMean);
  }
  return sum;
}

export function weightedCovarianceMatrix(
  columns: readonly Float64Array[],
  weights: Float64Array,
): number[][] {
  const matrix = columns.map(() => columns.map(() => 0));
  const means = columns.map((column) => weightedMean(column, weights));
  for (let a = 0; a < columns.length; a++) {
    for (let b = 0; b <= a; b++)
      matrix[a][b] = matrix[b][a] = meanProduct(columns[a], means[a], columns[b], means[b], weights);
  }
  return matrix;
}

/** The greatest value less the least. */
export function rangeOf(values: Float64Array, weights: Float64Array): number {
  let least = Infinity,
    greatest = -Infinity;
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] === 0) continue;
    least = Math.min(least, values[i]);
    greatest = Math.max(greatest, values[i]);
  }
  return greatest - least;
}

/** The direction of the mean of unit vectors at these angles. */
export function meanDirection(angles: Float64Array, weights: Float64Array): number {
  const [sine, cosine] = [Math.sin, Math.cos].map((part) => weightedMean(angles.map(part), weights));
  // A shorter mean vector is rounding error, which points anywhere.
  if (Math.hypot(sine, cosine) > 1e-12) return Math.atan2(sine, cosine);
  throw new SmcError(
    'NUMERICAL_FAILURE',
    'The angles are balanced around the circle, so they have no mean direction. Look at the angles themselves, for example in a histogram.',
  );
}

/** Rounding must not move a quantile that falls exactly on a step, as 0.3 does with ten equal weights. */
const SLACK = 1 - 1e-12;

/**
 * The least value with at least `probability` of the weight at or below it, by quickselect.
 * Values of weight zero are ignored; there must be another.
 */
export function weightedQuantile(
  allValues: Float64Array,
  allWeights: Float64Array,
  probability: number,
): number {
  const values = new Float64Array(allWeights.length);
  const weights = new Float64Array(allWeights.length);
  let size = 0,
    total = 0,
    greatest = -Infinity;
  for (let i = 0; i < allWeights.length; i++) {
    if (allWeights[i] === 0) continue;
    greatest = Math.max(greatest, allValues[i]);
    values[size] = allValues[i];
    total += weights[size++] = allWeights[i];
  }
  if (probability === 1) return greatest;

  let wanted = probability * total * SLACK;
  for (let round = 1; ; round++) {
    // Pivots at golden-ratio positions do well on sorted, reversed and periodic input alike.
    const pivot = values[Math.floor(((round * 0.6180339887498949) % 1) * size)];
    let below = 0,
      equal = 0;
    for (let i = 0; i < size; i++) {
      below += weights[i] * Number(values[i] < pivot);
      equal += weights[i] * Number(values[i] === pivot);
    }
    const goLeft = below > 0 && below >= wanted;
    if (!goLeft && below + equal >= wanted) return pivot;
    if (!goLeft) wanted -= below + equal;
    size = keepSide(values, weights, size, pivot, goLeft ? -1 : 1);
    if (size === 0) return pivot;
  }
}

function keepSide(
  values: Float64Array,
  weights: Float64Array,
  size: number,
  pivot: number,
  side: number,
): number {
  let kept = 0;
  for (let i = 0; i < size; i++) {
    const value = (values[kept] = values[i]);
    weights[kept] = weights[i];
    kept += Number(side * value > side * pivot);
  }
  return kept;
}
