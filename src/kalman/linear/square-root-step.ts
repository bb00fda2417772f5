import { SmcError } from '../../errors/smc-error';
import { covarianceRoot } from '../../numeric/matrix/covariance';
import { checkObservedAngles, type CheckedAngles, wrapAngle, wrapAngles } from '../angles';
import { type Motion, overflowed, SINGULAR_ADVICE, type System } from '../linear-model';

// Square roots of covariances, in flat row-major arrays.

/**
 * Rotates the columns of a `rows` by `width` array until its first `pivots` rows are lower triangular,
 * which leaves the array times its transpose as it was. Givens rotations keep small entries accurate
 * beside huge ones.
 */
export function triangularize(array: Float64Array, rows: number, width: number, pivots: number): void {
  for (let i = 0; i < pivots; i++) {
    const row = i * width;
    for (let j = i + 1; j < width; j++) {
      const other = array[row + j];
      if (other === 0) continue;
      const pivot = array[row + i];
      let length = Math.sqrt(pivot * pivot + other * other);
      if (length < 1e-150) length = Math.hypot(pivot, other);
      const cosine = pivot / length;
      const sine = other / length;
      array[row + i] = length;
      array[row + j] = 0;
      for (let below = row + width; below < rows * width; below += width) {
        const first = array[below + i];
        const second = array[below + j];
        array[below + i] = cosine * first + sine * second;
        array[below + j] = cosine * second - sine * first;
      }
    }
  }
}

/** R R' for a root R of `rows` rows. It is exactly symmetric. */
export function timesTranspose(root: readonly number[], rows: number): number[][] {
  const width = root.length / rows;
  const product = new Array<number[]>(rows);
  for (let i = 0; i < rows; i++) {
    product[i] = new Array<number>(rows);
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let k = 0; k < width; k++) sum += root[i * width + k] * root[j * width + k];
      product[i][j] = product[j][i] = sum;
    }
  }
  return product;
}

export const LOG_TWO_PI = 1.8378770664093453;

/** Below this share of the numbers that it came from, a standard deviation is rounding alone. */
const ROUNDING = 8 * Number.EPSILON;

/** The state after step t is `mean + root e`, where e is standard normal. It never changes. */
export interface Belief {
  readonly t: number;
  readonly logZ: number;
  readonly mean: readonly number[];
  readonly root: readonly number[];
}

/**
 * A Kalman step in array form (Morf and Kailath, 1975). With L the old root, and Q and R roots too,
 *
 *     | R  H F L  H Q |                     | S  0  0 |
 *     | 0   F L    Q  |    is rotated to    | K  M  0 |
 *     | 0    I     0  |                     | A  B  C |
 *
 * where S is a root of the observation's covariance and M is the new root. Nothing is subtracted from
 * a covariance, so none can become indefinite. Only the smoother needs the last rows.
 */
export class SquareRootStep {
  /** The rotated array of the last step, `width` wide. Its first `observed` rows are those of S. */
  array = new Float64Array(0);
  width = 0;
  observed = 0;
  /** The last step's innovations, times the inverse of S. */
  readonly residuals: number[] = [];
  /** The last step's innovations, with NaN for missing components, and the sum of the squared residuals. */
  innovation: number[] = [];
  square = 0;
  /** The least share of a predicted observation's spread that the last step had to resolve. */
  resolution = 1;
  /** Whether it mixed numbers whose sizes differ so much that it is worth trying again with them disturbed. */
  private isStretched = false;
  /** The least change in a state that the noise of its observation let it see. */
  private finest = Infinity;
  private readonly spreads: number[] = [];
  private readonly scales: number[] = [];
  private readonly stateNoise = new RootCache();
  private readonly observationNoise = new RootCache();

  private before: Belief | undefined = undefined;

  constructor(readonly angles: CheckedAngles) {}

  /** The first half of a step: the belief at the next time, before its observation. */
  predict(before: Belief, motion: Motion): Belief {
    return this.rotate((this.before = before), motion as System, undefined, false);
  }

