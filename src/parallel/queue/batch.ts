import type { Job, Queue } from 'bullmq';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { throwIfAborted } from '../../engine/runs/run';
import { SmcError } from '../../errors/smc-error';
import type { RunOutcome, RunRequest } from '../remote-runs';
import type { Connection } from './connection';
import { BatchStore, type BatchJob } from './jobs';
import { startStopwatch, within } from './timeouts';

interface BatchSettings {
  readonly model: string;
  /** The JSON of `{ data }`. */
  readonly json: string;
  /** The longest waits for a run, and for an answer from Redis. */
  readonly runMilliseconds: number;
  readonly redisMilliseconds: number;
  readonly signal: AbortSignal | undefined;
}

const SHORTEST_POLL_MILLISECONDS = 5;
const LONGEST_POLL_MILLISECONDS = 100;
/** For jobs that failed, or that an older worker refused, after their caller had gone. */
const KEEP = { age: 7 * 24 * 3600 };

/** The runs of one call, which it feeds to the queue a few at a time so that callers take turns. */
export class Batch {
  private readonly id = randomUUID();
  private readonly store: BatchStore;
  private readonly unsent: RunRequest[] = [];
  private readonly unanswered = new Map<number, RunRequest>();
  private readonly outcomes = new Map<number, RunOutcome>();
  private lastAnswered: number[] = [];
  private timesOpened = 0;

  constructor(
    private readonly queue: Queue<BatchJob, RunOutcome>,
    connection: Connection,
    private readonly settings: BatchSettings,
  ) {
    this.store = new BatchStore(connection, this.id);
  }

  /** Takes a run, and returns a way to await it. Runs must be awaited one at a time, in order. */
  submit(request: RunRequest): () => Promise<RunOutcome> {
    this.unsent.push(request);
    return () => this.awaitOutcome(request);
  }

  /** Takes the batch out of Redis. A job in a worker's hands cannot be removed, and goes when it ends. */
  async remove(): Promise<void> {
    const jobIds = [...this.unanswered.keys()].map((index) => this.jobId(index));
    await Promise.all([this.store.remove(), ...jobIds.map((jobId) => this.queue.remove(jobId))]);
    // A worker stores an outcome a moment before it lets go of the job.
    for (const index of this.lastAnswered)
      while ((await this.queue.remove(this.jobId(index))) === 0) await sleep(SHORTEST_POLL_MILLISECONDS);
  }

  private async awaitOutcome(request: RunRequest): Promise<RunOutcome> {
    const { index } = request;
    const { runMilliseconds, redisMilliseconds, signal } = this.settings;
    const heedSignal = (): void => throwIfAborted(signal, index + 1);
    const ask = <Value>(answer: Promise<Value>): Promise<Value> =>
      within(redisMilliseconds, answer, heedSignal);
    let waited = startStopwatch();
    let lastPlace: string | undefined;
    let wasLost = false;
    while (!this.outcomes.has(index)) {
      heedSignal();
      // The job is read before the outcomes, so that one that has just finished is not taken for lost.
      const wasSent = this.unanswered.has(index);
      const job = wasSent ? await ask(this.queue.getJob(this.jobId(index))) : undefined;
      await ask(this.collect());
      await ask(this.keepOpen());
      await ask(this.feed());
      if (this.outcomes.has(index)) break;
      // An older worker's refusal of the job.
      if (job?.returnvalue) return job.returnvalue;
      if (job?.finishedOn) throw jobFailed(index, job);
      if (wasSent && job === undefined) {
        await ask(this.replace(request));
        wasLost = true;
      }

      // Time in a line that moves is not held against the workers. The line ahead is finite, unless the
      // job keeps being lost and sent to the back.
      const hasStarted = job?.processedOn !== undefined;
      const place = hasStarted ? 'started' : (await ask(this.queue.getRanges(['wait'], 0, 0, true)))[0];
      if (place !== lastPlace && !wasLost) waited = startStopwatch();
      lastPlace = place;
      if (waited() >= runMilliseconds) throw await ask(this.timedOut(index, hasStarted));
      await sleep(Math.min(SHORTEST_POLL_MILLISECONDS + waited() / 10, LONGEST_POLL_MILLISECONDS));
    }
    const outcome = this.outcomes.get(index) as RunOutcome;
    this.outcomes.delete(index);
    return outcome;
  }

  /** A run that was made twice counts once. */
  private async collect(): Promise<void> {
    this.lastAnswered = [];
    for (const [index, outcome] of await this.store.takeOutcomes()) {
      if (!this.unanswered.delete(index)) continue;
      this.outcomes.set(index, outcome);
      this.lastAnswered.push(index);
    }
  }

  /** Even a living caller's batch expires if its thread is busy for long, or if Redis restarts empty. */
  private async keepOpen(): Promise<void> {
    if (await this.store.renew()) return;
    await this.store.open(this.settings.json);
    this.timesOpened++;
    await this.send([...this.unanswered.values()]);
  }

  /**
   * Keeps just enough jobs in the queue that no worker idles until the next poll: one in hand and one to
   * follow for each busy worker, more when runs are quick, and two to find idle workers.
   */
  private async feed(): Promise<void> {
    if (this.unsent.length === 0) return;
    const wanted = 2 * ((await this.queue.getActiveCount()) + this.lastAnswered.length + 1);
    await this.send(this.unsent.splice(0, Math.max(0, wanted - this.unanswered.size)));
  }

  private async replace(lost: RunRequest): Promise<void> {
    // Workers drop only the jobs of a batch that has lapsed. Otherwise someone meant to remove this one.
    if (this.timesOpened === 1)
      throw new SmcError(
        'WORKER_FAILED',
        `The job of run ${lost.index} was removed from the queue by something else. Check what clears the queue, and call again.`,
      );
    await this.send([lost]);
  }

  private async send(requests: readonly RunRequest[]): Promise<void> {
    const added = requests.map((request) => {
      this.unanswered.set(request.index, request);
      return this.queue.add(
        this.settings.model,
        { version: 2, ...request, batch: this.id },
        { jobId: this.jobId(request.index), removeOnComplete: KEEP, removeOnFail: KEEP },
      );
    });
    await Promise.all(added);
  }

  /** One id for each run, since BullMQ ignores a job whose id it already holds. */
  private jobId(index: number): string {
    return `${this.id}-${index}`;
  }

  private async timedOut(index: number, hasStarted: boolean): Promise<SmcError> {
    const advice = hasStarted
      ? 'A worker took it, and is slow or has died. Check the workers'
      : (await this.queue.getActiveCount()) > 0
        ? 'It is waiting behind runs that take longer than that. Add workers'
        : `Check that a worker serves the queue '${this.queue.name}'`;
    return new SmcError(
      'WORKER_FAILED',
      `Run ${index} did not finish in ${this.settings.runMilliseconds} ms. ${advice}, or raise timeoutMilliseconds.`,
    );
  }
}

function jobFailed(index: number, { failedReason = '' }: Pick<Job, 'failedReason'>): SmcError {
  const advice = failedReason.includes('stalled')
    ? ' Its workers died, or a run blocked one for longer than lockMilliseconds. For a long run, return the promise of finishAsync(), or raise lockMilliseconds.'
    : '';
  return new SmcError('WORKER_FAILED', `Run ${index} failed: ${failedReason}.${advice}`);
}
