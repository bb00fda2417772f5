import type { Distribution } from '../distributions/distribution';
import type { Block } from '../engine/block';
import { show } from '../errors/checks';
import type { ColumnsOf } from '../shape/support-shape';
import { checkPriorModel, type Scored, scoredPrior } from './prior-model';

/**
 * What {@link annealingOptimizer} minimises, and where it searches.
 *
 * Give either `cost` or `batchCost`. Their arguments are reused after the call, so copy anything that you keep.
 */
export interface CostModel<State> {
  /** Where the search starts. It never leaves this distribution's support. */
  prior: Distribution<State>;
  /**
   * What to minimise: a finite number, or Infinity for a state that is not allowed.
   *
   * @param state - The candidate to judge.
   */
  cost?(state: NoInfer<State>): number;
  /**
   * In place of `cost`, works out the costs of a block of particles at once.
   *
   * @param out - Where to write one cost for each particle. It starts at zero.
   * @param states - The shape of a state, with a `Float64Array` over the particles in place of each number.
   */
  batchCost?(out: Float64Array, states: ColumnsOf<NoInfer<State>>): void;
}

function scoreOf(particles: Block, cost: unknown): number {
  if (typeof cost === 'number' && cost > -Infinity) return -cost;
  return particles.fail(
    'INVALID_WEIGHT',
    `gave ${show(cost)}`,
    'A cost must be a finite number or Infinity.',
  );
}

/** Checks the model, whose score is minus its cost. */
export function readCost<State>(owner: string, model: CostModel<State>): Scored<State> {
  const isBatch = checkPriorModel(owner, model, { single: 'cost', batch: 'batchCost' });
  let reused: State | undefined;
  return scoredPrior(owner, model, 'cost', (shape) => (states, out) => {
    states.enter(isBatch ? 'batchCost' : 'cost');
    if (isBatch) states.checkInPlace(model.batchCost?.(out, states.arranged(shape)), out);
    for (let i = 0; i < out.length; i++) {
      states.visit(i);
      out[i] = scoreOf(states, isBatch ? out[i] : model.cost?.((reused = shape.read(states, i, reused))));
    }
  });
}
