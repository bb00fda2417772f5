import { type Distribution, isDistribution } from '../distributions/distribution';
import type { Control } from '../engine/control';
import { Engine } from '../engine/engine';
import { runOptions, type Settings, NO_CONTROL } from '../engine/options';
import { engineRun, type SmcRun, type SmcResult } from '../engine/runs/engine-run';
import { finishing, withStart } from '../engine/runs/run';
import type { Step } from '../engine/step';
import { checkInteger, reject, checkObject } from '../errors/checks';
import {
  byDefault,
  flag,
  integer,
  optional,
  type OptionsOf,
  readOptions,
  refuseOptions,
  type SettingsOf,
  share,
  such,
} from '../errors/options';
import { gradientOf, plainContext, usableGradient } from '../moves/target';
import { weightedMean } from '../weights/moments';
import { type BayesianModel, LIKELIHOOD, readScored } from './prior-model';
import { rising, adaptiveRise } from './program/bridge';
import { extendPath, type PathIntegral, startOfPath } from './program/path-sampling';
import { samplerProgram, type TargetSequence } from './program/sampler-program';
import { type MoveOptions, moveOptions, type MoveSettings } from './program/sweeps';
import { chainStarts } from './program/waste-free';
import type { Targets } from './start/bridged-target';
import { closeControl, closeEssRatio, closeMoves, eitherProgram } from './start/close-fit';
import { fitPosterior, type Fitted } from './start/fit-posterior';
import { lookingBackToRedrawn, type StartPlan, targetsFrom } from './start/targets';

/** What {@link temperedSampler} adds to each history row. */
export interface TemperedRow {
  /** The power of the likelihood in this step's target, or with `from` how far that has come from the start. */
  readonly exponent: number;
  /** How many times the move was applied, if it was. */
  readonly sweeps?: number;
  /** With a Hamiltonian move, how many of its trajectories blew up. A few are harmless, since they are rejected. */
  readonly divergences?: number;
}

const TEMPERING_OPTIONS = {
  /**
   * The exponents of the likelihood, one for each step, rising to exactly 1. A leading 0 is ignored. By default the
   * run chooses them.
   */
  schedule: optional(readSchedule),
  /**
   * The share of the effective size that each adaptive step keeps: 0.8 by default, less from a close fit, and 0.99
   * in `annealedImportanceSampler`. A higher share gives more, smaller steps.
   */
  essRatio: optional(share),
  /** An adaptive run that has not reached exponent 1 after this many steps fails. 10,000 by default. */
  maxSteps: byDefault(10_000, integer(1)),
  /**
   * Turns on waste-free SMC (Dau and Chopin, 2022). Each step resamples a few particles, moves each many times, and
   * keeps every state of those chains as a particle. It takes the place of `control` and `sweeps`, and needs many
   * particles.
   */
  wasteFree: flag(),
  /** With `wasteFree`, the number of chains. By default, half the square root of the number of particles. */
  chains: optional(integer(1)),
};

const startOption = <State>() =>
  ({
    /**
     * Where the particles start: `'prior'` by default. `'fit'` first fits a heavy-tailed distribution to the
     * posterior, which is far quicker if that has one peak, but may miss others. You may also give a distribution,
     * which must integrate to 1 and be positive wherever the prior is. `logZ` is the evidence in every case.
     */
    from: optional(
      such<'prior' | 'fit' | Distribution<State>>(
        "'prior', 'fit' or a distribution",
        (given) => given === 'prior' || given === 'fit' || isDistribution(given),
      ),
    ),
  }) as const;

/**
 * The options of {@link temperedSampler}.
 *
 * Where `from: 'fit'` finds a close fit, the run chooses cheaper defaults for `control` and the options of its moves.
 */
export interface TemperedOptions<State, Summary extends object = object>
  extends
    OptionsOf<typeof runOptions<State, Summary, TemperedRow>>,
    MoveOptions<State>,
    OptionsOf<typeof startOption<State>>,
    OptionsOf<typeof TEMPERING_OPTIONS> {
  /** The number of particles, at most 100 million: 2,000 by default, or 1,000 in `annealedImportanceSampler`. */
  particles?: number;
}

