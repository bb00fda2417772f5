import { finiteShape, log1pSquare, logBeta, logGamma } from '../../numeric/special';
import { traceable } from '../../numeric/traceable';
import { logStudentStretch } from '../../random/variates';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { studentHumps } from '../humps';
import { markOrigin } from '../origin';

/** The log-density of the standard Student distribution at its centre. */
export const studentLogPeak = /* @__PURE__ */ traceable(
  { logBeta, logGamma },
  (lib) =>
    (df: number, dimension: number): number => {
      const half = dimension / 2;
      return lib.logGamma(half) - lib.logBeta(df / 2, half) - half * (Math.log(df) + Math.log(Math.PI));
    },
);

/**
 * The log-density of a number under Student's t distribution, for measurements that have outliers.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The value to score, such as a measurement.
 * @param df - The degrees of freedom, above 0. Fewer make outliers more likely, and Infinity gives the normal.
 * @param location - The centre of the distribution.
 * @param scale - Its width, above 0. With many degrees of freedom this is close to the standard deviation.
 */
export function studentLogPdf(x: number, df: number, location: number, scale: number): number {
  return STUDENT.studentLogPdf(x, df, location, scale);
}

/**
 * Student's t distribution: a bell curve that allows more outliers than the normal does.
 *
 * With `df: 1` it is the Cauchy distribution.
 *
 * @param parameters - The degrees of freedom `df`, and optionally the centre `location` and the width
 * `scale`.
 */
export function student(parameters: {
  /** The degrees of freedom, above 0. Infinity gives the normal distribution. */
  df: number;
  /** The centre. Default 0. */
  location?: number;
  /** The scale, above 0. The variance is `scale ** 2 * df / (df - 2)`. Default 1. */
  scale?: number;
}): Distribution<number> {
  const made = STUDENT.student(parameters);
  return markOrigin(made, student, {
    df: parameters.df,
    location: parameters.location,
    scale: parameters.scale,
  });
}

const STUDENT = /* @__PURE__ */ defineFamily(
  { student, studentLogPdf },
  { finiteShape, log1pSquare, logStudentStretch, studentHumps, studentLogPeak },
  (lib) => {
    // A callback nearly always passes the same df, and the constant costs more than all the rest.
    const latestLogPeak = lib.cached((df) => lib.studentLogPeak(df, 1));
    const logFactor = (x: number, df: number, location: number, scale: number): number =>
      -0.5 * (df + 1) * lib.log1pSquare(x, location, scale, df) - Math.log(scale);
    return {
      studentLogPdf(x, degrees, location, scale) {
        lib.checkPoint('studentLogPdf', x);
        const isFar = lib.hasOverflowed('The location of studentLogPdf', location, false);
        if (lib.shortcut(lib.hasOverflowed('The scale of studentLogPdf', scale, true) || isFar))
          return -Infinity;
        const df = lib.finiteShape(degrees);
        lib.requirePositive('The df of studentLogPdf', df);
        return latestLogPeak(df) + logFactor(x, df, location, scale);
      },
      student(parameters) {
        lib.checkNames('student', parameters, ['df', 'location', 'scale']);
        const { location = 0, scale = 1 } = parameters;
        const df = lib.finiteShape(parameters.df);
        lib.requirePositive('The df of student', df);
        lib.requireFinite('The location of student', location);
        lib.requirePositive('The scale of student', scale);
        let logPeak = lib.emptyCache();
        return lib.withHumps(
          {
            sample: (rng) =>
              lib.keepFinite(
                location + rng.normal() * lib.keepFinite(scale * Math.exp(lib.logStudentStretch(rng, df))),
              ),
            logPdf(x) {
              lib.checkPoint('student', x);
              return (logPeak ??= lib.studentLogPeak(df, 1)) + logFactor(x, df, location, scale);
            },
            gradLogPdf: (x) => (-(df + 1) * (x - location)) / (df * scale * scale + (x - location) ** 2),
            support: lib.REAL,
          },
          (whole, low, high) => lib.studentHumps(whole, low, high, { df, location, scale }),
        );
      },
    };
  },
);

/**
 * A prior for a standard deviation or other scale that allows very large values.
 *
 * It is the positive half of a Cauchy distribution, whose tail is so heavy that it has no mean.
 *
 * @param parameters - The `scale`, which half of the values lie below.
 * @example
 * ```ts
 * const spreadOfGroups = halfCauchy({ scale: 5 });
 * ```
 */
export function halfCauchy(parameters: {
  /** The median, above 0. */
  scale: number;
}): Distribution<number> {
  const made = HALF_CAUCHY.halfCauchy(parameters);
  return markOrigin(made, halfCauchy, { scale: parameters.scale });
}

const HALF_CAUCHY = /* @__PURE__ */ defineFamily({ halfCauchy }, { log1pSquare, studentHumps }, (lib) => ({
  halfCauchy(parameters) {
    lib.checkNames('halfCauchy', parameters, ['scale']);
    const { scale } = parameters;
    lib.requirePositive('The scale of halfCauchy', scale);
    return lib.withHumps(
      {
        sample: (rng) => lib.keepPositive(scale * Math.tan((Math.PI / 2) * (1 - rng.uniform()))),
        logPdf(x) {
          lib.checkPoint('halfCauchy', x);
          return x >= 0
            ? Math.log(2 / Math.PI) - (lib.log1pSquare(x, 0, scale, 1) + Math.log(scale))
            : -Infinity;
        },
        gradLogPdf: (x) => -2 / (x + scale * (scale / x)),
        support: lib.POSITIVE,
      },
      (whole, low, high) => lib.studentHumps(whole, low, high, { df: 1, location: 0, scale }),
    );
  },
}));
