import { checkKeys, isList } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { isMissing } from '../../filters/series';
import type { StateSpaceModel } from '../../filters/state-space-model';
import { multiply } from '../../numeric/matrix/product';
import { Comparison, copyData } from '../../shape/copy-data';
import { checkObservedAngles, readAngles } from '../angles';
import {
  COMPLETE,
  type KalmanModel,
  type KalmanObservation,
  overflowed,
  readInitial,
  readObservation,
  SYSTEM_FIELDS,
  SystemReader,
} from '../linear-model';
import { GuidedStep, type Proposal, type Sensor } from './guided-step';
import { jacobianAt } from './linearise';
import {
  type CheckedModel,
  type Equation,
  type EquationAt,
  type NonlinearModel,
  readNonlinearModel,
} from './model';
import { noiseOf, WrappedNormal } from './wrapped-normal';

const OWNER = 'toParticleModel';

/** A linear model as the nonlinear one that it also is. */
function readLinearModel(model: KalmanModel<never>): Omit<CheckedModel, 'observed'> {
  checkKeys(OWNER, model, ['initial', ...SYSTEM_FIELDS, 'angles'], 'INVALID_MODEL');
  const initial = readInitial(model.initial);
  const states = initial.mean.length;
  const angles = readAngles(model.angles, states);
  const systemAt = new SystemReader(states).prepare('', model);
  const equationAt =
    (name: Equation['name'], wrapped: readonly number[]): EquationAt =>
    (t, input, seen) => {
      const system = systemAt(t, input, seen);
      const [matrix, offset] = [system[name], system[`${name}Offset`]];
      if (name === 'observation') checkObservedAngles(angles, offset.length);
      const mean = (state: readonly number[]): number[] => {
        const value = multiply(matrix, state, states);
        for (let k = 0; k < value.length; k++)
          if (!Number.isFinite((value[k] += offset[k]))) throw overflowed(t);
        return value;
      };
      const covariance = system[`${name}Covariance`];
      return { name, size: offset.length, angles: wrapped, covariance, mean, jacobian: () => matrix };
    };
  return {
    initial,
    angles,
    transition: equationAt('transition', angles.state),
    observation: equationAt('observation', angles.observation),
  };
}

/** A test of whether a value is still the same, and has not been changed in place. */
function watch(value: unknown, looksInside: boolean): (now: unknown) => boolean {
  const inside = looksInside && Object(value) === value ? new Comparison(value, copyData(value)) : undefined;
  return (now) => Object.is(now, value) && (inside?.holds() ?? true);
}

/** Holds what all the particles of a step share, for as long as the step, input and observation stay the same. */
class PerStep<Value> {
  private held:
    { t: number; isInput(now: unknown): boolean; isSeen(now: unknown): boolean; value: Value } | undefined =
    undefined;

  /** `readsInput` says whether `compute` may look inside the input, rather than only pass it on. */
  constructor(
    private readonly readsInput: boolean,
    private readonly compute: (t: number, input: unknown, seen: unknown) => Value,
  ) {}

  at(t: number, input: unknown, seen?: unknown): Value {
    const { held } = this;
    if (held?.t === t && held.isInput(input) && held.isSeen(seen)) return held.value;
    const value = this.compute(t, input, seen);
    this.held = { t, isInput: watch(input, this.readsInput), isSeen: watch(seen, true), value };
    return value;
  }

  forget(): void {
    this.held = undefined;
  }
}

/** Stands for an array in which all is missing. Filters pass over other missing observations by themselves. */
const NO_SENSOR: Sensor = {
  values: [],
  noise: /* @__PURE__ */ new WrappedNormal([], []),
  isLinear: true,
  mean: () => [],
  jacobian: () => [],
};

/** The part of the observation's equation that is present. */
function sensorOf(
  equation: Equation,
  observation: unknown,
  t: number,
  { root, size: states }: WrappedNormal,
  isLinear: boolean,
): Sensor {
  const { size, covariance } = equation;
  const all = readObservation(observation, size, t) as number[];
  const present = all.flatMap((value, k) => (Number.isNaN(value) ? [] : [k]));
  const rowsOf = (matrix: ArrayLike<number>, width: number): ArrayLike<number> => {
    if (present.length === size) return matrix;
    const rows: number[] = [];
    for (const k of present) for (let j = 0; j < width; j++) rows.push(matrix[k * width + j]);
    return rows;
  };
  const noise = noiseOf(
    Float64Array.from(present.flatMap((i) => present.map((j) => covariance[i * size + j]))),
    present.map((k) => equation.angles.includes(k)),
  );
  if (noise.rank < noise.size) {
    const message = `At step ${t}: observationCovariance is singular, so the observation has no density by which to weigh particles. Give every component some noise of its own, or use a Kalman filter.`;
    throw new SmcError('INVALID_MODEL', message, { t });
  }
  return {
    values: present.map((k) => all[k]),
    noise,
    isLinear,
    mean: (state) => rowsOf(equation.mean(state), 1),
    jacobian: (state) => rowsOf(jacobianAt(equation, state, root), states),
  };
}

/** Which of so many components are angles. */
function flagsOf(angles: readonly number[], size: number): boolean[] {
  return Array.from({ length: size }, (_, k) => angles.includes(k));
}

/** An equation with its noise ready to be drawn. */
function withNoise(equation: Equation): Pick<Equation, 'mean'> & { noise: WrappedNormal } {
  return {
    mean: equation.mean,
    noise: noiseOf(equation.covariance, flagsOf(equation.angles, equation.size)),
  };
}

