import type { Follower } from '../engine/program';
import { type SmcWarning, warning } from '../errors/warning';
import { type Shape, statesOf } from '../shape/shape';
import type { WeightedSample } from '../weights/weighted-sample';
import { type AncestryTree, growTree, startTree, startOf, tracePath } from './ancestry-tree';
import { smoothedSample } from './smoothed-sample';

/** Keeps the ancestry of the last `depth` steps. It cannot follow particles that rejection control regrew. */
export function ancestryFollower(depth: number): Follower<AncestryTree, unknown> {
  return {
    depth,
    start: startTree,
    follow: (tree, { population, parents }) => growTree(tree, population, parents, depth),
  };
}

/** The states on the path to one of the latest particles, from time 0. */
export function pathTo<State>(tree: AncestryTree, shape: Shape<State>, leaf: number): State[] {
  // The copy drops the spare room of an array that grew, which adds up when many paths are kept.
  return Array.from(tracePath(tree, leaf), (node) => shape.read(tree.arena.states, node)).slice();
}

/** Reads the past from a tree and the weights of its leaves. */
export class Ancestry<State> {
  /** The total weight of each node's leaves, for times from `reached` on. */
  private readonly masses: Float64Array;
  private reached: number;

  constructor(
    readonly tree: AncestryTree,
    private readonly shape: Shape<State>,
    weights: Float64Array,
  ) {
    this.masses = new Float64Array(startOf(tree.arena, tree.t + 1));
    this.masses.set(weights, startOf(tree.arena, tree.t));
    this.reached = tree.t;
  }

  /** Each ancestor at time t appears once, so that the sample's effective size shows how few are left. */
  marginal(t: number): WeightedSample<State> {
    const { masses } = this;
    const { arena } = this.tree;
    for (; this.reached > t; this.reached--) {
      const end = startOf(arena, this.reached + 1);
      for (let node = startOf(arena, this.reached); node < end; node++)
        masses[arena.parents[node]] += masses[node];
    }
    const start = startOf(arena, t);
    const nodes = new Int32Array(startOf(arena, t + 1) - start);
    let count = 0;
    for (let k = 0; k < nodes.length; k++) if (masses[start + k] > 0) nodes[count++] = start + k;
    const ancestors = arena.states.pick(nodes.subarray(0, count));
    for (let k = 0; k < count; k++) ancestors.logWeights[k] = Math.log(masses[nodes[k]]);
    return smoothedSample(statesOf(this.shape, ancestors), ancestors.logWeights);
  }
}

/** Warns of the latest step, from `oldest` on, at which the leaves' ancestors have an effective size below `threshold`. */
export function collapseWarnings(
  { arena, t: latest }: AncestryTree,
  weights: Float64Array,
  oldest: number,
  threshold: number,
): SmcWarning[] {
  let masses = weights;
  for (let t = latest - 1; t >= oldest; t--) {
    const [start, end] = [startOf(arena, t), startOf(arena, t + 1)];
    const earlier = new Float64Array(end - start);
    for (let k = 0; k < masses.length; k++) earlier[arena.parents[end + k] - start] += masses[k];
    masses = earlier;
    const ess = 1 / masses.reduce((sum, mass) => sum + mass * mass, 0);
    if (ess >= threshold) continue;
    const message =
      `The particles descend from about ${ess.toFixed(1)} ancestors at step ${t}, so smoothed estimates of that step ` +
      'and earlier ones are unreliable, and their intervals are too narrow. Use more particles, a shorter lag with ' +
      'fixedLagSmoother, backwardSmoother, or the smooth() of a Kalman or mixture Kalman filter.';
    return [warning('PATH_COLLAPSE', message, [t])];
  }
  return [];
}
