import { warning, withWarnings } from '../diagnostics/warning';
import type { Distribution } from '../distributions/distribution';
import type { Control } from '../engine/control';
import { Engine } from '../engine/engine';
import { runOptions } from '../engine/options';
import type { Block } from '../engine/particles/block';
import type { Population } from '../engine/particles/population';
import { engineRun, type SmcRun, type SmcResult } from '../engine/runs/engine-run';
import { finishing, withStart } from '../engine/runs/run';
import { show, checkBetween } from '../errors/checks';
import {
  between,
  byDefault,
  integer,
  optional,
  type OptionsOf,
  readOptions,
  refuseOptions,
  share,
} from '../errors/options';
import { plainContext } from '../moves/target';
import type { ColumnsOf } from '../shape/column-shape';
import { weightedMean } from '../weights/moments';
import { checkPriorModel, type Scored, scoredPrior } from './prior-model';
import { type BridgePlan, RESAMPLE_ALWAYS, rising, weighBridge, adaptiveRise } from './program/bridge';
import { samplerProgram, type TargetSequence } from './program/sampler-program';
import { type MoveOptions, moveOptions } from './program/sweeps';

/**
 * What {@link annealingOptimizer} minimises, and where it searches.
 *
 * Give either `cost` or `batchCost`. Their arguments are reused after the call, so copy anything that you keep.
 */
export interface CostModel<State> {
  /** Where the search starts. It never leaves this distribution's support. */
  prior: Distribution<State>;
  /**
   * What to minimise: a finite number, or Infinity for a state that is not allowed.
   *
   * @param state - The candidate to judge.
   */
  cost?(state: NoInfer<State>): number;
  /**
   * In place of `cost`, works out the costs of a block of particles at once.
   *
   * @param out - Where to write one cost for each particle. It starts at zero.
   * @param states - The shape of a state, with a `Float64Array` over the particles in place of each number.
   */
  batchCost?(out: Float64Array, states: ColumnsOf<NoInfer<State>>): void;
}

function scoreOf(particles: Block, cost: unknown): number {
  if (typeof cost === 'number' && cost > -Infinity) return -cost;
  return particles.fail(
    'INVALID_WEIGHT',
    `gave ${show(cost)}`,
    'A cost must be a finite number or Infinity.',
    particles.visited,
    cost,
  );
}

/** Checks the model, whose score is minus its cost. */
function readCost<State>(owner: string, model: CostModel<State>): Scored<State> {
  const isBatch = checkPriorModel(owner, model, { single: 'cost', batch: 'batchCost' });
  let reused: State | undefined;
  return scoredPrior(owner, model, 'cost', (shape) => (states, out) => {
    states.enter(isBatch ? 'batchCost' : 'cost');
    if (isBatch) states.checkInPlace(model.batchCost?.(out, states.arranged(shape)), out);
    for (let i = 0; i < out.length; i++) {
      states.visit(i);
      out[i] = scoreOf(states, isBatch ? out[i] : model.cost?.((reused = shape.read(states, i, reused))));
    }
  });
}

const ANNEALING_OPTIONS = {
  /**
   * The exponents (inverse temperatures), one for each step, rising from 0 or more. By default the run chooses them.
   */
  schedule: optional(rising),
  /**
   * The share of the effective size that each adaptive step keeps: 0.7 by default. A higher share makes the search
   * slower and more thorough.
   */
  essRatio: byDefault(0.7, share),
  /**
   * An adaptive run ends when its particles' costs agree, that is, when
   * `mean - least <= tolerance * (1 + Math.abs(least))`. 1e-8 by default.
   */
  tolerance: byDefault(1e-8, between(1e-14, Number.MAX_VALUE)),
  /** An adaptive run that has not ended after this many steps fails. 10,000 by default. */
  maxSteps: byDefault(10_000, integer(1)),
};

/** The options of {@link annealingOptimizer}. */
export interface AnnealingOptions<State, Summary extends object = object>
  extends
    OptionsOf<typeof runOptions<State, Summary, AnnealingRow>>,
    MoveOptions<State>,
    OptionsOf<typeof ANNEALING_OPTIONS> {
  /** How to keep the weights even. By default, systematic resampling at every step. */
  control?: Control<State>;
}

/** What {@link annealingOptimizer} adds to each history row. */
export interface AnnealingRow {
  /** The target is the prior times exp(-exponent × cost). */
  readonly exponent: number;
  /** The least cost so far. */
  readonly bestCost: number;
  /** The weighted mean cost of the particles. */
  readonly meanCost: number;
}

/** The result of {@link annealingOptimizer}: the best state that it found, and its cost. */
export interface AnnealingResult<State, Summary extends object = object> extends SmcResult<
  State,
  Summary & AnnealingRow
