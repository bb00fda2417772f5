// For truncation, a density is cut into humps: stretches on which, in a suitable variable z, the density is smooth and falls away on
// both sides of z = 0. Heights are relative to that point, so nothing underflows however far out it lies.
import { softplus } from '../numeric/special';
import type { Distribution } from './distribution';
import { clamp, keepBetween, keepPositive } from './support';

export interface Hump {
  /** The log-density of z at 0. */
  readonly logPeak: number;
  /** The log-density of z, less that. */
  logHeight(z: number): number;
  valueAt(z: number): number;
  /** The values of z at the two bounds, in either order. */
  readonly ends: readonly [number, number];
  /** The size of the terms that cancel in `logHeight` is the square root of this. */
  readonly size: number;
}

type Density = Distribution<number>;

/** log(x / base), where `gap` is x - base. */
function logRatio(x: number, base: number, gap: number): number {
  return Math.abs(gap) < base / 2 ? Math.log1p(gap / base) : Math.log(x) - Math.log(base);
}

/**
 * A beta density on the logit scale, at z from the point that divides the unit interval into `share` and `rest`.
 * The smaller of the two is used, since it has all its digits.
 */
function logBetaHeight(a: number, b: number, share: number, rest: number, z: number): number {
  if (share > rest) return logBetaHeight(b, a, rest, share, -z);
  if (z < 700) return a * z - (a + b) * Math.log1p(share * Math.expm1(z));
  const logOdds = z + Math.log(share);
  return a * z - (a + b) * softplus(logOdds);
}

/** z is the distance from the point nearest to `mode`. */
export function shiftedHump(whole: Density, low: number, high: number, mode: number, size: number): Hump {
  const peak = clamp(mode, low, high);
  const logPeak = whole.logPdf(peak);
  const valueAt = (z: number): number => clamp(peak + z, low, high);
  const logHeight = (z: number): number => whole.logPdf(valueAt(z)) - logPeak;
  return { logPeak, logHeight, valueAt, ends: [low - peak, high - peak], size };
}

/** z is the logarithm of the distance from `origin`, over that of `peak`. Both bounds lie on the peak's side of it. */
function scaledHump(
  whole: Density,
  low: number,
  high: number,
  { origin = 0, peak, size }: { origin?: number; peak: number; size: number },
  logHeight: Hump['logHeight'],
): Hump {
  const [side, distance] = [Math.sign(peak - origin), Math.abs(peak - origin)];
  const logDistance = Math.log(distance);
  const zOf = (x: number): number => logRatio(Math.abs(x - origin), distance, side * (x - peak));
  return {
    logPeak: whole.logPdf(peak) + logDistance,
    logHeight,
    valueAt: (z) =>
      Math.abs(z) < 1 ? peak + side * distance * Math.expm1(z) : origin + side * Math.exp(z + logDistance),
    ends: [zOf(low), zOf(high)],
    size,
  };
}

/** For positive numbers, whose logarithm has its mode at that of `mode`. The peak is the nearest point to it. */
export function positiveHump(
  whole: Density,
  low: number,
  high: number,
  { mode, size }: { mode: number; size: number },
  logHeight: (z: number, peak: number) => number,
): Hump {
  const peak = clamp(keepPositive(mode), low, high);
  return scaledHump(whole, low, high, { peak, size }, (z) => logHeight(z, peak));
}

export function betaHump(whole: Density, low: number, high: number, a: number, b: number): Hump {
  const share = clamp(keepBetween(a / (a + b), 0, 1), low, high);
  const rest = 1 - share;
  const zOf = (x: number): number => logRatio(x, share, x - share) - logRatio(1 - x, rest, share - x);
  return {
    logPeak: whole.logPdf(share) + Math.log(share) + Math.log(rest),
    logHeight: (z) => logBetaHeight(a, b, share, rest, z),
    valueAt(z) {
      const rise = share * Math.expm1(z);
      if (Math.abs(z) < 1) return share + (rest * rise) / (1 + rise);
      const logOdds = z + Math.log(share / rest);
      const nearer = 1 / (1 + Math.exp(Math.abs(logOdds)));
      return logOdds < 0 ? nearer : 1 - nearer;
    },
    ends: [zOf(low), zOf(high)],
    size: Math.min(a, b),
  };
}

/** On each side of the location, t² / (df + t²) has a beta distribution. */
export function studentHumps(
  whole: Density,
  low: number,
  high: number,
  { df, location, scale }: { df: number; location: number; scale: number },
): Hump[] {
  const sides = [
    [low, Math.min(high, location), location - scale],
    [Math.max(low, location), high, location + scale],
  ];
  return sides
    .filter(([from, to]) => from < to)
    .map(([from, to, mode]) => {
      const peak = clamp(mode, from, to);
      const odds = ((peak - location) / scale) ** 2 / df;
      const [share, rest] = [1 / (1 + 1 / odds), 1 / (1 + odds)];
      const logHeight = (z: number): number => logBetaHeight(0.5, df / 2, share, rest, 2 * z);
      return scaledHump(whole, from, to, { origin: location, peak, size: 1 }, logHeight);
    });
}

/** For counts whose probabilities rise to one mode, and then fall. */
export function countHumps(whole: Density, low: number, high: number, mode: number): Hump[] {
  return [shiftedHump(whole, low, high, mode, mode)];
}

/** Each whole number as a hump of its own, for probabilities that follow no curve. */
export function pointHumps(whole: Density, low: number, high: number): Hump[] {
  return Array.from({ length: high - low + 1 }, (_, k) => shiftedHump(whole, low + k, low + k, low + k, 1));
}
