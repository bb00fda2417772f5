import type { Worker, Job } from 'bullmq';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkFunction, checkObject, show } from '../../errors/checks';
import {
  byDefault,
  callback,
  integer,
  optional,
  type OptionsOf,
  readOptions,
  unchecked,
} from '../../errors/options';
import { readStatistics, type Replicable } from '../../importance/replicate/types';
import { performRun, type RunOutcome, type RunRequest } from '../remote-runs';
import { connect, CONNECT_MILLISECONDS, loadBullMq, QUEUE_OPTIONS, type QueueOptions } from './connection';
import { BatchStore, type JobData } from './jobs';
import { startStopwatch, within, queueError, unreachable } from './timeouts';

/** How long a closing worker waits for a silent server, or for a run that nobody wants. */
const GRACE_MILLISECONDS = 3000;
const POLL_MILLISECONDS = 100;

/**
 * Lets the job in hand finish for as long as its outcome can reach a caller, and then stops the worker.
 * BullMQ's graceful close waits for Redis for ever, and cannot be forced once it has begun.
 */
export async function closeWorker(
  worker: Pick<Worker, 'pause' | 'close'>,
  hasWantedJob: () => Promise<boolean>,
): Promise<void> {
  const paused = worker.pause().then(() => true);
  try {
    let waited = startStopwatch();
    while (waited() < GRACE_MILLISECONDS && !(await Promise.race([paused, sleep(POLL_MILLISECONDS)])))
      if (await within(GRACE_MILLISECONDS, hasWantedJob())) waited = startStopwatch();
  } catch {
    // Redis is gone. If it comes back, the job's lock runs out and another worker takes it.
  }
  await worker.close(true);
}

/** A model that you register with a queue's worker: how to make one run, and what to estimate from it. */
export interface QueueModel {
  /**
   * Makes one run, and returns its result. If it may take longer than `lockMilliseconds`, return the promise of
   * `finishAsync()`, which lets the worker show that it is alive.
   *
   * @param seed - The seed to give to the algorithm. Each run has its own.
   * @param index - The run's place in its batch, counted from 0.
   * @param data - A copy of the `data` that the caller gave to {@link replicateOnQueue}.
   */
  run(seed: number, index: number, data: unknown): Replicable | Promise<Replicable>;
  /**
   * The means to estimate, by name: each a function of a state, or the name of a field.
   *
   * @param state - One particle's state, from the sample of a finished run.
   */
  statistics?: Record<string, ((state: never) => number | boolean) | string>;
}

const WORKER_OPTIONS = {
  /** The only models that this worker runs, by name. */
  models: unchecked<Record<string, QueueModel>>(),
  /** How long a worker may be silent before its job goes to another worker: 30,000 by default. */
  lockMilliseconds: byDefault(30_000, integer(100, 2 ** 31 - 1)),
  /**
   * Called when the connection has an error. The worker reconnects by itself.
   *
   * @param error - An `SmcError`, whose `cause` is the error from Redis.
   */
  onError: optional(callback<(error: Error) => void>()),
};

/** The options of {@link startQueueWorker}. */
export interface QueueWorkerOptions extends QueueOptions, OptionsOf<typeof WORKER_OPTIONS, 'models'> {}

/** A worker that is taking runs from a queue, and goes on until you close it. */
export interface QueueWorker {
  /**
   * Finishes the job in hand, and disconnects. It abandons the job if Redis or the job's caller is gone.
   *
   * In that case it gives up after 3 s, though it cannot stop the run's own code.
   */
  close(): Promise<void>;
}

/** How many workers a job may lose before it fails. */
const MAX_LOST_WORKERS = 3;

function refusal(message: string): RunOutcome {
  return { failure: { code: 'WORKER_FAILED', message } };
}

/**
 * Starts a worker, which makes the runs that {@link replicateOnQueue} asks for.
 *
 * A worker makes one run at a time, so start one process for each core. It needs the `bullmq` and `ioredis`
 * packages. The guide to threads and queues has a whole program.
 *
 * @param options - The Redis connection, and the models that this worker may run.
 */
export async function startQueueWorker(options: QueueWorkerOptions): Promise<QueueWorker> {
  const {
    queue,
    lockMilliseconds: lockDuration,
    onError,
  } = readOptions('startQueueWorker', options, {
    ...QUEUE_OPTIONS,
    ...WORKER_OPTIONS,
  });
  checkObject('models', options.models);
  // A map, so that a job named 'constructor' finds nothing.
  const models = new Map(Object.entries(options.models));
  for (const [name, model] of models) {
    checkFunction(`models.${name}.run`, model?.run);
    readStatistics(model.statistics);
  }

  const { Worker } = await loadBullMq();
  const connection = await connect(options.connection, queue, CONNECT_MILLISECONDS);

  async function run(name: string, request: RunRequest, data: unknown): Promise<RunOutcome> {
    const model = models.get(name);
    if (model === undefined)
      return refusal(
        `The worker has no model ${show(name)}. It has: ${[...models.keys()].join(', ')}. Ask for one of those, or register the model on every worker.`,
      );
    return performRun((seed, index) => model.run(seed, index, data), model.statistics, request);
  }

  async function work({ name, data: job, opts }: Job<JobData>): Promise<RunOutcome | undefined> {
    const version: unknown = job?.version;
    if (version !== 1 && version !== 2)
      return refusal(`The worker reads jobs of versions 1 and 2, not ${show(version)}. Upgrade it.`);
    if (job.version === 1) return run(name, job, job.data);
    // Set here and not by the caller, which must be able to read an older worker's refusal from the job.
    opts.removeOnComplete = true;
    const store = new BatchStore(connection, job.batch);
    const stored = await store.read();
    if (stored !== undefined) await store.putOutcome(job.index, await run(name, job, stored.data));
    return undefined;
  }

  let inHand: JobData | undefined;
  async function hasWantedJob(): Promise<boolean> {
    if (inHand === undefined) return false;
    if (inHand?.version === 2) return new BatchStore(connection, inHand.batch).isOpen();
    // Older callers hold no lease, so their jobs are wanted while Redis answers.
    await connection.client.ping();
    return true;
  }

  let closing: Promise<void> | undefined;
  function report(error: unknown): void {
    if (closing !== undefined) return;
    // A listener that throws or rejects has nobody to tell, and BullMQ would print its error.
    Promise.resolve(queueError(error))
      .then(onError)
      .catch(() => undefined);
  }

  const worker = new Worker<JobData, RunOutcome | undefined>(
    connection.name,
    (job) => {
      inHand = job.data;
      return work(job).finally(() => (inHand = undefined));
    },
    {
      ...connection.options,
      autorun: false,
      lockDuration,
      stalledInterval: lockDuration,
      maxStalledCount: MAX_LOST_WORKERS,
    },
  );
  worker.on('error', report);
  try {
    await within(CONNECT_MILLISECONDS, worker.waitUntilReady());
  } catch (cause) {
    await (closing = worker.close(true).finally(connection.close));
    throw queueError(cause, unreachable);
  }
  worker.run().catch(report);
  return { close: () => (closing ??= closeWorker(worker, hasWantedJob).finally(connection.close)) };
}
