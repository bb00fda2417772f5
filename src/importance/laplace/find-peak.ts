import { EigenvalueDecomposition } from 'ml-matrix';
import { SmcError } from '../../errors/smc-error';
import { multiplyMatrices } from '../../numeric/matrix/product';

export type LogDensity = (point: Float64Array) => number;

/** The gradients at some points, a row for each. */
type Slopes = (points: readonly Float64Array[]) => Float64Array;

/** A principal axis of the log-density at a point. */
export interface Axis {
  readonly direction: Float64Array;
  /** The first derivative along `direction`. */
  readonly slope: number;
  /** Minus the second derivative along `direction`. */
  readonly curvature: number;
}

const MAX_TRIES = 200;

export function shifted(point: Float64Array, direction: Float64Array, length: number): Float64Array {
  const moved = new Float64Array(point.length);
  for (let i = 0; i < moved.length; i++) moved[i] = point[i] + length * direction[i];
  return moved;
}

function noPeak(reason: string): SmcError {
  const advice =
    'Check that the target is smooth and proper (its integral is finite). Try another start, or give its support if it is bounded.';
  return new SmcError('NUMERICAL_FAILURE', `No mode was found: ${reason}. ${advice}`);
}

function differences(f: LogDensity, point: Float64Array, value: number, direction: Float64Array): Axis {
  const [ahead, behind] = [f(shifted(point, direction, 1)), f(shifted(point, direction, -1))];
  return { direction, slope: (ahead - behind) / 2, curvature: value - ahead + (value - behind) };
}

/**
 * Stretches a direction until the second difference along it is well above rounding error, but still small
 * enough to be local. This makes the search independent of the units of the parameters.
 */
function calibrate(f: LogDensity, point: Float64Array, value: number, direction: Float64Array): Axis {
  const wanted = Math.max(1e-5, 1e-11 * Math.abs(value));
  let short = 0,
    long = Infinity,
    length = 1;
  let best: Axis | undefined;
  for (let attempt = 0; attempt < MAX_TRIES && long > short * 1.01; attempt++) {
    const axis = differences(
      f,
      point,
      value,
      direction.map((entry) => entry * length),
    );
    const size = Math.abs(axis.curvature);
    if (size >= wanted / 10 && size <= wanted * 10) return axis;
    if (size < wanted) [short, best] = [length, axis];
    else long = length;
    length = long === Infinity ? length * 4 : short === 0 ? length / 4 : Math.sqrt(short * long);
  }
  if (long === Infinity) throw noPeak('logTarget has no curvature in some direction');
  if (best === undefined || (best.slope === 0 && best.curvature === 0))
    throw noPeak('the search ran into an edge or a jump of logTarget');
  return best;
}

/** The principal axes at a point, by central differences along a basis: about d² evaluations, or 2d gradients. */
function localShape(
  f: LogDensity,
  point: Float64Array,
  value: number,
  basis: readonly Float64Array[],
  slopes: Slopes | undefined,
): Axis[] {
  const d = point.length;
  const axes = basis.map((direction) => calibrate(f, point, value, direction));
  const [ahead, behind] = [1, -1].map((side) =>
    slopes?.(axes.map(({ direction }) => shifted(point, direction, side))),
  );
  const across = (a: number, b: number): number => {
    if (ahead && behind) {
      let fall = 0;
      for (let i = 0; i < d; i++) fall += (behind[a * d + i] - ahead[a * d + i]) * axes[b].direction[i];
      return fall / 2;
    }
    // Midpoints stay inside a convex support, where corners might not.
    const between = shifted(axes[a].direction, axes[b].direction, 1).map((entry) => entry / 2);
    return 2 * differences(f, point, value, between).curvature - (axes[a].curvature + axes[b].curvature) / 2;
  };
  const curvatures = axes.map((axis) => axes.map(() => axis.curvature));
  for (let a = 0; a < axes.length; a++) {
    for (let b = 0; b < a; b++) {
      curvatures[a][b] = curvatures[b][a] = across(a, b);
      if (!Number.isFinite(curvatures[a][b])) throw noPeak('the search ran into an edge of logTarget');
    }
  }
  const directions = Float64Array.from(axes.flatMap(({ direction }) => [...direction]));
  const eigen = new EigenvalueDecomposition(curvatures, { assumeSymmetric: true });
  return eigen.realEigenvalues.map((curvature, j) => {
    const mix = eigen.eigenvectorMatrix.getColumn(j);
    return {
      direction: multiplyMatrices(Float64Array.from(mix), directions, 1, d, new Float64Array(d)),
      slope: axes.reduce((sum, { slope }, a) => sum + mix[a] * slope, 0),
      curvature,
    };
  });
}

