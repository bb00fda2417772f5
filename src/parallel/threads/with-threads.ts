import { checkFunction } from '../../errors/checks';
import { readOptions } from '../../errors/options';
import { WorkerPool } from './worker-pool';
import { THREAD_OPTIONS, type ThreadOptions } from './options';
import { buildFromModule } from './protocol';
import { ThreadExecutor } from './thread-executor';

/**
 * Speeds up one filter or sampler by sharing its particles among several threads.
 *
 * Put the model in a module whose default export takes `data`, and returns the filter or the run from an
 * algorithm's `start`. The results are bit for bit those of one thread. States must be numbers, or be held in
 * columns as those of compiled and batch models are. The model's callbacks must depend only on their arguments and
 * on `data`. The guide to threads and queues has a whole program.
 *
 * @param options - The module that builds the run, the data to give it, and the number of threads.
 * @param use - Is given what the module built, and runs it as usual. The threads stop when it returns or throws.
 * @returns What `use` returns.
 */
export async function withThreads<Built, Result>(
  options: ThreadOptions,
  use: (built: Built) => Result | Promise<Result>,
): Promise<Result> {
  const { module: path, threads, data } = readOptions('withThreads', options, THREAD_OPTIONS);
  checkFunction('The second argument of withThreads', use, 'INVALID_ARGUMENT');
  const { built, engine, description } = await buildFromModule(path, options.data);
  const pool = new WorkerPool(path, data, threads - 1);
  try {
    if (threads > 1) await pool.ready(description, options.signal);
    engine.workspace.useExecutor(new ThreadExecutor(pool, options.signal));
    return await use(built as Built);
  } finally {
    engine.workspace.useExecutor(undefined);
    await pool.close();
  }
}
