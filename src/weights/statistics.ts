import { isList, reject, show } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { partAt, pathNamed } from './state-paths';

/** The list of states behind a sample. */
export interface States<State> {
  /** A state that the caller may keep. */
  at(index: number): State;
  /** A state that is valid until the next call, where that is cheaper. */
  peek?(index: number): State;
  /** The stored numbers of a field, or with no name of the states themselves, if they are stored so. */
  column?(name?: string): Float64Array | undefined;
}

export function statesOfList<State>(values: ArrayLike<State>): States<State> {
  return { at: (index) => values[index] };
}

/** A statistic of every state with positive weight: one column, or one for each entry of a vector. */
export function evaluate<State>(
  states: States<State>,
  weights: Float64Array,
  statistic: unknown,
): Float64Array | Float64Array[] {
  const stored =
    typeof statistic === 'function' ? undefined : states.column?.(statistic as string | undefined);
  if (stored !== undefined) {
    for (let i = 0; i < weights.length; i++)
      if (weights[i] > 0 && !Number.isFinite(stored[i])) rejectValue(stored[i], i, statistic);
    return stored;
  }
  const compute = asFunction(statistic, () => states.at(weights.findIndex((weight) => weight > 0)));
  let scalars: Float64Array | undefined;
  let vectors: Float64Array[] | undefined;
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] === 0) continue;
    const state = states.peek ? states.peek(i) : states.at(i);
    const value = compute(state);
    if (value === undefined && typeof statistic === 'string') rejectField(statistic, state);
    if (vectors === undefined && (Number.isFinite(value) || typeof value === 'boolean')) {
      (scalars ??= new Float64Array(weights.length))[i] = Number(value);
    } else if (scalars === undefined && isList(value)) {
      vectors ??= Array.from(value, () => new Float64Array(weights.length));
      if (value.length !== vectors.length) rejectValue(value, i, statistic);
      for (let c = 0; c < value.length; c++) {
        if (!Number.isFinite(value[c])) rejectValue(value[c], i, statistic);
        vectors[c][i] = value[c] as number;
      }
    } else {
      rejectValue(value, i, statistic);
    }
  }
  return scalars ?? vectors ?? [];
}

export function evaluateScalar<State>(
  states: States<State>,
  weights: Float64Array,
  statistic: unknown,
): Float64Array {
  const values = evaluate(states, weights, statistic);
  if (values instanceof Float64Array) return values;
  if (typeof statistic === 'string')
    throw new SmcError(
      'INVALID_ARGUMENT',
      `The field ${show(statistic)} is a vector. Name one entry, such as ${show(`${statistic}[0]`)}.`,
    );
  return reject('The statistic', 'one number for each state', values, 'INVALID_ARGUMENT');
}

function asFunction<State>(statistic: unknown, example: () => State): (state: State) => unknown {
  if (statistic === undefined) return (state) => (typeof state === 'bigint' ? Number(state) : state);
  if (typeof statistic === 'string') {
    const first = example();
    const path = (partAt(first, [statistic]) === undefined && pathNamed(statistic, first)) || [statistic];
    return (state) => partAt(state, path);
  }
  if (typeof statistic === 'function') return statistic as (state: State) => unknown;
  return reject('The statistic', 'a function or the name of a field', statistic, 'INVALID_ARGUMENT');
}

function rejectField(field: string, state: unknown): never {
  const fields =
    typeof state === 'object' && state !== null
      ? `The fields are ${Object.keys(state).join(', ')}.`
      : `They are ${typeof state}s.`;
  throw new SmcError('INVALID_ARGUMENT', `The states have no field ${show(field)}. ${fields}`);
}

function rejectValue(value: unknown, particle: number, statistic: unknown): never {
  const what =
    statistic === undefined
      ? 'The value'
      : typeof statistic === 'string'
        ? `The field ${show(statistic)}`
        : 'The statistic';
  const advice =
    statistic === undefined && typeof value === 'object'
      ? ' Pass a function that picks a number from it.'
      : '';
  const message = `${what} of particle ${particle} is ${show(value)}. It must be a finite number for every particle, or an array of finite numbers whose length never changes.${advice}`;
  throw new SmcError('INVALID_ARGUMENT', message, { particle });
}
