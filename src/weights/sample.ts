import type { SmcWarning } from '../diagnostics/warning';
import { checkFunction, isList, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { expBelow } from '../numeric/vector';
import { createRng, isRng, resolveSeed } from '../random/create-rng';
import type { Seed } from '../random/rng';
import { drawByWeight } from '../resampling/multinomial';
import { toDoubles } from '../resampling/scheme';
import { csvOf, type DrawTable, rowsOf } from './draw-table';
import { areIndependent, type Lineage, INDEPENDENT } from './errors/lineages';
import {
  fitParetoTail,
  type ParetoTail,
  smoothTail,
  RAW_LIMIT,
  smoothedLimit,
  tailWarnings,
} from './errors/pareto-tail';
import { estimateLogZ, estimateMean, withoutError } from './errors/standard-errors';
import { type JsonForm, jsonForm, SAMPLE_DATA } from './json-form';
import {
  meanDirection,
  weightedCovariance,
  weightedCovarianceMatrix,
  weightedMean,
  weightedQuantile,
} from './moments';
import { eachQuantile, mixturePickedBy, normalMixtureQuantile, withStateRows } from './normal-mixture';
import { type States, statesOfList, evaluate, evaluateScalar } from './statistics';
import { describeSample, INSPECT, summaryRows } from './summary';
import { essOf, summarizeWeights, type WeightSummary, firstInvalid } from './weight-summary';
import type { Estimate, SummaryRow, WeightedSample } from './weighted-sample';

/** The one implementation of {@link WeightedSample}. It reads its storage in place, which must never change. */
export class Sample<State> implements WeightedSample<State> {
  readonly size: number;
  readonly ess: number;
  readonly cv2: number;
  #normalized?: Float64Array;
  // What is handed out is a copy, so that sorting it in place cannot corrupt the sample or a filter.
  #values?: State[];
  #weights?: Float64Array;
  #logWeights?: Float64Array;
  #tail?: { fit: ParetoTail | undefined };
  /** If these weights were smoothed, the sample as it was before. */
  #unsmoothed?: Sample<unknown>;

  constructor(
    readonly states: States<State>,
    readonly rawLogWeights: Float64Array,
    readonly lineage: Lineage,
    readonly weightSummary: WeightSummary = summarizeWeights(rawLogWeights),
  ) {
    this.size = rawLogWeights.length;
    this.ess = essOf(weightSummary);
    this.cv2 = this.ess === 0 ? Infinity : Math.max(0, this.size / this.ess - 1);
  }

  get values(): readonly State[] {
    return (this.#values ??= Array.from({ length: this.size }, (_, i) => this.states.at(i)));
  }

  get weights(): Float64Array {
    return (this.#weights ??= this.ess === 0 ? new Float64Array(this.size) : this.normalized().slice());
  }

  get logWeights(): Float64Array {
    const { top, sum } = this.weightSummary;
    const logSum = Math.log(sum);
    return (this.#logWeights ??= this.rawLogWeights.map((logWeight) =>
      sum === 0 ? -Infinity : logWeight - top - logSum,
    ));
  }

  get paretoK(): number | undefined {
    return (this.#unsmoothed ?? this).#fitTail()?.k;
  }

  paretoSmoothed(): WeightedSample<State> {
    if (!this.lineage.known && this.lineage.isExact) return this;
    const tail = this.#unsmoothed ? undefined : this.#fitTail();
    if (tail === undefined || !Number.isFinite(tail.k)) return this;
    const smoothed = new Sample(this.states, smoothTail(this.rawLogWeights, tail), this.lineage);
    smoothed.#unsmoothed = this;
    return smoothed;
  }

  /** A warning if the particles are independent and their weights have a heavy tail. */
  tailWarnings(): SmcWarning[] {
    if (!areIndependent(this.lineage)) return [];
    const { size, weightSummary } = this.#unsmoothed ?? this;
    const limit = this.#unsmoothed ? smoothedLimit(size) : RAW_LIMIT;
    return tailWarnings(size, weightSummary, () => this.paretoK, limit);
  }

  #fitTail(): ParetoTail | undefined {
    return (this.#tail ??= { fit: fitParetoTail(this.rawLogWeights) }).fit;
  }

  #withTailWarnings(estimate: Estimate): Estimate {
    return { ...estimate, warnings: [...estimate.warnings, ...this.tailWarnings()] };
  }

  /** The sample's own weights, for reading only. */
  normalized(): Float64Array {
    if (this.ess === 0)
      throw new SmcError(
        'EXTINCTION',
        'Every weight is zero, so the sample estimates nothing. Use more particles, or check that the model allows the data.',
      );
    return (this.#normalized ??= normalize(this.rawLogWeights, this.weightSummary));
  }

  /** A measure of a statistic, or of each entry of a vector of them. */
  #each(statistic: unknown, measure: typeof weightedMean): number & number[] {
    const weights = this.normalized();
    const values = evaluate(this.states, weights, statistic);
    const measured =
      values instanceof Float64Array
        ? measure(values, weights)
        : values.map((column) => measure(column, weights));
    return measured as number & number[];
  }

  mean(statistic?: unknown): number & number[] {
    return this.#each(statistic, weightedMean);
  }

  variance(statistic?: unknown): number & number[] {
    return this.#each(statistic, (values, weights) => weightedCovariance(values, values, weights));
  }

  circularMean(statistic?: unknown): number {
    return meanDirection(this.scalars(statistic), this.normalized());
  }

  heaviest(): State {
    this.normalized();
    const logs = this.rawLogWeights;
    return this.states.at(logs.reduce((best, logWeight, i) => (logWeight > logs[best] ? i : best), 0));
  }

  covariance(first?: unknown, second?: unknown): number & number[][] {
    const weights = this.normalized();
    if (second !== undefined)
      return weightedCovariance(this.scalars(first), this.scalars(second), weights) as number & number[][];
    const values = evaluate(this.states, weights, first);
    return weightedCovarianceMatrix(values instanceof Float64Array ? [values] : values, weights) as number &
      number[][];
  }

  quantile(given: number | ArrayLike<number>, statistic?: unknown): never {
    const [values, weights] = [this.scalars(statistic), this.normalized()];
    const mixture = mixturePickedBy(statistic, values, this.states, weights);
    return eachQuantile(given, (probability) =>
      mixture ? normalMixtureQuantile(mixture, probability) : weightedQuantile(values, weights, probability),
    ) as never;
  }

  probability(event: (state: State) => boolean): number {
    checkFunction('The event', event, 'INVALID_ARGUMENT');
    const indicator = (state: State): boolean => {
      const holds = event(state);
      return typeof holds === 'boolean'
        ? holds
        : reject('The event', 'true or false', holds, 'INVALID_ARGUMENT');
    };
    return Math.min(1, weightedMean(this.scalars(indicator), this.normalized()));
  }

  estimate(statistic?: unknown): Estimate {
    return this.#withTailWarnings(estimateMean(this.scalars(statistic), this.normalized(), this.lineage));
  }

  /** The error of the log Z that was estimated from these weights. */
  estimateLogZ(logZ: number): Estimate {
    if (this.ess === 0) return withoutError(logZ, 'EXTINCTION', 'No standard error: every weight is zero.');
    return this.#withTailWarnings(estimateLogZ(logZ, this.normalized(), this.lineage));
  }

  summary(interval?: number): SummaryRow[] {
    const weights = this.normalized();
    return withStateRows(summaryRows(this.states, weights, interval), this.states, weights, interval);
  }

  draw(count: number, seed?: Seed): State[] {
    const rng = isRng(seed) ? seed : createRng(resolveSeed(seed));
    return Array.from(drawByWeight(this.normalized(), count, rng), (index) => this.states.at(index));
  }

  toRows(): never[] {
    return rowsOf(this.#table()) as never[];
  }

  toCsv(): string {
    return csvOf(this.#table());
  }

  #table(): DrawTable {
    return { states: this.states, weights: this.normalized(), labelsAt: (index) => this.labelsAt(index) };
  }

  protected labelsAt(index: number): Record<string, number> {
    return { weight: this.normalized()[index] };
  }

  toJSON(): JsonForm {
    return jsonForm('sample', this[SAMPLE_DATA]());
  }

  [SAMPLE_DATA](): object {
    const { size, ess, cv2 } = this;
    const values = Array.from({ length: size }, (_, i) => this.states.at(i));
    return { size, ess, cv2, values, ...this.weighting() };
  }

  /** What the JSON form holds beside the values. */
  protected weighting(): object {
    const { lineage } = this;
    return {
      logWeights: Array.from((this.#unsmoothed ?? this).rawLogWeights),
      isParetoSmoothed: this.#unsmoothed && true,
      lineage: lineage.known
        ? { ...lineage, founders: lineage.founders && Array.from(lineage.founders) }
        : lineage,
    };
  }

  toString(): string {
    const { size, ess } = this;
    return this.describe(
      `${size} weighted values, ${ess > 0 ? `effective size ${Number(ess.toFixed(1))}` : 'all of weight zero'}`,
    );
  }

  protected describe(heading: string): string {
    return describeSample(heading, this.states, this.ess > 0 ? this.normalized() : this.weights);
  }

  [INSPECT](): string {
    return this.toString();
  }

  map<Mapped>(transform: (state: State) => Mapped): WeightedSample<Mapped> {
    checkFunction('The transform', transform, 'INVALID_ARGUMENT');
    const mapped = Array.from(this.rawLogWeights, (logWeight, i) =>
      logWeight === -Infinity ? undefined : transform(this.states.at(i)),
    );
    const sample = new Sample(
      statesOfList(mapped as Mapped[]),
      this.rawLogWeights,
      this.lineage,
      this.weightSummary,
    );
    sample.#unsmoothed = this.#unsmoothed;
    return sample;
  }

  /** One number for each particle, for reading only. */
  scalars(statistic: unknown): Float64Array {
    return evaluateScalar(this.states, this.normalized(), statistic);
  }
}

/** Weights that sum to 1. */
export function normalize(logWeights: Float64Array, { top, sum }: WeightSummary): Float64Array {
  const weights = expBelow(logWeights, top, new Float64Array(logWeights.length));
  for (let i = 0; i < weights.length; i++) weights[i] /= sum;
  return weights;
}

/**
 * Makes a sample from your own values and the logarithms of their weights.
 *
 * Pass logarithms, such as `weights.map(Math.log)`: plain weights give a wrong answer with no error. The
 * weights need not sum to 1. Both lists are copied. Standard errors assume that the values were drawn
 * independently.
 *
 * @param values - Any values: numbers, records or objects of your own.
 * @param logWeights - The natural logarithm of each value's weight, not the weight itself. -Infinity is a
 *   weight of zero. If this is left out, the weights are equal.
 * @example
 * ```ts
 * const sample = weightedSample([1, 2], [Math.log(1), Math.log(3)]);
 * sample.mean(); // 1.75
 * ```
 */
export function weightedSample<State>(
  values: ArrayLike<State>,
  logWeights?: ArrayLike<number>,
): WeightedSample<State> {
  if (!isList(values) || values.length === 0)
    reject('The values of weightedSample', 'an array that is not empty', values, 'INVALID_ARGUMENT');
  const logs =
    logWeights === undefined
      ? new Float64Array(values.length)
      : toDoubles('The log-weights', logWeights).slice();
  if (logs.length !== values.length)
    reject('The log-weights', `as many as the values, ${values.length}`, logs, 'INVALID_ARGUMENT');
  const particle = firstInvalid(logs);
  if (particle >= 0) {
    throw new SmcError(
      'INVALID_WEIGHT',
      `The log-weight of particle ${particle} is ${logs[particle]}; it must be finite or -Infinity. Pass the logarithm of each weight, and check that no weight is negative.`,
      { particle },
    );
  }
  const sample = new Sample(statesOfList(Array.from(values)), logs, INDEPENDENT);
  if (sample.ess === 0)
    throw new SmcError(
      'EXTINCTION',
      'Every log-weight is -Infinity, so every weight is zero. Give at least one value a finite log-weight.',
    );
  return sample;
}
