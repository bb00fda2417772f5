import { SmcError } from '../../errors/smc-error';
import { checkObservedAngles, type CheckedAngles, wrapAngle, wrapAngles } from '../angles';
import { type Motion, overflowed, SINGULAR_ADVICE, type System } from '../linear-model';
import { lengthOf, narrowRoot, triangularize, zerosOf } from './roots';

export const LOG_TWO_PI = 1.8378770664093453;

/** Below this share of the numbers that it came from, a standard deviation is rounding alone. */
const ROUNDING = 8 * Number.EPSILON;

const NONE = /* @__PURE__ */ new Float64Array(0);

/** The state after step t is `mean + root e`, where e is standard normal. It never changes. */
export interface Belief {
  readonly t: number;
  readonly logZ: number;
  readonly mean: readonly number[];
  /** Square, and lower triangular after time 0. */
  readonly root: readonly number[];
}

/** A belief that a step is still working on. */
interface Draft extends Belief {
  logZ: number;
  readonly mean: number[];
  readonly root: number[];
}

/** Told of each rotation of two columns. They are counted through those of L, then of Q, then of R. */
export interface RotationLog {
  add(kept: number, cleared: number, cosine: number, sine: number): void;
}

/**
 * A Kalman step in array form (Morf and Kailath, 1975). With L the old root, and Q and R roots too,
 *
 *     the prediction rotates  | F L  Q |  to  | P  0 |,  and the update  | H P  R |  to  | 0  S |
 *                                                                        |  P   0 |      | M  K |
 *
 * where S is a root of the observation's covariance and M is the new root. Nothing is subtracted from a covariance,
 * so none can become indefinite, and Givens rotations keep small entries accurate beside huge ones. They go from
 * right to left, which keeps most zeros: a model of trends, seasons and lags takes n² operations and not n³.
 */
export class SquareRootStep {
  /** How many components the last step observed, and the rank of its state noise. */
  observed = 0;
  rank = 0;
  /** The last step's innovations, times the inverse of S. */
  readonly residuals: number[] = [];
  /** The last step's innovations, with NaN for missing components, and the sum of the squared residuals. */
  innovation: number[] = [];
  square = 0;
  /** The least share of a predicted observation's spread that the last step had to resolve. */
  resolution = 1;
  /** The least change in a state that the noise of its observation let it see. */
  private finest = Infinity;
  /** The sizes of the numbers that each predicted state, and each observed component, came from. */
  private readonly spreads: number[] = [];
  private readonly scales: number[] = [];
  /** Where the zeros start in each row of F L. */
  private readonly ends: number[] = [];
  private zeros: number[] = [];
  /** The blocks that start as Q (by columns), H P and R, and one column of K, in that order. */
  private columns: number[] = [];
  private seen = NONE;
  private noise = NONE;
  private readonly gain: number[] = [];
  private readonly stateNoise = new Latest(narrowRoot);
  private readonly observationNoise = new Latest(narrowRoot);
  private readonly pattern = new Latest(nonzeroColumns);

  constructor(
    private readonly angles: CheckedAngles,
    private readonly log?: RotationLog,
  ) {}

  /** A prediction, and then an update by the components of `values` that are not NaN. */
  advance(before: Belief, system: System, values: readonly number[] | undefined): Belief {
    checkObservedAngles(this.angles, system.observationOffset.length);
    const draft = this.predict(before, system);
    this.observed = this.square = 0;
    this.resolution = 1;
    if (values !== undefined) {
      this.correct(draft, system, values);
      let isStretched = false;
      for (let i = 0; i < draft.mean.length; i++) isStretched ||= this.spreads[i] > 1e11 * this.finest;
      if (isStretched && !this.isSteady(before, draft, system, values)) this.resolution = 0;
    }
    wrapAngles(draft.mean, this.angles.state);
    return draft;
  }

  /**
   * Whether the step gives the same root when the old one is disturbed in its last digits. If not, small entries have
   * come from differences of huge ones, and a later step will take that rounding for knowledge.
   */
  private isSteady(before: Belief, after: Belief, system: System, values: readonly number[]): boolean {
    const root = before.root.map((entry, k) => entry * (1 + 4 * Number.EPSILON * Math.sin(1 + 7 * k)));
    const step = new SquareRootStep(this.angles);
    const again = step.predict({ ...before, root }, system);
    step.correct(again, system, values);
    return again.root.every(
      (entry, k) =>
        Math.abs(Math.abs(entry) - Math.abs(after.root[k])) <= 1e-4 * (Math.abs(entry) + this.finest),
    );
  }

