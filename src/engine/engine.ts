import {
  addStepWarnings,
  noteCollapse,
  noteExclusions,
  noteRounding,
  noteSurvival,
} from '../diagnostics/notes';
import type { SmcWarning } from '../diagnostics/warning';
import type { Size } from '../errors/room';
import { attempt, callbackFailed, locate, SmcError } from '../errors/smc-error';
import type { Sample } from '../weights/sample';
import type { Estimate } from '../weights/weighted-sample';
import type { Control } from './control';
import type { EngineState } from './engine-state';
import { EXACT_GENEALOGY, NEW_GENEALOGY } from './lineages/genealogy';
import type { Settings } from './options';
import { Workspace } from './particles/workspace';
import type { Follower, Program } from './program';
import { addSummary, type HistoryRow, type Progress } from './runs/progress';
import { tellOfStep, throwIfAborted } from './runs/run';
import { Step } from './step';

/** The one sequential build-up (Liu, Chen and Logvinenko, 2001, section 2.2) that every algorithm runs on. */
export class Engine<State = unknown, Plan = unknown, Input = unknown> implements Progress<State> {
  workspace: Workspace;
  follower: Follower<unknown, Input> | undefined = undefined;
  private current: EngineState<Plan> | undefined;
  private currentSample: Sample<State> | undefined;
  private isStepping = false;

  /** With `protectsValues`, values that the program changes in place are cloned at every step, so that a failed step spoils nothing. */
  constructor(
    readonly program: Program<State, Plan, Input>,
    readonly settings: Settings<State>,
    private readonly protectsValues = false,
  ) {
    this.workspace = new Workspace(program, settings.seed, protectsValues, settings.onNaN === 'reject');
  }

  get seed(): number | string {
    return this.workspace.seed;
  }

  /** The particles are drawn on first use, so that a run that is restored or serves a thread draws none. */
  get state(): EngineState<Plan> {
    if (this.current === undefined) {
      this.workspace.beginStep(0);
      const { exactStart } = this.program;
      const population = this.workspace.start(exactStart ?? this.settings.particles);
      const { onExtinction, control } = this.settings;
      const excluded = noteExclusions([], 0, this.workspace.excluded, population.size);
      const rounded = noteRounding(excluded, 0, population.logZ(this.settings.particles));
      const notes = noteSurvival(
        rounded,
        population.isExtinct,
        0,
        onExtinction === 'stop' || control.restarts === true,
      );
      const followed = this.follower?.start(population);
      const genealogy = exactStart === undefined ? NEW_GENEALOGY : EXACT_GENEALOGY;
      this.commit({ t: 0, population, genealogy, notes, followed });
    }
    if (this.workspace.isCommittedSpoilt && !this.isStepping) {
      throw new SmcError(
        'INVALID_STATE',
        'A step failed after the model had changed states in place, so this run cannot go on. Start a new run.',
      );
    }
    return this.current as EngineState<Plan>;
  }

  get t(): number {
    return this.current?.t ?? 0;
  }

  get logZ(): number {
    return this.state.population.logZ(this.settings.particles);
  }

  get logZEstimate(): Estimate {
    return this.sample.estimateLogZ(this.logZ);
  }

  get sample(): Sample<State> {
    const { population, genealogy } = this.state;
    return (this.currentSample ??= this.workspace.sampleOf<State>(population, genealogy));
  }

  get warnings(): SmcWarning[] {
    const { notes } = this.state;
    const all = [...(this.program.warnings?.() ?? []), ...this.workspace.warningsOfThreads];
    const ofModel = all.filter(({ code }, k) => all.findIndex((other) => other.code === code) === k);
    return [...notes.map(({ warning }) => warning), ...ofModel];
  }

  /** What a later step's population will take. One that lists its cases starts small, and grows to `particles`. */
  get memoryOfPopulation(): Size {
    const { size, width, objects } = this.state.population;
    const particles = this.program.exactStart === undefined ? size : Math.max(size, this.settings.particles);
    // The small objects are the views of its columns and blocks.
    return { like: objects, depth: 2, objects: 8 + 2 * width, numbers: particles * (width + 1) };
  }

  /** Whether every particle is dead, and the control cannot bring any back. */
  get hasDiedOut(): boolean {
    const { population, isBeyondRevival } = this.state;
    return population.isExtinct && (!this.settings.control.restarts || isBeyondRevival === true);
  }