  /** The second half, once after each `predict`. `system` must hold the same motion, and `values` may be undefined. */
  update(system: System, values: readonly number[] | undefined): Belief {
    return this.advance(this.before as Belief, system, values);
  }

  /** Both halves. With `smooths`, it also works out the last rows of the array. */
  advance(before: Belief, system: System, values: readonly number[] | undefined, smooths = false): Belief {
    checkObservedAngles(this.angles, system.observationOffset.length);
    const after = this.rotate(before, system, values, smooths);
    if (this.isStretched && !smooths && !this.isSteady(before, after, system, values)) this.resolution = 0;
    return after;
  }

  /**
   * Whether the step gives the same root when the old one is disturbed in its last digits. If not, small entries have
   * come from differences of huge ones, and a later step will take that rounding for knowledge.
   */
  private isSteady(
    before: Belief,
    after: Belief,
    system: System,
    values: readonly number[] | undefined,
  ): boolean {
    const root = before.root.map((entry, k) => entry * (1 + 4 * Number.EPSILON * Math.sin(1 + 7 * k)));
    const again = new SquareRootStep(this.angles).rotate({ ...before, root }, system, values, false);
    return again.root.every(
      (entry, k) =>
        Math.abs(Math.abs(entry) - Math.abs(after.root[k])) <= 1e-4 * (Math.abs(entry) + this.finest),
    );
  }

  private rotate(
    before: Belief,
    system: System,
    values: readonly number[] | undefined,
    smooths: boolean,
  ): Belief {
    this.finest = Infinity;
    const n = before.mean.length;
    const t = before.t + 1;
    let observed = 0;
    if (values !== undefined) for (let k = 0; k < values.length; k++) if (values[k] === values[k]) observed++;
    const width = (this.width = (values?.length ?? 0) + 2 * n);
    const rows = (this.observed = observed) + (smooths ? 2 * n : n);
    if (this.array.length < rows * width) this.array = new Float64Array(rows * width);
    const { array, residuals, spreads, scales } = this;
    for (let k = 0; k < rows * width; k++) array[k] = 0;

    const mean = this.move(before, system);
    if (values !== undefined) this.observe(mean, system, values);
    if (smooths) for (let i = 0; i < n; i++) array[(observed + n + i) * width + width - 2 * n + i] = 1;
    triangularize(array, rows, width, observed + n);

    let { logZ } = before;
    const isExact = observed > 0 && this.observationNoise.isSingular;
    this.resolution = 1;
    this.square = 0;
    for (let k = 0; k < observed; k++) {
      const sd = Math.abs(array[k * width + k]);
      if (!(sd < Infinity)) throw overflowed(t);
      if (sd <= ROUNDING * (isExact ? this.combinedScale(k) : scales[k])) {
        const problem = `The observation's predicted covariance is singular at step ${t}.`;
        throw new SmcError('NUMERICAL_FAILURE', `${problem} ${SINGULAR_ADVICE}`, { t });
      }
      this.resolution = Math.min(this.resolution, sd / scales[k]);
      for (let j = 0; j < k; j++) residuals[k] -= array[k * width + j] * residuals[j];
      residuals[k] /= array[k * width + k];
      this.square += residuals[k] * residuals[k];
      logZ -= 0.5 * (LOG_TWO_PI + residuals[k] * residuals[k]) + Math.log(sd);
    }

    const root = new Array<number>(n * n);
    for (let i = 0; i < n; i++) {
      const row = (observed + i) * width;
      let variance = 0;
      for (let k = 0; k < observed; k++) mean[i] += array[row + k] * residuals[k];
      for (let j = 0; j < n; j++) variance += (root[i * n + j] = array[row + observed + j]) ** 2;
      if (!Number.isFinite(variance + mean[i] + logZ)) throw overflowed(t);
      const sd = Math.sqrt(variance);
      if (!isExact || sd === 0 || sd >= ROUNDING * spreads[i]) continue;
      // What rounding leaves of a state that was observed exactly must not pass for a variance later. But if some
      // noise is as small, it may be a true one, and there is no telling.
      const noise = Math.min(this.finest, Math.sqrt(system.transitionCovariance[i * n + i]) || Infinity);
      if (sd < 1e-3 * noise) root.fill(0, i * n, (i + 1) * n);
      else this.resolution = 0;
    }
    this.isStretched = false;
    for (let i = 0; i < n; i++) this.isStretched ||= spreads[i] > 1e11 * this.finest;
    return { t, logZ, mean: wrapAngles(mean, this.angles.state), root };
  }

