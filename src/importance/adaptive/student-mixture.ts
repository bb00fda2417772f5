import type { Distribution } from '../../distributions/distribution';
import { multivariateStudent } from '../../distributions/multivariate';
import { SmcError } from '../../errors/smc-error';
import { squaredDistance } from '../../moves/tuning/gaussian';
import { cholesky, logDeterminantOfLower } from '../../numeric/matrix/cholesky';
import { toNested } from '../../numeric/matrix/read';
import { logSumExp } from '../../numeric/vector';
import type { Rng } from '../../random/rng';
import { categoricalVariate, cumulativeSums } from '../../random/variates-discrete';
import { normalized, type Pilot } from './pilot';

/** One Student distribution of a mixture. */
export interface Component {
  readonly weight: number;
  readonly location: Float64Array;
  /** Flat, and positive definite. */
  readonly scale: Float64Array;
}

/** A mixture as seen from some points. */
interface Evaluation {
  readonly components: readonly Component[];
  /** The log-density at each point, up to a constant that depends on df alone. */
  readonly logDensities: Float64Array;
  /** For each component, its part of that, and the squared Mahalanobis distances. */
  readonly parts: readonly { readonly logs: Float64Array; readonly distances: Float64Array }[];
}

export function studentOf({ location, scale }: Component, df: number): Distribution<number[]> {
  return multivariateStudent({ df, location, scaleMatrix: toNested(scale, location.length) });
}

/** The mean and covariance under weights of any positive sum. */
export function momentsOf(points: readonly Float64Array[], weights: Float64Array): Component {
  const n = points[0].length;
  const weight = weights.reduce((sum, entry) => sum + entry, 0);
  const location = new Float64Array(n);
  const scale = new Float64Array(n * n);
  for (let i = 0; i < points.length; i++)
    for (let a = 0; a < n; a++) location[a] += (weights[i] / weight) * points[i][a];
  for (let i = 0; i < points.length; i++) {
    const point = points[i];
    for (let a = 0; a < n && weights[i] > 0; a++) {
      const term = (weights[i] / weight) * (point[a] - location[a]);
      for (let b = 0; b <= a; b++) scale[a * n + b] += term * (point[b] - location[b]);
    }
  }
  for (let a = 0; a < n; a++) for (let b = 0; b < a; b++) scale[b * n + a] = scale[a * n + b];
  return { weight, location, scale };
}

/** Undefined if a scale matrix is singular. */
export function evaluate(
  components: readonly Component[],
  points: readonly Float64Array[],
  df: number,
): Evaluation | undefined {
  const n = points[0].length;
  const lower = new Float64Array(n * n);
  const parts: Evaluation['parts'][number][] = [];
  for (const { weight, location, scale } of components) {
    if (!cholesky(scale, n, lower)) return undefined;
    const logPeak = Math.log(weight) - logDeterminantOfLower(lower, n);
    const [logs, distances] = [new Float64Array(points.length), new Float64Array(points.length)];
    for (let i = 0; i < points.length; i++) {
      distances[i] = squaredDistance(points[i], location, lower);
      logs[i] = logPeak - 0.5 * (df + n) * Math.log1p(distances[i] / df);
    }
    parts.push({ logs, distances });
  }
  const logDensities = parts[0].logs.slice();
  for (const { logs } of parts.slice(1)) {
    for (let i = 0; i < logs.length; i++)
      logDensities[i] =
        Math.max(logs[i], logDensities[i]) + Math.log1p(Math.exp(-Math.abs(logs[i] - logDensities[i])));
  }
  return { components, logDensities, parts };
}

/**
 * One EM step towards the weighted maximum likelihood fit. A component with too few effective points
 * keeps its shape, since it would collapse on them.
 */
function emStep(
  from: Evaluation,
  points: readonly Float64Array[],
  weights: Float64Array,
  df: number,
): Component[] {
  const n = points[0].length;
  const pulls = new Float64Array(points.length);
  return from.parts.map(({ logs, distances }, c) => {
    let weight = 0,
      squares = 0;
    for (let i = 0; i < points.length; i++) {
      const share = weights[i] * Math.exp(logs[i] - from.logDensities[i]);
      weight += share;
      squares += share * share;
      pulls[i] = (share * (df + n)) / (df + distances[i]);
    }
    if (!(squares > 0 && weight * weight > (n + 1) * squares)) return { ...from.components[c], weight };
    const { weight: pull, location, scale } = momentsOf(points, pulls);
    return { weight, location, scale: scale.map((entry) => (entry * pull) / weight) };
  });
}

