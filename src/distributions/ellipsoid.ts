import { SmcError } from '../errors/smc-error';
import { readVector } from '../numeric/matrix/read';
import {
  cholesky,
  logDeterminantOfLower,
  solveLower,
  solveLowerTransposed,
} from '../numeric/matrix/cholesky';
import { covarianceRoot, readCovariance } from '../numeric/matrix/covariance';
import type { Rng } from '../random/rng';
import { keepFinite } from './support';

/** The centre and spread that the multivariate normal and Student distributions share. */
export class Ellipsoid {
  readonly dimension: number;
  private readonly centre: Float64Array;
  readonly root: Float64Array;
  readonly isFullRank: boolean;
  private readonly scratch: Float64Array;

  constructor(
    centreName: string,
    centre: unknown,
    private readonly spreadName: string,
    spread: unknown,
  ) {
    this.centre = readVector(centreName, centre);
    const n = (this.dimension = this.centre.length);
    const { data } = readCovariance(spreadName, spread, n);
    const lower = new Float64Array(n * n);
    this.isFullRank = cholesky(data, n, lower);
    this.root = this.isFullRank ? lower : covarianceRoot(data, n);
    this.scratch = new Float64Array(n);
  }

  /** A normal draw, with its distance from the centre multiplied by `stretch`. */
  draw(rng: Rng, stretch: number): number[] {
    const { dimension: n, centre, root, scratch } = this;
    // Compiled code may take another root of a singular matrix, so the rng with which it is checked is told to stop.
    if (!this.isFullRank) (rng as { stopComparing?(): never }).stopComparing?.();
    for (let i = 0; i < n; i++) scratch[i] = rng.normal();
    const point: number[] = [];
    for (let i = 0; i < n; i++) {
      const end = this.isFullRank ? i + 1 : n;
      let offset = 0;
      for (let j = 0; j < end; j++) offset += root[i * n + j] * scratch[j];
      point.push(keepFinite(centre[i] + stretch * offset));
    }
    return point;
  }

  /** Half the log-determinant of the spread. Throws if there is no density, so call it before any distance. */
  logVolume(): number {
    if (this.isFullRank) return logDeterminantOfLower(this.root, this.dimension);
    throw new SmcError(
      'NUMERICAL_FAILURE',
      `${this.spreadName} is singular, so the distribution can be sampled but has no density. To use logPdf, give every direction some variance, as by adding a little to the diagonal.`,
    );
  }

  /** The squared Mahalanobis distance from the centre, in multiples of `unit`; Infinity if it overflows. */
  squaredDistance(x: ArrayLike<number>, unit = 1): number {
    const { dimension: n, centre, scratch } = this;
    for (let i = 0; i < n; i++) scratch[i] = (x[i] - centre[i]) / unit;
    solveLower(this.root, n, scratch);
    let sum = 0;
    for (let i = 0; i < n; i++) sum += scratch[i] * scratch[i];
    // Infinite entries can cancel to NaN.
    return sum < Infinity ? sum : Infinity;
  }

  /** The inverse of the spread times the way back to the centre, times `factor`. */
  pull(x: ArrayLike<number>, factor: number): number[] {
    const { dimension: n, centre, root, scratch } = this;
    this.logVolume();
    for (let i = 0; i < n; i++) scratch[i] = factor * (centre[i] - x[i]);
    solveLower(root, n, scratch);
    solveLowerTransposed(root, n, scratch);
    return Array.from(scratch);
  }

  /** The logarithm of {@link squaredDistance}, for points so far off that it overflows. */
  logSquaredDistance(x: ArrayLike<number>): number {
    let unit = 0;
    for (let i = 0; i < this.dimension; i++) unit = Math.max(unit, Math.abs(x[i] - this.centre[i]));
    return Math.log(this.squaredDistance(x, unit)) + 2 * Math.log(unit);
  }
}

/** Compiled code has a substitute for this, and cannot read a class. */
export function ellipsoidOf(
  centreName: string,
  centre: unknown,
  spreadName: string,
  spread: unknown,
): Ellipsoid {
  return new Ellipsoid(centreName, centre, spreadName, spread);
}
