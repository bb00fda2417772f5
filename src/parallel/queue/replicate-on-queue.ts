import { isDeepStrictEqual } from 'node:util';
import { throwIfAborted } from '../../engine/runs/run';
import { byDefault, integer, type OptionsOf, readOptions, such, unchecked } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import {
  type ReplicateOptions,
  replicateOptions,
  type ReplicateResult,
} from '../../importance/replicate/types';
import { poolRemoteRuns, refuseStatistics, type RunOutcome } from '../remote-runs';
import { Batch } from './batch';
import { connect, CONNECT_MILLISECONDS, loadBullMq, QUEUE_OPTIONS, type QueueOptions } from './connection';
import type { BatchJob } from './jobs';
import { NoAnswer, within, queueError } from './timeouts';

const JOB_OPTIONS = {
  /** The name under which the workers registered the model. */
  model: such<string>('the name of a registered model', (given) => typeof given === 'string'),
  /** Passed to the model's `run`. It must survive JSON unchanged: write a missing observation as null. */
  data: unchecked<unknown>(),
  /**
   * How long to wait for the next run: 600,000 (ten minutes) by default. Time behind other jobs does not count,
   * unless the queue stands still for that long.
   */
  timeoutMilliseconds: byDefault(600_000, integer(1)),
};

/** The options of {@link replicateOnQueue}. */
export interface ReplicateOnQueueOptions
  extends
    QueueOptions,
    Omit<ReplicateOptions<unknown>, 'statistics'>,
    OptionsOf<typeof JOB_OPTIONS, 'model'> {}

/** How far the runs may get ahead of the first that is unfinished. */
const RUNS_AHEAD = 1000;
/** Redis may be silent for `timeoutMilliseconds`, kept within these limits. */
const SHORTEST_SILENCE_MILLISECONDS = 2000;
const LONGEST_SILENCE_MILLISECONDS = 30_000;
/** Clearing up can be cut short, since whatever is left in Redis expires. */
const CLEAR_UP_MILLISECONDS = 1000;

/** The JSON of `{ data }`. It is wrapped because `data` may be undefined, which has no JSON. */
function toJson(data: unknown): string {
  try {
    const json = JSON.stringify({ data });
    if (isDeepStrictEqual((JSON.parse(json) as { data?: unknown }).data, data)) return json;
  } catch (cause) {
    if (cause instanceof RangeError)
      throw new SmcError('INVALID_OPTION', 'data is too large or too deeply nested for JSON.', { cause });
  }
  throw new SmcError(
    'INVALID_OPTION',
    'data would change on its way through JSON. Use plain arrays and objects, with no NaN, Infinity, -0, undefined or functions.',
  );
}

/**
 * Repeats a run with different seeds on many machines, and pools the answers with error bars.
 *
 * Each run is a BullMQ job on Redis, and the results are bit for bit those of `replicate`. If a worker dies, its job
 * goes to another and still counts once. It needs the `bullmq` and `ioredis` packages, and workers from
 * {@link startQueueWorker}. The guide to threads and queues has a whole program.
 *
 * Callers that share a queue take turns, so a short batch does not wait for the end of a long one. Redis holds the
 * model's name, the seeds and indices, and one copy of `data` as JSON. If a caller dies, its `data` expire after 10 s
 * and its unread results after an hour. One that was only busy sends its jobs again.
 *
 * The call fails with `WORKER_FAILED` if Redis cannot be reached at the start, or the certificate or password is
 * refused. Later it waits for a silent Redis for `timeoutMilliseconds`, but for at least 2 s and at most 30 s. An
 * error from Redis is the `cause`. A `signal` stops the call at any point while it waits.
 *
 * @param options - The Redis connection, the name of the model, the data to give it, and the number of runs.
 */
export async function replicateOnQueue<Name extends string = string>(
  options: ReplicateOnQueueOptions,
): Promise<ReplicateResult<Name>> {
  const settings = readOptions('replicateOnQueue', options, {
    ...replicateOptions(),
    ...QUEUE_OPTIONS,
    ...JOB_OPTIONS,
  });
  refuseStatistics('replicateOnQueue', options, 'register them with the model');
  const { model, signal, timeoutMilliseconds: runMilliseconds } = settings;
  const json = toJson(settings.data);
  const redisMilliseconds = Math.min(
    Math.max(runMilliseconds, SHORTEST_SILENCE_MILLISECONDS),
    LONGEST_SILENCE_MILLISECONDS,
  );
  const heedSignal = (): void => throwIfAborted(signal, 1);
  heedSignal();

  const { Queue } = await loadBullMq();
  const connectMilliseconds = Math.min(redisMilliseconds, CONNECT_MILLISECONDS);
  const connection = await connect(settings.connection, settings.queue, connectMilliseconds, heedSignal);
  const queue = new Queue<BatchJob, RunOutcome>(connection.name, connection.options);
  // A lost connection also holds up the command that needs it, which is where it is reported.
  queue.on('error', () => undefined);
  const batch = new Batch(queue, connection, { model, json, runMilliseconds, redisMilliseconds, signal });
  let isSilent = false;
  try {
    return await poolRemoteRuns(settings, RUNS_AHEAD, (request) => batch.submit(request));
  } catch (cause) {
    isSilent = cause instanceof NoAnswer;
    throw queueError(cause);
  } finally {
    if (!isSilent) await within(CLEAR_UP_MILLISECONDS, batch.remove()).catch(() => undefined);
    connection.close();
    // The queue does not own its client, so this asks nothing of Redis.
    await queue.close();
  }
}
