import { checkDistribution, type Distribution } from '../distributions/distribution';
import { checkLogDensity } from '../errors/checks';
import { Exclusions, firstInRange } from '../errors/overflow';
import { attempt, callbackFailed, locate, SmcError } from '../errors/smc-error';
import type { Warning } from '../diagnostics/warning';
import { edgeWarnings, pointMassWarnings } from '../moves/prior-warnings';
import { fitGaussian, type Gaussian } from '../moves/tuning/gaussian';
import { accepts, proposeShifted, type Shift } from '../moves/metropolis';
import { pointsOf } from '../moves/tuning/points';
import type { Rng } from '../random/rng';
import { SupportShape } from '../shape/column-shape';
import { toFree } from '../shape/transforms';
import type { WeightedSample } from '../weights/weighted-sample';

/** A value of the parameters, as plain data that never changes. */
export interface Point {
  /** The numbers in it, in the order of the shape's `names`. */
  readonly numbers: Float64Array;
  readonly logPrior: number;
}

/** A point with its log-likelihood, or an estimate of it. */
export interface Evaluated {
  readonly point: Point;
  readonly logZ: number;
}

const PRIOR_DRAWS = 200;

/** The prior of a state-space model's parameters, with what chains on them need. */
export class ParameterPrior {
  readonly shape: SupportShape;
  /** What a learner that is no program of the engine has taken as impossible. */
  readonly exclusions = new Exclusions();

  constructor(
    private readonly owner: string,
    private readonly distribution: Distribution<unknown>,
  ) {
    checkDistribution(`The prior of ${owner}`, distribution, 'INVALID_MODEL');
    const message = `The prior of ${owner} needs a support. Build it with independent({ ... }), or add one, such as { kind: 'real' }.`;
    if (distribution.support === undefined) throw new SmcError('INVALID_MODEL', message);
    this.shape = new SupportShape(distribution.support);
  }

  /** `source` names what gave the value, which must have the prior's shape. */
  numbersOf(source: string, value: unknown, code: 'INVALID_OPTION' | 'INVALID_MODEL'): Float64Array {
    const numbers = this.shape.numbersOf(value);
    if (typeof numbers !== 'string') return numbers.slice();
    throw new SmcError(code, `${source} gave ${numbers}, which does not fit the prior.`);
  }

  /** The same for a value that must also lie where the prior is positive. */
  pointOf(source: string, value: unknown, code: 'INVALID_OPTION' | 'INVALID_MODEL'): Point {
    const point = this.pointAt(this.numbersOf(source, value, code));
    if (point.logPrior > -Infinity) return point;
    throw new SmcError(code, `${source} gave ${this.describe(point)}, where the prior's density is zero.`);
  }

  /** Checks the option `initial`. */
  startingPoint(initial: unknown): Point | undefined {
    const point = initial === undefined ? undefined : this.pointOf('initial', initial, 'INVALID_OPTION');
    if (point === undefined || this.canMove(point)) return point;
    throw new SmcError('INVALID_OPTION', "initial lies on the edge of the prior's support. Start inside it.");
  }

  /** A draw that stays in range. */
  draw(rng: Rng): Point {
    return firstInRange(() => this.drawOnce(rng));
  }

  drawOnce(rng: Rng): Point {
    const value = attempt('prior.sample', () => this.distribution.sample(rng));
    return this.pointOf('prior.sample', value, 'INVALID_MODEL');
  }

  /** Whether a point is clear of the edges of the support. No proposal can leave an edge. */
  canMove({ numbers }: Point): boolean {
    return toFree(this.shape.scale, numbers, new Float64Array(numbers.length)) > -Infinity;
  }

  /** One Metropolis-Hastings step, with `evaluate` for the likelihood. It returns `from` itself if it stays. */
  step<At extends Evaluated>(
    from: At,
    shift: Shift,
    rng: Rng,
    evaluate: (point: Point) => At,
    exclusions = this.exclusions,
  ): At {
    const numbers = from.point.numbers.slice();
    const logRatio = proposeShifted(this.shape.scale, numbers, shift, rng);
    const point = logRatio > -Infinity ? this.pointAt(numbers) : undefined;
    if (point === undefined || point.logPrior === -Infinity) return from;
    const logPriorRatio = logRatio + point.logPrior - from.point.logPrior;
    let to: At;
    exclusions.proposals++;
    try {
      to = evaluate(point);
    } catch (thrown) {
      if (exclusions.excludes(thrown, logPriorRatio)) return from;
      throw thrown;
    }
    return accepts(logPriorRatio + to.logZ - from.logZ, rng) ? to : from;
  }

  /** Whether the density is positive there. */
  allows(numbers: Float64Array): boolean {
    return this.pointAt(numbers).logPrior > -Infinity;
  }

  pointMassWarnings(): Warning[] {
    return pointMassWarnings(this.distribution, this.shape.scale);
  }

  /** What is wrong with this prior for a chain, which must propose every value that it reaches. */
  chainWarnings(sample: WeightedSample<unknown>): Warning[] {
    return [...this.pointMassWarnings(), ...edgeWarnings(sample, this.distribution)];
  }

  fit(points: readonly Point[], logWeights: Float64Array = new Float64Array(points.length)): Gaussian {
    return fitGaussian(pointsOf(this.owner, this.shape.scale, logWeights, (i) => points[i].numbers));
  }

  /** The fit to draws of the prior itself. */
  spread(rng: Rng): Gaussian {
    return this.fit(Array.from({ length: PRIOR_DRAWS }, () => this.draw(rng)));
  }

  /**
   * Calls `work` with a new value of the parameters, and says what they were if it fails. The library's own
   * errors keep their code.
   */
  using<Result>(
    callback: string,
    point: Pick<Point, 'numbers'>,
    work: (parameters: unknown) => Result,
  ): Result {
    try {
      return work(this.shape.stateOf(point.numbers));
    } catch (cause) {
      throw this.explain(callback, point, cause);
    }
  }

  /** The error for something that was thrown under these parameters. */
  explain(callback: string, point: Pick<Point, 'numbers'>, cause: unknown): SmcError {
    const error = cause instanceof SmcError ? cause : callbackFailed(callback, cause);
    return locate(`With ${this.describe(point)}`, error, { cause });
  }

  describe({ numbers }: Pick<Point, 'numbers'>): string {
    const { names } = this.shape;
    const shown = names.slice(0, 10).map((name, c) => `${name} = ${Number(numbers[c].toPrecision(6))}`);
    return shown.join(', ') + (names.length > 10 ? ' and so on' : '');
  }

  pointAt(numbers: Float64Array): Point {
    const logPdf = (value: unknown): number =>
      checkLogDensity('prior.logPdf', this.distribution.logPdf(value));
    return { numbers, logPrior: this.using('prior.logPdf', { numbers }, logPdf) };
  }
}
