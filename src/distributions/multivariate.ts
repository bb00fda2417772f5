import type { MatrixLike, VectorLike } from '../numeric/matrix/read';
import { finiteShape, LOG_ROOT_TWO_PI } from '../numeric/special';
import { defineTraceable, emptyCache } from '../numeric/traceable';
import { logStudentStretch } from '../random/variates';
import type { Distribution } from './distribution';
import { ellipsoidOf } from './ellipsoid';
import { studentLogPeak } from './families/student';
import { checkNames, checkVectorPoint, requirePositive } from './parameters';
import { keepFinite } from './support';
import { withOrigin } from './origin';

const NORMAL_NAMES = ['mean', 'covariance'];
const STUDENT_NAMES = ['df', 'location', 'scaleMatrix'];

/**
 * The normal distribution of an array of numbers, which may be correlated.
 *
 * It factorises the covariance when it is made, so make it outside your callbacks. The check of the
 * covariance looks at the correlations, so variances of 1e-16 and 1e16 can stand together. It allows for
 * rounding as coarse as that of single precision.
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
  return withOrigin(NORMAL.multivariateNormal(parameters), multivariateNormal, parameters);
}

const NORMAL = /* @__PURE__ */ defineTraceable(
  { multivariateNormal },
  { checkNames, checkVectorPoint, ellipsoidOf, emptyCache, LOG_ROOT_TWO_PI, NORMAL_NAMES },
  (lib) => ({
    multivariateNormal(parameters) {
      lib.checkNames('multivariateNormal', parameters, lib.NORMAL_NAMES);
      const { mean, covariance } = parameters;
      const ellipsoid = lib.ellipsoidOf(
        "multivariateNormal's mean",
        mean,
        "multivariateNormal's covariance",
        covariance,
      );
      const { dimension } = ellipsoid;
      let logPeak = lib.emptyCache();
      return {
        sample: (rng) => ellipsoid.draw(rng, 1),
        logPdf(x) {
          lib.checkVectorPoint('multivariateNormal', x, dimension);
          const peak = (logPeak ??= -dimension * lib.LOG_ROOT_TWO_PI - ellipsoid.logVolume());
          return peak - 0.5 * ellipsoid.squaredDistance(x);
        },
        gradLogPdf: (x) => ellipsoid.pull(x, 1),
        support: { kind: 'vector', dimension },
      };
    },
  }),
);

/**
 * A distribution of arrays like {@link multivariateNormal}, but with more values far from the centre.
 *
 * For `df` above 2, its covariance is `scaleMatrix` times `df / (df - 2)`.
 *
 * @param parameters - The degrees of freedom `df`, the centre `location`, and the `scaleMatrix`.
 */
export function multivariateStudent(parameters: {
  /** The degrees of freedom, above 0. Infinity gives the normal distribution. */
  df: number;
  /** The centre. */
  location: VectorLike;
  /** In squared units, like a covariance. If it is singular, `sample` works and `logPdf` throws. */
  scaleMatrix: MatrixLike;
}): Distribution<number[]> {
  return withOrigin(STUDENT.multivariateStudent(parameters), multivariateStudent, parameters);
}

const STUDENT = /* @__PURE__ */ defineTraceable(
  { multivariateStudent },
  {
    checkNames,
    checkVectorPoint,
    ellipsoidOf,
    emptyCache,
    finiteShape,
    keepFinite,
    logStudentStretch,
    requirePositive,
    STUDENT_NAMES,
    studentLogPeak,
  },
  (lib) => ({
    multivariateStudent(parameters) {
      lib.checkNames('multivariateStudent', parameters, lib.STUDENT_NAMES);
      const { location, scaleMatrix } = parameters;
      const df = lib.finiteShape(parameters.df);
      lib.requirePositive('The df of multivariateStudent', df);
      const ellipsoid = lib.ellipsoidOf(
        "multivariateStudent's location",
        location,
        "multivariateStudent's scaleMatrix",
        scaleMatrix,
      );
      const { dimension } = ellipsoid;
      let logPeak = lib.emptyCache();
      return {
        sample: (rng) => ellipsoid.draw(rng, lib.keepFinite(Math.exp(lib.logStudentStretch(rng, df)))),
        logPdf(x) {
          lib.checkVectorPoint('multivariateStudent', x, dimension);
          const peak = (logPeak ??= lib.studentLogPeak(df, dimension) - ellipsoid.logVolume());
          const ratio = ellipsoid.squaredDistance(x) / df;
          const log = ratio < Infinity ? Math.log1p(ratio) : ellipsoid.logSquaredDistance(x) - Math.log(df);
          return peak - 0.5 * (df + dimension) * log;
        },
        gradLogPdf: (x) => ellipsoid.pull(x, (df + dimension) / (df + ellipsoid.squaredDistance(x))),
        support: { kind: 'vector', dimension },
      };
    },
  }),
);
