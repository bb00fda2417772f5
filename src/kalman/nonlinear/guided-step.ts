import { SmcError } from '../../errors/smc-error';
import { solveLower } from '../../numeric/matrix/cholesky';
import { multiply } from '../../numeric/matrix/product';
import { logSumExp } from '../../numeric/vector';
import type { Rng } from '../../random/rng';
import { wrapAngle } from '../angles';
import { triangularize } from '../linear/roots';
import { WrappedNormal } from './wrapped-normal';

/** The components of one observation that are present, and how they depend on the state. */
export interface Sensor {
  readonly values: readonly number[];
  /** It has full rank. */
  readonly noise: WrappedNormal;
  /** Whether `mean` is known to be linear everywhere, with nothing that wraps. */
  readonly isLinear: boolean;
  mean(state: readonly number[]): ArrayLike<number>;
  jacobian(state: readonly number[]): ArrayLike<number>;
}

const MAX_LINEARIZATIONS = 20;
const MAX_HALVINGS = 10;
/** A tangent has settled once it misses the sensor by less than this, in the noise's standard deviations. */
const SETTLED = 0.1;
/** The sensor looks linear if the first tangent is as close as this, at the peak and `FAR` to either side. */
const STRAIGHT = 1e-3;
const FAR = 4;
/** An error counts as noise if it is more than `BENT`, at `REACH` standard deviations from the peak. */
const BENT = 0.5;
const REACH = 1.5;
const WIDENING = 3;

/** The shares of draws that come from the two tails of a {@link Proposal}. */
interface Tails {
  readonly wide: number;
  readonly blind: number;
}

const NO_TAILS: Tails = { wide: 0, blind: 0 };
/** For a sensor that looks linear, but may bend where it was not tried. */
const THIN_TAILS: Tails = { wide: 0, blind: 0.001 };

/**
 * For a sensor that curves. Only blind draws find a second peak, and the less that the observation narrows the state,
 * the fewer of them are wasted. `narrowing` is the ratio of the volumes, from 0 to 1.
 */
function safeTails(narrowing: number): Tails {
  return { wide: 0.03, blind: 0.02 + 0.6 * narrowing };
}

/**
 * A normal law fitted to one particle's next state, mixed with two tails (Hesterberg, 1995). One is the same law made
 * wider, for a sensor that curves. The other is the transition, so that no weight exceeds the likelihood over its share.
 */
export class Proposal {
  constructor(
    private readonly peak: readonly number[],
    private readonly spread: WrappedNormal,
    private readonly predicted: ArrayLike<number>,
    private readonly noise: WrappedNormal,
    private readonly tails: Tails,
  ) {}

  sample(rng: Rng): number[] {
    const { wide, blind } = this.tails;
    const choice = blind > 0 ? rng.uniform() : 1;
    if (choice < blind) return this.noise.sample(this.predicted, rng);
    return this.spread.sample(this.peak, rng, choice < blind + wide ? WIDENING : 1);
  }

  logPdf(state: readonly number[]): number {
    const { peak, spread } = this;
    const { wide, blind } = this.tails;
    const fitted = spread.logPdf(state, peak);
    if (blind === 0) return fitted;
    return logSumExp([
      Math.log(1 - wide - blind) + fitted,
      Math.log(blind) + this.noise.logPdf(state, this.predicted),
      wide > 0 ? Math.log(wide) + spread.logPdf(state, peak, WIDENING) : -Infinity,
    ]);
  }
}

/** A next state that has been tried. */
interface Trial {
  /** The standard normal noise that leads to it. */
  readonly white: readonly number[];
  readonly state: readonly number[];
  /** The observation less its mean there, in units where its noise is standard normal. */
  readonly misfit: readonly number[];
  /** Minus twice the log-density of both, but for a constant. */
  readonly cost: number;
}

