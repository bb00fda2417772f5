import { hasCode, type SmcWarning, warning } from '../../diagnostics/warning';
import { NumberList } from '../../engine/runs/number-list';
import { asResult } from '../../engine/runs/result';
import { reject } from '../../errors/checks';
import { locate, messageOf, SmcError } from '../../errors/smc-error';
import { createRng } from '../../random/create-rng';
import { logMeanError, ratioError } from '../../weights/errors/jackknife';
import { studentWidening } from '../../weights/errors/standard-errors';
import { weightedMean } from '../../weights/moments';
import type { Estimate } from '../../weights/weighted-sample';
import type { Replicable, Statistics, ReplicateResult, ReplicateRow } from './types';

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

/**
 * When log Z varies more than this between runs, the mean of Z depends on rare runs that have probably not
 * been seen.
 */
const MAX_LOG_Z_SD = 1;

/** Pools the summaries of runs 0, 1, 2 and so on, which must be added in that order. */
export class RunPool<Name extends string> {
  /** For each run, the mean of each statistic. */
  private readonly means = new NumberList();
  private readonly seeds = new Set<string>();
  private hasRepeatedSeed = false;
  /** For each code, how many runs gave it, and the first one's message. */
  private readonly warnings = new Map<string, { count: number; message: string }>();
  private readonly rows: ReplicateRow[] = [];
  private top = -Infinity;
  /** The sum of exp(logZ - top). */
  private sum = 0;

  constructor(
    private readonly seed: number | string,
    private readonly names: readonly Name[],
  ) {}

  get size(): number {
    return this.rows.length;
  }

  add(summary: RunSummary): ReplicateRow {
    const runLogZ = summary.logZ ?? -Infinity;
    if (runLogZ > this.top) {
      this.sum *= Math.exp(this.top - runLogZ);
      this.top = runLogZ;
    }
    if (runLogZ > -Infinity) this.sum += Math.exp(runLogZ - this.top);
    const t = this.size + 1;
    const row = { t, seed: seedOfRun(this.seed, t - 1), runLogZ, logZ: this.top + Math.log(this.sum / t) };
    this.note(summary);
    this.rows.push(row);
    return { ...row };
  }

  result(): ReplicateResult<Name> {
    const { rows, top, sum, size: runs } = this;
    const logZs = new Float64Array(runs).map((_, run) => rows[run].runLogZ);
    const weights = logZs.map((logZ) => (logZ === -Infinity ? 0 : Math.exp(logZ - top) / sum));
    const living = logZs.filter((logZ) => logZ > -Infinity);
    const effectiveRuns = sum === 0 ? 0 : 1 / weights.reduce((squares, weight) => squares + weight ** 2, 0);
    const weighty = weights.filter((weight) => weight > 0).length;
    const refusal = reasonForNoError(this.hasRepeatedSeed, weighty);
    const doubts = refusal ? [refusal] : unevenness(living, runs, effectiveRuns);
    const estimate = (value: number, error: () => number): Estimate => ({
      value,
      standardError: refusal ? undefined : error(),
      warnings: [...doubts],
    });
    const estimates = this.names.map((name, column) => {
      const values = weights.map((_, run) => this.means.at(run * this.names.length + column));
      const mean = sum === 0 ? NaN : weightedMean(values, weights);
      return [name, estimate(mean, () => ratioError(values, weights, mean) * studentWidening(weighty - 1))];
    });
    const { logZ } = rows[runs - 1];
    const warningsOfRuns = Array.from(this.warnings, ([code, { count, message }]) => ({
      code,
      message: `This warning arose in ${count} of ${runs} runs. The first of them said: ${message}`,
    }));
    return asResult({
      logZ,
      logZEstimate: estimate(logZ, () => logMeanError(weights) * studentWidening(runs - 1)),
      estimates: Object.fromEntries(estimates),
      runs,
      extinctRuns: runs - living.length,
      effectiveRuns,
      history: [...rows],
      warnings: [...doubts, ...warningsOfRuns],
      seed: this.seed,
    });
  }

  /** Keeps only what the result needs, as a million whole summaries can fill the heap. */
  private note({ means, seed, warnings }: RunSummary): void {
    this.names.forEach((_, column) => this.means.push(means[column] ?? 0));
    if (seed !== null) {
      this.hasRepeatedSeed ||= this.seeds.has(String(seed));
      this.seeds.add(String(seed));
    }
    for (const { code, message } of new Map(warnings.map((warning) => [warning.code, warning])).values()) {
      const entry = this.warnings.get(code) ?? { count: 0, message };
      this.warnings.set(code, { ...entry, count: entry.count + 1 });
    }
  }
}

/** `weighty` counts the runs whose weight is not zero. */
function reasonForNoError(hasRepeatedSeed: boolean, weighty: number): SmcWarning | undefined {
  if (weighty === 0) {
    const message = 'Every run died out, so Z is estimated as 0 and means are NaN. Use more particles.';
    return warning('EXTINCTION', message);
  }
  if (hasRepeatedSeed) {
    const message =
      'No standard error: runs shared a seed, so they are not independent. Make each run afresh, with the seed that replicate gives it.';
    return warning('REPEATED_SEED', message);
  }
  if (weighty > 1) return undefined;
  return warning(
    'UNEVEN_RUNS',
    'No standard error: one run has a far larger Z than all the others, so there is nothing to compare it with. Use more particles in each run.',
  );
}

function unevenness(logZs: Float64Array, runs: number, effectiveRuns: number): SmcWarning[] {
  const mean = logZs.reduce((sum, logZ) => sum + logZ, 0) / logZs.length;
  const sd = Math.sqrt(logZs.reduce((sum, logZ) => sum + (logZ - mean) ** 2, 0) / (logZs.length - 1));
  const isUneven = sd > MAX_LOG_Z_SD || effectiveRuns < runs / 3;
  if (!isUneven || effectiveRuns >= 50) return [];
  const message =
    `The ${runs} runs disagree so much that they are worth only ${effectiveRuns.toFixed(1)} equally weighted runs (their logZ has standard deviation ${sd.toPrecision(2)}). ` +
    'The pooled logZ is likely to be too low, and the errors too small. Use more particles in each run.';
  return [warning('UNEVEN_RUNS', message)];
}
