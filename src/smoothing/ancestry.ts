import { collapseThreshold } from '../diagnostics/notes';
import { type SmcWarning, warning } from '../diagnostics/warning';
import type { Settings } from '../engine/options';
import type { Follower } from '../engine/program';
import type { SmcResult } from '../engine/runs/engine-run';
import { checkInteger } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { EngineFilter, filterEngine } from '../filters/engine-filter';
import { filterProgram } from '../filters/filter-program';
import { readStateSpaceModel } from '../filters/forms/read-model';
import type { AnyStateSpaceModel } from '../filters/state-space-model';
import { type Shape, statesOf } from '../shape/shape';
import type { Lineage } from '../weights/errors/lineages';
import { Sample } from '../weights/sample';
import type { States } from '../weights/statistics';
import type { WeightedSample } from '../weights/weighted-sample';
import { type AncestryTree, growTree, startTree, startOf, tracePath } from './ancestry-tree';

const DEPENDENT: Lineage = {
  known: false,
  reason: 'smoothed states all depend on the same particles',
  advice: 'Repeat the whole run with other seeds.',
};

export function smoothedSample<State>(
  states: States<State>,
  logWeights: Float64Array,
): WeightedSample<State> {
  return new Sample(states, logWeights, DEPENDENT);
}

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
class Ancestry<State> {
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
function collapseWarnings(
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

const UNTRACED: Lineage = {
  known: false,
  reason: 'whole paths reach further back than the run has traced their lineages',
  advice: 'Use more particles, or repeat the whole run with other seeds.',
};

/** A filter that remembers its particles' ancestors: all of them, or those of the last few steps. */
export class AncestryFilter extends EngineFilter {
  private ancestry: Ancestry<unknown> | undefined;

  static following(
    name: string,
    model: AnyStateSpaceModel,
    settings: Settings,
    depth: number,
  ): AncestryFilter {
    const program = filterProgram(name, readStateSpaceModel(name, model));
    if (!settings.control.restarts)
      return new AncestryFilter(filterEngine(program, settings, ancestryFollower(depth)));
    const message = `${name} cannot use rejection control, because the past of a regrown particle is not kept. Use another control, or backwardSmoother.`;
    throw new SmcError('INVALID_OPTION', message);
  }

  override get warnings(): readonly SmcWarning[] {
    const { engine, t } = this;
    if (engine.state.population.isExtinct) return engine.warnings;
    const [oldest, threshold] = [Math.max(0, t - this.lag), collapseThreshold(engine.settings.particles)];
    return [
      ...engine.warnings,
      ...collapseWarnings(this.tree, engine.sample.normalized(), oldest, threshold),
    ];
  }

  get lag(): number {
    return this.engine.follower?.depth as number;
  }

  get lagged(): WeightedSample<unknown> | undefined {
    return this.t < this.lag ? undefined : this.smoothed(this.t - this.lag);
  }

  get storedStates(): number {
    return startOf(this.tree.arena, this.t + 1);
  }

  get paths(): WeightedSample<unknown[]> {
    const { tree } = this;
    const { program, sample } = this.engine;
    if (this.lag < Infinity)
      throw new SmcError('INVALID_STATE', 'fixedLagSmoother keeps no whole paths. Use pathSmoother.');
    const states = { at: (leaf: number) => pathTo(tree, program.shape, leaf) };
    const { lineage } = sample;
    const isCutShort = !lineage.known && lineage.families?.isRenewed;
    return new Sample(states, sample.rawLogWeights, isCutShort ? UNTRACED : lineage, sample.weightSummary);
  }

  smoothed(t: number): WeightedSample<unknown> {
    const { tree, engine } = this;
    checkInteger('The time of smoothed', t, Math.max(0, this.t - this.lag), this.t, 'INVALID_ARGUMENT');
    if (this.ancestry?.tree !== tree)
      this.ancestry = new Ancestry(tree, engine.program.shape, engine.sample.normalized());
    return this.ancestry.marginal(t);
  }

  protected override conclude(result: SmcResult<unknown>): SmcResult<unknown> {
    return { ...result, warnings: this.warnings };
  }

  private get tree(): AncestryTree {
    return this.engine.state.followed as AncestryTree;
  }
}
