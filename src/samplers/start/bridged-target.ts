// Tempering from a distribution q. The base of each target is q, where the prior allows, and its score is the
// log of prior × likelihood / q. So exponent 1 is the posterior, and log Z is the evidence.
import { type Distribution, slopeOf } from '../../distributions/distribution';
import type { Block } from '../../engine/particles/block';
import { firstInRange } from '../../errors/overflow';
import { attempt, SmcError } from '../../errors/smc-error';
import {
  eachState,
  type Ends,
  type Evaluator,
  type Gradient,
  gradientOf,
  type Launch,
  type MoveContext,
  type Target,
  type Trajectories,
} from '../../moves/target';
import { createRng } from '../../random/create-rng';
import { SupportShape } from '../../shape/column-shape';
import { isNearEdge } from '../../shape/transforms';
import type { Initial, Scored } from '../prior-model';

/** A distribution to temper from. */
export interface Start<State> {
  readonly distribution: Distribution<State>;
  readonly logPdf: Evaluator;
  readonly gradient?: Gradient | undefined;
  readonly freeSlopes?: Ends['freeSlopes'];
  /** If it is a single Student distribution on the free scale, which compiled trajectories can follow. */
  readonly student?: Launch['student'];
  /** Called for a state where its density is zero, but the prior's is not. */
  onGap?(states: Block, index: number): void;
}

/** The first target, and those that follow. */
export interface Targets<State> {
  readonly initial: Initial<State>;
  at(context: MoveContext): Target;
}

export function bridgedTargets<State>(
  prior: Targets<State>,
  width: number,
  start: Start<State>,
): Targets<State> {
  const { distribution, student, freeSlopes } = start;
  const logPrior = prior.initial.logPdf;
  const logPriorsOf = (states: Block): Float64Array => {
    const logPriors = new Float64Array(states.size);
    logPrior(states, logPriors);
    return logPriors;
  };
  const logBase: Evaluator = (states, out) => {
    start.logPdf(states, out);
    const logPriors = logPriorsOf(states);
    for (let i = 0; i < out.length; i++) {
      if (logPriors[i] === -Infinity) out[i] = -Infinity;
      else if (out[i] === -Infinity) start.onGap?.(states, i);
    }
  };
  const score: Evaluator = (states, out) => {
    prior.initial.score?.(states, out);
    const [logPriors, logBases] = [logPriorsOf(states), states.columns[width]];
    for (let i = 0; i < out.length; i++) out[i] += logPriors[i] - logBases[i];
  };
  const bridged =
    (follow: Trajectories): Trajectories =>
    (particles, rows, scale, map, launch) =>
      student?.map.mean.length === scale.dimension
        ? follow(particles, rows, scale, map, { ...launch, student })
        : launch.exponent === 1 && follow(particles, rows, scale, map, launch);
  return {
    initial: { name: 'from', distribution, logPdf: logBase, score },
    at(context) {
      const last = prior.at({ ...context, exponent: 1 });
      const first = { context: last.context, logBase, baseGradient: start.gradient };
      const { scoreGradient: own, whiteRoutines } = last;
      const scoreGradient = own?.trajectories ? { ...own, trajectories: bridged(own.trajectories) } : own;
      return { context, logBase, score, scoreGradient, whiteRoutines, ends: { first, last, freeSlopes } };
    },
  };
}

const PRIOR_DRAWS = 1000;
const GAP_ADVICE =
  'The evidence would leave such states out. Give a distribution that is positive wherever the prior is, such as a mixture of yours and the prior.';

/** A user's distribution. It is refused if a draw of the prior, or later any proposal, finds a gap in it. */
export function givenStart<State>(
  { shape, initial }: Scored<State>,
  from: Distribution<State>,
): Start<State> {
  // At an edge, a density may be zero by rounding alone.
  const isInside = (state: State): boolean => {
    if (!(shape instanceof SupportShape)) return true;
    const numbers = shape.numbersOf(state);
    return typeof numbers === 'string' || !isNearEdge(shape.scale, numbers);
  };
  const rng = createRng('gaps');
  for (let k = 0; k < PRIOR_DRAWS; k++) {
    const state = attempt('prior.sample', () => firstInRange(() => initial.distribution.sample(rng)));
    if (isInside(state) && attempt('from.logPdf', () => from.logPdf(state)) === -Infinity)
      throw new SmcError(
        'INVALID_OPTION',
        `from.logPdf gave -Infinity at a draw of the prior. ${GAP_ADVICE}`,
      );
  }
  return {
    distribution: from,
    logPdf: eachState('from.logPdf', shape, from.logPdf.bind(from)),
    gradient: gradientOf('from.gradLogPdf', shape, slopeOf(from)),
    onGap(states, i) {
      states.enter('from.logPdf', i);
      if (isInside(shape.read(states, i)))
        states.fail('INVALID_OPTION', 'gave -Infinity where the prior is positive', GAP_ADVICE);
    },
  };
}
