import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { messageOf, SmcError } from '../../errors/smc-error';
import { usesSimd } from '../../numeric/tiles/routines';
import { errorOf } from '../failure';
import { siblingPath, threadSettings } from './modules';
import type { MessageData } from './message-data';
import { COUNTERS, BLOCKS_DONE, WORKER_DIED, type WorkerMessage, type WorkerSetup } from './protocol';

// The main thread cannot hear of a worker's death while it waits for that worker's block, so an
// idle thread owns the workers, and tells it through shared memory.
const SUPERVISOR = `
import { Worker, workerData } from 'node:worker_threads';
const { entry, setups, settings, counters, failurePort } = workerData;
const report = (reason) => {
  failurePort.postMessage(reason);
  Atomics.store(counters, ${WORKER_DIED}, 1);
  Atomics.notify(counters, ${BLOCKS_DONE});
};
for (const setup of setups) {
  new Worker(entry, { ...settings, workerData: setup, transferList: [setup.port] })
    .on('error', (error) => report(String(error?.message ?? error)))
    .on('exit', (code) => report('it exited with code ' + code));
}`;

const diedError = (reason: unknown, t?: number): SmcError =>
  new SmcError('WORKER_FAILED', `A worker thread died${t === undefined ? '' : ` by step ${t}`}: ${reason}.`, {
    t,
  });

/** The worker threads of one run. */
export class WorkerPool {
  readonly counters = new Int32Array(new SharedArrayBuffer(4 * COUNTERS));
  readonly ports: MessagePort[];
  private readonly failurePort: MessagePort;
  private readonly supervisor: Worker;
  private exitReason: unknown;

  constructor(path: string, data: MessageData<unknown>, workers: number) {
    const { counters } = this;
    const channels = Array.from({ length: workers + 1 }, () => new MessageChannel());
    [this.failurePort, ...this.ports] = channels.map(({ port1 }) => port1);
    const [failurePort, ...ports] = channels.map(({ port2 }) => port2);
    const setups = ports.map((port, k): WorkerSetup => ({
      path,
      data,
      counters,
      port,
      thread: k + 1,
      threads: workers + 1,
      usesSimd: usesSimd(),
    }));
    const workerData = {
      entry: siblingPath('block-worker'),
      setups,
      settings: threadSettings(path),
      counters,
      failurePort,
    };
    const program = new URL(`data:text/javascript,${encodeURIComponent(SUPERVISOR)}`);
    try {
      this.supervisor = new Worker(program, {
        workerData,
        transferList: [failurePort, ...ports],
        execArgv: [],
      });
    } catch (cause) {
      for (const port of [this.failurePort, ...this.ports]) port.close();
      throw new SmcError('WORKER_FAILED', `A worker thread could not be started: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  /** Resolves when every worker has built a model of this description. */
  async ready(description: string, signal: AbortSignal | undefined): Promise<void> {
    const { ports, failurePort, supervisor } = this;
    let abort = (): void => undefined;
    const listeners = new Map<MessagePort, (message: never) => void>();
    try {
      await new Promise<void>((resolve, reject) => {
        let waiting = ports.length;
        abort = () =>
          reject(
            new SmcError('ABORTED', 'The run was aborted as its threads started.', { cause: signal?.reason }),
          );
        signal?.addEventListener('abort', abort);
        if (signal?.aborted) abort();
        supervisor.on('error', (error) => reject(diedError(error.message)));
        listeners.set(failurePort, (reason) => reject(diedError(reason)));
        for (const port of ports) {
          listeners.set(port, (message: WorkerMessage) => {
            if ('failure' in message) reject(errorOf(message.failure));
            else if ('warnings' in message) return;
            else if (message.description !== description)
              reject(
                new SmcError(
                  'INVALID_MODEL',
                  `The module built ${description} on one thread and ${message.description} on another. Make what it builds depend only on data.`,
                ),
              );
            else if (--waiting === 0) resolve();
          });
        }
        for (const [port, listener] of listeners) port.on('message', listener as () => void);
      });
    } finally {
      signal?.removeEventListener('abort', abort);
      // One by one, since Deno's ports have no `removeAllListeners`.
      for (const [port, listener] of listeners) port.off('message', listener as () => void);
    }
  }

  throwIfAnyDied(t: number): void {
    if (Atomics.load(this.counters, WORKER_DIED) === 0) return;
    this.exitReason ??= receiveMessageOnPort(this.failurePort)?.message;
    throw diedError(this.exitReason, t);
  }

  /** Resolves when no thread is left: ending the supervisor ends its workers. */
  async close(): Promise<void> {
    await this.supervisor.terminate();
    for (const port of [this.failurePort, ...this.ports]) port.close();
  }
}
