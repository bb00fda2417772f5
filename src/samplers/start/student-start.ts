// A fitted mixture of Student distributions on the free scale, with its density and gradient for whole blocks.
import type { Distribution } from '../../distributions/distribution';
import { studentLogPeak } from '../../distributions/families/student';
import { mixture } from '../../distributions/mixture';
import { type Component, studentOf } from '../../importance/adaptive/student-mixture';
import { distributionOfStates } from '../../importance/continuous-states';
import { whiten, type Whitening } from '../../moves/tuning/whitening';
import { squaredLength } from '../../moves/white-batch';
import { cholesky, invertLower, logDeterminantOfLower } from '../../numeric/matrix/cholesky';
import { multiplyMatrices, transpose } from '../../numeric/matrix/product';
import { logSumExp } from '../../numeric/vector';
import type { SupportShape } from '../../shape/column-shape';
import { toFree } from '../../shape/transforms';
import type { Start } from './bridged-target';

/** Plain data, since plans carry it to threads and snapshots. */
export interface Fit {
  readonly df: number;
  readonly components: readonly Component[];
  /** Whether the posterior has one peak, and is only a few steps away. */
  readonly isClose: boolean;
}

/** The linear map under which a component is standard. Undefined if its scale matrix is singular. */
export function whiteningOf({ location, scale }: Omit<Component, 'weight'>): Whitening | undefined {
  const d = location.length;
  const root = new Float64Array(d * d);
  if (!cholesky(scale, d, root)) return undefined;
  return {
    order: Int32Array.from(location, (_, j) => j),
    mean: location,
    root,
    colouring: transpose(root, d, d),
    whitening: transpose(invertLower(root, d), d, d),
    drivers: 0,
    growth: new Float64Array(0),
    lean: new Float64Array(d),
  };
}

/** Points are rows. */
export class StudentMixture {
  readonly maps: readonly Whitening[];
  readonly free: Distribution<number[]>;
  private readonly dimension: number;

  constructor(readonly fit: Omit<Fit, 'isClose'>) {
    this.maps = fit.components.map((component) => whiteningOf(component) as Whitening);
    this.free = mixture({
      components: fit.components.map((component) => studentOf(component, fit.df)),
      weights: fit.components.map(({ weight }) => weight),
    });
    this.dimension = fit.components[0].location.length;
  }

  logDensities(points: Float64Array): Float64Array {
    return this.evaluate(points).total;
  }

  slopes(points: Float64Array): Float64Array {
    const { dimension: d, fit, maps } = this;
    const { parts, total } = this.evaluate(points);
    const out = new Float64Array(points.length);
    parts.forEach(({ white, distances, logs }, c) => {
      multiplyMatrices(white, transpose(maps[c].whitening, d, d), total.length, d, white, 'lower');
      for (let row = 0; row < total.length; row++) {
        const pull = (Math.exp(logs[row] - total[row]) * (fit.df + d)) / (fit.df + distances[row]);
        for (let k = row * d; k < (row + 1) * d; k++) out[k] -= pull * white[k];
      }
    });
    return out;
  }

  private evaluate(points: Float64Array): {
    parts: Record<'white' | 'distances' | 'logs', Float64Array>[];
    total: Float64Array;
  } {
    const { dimension: d, fit } = this;
    const count = points.length / d;
    const parts = this.maps.map((map, c) => {
      const logPeak =
        Math.log(fit.components[c].weight) + studentLogPeak(fit.df, d) - logDeterminantOfLower(map.root, d);
      const white = new Float64Array(points.length);
      whiten(map, points, count, white);
      const distances = new Float64Array(count).map((_, row) => squaredLength(white, row * d, d));
      // A distance that has overflowed may be NaN.
      const logs = distances.map((distance) =>
        distance < Infinity ? logPeak - ((fit.df + d) / 2) * Math.log1p(distance / fit.df) : -Infinity,
      );
      return { white, distances, logs };
    });
    const [{ logs: first }] = parts;
    const total =
      parts.length === 1 ? first : first.map((_, i) => logSumExp(parts.map(({ logs }) => logs[i])));
    return { parts, total };
  }
}

export function studentStart<State>(shape: SupportShape<State>, fit: Fit): Start<State> {
  const students = new StudentMixture(fit);
  const { scale } = shape;
  const numbers = new Float64Array(shape.names.length);
  return {
    distribution: distributionOfStates(shape, students.free),
    logPdf({ columns }, out) {
      const points = new Float64Array(out.length * scale.dimension);
      for (let i = 0; i < out.length; i++) {
        for (let c = 0; c < numbers.length; c++) numbers[c] = columns[c][i];
        out[i] = toFree(scale, numbers, points, undefined, i * scale.dimension);
      }
      const logDensities = students.logDensities(points);
      for (let i = 0; i < out.length; i++) if (out[i] > -Infinity) out[i] = logDensities[i] - out[i];
    },
    freeSlopes: (points, { dimension }) =>
      dimension === scale.dimension ? students.slopes(points) : undefined,
    student: fit.components.length === 1 ? { df: fit.df, map: students.maps[0] } : undefined,
  };
}
