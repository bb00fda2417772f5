// The task of a piscina worker: one whole run.
import { workerData } from 'node:worker_threads';
import type { RunOutcome, RunRequest } from '../remote-runs';

export interface RunTask extends RunRequest {
  readonly path: string;
}

export async function perform(task: RunTask): Promise<RunOutcome> {
  // Piscina loads this file by require(). If a thread is ended while that links ES modules, Node aborts the process.
  const { failureOf } = await import('../failure');
  const { performRun } = await import('../remote-runs');
  const { defaultFunction, loadModule } = await import('./modules');
  const { unwrap } = await import('./message-data');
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
