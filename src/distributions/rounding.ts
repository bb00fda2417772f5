// Draws that round to the edge of their support are moved just inside, where the log-density is finite.
import { TINY } from '../numeric/special';
import { traceable } from '../numeric/traceable';

/** Comparisons compile to fewer instructions than Math.min and Math.max. */
export function clamp(x: number, low: number, high: number): number {
  return x < low ? low : x > high ? high : x;
}

export const keepFinite = /* @__PURE__ */ traceable(
  { clamp },
  (lib) =>
    (x: number): number =>
      lib.clamp(x, -Number.MAX_VALUE, Number.MAX_VALUE),
);

export const keepPositive = /* @__PURE__ */ traceable(
  { clamp, TINY },
  (lib) =>
    (x: number): number =>
      lib.clamp(x, lib.TINY, Number.MAX_VALUE),
);

export const keepBetween = /* @__PURE__ */ traceable({ TINY }, (lib) => {
  const stepFrom = (end: number, width: number): number =>
    Math.min(Math.max(Math.abs(end) * Number.EPSILON, lib.TINY), width / 2);
  return (x: number, low: number, high: number): number =>
    x <= low ? low + stepFrom(low, high - low) : x < high ? x : high - stepFrom(high, high - low);
});