/**
 * The square-root step for a state that was known, in units where both noises are standard normal. With A the slope,
 *
 *     | I  A  B |    is reflected to    | S  0  0 |
 *     | 0  I  0 |                       | K  M  0 |
 *
 * The columns of B, if any, are further noise in the observation. In these units, low rank is no special case.
 */
class Tangent {
  /** The law of the state about its peak. */
  readonly spread: WrappedNormal;
  /** M, which is the root of that law in these units. */
  readonly narrowing: number[] = [];
  private readonly slope: number[];
  private readonly array: Float64Array;
  private readonly width: number;

  constructor(
    readonly jacobian: ArrayLike<number>,
    noise: WrappedNormal,
    { root, size: p }: WrappedNormal,
    blurs: readonly number[][] = [],
  ) {
    const n = noise.size;
    const rows = p + n;
    const width = (this.width = rows + blurs.length);
    const slope = (this.slope = multiply(jacobian, noise.root, n));
    const array = (this.array = new Float64Array(rows * width));
    for (let k = 0; k < rows; k++) array[k * width + k] = 1;
    for (let k = 0; k < p; k++) {
      for (let j = 0; j < n; j++) {
        for (let l = 0; l < k; l++) slope[k * n + j] -= root[k * p + l] * slope[l * n + j];
        array[k * width + p + j] = slope[k * n + j] /= root[k * p + k];
      }
      for (let j = 0; j < blurs.length; j++) array[k * width + rows + j] = blurs[j][k];
    }
    triangularize(array, rows, width);
    for (let i = p; i < rows; i++) for (let j = p; j < rows; j++) this.narrowing.push(array[i * width + j]);
    this.spread = new WrappedNormal(multiply(noise.root, this.narrowing, n), noise.isAngle);
  }

  /** The most likely noise, if the sensor were this tangent through `from`. */
  peak({ white, misfit }: Trial): number[] {
    const { array, slope, width } = this;
    const p = misfit.length;
    const innovation = multiply(slope, white, white.length);
    const peak = white.map(() => 0);
    for (let k = 0; k < p; k++) {
      innovation[k] += misfit[k];
      for (let l = 0; l < k; l++) innovation[k] -= array[k * width + l] * innovation[l];
      innovation[k] /= array[k * width + k];
      for (let i = 0; i < peak.length; i++) peak[i] += array[(p + i) * width + k] * innovation[k];
    }
    return peak;
  }

  /** By how much this tangent through `from` misses each component of the sensor at `to`. */
  errors(from: Trial, to: Trial): number[] {
    const n = from.white.length;
    return to.misfit.map((misfit, k) => {
      let error = misfit - from.misfit[k];
      for (let j = 0; j < n; j++) error += this.slope[k * n + j] * (to.white[j] - from.white[j]);
      return error;
    });
  }

  /** The largest of those in size. */
  error(from: Trial, to: Trial | undefined): number {
    if (to === undefined) return Infinity;
    return this.errors(from, to).reduce((worst, error) => Math.max(worst, Math.abs(error)), 0);
  }
}

/** Makes the proposals of one step. Each depends on its own particle alone, so threads and order change nothing. */
export class GuidedStep {
  private latest: Tangent | undefined = undefined;
  private readonly origin: readonly number[];
  private readonly probes: readonly (readonly number[])[];

  constructor(
    private readonly noise: WrappedNormal,
    private readonly sensor: Sensor,
  ) {
    this.origin = noise.isAngle.map(() => 0);
    // The entries are unequal, so that a sensor of a difference still moves.
    this.probes = [FAR, -FAR].map((far) => this.origin.map((_, j) => far / (j + 1)));
  }

