import { aSeed } from '../engine/options';
import type { SmcResult } from '../engine/runs/engine-run';
import type { BatchModel, Extension, Model } from '../engine/smc/model';
import { sis } from '../engine/smc/smc';
import { integer, type OptionsOf, readOptions } from '../errors/options';
import { attempt, SmcError } from '../errors/smc-error';
import { isBatch } from '../shape/shape';
import { fingerprint } from './features';
import { Inspection, CHECK_OPTIONS, type CheckReport } from './report';

/** How a model makes its states. */
interface Growth<State> {
  /** The callback that `advance` stands for. */
  readonly name: string;
  /** Undefined for a particle that is dead or has finished. */
  initial(): State | undefined;
  advance(state: State, t: number): State | undefined;
  readonly clone: ((state: State) => State) | undefined;
}

const PARTICLES = 20;

/** Grows a few particles as the engine would, and watches for a change to a state that another particle could share. */
export function testOwnership<State>(
  inspection: Inspection,
  { name, initial, advance, clone }: Growth<State>,
  steps: number,
): void {
  const subject = `that ${name} changes no shared state`;
  inspection.checked.add(subject);
  const record = (state: State | undefined): { state: State; print: string }[] =>
    state === undefined ? [] : [{ state, print: fingerprint(state) }];
  const hasChanged = ({ state, print }: { state: State; print: string }): boolean =>
    fingerprint(state) !== print;
  const copy = (state: State, t: number): State => (clone ? attempt('clone', () => clone(state), t) : state);
  const failShared = (t: number): void =>
    inspection.fail(
      subject,
      'SHARED_STATE',
      `By step ${t}, changing one particle had changed the state of another, so they share an object. Make initial and ${name} return a new object for each particle, or never change the shared one.`,
    );

  let particles = Array.from({ length: PARTICLES }, () => record(attempt('initial', initial, 0))).flat();
  for (let t = 1; t <= steps && particles.length > 0; t++) {
    const next: typeof particles = [];
    for (const particle of particles) {
      if (hasChanged(particle)) return failShared(t);
      const argument = copy(particle.state, t);
      let grown = attempt(name, () => advance(argument, t), t);
      if (hasChanged(particle)) {
        return clone
          ? inspection.fail(
              subject,
              'SHALLOW_CLONE',
              `At step ${t}, ${name} was given a clone, but the original state changed too. Make clone copy every part that ${name} changes.`,
            )
          : inspection.fail(
              subject,
              'MUTATED_STATE',
              `${name} changed its argument at step ${t}, and the model has no clone, so resampled copies would share the change. Return a new state, or add clone.`,
            );
      }
      // The engine clones only duplicates, so each original must be its particle's own too.
      if (clone) grown = attempt(name, () => advance(particle.state, t), t);
      next.push(...record(grown));
    }
    if (next.some(hasChanged)) return failShared(t);
    // The dead are replaced, so that late steps are reached.
    for (let i = 0; next.length > 0 && next.length < PARTICLES; i++)
      next.push(...record(copy(next[i].state, t)));
    particles = next;
  }
}

function outcomeOf({ logZ, sample }: SmcResult<unknown>): string {
  return fingerprint([logZ, sample.values.filter((_, i) => sample.logWeights[i] > -Infinity)]);
}

/**
 * Makes a first run. If the engine throws for a changed state, this returns that error, which belongs in the
 * report.
 */
export function trialRun<Result>(run: () => Result): Result | SmcError {
  try {
    return run();
  } catch (error) {
    if (error instanceof SmcError && error.code === 'MUTATED_STATE') return error;
    throw error;
  }
}

/** Compares two runs from one seed. A fault in ownership would show here too, under a less useful name. */
export function testRepetition(
  inspection: Inspection,
  first: SmcResult<unknown> | SmcError,
  run: () => SmcResult<unknown>,
): void {
  if (inspection.hasFaults) return;
  if (first instanceof SmcError)
    return inspection.fail('that states are left unchanged', 'MUTATED_STATE', first.message);
  const subject = 'that a seed repeats the run';
  inspection.checked.add(subject);
  if (outcomeOf(first) !== outcomeOf(run()))
    inspection.fail(
      subject,
      'NOT_REPRODUCIBLE',
      'Two runs with one seed differ. Draw only from the rng that a callback is given, and keep nothing between calls.',
    );
}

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
