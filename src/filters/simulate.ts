import { aSeed, aSignal } from '../engine/options';
import { Population } from '../engine/particles/population';
import {
  checkingBeforeFinish,
  goesToTheEnd,
  finishing,
  type Outcome,
  type Run,
  runOf,
  tellOfStep,
  throwIfAborted,
  withStart,
} from '../engine/runs/run';
import { isList, reject } from '../errors/checks';
import { callback, integer, optional, type OptionsOf, readOptions, such, unchecked } from '../errors/options';
import { checkRoom, MEASURING_GAP } from '../errors/room';
import { SmcError } from '../errors/smc-error';
import { keyFromText } from '../random/keys';
import { Stream } from '../random/stream';
import { asGiven, keepData } from '../shape/kept-data';
import type { Exportable } from '../weights/json-form';
import { readPlainModel } from './forms/read-model';
import { checkInputs, notingAbsentInput, type WithInputs } from './series';
import type { AnyStateSpaceModel, BatchStateSpaceModel, StateSpaceModel } from './state-space-model';

/** One step of a simulation. */
export interface SimulationRow<State, Observation> {
  /** The step, as the model's callbacks saw it. */
  readonly t: number;
  /** The state that was drawn. */
  readonly state: State;
  /** Its observation. */
  readonly observation: Observation;
}

/** A series of states and observations that {@link simulate} drew from a model. */
export interface Simulation<State, Observation> extends Exportable {
  /** The state at the start, and then after each step: one more than there are observations. */
  readonly states: State[];
  /** One observation for each step, ready for a filter's `run`. */
  readonly observations: Observation[];
  /** The seed, which repeats the simulation. */
  readonly seed: number | string;
}

const simulateOptions = <State, Observation, Input>() =>
  ({
    /** The number of steps to make. */
    steps: integer(1),
    /** One input for each of those steps. */
    inputs: optional(unchecked<ArrayLike<Input>>()),
    /** A path to go on from: the states at steps 0 to T. The first new step is then T + 1. */
    after: optional(
      such<ArrayLike<State>>(
        'an array of states, at least one',
        (given) => isList(given) && given.length > 0,
      ),
    ),
    /** Fixes the random numbers. If left out, a seed is drawn, and reported on the result. */
    seed: aSeed,
    /**
     * Called after each step.
     *
     * @param row - The step's number, and the state and observation that were drawn.
     */
    onStep: optional(callback<(row: SimulationRow<State, Observation>) => void>()),
    /** Ends the run before its next step, with an `ABORTED` error. */
    signal: optional(aSignal),
  }) as const;

/** The options of {@link simulate}. */
export interface SimulateOptions<State, Observation, Input = void> extends OptionsOf<
  typeof simulateOptions<State, Observation, Input>,
  'steps'
> {}

type Simulating<State, Observation> = Run<Simulation<State, Observation>, SimulationRow<State, Observation>>;

function start(model: AnyStateSpaceModel, options: object): Simulating<unknown, unknown> {
  // A routine is no quicker than the plain code for one particle.
  const form = readPlainModel('simulate', model);
  const { shape } = form;
  const drawObservations =
    form.drawObservations ??
    reject("For simulate, the model's sampleObservation", 'a function', undefined, 'INVALID_MODEL');
  const settings = readOptions('simulate', options, simulateOptions());
  const { steps, seed, after } = settings;
  checkInputs(settings.inputs, steps);
  const inputs = keepData(settings.inputs);
  const firstTime = after ? after.length - 1 : 0;
  const rng = new Stream(seed, keyFromText(`simulation:${seed}`));
  const block = Population.allocate(1, shape.names.length).block(0, 1);

  function stateAt(t: number, draw: () => void): unknown {
    block.setTime(t);
    rng.jump(t, 1, 0);
    try {
      draw();
    } catch (thrown) {
      throw block.explain(thrown);
    }
    return shape.read(block, 0);
  }

  const problem = after && shape.write(block, 0, after[firstTime]);
  if (problem)
    throw new SmcError(
      'INVALID_OPTION',
      `The path given as after ends with ${problem}. Its last entry must be a state of this model.`,
    );
  const states = [after ? shape.read(block, 0) : stateAt(0, () => form.initial(block, rng))];
  const observations: unknown[] = [];

  function checkRoomFor(count: number): void {
    const like = { state: states.at(-1), observation: observations.at(-1) };
    checkRoom(count, { like }, 'steps of a simulation', 'Make fewer steps.');
  }

  function advance(): SimulationRow<unknown, unknown> {
    const made = observations.length;
    const [t, input] = [firstTime + made + 1, asGiven(inputs?.[made])];
    throwIfAborted(settings.signal, t);
    if (made % MEASURING_GAP === 1) checkRoomFor(made + 1);
    try {
      const state = stateAt(t, () => {
        block.enter('clone');
        shape.write(block, 0, shape.clone ? shape.clone(states[made] as never) : states[made]);
        form.transition(block, rng, input);
      });
      const [observation] = drawObservations([state], t, rng, input);
      states.push(state);
      observations.push(observation);
    } catch (error) {
      throw notingAbsentInput(error, input === undefined && form.takesInput);
    }
    const row = { t, state: states[made + 1], observation: observations[made] };
    tellOfStep(settings.onStep, row);
    return row;
  }

  const run = runOf<Simulation<unknown, unknown>, SimulationRow<unknown, unknown>>({
    isDone: () => observations.length >= steps,
    advance,
    conclude: () => ({ states, observations, seed }),
  });
  return goesToTheEnd(settings) ? checkingBeforeFinish(run, () => checkRoomFor(steps)) : run;
}

interface Simulate<IsStart> {
  /** For models in batch form. */
  <Name extends string, Observation = number, Input = void>(
    model: BatchStateSpaceModel<Name, Observation, Input>,
    options: NoInfer<WithInputs<SimulateOptions<Record<Name, number>, Observation, Input>, Input>>,
  ): Outcome<IsStart, Simulating<Record<Name, number>, Observation>>;
  /** For models of one particle at a time. */
  <State, Observation = number, Input = void>(
    model: StateSpaceModel<State, Observation, Input>,
    options: NoInfer<WithInputs<SimulateOptions<State, Observation, Input>, Input>>,
  ): Outcome<IsStart, Simulating<State, Observation>>;
}

/**
 * Makes test data: draws a series of states and observations from a model.
 *
 * It runs as plain code, even for a compiled model. `simulate.start` can be stepped or awaited, but not saved.
 *
 * @param model - A model that has a `sampleObservation`. It may be per particle, in batch form or compiled.
 * @param options - The number of `steps`, and the `inputs` if the model takes them.
 * @example
 * ```ts
 * const model: StateSpaceModel<number, number> = {
 *   initial: (rng) => rng.normal(1000, 200),
 *   transition: (x, t, rng) => rng.normal(x, 38.3),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 *   sampleObservation: (x, t, rng) => rng.normal(x, 122.9),
 * };
 * const { observations } = simulate(model, { steps: 100, seed: 1 });
 * particleFilter(model).run(observations).logZ;
 * ```
 * @function
 */
export const simulate = withStart('simulate', finishing(start) as Simulate<false>, start as Simulate<true>);