  /** The belief at the next time, before its observation. Its angles are not wrapped yet. */
  predict(before: Belief, motion: Motion): Draft {
    const { transition, transitionOffset } = motion;
    const { mean: oldMean, root: oldRoot } = before;
    const n = oldMean.length;
    const t = before.t + 1;
    const noise = this.stateNoise.of(motion.transitionCovariance, n);
    const pattern = this.pattern.of(transition, n);
    const rank = (this.rank = (noise.length / n) | 0);
    if (this.columns.length < noise.length) this.columns = zerosOf(noise.length);
    const { spreads, columns } = this;
    if (this.zeros.length !== n * n) this.zeros = zerosOf(n * n);
    const root = this.zeros.slice();
    const mean = oldMean.slice();
    for (let i = 0, next = 0, row = 0; i < n; i++, next++, row += n) {
      let sum = transitionOffset[i];
      let count = 0;
      let spread = 0;
      for (let k = pattern[next]; k >= 0; k = pattern[++next]) {
        const entry = transition[row + k];
        sum += entry * oldMean[k];
        count = t === 1 ? n : k + 1;
        spread = 0;
        for (let to = row, from = k * n, end = row + count; to < end; to++, from++)
          spread += Math.abs((root[to] += entry * oldRoot[from]));
      }
      for (let j = 0; j < rank; j++) spread += Math.abs((columns[j * n + i] = noise[i * rank + j]));
      if (!Number.isFinite(sum + spread * spread)) throw overflowed(t);
      mean[i] = sum;
      spreads[i] = spread;
      this.ends[i] = count;
    }
    this.clearAboveDiagonal(root, n);
    this.addNoise(root, n);
    return { t, logZ: before.logZ, mean, root };
  }

  /** Each entry goes into its nearest neighbour that is not zero, since their columns have the most zeros in common. */
  private clearAboveDiagonal(root: number[], n: number): void {
    for (let i = 0, row = 0, end = 0; i < n; i++, row += n) {
      // Rotations in the rows above may have filled this one as far as they reach.
      if (this.ends[i] > end) end = this.ends[i];
      for (let j = end - 1, last = -1; j >= i; j--) {
        if (j > i && root[row + j] === 0) continue;
        const gap = last - j;
        last = j;
        if (gap < 0) continue;
        const length = lengthOf(root[row + j], root[row + j + gap]);
        const cosine = root[row + j] / length;
        const sine = root[row + j + gap] / length;
        root[row + j] = length;
        root[row + j + gap] = 0;
        for (let at = row + n + j; at < root.length; at += n) {
          const first = root[at];
          const second = root[at + gap];
          root[at] = cosine * first + sine * second;
          root[at + gap] = cosine * second - sine * first;
        }
        this.log?.add(j, j + gap, cosine, sine);
      }
    }
  }

  /** Rotates Q into a triangular root. */
  private addNoise(root: number[], n: number): void {
    const { columns, rank } = this;
    for (let i = 0, diagonal = 0; i < n; i++, diagonal += n + 1) {
      let length = root[diagonal];
      for (let j = 0, own = i; j < rank; j++, own += n) {
        const cleared = columns[own];
        if (cleared === 0) continue;
        const kept = length;
        length = lengthOf(kept, cleared);
        const cosine = kept / length;
        const sine = cleared / length;
        for (let at = diagonal + n, other = own + 1; at < root.length; at += n, other++) {
          const first = root[at];
          const second = columns[other];
          root[at] = cosine * first + sine * second;
          columns[other] = cosine * second - sine * first;
        }
        this.log?.add(i, n + j, cosine, sine);
      }
      root[diagonal] = length;
    }
  }

  private correct(draft: Draft, system: System, values: readonly number[]): void {
    const { t, mean } = draft;
    const n = mean.length;
    const p = values.length;
    const isExact = this.observe(draft, system, values) < p;
    const { noise, observed, residuals, scales, gain } = this;
    for (let k = 0; k < observed; k++) {
      this.absorb(draft.root, n, p, k);
      const sd = Math.abs(noise[k * p + k]);
      if (!(sd < Infinity)) throw overflowed(t);
      if (sd <= ROUNDING * (isExact ? this.combinedScale(k, p) : scales[k])) {
        const problem = `The observation's predicted covariance is singular at step ${t}.`;
        throw new SmcError('NUMERICAL_FAILURE', `${problem} ${SINGULAR_ADVICE}`, { t });
      }
      this.resolution = Math.min(this.resolution, sd / scales[k]);
      for (let j = 0; j < k; j++) residuals[k] -= noise[k * p + j] * residuals[j];
      const residual = (residuals[k] /= noise[k * p + k]);
      this.square += residual * residual;
      draft.logZ -= 0.5 * (LOG_TWO_PI + residual * residual) + Math.log(sd);
      for (let i = 0; i < n; i++) mean[i] += gain[i] * residual;
    }
    for (let i = 0; i < n; i++) if (!Number.isFinite(mean[i] + draft.logZ)) throw overflowed(t);
    if (isExact) this.clearRounding(draft.root, n, system);
  }

