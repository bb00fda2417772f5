import type { Distribution } from '../distributions/distribution';
import type { Support } from '../distributions/support';
import { isList, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { SupportShape } from '../shape/column-shape';
import { completed } from '../shape/free-scale';
import { toFree, toNatural } from '../shape/transforms';
import { MAX_DEPTH } from '../weights/state-paths';

const MAX_REDRAWS = 1000;

/** The support that a state has if none of its numbers is bounded. */
export function unboundedSupport(state: unknown, depth = 0): Support {
  if (typeof state === 'number') return { kind: 'real' };
  if (isList(state) && depth <= MAX_DEPTH) {
    const entries = typeof state[0] === 'object' && { entries: unboundedSupport(state[0], depth + 1) };
    return { kind: 'vector', dimension: state.length, ...entries };
  }
  if (typeof state !== 'object' || state === null || depth > MAX_DEPTH)
    return reject(
      'Each part of a state',
      'a number, an array of numbers or a record of those',
      state,
      'INVALID_MODEL',
    );
  const fields = Object.entries(state).map(([name, field]) => [name, unboundedSupport(field, depth + 1)]);
  return { kind: 'record', fields: Object.fromEntries(fields) };
}

/** The shape of the states, after checking that a normal or Student proposal can be fitted to them. */
export function continuousShape<State>(
  owner: string,
  support: Support,
  maxDimension: number,
): SupportShape<State> {
  const shape = new SupportShape<State>(support);
  const { dimension, parts } = shape.scale;
  if (parts.some(({ kind }) => kind === 'integers'))
    throw new SmcError(
      'INVALID_MODEL',
      `${owner} needs continuous states, but the support has whole numbers. Use temperedSampler, or importanceSampler with a proposal of your own.`,
    );
  if (dimension >= 1 && dimension <= maxDimension) return shape;
  const message = `${owner} takes 1 to ${maxDimension} dimensions, but the state has ${dimension}. Use temperedSampler for more.`;
  throw new SmcError('LIMIT_REACHED', message);
}

/** Writes a state's unconstrained vector, and returns log |d state / d vector|: -Infinity unless it is inside the support. */
export function toVector<State>(shape: SupportShape<State>, state: State, vector: Float64Array): number {
  const numbers = shape.numbersOf(state);
  if (typeof numbers === 'string')
    throw new SmcError('INVALID_ARGUMENT', `A state does not fit its support: it has ${numbers}.`);
  // A point off the simplex, or a matrix that is not symmetric, would otherwise be given the density of its projection.
  if (completed(shape.scale, numbers).some((x, k) => Math.abs(x - numbers[k]) > 1e-6)) return -Infinity;
  return toFree(shape.scale, numbers, vector);
}

/** The reverse. Undefined if the state rounds to the edge of its support. */
export function toState<State>(
  shape: SupportShape<State>,
  vector: Float64Array,
): { state: State; logJacobian: number } | undefined {
  const logJacobian = toNatural(shape.scale, vector, shape.row);
  return logJacobian > -Infinity ? { state: shape.stateOf(shape.row), logJacobian } : undefined;
}

/** The distribution of the state, given that of its vector. A draw that rounds to an edge is made again. */
export function distributionOfStates<State>(
  shape: SupportShape<State>,
  free: Distribution<number[]>,
): Distribution<State> {
  const vector = new Float64Array(shape.scale.dimension);
  return {
    sample(rng) {
      for (let attempt = 0; attempt < MAX_REDRAWS; attempt++) {
        vector.set(free.sample(rng));
        const drawn = toState(shape, vector);
        if (drawn !== undefined) return drawn.state;
      }
      throw new SmcError(
        'NUMERICAL_FAILURE',
        'The fitted proposal lies so near the edge of its support that its draws all round to the edge. Make the logarithm or logit of the bounded number your parameter.',
      );
    },
    logPdf(state) {
      const logJacobian = toVector(shape, state, vector);
      return logJacobian > -Infinity ? free.logPdf(vector as unknown as number[]) - logJacobian : -Infinity;
    },
    support: shape.support,
  };
}
