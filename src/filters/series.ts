import type { Bare } from '../engine/runs/result';
import { type Run, runOf } from '../engine/runs/run';
import { checkInteger, isList, reject } from '../errors/checks';
import { checkRoom, type Size } from '../errors/room';
import { SmcError } from '../errors/smc-error';
import { copyData } from '../shape/copy-data';
import { asGiven } from '../shape/kept-data';
import type { Datum } from './forms/block-model';

export function isMissing(observation: unknown): boolean {
  return observation === null || observation === undefined || Number.isNaN(observation);
}

/** Options whose `inputs` must be given if the model takes any. */
export type WithInputs<Options, Input> = Options &
  (undefined extends Input ? unknown : { inputs: ArrayLike<Input> });

/** Adds the likely cause to a callback's error, if its step lacked an input. */
export function notingAbsentInput(error: unknown, lacksInput: boolean | undefined): unknown {
  if (lacksInput && error instanceof SmcError && error.callback !== undefined)
    error.message += ' The model takes an input, and none was given for this step.';
  return error;
}

export function checkInputs(inputs: ArrayLike<unknown> | undefined, length: number): void {
  if (inputs !== undefined && !(isList(inputs) && inputs.length === length))
    reject(
      'The inputs',
      `an array with one entry for each of the ${length} steps`,
      inputs,
      'INVALID_ARGUMENT',
    );
}

export function checkSeries(observations: ArrayLike<unknown>, inputs: ArrayLike<unknown> | undefined): void {
  if (!isList(observations)) reject('The observations', 'an array', observations, 'INVALID_ARGUMENT');
  checkInputs(inputs, observations.length);
}

export function checkForecast(steps: number, inputs: ArrayLike<unknown> | undefined): void {
  checkInputs(inputs, checkInteger('The steps of forecast', steps, 1, undefined, 'INVALID_ARGUMENT'));
}

/** A forecast returns every step's prediction, so all must fit at once. */
export function checkForecastRoom(steps: number, each: Size): void {
  checkRoom(steps, each, 'steps of a forecast', 'To look further, update a fork with missing observations.');
}

/** A typed array stays one, since as a plain array it could fill the heap. */
function entriesOf<Entry>(list: ArrayLike<Entry>): ArrayLike<Entry> {
  return ArrayBuffer.isView(list) ? copyData(list) : Array.from(list);
}

/** A datum that may have been kept, for the user's code. */
export function datumAsGiven({ observation, input }: Datum): Datum {
  return { observation: asGiven(observation), input: asGiven(input) };
}

/** What a filter adds to make a run over a series. */
interface SeriesSteps<Observation, Input, Result, Row> {
  update(observation: Observation, input: Input, isLast: boolean): Row;
  /** The number of updates that the filter has made in all. */
  time(): number;
  /** Whether there is no point in going on. */
  hasEnded?(): boolean;
  conclude(): Bare<Result>;
}

/** A run over a series. An update that fails is tried again at the next step. */
export function seriesRun<Observation, Input, Result, Row>(
  given: ArrayLike<Observation>,
  givenInputs: ArrayLike<Input> | undefined,
  steps: SeriesSteps<Observation, Input, Result, Row>,
): Run<Result, Row> {
  checkSeries(given, givenInputs);
  const [observations, inputs] = [entriesOf(given), givenInputs && entriesOf(givenInputs)];
  const startTime = steps.time();
  let position = 0;
  const checkClock = (): void => {
    const [now, expected] = [steps.time(), startTime + position];
    if (now === expected) return;
    const message = `The filter is at step ${now}, but this run left it at step ${expected}: something else has updated or restored it. Finish one run before the next, or give each a fork.`;
    throw new SmcError('INVALID_STATE', message, { t: now });
  };
  return runOf({
    isDone: () => position >= observations.length || steps.hasEnded?.() === true,
    advance() {
      checkClock();
      try {
        const isLast = position === observations.length - 1;
        return steps.update(observations[position], inputs?.[position] as Input, isLast);
      } finally {
        // From the clock, because an update that throws may or may not have been made.
        position = steps.time() - startTime;
      }
    },
    conclude() {
      checkClock();
      return steps.conclude();
    },
  });
}
