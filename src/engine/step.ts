import type { WarningCode } from '../diagnostics/registry';
import { checkInteger, isIndices, isList, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { expBelow } from '../numeric/vector';
import type { Rng } from '../random/rng';
import { multinomial } from '../resampling/multinomial';
import { MAX_PARTICLES, prepareDraw, type ResamplingScheme, toDoubles } from '../resampling/scheme';
import { drawEvenly, systematic } from '../resampling/systematic';
import type { WritableShape } from '../shape/shape';
import type { Sample } from '../weights/sample';
import { firstInvalid } from '../weights/weight-summary';
import type { Window } from './particles/block-runner';
import { boundariesOf, carried, renewed } from './lineages/cohorts';
import type { ControlContext, ControlStatus } from './control';
import type { EngineState } from './engine-state';
import {
  afterResampling,
  afterSystematic,
  cohortsOf,
  composeAncestors,
  forgetGenealogy,
  type Genealogy,
} from './lineages/genealogy';
import { type Notes, withWarning } from '../diagnostics/notes';
import { gatherColumn, type Population } from './particles/population';
import type { Workspace } from './particles/workspace';

/** What a step needs of its engine. */
interface Stepped {
  readonly workspace: Workspace;
  readonly settings: {
    readonly particles: number;
    readonly errorLag: number | undefined;
    readonly control: { readonly restarts?: boolean };
  };
  readonly program: {
    readonly looksBack?: boolean;
    readonly followsLineages?: boolean;
    readonly shapeOfFresh?: WritableShape | undefined;
    order?(population: Population): Int32Array;
  };
  readonly follower: unknown;
}

/**
 * A step in the making, as its program, its control and a follower all see it. Nothing here touches the
 * run until the engine commits it.
 */
export class Step<Plan = unknown, Input = unknown> implements ControlContext {
  /** The number of steps made before this one. */
  readonly t: number;
  /** This step's own number, from 1. */
  readonly number: number;
  readonly particles: number;
  readonly workspace: Workspace;
  plan!: Plan;
  /** The particles now, for reading until the next pass. */
  population: Population;
  memory: unknown;
  genealogy: Genealogy;
  notes: Notes;
  /** Whether the control changed the population. */
  resampled = false;
  /** Set by a control that restarts, when it cannot bring a dead population back. */
  isBeyondRevival = false;
  /** If the program looks back, the log-weights that `weigh` gave, before the control changed them. */
  weighed: Float64Array | undefined = undefined;
  /** Each particle's index before the step (-1 if regrown), for a program that looks back or a follower. Undefined if unchanged. */
  parents: Int32Array | undefined = undefined;
  /** What has been reported for the history row. */
  fields: object | undefined = undefined;
  /** The plans of the passes made, so that they can be replayed. */
  readonly passes: Plan[] = [];
  private stream: Rng | undefined = undefined;

  constructor(
    private readonly engine: Stepped,
    public before: EngineState<Plan>,
    readonly input: Input,
  ) {
    this.t = before.t;
    this.number = before.t + 1;
    this.particles = engine.settings.particles;
    this.workspace = engine.workspace;
    this.population = before.population;
    this.memory = before.memory;
    this.genealogy = before.genealogy;
    this.notes = before.notes;
  }

  get size(): number {
    return this.population.size;
  }

  get ess(): number {
    return this.population.ess;
  }

  get cv2(): number {
    return this.population.isExtinct ? Infinity : Math.max(0, this.size / this.ess - 1);
  }

  get logZ(): number {
    return this.population.logZ(this.particles);
  }

  get sample(): Sample<unknown> {
    return this.workspace.sampleOf(this.population, this.genealogy);
  }

  get rng(): Rng {
    return (this.stream ??= this.workspace.newStream());
  }

  get logWeights(): Float64Array {
    const { logWeights, summary, isExtinct } = this.population;
    const logMean = isExtinct ? 0 : summary.top + Math.log(summary.sum / this.particles);
    return logWeights.map((logWeight) => logWeight - logMean);
  }

  /** Undefined unless the run can take in particles that have no past. */
  get shapeOfFresh(): WritableShape | undefined {
    const { settings, program } = this.engine;
    return this.tracksParents || settings.control.restarts ? undefined : program.shapeOfFresh;
  }

  /** Before the control acts, takes these as the particles that the step began with. */
  startFrom(population: Population): void {
    this.population = this.workspace.keep(population);
    this.before = { ...this.before, population: this.population };
  }

  /** Applies the weights that are known before the move, and says whether there were any. */
  weigh(): boolean {
    const { workspace, plan } = this;
    if (workspace.program.weigh === undefined || workspace.program.weighs?.(plan) === false) return false;
    this.population = workspace.pass('weigh', this.number, plan, this.population);
    if (this.engine.program.looksBack) this.weighed = this.population.logWeights.slice();
    return true;
  }

  /** Extends the particles, and returns the sums of the blocks' tallies. A window's pass must keep the weights. */
  extend(plan: Plan, window?: Window): Float64Array {
    this.population = this.workspace.pass('extend', this.number, plan, this.population, window);
    this.passes.push(plan);
    return this.workspace.tallies();
  }

  /** Step `number` over again, with the plan that it had, for other particles. */
  replay(number: number, plan: unknown, population: Population): Step {
    const again = new Step<unknown>(this.engine, { ...this.before, t: number - 1, population }, undefined);
    again.plan = plan;
    return again;
  }

  resample(scheme: ResamplingScheme, count = this.particles): void {
    checkInteger('The count to resample', count, 1, MAX_PARTICLES, 'INVALID_ARGUMENT');
    if (this.population.isExtinct) return;
    const logOffset = this.logZ + Math.log(this.particles / count);
    if (count !== this.size) this.forgetLineage('the resampling changed the number of particles');
    const order = this.engine.program.order?.(this.population);
    if (order) this.reorder(order);
    if (scheme === systematic) return this.resampleInOrder(count, logOffset);
    const { population: old, workspace } = this;
    const weights = expBelow(old.logWeights, old.summary.top, workspace.weightBuffer(old.size));
    const ancestors = this.checkAncestors(scheme(weights, count, this.rng, workspace.indexBuffer(count)));
    if (ancestors.length !== count)
      reject('The ancestors from the scheme', `${count} indices`, ancestors, 'INVALID_ARGUMENT');
    const { errorLag } = this.engine.settings;
    if (scheme !== multinomial) this.forgetLineage('the resampling was neither systematic nor multinomial');
    else this.genealogy = afterResampling(this.genealogy, this.t, () => old.weights(), ancestors, errorLag);
    this.choose(ancestors).setWeights(logOffset);
  }

  select(givenAncestors: ArrayLike<number>, givenLogWeights: ArrayLike<number>): void {
    const ancestors = this.checkAncestors(givenAncestors);
    const logWeights = toDoubles("The control's log-weights", givenLogWeights);
    if (logWeights.length !== ancestors.length) {
      reject(
        "The control's log-weights",
        `one for each of the ${ancestors.length} ancestors`,
        logWeights,
        'INVALID_ARGUMENT',
      );
    }
    const invalid = firstInvalid(logWeights);
    if (invalid >= 0)
      reject(
        `The control's log-weight ${invalid}`,
        'finite or -Infinity',
        logWeights[invalid],
        'INVALID_WEIGHT',
      );
    const { population: old, logZ } = this;
    if (old.isExtinct) return;
    if (
      ancestors.some((ancestor, k) => old.logWeights[ancestor] === -Infinity && logWeights[k] > -Infinity)
    ) {
      throw new SmcError(
        'INVALID_WEIGHT',
        'The control gave weight to a particle whose weight was zero. Leave such particles out, or give them a log-weight of -Infinity.',
      );
    }
    this.forgetLineage('the control was not plain systematic or multinomial resampling');
    this.choose(ancestors).setWeights(logZ, logWeights);
  }

  /** Takes a population whose first particles are these survivors, and whose others were regrown. */
  replace(population: Population, survivors: Int32Array): void {
    if (this.tracksParents) {
      const parents = new Int32Array(population.size).fill(-1);
      survivors.forEach((survivor, k) => (parents[k] = this.parents?.[survivor] ?? survivor));
      this.parents = parents;
    }
    this.forgetLineage('rejection control regrew particles');
    this.workspace.release(this.population);
    this.population = population;
    this.resampled = true;
  }

  report(fields: object): void {
    this.fields = { ...this.fields, ...fields };
  }

  /** Of the warnings with one code, the run keeps the message of the most severe. */
  warn(code: WarningCode, message: string, severity = 0): void {
    this.notes = withWarning(this.notes, this.number, code, message, severity);
  }

  /** Records why one run can give no standard errors. */
  forgetLineage(reason: string, advice?: string): void {
    this.genealogy = forgetGenealogy(this.genealogy, reason, advice);
  }

  private get tracksParents(): boolean {
    return this.engine.follower !== undefined || this.engine.program.looksBack === true;
  }

  /** Systematic resampling, which keeps each lineage together. */
  private resampleInOrder(count: number, logOffset: number): void {
    const { population: old, workspace } = this;
    if (!this.engine.program.followsLineages)
      this.forgetLineage('this algorithm gives none after systematic resampling');
    const last = cohortsOf(this.genealogy, count);
    const cohorts = last && renewed(last, old, workspace.program.shape.names.length);
    const marks = cohorts && workspace.marksAt(boundariesOf(cohorts));
    const offset = this.rng.uniform();
    if (old.objects === undefined && !this.tracksParents) {
      this.population = Object.assign(workspace.resampleEvenly(old, count, offset, marks), { logOffset });
      this.resampled = true;
    } else {
      const weights = expBelow(old.logWeights, old.summary.top, workspace.weightBuffer(old.size));
      const draw = prepareDraw('systematic', weights, count, this.rng, workspace.indexBuffer(count));
      this.choose(drawEvenly(draw, offset, marks)).setWeights(logOffset);
    }
    this.genealogy = afterSystematic(
      this.genealogy,
      cohorts && marks && carried(cohorts, marks.positions, offset, count),
    );
  }

  private reorder(order: Int32Array): void {
    const { logWeights, logOffset, summary } = this.population;
    gatherColumn(logWeights, order, Object.assign(this.choose(order), { logOffset, summary }).logWeights, 0);
    this.forgetLineage('the particles were reordered for resampling', 'Use replicate.');
  }

  private choose(ancestors: Int32Array): Population {
    if (this.tracksParents) this.parents = composeAncestors(this.parents, ancestors);
    this.resampled = true;
    return (this.population = this.workspace.select(this.population, ancestors));
  }

  private checkAncestors(given: ArrayLike<number>): Int32Array {
    if (!isList(given)) reject('The ancestors', 'an array of indices', given, 'INVALID_ARGUMENT');
    const { size } = this;
    const refuse = (k: number): never =>
      reject(`Ancestor ${k}`, `an index from 0 to ${size - 1}`, given[k], 'INVALID_ARGUMENT');
    const ancestors = isIndices(given)
      ? given
      : Int32Array.from(given, (index, k) => (index === (index | 0) ? index : refuse(k)));
    for (let k = 0; k < ancestors.length; k++) if (ancestors[k] >>> 0 >= size) refuse(k);
    return ancestors;
  }
}

/** The step behind a context, for the library's own controls. Not by `instanceof`, which fails between the two builds. */
export function stepOf(context: ControlStatus | Step): Step {
  if ('replay' in context) return context;
  return reject("A control's context", 'the one that the run gave', context, 'INVALID_ARGUMENT');
}