function readSchedule(name: string, given: ArrayLike<number>): Float64Array {
  const list = rising(name, given);
  const last = list.length - 1;
  if (list[0] < 0) reject('schedule[0]', 'at least 0', list[0]);
  // A schedule that was summed may miss 1 by rounding.
  if (Math.abs(list[last] - 1) > 1e-9 || list[last - 1] >= 1)
    reject('The last exponent of schedule', '1', list[last]);
  list[last] = 1;
  return list[0] === 0 ? list.subarray(1) : list;
}

/** What sets apart the samplers that temper. */
interface TemperingDefaults {
  readonly particles: number;
  readonly essRatio: number;
  readonly control?: Control;
}

type TemperingSettings<State> = Settings<State> &
  MoveSettings<State> &
  SettingsOf<typeof startOption<State>> &
  SettingsOf<typeof TEMPERING_OPTIONS>;

/** `chains` is left only in a waste-free run. */
function readTempering<State>(
  name: string,
  options: object,
  defaults: TemperingDefaults,
): TemperingSettings<State> {
  const table = {
    ...runOptions<State>(defaults.particles, defaults.control),
    ...moveOptions<State>(),
    ...startOption<State>(),
    ...TEMPERING_OPTIONS,
  };
  const settings = readOptions(name, options, table);
  if (settings.schedule) refuseOptions(options, ['essRatio', 'maxSteps'], 'with a schedule');
  if (!settings.wasteFree) {
    refuseOptions(options, ['chains'], 'without wasteFree');
    return settings;
  }
  const reason = 'with wasteFree, which resamples and moves in its own way';
  refuseOptions(options, ['control', 'sweeps', 'maxSweeps', 'moveWhen'], reason);
  const { particles, chains = Math.ceil(Math.sqrt(particles) / 2) } = settings;
  checkInteger('With wasteFree, particles', particles, 2);
  checkInteger('chains', chains, 1, particles >> 1);
  return { ...settings, chains, control: chainStarts(chains) };
}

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

export interface TemperedPlan extends StartPlan {
  readonly path: PathIntegral;
}