  /** Fills a row of H P and of R for each component that is present, and notes its innovation. Returns R's rank. */
  private observe({ mean, root }: Draft, system: System, values: readonly number[]): number {
    const n = mean.length;
    const p = values.length;
    const whole = this.observationNoise.of(system.observationCovariance, p);
    const rank = (whole.length / p) | 0;
    if (this.seen.length < p * n)
      [this.seen, this.noise] = [new Float64Array(p * n), new Float64Array(p * p)];
    const { seen, noise, residuals, spreads, scales } = this;
    const { observation } = system;
    this.finest = Infinity;
    this.innovation = values.slice();
    let k = 0;
    for (let component = 0; component < p; component++) {
      let residual = values[component] - system.observationOffset[component];
      if (residual !== residual) continue;
      let scale = 0;
      for (let j = 0; j < p; j++)
        scale += Math.abs((noise[k * p + j] = j < rank ? whole[component * rank + j] : 0));
      const blur = scale;
      for (let i = 0; i < n; i++) {
        seen[k * n + i] = 0;
        const entry = observation[component * n + i];
        if (entry === 0) continue;
        if (blur > 0) this.finest = Math.min(this.finest, blur / Math.abs(entry));
        residual -= entry * mean[i];
        scale += Math.abs(entry) * spreads[i];
        for (let j = 0; j <= i; j++) seen[k * n + j] += entry * root[i * n + j];
      }
      scales[k] = scale;
      if (this.angles.observation.includes(component)) residual = wrapAngle(residual);
      residuals[k++] = this.innovation[component] = residual;
    }
    this.observed = k;
    // The root of a whole covariance of full rank is triangular already.
    if (k < p || rank < p) triangularize(noise, k, p);
    return rank;
  }

  /** Rotates row k of H P into S, which leaves column k of K in `gain`. */
  private absorb(root: number[], n: number, p: number, k: number): void {
    const { seen, noise, gain, observed } = this;
    for (let i = 0; i < n; i++) gain[i] = 0;
    for (let j = n - 1; j >= 0; j--) {
      if (seen[k * n + j] === 0) continue;
      const length = lengthOf(noise[k * p + k], seen[k * n + j]);
      const cosine = noise[k * p + k] / length;
      const sine = seen[k * n + j] / length;
      noise[k * p + k] = length;
      for (let i = k + 1; i < observed; i++) {
        const first = noise[i * p + k];
        noise[i * p + k] = cosine * first + sine * seen[i * n + j];
        seen[i * n + j] = cosine * seen[i * n + j] - sine * first;
      }
      for (let i = j; i < n; i++) {
        const first = gain[i];
        const second = root[i * n + j];
        gain[i] = cosine * first + sine * second;
        root[i * n + j] = cosine * second - sine * first;
      }
      this.log?.add(n + this.rank + k, j, cosine, sine);
    }
  }

  /** Pivot k is what the earlier components leave of component k, so it has their rounding too, by their shares in it. */
  private combinedScale(k: number, p: number): number {
    const { noise, scales } = this;
    const rest = noise.slice(k * p, k * p + k);
    let scale = scales[k];
    for (let j = k - 1; j >= 0; j--) {
      const share = rest[j] / noise[j * p + j];
      for (let i = 0; i < j; i++) rest[i] -= share * noise[j * p + i];
      scale += Math.abs(share) * scales[j];
    }
    return scale;
  }

  /**
   * What rounding leaves of a state that was observed exactly must not pass for a variance later. But if some noise is
   * as small, it may be a true one, and there is no telling.
   */
  private clearRounding(root: number[], n: number, { transitionCovariance }: System): void {
    for (let i = 0; i < n; i++) {
      let variance = 0;
      for (let j = 0; j <= i; j++) variance += root[i * n + j] * root[i * n + j];
      const sd = Math.sqrt(variance);
      if (sd === 0 || sd >= ROUNDING * this.spreads[i]) continue;
      const noise = Math.min(this.finest, Math.sqrt(transitionCovariance[i * n + i]) || Infinity);
      if (sd < 1e-3 * noise) root.fill(0, i * n, (i + 1) * n);
      else this.resolution = 0;
    }
  }
}

/** For each row in turn, the columns that are not zero, and then -1. */
function nonzeroColumns(matrix: Float64Array, size: number): number[] {
  const columns: number[] = [];
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) if (matrix[i * size + j] !== 0) columns.push(j);
    columns.push(-1);
  }
  return columns;
}

/** Something worked out from a matrix that is usually the same as last time. */
class Latest<Result> {
  private matrix: Float64Array | undefined = undefined;
  private result: Result | undefined = undefined;

  constructor(private readonly work: (matrix: Float64Array, size: number) => Result) {}

  of(matrix: Float64Array, size: number): Result {
    if (matrix !== this.matrix) this.result = this.work(matrix, size);
    this.matrix = matrix;
    return this.result as Result;
  }
}
