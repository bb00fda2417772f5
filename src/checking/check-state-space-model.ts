import type { SmcResult } from '../engine/runs/engine-run';
import { isList } from '../errors/checks';
import { optional, type OptionsOf, readOptions, such, unchecked } from '../errors/options';
import { attempt } from '../errors/smc-error';
import type { MaybeMissing } from '../filters/filter';
import { singleForms } from '../filters/forms/batch-form';
import { particleFilter } from '../filters/particle-filter';
import { isMissing } from '../filters/series';
import type { AnyBatchModel, BatchStateSpaceModel, StateSpaceModel } from '../filters/state-space-model';
import type { Rng } from '../random/rng';
import { isBatch } from '../shape/shape';
import { testCoverage, testDensity } from './density-test';
import { testOwnership, testRepetition, trialRun } from './check-model';
import { CHECK_OPTIONS, type CheckOptions, type CheckReport, Inspection, PILOT_SIZE } from './report';

const dataOptions = <Observation, Input>() =>
  ({
    /** Data to filter, so that the model is tested where it will be used. The first 200 are read. */
    observations: such<ArrayLike<MaybeMissing<Observation>>>(
      'an array that is not empty',
      (given) => isList(given) && given.length > 0,
    ),
    /** One input for each observation, if the model takes them. */
    inputs: optional(unchecked<ArrayLike<Input>>()),
  }) as const;

/** The options of {@link checkStateSpaceModel}. */
export interface StateSpaceCheckOptions<Observation, Input = void>
  extends CheckOptions, OptionsOf<typeof dataOptions<Observation, Input>, 'observations'> {}

const MAX_STEPS = 200;
const TESTED_STEPS = 4;

function testStep<State, Observation, Input>(
  inspection: Inspection,
  model: StateSpaceModel<State, Observation, Input>,
  { previous, y, t, input }: { previous: State; y: Observation; t: number; input: Input },
): void {
  const { proposal } = model;
  const own = (): State => (model.clone ? model.clone(previous) : previous);
  const sample = (rng: Rng): State => model.transition(own(), t, rng, input);
  if (model.logTransition) {
    const logPdf = (state: State): number => model.logTransition?.(state, previous, t, input) as number;
    testDensity(inspection, { sample, logPdf }, { sampler: 'transition', density: 'logTransition', t });
  }
  if (isMissing(y)) return;
  const guided = proposal && {
    sample: (rng: Rng) => proposal.sample(own(), y, t, rng, input),
    logPdf: (state: State) => proposal.logPdf(state, previous, y, t, input),
  };
  if (guided) testDensity(inspection, guided, { sampler: 'proposal.sample', density: 'proposal.logPdf', t });

  const guides = {
    'proposal.logPdf': guided?.logPdf,
    logLookAhead: model.logLookAhead && (() => model.logLookAhead?.(y, previous, t, input)),
  };
  for (const [name, logGuide] of Object.entries(guides)) {
    if (logGuide === undefined) continue;
    const subject = `that ${name} rules out no possible state`;
    inspection.checked.add(subject);
    for (let i = 0; i < PILOT_SIZE; i++) {
      const state = attempt('transition', () => sample(inspection.rng), t);
      if (attempt(name, () => logGuide(state), t) !== -Infinity) continue;
      if (attempt('logLikelihood', () => model.logLikelihood(y, state, t, input), t) > -Infinity)
        inspection.fail(
          subject,
          'MISSING_SUPPORT',
          `${name} is -Infinity at step ${t} for a state that the model allows, so the filter would never find that state. Make it finite for every state that is possible.`,
        );
    }
  }
}

function testObservation<State, Observation, Input>(
  inspection: Inspection,
  model: StateSpaceModel<State, Observation, Input>,
  { state, t, input }: { state: State; t: number; input: Input },
): void {
  const law = {
    sample: (rng: Rng) => model.sampleObservation?.(state, t, rng, input) as Observation,
    logPdf: (y: Observation) => model.logLikelihood(y, state, t, input),
  };
  testDensity(inspection, law, { sampler: 'sampleObservation', density: 'logLikelihood', t });
}

/** Evenly spaced among the steps that have an observation, the first and last included. */
function chooseSteps(observations: readonly unknown[]): number[] {
  const all = observations.map((_, i) => i + 1);
  const observed = all.filter((t) => !isMissing(observations[t - 1]));
  const steps = observed.length > 0 ? observed : all;
  const at = (k: number): number => steps[Math.round((k * (steps.length - 1)) / (TESTED_STEPS - 1))];
  return [...new Set(Array.from({ length: TESTED_STEPS }, (_, k) => at(k)))];
}

