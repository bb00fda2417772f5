import { Engine } from '../engine/engine';
import { engineRun, type SmcRun } from '../engine/engine-run';
import type { SmcResult } from '../engine/recorder';
import { finishing, withStart } from '../engine/run';
import type { Step } from '../engine/step';
import { gradientOf } from '../moves/gradient';
import { plainContext } from '../moves/target';
import { weightedMean } from '../weights/moments';
import { type BridgePlan, weighBridge } from './bridge';
import { adaptiveRise } from './next-exponent';
import { extendPath, type PathIntegral, startOfPath } from './path-sampling';
import { type BayesianModel, LIKELIHOOD, readScored } from './prior-model';
import { samplerProgram, type TargetSequence } from './sampler-program';
import {
  readTempering,
  type TemperedOptions,
  type TemperedRow,
  type TemperingDefaults,
} from './tempering-options';

/** The result of {@link temperedSampler}: a sample of the posterior, and the log evidence in `logZ`. */
export interface TemperedResult<State, Summary extends object = object> extends SmcResult<
  State,
  Summary & TemperedRow
> {
  /**
   * A second estimate of the log evidence, by path sampling (Gelman and Meng, 1998). It integrates the mean
   * log-likelihood of the particles over the exponent, from 0 to 1, by the trapezium rule. That makes it too low
   * when the steps are few.
   */
  readonly pathSamplingLogZ: number;
}

/** A tempering run, to be stepped by hand or awaited. */
export type TemperedRun<State, Summary extends object = object> = SmcRun<
  State,
  Summary & TemperedRow,
  TemperedResult<State, Summary>
>;

export interface TemperedPlan extends BridgePlan {
  readonly path: PathIntegral;
}

export function startTempering<State, Summary extends object>(
  name: string,
  model: BayesianModel<State>,
  options: TemperedOptions<State, Summary>,
  defaults: TemperingDefaults,
): TemperedRun<State, Summary> {
  const prior = readScored(name, model, LIKELIHOOD);
  const settings = readTempering<State>(name, options, defaults);
  const { schedule, essRatio = defaults.essRatio, maxSteps, chains } = settings;

  const nextExponent = ({ t, population }: Step<TemperedPlan>, from: number): number => {
    if (schedule) return schedule[t];
    const rise = adaptiveRise(population.weights(), prior.scores(population), essRatio, 1 - from);
    return rise === 1 - from ? 1 : Math.min(1, from + Math.max(rise, from * Number.EPSILON));
  };
  const scoreGradient =
    prior.compiled.gradient('logLikelihood') ??
    gradientOf('gradLogLikelihood', prior.shape, model.gradLogLikelihood?.bind(model));
  const targets: TargetSequence<State, TemperedPlan> = {
    ...prior,
    chains,
    followsFamilies: true,
    hasGradient: scoreGradient !== undefined,
    target: (plan) => ({ ...prior.target(plan), scoreGradient }),
    plan(step) {
      const previous = step.before.plan;
      const from = previous?.context.exponent ?? 0;
      const exponent = nextExponent(step, from);
      const path = previous?.path ?? startOfPath(prior.scores(step.population));
      return {
        ...previous,
        context: { ...plainContext(step.number), exponent },
        rise: exponent - from,
        path,
      };
    },
    weigh: weighBridge,
    review(plan, population) {
      const slope = weightedMean(prior.scores(population), population.weights());
      return { ...plan, path: extendPath(plan.path, plan.context.exponent, slope) };
    },
    describe: ({ context }) => ({ exponent: context.exponent }),
  };

  const engine = new Engine(samplerProgram(targets, settings), settings);
  const exponent = (): number => engine.state.plan?.context.exponent ?? 0;
  return engineRun(engine, {
    steps: schedule?.length,
    isDone: () => exponent() === 1,
    maxSteps,
    stalled: () =>
      `the exponent was ${exponent()}, not 1. Raise maxSteps or lower essRatio, and check that the likelihood is bounded.`,
    conclude: (result) => ({
      ...result,
      pathSamplingLogZ: result.logZ > -Infinity ? (engine.state.plan as TemperedPlan).path.logZ : -Infinity,
    }),
  });
}

function startTemperedSampler<State, Summary extends object = object>(
  model: BayesianModel<State>,
  options: TemperedOptions<NoInfer<State>, Summary> = {},
): TemperedRun<State, Summary> {
  return startTempering('temperedSampler', model, options, { particles: 2000, essRatio: 0.8 });
}

/**
 * Fits a Bayesian model: it samples the posterior, and estimates the evidence that compares models.
 *
 * The particles start from the prior. Each target is the prior times a power of the likelihood, and that exponent
 * rises from 0 to 1 (Del Moral, Doucet and Jasra, 2006, section 4). The exponents, the proposals and the number of
 * moves all adapt, unless you fix them.
 *
 * @param model - A prior and a log-likelihood, and with many parameters a gradient.
 * @param options - How the exponent rises and how the particles move. There are 2,000 particles by default.
 * @example
 * ```ts
 * const { logZ, sample } = temperedSampler(
 *   {
 *     prior: independent({ mean: normal({ mean: 0, sd: 10 }), sd: gamma({ shape: 2, rate: 1 }) }),
 *     logLikelihood: ({ mean, sd }) => normalLogPdf(1.2, mean, sd) + normalLogPdf(0.4, mean, sd),
 *   },
 *   { seed: 1 },
 * );
 * sample.summary();
 * ```
 * @function
 */
export const temperedSampler = withStart(
  'temperedSampler',
  finishing(startTemperedSampler),
  startTemperedSampler,
);
