import type { Block } from '../../engine/particles/block';
import { checkPositive } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import type { BlockModel } from '../../filters/forms/block-model';
import type { Rng } from '../../random/rng';
import type { SupportShape } from '../../shape/column-shape';
import { freePathsOf } from '../../shape/free-scale';
import { isPartOf, nameOfPath } from '../../weights/state-paths';
import type { SearchSpace } from '../maximum/search-space';

/** The sd of the noise that each free coordinate gets. */
export interface Perturbation {
  readonly atStart: Float64Array;
  readonly atStep: Float64Array;
}

/**
 * The model whose parameters take a random walk beside its state. A particle's columns are its state, its parameters,
 * and the free scale of those that move, which start as its row of `swarm`. The walk is its own proposal, so its density cancels
 * from every weight. `allows` is for a prior that rules out a part of its support.
 */
export function perturbedModel(
  own: BlockModel,
  space: SearchSpace,
  swarm: Float64Array,
  { atStart, atStep }: Perturbation,
  allows?: (numbers: Float64Array) => boolean,
): BlockModel {
  const { shape, propose } = own;
  const [free, natural] = [
    new Float64Array(space.scale.dimension),
    new Float64Array(space.prior.shape.names.length),
  ];
  const naturalAt = shape.names.length;
  const freeAt = naturalAt + natural.length;
  const labels = (name: string, { length }: Float64Array): string[] => new Array<string>(length).fill(name);

  function perturb({ columns, size }: Block, sds: Float64Array, rng: Rng): void {
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < free.length; k++) free[k] = columns[freeAt + k][i] + sds[k] * rng.normal();
      // A step out of the support, as whole numbers and rounding can make, is not taken.
      if (space.write(free, natural) === -Infinity || allows?.(natural) === false) {
        for (let k = 0; k < free.length; k++) free[k] = columns[freeAt + k][i];
        space.write(free, natural);
      }
      for (let k = 0; k < free.length; k++) columns[freeAt + k][i] = free[k];
      for (let k = 0; k < natural.length; k++) columns[naturalAt + k][i] = natural[k];
    }
  }

  return {
    ...own,
    shape: {
      names: [...shape.names, ...labels('parameter', natural), ...labels('free parameter', free)],
      holdsValues: shape.holdsValues,
      clone: shape.clone,
      read: (rows, index) => shape.read(rows, index),
      write: (rows, index, state) => shape.write(rows, index, state),
    },
    initial(block, rng) {
      for (let k = 0; k < free.length; k++)
        for (let i = 0; i < block.size; i++)
          block.columns[freeAt + k][i] = swarm[block.placeOf(i) * free.length + k];
      perturb(block, atStart, rng);
      own.initial(block, rng);
    },
    transition(block, rng, input) {
      perturb(block, atStep, rng);
      own.transition(block, rng, input);
    },
    bootstrap:
      own.bootstrap &&
      ((block, datum, rng, out) => {
        perturb(block, atStep, rng);
        own.bootstrap?.(block, datum, rng, out);
      }),
    propose:
      propose &&
      ((block, previous, datum, rng, out) => {
        perturb(block, atStep, rng);
        propose(block, previous, datum, rng, out);
      }),
  };
}

/** The steps of the first pass add up to this share of the prior's sd. */
const PASS_SHARE = 0.5;

/** For each free coordinate, whether `name` is its number, or a field that holds it. */
function coveredBy(option: string, name: string, { scale }: SupportShape): boolean[] {
  const free = freePathsOf(scale).map(nameOfPath);
  const covered = free.map((own) => isPartOf(own, name));
  if (covered.includes(true)) return covered;
  const known = free.slice(0, 20).join(', ');
  throw new SmcError('INVALID_OPTION', `${option} names '${name}', but the free parameters are ${known}.`);
}

/** Checks the options at once, and gives the first iteration's perturbation from the prior's sds on the free scale. */
export function perturbationSizes(
  shape: SupportShape,
  steps: number,
  given: number | Readonly<Record<string, number>> | undefined,
  initialValueParameters: readonly string[],
): (priorSds: Float64Array) => Perturbation {
  const chosen = new Array<number | undefined>(shape.scale.dimension);
  const isInitialValue = new Array<boolean>(shape.scale.dimension).fill(false);
  if (typeof given === 'number') chosen.fill(checkPositive('perturbation', given));
  // Longer names come later, so that one entry of a field overrides the whole field.
  else
    for (const [name, sd] of Object.entries(given ?? {}).sort(([a], [b]) => a.length - b.length)) {
      checkPositive(`The perturbation of ${name}`, sd);
      coveredBy('perturbation', name, shape).forEach((isCovered, k) => isCovered && (chosen[k] = sd));
    }
  for (const name of initialValueParameters)
    coveredBy('initialValueParameters', name, shape).forEach((is, k) => (isInitialValue[k] ||= is));
  return (priorSds) => {
    const atStart = priorSds.map(
      (sd, k) => chosen[k] ?? (PASS_SHARE * sd) / Math.sqrt(isInitialValue[k] ? 1 : steps + 1),
    );
    return { atStart, atStep: atStart.map((sd, k) => (isInitialValue[k] ? 0 : sd)) };
  };
}