  /** Finds the most likely next state by Gauss-Newton steps, as the iterated Kalman filter does. */
  proposal(predicted: ArrayLike<number>): Proposal {
    const { noise } = this;
    let from = this.trial(predicted, this.origin);
    let tangent = this.tangentAt(from);
    if (this.sensor.isLinear)
      return new Proposal(
        noise.shift(predicted, tangent.peak(from)),
        tangent.spread,
        predicted,
        noise,
        NO_TAILS,
      );

    let looksLinear = false;
    for (let count = 1; count <= MAX_LINEARIZATIONS; count++) {
      const peak = tangent.peak(from);
      const to = this.descend(predicted, from, peak);
      if (to === undefined) break;
      const error = to.white === peak ? tangent.error(from, to) : Infinity;
      if (count === 1 && error < STRAIGHT) looksLinear = this.staysStraight(predicted, from, tangent);
      from = to;
      if (error < SETTLED) break;
      tangent = this.tangentAt(from);
    }
    if (looksLinear) return new Proposal(from.state, tangent.spread, predicted, noise, THIN_TAILS);
    const spread = this.curvedSpread(predicted, from, tangent);
    const tails = safeTails(Math.exp(noise.logPeak - spread.logPeak));
    return new Proposal(from.state, spread, predicted, noise, tails);
  }

  /**
   * A sharp range leaves a thin arc of likely states, which its tangent soon leaves. So the tangent's errors along
   * the axes of its own law count as further noise, and the law grows thick enough to hold the arc.
   */
  private curvedSpread(predicted: ArrayLike<number>, peak: Trial, tangent: Tangent): WrappedNormal {
    const n = this.noise.size;
    const blurs: number[][] = [];
    for (let j = 0; j < n; j++) {
      const white = peak.white.map((entry, i) => entry + REACH * tangent.narrowing[i * n + j]);
      const to = this.guess(predicted, white);
      if (to !== undefined && tangent.error(peak, to) > BENT) blurs.push(tangent.errors(peak, to));
    }
    if (blurs.length === 0) return tangent.spread;
    return new Tangent(tangent.jacobian, this.noise, this.sensor.noise, blurs).spread;
  }

  private staysStraight(predicted: ArrayLike<number>, from: Trial, tangent: Tangent): boolean {
    return this.probes.every((white) => tangent.error(from, this.guess(predicted, white)) < STRAIGHT);
  }

  /** Goes to `peak`, or as much of the way as makes the state more likely. */
  private descend(predicted: ArrayLike<number>, from: Trial, peak: number[]): Trial | undefined {
    for (let halvings = 0, white = peak; halvings <= MAX_HALVINGS; halvings++) {
      const to = this.guess(predicted, white);
      if (to !== undefined && to.cost <= from.cost) return to;
      white = white.map((entry, j) => (entry + from.white[j]) / 2);
    }
    return undefined;
  }

  /** A search may stray to where the sensor is not defined. That is an error only if a particle goes there. */
  private guess(predicted: ArrayLike<number>, white: readonly number[]): Trial | undefined {
    try {
      return this.trial(predicted, white);
    } catch (thrown) {
      if (thrown instanceof SmcError) return undefined;
      throw thrown;
    }
  }

  private trial(predicted: ArrayLike<number>, white: readonly number[]): Trial {
    const { values, noise } = this.sensor;
    const state = this.noise.shift(predicted, white);
    const mean = this.sensor.mean(state);
    const misfit = values.map((value, k) =>
      noise.isAngle[k] ? wrapAngle(value - mean[k]) : value - mean[k],
    );
    solveLower(noise.root, noise.size, misfit);
    let cost = 0;
    for (const entry of white) cost += entry * entry;
    for (const entry of misfit) cost += entry * entry;
    return { white, state, misfit, cost };
  }

  /** Particles with the same Jacobian share the work. */
  private tangentAt({ state }: Trial): Tangent {
    const jacobian = this.sensor.jacobian(state);
    const { latest } = this;
    let isSame = latest !== undefined;
    for (let k = 0; isSame && k < jacobian.length; k++) isSame = jacobian[k] === latest?.jacobian[k];
    return isSame
      ? (latest as Tangent)
      : (this.latest = new Tangent(jacobian, this.noise, this.sensor.noise));
  }
}
