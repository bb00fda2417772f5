import type { Distribution } from '../../distributions/distribution';
import type { Step } from '../../engine/step';
import { pointMassWarnings } from '../../moves/prior-warnings';
import type { Tunings } from '../../moves/bound-move';
import { livePlaces } from '../../moves/tuning/points';
import { continuousPart, type FreeScale, rolesOf } from '../../shape/free-scale';
import { readNumbers } from '../../shape/numbers';
import { isNearEdge } from '../../shape/transforms';
import { nameOfPath } from '../../weights/state-paths';

const WATCHED = 16;

/** The numbers that each of the ready-made moves works on. */
function scalesOf(tunings: Tunings | undefined): FreeScale[] {
  const scales = (tunings?.updates ?? []).flatMap(
    (both) => (both?.[0] as { scale?: FreeScale } | undefined)?.scale ?? [],
  );
  return [...new Map(scales.map((scale) => [String(scale.paths), continuousPart(scale)])).values()];
}

/** Warns if a number that the moves treat as continuous is not: the `prior` has a point mass, or digits have run out. */
export function checkMovedNumbers(
  step: Step,
  tunings: Tunings | undefined,
  prior: Distribution<unknown> | undefined,
): void {
  const { population, workspace } = step;
  for (const scale of scalesOf(tunings)) {
    for (const { code, message } of prior ? pointMassWarnings(prior, scale) : []) step.warn(code, message);
    const rows = livePlaces(population.logWeights, WATCHED)
      .map((i) => {
        const numbers = new Float64Array(scale.paths.length);
        readNumbers(workspace.program.shape, population, i, scale, numbers);
        return numbers;
      })
      .filter((numbers) => !isNearEdge(scale, numbers));
    if (rows.length < WATCHED) continue;
    const roles = rolesOf(scale);
    const stuck = rows[0].findIndex(
      (x, k) =>
        roles[k] !== 'fixed' && rows.every((row) => Math.abs(row[k] - x) < 16 * Number.EPSILON * Math.abs(x)),
    );
    if (stuck < 0 || ((step.fields as { acceptanceRate?: number }).acceptanceRate ?? 0) < 0.05) continue;
    const message = `At step ${step.number}, the particles' values of ${nameOfPath(scale.paths[stuck])} differ only in their last digits, if at all, so their spread is lost to rounding. Rewrite the model so that the parameter is the difference from a constant near ${rows[0][stuck]}.`;
    step.warn('LOST_PRECISION', message);
  }
}
