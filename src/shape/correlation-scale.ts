// The free scale of a correlation matrix: the inverse hyperbolic tangents of its partial correlations, one for each place
// below the diagonal, row by row. `natural` holds all the matrix's entries, and `free` just those.
import { correlationsOf, lowerFactor } from '../numeric/matrix/rows';

/** A variable must keep more than this share of its sd, given those before it. Below that, rounding decides it. */
export const LEAST_PIVOT = 1e-6;

function factorOf(natural: Float64Array): number[][] {
  const size = Math.sqrt(natural.length);
  return lowerFactor(size, (i, j) => natural[i * size + j]);
}

/** The map is triangular, and the product of its slopes is that of (1 - partial²) ** ((size - column) / 2). */
function logSlope(free: Float64Array, size: number): number {
  let slope = 0;
  for (let i = 1, at = 0; i < size; i++) {
    let logPivot = 0;
    for (let j = 0; j < i; j++) {
      const logShare = -Math.log(Math.cosh(free[at++]));
      logPivot += logShare;
      slope += (size - j) * logShare;
    }
    if (!(logPivot > Math.log(LEAST_PIVOT))) return -Infinity;
  }
  return slope;
}

export function correlationToFree(natural: Float64Array, free: Float64Array): number {
  const lower = factorOf(natural);
  if (!lower.every((row, i) => row[i] > 0)) return (free.fill(0), -Infinity);
  lower.forEach((row, i) => {
    // From the diagonal backwards, so that the squares are added and nothing cancels.
    for (let j = i - 1, after = row[i] ** 2; j >= 0; after += row[j--] ** 2)
      free[(i * (i - 1)) / 2 + j] = Math.asinh(row[j] / Math.sqrt(after));
  });
  return logSlope(free, lower.length);
}

export function correlationToNatural(free: Float64Array, natural: Float64Array): number {
  const size = Math.sqrt(natural.length);
  let at = 0;
  correlationsOf(size, () => free[at++]).forEach((row, i) => natural.set(row, i * size));
  return logSlope(free, size);
}

/** An entry and its mirror image move together, so their derivatives add. Those of the diagonal are not used. */
export function correlationGradient(natural: Float64Array, gradient: Float64Array, out: Float64Array): void {
  const lower = factorOf(natural);
  const size = lower.length;
  lower.forEach((row, i) => {
    // `later` is the derivative by the logarithm of a factor that all the row's later entries share.
    for (let j = i, after = 0, later = 0; j >= 0; after += row[j--] ** 2) {
      let slope = 0;
      for (let k = j; k < size; k++)
        if (k !== i) slope += (gradient[i * size + k] + gradient[k * size + i]) * lower[k][j];
      const rest = Math.sqrt(after + row[j] ** 2);
      if (j < i) out[(i * (i - 1)) / 2 + j] = (slope * after - row[j] * (later + size - j)) / rest;
      later += slope * row[j];
    }
  });
}

export const isNearlySingular = (natural: Float64Array): boolean =>
  !factorOf(natural).every((row, i) => row[i] > 30 * LEAST_PIVOT);
