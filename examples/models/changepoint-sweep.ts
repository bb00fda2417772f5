import {
  cycleMoves,
  metropolisHastings,
  type Move,
  normalLogPdf,
  type Propose,
  reversibleJump,
} from 'sequential-monte-carlo';
import { type Changepoints, LOWEST_LEVEL, type Path } from './changepoints';

/** The standard deviations of a step in a log-level, and of the log-ratio of the two levels from a split. */
const LEVEL_STEP = 0.25;
const SPLIT_STEP = 0.25;

const endOf = (path: Path, j: number, t: number): number => (j + 1 < path.length ? path[j + 1].start : t);

/** These moves treat levels as continuous, so they may neither enter the atom at the bottom nor leave it. */
const isFree = (level: number): boolean => level > LOWEST_LEVEL;

/**
 * The moves of Green (1995) in turn: change a level, shift a knot, and then split or merge. They touch
 * only the last `window` knots, and the levels next to those. A small window is less precise about
 * the early years, since resampling leaves ever fewer versions of them and nothing renews those.
 */
export function changepointSweep(model: Changepoints, window = Infinity): Move<Path> {
  const movableKnots = (path: Path): number => Math.min(window, path.length - 1);
  /** A split must leave its knot within the window, where a merge can undo it. */
  const earliestSplit = (path: Path): number => path[Math.max(0, path.length - window)].start;

  const changeLevel: Propose<Path> = (path, rng) => {
    const j = path.length - 1 - rng.integer(movableKnots(path) + 1);
    const step = rng.normal(0, LEVEL_STEP);
    const level = path[j].level * Math.exp(step);
    if (!isFree(path[j].level) || !isFree(level)) return undefined;
    const segment = model.segment(path[j].start, level, j > 0 ? path[j - 1] : undefined);
    return { state: model.withSegments(path, j, 1, segment), logJacobian: step };
  };

  const shiftKnot: Propose<Path> = (path, rng, { t }) => {
    if (path.length === 1) return undefined;
    const j = path.length - 1 - rng.integer(movableKnots(path));
    return { state: model.withKnot(path, j, rng.uniform(path[j - 1].start, endOf(path, j, t))) };
  };

  /** The terms of the acceptance ratio for splitting segment j of `merged` into j and j + 1 of `split`. */
  function splitTerms(merged: Path, split: Path, j: number, t: number) {
    const [left, right] = [split[j].logLevel, split[j + 1].logLevel];
    const logThere = normalLogPdf(right - left, 0, SPLIT_STEP) - Math.log(t - earliestSplit(merged));
    const logBack = -Math.log(movableKnots(split));
    return { logProposalRatio: logBack - logThere, logJacobian: left + right - merged[j].logLevel };
  }

  // A split and a merge keep the mean over time of the log-intensity.
  const split: Propose<Path> = (path, rng, { t }) => {
    const knot = rng.uniform(earliestSplit(path), t);
    let j = path.length - 1;
    while (path[j].start > knot) j--;
    const { start, level } = path[j];
    const leftShare = (knot - start) / (endOf(path, j, t) - start);
    const logRatio = rng.normal(0, SPLIT_STEP);
    const leftLevel = level * Math.exp((leftShare - 1) * logRatio);
    const rightLevel = level * Math.exp(leftShare * logRatio);
    if (!isFree(level) || !isFree(leftLevel) || !isFree(rightLevel)) return undefined;
    const left = model.segment(start, leftLevel, j > 0 ? path[j - 1] : undefined);
    const state = model.withSegments(path, j, 1, left, model.segment(knot, rightLevel, left));
    const { logProposalRatio, logJacobian } = splitTerms(path, state, j, t);
    return { state, logProposalRatio, logJacobian };
  };

  const merge: Propose<Path> = (path, rng, { t }) => {
    if (path.length === 1) return undefined;
    const j = path.length - 2 - rng.integer(movableKnots(path));
    const [left, right] = [path[j], path[j + 1]];
    if (!isFree(left.level) || !isFree(right.level)) return undefined;
    const leftShare = (right.start - left.start) / (endOf(path, j + 1, t) - left.start);
    const level = Math.exp(leftShare * left.logLevel + (1 - leftShare) * right.logLevel);
    const segment = model.segment(left.start, level, j > 0 ? path[j - 1] : undefined);
    const state = model.withSegments(path, j, 2, segment);
    const { logProposalRatio, logJacobian } = splitTerms(state, path, j, t);
    return { state, logProposalRatio: -logProposalRatio, logJacobian: -logJacobian };
  };

  return cycleMoves(
    metropolisHastings(changeLevel),
    metropolisHastings(shiftKnot),
    reversibleJump({
      split: { probability: 0.5, reverse: 'merge', propose: split },
      merge: { probability: 0.5, reverse: 'split', propose: merge },
    }),
  );
}
