// The task of a piscina worker: one whole run.
import { workerData } from 'node:worker_threads';
import { failureOf } from '../failure';
import { performRun, type RunOutcome, type RunRequest } from '../remote-runs';
import { defaultFunction, loadModule } from './modules';
import { unwrap } from './message-data';

export interface RunTask extends RunRequest {
  readonly path: string;
}

export async function perform(task: RunTask): Promise<RunOutcome> {
  try {
    const exported = await loadModule(task.path);
    const run = defaultFunction(exported, task.path);
    // Each run has its own copy, or what one changed would reach whichever came next on this thread.
    const data = unwrap(structuredClone(workerData));
    return await performRun((seed, index) => run(seed, index, data), exported.statistics, task);
  } catch (thrown) {
    return { failure: failureOf(thrown) };
  }
}