  /** Makes one step. With `hasSequel`, another is sure to follow, so a control may yet revive a dead population. */
  step(
    input: Input,
    hasSequel = false,
    ...recorders: ({ record(row: HistoryRow): void } | undefined)[]
  ): HistoryRow {
    if (this.isStepping)
      throw new SmcError('INVALID_STATE', 'A run cannot be stepped from inside one of its own callbacks.');
    const { program, settings } = this;
    const step = new Step(this, this.state, input);
    throwIfAborted(settings.signal, step.number);
    this.isStepping = true;
    const wasPlain = program.fallback?.hasBegun();
    let row: HistoryRow | undefined;
    try {
      this.workspace.beginStep(step.number);
      let plan = (step.plan = program.plan(step));
      const essBeforeControl = (program.driveWeighing?.(step) ?? step.weigh()) ? step.ess : undefined;
      this.applyControl(step);
      if (program.drive === undefined || step.population.isExtinct) step.extend(plan);
      else plan = program.drive(step);
      // A step in which a compiled model falls back is made again, so that its draws do not depend on which thread
      // met the trouble, and no block is kept for having escaped it.
      if (program.fallback?.hasBegun() === wasPlain)
        row = this.complete(step, plan, essBeforeControl, hasSequel);
    } finally {
      this.isStepping = false;
    }
    if (row === undefined) return this.step(input, hasSequel, ...recorders);
    for (const recorder of recorders) recorder?.record(row);
    tellOfStep(settings.onStep, row, this);
    return row;
  }

  /** An independent run from this one's present state. */
  fork(settings: Settings<State>): Engine<State, Plan, Input> {
    const fork = new Engine(this.program, settings, this.protectsValues);
    fork.follower = this.follower;
    fork.commit({ ...this.state, population: this.workspace.keep(this.state.population) });
    return fork;
  }

  /** Takes over a saved run. */
  restore(seed: number | string, state: EngineState<Plan>): void {
    const { executor } = this.workspace;
    this.workspace = new Workspace(this.program, seed, this.protectsValues, this.settings.onNaN === 'reject');
    this.workspace.useExecutor(executor);
    this.commit(state);
  }

  commit(state: EngineState<Plan>, sample?: Sample<State>): void {
    this.workspace.commit(state.population);
    this.current = state;
    this.currentSample = sample;
  }

  private canRevive({ before }: Step<Plan>): boolean {
    return this.settings.control.restarts === true && !before.isBeyondRevival;
  }

  /** The library's own complaints keep their code, and gain the step. */
  private applyControl(step: Step<Plan>): void {
    try {
      if (this.canRevive(step) || !step.population.isExtinct) (this.settings.control as Control).apply(step);
    } catch (thrown) {
      const t = step.number;
      if (!(thrown instanceof SmcError)) throw callbackFailed('control', thrown, t);
      if (thrown.t !== undefined) throw thrown;
      throw locate(`In the control before step ${t}`, thrown, { t, callback: 'control' });
    }
  }

  /** Judges a step that ended with this plan, commits it, and returns its history row. */
  private complete(
    step: Step<Plan, Input>,
    plan: Plan,
    essBeforeControl: number | undefined,
    hasSequel: boolean,
  ): HistoryRow {
    const { control, particles, summarize, onExtinction } = this.settings;
    const { number: t, before, population, genealogy, resampled, ess, size, memory, logZ } = step;
    const mayRevive = hasSequel && this.canRevive(step) && !step.isBeyondRevival;
    const excluded = noteExclusions(
      step.notes,
      t,
      this.workspace.excluded,
      size,
      this.program.retriesExcluded,
    );
    const survived = noteSurvival(excluded, population.isExtinct, t, mayRevive || onExtinction === 'stop');
    const rounded = noteRounding(survived, t, logZ - before.population.logZ(particles));
    const leastEss = Math.min(ess, essBeforeControl || ess);
    const notes = this.program.exactStart ? rounded : noteCollapse(rounded, t, leastEss, size, particles);

    const row: HistoryRow = { t, ess, logZ, size, resampled };
    if (essBeforeControl !== undefined) Object.assign(row, { essBeforeControl });
    const described = this.program.describe?.(plan);
    if (described !== undefined || step.fields !== undefined) Object.assign(row, described, step.fields);
    const sample = summarize && !population.isExtinct ? (step.sample as Sample<State>) : undefined;
    if (summarize && sample)
      addSummary(
        row,
        attempt('summarize', () => summarize(sample, t), t),
      );
    addStepWarnings(row, notes);

    this.commit(
      {
        t,
        population,
        plan: this.program.remembers ? plan : undefined,
        record: control.restarts ? { t, plan: step.plan, passes: step.passes } : undefined,
        memory,
        genealogy,
        notes,
        isBeyondRevival: before.isBeyondRevival || step.isBeyondRevival,
        followed: this.follower?.follow(before.followed, step),
      },
      sample,
    );
    return row;
  }
}
