// Half-lines map by the logarithm, intervals by the logit, and a simplex by log(w_j / w_last). A whole
// number stands for the unit interval around it. Each number of an ordered vector has the one before as its lower
// bound, so an interval is an ordered vector of length 1.
//
// Both directions return log |d natural / d free|, or -Infinity for a point on the edge of its support.
// A distribution rounds all its mass beyond the range of doubles to that edge, so a move that entered or
// left it would not keep the distribution.
import { TINY } from '../numeric/special';
import type { Rng } from '../random/rng';
import {
  correlationGradient,
  correlationToFree,
  correlationToNatural,
  isNearlySingular,
} from './correlation-scale';
import { type FreeScale, freeWidthOf } from './free-scale';

/** A number must lie further than this from a bound. */
export const leastGap = (end: number): number => Math.max(TINY, 1.5 * Number.EPSILON * Math.abs(end));

function isOnEdge(x: number, low: number, high: number): boolean {
  if (Math.abs(x) === Number.MAX_VALUE) return true;
  return (low > -Infinity && !(x - low > leastGap(low))) || (high < Infinity && !(high - x > leastGap(high)));
}

/**
 * Bounds this far on both sides of zero would swallow the digits of the numbers near it. There the free scale is
 * shifted so that zero maps to zero, and is worked out from there.
 */
export const isWide = (low: number, high: number): boolean => low < -1e6 && high > 1e6;

function wideToNatural(z: number, low: number, high: number): number {
  return z < 0
    ? Math.expm1(z) / (Math.exp(z) / high - 1 / low)
    : Math.expm1(-z) / (Math.exp(-z) / low - 1 / high);
}

/** log |d natural / d free| for such bounds, of which one may be infinite. */
function logWideSlope(x: number, low: number, high: number): number {
  return Math.log1p(-x / low) + Math.log1p(-x / high) - Math.log(1 / high - 1 / low);
}

function logSimplexSlope(natural: Float64Array, at: number, width: number): number {
  let slope = 0;
  for (let k = at; k < at + width; k++) slope += natural[k] > TINY ? Math.log(natural[k]) : -Infinity;
  return slope;
}

function logGap(gap: number): number {
  return Math.log(Math.max(gap, TINY));
}

function logRise(share: number): number {
  return Math.log1p(Math.max(share, Number.EPSILON - 1));
}

/** Writes the unconstrained vector, from `start` on. With a generator, a whole number goes to a uniform point of its interval. */
export function toFree(
  { parts }: FreeScale,
  natural: Float64Array,
  free: Float64Array,
  rng?: Rng,
  start = 0,
): number {
  let logJacobian = 0;
  for (let p = 0, at = 0, to = start; p < parts.length; at += parts[p++].width) {
    const { kind, high, width } = parts[p];
    if (kind === 'simplex') {
      const last = logGap(natural[at + width - 1]);
      for (let k = 0; k < width - 1; k++) free[to++] = logGap(natural[at + k]) - last;
      logJacobian += logSimplexSlope(natural, at, width);
    } else if (kind === 'correlation') {
      const own = free.subarray(to, (to += freeWidthOf(parts[p])));
      logJacobian += correlationToFree(natural.subarray(at, at + width), own);
    } else if (kind === 'integers') {
      free[to++] = rng === undefined ? natural[at] : natural[at] + rng.uniform() - 0.5;
    } else {
      for (let k = at, { low } = parts[p]; k < at + width; low = natural[k++]) {
        const x = natural[k];
        if (low === -Infinity && high === Infinity) {
          free[to++] = x;
        } else if (k === at && isWide(low, high)) {
          free[to++] = logRise(-x / low) - logRise(-x / high);
          logJacobian += isOnEdge(x, low, high) ? -Infinity : logWideSlope(x, low, high);
        } else {
          const above = low > -Infinity ? logGap(x - low) : 0;
          const below = high < Infinity ? logGap(high - x) : 0;
          free[to++] = above - below;
          logJacobian += isOnEdge(x, low, high) ? -Infinity : above + below;
          if (high - low < Infinity) logJacobian -= logGap(high - low);
        }
      }
    }
  }
  return logJacobian;
}

