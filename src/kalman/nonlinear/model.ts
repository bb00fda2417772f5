import { checkFunction, checkKeys, checkOptionalFunction, isList } from '../../errors/checks';
import { callbackFailed } from '../../errors/smc-error';
import { isMissing, notingAbsentInput } from '../../filters/series';
import { type MatrixLike, readVector, type VectorLike } from '../../numeric/matrix/read';
import { type Angles, type CheckedAngles, checkObservedAngles, readAngles } from '../angles';
import {
  atStep,
  COMPLETE,
  type Field,
  type InitialState,
  readField,
  readInitial,
  type TimeVarying,
  valueAtStep,
  withStandIns,
} from '../linear-model';

/**
 * A model whose state moves, and is observed, by any smooth functions with normal noise added.
 *
 * ```text
 * x(t) = transitionMean(x(t-1), t, input) + N(0, transitionCovariance)
 * y(t) = observationMean(x(t), t, input) + N(0, observationCovariance)
 * ```
 *
 * The functions get the state as an array, even if it is one number, and return an array, or a number for an array
 * of one. They may be given an angle outside -π to π, and need not wrap what they return. A wrong shape, a `NaN` or
 * an exception gives an error that names the step and the field, and leaves the filter as it was.
 */
export interface NonlinearModel<Input = void> {
  /** The state at time 0. */
  initial: InitialState;
  /**
   * Where a state goes in one step, without its noise.
   *
   * @param previous - The state at time t - 1. It is a copy, which you may change.
   * @param t - The step, from 1.
   * @param input - The step's input.
   */
  transitionMean: (previous: number[], t: number, input: Input) => VectorLike;
  /** The covariance of the state noise: variances, not standard deviations. It may have any rank. */
  transitionCovariance: TimeVarying<MatrixLike, Input>;
  /**
   * The derivatives of `transitionMean`, with a row for each of its components. Numerical by default.
   *
   * @param previous - The state at time t - 1.
   * @param t - The step, from 1.
   * @param input - The step's input.
   */
  transitionJacobian?: (previous: number[], t: number, input: Input) => MatrixLike;
  /**
   * What would be observed of a state, without the noise.
   *
   * It may give `NaN` for a component that is missing, and is not called when all are.
   *
   * @param state - The state at time t. It is a copy, which you may change.
   * @param t - The step, from 1.
   * @param input - The step's input.
   */
  observationMean: (state: number[], t: number, input: Input) => VectorLike;
  /** The covariance of the observation noise: variances, not standard deviations. It may have any rank. */
  observationCovariance: TimeVarying<MatrixLike, Input>;
  /**
   * The derivatives of `observationMean`, with a row for each of its components. Numerical by default.
   *
   * @param state - The state at time t.
   * @param t - The step, from 1.
   * @param input - The step's input.
   */
  observationJacobian?: (state: number[], t: number, input: Input) => MatrixLike;
  /** Which components of the state and of the observation are angles, in radians. */
  angles?: Angles;
}

/** The transition or the observation at one step. All that it gives is checked, and flat and row-major. */
export interface Equation {
  readonly name: 'transition' | 'observation';
  /** The number of components that it gives. */
  readonly size: number;
  /** Which of those are angles. */
  readonly angles: readonly number[];
  readonly covariance: Float64Array;
  /** Zero in the components that are missing from the observation. */
  mean(state: readonly number[]): number[];
  readonly jacobian: ((state: readonly number[]) => Float64Array) | undefined;
}

/** `seen` says only which components of the observation are missing, whose parts need not be valid. */
export type EquationAt = (t: number, input: unknown, seen?: unknown) => Equation;

export interface CheckedModel {
  readonly initial: ReturnType<typeof readInitial>;
  readonly angles: CheckedAngles;
  /** The size of the observation, if its covariance is constant. */
  readonly observed: number | undefined;
  readonly transition: EquationAt;
  readonly observation: EquationAt;
}

const EQUATIONS = ['transition', 'observation'] as const;

