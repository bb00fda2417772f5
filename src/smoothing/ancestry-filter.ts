import { collapseThreshold } from '../engine/notes';
import type { Settings } from '../engine/options';
import type { SmcResult } from '../engine/recorder';
import { checkInteger } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import type { SmcWarning } from '../errors/warning';
import { EngineFilter, filterEngine } from '../filters/engine-filter';
import { filterProgram } from '../filters/filter-program';
import { readStateSpaceModel } from '../filters/read-model';
import type { AnyStateSpaceModel } from '../filters/state-space-model';
import { Sample } from '../weights/sample';
import type { Lineage } from '../weights/family-gains';
import type { WeightedSample } from '../weights/weighted-sample';
import { Ancestry, ancestryFollower, collapseWarnings, pathTo } from './ancestry';
import { type AncestryTree, startOf } from './ancestry-tree';

const UNTRACED: Lineage = {
  known: false,
  reason: 'whole paths reach further back than the run has traced their families',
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