/** Part of the way from one mixture to another. */
function blend(from: readonly Component[], to: readonly Component[], share: number): Component[] {
  const between = (a: number, b: number): number => a + share * (b - a);
  return from.map(({ weight, location, scale }, c) => ({
    weight: between(weight, to[c].weight),
    location: location.map((entry, k) => between(entry, to[c].location[k])),
    scale: scale.map((entry, k) => between(entry, to[c].scale[k])),
  }));
}

const EM_STEPS = 10;
const MAX_DESCENTS = 25;
/** A gain in log(1 + cv²) far below the noise of its estimate. */
const NEGLIGIBLE = 1e-4;

export function singularDraws(): SmcError {
  const message =
    'No proposal can be fitted, because the weighted draws do not vary in every dimension. Check that no number of the state is constant, or follows from the others, under the starting proposal.';
  return new SmcError('NUMERICAL_FAILURE', message);
}

/** A first mixture: centres drawn far apart, as in k-means++, then some steps of EM. */
function freshMixture(
  points: readonly Float64Array[],
  weights: Float64Array,
  count: number,
  df: number,
  rng: Rng,
): Evaluation {
  const whole = momentsOf(points, weights);
  const n = whole.location.length;
  const components: Component[] = [];
  let nearest: Float64Array | undefined;
  while (components.length < count) {
    const odds = weights.map((weight, i) => weight * (nearest?.[i] ?? 1));
    const location = count === 1 ? whole.location : points[categoricalVariate(rng, cumulativeSums(odds))];
    components.push({ weight: 1 / count, location, scale: whole.scale.map((entry) => entry / count ** 2) });
    // Each coordinate in its own units: whitening would shrink the very direction that parts the modes.
    nearest = Float64Array.from(points, (point, i) => {
      const distance = point.reduce(
        (sum, entry, a) => sum + (entry - location[a]) ** 2 / whole.scale[a * n + a],
        0,
      );
      return Math.min(distance, nearest?.[i] ?? Infinity);
    });
  }
  let mixture = evaluate(components, points, df);
  if (mixture === undefined) throw singularDraws();
  for (let step = 0; step < EM_STEPS; step++)
    mixture =
      evaluate(blend(mixture.components, emStep(mixture, points, weights, df), 0.9), points, df) ?? mixture;
  return mixture;
}

/**
 * The Student mixture that minimises Oh and Berger's estimate of cv², the sum of w² q' / q over draws
 * from q'. Its gradient is minus that of a log-likelihood weighted by those terms, so an EM step
 * under them points downhill, and a line search along it needs no general optimiser.
 */
export function minimiseCv2(
  { points, logWeights, logProposals }: Pilot<Float64Array>,
  { count, df, previous }: { count: number; df: number; previous: readonly Component[] | undefined },
  rng: Rng,
): readonly Component[] {
  const logTerms = ({ logDensities }: Evaluation): Float64Array =>
    logWeights.map((logWeight, i) => 2 * logWeight + logProposals[i] - logDensities[i]);
  const scored = (mixture: Evaluation | undefined): { mixture?: Evaluation; cost: number } => ({
    mixture,
    cost: mixture ? logSumExp(logTerms(mixture)) : Infinity,
  });

  // A fresh start each time lets a mixture escape a poor split of the modes.
  const fresh = scored(freshMixture(points, normalized(logWeights), count, df, rng));
  const warm = scored(previous && evaluate(previous, points, df));
  let best = warm.cost <= fresh.cost ? warm : fresh;
  for (let descent = 0; descent < MAX_DESCENTS; descent++) {
    const from = best.mixture as Evaluation;
    const before = best.cost;
    const aim = emStep(from, points, normalized(logTerms(from)), df);
    // The terms follow p² / q, which is as far from the target p as q is, but on the other side. So try half a step first.
    for (let share = 0.5; share > 0.01 && best.cost === before; share /= 2) {
      const trial = scored(evaluate(blend(from.components, aim, share), points, df));
      if (trial.cost < before) best = trial;
    }
    if (before - best.cost < NEGLIGIBLE) break;
  }
  return (best.mixture as Evaluation).components;
}
