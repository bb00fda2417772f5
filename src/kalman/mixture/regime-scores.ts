import type { Block } from '../../engine/particles/block';
import { vectorExp, vectorLog } from '../../numeric/vector';
import { evaluate, type Operand, resultOf, type Results, type Term } from '../formulas/evaluate';
import { SINGULAR_ADVICE } from '../linear-model';
import { LOG_TWO_PI } from '../linear/square-root-step';
import type { MixtureShape } from './shape';
import { factorCount, addOperands, densities, type SystemOperands } from './step-formulas';

/** A system that may have made the observation. */
export interface Candidate {
  readonly system: SystemOperands;
  /** The observation less its offset, and 0 where it is missing. */
  readonly target: Operand;
  /** How many components are present. */
  readonly present: number;
  /** One for all particles, or one for each previous indicator. */
  readonly logWeight: number | Float64Array;
}

/** Regimes are scored this many at a time, so that their number adds few patterns to compile. */
const GROUP = 16;

/**
 * The exact conditional law of each particle's next indicator: a regime's prior weight times its
 * predictive density N(y; H m, H P H' + R), with m and P the predicted mean and covariance.
 */
export class RegimeScores {
  /** Entry r × size + i belongs to regime r and particle i. */
  scores = new Float64Array(0);
  private tops = new Float64Array(0);
  private logSums = new Float64Array(0);
  /** What `scores` holds the sums for, if `remember` was called since they were made. */
  private remembered: readonly Candidate[] | undefined;
  private rememberedStates: Float64Array[] = [];

  constructor(private readonly shape: MixtureShape) {}

  reserve(length: number): Float64Array {
    this.remembered = undefined;
    return this.scores.length < length ? (this.scores = new Float64Array(2 * length)) : this.scores;
  }

  /** Fills `scores` with their logarithms. */
  computeLogs(block: Block, candidates: readonly Candidate[], angleFlags = this.shape.angleFlags): void {
    const { size, columns } = block;
    this.reserve(candidates.length * size);
    if (this.tops.length < size)
      [this.tops, this.logSums] = [new Float64Array(2 * size), new Float64Array(2 * size)];
    // Not -Infinity, which would make NaN of a particle that no regime can explain.
    this.tops.fill(-Number.MAX_VALUE, 0, size);
    const [mean, covariance] = this.shape.stateOf(columns, 0);
    for (let start = 0; start < candidates.length; start += GROUP) {
      const end = Math.min(start + GROUP, candidates.length);
      const operands: Operand[] = [mean, covariance, angleFlags];
      const targets: Term[] = [];
      for (let r = start; r < end; r++) {
        const { system, target } = candidates[r];
        addOperands(operands, system);
        for (let k = 0; k < target.length; k++) targets.push(target[k]);
      }
      const results = evaluate(densities, size, operands, targets);
      const logged: Float64Array[] = [];
      for (let r = start; r < end; r++)
        this.record(block, candidates[r], r * size, results, r - start, logged);
    }
  }

  /**
   * Fills `scores` with their running sums over the regimes, on a scale of each particle's own. With
   * `logTotals`, writes there the logarithm of each particle's total score.
   */
  computeSums(block: Block, candidates: readonly Candidate[], logTotals?: Float64Array): void {
    this.computeLogs(block, candidates);
    const { size } = block;
    const { tops } = this;
    const all = this.scores.subarray(0, candidates.length * size);
    const { length } = all;
    for (let at = 0; at < length; at += size) for (let i = 0; i < size; i++) all[at + i] -= tops[i];
    vectorExp(all, all);
    for (let k = size; k < length; k++) all[k] += all[k - size];
    if (logTotals === undefined) return;
    vectorLog(all.subarray(length - size), logTotals);
    for (let i = 0; i < size; i++) logTotals[i] += tops[i];
  }

  /** Notes what the sums are for, so that they need not be made again if the control leaves the block alone. */
  remember(block: Block, candidates: readonly Candidate[]): void {
    const states = this.statesOf(block);
    if (this.rememberedStates[0]?.length !== block.size)
      this.rememberedStates = states.map((column) => column.slice());
    else states.forEach((column, c) => this.rememberedStates[c].set(column));
    this.remembered = candidates;
  }

  holdsSumsFor(block: Block, candidates: readonly Candidate[]): boolean {
    return (
      this.remembered === candidates &&
      this.statesOf(block).every((column, c) => areEqual(column, this.rememberedStates[c]))
    );
  }

  private statesOf({ columns }: Block): Float64Array[] {
    const { size, triangle, meanAt, indicatorsAt } = this.shape;
    return [...columns.slice(meanAt[0], meanAt[0] + size + triangle), columns[indicatorsAt]];
  }

  /** `logged` lists the determinants whose logarithms have been taken, in place, for another regime. */
  private record(
    block: Block,
    candidate: Candidate,
    at: number,
    results: Results,
    index: number,
    logged: Float64Array[],
  ): void {
    const { scores, tops } = this;
    const { size } = block;
    const { logWeight, present, target } = candidate;
    const factors = factorCount(target.length);
    const distances = resultOf(results, index * (factors + 1));
    let logs = distances;
    for (let k = 1; k <= factors; k++) {
      const factor = resultOf(results, index * (factors + 1) + k);
      if (!logged.includes(factor)) logged.push(vectorLog(factor, factor));
      if (k > 1) for (let i = 0; i < size; i++) this.logSums[i] = logs[i] + factor[i];
      logs = k > 1 ? this.logSums : factor;
    }

    const constant = -0.5 * present * LOG_TWO_PI;
    if (
      typeof logWeight === 'number' &&
      addScores(scores, at, tops, constant + logWeight, distances, logs, size)
    )
      return;

    // A weight for each previous indicator, or a NaN, which matters only if its regime is possible.
    const previous = block.columns[this.shape.indicatorsAt];
    for (let i = 0; i < size; i++) {
      const prior = constant + (typeof logWeight === 'number' ? logWeight : logWeight[previous[i] | 0]);
      const score = prior === -Infinity ? prior : prior - 0.5 * (distances[i] + logs[i]);
      if (!(score < Infinity)) refuse(block, i);
      scores[at + i] = score;
      if (score > tops[i]) tops[i] = score;
    }
  }
}

/** Returns whether every score is a number. */
function addScores(
  scores: Float64Array,
  at: number,
  tops: Float64Array,
  prior: number,
  distances: Float64Array,
  logs: Float64Array,
  size: number,
): boolean {
  let sum = 0;
  for (let i = 0; i < size; i++) {
    const score = (scores[at + i] = prior - 0.5 * (distances[i] + logs[i]));
    if (score > tops[i]) tops[i] = score;
    sum += score;
  }
  return sum < Infinity;
}

function areEqual(first: Float64Array, second: Float64Array): boolean {
  if (first.length !== second.length) return false;
  for (let i = 0; i < first.length; i++) if (first[i] !== second[i]) return false;
  return true;
}

export function failWithNoRegime(block: Block, particle: number): never {
  const advice =
    'At least one hypothesis must have a logWeight above -Infinity, whatever the previous indicator.';
  return block.fail('INVALID_MODEL', 'found no possible regime', advice, particle);
}

function refuse(block: Block, particle: number): never {
  return block.fail(
    'NUMERICAL_FAILURE',
    'met a singular or overflowing covariance',
    SINGULAR_ADVICE,
    particle,
  );
}
