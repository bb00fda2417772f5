import type { Block } from '../../../engine/particles/block';
import { packed } from '../../formulas/matrix-tape';
import { angleNear } from '../estimates';
import type { MixtureShape } from '../shape';
import type { Choice } from '../regimes';

/** Below this share of the numbers that it came from, a variance is rounding alone. */
const ROUNDING = 8 * Number.EPSILON;

/** A reading this noisy says nothing, and would soon overflow. */
const USELESS = 1e250;

/**
 * What the later observations say of the present state x, given one path of later indicators. It is the backward
 * filter of Lindsten and others (2016), kept as at most n independent readings `value = coefficients · x + noise`
 * rather than as an information matrix. So no covariance is inverted, and any of them may be singular.
 */
export class FutureEvidence {
  /** After `condition`, the state's mean and its covariance, row by row. */
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
  private readonly n: number;
  /** A reading is n coefficients, its value, and the variance of its noise. */
  private readonly width: number;
  private readonly readings: Float64Array;
  private readonly counts: Int32Array;
  private readonly gain: Float64Array;
  /** One path's readings of the new state, the same as readings of the old one, and the covariance of their noise. */
  private later = new Float64Array(0);
  private earlier = new Float64Array(0);
  private noise = new Float64Array(0);

  constructor(
    private readonly shape: MixtureShape,
    paths: number,
  ) {
    const n = (this.n = shape.size);
    this.width = n + 2;
    this.readings = new Float64Array(paths * n * this.width);
    this.counts = new Int32Array(paths);
    this.mean = new Float64Array(n);
    this.covariance = new Float64Array(n * n);
    this.gain = new Float64Array(n);
  }

  /**
   * Updates a particle's law by a path's readings. Returns their log-density, less a constant of the path's; or
   * NaN if they have none, because the particle knows one of them exactly.
   */
  condition(path: number, columns: Block['columns'], particle: number): number {
    const { n, width, readings, mean, covariance, gain } = this;
    const [meanAt, covarianceAt] = [this.shape.meanAt[0], this.shape.covarianceAt[0]];
    for (let i = 0; i < n; i++) {
      mean[i] = columns[meanAt + i][particle];
      for (let j = 0; j <= i; j++)
        covariance[i * n + j] = covariance[j * n + i] = columns[covarianceAt + packed(i, j)][particle];
    }
    let logDensity = 0;
    for (let r = 0, at = path * n * width; r < this.counts[path]; r++, at += width) {
      let residual = readings[at + n];
      let variance = readings[at + n + 1];
      let scale = 0;
      for (let i = 0; i < n; i++) {
        let sum = 0;
        for (let j = 0; j < n; j++) sum += covariance[i * n + j] * readings[at + j];
        const coefficient = readings[at + i];
        gain[i] = sum;
        variance += coefficient * sum;
        residual -= coefficient * mean[i];
        scale += coefficient * coefficient * Math.abs(covariance[i * n + i]);
      }
      if (!(variance > ROUNDING * scale)) {
        logDensity = NaN;
        continue;
      }
      logDensity -= 0.5 * (Math.log(variance) + (residual * residual) / variance);
      for (let i = 0; i < n; i++) {
        const share = gain[i] / variance;
        mean[i] += share * residual;
        for (let j = 0; j <= i; j++) covariance[j * n + i] = covariance[i * n + j] -= share * gain[j];
      }
    }
    return logDensity;
  }

  /**
   * A path's readings count whole turns of the state's angles as the particle that it stands on does. This has them
   * count as the state `to` does, in place of the state `from`.
   */
  turn(path: number, from: (k: number) => number, to: (k: number) => number): void {
    const { n, width, readings } = this;
    for (const k of this.shape.angles.state) {
      const shift = angleNear(from(k), to(k)) - from(k);
      for (let r = 0, at = path * n * width; r < this.counts[path]; r++, at += width)
        readings[at + n] += readings[at + k] * shift;
    }
  }

  /** Undoes the wrapping in a step between these means: turns the readings, and returns the choice with its target turned. */
  unwrap(path: number, choice: Choice, before: (k: number) => number, after: (k: number) => number): Choice {
    const { n } = this;
    const { transition, transitionOffset, observation } = choice.system;
    const predicted = transitionOffset.map((offset, i) =>
      transition.subarray(i * n, (i + 1) * n).reduce((sum, entry, j) => sum + entry * before(j), offset),
    );
    this.turn(path, after, (k) => predicted[k]);
    const expected = (k: number): number =>
      predicted.reduce((sum, entry, j) => sum + observation[k * n + j] * entry, 0);
    const target = choice.target.map((value, k) =>
      this.shape.angleFlags[k] ? angleNear(value, expected(k)) : value,
    );
    return { ...choice, target };
  }