/** Checks all that is constant now, and the rest at each step. */
export function readNonlinearModel(owner: string, model: NonlinearModel<never>): CheckedModel {
  const fields = EQUATIONS.flatMap((name) => [`${name}Mean`, `${name}Covariance`, `${name}Jacobian`]);
  checkKeys(owner, model, ['initial', ...fields, 'angles'], 'INVALID_MODEL');
  const initial = readInitial(model.initial);
  const states = initial.mean.length;
  const angles = readAngles(model.angles, states);
  const transition = readEquation('transition', model, states, angles);
  const observation = readEquation('observation', model, states, angles);
  const observed =
    typeof model.observationCovariance === 'function' ? undefined : observation(1, undefined).size;
  return { initial, angles, observed, transition, observation };
}

function readEquation(
  name: Equation['name'],
  model: NonlinearModel<never>,
  states: number,
  angles: CheckedAngles,
): EquationAt {
  const meanName = `${name}Mean` as const;
  const jacobianName = `${name}Jacobian` as const;
  const noiseName = `${name}Covariance` as const;
  const { [meanName]: mean, [jacobianName]: jacobian, [noiseName]: noise } = model;
  checkFunction(`The model's ${meanName}`, mean, 'INVALID_MODEL');
  checkOptionalFunction(`The model's ${jacobianName}`, jacobian, 'INVALID_MODEL');
  const constant =
    typeof noise === 'function' ? undefined : readField(noiseName, noiseName, noise, undefined, states);

  return (t, input, seen = COMPLETE) => {
    /** The parts that belong to missing components get harmless numbers, as in a linear model. */
    const present = (field: Field, value: unknown, size: number): unknown =>
      withStandIns(field, value, seen, size, states) ?? value;
    const readNoise = (): ReturnType<typeof readField> => {
      const value = valueAtStep(noiseName, (noise as () => unknown).bind(model), t, input);
      const given = present(noiseName, value, isList(seen) ? seen.length : 1);
      return atStep(t, () => readField(noiseName, noiseName, given, undefined, states));
    };
    const { rows: size, data: covariance } = constant ?? readNoise();
    if (name === 'observation') checkObservedAngles(angles, size);
    const call = (
      field: string,
      source: (state: number[], t: number, input: never) => unknown,
      state: readonly number[],
    ): unknown => {
      try {
        return source.call(model, state.slice(), t, input as never);
      } catch (thrown) {
        throw notingAbsentInput(callbackFailed(field, thrown, t), input === undefined && source.length > 2);
      }
    };
    const gaps = isList(seen) ? Array.from(seen).flatMap((entry, k) => (isMissing(entry) ? [k] : [])) : [];
    return {
      name,
      size,
      angles: name === 'transition' ? angles.state : angles.observation,
      covariance,
      mean(state) {
        const value = call(meanName, mean, state);
        const copy = finiteCopy(value, size);
        if (copy === undefined)
          return readMean(meanName, present('observationOffset', value, size), size, state, t);
        for (const k of gaps) if (k < size) copy[k] = 0;
        return copy;
      },
      jacobian:
        jacobian &&
        ((state) => {
          const value = call(jacobianName, jacobian, state);
          return atStep(t, () => readField(jacobianName, name, present(name, value, size), size, states))
            .data;
        }),
    };
  };
}

/** The usual case, which is quicker than `readVector` because it makes no typed array. */
function finiteCopy(value: unknown, size: number): number[] | undefined {
  const list = typeof value === 'number' ? [value] : value;
  if (!Array.isArray(list) || list.length !== size) return undefined;
  for (let k = 0; k < size; k++) if (!Number.isFinite(list[k])) return undefined;
  return list.slice();
}

/** Its error shows the state, which the filter chose and which may lie outside the function's domain. */
function readMean(name: string, value: unknown, size: number, state: readonly number[], t: number): number[] {
  try {
    return Array.from(atStep(t, () => readVector(name, value, size, 'INVALID_MODEL')));
  } catch (error) {
    const shown = state.map((entry) => Number(entry.toPrecision(6))).join(', ');
    (error as Error).message += ` It was given the state [${shown}].`;
    throw error;
  }
}
