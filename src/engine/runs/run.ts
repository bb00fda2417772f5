import { attempt, SmcError } from '../../errors/smc-error';
import type { HistoryRow } from './progress';
import { asResult, type Bare } from './result';

/** A registered symbol, so that the ESM and CommonJS builds know each other's runs. */
export const INTERNALS: unique symbol = /* @__PURE__ */ Symbol.for('sequential-monte-carlo.internals');

/** What snapshots and threads need of a run or filter. */
export interface Internals<Captured = unknown> {
  /** The public function that made it, which decides its stored schema. */
  readonly algorithm: string;
  /** All that changes as the run goes. */
  capture(): Captured;
  restore(captured: Captured): void;
  /** Filters a series for a learner, which reads only `logZ` afterwards. */
  advance?(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): void;
}

export function internalsOf(run: unknown): Internals | undefined {
  return (run as { [INTERNALS]?: Internals } | null | undefined)?.[INTERNALS];
}

/**
 * A computation that you can make step by step, or await. An algorithm's `start` returns one.
 *
 * Step it by hand, loop over it, finish it, or await it: the result is the same.
 *
 * @example
 * ```ts
 * const model = { initial: () => ({ state: 0, logWeight: 0 }), extend: () => ({ state: 0, logWeight: 1 }) };
 * const run = smc.start(model, { steps: 10 });
 * run.step();
 * const { logZ } = await run.finishAsync();
 * ```
 */
export interface Run<Result, Row = HistoryRow> extends Iterable<Row> {
  /** Whether no step is left. */
  readonly done: boolean;
  /** Makes one step, and returns its history row. */
  step(): Row;
  /** Makes the steps that are left, and returns the result. */
  finish(): Result;
  /** Like `finish`, but it gives the event loop a turn between steps, about every 15 ms. */
  finishAsync(): Promise<Result>;
}

/** What an algorithm must supply to make a run. */
export interface Steps<Result, Row> {
  isDone(): boolean;
  /** Makes one step, or fails and changes nothing. */
  advance(): Row;
  conclude(): Bare<Result>;
  /** For a run that snapshots or threads can work with. */
  readonly internals?: Internals;
}

const TURN_MILLISECONDS = 15;

/** The one mechanism by which every algorithm is stepped, awaited and saved. */
export function runOf<Result, Row>({
  isDone,
  advance,
  conclude,
  internals,
}: Steps<Result, Row>): Run<Result, Row> {
  let outcome: { result: Result } | undefined;
  const run: Run<Result, Row> = {
    get done() {
      return isDone();
    },
    step() {
      if (!isDone()) return advance();
      throw new SmcError('INVALID_STATE', 'The run has no step left. Check `done` before calling `step`.');
    },
    finish() {
      while (outcome === undefined && !isDone()) advance();
      return (outcome ??= { result: asResult<Result>(conclude()) }).result;
    },
    async finishAsync() {
      while (!isDone()) {
        await new Promise((resolve) => setTimeout(resolve, 0));
        const deadline = performance.now() + TURN_MILLISECONDS;
        while (!isDone() && performance.now() < deadline) advance();
      }
      return run.finish();
    },
    *[Symbol.iterator]() {
      while (!isDone()) yield advance();
    },
  };
  const restore = (captured: unknown): void => {
    internals?.restore(captured);
    outcome = undefined;
  };
  return Object.defineProperty(run, INTERNALS, { value: internals && { ...internals, restore } });
}

/**
 * The function that makes a run and finishes it. Each algorithm is `withStart(name, finishing(start), start)`:
 * the compiler carries type parameters through this call, but not through one that added `start` too.
 */
export function finishing<Arguments extends unknown[], Result>(
  start: (...given: Arguments) => { finish(): Result },
): (...given: Arguments) => Result {
  return (...given) => start(...given).finish();
}

export function withStart<Finish extends object, Start>(
  name: string,
  finish: Finish,
  start: Start,
): Finish & {
  /** The same run, to be stepped by hand or awaited. */
  start: Start;
} {
  return Object.assign(Object.defineProperty(finish, 'name', { value: name }), { start });
}

/** What an overloaded algorithm returns, so that its signatures are written once: the run from `start`, or else its result. */
export type Outcome<IsStart, Started extends { finish(): unknown }> = IsStart extends true
  ? Started
  : ReturnType<Started['finish']>;

/** Adds members to an object. Unlike a spread, it leaves getters as they are. */
export function withMembers<Base extends object, Members extends object>(
  base: Base,
  members: Members,
): Base & Members {
  return Object.defineProperties(base, Object.getOwnPropertyDescriptors(members)) as Base & Members;
}

/** `t` is the step that was about to be made. */
export function throwIfAborted(signal: AbortSignal | undefined, t: number): void {
  if (signal?.aborted)
    throw new SmcError('ABORTED', `The run was aborted before step ${t}.`, { t, cause: signal.reason });
}

/** Tells the user of a step that is complete. */
export function tellOfStep<Row extends { readonly t: number }, Rest extends unknown[]>(
  onStep: ((row: Row, ...rest: Rest) => void) | undefined,
  row: Row,
  ...rest: Rest
): void {
  if (onStep !== undefined) attempt('onStep', () => onStep(row, ...rest), row.t);
}

/** Whether a run with these options makes all its steps, unless it fails. */
export function goesToTheEnd(settings: { signal?: AbortSignal | undefined; onExtinction?: string }): boolean {
  return settings.signal === undefined && settings.onExtinction !== 'stop';
}

/** Makes `check` the first thing that finishing does. A run that is stepped by hand may stop at any time, so it is spared. */
export function checkingBeforeFinish<Result, Row>(
  run: Run<Result, Row>,
  check: () => void,
): Run<Result, Row> {
  const { finish, finishAsync } = run;
  run.finish = () => {
    if (!run.done) check();
    return finish();
  };
  run.finishAsync = async () => {
    if (!run.done) check();
    return finishAsync();
  };
  return run;
}
