import { Sample } from '../weights/sample';
import type { Lineage } from '../weights/family-gains';
import type { States } from '../weights/states';
import type { WeightedSample } from '../weights/weighted-sample';

const DEPENDENT: Lineage = {
  known: false,
  reason: 'smoothed states all depend on the same particles',
  advice: 'Repeat the whole run with other seeds.',
};

export function smoothedSample<State>(
  states: States<State>,
  logWeights: Float64Array,
): WeightedSample<State> {
  return new Sample(states, logWeights, DEPENDENT);
}
