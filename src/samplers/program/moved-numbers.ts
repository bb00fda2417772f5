import type { Distribution } from '../../distributions/distribution';
import type { Step } from '../../engine/step';
import { isNearlyAll, partsOfNumbers, pointMassWarnings } from '../../moves/prior-warnings';
import type { Tunings } from '../../moves/bound-move';
import { livePlaces } from '../../moves/tuning/points';
import { continuousPart, type FreeScale } from '../../shape/free-scale';
import { readNumbers } from '../../shape/numbers';
import { isNearEdge, toFree } from '../../shape/transforms';
import { nameOfPath } from '../../weights/state-paths';

const WATCHED = 16;
const WATCHED_FOR_COPIES = 256;
/** An error in a mean, in standard deviations of the target. */
const HARMLESS_ERROR = 0.05;

/** The numbers that each of the ready-made moves works on. */
function scalesOf(tunings: Tunings | undefined): FreeScale[] {
  const scales = (tunings?.updates ?? []).flatMap(
    (both) => (both?.[0] as { scale?: FreeScale } | undefined)?.scale ?? [],
  );
  return [...new Map(scales.map((scale) => [String(scale.paths), continuousPart(scale)])).values()];
}

function numbersOf({ population, workspace }: Step, scale: FreeScale, index: number): Float64Array {
  const numbers = new Float64Array(scale.paths.length);
  readNumbers(workspace.program.shape, population, index, scale, numbers);
  return numbers;
}

function checkDigits(step: Step, scale: FreeScale): void {
  const rows = livePlaces(step.population.logWeights, WATCHED)
    .map((i) => numbersOf(step, scale, i))
    .filter((numbers) => !isNearEdge(scale, numbers));
  if (rows.length < WATCHED) return;
  const parts = partsOfNumbers(scale);
  const stuck = rows[0].findIndex(
    (x, k) =>
      !isNearlyAll(x, parts[k]) &&
      rows.every((row) => Math.abs(row[k] - x) < 16 * Number.EPSILON * Math.abs(x)),
  );
  if (stuck < 0 || ((step.fields as { acceptanceRate?: number }).acceptanceRate ?? 0) < 0.05) return;
  const message = `At step ${step.number}, the particles' values of ${nameOfPath(scale.paths[stuck])} differ only in their last digits, if at all, so their spread is lost to rounding. Rewrite the model so that the parameter is the difference from a constant near ${rows[0][stuck]}.`;
  step.warn('LOST_PRECISION', message);
}

/**
 * A particle with one number on the edge of its support moves none of its numbers. That does no harm until much of
 * the weight lies on copies of a few such particles.
 */
function checkEdgeCopies(step: Step, scale: FreeScale): void {
  const parts = partsOfNumbers(scale);
  if (parts.every(({ low, high }) => low === -Infinity && high === Infinity)) return;
  const isInside = (x: number, k: number): boolean =>
    !isNearlyAll(x, parts[k]) &&
    !isNearEdge({ ...scale, parts: [{ ...parts[k], width: 1 }] }, Float64Array.of(x));
  const [weights, free] = [step.population.weights(), new Float64Array(scale.dimension)];
  const masses = new Map<string, number>();
  let [total, onEdge, pairs] = [0, 0, 0];
  for (const i of livePlaces(step.population.logWeights, WATCHED_FOR_COPIES)) {
    const numbers = numbersOf(step, scale, i);
    total += weights[i];
    // States whose numbers are all at a bound are equal without being copies.
    if (toFree(scale, numbers, free) > -Infinity || !numbers.some(isInside)) continue;
    const earlier = masses.get(String(numbers)) ?? 0;
    masses.set(String(numbers), earlier + weights[i]);
    onEdge += weights[i];
    pairs += 2 * earlier * weights[i];
  }
  // The chance that two particles are such copies is the variance that they add to a mean, in units of the target's.
  const variance = pairs / total ** 2;
  if (!(variance > Math.max(HARMLESS_ERROR ** 2, 4 / step.size))) return;
  const message = `At step ${step.number}, ${Math.round((100 * onEdge) / total)}% of the weight lay on particles with a number that has rounded to a bound of its support. Those cannot move, and are copies of a few, so means may be off by ${Math.sqrt(variance).toPrecision(1)} standard deviations or more. Use a prior with less mass near the bound, or the logarithm or logit of that number as your parameter.`;
  step.warn('EDGE_MASS', message, variance);
}

/** Warns if a number that the moves treat as continuous is not: the `prior` has a point mass, or digits have run out. */
export function checkMovedNumbers(
  step: Step,
  tunings: Tunings | undefined,
  prior: Distribution<unknown> | undefined,
): void {
  for (const scale of scalesOf(tunings)) {
    for (const { code, message } of prior ? pointMassWarnings(prior, scale) : []) step.warn(code, message);
    checkDigits(step, scale);
    checkEdgeCopies(step, scale);
  }
}
