import { checkKeys, isList, reject } from '../errors/checks';

/**
 * Which components are angles in radians, and so wrap round. Components are counted from 0.
 *
 * In a mixture Kalman filter, estimates take the circular mean over the particles, and measure the spread around
 * it. The statistics of its `sample`, and bands plotted from samples, do not know which entries wrap. Its
 * `smooth()` assumes that adding a whole turn to an angle of the state changes only angles, and those by whole
 * turns.
 */
export interface Angles {
  /** The angles of the state. Their means are kept between -π and π. */
  state?: readonly number[];
  /** The angles of the observation. Each is compared with its prediction the short way round. */
  observation?: readonly number[];
}

export type CheckedAngles = Readonly<Required<Angles>>;

export const NO_ANGLES: CheckedAngles = { state: [], observation: [] };

/** The size of an observation may show only at a step, so `checkObservedAngles` completes this. */
export function readAngles(given: Angles | undefined, states: number): CheckedAngles {
  if (given === undefined) return NO_ANGLES;
  checkKeys("the model's angles", given, ['state', 'observation'], 'INVALID_MODEL');
  const { state = [], observation = [] } = given;
  checkComponents('state', state, states);
  checkComponents('observation', observation, Infinity);
  return { state: [...new Set(Array.from(state))], observation: [...new Set(Array.from(observation))] };
}

export function checkObservedAngles({ observation }: CheckedAngles, size: number): void {
  if (observation.length > 0) checkComponents('observation', observation, size);
}

function checkComponents(name: keyof Angles, list: readonly number[], size: number): void {
  let isValid = isList(list);
  for (let k = 0; isValid && k < list.length; k++)
    isValid = Number.isInteger(list[k]) && list[k] >= 0 && list[k] < size;
  if (isValid) return;
  const range = size < Infinity ? `from 0 to ${size - 1}` : 'from 0';
  reject(`angles.${name}`, `an array of components, which are whole numbers ${range}`, list, 'INVALID_MODEL');
}

/** The same direction, between -π and π. An angle that is already so keeps its bits. */
export function wrapAngle(angle: number): number {
  return Math.abs(angle) <= Math.PI ? angle : angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
}

/** Wraps some components of a vector in place, and returns it. */
export function wrapAngles<Vector extends number[] | Float64Array>(
  vector: Vector,
  components: readonly number[],
): Vector {
  for (let k = 0; k < components.length; k++) vector[components[k]] = wrapAngle(vector[components[k]]);
  return vector;
}