  /** Adds a step's observation to a path's readings, and makes them readings of the state before that step. */
  stepBack(path: number, choice: Choice): void {
    const { n, width } = this;
    const rows = choice.target.length + this.counts[path];
    if (this.noise.length < rows * rows) {
      this.later = new Float64Array(rows * width);
      this.earlier = new Float64Array(rows * width);
      this.noise = new Float64Array(rows * rows);
    }
    this.gather(path, choice, rows);
    this.undoTransition(choice, rows);
    this.decorrelate(rows);
    const kept = this.compress(rows);
    for (let k = 0; k < kept * width; k++) this.readings[path * n * width + k] = this.earlier[k];
    this.counts[path] = kept;
  }

  private gather(path: number, { system, target }: Choice, rows: number): void {
    const { n, width, later, noise, readings } = this;
    const p = target.length;
    for (let r = 0; r < p; r++) {
      for (let j = 0; j < n; j++) later[r * width + j] = system.observation[r * n + j];
      later[r * width + n] = target[r];
      for (let s = 0; s <= r; s++) noise[r * rows + s] = system.observationCovariance[r * p + s];
    }
    for (let r = p, at = path * n * width; r < rows; r++, at += width) {
      for (let j = 0; j <= n; j++) later[r * width + j] = readings[at + j];
      for (let s = 0; s < r; s++) noise[r * rows + s] = 0;
      noise[r * rows + r] = readings[at + n + 1];
    }
  }

  /** With x' = F x + c + N(0, Q), a reading a · x' is one of (a F) · x, whose noise gains a Q a'. */
  private undoTransition({ system }: Choice, rows: number): void {
    const { n, width, later, earlier, noise } = this;
    const { transition, transitionOffset, transitionCovariance } = system;
    for (let r = 0; r < rows; r++) {
      let value = later[r * width + n];
      for (let j = 0; j < n; j++) {
        let coefficient = 0;
        let spread = 0;
        for (let i = 0; i < n; i++) {
          coefficient += later[r * width + i] * transition[i * n + j];
          spread += later[r * width + i] * transitionCovariance[i * n + j];
        }
        earlier[r * width + j] = coefficient;
        value -= later[r * width + j] * transitionOffset[j];
        for (let s = 0; s <= r; s++) noise[r * rows + s] += spread * later[s * width + j];
      }
      earlier[r * width + n] = value;
      earlier[r * width + n + 1] = noise[r * rows + r];
    }
  }

  /** Takes from each reading the part of its noise that those before it explain. */
  private decorrelate(rows: number): void {
    const { n, width, earlier, noise } = this;
    for (let r = 0; r < rows; r++) {
      const variance = noise[r * rows + r];
      const isExact = !(variance > ROUNDING * Math.abs(earlier[r * width + n + 1]));
      earlier[r * width + n + 1] = isExact ? 0 : variance;
      if (isExact) continue;
      for (let s = r + 1; s < rows; s++) {
        const share = noise[s * rows + r] / variance;
        for (let j = 0; j <= n; j++) earlier[s * width + j] -= share * earlier[r * width + j];
        for (let u = r + 1; u <= s; u++) noise[s * rows + u] -= share * noise[u * rows + r];
      }
    }
  }

  /**
   * Combines the readings until all but the first few say nothing of the state, and returns how many those are.
   * The sharpest reading leads each round, so that an exact one is never swamped.
   */
  private compress(rows: number): number {
    const { n, width, earlier } = this;
    for (let kept = 0; ; kept++) {
      let [lead, column, least] = [-1, -1, USELESS];
      for (let r = kept; r < rows; r++) {
        let largest = 0;
        for (let j = 1; j < n; j++)
          if (Math.abs(earlier[r * width + j]) > Math.abs(earlier[r * width + largest])) largest = j;
        const size = earlier[r * width + largest];
        const variance = earlier[r * width + n + 1] / size / size;
        if (variance < least) [lead, column, least] = [r, largest, variance];
      }
      if (lead < 0) return kept;
      const size = earlier[lead * width + column];
      for (let j = 0; j < width; j++) {
        const entry = earlier[lead * width + j];
        earlier[lead * width + j] = earlier[kept * width + j];
        earlier[kept * width + j] = j <= n ? entry / size : least;
      }
      for (let r = kept + 1; r < rows; r++) this.eliminate(kept * width, r * width, column);
    }
  }

  /** Clears a column of one reading by another whose coefficient there is 1, and keeps their noises independent. */
  private eliminate(lead: number, other: number, column: number): void {
    const { n, earlier } = this;
    const multiple = earlier[other + column];
    if (multiple === 0) return;
    const [leadVariance, ownVariance] = [earlier[lead + n + 1], earlier[other + n + 1]];
    const variance = ownVariance + multiple * multiple * leadVariance;
    const share = variance > 0 ? (multiple * leadVariance) / variance : 0;
    for (let j = 0; j <= n; j++) {
      earlier[other + j] -= multiple * earlier[lead + j];
      earlier[lead + j] += share * earlier[other + j];
    }
    earlier[other + n + 1] = variance;
    if (variance > 0) earlier[lead + n + 1] = leadVariance * (ownVariance / variance);
  }
}
