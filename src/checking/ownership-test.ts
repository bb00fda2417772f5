import type { SmcResult } from '../engine/runs/engine-run';
import { attempt, SmcError } from '../errors/smc-error';
import { fingerprint } from './features';
import type { Inspection } from './report';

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
