import type { Distribution } from '../../distributions/distribution';
import { multivariateNormal, multivariateStudent } from '../../distributions/multivariate';
import type { Support } from '../../distributions/support';
import { asResult } from '../../engine/runs/result';
import { reject } from '../../errors/checks';
import { callback, optional, type OptionsOf, positive, readOptions, unchecked } from '../../errors/options';
import { isOutOfRange } from '../../errors/overflow';
import { attempt, SmcError } from '../../errors/smc-error';
import { cholesky, invertPositiveDefinite, logDeterminantOfLower } from '../../numeric/matrix/cholesky';
import { readCovariance } from '../../numeric/matrix/covariance';
import { type MatrixLike, readMatrix, toNested } from '../../numeric/matrix/read';
import { LOG_ROOT_TWO_PI } from '../../numeric/special';
import type { SupportShape } from '../../shape/column-shape';
import type { Exportable } from '../../weights/json-form';
import {
  continuousShape,
  distributionOfStates,
  toState,
  toVector,
  unboundedSupport,
} from '../continuous-states';
import { covarianceOfAxes, findPeak, type LogDensity } from './find-peak';

const laplaceOptions = <State>() =>
  ({
    /**
     * The logarithm of the target density, which need not be normalised.
     *
     * @param state - The point at which to evaluate it. Return -Infinity if the target is zero there.
     */
    logTarget: callback<(state: State) => number>(),
    /** Where the search for the mode begins. Give this or `mode`. */
    start: optional(unchecked<State>()),
    /** The mode, which is the peak of the density, if you know it. */
    mode: optional(unchecked<State>()),
    /**
     * The matrix of second derivatives of the log-density at the mode, or a function that gives it. By
     * default it is found numerically.
     *
     * @param mode - The mode that was found, or that you gave.
     */
    hessian: optional(unchecked<MatrixLike | ((mode: State) => MatrixLike)>()),
    /**
     * The bounds of the states, such as `prior.support`. Bounded numbers are then replaced by their logarithm
     * or logit. The mode, Hessian and covariance are those of the density on that new scale.
     */
    support: optional(unchecked<Support>()),
    /**
     * Makes the proposal a Student distribution with these degrees of freedom. Without it the proposal is
     * normal, whose tails are often too thin, so a value of 3 to 5 is safer.
     */
    df: optional(positive),
  }) as const;

/**
 * The options of {@link laplaceApproximation}.
 *
 * A state is a number, an array of numbers or a record of those.
 */
export interface LaplaceOptions<State> extends OptionsOf<typeof laplaceOptions<State>, 'logTarget'> {}

/** The peak of a target, its width there, and a proposal made from them. */
export interface LaplaceApproximation<State> extends Exportable {
  /** The state at the peak. With a `support`, it is the peak of the density on the unbounded scale. */
  readonly mode: State;
  /** The covariance of the normal approximation: the inverse of minus the Hessian at the mode. */
  readonly covariance: number[][];
  /** Laplace's approximation to the log of the target's integral. It is exact only for a normal target. */
  readonly logZ: number;
  /**
   * A distribution to pass to {@link importanceSampler}, centred on the mode. `covariance` is its covariance
   * if it is normal, and its scale matrix if it is a Student distribution.
   */
  readonly proposal: Distribution<State>;
}

const MAX_DIMENSION = 200;

function freeLogDensity<State>(logTarget: (state: State) => number, shape: SupportShape<State>): LogDensity {
  return (point) => {
    const at = toState(shape, point);
    if (at === undefined) return -Infinity;
    const value = attempt('logTarget', () => logTarget(at.state));
    if (typeof value === 'number' && value < Infinity) return value + at.logJacobian;
    const name = `logTarget at ${JSON.stringify(at.state).slice(0, 80)}`;
    return reject(name, 'a finite number, or -Infinity outside the support', value, 'INVALID_WEIGHT');
  };
}

