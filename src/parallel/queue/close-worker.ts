import { setTimeout as sleep } from 'node:timers/promises';
import type { Worker } from 'bullmq';
import { startStopwatch, within } from './timeouts';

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
