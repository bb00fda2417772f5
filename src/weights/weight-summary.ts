import { TILE } from '../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../numeric/tiles/routines';
import { span } from '../numeric/vector';

/** What normalising a list of log-weights needs. */
export interface WeightSummary {
  /** The greatest log-weight. */
  readonly top: number;
  /** The sum of exp(logWeight - top); NaN if a log-weight is NaN or +Infinity. */
  readonly sum: number;
  /** The sum of their squares. */
  readonly squares: number;
  /** How many are -Infinity. */
  readonly dead: number;
}

/** How many numbers a summary takes up in an array. */
export const SUMMARY_WIDTH = 4;

export function equalWeights(size: number): WeightSummary {
  return { top: size > 0 ? 0 : -Infinity, sum: size, squares: size, dead: 0 };
}

/** Merges in a fixed order, so that the result does not depend on which thread made which part. */
export function mergeSummaries(parts: Float64Array, count: number, stride: number): WeightSummary {
  let top = -Infinity,
    sum = 0,
    squares = 0,
    dead = 0;
  for (let at = 0; at < count * stride; at += stride) if (parts[at] > top) top = parts[at];
  for (let at = 0; at < count * stride; at += stride) {
    const scale = parts[at] === top ? 1 : Math.exp(parts[at] - top);
    sum += scale * parts[at + 1];
    squares += scale * scale * parts[at + 2];
    dead += parts[at + 3];
  }
  return { top, sum, squares, dead };
}

export function summarizeWeights(logWeights: Float64Array): WeightSummary {
  const active = tileRoutines();
  const tiles = Math.ceil(logWeights.length / TILE);
  const parts = new Float64Array(tiles * SUMMARY_WIDTH);
  for (let tile = 0; tile < tiles; tile++) {
    const count = Math.min(TILE, logWeights.length - tile * TILE);
    tileHead(count).set(span(logWeights, tile * TILE, count));
    active.second.fill(0, 0, count);
    active.reweigh(count, 0);
    parts.set(active.summary, tile * SUMMARY_WIDTH);
  }
  return mergeSummaries(parts, tiles, SUMMARY_WIDTH);
}

export function essOf({ sum, squares }: WeightSummary): number {
  return sum === 0 ? 0 : (sum * sum) / squares;
}

/** The index of the first NaN or +Infinity, or -1. */
export function firstInvalid(logWeights: Float64Array): number {
  for (let i = 0; i < logWeights.length; i++) if (!(logWeights[i] < Infinity)) return i;
  return -1;
}
