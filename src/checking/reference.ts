import type { Distribution } from '../distributions/distribution';
import { multivariateNormal } from '../distributions/multivariate';
import type { Support } from '../distributions/support';
import { cholesky } from '../numeric/matrix/cholesky';
import type { Rng } from '../random/rng';
import { completed, continuousPart, freePathsOf, type FreeScale, freeScaleOf } from '../shape/free-scale';
import { withNumber } from '../shape/numbers';
import { weightedCovarianceMatrix, weightedMean } from '../weights/moments';
import { nameOfPath, type Path, pathsIn, valueAt } from '../weights/state-paths';
import { fingerprint, ScoreMap } from './features';

/** A distribution that resembles some draws, and whose own sampler and density are known to agree. */
interface Reference<State> {
  /** The continuous numbers of a state. */
  readonly names: readonly string[];
  /** Undefined for a draw beyond the range that was seen, where the user's density may mean nothing. */
  sample(rng: Rng): State | undefined;
  /** Undefined beyond that range. The scores are roughly standard normal, one for each name. */
  locate(state: State): { logPdf: number; scores: number[] } | undefined;
}

const MAX_DIMENSION = 100;

/** The numbers that seem to have a density, in states that have no support. */
function continuousPaths(pilot: readonly unknown[]): Path[] {
  return pathsIn(pilot[0]).filter((path) => {
    const values = pilot.map((state) => valueAt(state, path));
    return (
      values.every(Number.isFinite) &&
      !values.every(Number.isInteger) &&
      new Set(values).size === values.length
    );
  });
}

/** The state with the numbers that follow from its free ones, unless one of those falls below its bound. */
function withFollowers<State>(state: State, scale: FreeScale): State | undefined {
  const numbers = completed(
    scale,
    Float64Array.from(scale.paths, (path) => valueAt(state, path) as number),
  );
  const lows = scale.parts.flatMap(({ low, width }) => new Array<number>(width).fill(low));
  if (!numbers.every((x, k) => x > lows[k])) return undefined;
  return scale.paths.reduce((partial, path, k) => withNumber(partial, path, numbers[k], state), state);
}

/** A density's mass beyond the reach of doubles piles up just inside 0 or 1, and only looks like an atom. */
function isRoundedToEdge(value: number): boolean {
  return Math.abs(value) < 1e-300 || Math.abs(Math.abs(value) - 1) < 1e-13;
}

function spansEveryDimension(columns: readonly Float64Array[], weights: Float64Array): boolean {
  const n = columns.length;
  const covariance = Float64Array.from(weightedCovarianceMatrix(columns, weights).flat());
  const lower = new Float64Array(n * n);
  return (
    cholesky(covariance, n, lower) &&
    columns.every((_, a) => lower[a * n + a] ** 2 > 1e-12 * covariance[a * n + a])
  );
}

/**
 * A normal copula for the continuous numbers, times the frequencies of whatever else is in a state.
 * Returns the reason instead if the draws allow none.
 */
export function fitReference<State>(
  pilot: readonly State[],
  support: Support | undefined,
): Reference<State> | string {
  const scale = support && continuousPart(freeScaleOf(support));
  const free = scale ? freePathsOf(scale) : continuousPaths(pilot);
  if (free.length > MAX_DIMENSION) return `the state has over ${MAX_DIMENSION} continuous numbers`;
  const weights = new Float64Array(pilot.length).fill(1 / pilot.length);
  const columns = free.map((path) => Float64Array.from(pilot, (state) => valueAt(state, path) as number));
  if (!spansEveryDimension(columns, weights))
    return 'some number of the state is constant or is a linear function of the others, so the draws have no density';
  const maps = columns.map((column) => new ScoreMap(column));
  const scored = columns.map((column, c) => column.map((value) => maps[c].score(value)));
  if (!spansEveryDimension(scored, weights)) return 'one number of the state follows from the others';
  const copula: Distribution<number[]> =
    free.length === 0
      ? { sample: () => [], logPdf: () => 0 }
      : multivariateNormal({
          mean: scored.map((column) => weightedMean(column, weights)),
          covariance: weightedCovarianceMatrix(scored, weights),
        });

  const blanked = scale?.paths ?? free;
  const restOf = (state: State): State => blanked.reduce((rest, path) => withNumber(rest, path, 0), state);
  const rests = pilot.map(restOf);
  const keys = rests.map(fingerprint);
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  // A fraction that was seen once may have a density rather than a probability.
  const templates = rests.filter((rest, i) => {
    const fractions = pathsIn(rest)
      .map((path) => valueAt(rest, path) as number)
      .filter((value) => !Number.isInteger(value));
    const isAtom =
      fractions.length === 0 || ((counts.get(keys[i]) ?? 0) > 1 && !fractions.some(isRoundedToEdge));
    if (!isAtom) counts.delete(keys[i]);
    return isAtom;
  });
  if (templates.length === 0)
    return 'the states differ in shape, or a number is sometimes continuous and sometimes takes one exact value';

  const isInside = (values: readonly number[]): boolean => values.every((value, c) => maps[c].holds(value));
  return {
    names: free.map(nameOfPath),
    sample(rng) {
      const values = copula.sample(rng).map((score, c) => maps[c].value(score));
      if (!isInside(values)) return undefined;
      const state = free.reduce(
        (partial, path, c) => withNumber(partial, path, values[c]),
        templates[rng.integer(templates.length)],
      );
      return scale && scale.paths.length > free.length ? withFollowers(state, scale) : state;
    },
    locate(state) {
      const values = free.map((path) => valueAt(state, path) as number);
      if (!isInside(values)) return undefined;
      const scores = values.map((value, c) => maps[c].score(value));
      const logSlope = values.reduce((sum, value, c) => sum + maps[c].logSlope(value), 0);
      const frequency = (counts.get(fingerprint(restOf(state))) ?? 0) / templates.length;
      return { logPdf: Math.log(frequency) + copula.logPdf(scores) + logSlope, scores };
    },
  };
}
