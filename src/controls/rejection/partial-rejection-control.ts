import type { Control } from '../../engine/control';
import type { Population } from '../../engine/particles/population';
import { stepOf } from '../../engine/step';
import { enforceCheckpoint } from './checkpoint';
import { regrow, type Trail } from './regrowth';
import { readRejectionRules, type RejectionControlOptions } from './rejection-control';

export interface CheckpointMemory {
  /** The population at the last check-point. Before the first, attempts start from time 0. */
  readonly origin?: Population;
  /** The steps since. */
  readonly trail?: Trail;
}

const ADVICE =
  'Lower the threshold, put the check-points closer together, use more particles, or raise maxAttempts.';

/**
 * A control that rejects light particles, and grows replacements from the step at which it last acted.
 *
 * It is like {@link rejectionControl}, but each replacement starts from a particle of the previous
 * check-point, drawn by weight. So the cost does not grow with time (Liu, Chen and Logvinenko, 2001, section
 * 3.2). It keeps that check-point's particles, and the observations since.
 *
 * The estimate of Z has a bias of order 1 / particles, which vanishes as their number grows.
 *
 * @param options - Where the check-points are, the threshold to pass, and the most attempts to make.
 * @example
 * ```ts
 * partialRejectionControl({ when: essBelow(0.8) });
 * ```
 */
export function partialRejectionControl<State = unknown>(
  options: RejectionControlOptions<State> = {},
): Control<NoInfer<State>> {
  const rules = readRejectionRules('partialRejectionControl', options);
  return {
    restarts: true,
    memoryKind: 'partialRejectionControl',
    apply(context) {
      const step = stepOf(context);
      const { origin, trail: earlier } = (step.memory ?? {}) as CheckpointMemory;
      const { record } = step.before;
      const trail = record && { record, earlier };
      step.memory = { origin, trail } satisfies CheckpointMemory;
      if (!rules.isDue(step)) return;

      enforceCheckpoint(step, {
        logThreshold: rules.logThreshold(step, 0),
        logScale: 0,
        earlierAttempts: step.particles,
        maxAttempts: rules.maxAttempts(step),
        advice: ADVICE,
        attempt: (count) => regrow(step, origin, trail, count),
      });
      step.memory = { origin: step.workspace.keep(step.population) } satisfies CheckpointMemory;
    },
  };
}