/**
 * Turns a Kalman filter's model, linear or not, into one for particle filters, smoothers and learners.
 *
 * States and drawn observations are arrays. The result has `logTransition`, `sampleObservation`, and a `proposal` that looks at the
 * observation. For a linear model that is the optimal one (Doucet, Godsill and Andrieu, 2000). Otherwise each particle
 * linearises the observation again until it settles, and some draws come from wider laws, to bound the weights.
 *
 * `transitionCovariance` may have any rank. `observationCovariance` must have full rank, to give a density.
 *
 * If `transitionCovariance` has low rank, `logTransition` is `-Infinity` for a move that the noise cannot make.
 * Backward smoothing stays right, but is then no better than `pathSmoother`. Learn parameters with `pmmh`, as
 * `particleGibbs` cannot move one that changes which moves are possible.
 *
 * Angles lie between -π and π, so average one with a sample's `circularMean`. Their densities are summed over whole
 * turns. Matrices that are functions are called once for all the particles of a step, so they must depend only on
 * `t` and the input.
 *
 * The likelihood is unbiased however badly the proposal fits. So an `observationJacobian`, which is used unchecked,
 * can cost precision but adds no bias. Only the draws from the transition find a second peak, as when a sensor
 * reads x². They are 2% to 62% of all draws for a sensor that curves, and one in 1,000 for a function that looks
 * linear. The proposal gains much less if a sharp sensor leaves a long curve of likely states, as one range does in
 * a plane.
 *
 * @param model - A model of {@link kalmanFilter}, or of {@link extendedKalmanFilter} and {@link unscentedKalmanFilter}.
 * @example
 * ```ts
 * const model = toParticleModel({
 *   initial: { mean: [1], covariance: 0.1 },
 *   transitionMean: ([x]) => [x + 0.1 * Math.sin(x)],
 *   transitionCovariance: 0.04,
 *   observationMean: ([x]) => [Math.exp(x)],
 *   observationCovariance: 1e-4,
 * });
 * particleFilter(model, { seed: 1 }).run([3.1, 3.6, null, 4.4]).sample.mean();
 * ```
 */
export function toParticleModel<Input = void>(
  model: NonlinearModel<Input> | KalmanModel<Input>,
): StateSpaceModel<number[], KalmanObservation, Input> {
  const isNonlinear = 'transitionMean' in Object(model) || 'observationMean' in Object(model);
  const checked = isNonlinear
    ? readNonlinearModel(OWNER, model as NonlinearModel<Input>)
    : readLinearModel(model as KalmanModel<Input>);
  const { initial, angles } = checked;
  const isLinear = !isNonlinear && angles.state.length + angles.observation.length === 0;
  const start = noiseOf(initial.covariance, flagsOf(angles.state, initial.mean.length));

  const varies = SYSTEM_FIELDS.some((field) => typeof (model as KalmanModel<Input>)[field] === 'function');
  const motions = new PerStep(varies, (t, input) => withNoise(checked.transition(t, input)));
  const emissions = new PerStep(varies, (t, input) => withNoise(checked.observation(t, input, COMPLETE)));
  const guides = new PerStep(varies, (t, input, seen) => {
    const motion = motions.at(t, input);
    const isGap = isList(seen) && seen.length > 0 ? Array.from(seen).every(isMissing) : isMissing(seen);
    const sensor = isGap
      ? NO_SENSOR
      : sensorOf(checked.observation(t, input, seen), seen, t, motion.noise, isLinear);
    return { motion, sensor, step: new GuidedStep(motion.noise, sensor) };
  });
  /** A filter asks for the density of each draw at once, so the last fit serves twice. */
  let drawn: { state: number[]; previous: number[]; step: GuidedStep; proposal: Proposal } | undefined;

  // An input with a default does not count in a function's length, by which filters judge whether one was forgotten.
  // The model's own functions are judged when they fail.
  return {
    initial(rng) {
      // Between runs, the model's functions may have been given other values to work with.
      for (const shared of [motions, emissions, guides]) shared.forget();
      return start.sample(initial.mean, rng);
    },
    transition(previous, t, rng, input: unknown = undefined) {
      const motion = motions.at(t, input);
      return motion.noise.sample(motion.mean(previous), rng);
    },
    logTransition(state, previous, t, input) {
      const motion = motions.at(t, input);
      return motion.noise.logPdf(state, motion.mean(previous));
    },
    logLikelihood(observation, state, t, input: unknown = undefined) {
      const { sensor } = guides.at(t, input, observation);
      return sensor.noise.logPdf(sensor.values, sensor.mean(state));
    },
    sampleObservation(state, t, rng, input) {
      const emission = emissions.at(t, input);
      return emission.noise.sample(emission.mean(state), rng);
    },
    proposal: {
      sample(previous, observation, t, rng, input) {
        const { motion, step } = guides.at(t, input, observation);
        const proposal = step.proposal(motion.mean(previous));
        drawn = { state: proposal.sample(rng), previous, step, proposal };
        return drawn.state;
      },
      logPdf(state, previous, observation, t, input) {
        const { motion, step } = guides.at(t, input, observation);
        const last = drawn;
        drawn = undefined;
        const isLast = last?.state === state && last.previous === previous && last.step === step;
        return (isLast ? last.proposal : step.proposal(motion.mean(previous))).logPdf(state);
      },
    },
  };
}
