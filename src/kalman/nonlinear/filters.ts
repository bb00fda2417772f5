import { warning } from '../../diagnostics/warning';
import { isList } from '../../errors/checks';
import { between, byDefault, type OptionsOf, readOptions } from '../../errors/options';
import { isMissing } from '../../filters/series';
import { type KalmanMethod, startFilter } from '../linear/kalman-filter';
import type { Belief } from '../linear/square-root-step';
import { KALMAN_OPTIONS, type KalmanFilter, type KalmanOptions } from '../linear/types';
import { jacobianMismatch, type Linearisation, type Linearise, tangent } from './linearise';
import { type CheckedModel, type Equation, type NonlinearModel, readNonlinearModel } from './model';
import { unscented } from './unscented';

/** Each step is a linear one: the transition is fitted about the last estimate, and the observation about the prediction. */
function linearising(algorithm: string, model: CheckedModel, linearise: Linearise): KalmanMethod {
  return {
    algorithm,
    angles: model.angles,
    systemAt(t, input, seen, before, step) {
      let mismatch: string | undefined;
      const fit = (equation: Equation, { mean, root }: Belief): Linearisation => {
        const fitted = linearise(equation, mean, root);
        // A mistake may hide at the start, as when a speed is 0. Checks at steps 1, 2, 4, 8... cost next to nothing.
        if (linearise === tangent && equation.jacobian && (t & (t - 1)) === 0)
          mismatch ??= jacobianMismatch(equation, mean, root, fitted.matrix);
        return fitted;
      };
      const moved = fit(model.transition(t, input), before);
      const motion = {
        transition: moved.matrix,
        transitionOffset: moved.offset,
        transitionCovariance: moved.covariance,
      };
      const isGap = isList(seen) ? Array.prototype.every.call(seen, isMissing) : isMissing(seen);
      const observed = isGap
        ? unobserved(model, isList(seen) ? seen.length : undefined)
        : fit(model.observation(t, input, seen), step.predict(before, motion));
      return {
        transition: motion.transition,
        transitionOffset: motion.transitionOffset,
        transitionCovariance: motion.transitionCovariance,
        observation: observed.matrix,
        observationOffset: observed.offset,
        observationCovariance: observed.covariance,
        doubt:
          mismatch === undefined
            ? undefined
            : warning('WRONG_JACOBIAN', `At step ${t}, ${mismatch}. ${ADVICE}`),
      };
    },
  };
}

const ADVICE =
  'Unless the function has a corner there, correct the Jacobian, or leave it out to have it worked out.';

/** Stands in for the observation at a gap, where its functions are not called. Only its size is read. */
function unobserved({ initial, angles, observed }: CheckedModel, length: number | undefined): Linearisation {
  const size = observed ?? length ?? Math.max(0, ...angles.observation) + 1;
  return {
    matrix: new Float64Array(size * initial.mean.length),
    offset: new Float64Array(size),
    covariance: new Float64Array(size * size),
  };
}

/**
 * Tracks a hidden state through smooth functions with normal noise, by their tangents at its estimate.
 *
 * It has the methods and results of {@link kalmanFilter}. They are approximate, `logZ` included, and good while the
 * functions are nearly straight across the uncertainty of the state.
 *
 * A Jacobian that you leave out is found by central differences, with two calls for each component of the state.
 * One that you give is compared with differences at steps 1, 2, 4, 8 and so on. If they disagree by over a
 * thousandth, the filter warns `WRONG_JACOBIAN`, but still uses yours.
 *
 * @param model - The state at time 0, how it moves, and how it is observed. Jacobians are optional.
 * @param options - Whether to keep a history, a callback for each step, and a signal to stop.
 * @example
 * ```ts
 * const result = extendedKalmanFilter({
 *   initial: { mean: 2, covariance: 0.1 },
 *   transitionMean: ([size]) => size + 0.3 * size * (1 - size / 10),
 *   transitionCovariance: 0.01,
 *   observationMean: ([size]) => Math.log(size),
 *   observationCovariance: 0.04,
 * }).run([0.9, 1.2, null, 1.5]);
 * result.smooth()[2].mean;
 * ```
 */
export function extendedKalmanFilter<Input = void>(
  model: NonlinearModel<Input>,
  options: KalmanOptions = {},
): KalmanFilter<Input> {
  const name = 'extendedKalmanFilter';
  const checked = readNonlinearModel(name, model);
  const settings = readOptions(name, options, KALMAN_OPTIONS);
  return startFilter(linearising(name, checked, tangent), checked.initial, settings);
}

const UNSCENTED_OPTIONS = {
  ...KALMAN_OPTIONS,
  /**
   * For n states, the sigma points lie `alpha * sqrt(n + kappa)` standard deviations from the mean. 1 by default.
   *
   * It may be from 0.0001 to 10. The filter lowers it by itself to keep each of the state's angles within a quarter
   * turn of its mean, so a heading may start unknown.
   */
  alpha: byDefault(1, between(1e-4, 10)),
  /**
   * How much a function's curvature adds to the variance. The default, 2, suits a normal state.
   *
   * It may be from 0 to 100.
   */
  beta: byDefault(2, between(0, 100)),
  /**
   * Moves the sigma points out, as `alpha` describes. It is 0 by default.
   *
   * It may be from 0 to 100. A negative value could make a variance negative.
   */
  kappa: byDefault(0, between(0, 100)),
};

/** The options of {@link unscentedKalmanFilter}. */
export interface UnscentedOptions extends OptionsOf<typeof UNSCENTED_OPTIONS> {}

/**
 * Tracks a hidden state through smooth functions with normal noise, by trying them at a few chosen states.
 *
 * This is the filter of Julier and Uhlmann (1997), with the methods and results of {@link kalmanFilter}. It is
 * approximate, but allows for curvature, which {@link extendedKalmanFilter} does not. It uses no Jacobians.
 *
 * For a state of n numbers it tries the mean and 2n states around it, chosen afresh between the prediction and the
 * update so that they include the state's noise.
 *
 * @param model - The state at time 0, how it moves, and how it is observed.
 * @param options - Those of `kalmanFilter`, and the spread of the chosen states, which are called sigma points.
 * @example
 * ```ts
 * const result = unscentedKalmanFilter({
 *   initial: { mean: 3, covariance: 0.1 },
 *   transitionMean: ([heading]) => heading + 0.1,
 *   transitionCovariance: 0.001,
 *   observationMean: ([heading]) => heading,
 *   observationCovariance: 0.01,
 *   angles: { state: [0], observation: [0] },
 * }).run([3.13, -3.1, -2.95]);
 * result.mean;
 * ```
 */
export function unscentedKalmanFilter<Input = void>(
  model: NonlinearModel<Input>,
  options: UnscentedOptions = {},
): KalmanFilter<Input> {
  const name = 'unscentedKalmanFilter';
  const checked = readNonlinearModel(name, model);
  const settings = readOptions(name, options, UNSCENTED_OPTIONS);
  const linearise = unscented(settings, checked.angles.state);
  return startFilter(linearising(name, checked, linearise), checked.initial, settings);
}
