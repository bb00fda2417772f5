// One search for the maximum of a likelihood that has no noise.
import { SmcError } from '../../errors/smc-error';
import { type Axis, findPeak, type LogDensity, shifted } from '../../importance/laplace/find-peak';
import { climbFrom, type Summit } from '../../samplers/start/climb';
import type { SearchSpace } from './search-space';
import { coordinatesOnBounds, sideOfBound, withEntry } from './searches';

/** The step of a difference, in a coordinate's unit. */
const DIFFERENCE = 1e-6;
/** A change in log-likelihood that may be rounding. */
const ROUNDING = 1e-7;
const MAX_CLIMBS = 8;
const STRIDE = 2;
/** Enough to cross the range of doubles away from a bound, and to leave nothing to gain towards one. */
const STRIDES = { away: 400, towards: 4 };

export interface Maximum extends Summit {
  readonly onBounds: readonly number[];
  /** The principal axes, which leave the coordinates on bounds as they are. Undefined if there is no peak. */
  readonly axes: readonly Axis[] | undefined;
}

function climb(f: LogDensity, start: Float64Array, units: Float64Array): Summit {
  const pointOf = (scaled: Float64Array): Float64Array =>
    start.map((entry, k) => entry + units[k] * scaled[k]);
  const slopes = (scaled: Float64Array, [value]: Float64Array): Float64Array =>
    scaled.map((entry, k) => {
      const slope = (step: number): number => (f(pointOf(withEntry(scaled, k, entry + step))) - value) / step;
      const ahead = value > -Infinity ? slope(DIFFERENCE) : NaN;
      return ahead === -Infinity ? slope(-DIFFERENCE) : ahead;
    });
  const logDensities = (scaled: Float64Array): Float64Array => Float64Array.of(f(pointOf(scaled)));
  const dimension = start.length;
  const [{ point, value }] = climbFrom({ dimension, logDensities, slopes }, [new Float64Array(dimension)]);
  return { point: pointOf(point), value };
}

/**
 * Near a bound the free scale is so stretched that any likelihood is flat, and a climb stops whether or not it should.
 * This gives the best of some long strides along each bounded coordinate, both ways.
 */
function stride(f: LogDensity, space: SearchSpace, from: Summit): Summit {
  let best = from;
  for (let k = 0; k < from.point.length; k++) {
    const { point } = best;
    const side = sideOfBound(space, point, k);
    for (const way of side === 0 ? [] : [-side, side]) {
      for (let count = 1; count <= (way === side ? STRIDES.towards : STRIDES.away); count++) {
        const moved = withEntry(point, k, point[k] + way * STRIDE * count);
        const value = f(moved);
        if (value < best.value - 100 * ROUNDING) break;
        if (value > best.value + ROUNDING / 10) best = { point: moved, value };
      }
    }
  }
  return best;
}

/** Comes near a maximum, from a start where `f` is finite. */
export function approach(
  f: LogDensity,
  space: SearchSpace,
  start: Float64Array,
  units: Float64Array,
): Summit {
  for (let climbs = 1, from = start; ; climbs++) {
    const summit = climb(f, from, units);
    const best = stride(f, space, summit);
    if (best.value < summit.value + 1000 * ROUNDING || climbs === MAX_CLIMBS) return best;
    from = best.point;
  }
}

/** Ends a search by Newton's method, in the coordinates that are not on bounds. */
export function settle(f: LogDensity, space: SearchSpace, near: Summit): Maximum {
  const onBounds = coordinatesOnBounds(space, near.point, near.value - ROUNDING, f);
  const inner = [...near.point.keys()].filter((k) => !onBounds.includes(k));
  if (inner.length === 0) return { ...near, onBounds, axes: [] };
  const placed = (part: Float64Array, among: Float64Array): Float64Array => {
    const whole = among.slice();
    inner.forEach((k, i) => (whole[k] = part[i]));
    return whole;
  };
  try {
    const start = Float64Array.from(inner, (k) => near.point[k]);
    const peak = findPeak((part) => f(placed(part, near.point)), start, false);
    const point = placed(peak.point, near.point);
    const zeros = new Float64Array(point.length);
    const axes = peak.axes.map((axis) => ({ ...axis, direction: placed(axis.direction, zeros) }));
    return { point, value: f(point), onBounds, axes };
  } catch (thrown) {
    // The filter's failures have a cause, and that of finding no peak has none.
    if (!(thrown instanceof SmcError && thrown.code === 'NUMERICAL_FAILURE') || thrown.cause) throw thrown;
    return { ...near, onBounds, axes: undefined };
  }
}

/** The standard error of each of the parameters' own numbers, by the delta method. */
export function standardErrorsAt(
  space: SearchSpace,
  point: Float64Array,
  axes: readonly Axis[],
): Float64Array {
  const errors = space.numbersAt(point).fill(0);
  for (const { direction, curvature } of axes) {
    // An axis is as long as the step of a difference that measured it, which is a small part of a standard error.
    const [ahead, behind] = [0.1, -0.1].map((length) => space.numbersAt(shifted(point, direction, length)));
    errors.forEach((error, c) => {
      errors[c] = Math.hypot(error, (ahead[c] - behind[c]) / (0.2 * Math.sqrt(curvature)));
    });
  }
  return errors;
}
