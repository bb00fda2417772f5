// From target t - 1 to target t. Sections and equations are those of Del Moral, Doucet and Jasra (2006).
import {
  exponential,
  gibbsKernel,
  mixKernels,
  kernelPair,
  type SamplerKernel,
  type SamplerModel,
} from 'sequential-monte-carlo';
import { LastKnot } from './changepoint-last-knot';
import { type Changepoints, drawLevel, levelLogPdf, type Path, type Segment } from './changepoints';

/**
 * The chances of the paper's two moves. What is left goes to the move that simulates the prior, and must
 * be above 0. A sweep can restore the paths that the two cannot reach, but not their share of the evidence.
 */
export interface MoveChances {
  extend: number;
  birth: number;
}

/** Mostly the paper's moves, and of those mostly the one that it prefers. */
export const MOVE_CHANCES: MoveChances = { extend: 0.5, birth: 0.1 };

/** Section 5.2.1: redraws the last knot from its full conditional, which gives weight (26). */
function extendKernel(model: Changepoints): SamplerKernel<Path> {
  const knot = new LastKnot(model);
  return gibbsKernel<Path>({
    sample: (path, t, rng) => model.withKnot(path, path.length - 1, knot.sample(path, t, rng)),
    logConditional: (path, t) => knot.logPdf(path, t),
  });
}

/** Section 5.2.2: adds a knot anywhere after the last, with a level from its full conditional. */
function birthKernel(model: Changepoints): SamplerKernel<Path> {
  const conditional = (last: Segment, start: number, t: number) => {
    const priorRate = last.level / model.prior.levelVariance;
    const events = model.countBefore(t) - model.countBefore(start);
    return { shape: last.level * priorRate + events, rate: priorRate + (t - start) };
  };
  return kernelPair<Path>({
    sample(path, t, rng) {
      const last = path[path.length - 1];
      const start = rng.uniform(last.start, t);
      const { shape, rate } = conditional(last, start, t);
      return [...path, model.segment(start, drawLevel(shape, rate, rng), last)];
    },
    logForward(path, previous, t) {
      const last = previous[previous.length - 1];
      const { start, level, logLevel } = path[previous.length];
      const { shape, rate } = conditional(last, start, t);
      return levelLogPdf(level, logLevel, shape, rate) - Math.log(t - last.start);
    },
    // The way back is certain: delete that knot.
    logBackward: () => 0,
  });
}

/** Keeps the path, and simulates the prior on [t - 1, t). It alone can reach every path. */
function priorKernel(model: Changepoints): SamplerKernel<Path> {
  const { knotRate, levelVariance } = model.prior;
  const gap = exponential({ rate: knotRate });
  return kernelPair<Path>({
    sample(previous, t, rng) {
      let path = previous;
      let start = t - 1;
      while ((start += gap.sample(rng)) < t) {
        const last = path[path.length - 1];
        const rate = last.level / levelVariance;
        path = [...path, model.segment(start, drawLevel(last.level * rate, rate, rng), last)];
      }
      return path;
    },
    logForward(path, previous) {
      let sum = -knotRate;
      for (let j = previous.length; j < path.length; j++) sum += Math.log(knotRate) + path[j].logPrior;
      return sum;
    },
    logBackward: () => 0,
  });
}

/** The targets, with a mixture (16) of the three kernels. As in the paper, a path with no knot to move gets a birth. */
export function changepointSampler(model: Changepoints, chances = MOVE_CHANCES): SamplerModel<Path> {
  const { knotRate } = model.prior;
  const priorChance = Math.max(0, 1 - (chances.extend + chances.birth));
  const extendChance = (knots: number) => (knots > 0 ? chances.extend : 0);
  const birthChance = (knots: number) => (knots > 0 ? chances.birth : chances.birth + chances.extend);

  // The optimal backward probabilities (23) are in proportion to how often each kernel leads to a path.
  // These are exactly so when the particles follow the prior, and they stay valid when they do not.
  const backward = (kernel: 'extend' | 'birth' | 'prior') => (path: Path, t: number) => {
    const knots = path.length - 1;
    // Neither of the paper's moves leaves no knot, or two in the newest interval.
    if (knots === 0 || path[knots - 1].start > t - 1) return kernel === 'prior' ? 1 : 0;
    const room = t - path[knots - 1].start;
    const extend = (extendChance(knots) * (room - 1)) / room;
    const birth = birthChance(knots - 1) / (knotRate * room);
    const prior = priorChance * Math.exp(-knotRate);
    return (kernel === 'extend' ? extend : kernel === 'birth' ? birth : prior) / (extend + birth + prior);
  };

  return {
    initial: model.initial,
    logTarget: (path, t) => model.logTarget(path, t),
    kernel: mixKernels<Path>(
      {
        kernel: extendKernel(model),
        probability: (path) => extendChance(path.length - 1),
        backwardProbability: backward('extend'),
      },
      {
        kernel: birthKernel(model),
        probability: (path) => birthChance(path.length - 1),
        backwardProbability: backward('birth'),
      },
      { kernel: priorKernel(model), probability: priorChance, backwardProbability: backward('prior') },
    ),
  };
}
