// Where the first target rules out nearly all of the prior, the few draws that survive can neither choose the next
// target nor tune a move. So more are drawn and counted, as in the alive particle filter.
import { collapseThreshold } from '../../diagnostics/notes';
import type { Population } from '../../engine/particles/population';
import type { Step } from '../../engine/step';

/** One particle in this many is enough. */
const ENOUGH = 10;
/** The most draws for each particle, which cost about as much as the moves of an ordinary run. */
const MOST_DRAWS = 100;

function placesWhere(values: Float64Array, isAlive: boolean): number[] {
  return [...values.keys()].filter((i) => values[i] > -Infinity === isAlive);
}

/**
 * In step 1, puts new draws that survive in the places of particles that do not, and scales the weights by the number
 * of draws. A particle dies if its entry is -Infinity, in `first` or in what `judge` gives for new draws.
 *
 * It returns the number of further draws. If that is not 0, the step has started again from the new particles.
 */
export function findSurvivors(
  step: Step,
  first: Float64Array,
  judge: (draws: Population) => Float64Array,
  budget = Infinity,
): number {
  const { workspace, size } = step;
  const enough = Math.floor(size / ENOUGH);
  const dead = placesWhere(first, false);
  const wanted = enough - (size - dead.length);
  // Half of a budget is left for the moves.
  const most = size * Math.min(MOST_DRAWS, Math.floor(budget / size / 2));
  if (enough === 0 || wanted < 0 || most <= size) return 0;

  const population = step.before.population.copy();
  const logWeights = population.logWeights.slice();
  let [made, counted, found] = [size, most, 0];
  while (made < counted) {
    const draws = workspace.keep(workspace.start(size));
    for (const i of placesWhere(judge(draws), true)) {
      // Z is unbiased if the search ends at one survivor more, which is neither kept nor counted.
      if (found === wanted) {
        counted = made + i;
        break;
      }
      // Evenly spaced, since each half of the particles tunes the moves of the other.
      const place = dead[Math.floor((found++ * dead.length) / wanted)];
      population.gather(draws, Int32Array.of(i), place);
      logWeights[place] = draws.logWeights[i];
    }
    made += size;
  }
  step.startFrom(population.setWeights(population.logOffset + Math.log(size / counted), logWeights));

  const survivors = size - dead.length + found;
  if (survivors > 0 && survivors < collapseThreshold(size))
    step.warn(
      'WEIGHT_COLLAPSE',
      `Only ${survivors} of ${counted} draws from the starting distribution were possible under the first target, so the estimates are unreliable. Build the constraint into that distribution, or use more particles.`,
    );
  return made - size;
}