export function covarianceOfAxes(axes: readonly Axis[]): Float64Array {
  const n = axes.length;
  return new Float64Array(n * n).map((_, at) =>
    axes.reduce(
      (sum, { direction, curvature }) =>
        sum + (direction[Math.floor(at / n)] * direction[at % n]) / curvature,
      0,
    ),
  );
}

const MAX_STEPS = 500;
const MAX_HALVINGS = 60;
/**
 * Squared distances from the mode, in standard deviations. The search aims for the first, and accepts the
 * second if rounding stops the climb.
 */
const CLOSE = 1e-14;
const CLOSE_ENOUGH = 1e-4;
/**
 * Axes are measured again until their curvatures are alike, because a small curvature is lost in the error of
 * a large one.
 */
const BALANCE = 1e-3;

/** Newton's step, made to climb where the curvature has the wrong sign, and to leave saddles. */
function newtonStep(axes: readonly Axis[], floor: number): Float64Array {
  let step: Float64Array = new Float64Array(axes.length);
  for (const { direction, slope, curvature } of axes) {
    const size = Math.max(Math.abs(curvature), floor);
    const escape = curvature < -floor ? (slope < 0 ? -1 : 1) / Math.sqrt(size) : 0;
    step = shifted(step, direction, slope / size + escape);
  }
  return step;
}

function climb(
  f: LogDensity,
  point: Float64Array,
  value: number,
  step: Float64Array,
): Float64Array | undefined {
  for (let halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const next = shifted(point, step, 2 ** -halvings);
    if (f(next) > value) return next;
  }
  return undefined;
}

/**
 * Whether the log-density, a tenth of a standard deviation away, has fallen by what the curvature predicts,
 * to within a factor of ten.
 */
function isQuadratic(
  f: LogDensity,
  point: Float64Array,
  value: number,
  { direction, curvature }: Axis,
): boolean {
  return [-0.1, 0.1].every((distance) => {
    const ratio = (value - f(shifted(point, direction, distance / Math.sqrt(curvature)))) / 0.005;
    return ratio === Infinity || (ratio > 0.1 && ratio < 10);
  });
}

/**
 * Whether the target is zero a thousandth of a standard deviation away, in some coordinate. The axes cannot show that,
 * since they shrink to fit inside an edge.
 */
function isAtEdge(f: LogDensity, point: Float64Array, axes: readonly Axis[]): boolean {
  return point.some((_, a) => {
    const sd = Math.sqrt(
      axes.reduce((sum, { direction, curvature }) => sum + direction[a] ** 2 / curvature, 0),
    );
    const along = point.map((_, i) => (i === a ? sd : 0));
    return [-1e-3, 1e-3].some((distance) => f(shifted(point, along, distance)) === -Infinity);
  });
}

/** A local maximum, with the principal axes there. With `stays`, the start is taken to be one. */
export function findPeak(
  f: LogDensity,
  start: Float64Array,
  stays: boolean,
  slopes?: Slopes,
): { point: Float64Array; axes: Axis[] } {
  let point = start;
  let basis: Float64Array[] = Array.from(start, (entry, a) =>
    start.map((_, i) => (i === a ? 1e-3 * (Math.abs(entry) || 1) : 0)),
  );
  let stalls = 0;
  for (let count = 0; count < MAX_STEPS; count++) {
    const value = f(point);
    const axes = localShape(f, point, value, basis, slopes);
    const greatest = Math.max(...axes.map(({ curvature }) => Math.abs(curvature)), Number.MIN_VALUE);
    const isPeaked = axes.every(({ curvature }) => curvature > BALANCE * greatest);
    const distance = axes.reduce((sum, { slope, curvature }) => sum + (slope * slope) / curvature, 0);
    const step = newtonStep(axes, 1e-6 * greatest);
    const hasArrived = distance < CLOSE || (distance < CLOSE_ENOUGH && !(f(shifted(point, step, 1)) > value));
    if (isPeaked && (stays || hasArrived)) {
      if (!stays && isAtEdge(f, point, axes))
        throw noPeak(
          'the highest point is on an edge of logTarget, such as a bound that one parameter sets for another',
        );
      if (!stays && !axes.every((axis) => isQuadratic(f, point, value, axis)))
        throw noPeak('logTarget levels off, or has a flat top or a kink');
      return { point, axes };
    }
    const next = stays ? undefined : climb(f, point, value, step);
    stalls = next === undefined ? stalls + 1 : 0;
    if (stalls > 4)
      throw noPeak(
        stays ? 'logTarget has no peak at the given mode' : 'the search stalled where there is no peak',
      );
    point = next ?? point;
    basis = axes.map(({ direction }) => direction);
  }
  throw noPeak(`logTarget was still rising after ${MAX_STEPS} steps`);
}
