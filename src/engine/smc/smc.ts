import { checkInteger } from '../../errors/checks';
import { byDefault, callback, integer, optional, type OptionsOf, readOptions } from '../../errors/options';
import { attempt, SmcError } from '../../errors/smc-error';
import { isBatch } from '../../shape/shape';
import { Engine } from '../engine';
import { engineRun, type SmcRun } from '../runs/engine-run';
import type { BatchModel, Model } from './model';
import { programOfBatchModel, programOfModel } from './model-programs';
import { NO_CONTROL, type RunOptions, runOptions } from '../options';
import type { Program } from '../program';
import type { Progress } from '../runs/progress';
import { finishing, type Outcome, withStart } from '../runs/run';

const smcOptions = <State>() =>
  ({
    /** The number of steps to make. It is needed unless you give `until`, or the model has `finished`. */
    steps: optional(integer(0)),
    /**
     * Return true to end the run. It is asked at time 0 and after each step.
     *
     * @param progress - Where the run stands now, with its step, sample and `logZ`.
     */
    until: optional(callback<(progress: Progress<State>) => boolean>()),
    /** Without `steps`, a run that has not ended after this many fails. 100,000 by default. */
    maxSteps: byDefault(100_000, integer(1)),
  }) as const;

/**
 * The options of {@link smc}, which include when to stop.
 *
 * The run ends after `steps`, when `until` returns true, or when every path has finished.
 */
export interface SmcOptions<State, Summary extends object = object>
  extends RunOptions<State, Summary>, OptionsOf<typeof smcOptions<State>> {}

/** The options of {@link sis}: those of {@link smc}, without a control. */
export type SisOptions<State, Summary extends object = object> = Omit<SmcOptions<State, Summary>, 'control'>;

type AnyModel = Model<unknown> | BatchModel<string>;

function allFinished<State>({ program, state }: Engine<State>): boolean {
  const { population, t } = state;
  if (program.isFinished === undefined || population.isExtinct) return false;
  const block = population.block(0, population.size);
  block.t = t;
  block.enter('finished');
  try {
    return population.logWeights.every(
      (logWeight, i) => logWeight === -Infinity || program.isFinished?.(block, i),
    );
  } catch (thrown) {
    throw block.explain(thrown);
  }
}

function startRun(name: string, model: AnyModel, options: object): SmcRun<unknown> {
  const program: Program = isBatch(model) ? programOfBatchModel(name, model) : programOfModel(name, model);
  const settings = readOptions(name, options, { ...runOptions(), ...smcOptions() });
  const { steps, until, maxSteps } = settings;
  const mayEndEarly = until !== undefined || program.isFinished !== undefined;
  if (!mayEndEarly) checkInteger('steps', steps, 0);
  const engine = new Engine(program, settings);
  const isMet = (): boolean =>
    until !== undefined &&
    !engine.state.population.isExtinct &&
    attempt('until', () => until(engine), engine.t);
  // Each state is judged once, however often `done` is read.
  let verdict: { state: unknown; isDone: boolean } | undefined;
  const isDone = (): boolean => {
    const { state } = engine;
    if (verdict?.state !== state) verdict = { state, isDone: Boolean(allFinished(engine) || isMet()) };
    return verdict.isDone;
  };
  return engineRun(engine, {
    steps: steps ?? Infinity,
    isDone: mayEndEarly ? isDone : undefined,
    maxSteps,
    stalled: () => 'the run had not ended. Check until and finished, or raise maxSteps.',
    conclude: (result) => result,
  });
}

interface Smc<IsStart> {
  /** For a model that extends one particle at a time. */
  <State, Summary extends object = object>(
    model: Model<State>,
    options: SmcOptions<NoInfer<State>, Summary>,
  ): Outcome<IsStart, SmcRun<State, Summary>>;
  /** For a model in batch form. */
  <Name extends string, Summary extends object = object>(
    model: BatchModel<Name>,
    options: SmcOptions<Record<NoInfer<Name>, number>, Summary>,
  ): Outcome<IsStart, SmcRun<Record<Name, number>, Summary>>;
}

const startSmc = (model: AnyModel, options: object): SmcRun<unknown> => startRun('smc', model, options);

/**
 * Runs a model that builds random paths step by step, to estimate a count, a probability or another sum.
 *
 * Each step extends every particle and multiplies its weight by a factor. Now and then a control, by default
 * resampling, evens out the weights. `exp(logZ)` estimates the average product of the factors along a path.
 * This is sequential importance sampling with a control (Liu, Chen and Logvinenko, 2001, sections 2 and 3).
 *
 * @param model - How to start, extend and weigh particles: one at a time, or in batch form.
 * @param options - When to stop, such as `steps`, with the number of `particles`, the `seed` and the
 * `control`.
 * @example
 * ```ts
 * // The chance that a random walk stays positive for 20 steps.
 * const { logZ } = smc(
 *   {
 *     initial: () => ({ state: 0, logWeight: 0 }),
 *     extend(x, t, rng) {
 *       const state = rng.normal(x, 1);
 *       return { state, logWeight: state > 0 ? 0 : -Infinity };
 *     },
 *   },
 *   { particles: 10_000, steps: 20, seed: 1 },
 * );
 * ```
 * @function
 */
export const smc = withStart('smc', finishing(startSmc) as Smc<false>, startSmc as Smc<true>);

interface Sis<IsStart> {
  /** For a model that extends one particle at a time. */
  <State, Summary extends object = object>(
    model: Model<State>,
    options: SisOptions<NoInfer<State>, Summary>,
  ): Outcome<IsStart, SmcRun<State, Summary>>;
  /** For a model in batch form. */
  <Name extends string, Summary extends object = object>(
    model: BatchModel<Name>,
    options: SisOptions<Record<NoInfer<Name>, number>, Summary>,
  ): Outcome<IsStart, SmcRun<Record<Name, number>, Summary>>;
}

function startSis(model: AnyModel, options: object): SmcRun<unknown> {
  if ((options as SmcOptions<unknown> | undefined)?.control !== undefined)
    throw new SmcError('INVALID_OPTION', "sis does not take 'control'. Use smc.");
  return startRun('sis', model, { ...options, control: NO_CONTROL });
}

/**
 * Runs a model as {@link smc} does, but never resamples, so that the particles stay independent.
 *
 * The name is short for sequential importance sampling. It suits short runs, and models whose weights stay
 * even.
 *
 * @param model - How to start, extend and weigh particles: one at a time, or in batch form.
 * @param options - Those of {@link smc}, without `control`.
 * @function
 */
export const sis = withStart('sis', finishing(startSis) as Sis<false>, startSis as Sis<true>);
