// A particle is its parameters and the distance of one simulation. Its score is minus that distance, so lowering the
// tolerance is the same as raising a level, and the code for rare events serves here too.
import { warning, withWarnings } from '../diagnostics/warning';
import { checkDistribution, type Distribution } from '../distributions/distribution';
import type { Control } from '../engine/control';
import { Engine } from '../engine/engine';
import { runOptions } from '../engine/options';
import type { Population } from '../engine/particles/population';
import { engineRun, type SmcRun, type SmcResult } from '../engine/runs/engine-run';
import { finishing, withStart } from '../engine/runs/run';
import { checkCallbacks, checkInteger, reject, show } from '../errors/checks';
import { between, integer, only, optional, type OptionsOf, readOptions } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { mixMoves } from '../moves/combinators';
import { wideMove } from '../moves/independence-move';
import { randomWalk } from '../moves/random-walk';
import type { MoveContext, Simulator } from '../moves/target';
import type { Rng } from '../random/rng';
import type { Shape } from '../shape/shape';
import { scoredPrior } from './prior-model';
import {
  type BridgePlan,
  RESAMPLE_ALWAYS,
  weighBridge,
  adaptiveLevel,
  SURVIVAL_OPTION,
} from './program/bridge';
import { samplerProgram, type TargetSequence } from './program/sampler-program';
import { type MoveOptions, moveOptions } from './program/sweeps';

/** A model that can be simulated, though its likelihood cannot be worked out. */
export interface AbcModel<Parameters, Data> {
  /** The prior of the parameters. */
  prior: Distribution<Parameters>;
  /**
   * Simulates data, or a few summaries of them.
   *
   * @param parameters - The values to simulate with.
   * @param rng - The generator to take every random number from.
   */
  simulate(parameters: NoInfer<Parameters>, rng: Rng): Data;
  /**
   * How far simulated data are from the observed ones: a number from 0 to Infinity.
   *
   * @param simulated - What `simulate` returned.
   */
  distance(simulated: Data): number;
}

const DEFAULT_BUDGET = 10_000_000;

const ABC_OPTIONS = {
  /** How near to the data a simulation must come in the end. Give this, `maxSimulations`, or both. */
  tolerance: optional(between(0, Number.MAX_VALUE)),
  /** The run ends when one more sweep could take it past this many simulations: 10 million by default. */
  maxSimulations: optional(integer(1)),
  ...SURVIVAL_OPTION,
};

/** The options of {@link abcSampler}. */
export interface AbcOptions<Parameters, Summary extends object = object>
  extends
    OptionsOf<typeof runOptions<Parameters, Summary, AbcRow>>,
    Omit<MoveOptions<Parameters>, 'moveWhen'>,
    OptionsOf<typeof ABC_OPTIONS> {
  /** How to keep the weights even. By default, systematic resampling at every step. */
  control?: Control<Parameters>;
  /** The most sweeps in an adaptive step: 1,000 by default. */
  maxSweeps?: number;
}

/** What a run of {@link abcSampler} adds to each history row. */
export interface AbcRow {
  /**
   * Every particle's simulation came at least this near to the data. `logZ` is the log-probability that a simulation
   * from the prior does so.
   */
  readonly tolerance: number;
  /** The number of simulations so far. */
  readonly simulations: number;
}

/**
 * The result of {@link abcSampler}: an approximate posterior, and the tolerance that was reached.
 *
 * The sample is of the parameters, given that a simulation comes within that tolerance.
 */
export interface AbcResult<Parameters, Summary extends object = object>
  extends SmcResult<Parameters, Summary & AbcRow>, AbcRow {}

export interface AbcPlan extends BridgePlan {
  /** Whether all particles have one distance, so that the tolerance can fall no further. */
  readonly isFlat: boolean;
}

const NAME = 'abcSampler';

function plainSimulator<Parameters, Data>(
  model: AbcModel<Parameters, Data>,
  shape: Shape<Parameters>,
): Simulator {
  return (states, out, rng) => {
    for (let i = 0; i < out.length; i++) {
      try {
        states.enter('simulate', i);
        const simulated = model.simulate(shape.read(states, i), rng);
        states.enter('distance', i);
        const distance = model.distance(simulated);
        if (!(typeof distance === 'number' && distance >= 0))
          states.refuse(
            distance,
            `gave ${show(distance)}`,
            'A distance must be a number from 0 to Infinity.',
          );
        out[i] = -distance;
      } catch (thrown) {
        // To simulate the block again would favour the parameters that sometimes fail.
        out[i] = states.exclude(thrown, i);
      }
    }
  };
}

/** The greatest distance that passes a level. Where the level itself does not pass, that is the number just below. */
function toleranceOf({ level, includesLevel }: MoveContext): number {
  return includesLevel ? Math.abs(level) : Math.min(-level * (1 - Number.EPSILON / 2), Number.MAX_VALUE);
}

