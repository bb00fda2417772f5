import { checkRoom } from '../errors/room';
import type { Rng } from '../random/rng';
import { shuffle } from '../random/variates-discrete';
import { systematic } from '../resampling/systematic';
import type { WeightedSample } from '../weights/weighted-sample';

/**
 * Equally weighted values. Systematic resampling repeats as few as it can, but leaves copies and relatives side by
 * side, where they would look like a chain that mixes badly. So they are shuffled.
 */
export function equalDraws<State>(
  { values, weights }: WeightedSample<State>,
  count: number,
  rng: Rng,
): State[] {
  checkRoom(count, { like: 0 }, 'draws', 'Ask for fewer draws.');
  return Array.from(shuffle(systematic(weights, count, rng), rng), (index) => values[index]);
}
