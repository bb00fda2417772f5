import { hasCode } from '../../diagnostics/warning';
import { reject } from '../../errors/checks';
import { locate, messageOf, SmcError } from '../../errors/smc-error';
import { createRng } from '../../random/create-rng';
import type { Replicable, Statistics } from './types';

/** The seed of run `index`. It depends on nothing else, so runs can be made anywhere and in any order. */
export function seedOfRun(seed: number | string, index: number): number {
  return Math.floor(createRng(seed).derive(`replicate:${index}`).uniform() * 2 ** 52);
}

/** All that pooling needs of one run. It survives `JSON.stringify` unchanged. */
export interface RunSummary {
  /** Null for a run that died out, since JSON has no -Infinity. */
  readonly logZ: number | null;
  /** The means of the statistics, in the order of their names; empty for a run that died out. */
  readonly means: readonly number[];
  /** The seed that the result reported, if it did. */
  readonly seed: number | string | null;
  readonly warnings: readonly { readonly code: string; readonly message: string }[];
}

/** Reduces one result. Adding zero turns -0, which JSON would lose, into 0. */
function summarizeResult(result: Replicable, statistics: Statistics): RunSummary {
  if (result instanceof Promise || typeof result?.logZ !== 'number')
    reject('What a run returns', 'a result with a logZ', result, 'INVALID_MODEL');
  if ((result as { done?: unknown }).done === false)
    throw new SmcError('INVALID_MODEL', 'The run was started but not finished. Return run.finish().');
  const { logZ } = result;
  if (!(logZ < Infinity)) reject("A run's logZ", 'finite or -Infinity', logZ, 'INVALID_WEIGHT');
  const seed = typeof result.seed === 'number' ? result.seed + 0 : (result.seed ?? null);
  const warnings = (result.warnings ?? [])
    .filter((own) => !hasCode(own, 'EXTINCTION'))
    .map(({ code, message }) => ({ code, message }));
  if (logZ === -Infinity) return { logZ: null, means: [], seed, warnings };
  const means = Object.entries(statistics).map(([name, statistic]) => {
    const { sample } = result;
    if (typeof sample?.mean !== 'function')
      return reject("For statistics, a run's sample", 'a weighted sample', sample, 'INVALID_MODEL');
    const mean = sample.mean(statistic as () => number);
    if (!Number.isFinite(mean)) reject(`statistics.${name}`, 'one number for each state', mean);
    return mean + 0;
  });
  return { logZ: logZ + 0, means, seed, warnings };
}

/** Makes one run and reduces it. A run that throws `EXTINCTION` has estimated Z as 0; other errors gain the run's index. */
export function summarizeRun(
  run: (seed: number, index: number) => Replicable,
  seed: number,
  index: number,
  statistics: Statistics,
): RunSummary {
  try {
    return summarizeResult(run(seed, index), statistics);
  } catch (cause) {
    // By name, because a worker may have loaded a second copy of the library.
    const known = (cause as Error | undefined)?.name === 'SmcError' ? (cause as SmcError) : undefined;
    if (known?.code === 'EXTINCTION') return { logZ: null, means: [], seed: null, warnings: [] };
    const error = known ?? new SmcError('CALLBACK_FAILED', messageOf(cause));
    throw locate(`In run ${index} (seed ${seed})`, error, { cause });
  }
}