function startAbcSampler<Parameters, Data, Summary extends object = object>(
  model: AbcModel<Parameters, Data>,
  options: AbcOptions<NoInfer<Parameters>, Summary>,
): SmcRun<Parameters, Summary & AbcRow, AbcResult<Parameters, Summary>> {
  checkCallbacks(NAME, model, ['simulate', 'distance'], []);
  checkDistribution("The model's prior", model.prior, 'INVALID_MODEL');
  const settings = readOptions(NAME, options ?? {}, {
    ...runOptions<Parameters>(1000, RESAMPLE_ALWAYS),
    ...only(moveOptions<Parameters>(), 'move', 'sweeps', 'maxSweeps'),
    ...ABC_OPTIONS,
  });
  const { particles, survival, tolerance: goal = 0, maxSimulations = DEFAULT_BUDGET } = settings;
  if (settings.tolerance === undefined && settings.maxSimulations === undefined)
    throw new SmcError('INVALID_OPTION', `${NAME} needs a tolerance to reach, or maxSimulations to spend.`);
  checkInteger(`With ${particles} particles, maxSimulations`, maxSimulations, particles);
  if (settings.control.restarts)
    reject(
      `The control of ${NAME}`,
      'one that does not regrow particles, which would repeat every simulation',
      'rejection control',
    );

  const prior = scoredPrior(NAME, model);
  const plain = plainSimulator(model, prior.shape);
  const simulate = prior.compiled.simulator?.(plain) ?? plain;
  const levelAfter = (population: Population): ReturnType<typeof adaptiveLevel> =>
    adaptiveLevel(population, prior.scores(population), survival);
  const describe = ({ context, cost }: AbcPlan): AbcRow => ({
    tolerance: toleranceOf(context),
    simulations: cost?.spent ?? particles,
  });

  const targets: TargetSequence<Parameters, AbcPlan> = {
    ...prior,
    initial: { ...prior.initial, simulate },
    target: (plan) => ({ ...prior.target(plan), simulate }),
    defaultMove: mixMoves({ probability: 0.8, move: wideMove() }, { probability: 0.2, move: randomWalk() }),
    budget: maxSimulations,
    weigh: weighBridge,
    plan({ number: t, population, before }) {
      const { level, includesLevel, isFlat } = levelAfter(population);
      if (isFlat && level === -Infinity) {
        const message =
          'Every distance is Infinity. Use more particles, a narrower prior, or a distance that stays finite.';
        throw new SmcError('EXTINCTION', message, { t });
      }
      const next =
        level >= -goal
          ? { level: -goal, includesLevel: true }
          : { level, includesLevel: includesLevel || isFlat };
      const start = { cost: { spent: particles, perSweep: 0 }, isFlat };
      return { ...start, ...before.plan, context: { t, exponent: 0, ...next }, rise: 0 };
    },
    review(plan, population) {
      const { isFlat, level } = levelAfter(population);
      return { ...plan, isFlat: isFlat && level < -goal };
    },
    describe,
  };

  const { sweeps, maxSweeps = sweeps === 'adaptive' ? 1000 : undefined } = settings;
  const engine = new Engine(
    samplerProgram(targets, { ...settings, maxSweeps, moveWhen: 'always' }),
    settings,
  );
  const isSpent = ({ cost }: AbcPlan): boolean =>
    cost !== undefined && cost.spent + cost.perSweep > maxSimulations;
  return engineRun(engine, {
    isDone() {
      const { plan } = engine.state;
      return plan !== undefined && (toleranceOf(plan.context) <= goal || plan.isFlat || isSpent(plan));
    },
    conclude(result) {
      const plan = engine.state.plan as AbcPlan;
      const reached = describe(plan);
      const whole = { ...result, ...reached };
      if (settings.tolerance === undefined || reached.tolerance <= goal) return whole;
      const cause = plan.isFlat
        ? 'Every particle has the same distance, so the tolerance cannot fall any further. Raise the tolerance, or check that the model can produce the data'
        : 'The simulations ran out. Raise maxSimulations or the tolerance, or compare fewer summaries of the data';
      const message = `The results are for a tolerance of ${reached.tolerance.toPrecision(3)}, not ${goal}. ${cause}.`;
      return withWarnings(whole, [warning('NOT_CONVERGED', message)]);
    },
  });
}

/**
 * Fits a model that you can simulate, but whose likelihood you cannot work out.
 *
 * This is approximate Bayesian computation (Del Moral, Doucet and Jasra, 2012). It keeps the parameters whose
 * simulations come near the data, and lowers the tolerance step by step.
 *
 * In the default move, each particle tries either a fitted proposal or a random walk. A proposal that the prior alone
 * would reject is never simulated. If the prior is little wider than the posterior, the method is no cheaper than
 * drawing from the prior and keeping the close simulations.
 *
 * Where few of the first draws have a finite distance, up to half of `maxSimulations` goes on drawing more. Only a
 * move that repeats itself, such as {@link repeatMove}, can overshoot the maximum, and only in its first sweep.
 *
 * @param model - A prior, a simulator, and the distance of a simulation from your data.
 * @param options - Must have a `tolerance` to reach, `maxSimulations` to spend, or both.
 * @example
 * ```ts
 * const { sample } = abcSampler(
 *   { prior: normal({ mean: 0, sd: 10 }), simulate: (mean, rng) => rng.normal(mean, 1), distance: (y) => Math.abs(y - 3) },
 *   { tolerance: 0.1 },
 * );
 * ```
 * @function
 */
export const abcSampler = withStart(NAME, finishing(startAbcSampler), startAbcSampler);
