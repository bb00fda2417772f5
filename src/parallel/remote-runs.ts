import { tellOfStep, throwIfAborted } from '../engine/runs/run';
import { messageOf, SmcError } from '../errors/smc-error';
import { RunPool, seedOfRun, type RunSummary, summarizeRun } from '../importance/replicate/run-pool';
import {
  readStatistics,
  type Replicable,
  type ReplicateResult,
  type ReplicateSettings,
} from '../importance/replicate/types';
import { errorOf, type Failure, failureOf } from './failure';
import { importOrRequire } from './import';

/** One run, as it travels to a worker. */
export interface RunRequest {
  readonly seed: number;
  readonly index: number;
}

/** What comes back. It survives JSON. */
export type RunOutcome =
  { readonly names: readonly string[]; readonly summary: RunSummary } | { readonly failure: Failure };

/** Makes one run on a worker. A model's own error is an outcome, since trying the same seed again would not help. */
export async function performRun(
  run: (seed: number, index: number) => unknown,
  givenStatistics: unknown,
  { seed, index }: RunRequest,
): Promise<RunOutcome> {
  let replay: () => Replicable;
  try {
    const result = (await run(seed, index)) as Replicable;
    replay = () => result;
  } catch (thrown) {
    replay = () => {
      throw thrown;
    };
  }
  try {
    const statistics = readStatistics(givenStatistics);
    return { names: Object.keys(statistics), summary: summarizeRun(replay, seed, index, statistics) };
  } catch (thrown) {
    return { failure: failureOf(thrown) };
  }
}

/** Statistics are functions, so they live with the model. */
export function refuseStatistics(owner: string, options: object, place: string): void {
  if ('statistics' in options)
    throw new SmcError('INVALID_OPTION', `${owner} does not take 'statistics': ${place}.`);
}

/**
 * Pools runs that are made elsewhere, in the order of their indices, so that the result has the bits of
 * `replicate`. `submit` hands a run over and returns a way to await it; at most `ahead` are outstanding.
 */
export async function poolRemoteRuns<Name extends string>(
  { runs, seed, onStep, signal }: ReplicateSettings,
  ahead: number,
  submit: (request: RunRequest) => () => Promise<RunOutcome>,
): Promise<ReplicateResult<Name>> {
  const outstanding: (() => Promise<RunOutcome>)[] = [];
  let pool: RunPool<Name> | undefined;
  let firstNames = '';
  for (let index = 0, submitted = 0; index < runs; index++) {
    throwIfAborted(signal, index + 1);
    for (; submitted < Math.min(runs, index + ahead); submitted++)
      outstanding.push(submit({ seed: seedOfRun(seed, submitted), index: submitted }));
    const outcome = await (outstanding.shift() as () => Promise<RunOutcome>)();
    if ('failure' in outcome) throw errorOf(outcome.failure);
    const names = JSON.stringify(outcome.names);
    if (names !== (firstNames ||= names)) {
      throw new SmcError(
        'WORKER_FAILED',
        `Run ${index} gave the statistics ${names}, and run 0 gave ${firstNames}. Give all workers the same code.`,
      );
    }
    const row = (pool ??= new RunPool(seed, outcome.names as Name[])).add(outcome.summary);
    tellOfStep(onStep, row);
  }
  return (pool as RunPool<Name>).result();
}

/** Loads an optional peer dependency. */
export async function loadPeer<Module>(install: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await importOrRequire(load, __filename, install.split(' ')[0]);
  } catch (cause) {
    const isAbsent = /MODULE_NOT_FOUND/.test(String((cause as NodeJS.ErrnoException | undefined)?.code));
    const advice = isAbsent
      ? `Run: npm install ${install}`
      : `Loading ${install} failed: ${messageOf(cause)}`;
    throw new SmcError('INVALID_STATE', `An optional dependency could not be loaded. ${advice}`, { cause });
  }
}
