import type { Distribution } from '../../distributions/distribution';
import { attempt, SmcError } from '../../errors/smc-error';
import type { SupportShape } from '../../shape/column-shape';
import { normalize, type Sample } from '../../weights/sample';
import { essOf, summarizeWeights } from '../../weights/weight-summary';
import { continuousShape, toVector, unboundedSupport } from '../continuous-states';

/** The draws of positive weight, from which the next proposal is fitted. */
export interface Pilot<Point> {
  readonly points: readonly Point[];
  /** The log of the target over the proposal, up to a constant. */
  readonly logWeights: Float64Array;
  /** The log-density of the proposal that the points came from. */
  readonly logProposals: Float64Array;
}

export function pilotOf<State>(sample: Sample<State>, proposal: Distribution<State>): Pilot<State> {
  const points = sample.values.filter((_, i) => sample.rawLogWeights[i] > -Infinity);
  const logWeights = sample.logWeights.filter((logWeight) => logWeight > -Infinity);
  const logProposals = attempt('proposal.logPdf', () =>
    Float64Array.from(points, (point) => proposal.logPdf(point)),
  );
  return { points, logWeights, logProposals };
}

/** Beyond this, the sums of squares in a fit could overflow. */
const FARTHEST = 1e100;

/** The same draws on the unconstrained scale of the proposal's support, less any on its edge or too far out to fit. */
export function freePilot<State>(
  owner: string,
  { points, logWeights, logProposals }: Pilot<State>,
  { support }: Distribution<State>,
  maxDimension: number,
): Pilot<Float64Array> & { shape: SupportShape<State> } {
  const shape = continuousShape<State>(owner, support ?? unboundedSupport(points[0]), maxDimension);
  const vectors = points.map(() => new Float64Array(shape.scale.dimension));
  const free = logProposals.map((logProposal, i) => logProposal + toVector(shape, points[i], vectors[i]));
  const isInside = (_: unknown, i: number): boolean =>
    free[i] > -Infinity && vectors[i].every((entry) => Math.abs(entry) < FARTHEST);
  return {
    shape,
    points: vectors.filter(isInside),
    logWeights: logWeights.filter(isInside),
    logProposals: free.filter(isInside),
  };
}

export function normalized(logWeights: Float64Array): Float64Array {
  return normalize(logWeights, summarizeWeights(logWeights));
}

/** How many effective draws a fit needs for each of its parameters. */
const DRAWS_PER_PARAMETER = 5;

/**
 * The greatest power of the weights, up to 1, that leaves enough effective draws to fit so many
 * parameters. Without it, a poor first proposal would be fitted to its one or two heaviest draws.
 */
export function safeExponent(logWeights: Float64Array, parameters: number): number {
  const count = logWeights.length;
  if (count < 2 * parameters + 2) {
    const message = `Only ${count} draws have positive weight, too few to fit ${parameters} parameters. Use more particles, or a proposal nearer the target.`;
    throw new SmcError('NUMERICAL_FAILURE', message);
  }
  const wanted = Math.min(count / 2, Math.max(count / 20, 30, DRAWS_PER_PARAMETER * parameters));
  const isEnough = (exponent: number): boolean =>
    essOf(summarizeWeights(logWeights.map((logWeight) => exponent * logWeight))) >= wanted;
  if (isEnough(1)) return 1;
  // Bisected on the log scale, since log-weights may span any range.
  let [low, high] = [-745, 0];
  while (high - low > 0.01) {
    const middle = (low + high) / 2;
    if (isEnough(Math.exp(middle))) low = middle;
    else high = middle;
  }
  return Math.exp(low);
}
