import type { SmcWarning } from '../../diagnostics/warning';
import { checkObject } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { INSPECT } from '../../weights/summary';
import type { Estimate, WeightedSample } from '../../weights/weighted-sample';

/**
 * What happened in one step of a run: one row of a result's `history`.
 *
 * Algorithms, controls and `summarize` add fields of their own.
 */
export interface HistoryRow {
  /** The step, from 1. */
  readonly t: number;
  /** The effective size after it: how many particles of equal weight the sample is worth. */
  readonly ess: number;
  /** The estimate of log Z after it. */
  readonly logZ: number;
  /** The number of particles after it. */
  readonly size: number;
  /** Whether the control changed the population, just before this step's extension. */
  readonly resampled: boolean;
  /** The effective size that the control saw, in algorithms that update the weights before the control acts. */
  readonly essBeforeControl?: number;
  /** Present, and true, when the observation was missing. */
  readonly missing?: boolean;
  /** The share of Metropolis-Hastings proposals that were accepted. */
  readonly acceptanceRate?: number;
  /** That share for each part of a move that has several, in order. Undefined for a part that proposed nothing. */
  readonly acceptanceRates?: readonly (number | undefined)[];
  /** How many times the move was applied to every particle. */
  readonly sweeps?: number;
  /** The number of Hamiltonian trajectories that became numerically unstable. */
  readonly divergences?: number;
  /** The share of attempts that passed a rejection control's check-point. */
  readonly controlAcceptanceRate?: number;
  /** The number of those attempts, the particles that were already there included. */
  readonly controlAttempts?: number;
  /** The number of particles that reallocation or pruning removed. */
  readonly pruned?: number;
  /** The number of particles that reallocation or enrichment split. */
  readonly enriched?: number;
  /** The number of fresh particles that {@link injectParticles} put in before this step. */
  readonly injected?: number;
  /** The warnings that this step raised, each with its own figures. Absent if there were none. */
  readonly warnings?: readonly SmcWarning[];
  readonly [field: string]: unknown;
}

/**
 * A growing history as a plain array that never changes, so it is copied whenever it has grown.
 * `shown` is what this gave last time.
 */
export function currentCopy<Row>(rows: readonly Row[], shown: readonly Row[]): readonly Row[] {
  return shown.at(-1) === rows.at(-1) ? shown : rows.slice();
}

/** Adds the user's fields to a row. */
export function addSummary(row: HistoryRow, summary: object): void {
  checkObject('What summarize returns', summary);
  const taken = Object.keys(summary).find(
    (field) => field in row && summary[field as keyof object] !== row[field],
  );
  if (taken !== undefined)
    throw new SmcError(
      'INVALID_OPTION',
      `summarize returned '${taken}', which history rows already use. Rename it.`,
    );
  Object.assign(row, summary);
}

/**
 * Where a run stands: its step, particles, `logZ` and warnings.
 *
 * Reading a member gives its value at that moment. What you have read does not change as the run goes on.
 */
export interface Progress<State> {
  /** The number of steps made. */
  readonly t: number;
  /** The estimate of log Z: a filter's log-likelihood, a sampler's log evidence, the log of a count. */
  readonly logZ: number;
  /** `logZ` with its standard error, or the reason why this run cannot give one. */
  readonly logZEstimate: Estimate;
  /** The weighted particles. */
  readonly sample: WeightedSample<State>;
  /** The seed, which repeats the run. */
  readonly seed: number | string;
  /** Reasons to doubt the result. */
  readonly warnings: readonly SmcWarning[];
}

/** An engine's progress, and no more of it, for users to read. */
export class LiveProgress<
  State,
  Source extends Progress<State> = Progress<State>,
> implements Progress<State> {
  constructor(protected readonly engine: Source) {}

  get t(): number {
    return this.engine.t;
  }

  get logZ(): number {
    return this.engine.logZ;
  }

  get logZEstimate(): Estimate {
    return this.engine.logZEstimate;
  }

  get sample(): WeightedSample<State> {
    return this.engine.sample;
  }

  get seed(): number | string {
    return this.engine.seed;
  }

  get warnings(): readonly SmcWarning[] {
    return this.engine.warnings;
  }

  [INSPECT](): object {
    const { t, logZ, sample, seed, warnings } = this;
    return { t, logZ, sample, seed, warnings };
  }
}
