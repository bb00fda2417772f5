import { SmcError } from '../errors/smc-error';
import { readVector, type MatrixLike, type VectorLike } from '../numeric/matrix/read';
import {
  cholesky,
  logDeterminantOfLower,
  solveLower,
  solveLowerTransposed,
} from '../numeric/matrix/cholesky';
import { covarianceRoot, readCovariance } from '../numeric/matrix/covariance';
import { LOG_ROOT_TWO_PI } from '../numeric/special';
import type { Rng } from '../random/rng';
import { logStudentStretch } from '../random/variates';
import type { Distribution } from './distribution';
import { checkNames, checkVectorPoint, requirePositive } from './parameters';
import { keepFinite } from './support';
import { studentLogPeak } from './families/student';

/** The centre and spread that the multivariate normal and Student distributions share. */
class Ellipsoid {
  readonly dimension: number;
  private readonly centre: Float64Array;
  private readonly root: Float64Array;
  private readonly isFullRank: boolean;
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

const NORMAL_NAMES = ['mean', 'covariance'];
const STUDENT_NAMES = ['df', 'location', 'scaleMatrix'];

/**
 * The normal distribution of an array of numbers, which may be correlated.
 *
 * @param parameters - The `mean` array and the `covariance` matrix.
 * @example
 * ```ts
 * const [x, y] = multivariateNormal({ mean: [0, 0], covariance: [[1, 0.5], [0.5, 2]] }).sample(createRng(1));
 * ```
 */
export function multivariateNormal(parameters: {
  /** The mean. */
  mean: VectorLike;
  /** Symmetric and positive semi-definite. If it is singular, `sample` works and `logPdf` throws. */
  covariance: MatrixLike;
}): Distribution<number[]> {
  checkNames('multivariateNormal', parameters, NORMAL_NAMES);
  const { mean, covariance } = parameters;
  const ellipsoid = new Ellipsoid(
    "multivariateNormal's mean",
    mean,
    "multivariateNormal's covariance",
    covariance,
  );
  const { dimension } = ellipsoid;
  let logPeak: number | undefined;
  return {
    sample: (rng) => ellipsoid.draw(rng, 1),
    logPdf(x) {
      checkVectorPoint('multivariateNormal', x, dimension);
      logPeak ??= -dimension * LOG_ROOT_TWO_PI - ellipsoid.logVolume();
      return logPeak - 0.5 * ellipsoid.squaredDistance(x);
    },
    gradLogPdf: (x) => ellipsoid.pull(x, 1),
    support: { kind: 'vector', dimension },
  };
}

/**
 * A distribution of arrays like {@link multivariateNormal}, but with more values far from the centre.
 *
 * For `df` above 2, its covariance is `scaleMatrix` times `df / (df - 2)`.
 *
 * @param parameters - The degrees of freedom `df`, the centre `location`, and the `scaleMatrix`.
 */
export function multivariateStudent(parameters: {
  /** The degrees of freedom, above 0 and finite. */
  df: number;
  /** The centre. */
  location: VectorLike;
  /** In squared units, like a covariance. If it is singular, `sample` works and `logPdf` throws. */
  scaleMatrix: MatrixLike;
}): Distribution<number[]> {
  checkNames('multivariateStudent', parameters, STUDENT_NAMES);
  const { df, location, scaleMatrix } = parameters;
  requirePositive('The df of multivariateStudent', df);
  const ellipsoid = new Ellipsoid(
    "multivariateStudent's location",
    location,
    "multivariateStudent's scaleMatrix",
    scaleMatrix,
  );
  const { dimension } = ellipsoid;
  let logPeak: number | undefined;
  return {
    sample: (rng) => ellipsoid.draw(rng, keepFinite(Math.exp(logStudentStretch(rng, df)))),
    logPdf(x) {
      checkVectorPoint('multivariateStudent', x, dimension);
      logPeak ??= studentLogPeak(df, dimension) - ellipsoid.logVolume();
      const ratio = ellipsoid.squaredDistance(x) / df;
      const log = ratio < Infinity ? Math.log1p(ratio) : ellipsoid.logSquaredDistance(x) - Math.log(df);
      return logPeak - 0.5 * (df + dimension) * log;
    },
    gradLogPdf: (x) => ellipsoid.pull(x, (df + dimension) / (df + ellipsoid.squaredDistance(x))),
    support: { kind: 'vector', dimension },
  };
}