> {
  /** The best state that a particle held at the start or after any step. */
  readonly best: State;
  /** Its cost. */
  readonly bestCost: number;
}

export interface AnnealingPlan<State> extends BridgePlan {
  readonly best: State;
  readonly bestCost: number;
  readonly meanCost: number;
  readonly isSettled: boolean;
}

const FLAT_COST = /* @__PURE__ */ warning(
  'FLAT_COST',
  'Every particle had the same cost, so the search could not tell which way to go. Try more particles, or a cost that falls gradually towards its minimum.',
);

function startAnnealingOptimizer<State, Summary extends object = object>(
  model: CostModel<State>,
  options: AnnealingOptions<NoInfer<State>, Summary> = {},
): SmcRun<State, Summary & AnnealingRow, AnnealingResult<State, Summary>> {
  const name = 'annealingOptimizer';
  const prior = readCost(name, model);
  const table = {
    ...runOptions<State>(1000, RESAMPLE_ALWAYS),
    ...moveOptions<State>(),
    ...ANNEALING_OPTIONS,
  };
  const settings = readOptions(name, options, table);
  const { schedule, essRatio, tolerance, maxSteps } = settings;
  if (schedule) {
    refuseOptions(options, ['essRatio', 'tolerance', 'maxSteps'], 'with a schedule');
    checkBetween('schedule[0]', schedule[0], 0, Infinity);
  }

  const survey = (
    population: Population,
    earlier?: AnnealingPlan<State>,
  ): Omit<AnnealingPlan<State>, keyof BridgePlan> => {
    const scores = prior.scores(population);
    let top = population.logWeights.findIndex(Number.isFinite);
    for (let i = top; i < scores.length; i++)
      if (population.logWeights[i] > -Infinity && scores[i] > scores[top]) top = i;
    const [least, meanCost] = [-scores[top], -weightedMean(scores, population.weights())];
    const isSettled = meanCost - least <= tolerance * (1 + Math.abs(least));
    const { best, bestCost } =
      earlier && earlier.bestCost <= least
        ? earlier
        : { best: prior.shape.read(population, top), bestCost: least };
    return { best, bestCost, meanCost, isSettled };
  };
  const targets: TargetSequence<State, AnnealingPlan<State>> = {
    ...prior,
    ignoresZ: true,
    weigh: weighBridge,
    plan({ number: t, population, before: { plan: previous } }) {
      const from = previous?.context.exponent ?? 0;
      // At the greatest rise, no particle survives whose cost is the tolerance above the least.
      const rise = schedule
        ? schedule[t - 1] - from
        : adaptiveRise(population.weights(), prior.scores(population), essRatio, 50 / tolerance);
      const context = { ...plainContext(t), exponent: schedule?.[t - 1] ?? from + rise };
      return { ...(previous ?? survey(population)), context, rise };
    },
    review: (plan, population) => ({ ...plan, ...survey(population, plan) }),
    describe: ({ context, bestCost, meanCost }) => ({ exponent: context.exponent, bestCost, meanCost }),
  };

  const engine = new Engine(samplerProgram(targets, settings), settings);
  const latest = (): AnnealingPlan<State> => engine.state.plan as AnnealingPlan<State>;
  return engineRun(engine, {
    steps: schedule?.length,
    isDone: () => !schedule && engine.t > 0 && latest().isSettled,
    maxSteps,
    stalled: () =>
      `the particles had not settled: the least cost was ${latest().bestCost}. Check that the cost has a minimum, or raise maxSteps or tolerance.`,
    conclude(result) {
      const { best, bestCost } = latest();
      const isFlat = !schedule && result.t === 1 && result.history[0].essBeforeControl === settings.particles;
      return { ...withWarnings(result, isFlat ? [FLAT_COST] : []), best, bestCost };
    },
  });
}

/**
 * Searches for the state of least cost, where there may be many local minima.
 *
 * It anneals a population (Del Moral, Doucet and Jasra, 2006, section 2.3.1). The targets are the prior times
 * exp(-exponent × cost), and the exponent grows until the costs of the particles agree. It needs no derivatives. No
 * finite run can guarantee the global minimum.
 *
 * @param model - A distribution that says where to search, and the cost.
 * @param options - How fast the exponent grows, when to stop, and how the particles move.
 * @example
 * ```ts
 * const model = { prior: uniform({ low: -5, high: 5 }), cost: (x: number) => x * x - 10 * Math.cos(6 * x) };
 * const { best, bestCost } = annealingOptimizer(model, { seed: 1 });
 * ```
 * @function
 */
export const annealingOptimizer = withStart(
  'annealingOptimizer',
  finishing(startAnnealingOptimizer),
  startAnnealingOptimizer,
);
