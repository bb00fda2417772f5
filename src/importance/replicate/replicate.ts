import { finishing, type Run, runOf, tellOfStep, throwIfAborted, withStart } from '../../engine/runs/run';
import { checkFunction } from '../../errors/checks';
import { readOptions } from '../../errors/options';
import { RunPool, seedOfRun, summarizeRun } from './run-pool';
import {
  type Replicable,
  type ReplicateOptions,
  replicateOptions,
  type ReplicateResult,
  type ReplicateRow,
} from './types';

function startReplicate<State, Name extends string = never>(
  run: (seed: number, index: number) => Replicable<State>,
  options: ReplicateOptions<State, Name> = {},
): Run<ReplicateResult<Name>, ReplicateRow> {
  checkFunction('The first argument of replicate', run, 'INVALID_ARGUMENT');
  const { runs, seed, statistics, onStep, signal } = readOptions('replicate', options, replicateOptions());
  const pool = new RunPool(seed, Object.keys(statistics) as Name[]);
  return runOf({
    isDone: () => pool.size === runs,
    advance() {
      const index = pool.size;
      throwIfAborted(signal, index + 1);
      const row = pool.add(summarizeRun(run, seedOfRun(seed, index), index, statistics));
      tellOfStep(onStep, row);
      return row;
    },
    conclude: () => pool.result(),
  });
}

/**
 * Repeats any algorithm with different seeds, and combines the runs into answers with error bars.
 *
 * The pooled Z is the mean of the runs' estimates of Z. In a pooled mean, each run counts in proportion to
 * its Z. A run that dies out counts as Z = 0.
 *
 * The standard errors hold under every control. They come from the jackknife, which leaves out each run in
 * turn. They are widened by Student's t, so that ± 1.96 of them is a 95% interval even with few runs.
 *
 * @param run - Makes one run with the seed that it is given, and returns its result. The index counts runs
 *   from 0.
 * @param options - The number of runs, the seed from which their seeds are made, and the means to estimate.
 * @example
 * ```ts
 * const walk: Model<number> = {
 *   initial: () => ({ state: 0, logWeight: 0 }),
 *   extend: (x, t, rng) => ({ state: rng.normal(x, 1), logWeight: -x * x }),
 * };
 * const { logZEstimate, estimates } = replicate((seed) => smc(walk, { steps: 10, seed }), {
 *   runs: 20,
 *   seed: 1,
 *   statistics: { square: (x) => x * x },
 * });
 * estimates.square.standardError;
 * ```
 * @function
 */
export const replicate = withStart('replicate', finishing(startReplicate), startReplicate);
