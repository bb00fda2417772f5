import { isList, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { toDoubles } from '../resampling/scheme';
import { Sample } from './sample';
import { INDEPENDENT } from './errors/lineages';
import { statesOfList } from './statistics';
import { firstInvalid } from './weight-summary';
import type { WeightedSample } from './weighted-sample';

/**
 * Makes a sample from your own values and the logarithms of their weights.
 *
 * Pass logarithms, such as `weights.map(Math.log)`: plain weights give a wrong answer with no error. The
 * weights need not sum to 1. Both lists are copied. Standard errors assume that the values were drawn
 * independently.
 *
 * @param values - Any values: numbers, records or objects of your own.
 * @param logWeights - The natural logarithm of each value's weight, not the weight itself. -Infinity is a
 *   weight of zero. If this is left out, the weights are equal.
 * @example
 * ```ts
 * const sample = weightedSample([1, 2], [Math.log(1), Math.log(3)]);
 * sample.mean(); // 1.75
 * ```
 */
export function weightedSample<State>(
  values: ArrayLike<State>,
  logWeights?: ArrayLike<number>,
): WeightedSample<State> {
  if (!isList(values) || values.length === 0)
    reject('The values of weightedSample', 'an array that is not empty', values, 'INVALID_ARGUMENT');
  const logs =
    logWeights === undefined
      ? new Float64Array(values.length)
      : toDoubles('The log-weights', logWeights).slice();
  if (logs.length !== values.length)
    reject('The log-weights', `as many as the values, ${values.length}`, logs, 'INVALID_ARGUMENT');
  const particle = firstInvalid(logs);
  if (particle >= 0) {
    throw new SmcError(
      'INVALID_WEIGHT',
      `The log-weight of particle ${particle} is ${logs[particle]}; it must be finite or -Infinity. Pass the logarithm of each weight, and check that no weight is negative.`,
      { particle },
    );
  }
  const sample = new Sample(statesOfList(Array.from(values)), logs, INDEPENDENT);
  if (sample.ess === 0)
    throw new SmcError(
      'EXTINCTION',
      'Every log-weight is -Infinity, so every weight is zero. Give at least one value a finite log-weight.',
    );
  return sample;
}
