import { SmcError } from '../../errors/smc-error';
import { covarianceRoot } from '../../numeric/matrix/covariance';
import { multiply } from '../../numeric/matrix/product';
import { toNested } from '../../numeric/matrix/read';
import { LOG_ROOT_TWO_PI } from '../../numeric/special';
import { logSumExp } from '../../numeric/vector';
import type { Rng } from '../../random/rng';
import { wrapAngle } from '../angles';

const TURN = 2 * Math.PI;
/** A turn whose squared distance, in standard deviations, exceeds the nearest one's by this much adds nothing. */
const NEGLIGIBLE = 80;
const MAX_TURNS = 1e4;
/** A component with less than this share of its standard deviation to itself has no noise of its own. */
const LEAST_PIVOT = 1e-8;
/** Such a component may be off by this share of the numbers that it came from. */
const ROUNDING = 1e-13;

/** A lower-triangular root of a covariance of any rank. Where a pivot is zero, so is its whole column. */
function lowerRoot(covariance: Float64Array, n: number): Float64Array {
  // Gram-Schmidt on the rows of any root. Unlike `triangularize`, it can pass over a row that adds nothing.
  const rows = toNested(covarianceRoot(covariance, n), n);
  const lower = new Float64Array(n * n);
  rows.forEach((row, i) => {
    const length = Math.hypot(...row);
    if (length <= LEAST_PIVOT * Math.sqrt(covariance[i * n + i])) return;
    const unit = row.map((entry) => entry / length);
    lower[i * n + i] = length;
    for (let k = i + 1; k < n; k++) {
      const share = (lower[k * n + i] = multiply(rows[k], unit, n)[0]);
      for (let j = 0; j < n; j++) rows[k][j] -= share * unit[j];
    }
  });
  return lower;
}

/**
 * Normal noise of any rank, added to a vector in which some components are angles.
 *
 * An angle's density is summed over whole turns. With low rank, the density is that of the components which have
 * noise of their own, and is zero unless the others are where those put them.
 */
export class WrappedNormal {
  readonly size: number;
  readonly rank: number = 0;
  readonly logPeak: number = 0;
  /** The standard normal numbers behind a point. */
  private readonly white: number[];
  /** For each of them, the size of the numbers that it came from, in its own units. */
  private readonly scales: number[];

  /** `root` is as {@link lowerRoot} makes it. */
  constructor(
    readonly root: ArrayLike<number>,
    readonly isAngle: readonly boolean[],
  ) {
    const n = (this.size = isAngle.length);
    this.white = isAngle.map(() => 0);
    this.scales = isAngle.map(() => 0);
    for (let i = 0; i < n; i++) {
      if (root[i * n + i] === 0) continue;
      this.rank++;
      this.logPeak -= LOG_ROOT_TWO_PI + Math.log(Math.abs(root[i * n + i]));
    }
  }

  /** The point to which these standard normal numbers lead from `centre`. */
  shift(centre: ArrayLike<number>, white: ArrayLike<number>): number[] {
    const { root, isAngle, size: n } = this;
    const point = new Array<number>(n);
    for (let i = 0; i < n; i++) {
      let offset = 0;
      for (let j = 0; j <= i; j++) offset += root[i * n + j] * white[j];
      point[i] = isAngle[i] ? wrapAngle(centre[i] + offset) : centre[i] + offset;
    }
    return point;
  }

  /** `stretch` multiplies the noise, here and in `logPdf`. */
  sample(centre: ArrayLike<number>, rng: Rng, stretch = 1): number[] {
    for (let i = 0; i < this.size; i++) this.white[i] = stretch * rng.normal();
    return this.shift(centre, this.white);
  }

  logPdf(point: ArrayLike<number>, centre: ArrayLike<number>, stretch = 1): number {
    const logPeak = stretch === 1 ? this.logPeak : this.logPeak - this.rank * Math.log(stretch);
    return logPeak + this.exponentFrom(0, point, centre, stretch);
  }

  /** The density's exponent for the components from `first` on, given the earlier ones. */
  private exponentFrom(
    first: number,
    point: ArrayLike<number>,
    centre: ArrayLike<number>,
    stretch: number,
  ): number {
    const { root, isAngle, white, size: n } = this;
    let exponent = 0;
    for (let i = first; i < n; i++) {
      const sd = root[i * n + i];
      let rest = point[i] - centre[i];
      for (let j = 0; j < i; j++) rest -= root[i * n + j] * white[j];
      if (isAngle[i]) rest = wrapAngle(rest);
      const slack = this.rank < n ? ROUNDING * this.scaleOf(i, point, centre) : 0;
      if (sd === 0) {
        if (Math.abs(rest) > slack) return -Infinity;
        continue;
      }
      const turns = isAngle[i] ? turnsThatCount(rest, stretch * sd) : 0;
      if (turns === 0) {
        exponent -= 0.5 * ((white[i] = rest / sd) / stretch) ** 2;
        continue;
      }
      // Summing apart where we can keeps several wide angles from multiplying each other's work.
      const isTied = isAngle.some((_, k) => k > i && root[k * n + i] !== 0);
      const terms: number[] = [];
      for (let turn = -turns; turn <= turns; turn++) {
        const own = -0.5 * ((white[i] = (rest + turn * TURN) / sd) / stretch) ** 2;
        terms.push(isTied ? own + this.exponentFrom(i + 1, point, centre, stretch) : own);
      }
      exponent += logSumExp(terms);
      if (isTied) break;
    }
    return exponent;
  }

  /** The size of the numbers whose rounding is in what the earlier components leave of this one. */
  private scaleOf(i: number, point: ArrayLike<number>, centre: ArrayLike<number>): number {
    const { root, scales, size: n } = this;
    let scale = Math.abs(point[i]) + Math.abs(centre[i]) + (this.isAngle[i] ? TURN : 0);
    for (let j = 0; j < i; j++) scale += Math.abs(root[i * n + j]) * scales[j];
    if (root[i * n + i] !== 0) scales[i] = scale / Math.abs(root[i * n + i]);
    return scale;
  }
}

export function noiseOf(covariance: Float64Array, isAngle: readonly boolean[]): WrappedNormal {
  return new WrappedNormal(lowerRoot(covariance, isAngle.length), isAngle);
}

/** How many whole turns each way add to the density of an angle that is `offset` from its mean. */
function turnsThatCount(offset: number, sd: number): number {
  const turns = Math.floor((Math.sqrt(offset * offset + NEGLIGIBLE * sd * sd) + Math.abs(offset)) / TURN);
  if (!(turns > MAX_TURNS)) return turns;
  const message = `An angle's noise has a standard deviation of ${Math.abs(sd)} radians. Make it smaller: at 10, every direction is already as likely as any other.`;
  throw new SmcError('INVALID_MODEL', message);
}
