import type { BatchModel, Extension, Model } from '../engine/smc/model';
import { aSeed } from '../engine/options';
import type { SmcResult } from '../engine/runs/engine-run';
import { sis } from '../engine/smc/smc';
import { integer, type OptionsOf, readOptions } from '../errors/options';
import { isBatch } from '../shape/shape';
import { testOwnership, testRepetition, trialRun } from './ownership-test';
import { CHECK_OPTIONS, type CheckReport, Inspection } from './report';

const MODEL_CHECK_OPTIONS = {
  /** How many steps of the model to run in the test. */
  steps: integer(1),
  /** Fixes the random numbers. If left out, a seed is drawn, and reported on the result. */
  seed: aSeed,
};

/** The options of {@link checkModel}. */
export interface ModelCheckOptions extends OptionsOf<typeof MODEL_CHECK_OPTIONS, 'steps'> {}

/**
 * Tests a model of {@link smc} for mistakes that give wrong answers with no error.
 *
 * It finds an `extend` that changes its state when the model has no `clone`, a `clone` that copies too
 * little, particles that share an object, and randomness that the seed does not fix. A model in batch form
 * can have only the last of these faults. Nothing here is statistical, so there are no false alarms.
 *
 * @param model - The model, as you would pass it to `smc`.
 * @param options - How many `steps` to run, and the seed.
 * @example
 * ```ts
 * const model: Model<number[]> = {
 *   initial: () => ({ state: [], logWeight: 0 }),
 *   extend(path, t, rng) {
 *     path.push(rng.normal());
 *     return { state: path, logWeight: 0 };
 *   },
 * };
 * checkModel(model, { steps: 5 }).problems[0].code; // 'MUTATED_STATE'
 * ```
 */
export function checkModel<State, Name extends string>(
  model: Model<State> | BatchModel<Name>,
  options: ModelCheckOptions,
): CheckReport {
  const { steps, seed } = readOptions('checkModel', options, MODEL_CHECK_OPTIONS);
  const inspection = new Inspection(readOptions('checkModel', { seed }, CHECK_OPTIONS));
  const { rng } = inspection;
  const single = model as Model<State>;
  const run = (): SmcResult<State> => sis(single, { particles: 20, steps, seed, onExtinction: 'stop' });
  // First, so that a malformed model gets the engine's own errors.
  const first = trialRun(run);
  if (!isBatch(model)) {
    const going = ({ state, logWeight }: Extension<State>): State | undefined =>
      logWeight === -Infinity || single.finished?.(state) ? undefined : state;
    const growth = {
      name: 'extend',
      initial: () => going(single.initial(rng)),
      advance: (state: State, t: number) => going(single.extend(state, t, rng)),
      clone: single.clone?.bind(single),
    };
    testOwnership(inspection, growth, steps);
  }
  testRepetition(inspection, first, run);
  return inspection.report();
}
