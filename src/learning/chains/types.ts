import { aSeed, aSignal, NAN_OPTION, particleCount } from '../../engine/options';
import {
  byDefault,
  callback,
  flag,
  integer,
  optional,
  type OptionsOf,
  unchecked,
} from '../../errors/options';
import type { SmcWarning } from '../../diagnostics/warning';
import type { SummaryRow, WeightedSample } from '../../weights/weighted-sample';
import type { Exportable } from '../../weights/json-form';
import type { ChainMixing } from './diagnostics';

/** What happened in one iteration of all the chains. */
export interface ChainRow {
  /** The iteration, from 1, burn-in included. */
  readonly t: number;
  /** Whether it belongs to the burn-in. */
  readonly burnIn: boolean;
  /** The share of its proposals for the parameters that were accepted. */
  readonly acceptanceRate: number;
  /** In PMMH, the mean over the chains of the log-likelihood that each holds. */
  readonly logLikelihood?: number;
  /** In particle Gibbs, the share of the paths' states that changed. */
  readonly updateRate?: number;
}

export const chainOptions = <Parameters, Input>() =>
  ({
    /**
     * The draws that each chain keeps: 1,000 by default, and at least 4. All chains together may make up to
     * 10 million iterations, counting the burn-in.
     */
    iterations: byDefault(1000, integer(4)),
    /** The iterations that come first, tune the proposals, and are not kept: half of `iterations` by default. */
    burnIn: optional(integer(0)),
    /**
     * The number of chains: 4 by default.
     *
     * They take turns on one thread.
     */
    chains: byDefault(4, integer(1, 1000)),
    /** The number of particles in each run of the filter: 100 by default. */
    particles: byDefault(100, particleCount),
    /**
     * The parameters at which every chain starts. By default each starts from its own draw from the prior,
     * which makes it easier to see whether they come to agree.
     */
    initial: optional(unchecked<Parameters>()),
    /** One input for each observation. */
    inputs: optional(unchecked<ArrayLike<Input>>()),
    /** Fixes the random numbers. If left out, a seed is drawn, and reported on the result. */
    seed: aSeed,
    /**
     * Called after each iteration.
     *
     * @param row - What happened in that iteration of all the chains.
     */
    onStep: optional(callback<(row: ChainRow) => void>()),
    /** Ends the run before its next iteration, with an `ABORTED` error. */
    signal: optional(aSignal),
    ...NAN_OPTION,
  }) as const;

export const PATHS_OPTION = {
  /**
   * Whether the result holds a path of states for each draw. Off by default, as it keeps a state for every
   * draw and step.
   *
   * A run is refused if the paths cannot fit in memory.
   */
  keepPaths: flag(),
};

/** The options that {@link pmmh} and {@link particleGibbs} share. */
export interface ChainOptions<Parameters, Input = void> extends OptionsOf<
  typeof chainOptions<Parameters, Input>
> {}

/** Draws from the posterior that chains have made, with measures of how far to trust them. */
export interface ChainSample<Parameters> extends WeightedSample<Parameters> {
  /**
   * A row for each parameter, with its effective numbers of draws and split R-hat, ready for `console.table`.
   *
   * @param interval - The probability between `lower` and `upper`: 0.95 by default.
   */
  summary(interval?: number): (SummaryRow & ChainMixing)[];
}

/** The result of running chains: their draws of the parameters, their history and their warnings. */
export interface ChainResult<Parameters> extends Exportable {
  /**
   * The kept draws, equally weighted, one chain after another. Its `estimate` allows for the likeness of
   * successive draws. Its `ess` describes only the weights, so read the chains' effective sizes from
   * `summary()`.
   */
  readonly sample: ChainSample<Parameters>;
  /** The same draws, chain by chain, for trace plots. */
  readonly chains: readonly (readonly Parameters[])[];
  /** The share of proposals for the parameters that were accepted after the burn-in. */
  readonly acceptanceRate: number;
  /** One row for each iteration. */
  readonly history: readonly ChainRow[];
  /** The seed, which repeats the run. */
  readonly seed: number | string;
  /** Reasons to doubt the result. */
  readonly warnings: readonly SmcWarning[];
}
