import { aSeed, aSignal } from '../../engine/options';
import { checkObject, reject } from '../../errors/checks';
import {
  byDefault,
  callback,
  integer,
  optional,
  type OptionsOf,
  type SettingsOf,
} from '../../errors/options';
import type { SmcWarning } from '../../diagnostics/warning';
import type { Estimate, WeightedSample } from '../../weights/weighted-sample';
import type { Exportable } from '../../weights/json-form';

/** What {@link replicate} reads from a run. The result of any algorithm will do. */
export interface Replicable<State = unknown> {
  /** The run's estimate of log Z; -Infinity if it died out. */
  readonly logZ: number;
  /** Its weighted particles, which `statistics` need. */
  readonly sample?: WeightedSample<State>;
  /** The seed that it used. */
  readonly seed?: number | string;
  /** Its warnings, which are passed on. */
  readonly warnings?: readonly SmcWarning[];
}

/** One run's row in the history of {@link replicate}. */
export interface ReplicateRow {
  /** The number of runs made, this one included. */
  readonly t: number;
  /** The seed that this run was given. Pass it to your function to repeat just this run. */
  readonly seed: number;
  /** This run's own estimate of log Z. */
  readonly runLogZ: number;
  /** The pooled estimate of log Z so far. */
  readonly logZ: number;
}

export type Statistics = Readonly<Record<string, unknown>>;

/** Checks the `statistics` option, and returns a copy. */
export function readStatistics(statistics: unknown = {}): Statistics {
  checkObject('statistics', statistics);
  for (const [name, statistic] of Object.entries(statistics)) {
    if (typeof statistic !== 'function' && typeof statistic !== 'string')
      reject(`statistics.${name}`, 'a function or the name of a field', statistic);
  }
  return { ...statistics };
}

export const replicateOptions = <State, Name extends string>() =>
  ({
    /** The number of runs: 20 by default, from 2 to a million. */
    runs: byDefault(20, integer(2, 1_000_000)),
    /** Fixes the seeds of all the runs. If left out, a seed is drawn, and reported on the result. */
    seed: aSeed,
    /**
     * The means to estimate, under names of your choice. Each is a function of a state, or the name of a
     * field or column.
     *
     * @param state - The state of one particle in a run's final sample.
     */
    statistics: (
      _name: string,
      given: Record<Name, ((state: State) => number | boolean) | string>,
    ): Statistics => readStatistics(given),
    /**
     * Called after each run.
     *
     * @param row - That run's seed and log Z, and the pooled log Z so far.
     */
    onStep: optional(callback<(row: ReplicateRow) => void>()),
    /** Stops before the next run, with an `ABORTED` error. */
    signal: optional(aSignal),
  }) as const;

/** The options of {@link replicate}. */
export interface ReplicateOptions<State, Name extends string = never> extends OptionsOf<
  typeof replicateOptions<State, Name>
> {}

export type ReplicateSettings = SettingsOf<typeof replicateOptions<unknown, string>>;

/** The result of {@link replicate}: answers combined from independent runs, with their error bars. */
export interface ReplicateResult<Name extends string = never> extends Exportable {
  /** The log of the mean of the runs' estimates of Z. */
  readonly logZ: number;
  /** `logZ` with its standard error. */
  readonly logZEstimate: Estimate;
  /** The mean of each statistic, in which a run counts in proportion to its estimate of Z. */
  readonly estimates: Readonly<Record<Name, Estimate>>;
  /** The number of runs. */
  readonly runs: number;
  /** How many of them died out, and so count as Z = 0. */
  readonly extinctRuns: number;
  /**
   * How many equally weighted runs these are worth, given that each counts in proportion to its Z. It is from
   * 1 to `runs`, or 0 if all died out.
   */
  readonly effectiveRuns: number;
  /** One row for each run. */
  readonly history: readonly ReplicateRow[];
  /** Reasons to doubt the result, those of the runs included. */
  readonly warnings: readonly SmcWarning[];
  /** The seed, which repeats all the runs. */
  readonly seed: number | string;
}
