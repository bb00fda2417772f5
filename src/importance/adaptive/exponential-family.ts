import { checkDistribution, type Distribution } from '../../distributions/distribution';
import { multivariateNormal } from '../../distributions/multivariate';
import { checkFinite } from '../../errors/checks';
import { attempt, SmcError } from '../../errors/smc-error';
import { cholesky, invertPositiveDefinite, solveLower } from '../../numeric/matrix/cholesky';
import { multiply, transpose } from '../../numeric/matrix/product';
import { readVector, toNested } from '../../numeric/matrix/read';
import { Regression } from '../regression';
import type { Pilot } from './pilot';
import { singularDraws, momentsOf } from './student-mixture';

/**
 * A family of distributions from which {@link efficientImportanceSampler} chooses its proposal.
 *
 * Each member has the log-density `natural · statistics(x) + logBase(x)` plus a constant. The array `natural`
 * holds the parameters that tell the members apart.
 *
 * @example
 * ```ts
 * const gammaFamily: ExponentialFamily<number> = {
 *   statistics: (x) => [Math.log(x), x],
 *   distribution: ([a, b]) => (a > -1 && b < 0 ? gamma({ shape: a + 1, rate: -b }) : undefined),
 * };
 * ```
 */
export interface ExponentialFamily<State> {
  /**
   * The numbers that the parameters multiply in the log-density, known as the sufficient statistics. None may
   * be constant, or a linear combination of the others.
   *
   * @param state - The draw at which to compute them.
   */
  statistics(state: State): ArrayLike<number>;
  /**
   * The part of the log-density that has no parameter. Zero by default.
   *
   * @param state - The draw at which to compute it.
   */
  logBase?(state: State): number;
  /**
   * The member with these natural parameters, or undefined if there is none.
   *
   * @param natural - One coefficient for each of the `statistics`, in the same order.
   */
  distribution(natural: number[]): Distribution<State> | undefined;
}

const MAX_HALVINGS = 40;

function tabulate<State>(family: ExponentialFamily<State>, points: readonly State[]): Float64Array[] {
  let columns: Float64Array[] | undefined;
  points.forEach((point, i) => {
    const given = attempt('family.statistics', () => family.statistics(point));
    const row = readVector("The family's statistics", given, columns?.length, 'INVALID_MODEL');
    columns ??= Array.from(row, () => new Float64Array(points.length));
    for (let c = 0; c < row.length; c++) columns[c][i] = row[c];
  });
  return columns ?? [];
}

export function countParameters<State>(family: ExponentialFamily<State>, point: State): number {
  return tabulate(family, [point]).length;
}

/**
 * Regresses the log-target on the statistics (Tokdar and Kass, 2010, equation 6). Slopes that give no
 * distribution are drawn back towards `anchor`: by default, the member nearest to the last proposal.
 */
export function fitFamily<State>(
  family: ExponentialFamily<State>,
  { points, logWeights, logProposals }: Pilot<State>,
  weights: Float64Array,
  anchor?: readonly number[],
): { proposal: Distribution<State>; wasDamped: boolean } {
  const columns = tabulate(family, points);
  const regression = new Regression(columns, weights);
  if (regression.rank < columns.length) {
    const message = `Only ${regression.rank} of the family's ${columns.length} statistics vary independently over the draws. Remove any that are constant or follow from the others. If one varies very little compared with its mean, subtract a constant near that mean.`;
    throw new SmcError('NUMERICAL_FAILURE', message);
  }
  const logKernels = logProposals.map((logProposal, i) => {
    const logBase = family.logBase ? attempt('family.logBase', () => family.logBase?.(points[i])) : 0;
    return logProposal - checkFinite("The family's logBase", logBase, 'INVALID_MODEL');
  });
  const aim = regression.slopes(logKernels.map((logKernel, i) => logKernel + logWeights[i]));
  const from = anchor ?? regression.slopes(logKernels);
  const memberAt = (share: number): Distribution<State> | undefined => {
    const natural = aim.map((entry, c) => share * entry + (1 - share) * from[c]);
    const member = attempt('family.distribution', () => family.distribution(natural));
    if (member !== undefined) checkDistribution("The family's distribution", member, 'INVALID_MODEL');
    return member;
  };
  for (let halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const member = memberAt(2 ** -halvings);
    if (member === undefined) continue;
    // The first valid member may be only just so, and absurdly wide.
    return {
      proposal: halvings > 0 ? (memberAt(2 ** -(halvings + 1)) ?? member) : member,
      wasDamped: halvings > 0,
    };
  }
  const message = `The family has no member with the fitted parameters [${aim.join(', ')}]: family.distribution returned undefined for them, and for values nearer the last proposal. Start from a proposal that belongs to the family.`;
  throw new SmcError('NUMERICAL_FAILURE', message);
}

/**
 * The normal family, in coordinates that whiten the weighted points, so that the regression is well
 * conditioned in any units. The natural parameters are the linear terms, then the lower triangle of
 * the precision. `anchor` is the member with the points' own mean and covariance.
 */
export function gaussianFamily(
  points: readonly Float64Array[],
  weights: Float64Array,
): ExponentialFamily<ArrayLike<number>> & { anchor: number[] } {
  const { location, scale } = momentsOf(points, weights);
  const n = location.length;
  const lower = new Float64Array(n * n);
  if (!cholesky(scale, n, lower)) throw singularDraws();
  const pairs = Array.from(location, (_, a) => Array.from({ length: a + 1 }, (_, b) => [a, b])).flat();
  return {
    anchor: [...new Float64Array(n), ...pairs.map(([a, b]) => Number(a === b))],
    statistics(point) {
      const row = new Float64Array(n + pairs.length);
      for (let a = 0; a < n; a++) row[a] = point[a] - location[a];
      solveLower(lower, n, row);
      pairs.forEach(([a, b], k) => (row[n + k] = (a === b ? -0.5 : -1) * row[a] * row[b]));
      return row;
    },
    distribution(natural) {
      const precision = new Float64Array(n * n);
      pairs.forEach(([a, b], k) => (precision[a * n + b] = natural[n + k]));
      const inverse = invertPositiveDefinite(precision, n);
      if (inverse === undefined) return undefined;
      const spread = multiply(lower, inverse, n);
      const shift = multiply(spread, natural.slice(0, n), n);
      const mean = location.map((entry, a) => entry + shift[a]);
      const covariance = multiply(spread, transpose(lower, n, n), n, new Float64Array(n * n));
      return multivariateNormal({ mean, covariance: toNested(covariance, n) });
    },
  };
}