/** Writes the natural numbers. They are unusable if it returns -Infinity. */
export function toNatural(
  { parts }: FreeScale,
  free: Float64Array,
  natural: Float64Array,
  start = 0,
): number {
  let logJacobian = 0;
  for (let p = 0, at = 0, from = start; p < parts.length; at += parts[p++].width) {
    const { kind, high, width } = parts[p];
    if (kind === 'simplex') {
      toSimplex(free, from, natural, at, width);
      from += width - 1;
      logJacobian += logSimplexSlope(natural, at, width);
      continue;
    }
    if (kind === 'correlation') {
      const own = free.subarray(from, (from += freeWidthOf(parts[p])));
      logJacobian += correlationToNatural(own, natural.subarray(at, at + width));
      continue;
    }
    for (let k = at, { low } = parts[p]; k < at + width; low = natural[k++]) {
      const z = free[from++];
      if (kind === 'integers') {
        natural[k] = Math.floor(z + 0.5);
        if (natural[k] < low || natural[k] > high) return -Infinity;
      } else if (low === -Infinity && high === Infinity) {
        natural[k] = z;
      } else {
        if (k === at && isWide(low, high)) {
          natural[k] = wideToNatural(z, low, high);
          logJacobian += logWideSlope(natural[k], low, high);
        } else if (high - low < Infinity) {
          const odds = Math.exp(-Math.abs(z));
          const gap = ((high - low) * odds) / (1 + odds);
          natural[k] = z < 0 ? low + gap : high - gap;
          logJacobian += Math.log(gap / (1 + odds));
        } else {
          natural[k] = high === Infinity ? low + Math.exp(z) : high - Math.exp(-z);
          logJacobian += high === Infinity ? z : -z;
        }
        if (isOnEdge(natural[k], low, high)) return -Infinity;
      }
      if (!Number.isFinite(natural[k])) return -Infinity;
    }
  }
  return logJacobian;
}

/** Whether a state lies so near an edge that its distribution must have mass beyond the range of doubles too. */
export function isNearEdge({ parts }: FreeScale, natural: Float64Array): boolean {
  const isNear = (gap: number, end: number): boolean =>
    Math.abs(end) < Infinity && gap < 1e-200 + 1e-13 * Math.abs(end);
  let at = 0;
  return parts.some(({ kind, low, high, width }) => {
    const own = natural.subarray(at, (at += width));
    if (kind === 'correlation') return isNearlySingular(own);
    return own.some(
      (x) =>
        kind !== 'integers' &&
        (Math.abs(x) > 1e200 || isNear(x - low, low) || (kind !== 'simplex' && isNear(high - x, high))),
    );
  });
}

function toSimplex(free: Float64Array, from: number, natural: Float64Array, at: number, width: number): void {
  let top = 0;
  for (let k = 0; k < width - 1; k++) top = Math.max(top, free[from + k]);
  let sum = (natural[at + width - 1] = Math.exp(-top));
  for (let k = 0; k < width - 1; k++) sum += natural[at + k] = Math.exp(free[from + k] - top);
  for (let k = 0; k < width; k++) natural[at + k] /= sum;
}

/**
 * Turns the gradient of a log-density at `natural` into that of the density of the free vector, Jacobian included,
 * and writes it from `start` on. Whole numbers have none.
 */
export function toFreeGradient(
  { parts }: FreeScale,
  natural: Float64Array,
  gradient: Float64Array,
  out: Float64Array,
  start: number,
): void {
  for (let p = 0, at = 0, to = start; p < parts.length; at += parts[p++].width) {
    const { kind, high, width } = parts[p];
    if (kind === 'simplex') {
      let mean = width;
      for (let k = at; k < at + width; k++) mean += natural[k] * gradient[k];
      for (let k = at; k < at + width - 1; k++) out[to++] = natural[k] * (gradient[k] - mean) + 1;
    } else if (kind === 'correlation') {
      const own = out.subarray(to, (to += freeWidthOf(parts[p])));
      correlationGradient(natural.subarray(at, at + width), gradient.subarray(at, at + width), own);
    } else if (kind === 'integers') out[to++] = 0;
    else {
      // A number carries the later ones with it, and `carried` is the derivative through those.
      for (let k = width - 1, carried = 0; k >= 0; k--) {
        const x = natural[at + k];
        const low = k > 0 ? natural[at + k - 1] : parts[p].low;
        const slope = (carried += gradient[at + k]);
        if (high === Infinity) out[to + k] = low === -Infinity ? slope : (x - low) * slope + 1;
        else if (low === -Infinity) out[to + k] = (high - x) * slope - 1;
        else {
          const above = (x - low) / (high - low);
          const below = (high - x) / (high - low);
          out[to + k] = (x - low) * below * slope + below - above;
          carried = below * slope - 1 / (high - low);
        }
      }
      to += width;
    }
  }
}
