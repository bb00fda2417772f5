import { checkRoom, MEASURING_GAP } from '../../errors/room';
import { SmcError } from '../../errors/smc-error';
import type { Exportable } from '../../weights/json-form';
import type { WeightedSample } from '../../weights/weighted-sample';
import type { Engine } from '../engine';
import type { EngineState } from '../engine-state';
import type { Genealogy } from '../lineages/genealogy';
import type { Population } from '../particles/population';
import { type HistoryRow, type Progress, LiveProgress } from './progress';
import { asResult, type Bare } from './result';
import { type Internals, checkingBeforeFinish, goesToTheEnd, type Run, runOf, withMembers } from './run';

/** The result of a finished run: its particles, `logZ`, history and warnings. */
export interface SmcResult<State, Summary extends object = object> extends Progress<State>, Exportable {
  /** One row for each step. */
  readonly history: readonly (HistoryRow & Summary)[];
  /** With `keepSamples`, the sample after each step, beside `history`. Otherwise empty. */
  readonly samples: readonly WeightedSample<State>[];
}

export interface CapturedEngine<Plan = unknown> {
  readonly seed: number | string;
  readonly state: EngineState<Plan>;
  readonly rows: readonly HistoryRow[];
  readonly kept: readonly { readonly population: Population; readonly genealogy: Genealogy }[];
}

export interface EngineInternals extends Internals<CapturedEngine> {
  readonly engine: Engine;
  /** For a filter, its `run` with no history and no result. */
  advance?(observations: ArrayLike<unknown>, inputs: ArrayLike<unknown> | undefined): void;
}

export function hasEngine(internals: Internals | undefined): internals is EngineInternals {
  return internals !== undefined && 'engine' in internals;
}

const PLAINEST_ROW: HistoryRow = { t: 0, ess: 0, logZ: 0, size: 0, resampled: false };

/** Collects the rows of an engine's steps, and their samples if asked. */
export class Recorder<State> {
  rows: HistoryRow[] = [];
  private kept: CapturedEngine['kept'][number][] = [];

  constructor(
    private readonly engine: Engine<State>,
    private readonly keepsSamples = engine.settings.keepSamples,
  ) {}

  /** Refuses to go on if so many more steps cannot be kept. */
  checkRoomFor(steps: number): void {
    const { rows, kept, engine } = this;
    if (this.keepsSamples) {
      const advice = 'Make fewer steps, or use summarize in place of keepSamples.';
      checkRoom(kept.length + steps, engine.memoryOfPopulation, 'kept samples', advice);
    }
    if (steps === 1 && rows.length % MEASURING_GAP !== 0) return;
    const advice = "Make fewer steps. A filter's update keeps nothing, unless you set keepHistory.";
    checkRoom(rows.length + steps, { like: rows.at(-1) ?? PLAINEST_ROW }, 'steps of history', advice);
  }

  record(row: HistoryRow): void {
    this.rows.push(row);
    const { workspace, state } = this.engine;
    if (this.keepsSamples)
      this.kept.push({ population: workspace.keep(state.population), genealogy: state.genealogy });
  }

  result(): SmcResult<State> {
    const { engine } = this;
    const { t, logZ, logZEstimate, sample, seed, warnings } = engine;
    const samples = this.kept.map(({ population, genealogy }) =>
      engine.workspace.sampleOf<State>(population, genealogy),
    );
    return asResult({ t, logZ, logZEstimate, sample, history: [...this.rows], samples, seed, warnings });
  }

  internals(): EngineInternals {
    const engine = this.engine as Engine;
    return {
      algorithm: engine.program.name,
      engine,
      capture: () => ({ seed: engine.seed, state: engine.state, rows: this.rows, kept: this.kept }),
      restore: ({ seed, state, rows, kept }) => {
        engine.restore(seed, state);
        this.rows = [...rows];
        this.kept = [...kept];
      },
    };
  }
}

/** A {@link Run} whose particles, `logZ` and warnings you can read between steps. */
export interface SmcRun<State, Summary extends object = object, Result = SmcResult<State, Summary>>
  extends Run<Result, HistoryRow & Summary>, Progress<State> {}

/** How a run of the engine ends. One whose particles have all died ends anyway. */
interface Ending<State, Summary extends object, Result, Input> {
  /** The number of steps, if that is known beforehand. */
  readonly steps?: number | undefined;
  /** Whether the run is complete before that. */
  readonly isDone?: (() => boolean) | undefined;
  /** Without `steps`, the run fails after this many. */
  readonly maxSteps?: number;
  /** Says how far it had got by then, and what to try. */
  stalled?(): string;
  inputAt?(t: number): Input;
  conclude(result: SmcResult<State, Summary>): Bare<Result>;
}

export function engineRun<State, Summary extends object, Result, Input = undefined>(
  engine: Engine<State, unknown, Input>,
  ending: Ending<State, Summary, Result, Input>,
): SmcRun<State, Summary, Result> {
  const { steps = Infinity, maxSteps = Infinity } = ending;
  const recorder = new Recorder(engine as Engine<State>);
  const run = runOf<Result, HistoryRow & Summary>({
    isDone: () => engine.hasDiedOut || engine.t >= steps || ending.isDone?.() === true,
    advance() {
      const t = engine.t + 1;
      if (steps === Infinity && t > maxSteps)
        throw new SmcError('LIMIT_REACHED', `After maxSteps, ${maxSteps}, ${ending.stalled?.()}`, { t });
      recorder.checkRoomFor(1);
      const input = ending.inputAt?.(t) as Input;
      return engine.step(input, t < (ending.steps ?? 0), recorder) as HistoryRow & Summary;
    },
    conclude: () => ending.conclude(recorder.result() as SmcResult<State, Summary>),
    internals: recorder.internals(),
  });
  if (steps < Infinity && ending.isDone === undefined && goesToTheEnd(engine.settings))
    checkingBeforeFinish(run, () => recorder.checkRoomFor(steps - engine.t));
  return withMembers(new LiveProgress<State>(engine), run);
}
