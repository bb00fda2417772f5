import type { Distribution } from '../distributions/distribution';
import type { Control } from '../engine/control';
import type { Population } from '../engine/particles/population';
import { type Step, stepOf } from '../engine/step';
import { between, byDefault, optional, type OptionsOf, readOptions, share, such } from '../errors/options';
import { attempt, SmcError } from '../errors/smc-error';
import type { Rng } from '../random/rng';
import { systematic } from '../resampling/systematic';
import { asGiven, keepData } from '../shape/kept-data';
import type { WritableShape } from '../shape/shape';

const injectParticlesOptions = <State, Observation, Input>() =>
  ({
    /**
     * Where fresh states come from, in place of the model's `initial`: a distribution, or a function that draws one.
     * The function is given the latest observation that the filter has used, with its step and input, and draws a
     * state for that step. It runs as plain code, on the first thread.
     *
     * @param rng - The source of random numbers. Draw from nothing else, so that a seed repeats the run.
     * @param observation - The latest observation that the filter has used.
     * @param t - The number of its step, counted from 1.
     * @param input - That step's input, if the model takes inputs.
     */
    from: optional(
      such<
        | Pick<Distribution<State>, 'sample'>
        | ((rng: Rng, observation: Observation, t: number, input: Input) => State)
      >(
        'a distribution, or a function that draws a state',
        (given) => typeof given === 'function' || typeof given?.sample === 'function',
      ),
    ),
    /** The weight of the latest likelihood in the fast average: 0.9 by default. */
    fastRate: byDefault(0.9, between(0, 1)),
    /** Its weight in the slow average, which must be less: 0.01 by default. */
    slowRate: byDefault(0.01, share),
    /** Particles are injected while the fast average is below this share of the slow one: 0.002 by default. */
    threshold: byDefault(0.002, between(0, 1)),
    /** The greatest share of the particles to replace in a step: 0.5 by default. */
    maxShare: byDefault(0.5, between(0, 1)),
  }) as const;

/** The options of {@link injectParticles}. */
export interface InjectParticlesOptions<
  State = unknown,
  Observation = unknown,
  Input = unknown,
> extends OptionsOf<typeof injectParticlesOptions<State, Observation, Input>> {}

interface Datum {
  readonly observation: unknown;
  readonly input: unknown;
}

/** Snapshots store this as it is, so its names never change. */
interface Memory {
  /** The number of likelihoods in the averages. */
  readonly count: number;
  readonly logFast: number;
  readonly logSlow: number;
  /** log Z before the last step, unless that had no observation. */
  readonly logZ?: number | undefined;
  /** What that step was given, if `from` needs it. */
  readonly datum?: Datum | undefined;
}

/** Until there are 1 / rate likelihoods, it is their plain mean, so that the first has no special weight. */
function nextLogAverage(logAverage: number, logLikelihood: number, rate: number, count: number): number {
  const weight = Math.max(rate, 1 / count);
  const [old, added] = [logAverage + Math.log1p(-weight), logLikelihood + Math.log(weight)];
  return Math.max(old, added) + Math.log1p(Math.exp(-Math.abs(old - added)));
}

function drawStates(step: Step, shape: WritableShape, count: number, draw: () => unknown): Population {
  const fresh = step.workspace.acquire(count).setWeights(0);
  for (let i = 0; i < count; i++) {
    const problem = shape.write(fresh, i, attempt('from', draw, step.number));
    if (problem !== undefined)
      throw new SmcError('INVALID_MODEL', `from gave ${problem}. It must draw a state of the model.`);
  }
  return fresh;
}

/** Resamples to `particles` in all, of which these are the last. Each stands for the mean weight, exp(logZ). */
function mixIn(step: Step, fresh: Population, logZ: number): void {
  const { workspace, particles, population } = step;
  // The others have been weighed by any look-ahead already.
  const replay = step.replay(step.number, step.plan, fresh);
  replay.weigh();
  const weighed = replay.population;
  const survivors = systematic(population.weights(), particles - weighed.size, step.rng);
  const mixed = workspace.acquire(particles);
  workspace.place(population, survivors, mixed, 0);
  workspace.place(weighed, Int32Array.from(weighed.logWeights.keys()), mixed, survivors.length);
  const shift = weighed.logOffset + (logZ - step.logZ);
  const logWeights = new Float64Array(particles);
  weighed.logWeights.forEach((logWeight, i) => (logWeights[survivors.length + i] = logWeight + shift));
  workspace.release(weighed);
  step.forgetLineage('fresh particles were injected');
  step.replace(mixed.setWeights(step.logZ, logWeights), survivors);
}