  /** Pivot k is what the earlier components leave of component k, so it has their rounding too, by their shares in it. */
  private combinedScale(k: number): number {
    const { array, width, scales } = this;
    const rest = array.slice(k * width, k * width + k);
    let scale = scales[k];
    for (let j = k - 1; j >= 0; j--) {
      const share = rest[j] / array[j * width + j];
      for (let i = 0; i < j; i++) rest[i] -= share * array[j * width + i];
      scale += Math.abs(share) * scales[j];
    }
    return scale;
  }

  /** Fills the state's rows, and returns the predicted mean. */
  private move({ mean, root }: Belief, system: System): number[] {
    const { array, width, observed, spreads } = this;
    const { transition, transitionOffset } = system;
    const n = mean.length;
    const noise = this.stateNoise.of(system.transitionCovariance, n);
    const predicted = new Array<number>(n);
    for (let i = 0; i < n; i++) {
      const row = (observed + i + 1) * width - 2 * n;
      let sum = transitionOffset[i];
      for (let k = 0; k < n; k++) {
        const entry = transition[i * n + k];
        array[row + n + k] = noise[i * n + k];
        if (entry === 0) continue;
        sum += entry * mean[k];
        for (let j = 0; j < n; j++) array[row + j] += entry * root[k * n + j];
      }
      predicted[i] = sum;
      let spread = 0;
      for (let j = 0; j < 2 * n; j++) spread += Math.abs(array[row + j]);
      spreads[i] = spread;
    }
    return predicted;
  }

  /** Fills a row for each component that is present, and notes its innovation. */
  private observe(mean: readonly number[], system: System, values: readonly number[]): void {
    const { array, width, observed, residuals, spreads, scales } = this;
    const n = mean.length;
    const p = values.length;
    const noise = this.observationNoise.of(system.observationCovariance, p);
    this.innovation = values.slice();
    for (let component = 0, k = 0; component < p; component++) {
      let residual = values[component] - system.observationOffset[component];
      if (residual !== residual) continue;
      let scale = 0;
      for (let j = 0; j < p; j++) scale += Math.abs((array[k * width + j] = noise[component * p + j]));
      const blur = scale;
      for (let i = 0; i < n; i++) {
        const entry = system.observation[component * n + i];
        if (entry === 0) continue;
        if (blur > 0) this.finest = Math.min(this.finest, blur / Math.abs(entry));
        residual -= entry * mean[i];
        scale += Math.abs(entry) * spreads[i];
        for (let j = p; j < width; j++) array[k * width + j] += entry * array[(observed + i) * width + j];
      }
      scales[k] = scale;
      if (this.angles.observation.includes(component)) residual = wrapAngle(residual);
      residuals[k++] = this.innovation[component] = residual;
    }
  }
}

/** The root of a covariance that is usually the same as last time. */
class RootCache {
  isSingular = false;
  private covariance: Float64Array | undefined = undefined;
  private root: Float64Array | undefined = undefined;

  of(covariance: Float64Array, size: number): Float64Array {
    if (covariance === this.covariance) return this.root as Float64Array;
    const root = covarianceRoot(covariance, size);
    this.isSingular = false;
    for (let j = 0; j < size; j++) {
      let i = 0;
      while (i < size && root[i * size + j] === 0) i++;
      this.isSingular ||= i === size;
    }
    this.covariance = covariance;
    return (this.root = root);
  }
}