/** A search may step to where a parameter overflows or underflows, and must then step back. */
function zeroOutOfRange(logDensity: LogDensity): LogDensity {
  return (point) => {
    try {
      return logDensity(point);
    } catch (thrown) {
      if (isOutOfRange(thrown)) return -Infinity;
      throw thrown;
    }
  };
}

function covarianceOfHessian<State>(
  hessian: LaplaceOptions<State>['hessian'],
  mode: State,
  n: number,
): Float64Array {
  const given = typeof hessian === 'function' ? attempt('hessian', () => hessian(mode)) : hessian;
  const negated = readMatrix('hessian', given, n, n, 'INVALID_OPTION').data.map((entry) => -entry);
  const { data } = readCovariance('Minus the hessian', toNested(negated, n), n, 'INVALID_OPTION');
  const covariance = invertPositiveDefinite(data, n);
  if (covariance === undefined)
    throw new SmcError(
      'INVALID_OPTION',
      'The hessian is singular, so it gives no covariance. Check it, or leave it out to have it found numerically.',
    );
  return covariance;
}

/**
 * Finds a peak of a density, and makes a bell-shaped proposal there for importance sampling.
 *
 * It climbs to the peak, or mode, by Newton's method. The curvature there sets the width of a normal or
 * Student proposal (Tokdar and Kass, 2010, section 2). It sees one mode only. In d dimensions a step
 * evaluates the target about d² times, and d may be at most 200.
 *
 * @param options - The target, and either a `start` for the search or the `mode` itself. Set `df` for safer
 *   tails.
 * @example
 * ```ts
 * const logTarget = (x: number) => 3 * x - Math.exp(x);
 * const { proposal } = laplaceApproximation({ logTarget, start: 0, df: 4 });
 * importanceSampler({ logTarget, proposal }, { seed: 1 }).logZ; // about log 2
 * ```
 */
export function laplaceApproximation<State>(options: LaplaceOptions<State>): LaplaceApproximation<State> {
  const owner = 'laplaceApproximation';
  const { logTarget, start, hessian, df } = readOptions(owner, options, laplaceOptions<State>());
  const hasMode = options.mode !== undefined;
  if (hasMode === (start !== undefined))
    throw new SmcError(
      'INVALID_OPTION',
      `${owner} needs exactly one of start and mode. Give start to search for the mode, or mode if you know it.`,
    );
  const first = (options.mode ?? start) as State;
  const shape = continuousShape<State>(owner, options.support ?? unboundedSupport(first), MAX_DIMENSION);
  const f = freeLogDensity(logTarget, shape);
  const n = shape.scale.dimension;
  const origin = new Float64Array(n);
  if (toVector(shape, first, origin) === -Infinity || f(origin) === -Infinity)
    throw new SmcError(
      'INVALID_OPTION',
      `The ${hasMode ? 'mode' : 'start'} must be inside the support, where logTarget is finite.`,
    );

  const { point, axes } =
    hasMode && hessian !== undefined
      ? { point: origin, axes: [] }
      : findPeak(zeroOutOfRange(f), origin, hasMode);
  const mode = toState(shape, point)?.state as State;
  const flat = hessian === undefined ? covarianceOfAxes(axes) : covarianceOfHessian(hessian, mode, n);
  const lower = new Float64Array(n * n);
  if (!cholesky(flat, n, lower))
    throw new SmcError(
      'NUMERICAL_FAILURE',
      'The target is flat in some direction at its mode. Check that it is proper, which means that its integral is finite.',
    );
  const covariance = toNested(flat, n);
  const free =
    df === undefined
      ? multivariateNormal({ mean: point, covariance })
      : multivariateStudent({ df, location: point, scaleMatrix: covariance });
  const logZ = f(point) + n * LOG_ROOT_TWO_PI + logDeterminantOfLower(lower, n);
  return asResult({ mode, covariance, logZ, proposal: distributionOfStates(shape, free) });
}
