import { throwIfAborted } from '../../engine/runs/run';
import { readOptions } from '../../errors/options';
import { messageOf, SmcError } from '../../errors/smc-error';
import {
  type ReplicateOptions,
  replicateOptions,
  type ReplicateResult,
} from '../../importance/replicate/types';
import { loadPeer, poolRemoteRuns, refuseStatistics, type RunOutcome } from '../remote-runs';
import { siblingPath, threadSettings, THREAD_OPTIONS, type ThreadOptions } from './modules';
import type { RunTask } from './run-worker';

/** The options of {@link replicateOnThreads}. */
export interface ReplicateOnThreadsOptions
  extends ThreadOptions, Omit<ReplicateOptions<unknown>, 'statistics' | 'signal'> {}

/**
 * Repeats a run with different seeds on several threads, and pools the answers with error bars.
 *
 * The results are bit for bit those of `replicate`. It needs the `piscina` package. The module's default export is
 * `(seed, index, data) => result`, and the module may also export `statistics`. States may be of any type. The guide
 * to threads and queues has a whole program.
 *
 * Under a limit on address space, such as `ulimit -v`, a thread may get no WebAssembly. Its results may then differ
 * in their last digits.
 *
 * @param options - The module that makes one run, the data to give it, and the numbers of runs and threads.
 */
export async function replicateOnThreads<Name extends string = string>(
  options: ReplicateOnThreadsOptions,
): Promise<ReplicateResult<Name>> {
  const settings = readOptions('replicateOnThreads', options, { ...replicateOptions(), ...THREAD_OPTIONS });
  refuseStatistics('replicateOnThreads', options, 'export them from the module');
  const { module: path, signal } = settings;
  const threads = Math.min(settings.threads, settings.runs);
  const { Piscina } = await loadPeer('piscina', () => import('piscina'));

  const pool = new Piscina({
    filename: siblingPath('run-worker'),
    name: 'perform',
    workerData: settings.data,
    minThreads: threads,
    maxThreads: threads,
    // Otherwise an idle worker blocks, and cannot load a module or await a run.
    atomics: 'disabled',
    ...threadSettings(path),
  });
  let interrupt: (reason: unknown) => void = () => undefined;
  const interrupted = new Promise<never>((_, reject) => (interrupt = reject));
  interrupted.catch(() => undefined);
  pool.on('error', interrupt);
  signal?.addEventListener('abort', interrupt);
  try {
    return await poolRemoteRuns(settings, 16 * threads, (request) => {
      const task = pool.run({ ...request, path } satisfies RunTask) as Promise<RunOutcome>;
      // A death ends the whole at once, whichever run is being awaited.
      task.catch(interrupt);
      return () =>
        Promise.race([task, interrupted]).catch((cause) => {
          throwIfAborted(signal, request.index + 1);
          throw new SmcError('WORKER_FAILED', `A worker thread died: ${messageOf(cause)}`, { cause });
        });
    });
  } finally {
    signal?.removeEventListener('abort', interrupt);
    await pool.destroy();
  }
}
