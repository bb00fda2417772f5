import { Engine } from '../engine/engine';
import { NO_CONTROL, type Settings } from '../engine/options';
import type { Follower, Program } from '../engine/program';
import { type EngineInternals, Recorder, type SmcResult } from '../engine/runs/engine-run';
import { currentCopy, type HistoryRow, LiveProgress } from '../engine/runs/progress';
import { goesToTheEnd, INTERNALS, type Run } from '../engine/runs/run';
import { resolveSeed } from '../random/create-rng';
import type { Seed } from '../random/rng';
import { keepData } from '../shape/kept-data';
import { type Filter, type Forecast, withObservation } from './filter';
import type { FilterProgram } from './filter-program';
import type { Datum } from './forms/block-model';
import {
  checkForecast,
  checkForecastRoom,
  checkSeries,
  isMissing,
  notingAbsentInput,
  seriesRun,
} from './series';

export type FilterEngine<State = unknown> = Engine<State, unknown, Datum>;

/** A filter can go on after a failed update, so its engine protects values that are changed in place. */
export function filterEngine<State>(
  program: Program<State, unknown, Datum>,
  settings: Settings<State>,
  follower?: Follower<unknown, Datum>,
): FilterEngine<State> {
  return Object.assign(new Engine(program, settings, true), { follower });
}

/** The one implementation of {@link Filter}: an engine that is fed observations. */
export class EngineFilter<State = unknown>
  extends LiveProgress<State, FilterEngine<State>>
  implements Filter<State, unknown, unknown>
{
  private readonly log: Recorder<State>;
  private shown: readonly HistoryRow[] = [];

  /** A subclass keeps this signature, which `fork` relies on. */
  constructor(engine: FilterEngine<State>) {
    super(engine);
    this.log = new Recorder(engine, false);
  }

  get [INTERNALS](): EngineInternals {
    const advance: EngineInternals['advance'] = (observations, inputs) => {
      for (let k = 0; k < observations.length && !this.engine.hasDiedOut; k++)
        this.feed(observations[k], inputs?.[k], k < observations.length - 1);
    };
    // Whoever has replaced `run` expects it to be called.
    return this.run === EngineFilter.prototype.run
      ? { ...this.log.internals(), advance }
      : this.log.internals();
  }

  get history(): readonly HistoryRow[] {
    return (this.shown = currentCopy(this.log.rows, this.shown));
  }

  update(observation: unknown, input?: unknown): HistoryRow {
    return this.feed(observation, input, false);
  }

  run(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): SmcResult<State> {
    checkSeries(observations, inputs);
    if (goesToTheEnd(this.engine.settings)) this.checkRoomFor(observations.length, new Recorder(this.engine));
    return this.start(observations, inputs).finish();
  }

  start(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): Run<SmcResult<State>> {
    const { engine } = this;
    const recorder = new Recorder(engine);
    return seriesRun(observations, inputs, {
      update: (observation, input, isLast) => this.feed(observation, input, !isLast, recorder),
      time: () => engine.t,
      hasEnded: () => engine.hasDiedOut,
      conclude: () => this.conclude(recorder.result()),
    });
  }

  forecast<Drawn>(steps: number, inputs?: ArrayLike<unknown>): Forecast<State, Drawn>[] {
    checkForecast(steps, inputs);
    checkForecastRoom(steps, this.engine.memoryOfPopulation);
    const ahead = this.forkWith({
      // Quasi-random points are valid only for particles that have just been put in order.
      control: this.engine.program.order ? this.engine.settings.control : NO_CONTROL,
      onStep: undefined,
      summarize: undefined,
      keepHistory: false,
    });
    ahead.engine.follower = undefined;
    const { drawObservations } = this.engine.program as FilterProgram;
    return Array.from({ length: steps }, (_, step) => {
      ahead.update(undefined, inputs?.[step]);
      const { sample, seed, t } = ahead.engine;
      if (drawObservations === undefined) return sample;
      return withObservation(sample, drawObservations, {
        seed,
        t,
        input: keepData(inputs?.[step]),
        steps,
      }) as Forecast<State, Drawn>;
    });
  }

  fork(seed?: Seed): this {
    const fork = this.forkWith(seed === undefined ? {} : { seed: resolveSeed(seed) });
    fork.log.rows = [...this.log.rows];
    return fork;
  }

  /** The result of a run over a series. */
  protected conclude(result: SmcResult<State>): SmcResult<State> {
    return result;
  }

  /** Refuses to go on if what so many more updates would keep cannot fit. */
  protected checkRoomFor(updates: number, recorder: Recorder<State> | undefined): void {
    recorder?.checkRoomFor(updates);
    if (this.engine.settings.keepHistory) this.log.checkRoomFor(updates);
  }

  private forkWith(changes: Partial<Settings<State>>): this {
    const { engine } = this;
    const SameClass = this.constructor as new (engine: FilterEngine<State>) => this;
    return new SameClass(engine.fork({ ...engine.settings, seed: engine.seed, ...changes }));
  }

  private feed(given: unknown, input: unknown, hasSequel: boolean, recorder?: Recorder<State>): HistoryRow {
    const { engine, log } = this;
    const { control, keepHistory } = engine.settings;
    this.checkRoomFor(1, recorder);
    const datum = { observation: isMissing(given) ? undefined : given, input };
    const isRemembered = control.restarts || engine.program.remembers;
    try {
      return engine.step(
        isRemembered ? keepData(datum) : datum,
        hasSequel,
        keepHistory ? log : undefined,
        recorder,
      );
    } catch (error) {
      throw notingAbsentInput(error, input === undefined && engine.program.takesInput);
    }
  }
}