/**
 * Tests a model of {@link particleFilter} for mistakes that give wrong answers with no error.
 *
 * It compares `transition` with `logTransition`, `sampleObservation` with `logLikelihood`, and
 * `proposal.sample` with `proposal.logPdf`. Each pair is compared at up to four steps, from states that a
 * filter reached. Without a `sampleObservation`, `logLikelihood` cannot be tested.
 *
 * It also tests that the proposal and look-ahead rule out no possible state, and everything that
 * {@link checkModel} tests. It warns of any number in the state that `logTransition` ignores.
 *
 * @param model - The model, as you would pass it to `particleFilter`. It may be in batch form.
 * @param options - The `observations` to filter and any `inputs`, the number of draws, the rate of false
 *   alarms and the seed.
 * @example
 * ```ts
 * const model: StateSpaceModel<number, number> = {
 *   initial: (rng) => rng.normal(),
 *   transition: (x, t, rng) => rng.normal(x, 2),
 *   logTransition: (x, previous) => normalLogPdf(x, previous, 4), // a variance, by mistake
 *   logLikelihood: (y, x) => normalLogPdf(y, x, 1),
 * };
 * checkStateSpaceModel(model, { observations: [0.3, 1.2] }).passed; // false
 * ```
 */
export function checkStateSpaceModel<State, Name extends string, Observation, Input = void>(
  model: StateSpaceModel<State, Observation, Input> | BatchStateSpaceModel<Name, Observation, Input>,
  options: StateSpaceCheckOptions<NoInfer<Observation>, NoInfer<Input>>,
): CheckReport {
  type Single = StateSpaceModel<State, Observation, Input>;
  const inspection = new Inspection(
    readOptions('checkStateSpaceModel', options, { ...CHECK_OPTIONS, ...dataOptions() }),
  );
  const { rng, seed } = inspection;
  const observations = Array.from(options.observations).slice(0, MAX_STEPS) as Observation[];
  const inputs = isList(options.inputs) ? Array.from(options.inputs).slice(0, MAX_STEPS) : options.inputs;
  const inputAt = (t: number): Input => inputs?.[t - 1] as Input;
  const run = (): SmcResult<State> =>
    particleFilter(model as Single, { particles: 200, seed, keepSamples: true }).run(observations, inputs);
  // First, so that a malformed model gets the filter's own errors.
  const filtered = trialRun(run);
  const single = (isBatch(model) ? singleForms(model.columns)(model as AnyBatchModel) : model) as Single;

  if (!isBatch(model)) {
    const { proposal } = single;
    const common = { initial: () => single.initial(rng), clone: single.clone?.bind(single) };
    const advance = (state: State, t: number): State => single.transition(state, t, rng, inputAt(t));
    const propose = (state: State, t: number): State | undefined =>
      isMissing(observations[t - 1])
        ? advance(state, t)
        : proposal?.sample(state, observations[t - 1], t, rng, inputAt(t));
    testOwnership(inspection, { ...common, name: 'transition', advance }, observations.length);
    if (proposal && !inspection.hasFaults)
      testOwnership(
        inspection,
        { ...common, name: 'proposal.sample', advance: propose },
        observations.length,
      );
  }
  testRepetition(inspection, filtered, run);
  if (inspection.hasFaults || filtered instanceof Error)
    inspection.skip('the densities', 'the other problems must be mended first');
  else {
    for (const t of chooseSteps(observations)) {
      const previous = t === 1 ? single.initial(rng) : filtered.samples[t - 2].draw(1, rng)[0];
      testStep(inspection, single, { previous, y: observations[t - 1], t, input: inputAt(t) });
      if (single.sampleObservation === undefined) continue;
      const [state] = filtered.samples[t - 1].draw(1, rng);
      testObservation(inspection, single, { state, t, input: inputAt(t) });
    }
    const t = observations.length;
    const parents =
      t === 1 ? Array.from({ length: 20 }, () => single.initial(rng)) : filtered.samples[t - 2].draw(20, rng);
    const transitions = parents.map((previous) => ({
      state: single.transition(single.clone?.(previous) ?? previous, t, rng, inputAt(t)),
      logDensity: (state: unknown) => single.logTransition?.(state as State, previous, t, inputAt(t)) ?? NaN,
    }));
    testCoverage(inspection, transitions);
  }
  return inspection.report();
}
