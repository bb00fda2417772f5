import { addStepWarnings, type Notes } from '../diagnostics/notes';
import { aSignal } from '../engine/options';
import { type Bare, withLazyMember } from '../engine/runs/result';
import { INTERNALS, type Internals, type Run, tellOfStep, throwIfAborted } from '../engine/runs/run';
import { callback, flag, optional, type OptionsOf } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { checkForecast, checkForecastRoom, checkSeries, seriesRun } from '../filters/series';
import { INSPECT } from '../weights/summary';
import { type Past, StepLog } from './step-log';

export const recursiveOptions = <Row, Progress>() =>
  ({
    /** Whether `history` keeps a row for every update. Off by default, so that memory stays flat. */
    keepHistory: flag(),
    /**
     * Called after each step.
     *
     * @param row - The step's estimate and log-likelihood.
     * @param progress - Where the filter now stands, with its warnings.
     */
    onStep: optional(callback<(row: Row, progress: Progress) => void>()),
    /** Ends the run before its next step, with an `ABORTED` error. */
    signal: optional(aSignal),
  }) as const;

/** The types that one kind of {@link RecursiveFilter} works with. */
interface FilterTypes {
  /** What a step leaves to the past. */
  readonly step: unknown;
  readonly row: { readonly t: number };
  readonly estimate: unknown;
  readonly past: Past<this['step'], this['row'], this['estimate']>;
  readonly progress: object;
  readonly result: unknown;
  readonly captured: unknown;
}

type LogOf<Of extends FilterTypes> = StepLog<Of['step'], Of['row'], Of['estimate'], Of['past']>;

/** What the filters without particles share: their runs, history, forecasts, and the way in for learners. */
export abstract class RecursiveFilter<Of extends FilterTypes> {
  abstract readonly t: number;
  protected log: LogOf<Of>;
  protected notes: Notes = [];

  constructor(
    private readonly algorithm: string,
    protected readonly options: OptionsOf<typeof recursiveOptions<Of['row'], Of['progress']>>,
    private readonly emptyPast: () => Of['past'],
  ) {
    this.log = new StepLog(emptyPast());
  }

  get [INTERNALS](): Internals<Of['captured']> {
    return {
      algorithm: this.algorithm,
      capture: () => this.capture(),
      restore: (captured) => this.restore(captured),
      // Whoever has replaced `run` expects it to be called.
      ...(this.run === RecursiveFilter.prototype.run && {
        advance: (observations, inputs) => this.advance(observations, inputs),
      }),
    };
  }

  get history(): readonly Of['row'][] {
    return this.log.history;
  }

  [INSPECT](): Of['progress'] {
    return this.progress();
  }

  update(observation: unknown, input?: unknown): Of['row'] {
    return this.feed(observation, input);
  }

  run(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): Of['result'] {
    if (this.isWatched) return this.start(observations, inputs).finish();
    // Rows can take longer than the steps, so they wait until someone reads the history.
    return this.series(observations, inputs, (observation, input, log) => {
      const step = this.next(observation, input);
      this.checkFit?.(step);
      log.record(undefined, step);
    }).finish();
  }

  start(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): Run<Of['result'], Of['row']> {
    return this.series(observations, inputs, (observation, input, log) => this.feed(observation, input, log));
  }

  smooth(): Of['estimate'][] {
    return this.keptLog('smooth').smooth();
  }

  /** Where the filter stands, as new plain data. */
  protected abstract progress(): Of['progress'];
  /** Makes the next step, or fails and changes nothing. */
  protected abstract move(observation: unknown, input: unknown): Of['step'];
  /** The row of the step just made. */
  protected abstract report(step: Of['step']): Of['row'];
  protected abstract capture(): Of['captured'];
  protected abstract restore(captured: Of['captured']): void;
  /** Warns if the step just made shows that the model does not fit. */
  protected checkFit?(step: Of['step']): void;
  /** What a result offers besides `smooth`. */
  protected methodsOfResult?(past: Of['past']): object;

  /** The log, for a method that reads it. */
  protected keptLog(method: string): LogOf<Of> {
    if (this.options.keepHistory) return this.log;
    const advice = `Pass keepHistory: true, or use run(observations).${method}().`;
    throw new SmcError('INVALID_STATE', `This filter keeps no past. ${advice}`);
  }

  /** Gives a copy of this filter its past. */
  protected withPast<Fork extends RecursiveFilter<Of>>(fork: Fork): Fork {
    if (this.log.steps.length > 0) fork.log = this.log.fork();
    return fork;
  }

  /** A forecast, of which `predict` gives each step in turn. */
  protected predictions<Forecast>(
    steps: number,
    inputs: ArrayLike<unknown> | undefined,
    predict: (input: unknown) => Forecast,
  ): Forecast[] {
    checkForecast(steps, inputs);
    const predictAt = (ahead: number): Forecast => {
      throwIfAborted(this.options.signal, this.t + ahead + 1);
      return predict(inputs?.[ahead]);
    };
    // Only a prediction shows its size.
    const first = predictAt(0);
    checkForecastRoom(steps, { like: first, depth: Infinity });
    return Array.from({ length: steps }, (_, ahead) => (ahead === 0 ? first : predictAt(ahead)));
  }

  private get isWatched(): boolean {
    return this.options.keepHistory === true || this.options.onStep !== undefined;
  }

  private series<Row>(
    observations: ArrayLike<unknown>,
    inputs: ArrayLike<unknown> | undefined,
    update: (observation: unknown, input: unknown, log: LogOf<Of>) => Row,
  ): Run<Of['result'], Row> {
    const log: LogOf<Of> = new StepLog(this.emptyPast());
    return seriesRun(observations, inputs, {
      update: (observation, input) => update(observation, input, log),
      time: () => this.t,
      conclude: () => {
        const result = withLazyMember(this.progress(), 'history', () => log.history);
        return Object.assign(
          result,
          { smooth: () => log.smooth() },
          this.methodsOfResult?.(log.steps),
        ) as Bare<Of['result']>;
      },
    });
  }

  /** Filters a series for its likelihood alone: no rows, no past and no check of fit, unless the options want them. */
  private advance(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): void {
    checkSeries(observations, inputs);
    for (let k = 0; k < observations.length; k++) {
      if (this.isWatched) this.feed(observations[k], inputs?.[k]);
      else this.next(observations[k], inputs?.[k]);
    }
  }

  private next(observation: unknown, input: unknown): Of['step'] {
    throwIfAborted(this.options.signal, this.t + 1);
    return this.move(observation, input);
  }

  private feed(observation: unknown, input: unknown, runLog?: LogOf<Of>): Of['row'] {
    const { options } = this;
    const step = this.next(observation, input);
    this.checkFit?.(step);
    const row = this.report(step);
    addStepWarnings(row, this.notes);
    runLog?.record(row, step);
    if (options.keepHistory) this.log.record(row, step);
    tellOfStep(options.onStep, row, this as Of['progress']);
    return row;
  }
}