/**
 * A control that lets a lost particle filter recover, by putting in fresh particles when the likelihood falls.
 *
 * This is augmented Monte Carlo localisation (Thrun, Burgard and Fox, 2005). It keeps a fast and a slow average of the
 * likelihood, and replaces the share `1 - fast / (threshold * slow)` of the particles. It does nothing otherwise, so
 * combine it with a control that resamples.
 *
 * Each observation moves an average by `rate * (likelihood - average)`. A missing one leaves both alone, and no
 * injection follows it. When the control acts, it resamples to `particles` in all, and the step's row counts those
 * `injected`. The fresh particles then move and are weighed like the others.
 *
 * A fresh particle has no past, so smoothers, `rejuvenation` and rejection control refuse this control, as does
 * anything but a particle filter.
 *
 * An injection changes the model, to one whose state may jump at that step. `logZ` is then the changed model's, and
 * the run warns `PARTICLES_INJECTED`. The jump is to a fresh state, with probability `injected / particles`.
 * {@link pmmh} and {@link smcSquared} warn `BIASED_LIKELIHOOD`.
 *
 * @param options - Where fresh states come from, the rates of the averages, and when and how much to inject.
 * @example
 * ```ts
 * combineControls(injectParticles(), resample());
 * injectParticles({ from: (rng, y: number) => rng.normal(y, 2) });
 * ```
 */
export function injectParticles<State = unknown, Observation = unknown, Input = unknown>(
  options: InjectParticlesOptions<State, Observation, Input> = {},
): Control<NoInfer<State>> {
  const settings = readOptions('injectParticles', options, injectParticlesOptions());
  const { from, fastRate, slowRate, threshold, maxShare } = settings;
  if (slowRate >= fastRate)
    throw new SmcError('INVALID_OPTION', `slowRate, ${slowRate}, must be below fastRate, ${fastRate}.`);

  function freshParticles(step: Step, shape: WritableShape, count: number, datum?: Datum): Population {
    if (from === undefined) return step.workspace.start(count);
    const { rng, t } = step;
    const [observation, input] = [asGiven(datum?.observation), asGiven(datum?.input)];
    return drawStates(step, shape, count, () =>
      typeof from === 'function' ? from(rng, observation, t, input) : from.sample(rng),
    );
  }

  return {
    changesModel: true,
    apply(context) {
      const step = stepOf(context);
      const { shapeOfFresh: shape, particles } = step;
      if (shape === undefined)
        throw new SmcError(
          'INVALID_OPTION',
          'injectParticles works only in a particleFilter without paths, rejuvenation or rejection control, because a fresh particle has no past.',
        );
      const datum = step.input as Datum;
      const logZ = step.before.population.logZ(particles);
      const last = (step.memory ?? { count: 0, logFast: 0, logSlow: 0 }) as Memory;
      const coming = datum.observation !== undefined && {
        logZ,
        datum: typeof from === 'function' ? keepData(datum) : undefined,
      };
      let { count, logFast, logSlow } = last;
      if (last.logZ !== undefined) {
        count++;
        logFast = nextLogAverage(logFast, logZ - last.logZ, fastRate, count);
        logSlow = nextLogAverage(logSlow, logZ - last.logZ, slowRate, count);
      }
      step.memory = { count, logFast, logSlow, ...coming } satisfies Memory;

      const ratio = Math.exp(logFast - logSlow);
      if (last.logZ === undefined || ratio >= threshold) return;
      const wanted = Math.floor(particles * Math.min(maxShare, 1 - ratio / threshold));
      const injected = Math.min(wanted, particles - 1);
      if (injected === 0) return;
      mixIn(step, freshParticles(step, shape, injected, last.datum), logZ);
      step.report({ injected });
      const message = `The likelihood had fallen, so ${injected} of the ${particles} particles were replaced by fresh ones before step ${step.number}. From there on, logZ and the sample are those of a model whose state may jump. To compare or fit models, leave out injectParticles, and put any jumps in the transition.`;
      step.warn('PARTICLES_INJECTED', message);
    },
  };
}