function startTempering<State, Summary extends object>(
  name: string,
  model: BayesianModel<State>,
  options: TemperedOptions<State, Summary>,
  defaults: TemperingDefaults,
): TemperedRun<State, Summary> {
  const prior = readScored(name, model, LIKELIHOOD);
  const settings = readTempering<State>(name, options, defaults);
  const { from: start = 'prior', schedule, maxSteps, chains } = settings;
  // Waste-free runs, and those that never resample, move in their own ways.
  const mayHurry = start === 'fit' && chains === undefined && defaults.control === undefined;

  const nextExponent = (
    { t, population, before }: Step<TemperedPlan>,
    from: number,
    fitted?: Fitted,
  ): number => {
    if (schedule) return schedule[t];
    const essRatio =
      settings.essRatio ??
      (mayHurry && (fitted ?? before.plan)?.fit?.isClose ? closeEssRatio(t) : defaults.essRatio);
    const weights = fitted?.scores.map(() => 1) ?? population.weights();
    const rise = adaptiveRise(weights, fitted?.scores ?? prior.scores(population), essRatio, 1 - from);
    return rise === 1 - from ? 1 : Math.min(1, from + Math.max(rise, from * Number.EPSILON));
  };
  const ownGradient = gradientOf('gradLogLikelihood', prior.shape, model.gradLogLikelihood?.bind(model));
  const scoreGradient = prior.compiled.gradient('logLikelihood', undefined, ownGradient) ?? ownGradient;
  const fromPrior: Targets<State> = {
    initial: prior.initial,
    at: (context) => ({ ...prior.target({ context }), scoreGradient }),
  };
  const targets: TargetSequence<State, TemperedPlan> = {
    ...prior,
    ...targetsFrom(start, prior, fromPrior),
    chains,
    followsLineages: true,
    // Only the default move needs to know now whether a derived gradient compiles.
    hasGradient: (settings.move ? scoreGradient : usableGradient(scoreGradient)) !== undefined,
    plan(step) {
      const previous = step.before.plan;
      const from = previous?.context.exponent ?? 0;
      const fitted =
        start === 'fit' && step.t === 0
          ? fitPosterior(step, prior.shape, fromPrior, settings.signal)
          : undefined;
      const exponent = nextExponent(step, from, fitted);
      const path =
        previous?.path ??
        (fitted
          ? startOfPath(fitted.scores, 0)
          : startOfPath(prior.scores(step.population), step.population.logOffset));
      return {
        ...previous,
        fit: fitted?.fit ?? previous?.fit,
        redrawnLogWeight: fitted && -step.logZ,
        context: { ...plainContext(step.number), exponent },
        rise: exponent - from,
        path,
      };
    },
    review(plan, population) {
      const slope = weightedMean(prior.scores(population), population.weights());
      return { ...plan, path: extendPath(plan.path, plan.context.exponent, slope) };
    },
    describe: ({ context }) => ({ exponent: context.exponent }),
  };

  const usual = samplerProgram(targets, settings);
  const program = chains ? lookingBackToRedrawn(usual) : usual;
  const engine = mayHurry
    ? new Engine(
        eitherProgram(
          program,
          samplerProgram(targets, closeMoves(settings, options, targets.hasGradient === true)),
        ),
        {
          ...settings,
          control: options.control ?? closeControl(settings.control as Control),
        },
      )
    : new Engine(program, settings);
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
 * moves all adapt, unless you fix them. With `from: 'fit'` they start near the posterior, and need far fewer steps.
 *
 * The fit climbs from 16 starts, and puts a Student distribution on each of up to eight peaks. The run warns
 * `FIT_FAILED`, and goes on from the prior, if there is no smooth peak, if the fit is too narrow for the posterior's
 * tails, or if the prior has whole numbers, a point mass, no support or over 500 parameters. Without a gradient, each
 * one that the climb needs costs two likelihoods per parameter. The fit is made in step 1, so until then the particles
 * are the prior's. From a close fit the run takes longer steps, resamples below 85% of the particles, and moves only
 * after resampling: by two Hamiltonian sweeps, if it has a gradient. Options that you give still hold.
 *
 * If at most a tenth of the first draws have a positive likelihood, the run goes on drawing until a tenth of the
 * particles do, and allows for that in `logZ`. It stops at 100 draws for each particle. The other samplers do the
 * same, except for {@link populationMonteCarlo} and runs with a `kernel` or rejection control.
 *
 * With `wasteFree`, use at least ten times as many particles as you otherwise would.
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

/** The options of {@link annealedImportanceSampler}: those of tempering, without resampling. */
export type AnnealedImportanceOptions<State, Summary extends object = object> = Omit<
  TemperedOptions<State, Summary>,
  'control' | 'wasteFree' | 'chains' | 'moveWhen'
>;

function startAnnealedImportanceSampler<State, Summary extends object = object>(
  model: BayesianModel<State>,
  options: AnnealedImportanceOptions<NoInfer<State>, Summary> = {},
): TemperedRun<State, Summary> {
  const name = 'annealedImportanceSampler';
  checkObject(`The options of ${name}`, options);
  refuseOptions(options, ['control', 'wasteFree', 'chains', 'moveWhen'], `to ${name}, which never resamples`);
  const defaults = { particles: 1000, essRatio: 0.99, control: NO_CONTROL };
  return startTempering<State, Summary>(name, model, options, defaults);
}

/**
 * Estimates a posterior and its evidence as {@link temperedSampler} does, but never resamples.
 *
 * This is annealed importance sampling (Neal, 2001; Tokdar and Kass, 2010, section 4). Nothing evens the weights out
 * again, so the steps must be small, and `essRatio` is 0.99 by default. The particles are independent if you give a
 * `schedule`, a number of `sweeps` and a move that is not tuned.
 *
 * @param model - A prior and a log-likelihood.
 * @param options - Those of tempering, apart from the ones about resampling. There are 1,000 particles by default.
 * @example
 * ```ts
 * const model = { prior: normal({ mean: 0, sd: 1 }), logLikelihood: (x: number) => normalLogPdf(1, x, 0.1) };
 * annealedImportanceSampler(model, { seed: 1 }).logZEstimate;
 * ```
 * @function
 */
export const annealedImportanceSampler = withStart(
  'annealedImportanceSampler',
  finishing(startAnnealedImportanceSampler),
  startAnnealedImportanceSampler,
);
