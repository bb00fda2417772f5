import type { Block } from '../engine/block';
import { show } from '../errors/checks';
import { SUM_TOLERANCE } from '../numeric/matrix';
import type { Chains } from './chains';
import type { BlockMove } from './move';

/** Sends each particle down the branch that `choose` names, or down none if that is -1. */
export function branching(
  branches: readonly BlockMove[],
  choose: (chains: Chains, index: number) => number,
): BlockMove {
  let groups: Int32Array[] = [];
  const counts = new Int32Array(branches.length);
  return (chains, members, count) => {
    if (count > (groups[0]?.length ?? 0)) groups = branches.map(() => new Int32Array(chains.particles.size));
    counts.fill(0);
    for (let k = 0; k < count; k++) {
      const b = choose(chains, members[k]);
      if (b >= 0) groups[b][counts[b]++] = members[k];
    }
    for (let b = 0; b < branches.length; b++) if (counts[b] > 0) branches[b](chains, groups[b], counts[b]);
  };
}

/** The index whose share of `total` holds a uniform draw, or -1 if the probabilities leave it over. */
export function pick(probabilities: Float64Array, total: number, uniform: number): number {
  const point = uniform * total;
  let sum = 0;
  for (let b = 0; b < probabilities.length; b++) if (point < (sum += probabilities[b])) return b;
  return -1;
}

export function checkedProbability(particles: Block, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value <= 1 + SUM_TOLERANCE) return value;
  return particles.refuse(value, `gave ${show(value)}`, 'A probability must be from 0 to 1.');
}
