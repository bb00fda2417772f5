import { receiveMessageOnPort } from 'node:worker_threads';
import { blockCount, type Pass } from '../../engine/particles/block-runner';
import type { Population } from '../../engine/particles/population';
import type { Executor, Workspace } from '../../engine/particles/workspace';
import { throwIfAborted } from '../../engine/runs/run';
import { checkFunction } from '../../errors/checks';
import { readOptions } from '../../errors/options';
import { messageOf, SmcError } from '../../errors/smc-error';
import { errorOf } from '../failure';
import { wrap } from './message-data';
import { THREAD_OPTIONS, type ThreadOptions } from './modules';
import {
  awaitChange,
  BLOCKS_DONE,
  type Board,
  checkShareable,
  PASSES_POSTED,
  type PassMessage,
  type PopulationHandle,
  takeBlocks,
  type WorkerMessage,
  copyShared,
  buildFromModule,
} from './protocol';
import { WorkerPool } from './worker-pool';

const SLOTS = 4;
/** Each wait is bounded, or a worker's death that was announced just before the wait would go unnoticed. */
const POLL_MILLISECONDS = 50;

/** Shares each pass between this thread and a pool. */
class ThreadExecutor implements Executor {
  private readonly slots: (Population | undefined)[] = [];
  private nextSlot = 0;
  private passes = 0;
  private blocksPosted = 0;
  private board: Board = { results: new Float64Array(0), claims: new Int32Array(0) };
  private isBoardSent = false;

  constructor(
    private readonly pool: WorkerPool,
    private readonly signal: AbortSignal | undefined,
  ) {}

  run(pass: Pass, source: Population, target: Population, workspace: Workspace): Float64Array {
    const { runner, program } = workspace;
    const { counters } = this.pool;
    const blocks = blockCount(pass);
    runner.copy = copyShared;
    throwIfAborted(this.signal, pass.streamStep);
    this.pool.throwIfAnyDied(pass.streamStep);
    // Renewed now and then too, so that no claim is so old that its number has wrapped round.
    if (this.board.claims.length < blocks || this.passes % 2 ** 30 === 0) {
      const results = new Float64Array(new SharedArrayBuffer(16 * blocks * runner.stride));
      this.board = { results, claims: new Int32Array(new SharedArrayBuffer(8 * blocks)).fill(this.passes) };
      this.isBoardSent = false;
    }
    this.post(pass, source, target, workspace);
    this.passes = (this.passes + 1) | 0;
    this.blocksPosted = (this.blocksPosted + blocks) | 0;

    const { results } = this.board;
    let failed = undefined as { block: number; error: unknown } | undefined;
    takeBlocks(
      counters,
      this.board,
      this.passes,
      blocks,
      { thread: 0, threads: this.pool.ports.length + 1 },
      (block) => {
        if (failed && failed.block < block) return;
        try {
          runner.run(pass, source, target, block, results);
          checkShareable(target);
        } catch (error) {
          failed = { block, error };
        }
      },
    );
    for (let done; (done = Atomics.load(counters, BLOCKS_DONE)) !== this.blocksPosted;) {
      this.pool.throwIfAnyDied(pass.streamStep);
      awaitChange(counters, BLOCKS_DONE, done, POLL_MILLISECONDS);
    }

    // The first block's error is the one that a single thread would have met.
    for (const port of this.pool.ports) {
      for (let received; (received = receiveMessageOnPort(port));) {
        const message = received.message as WorkerMessage;
        if ('warnings' in message) {
          workspace.warningsOfThreads.push(...message.warnings);
          if (message.isPlain) program.fallback?.begin();
        }
        if ('failure' in message && message.block < (failed?.block ?? Infinity))
          failed = { block: message.block, error: errorOf(message.failure) };
      }
    }
    if (failed) throw failed.error;
    return results;
  }

  private post(pass: Pass, source: Population, target: Population, { seed, program }: Workspace): void {
    const { counters, ports } = this.pool;
    const message: PassMessage = {
      pass: wrap(pass),
      seed,
      source: this.handleOf(source, target),
      target: this.handleOf(target, source),
      isPlain: program.fallback?.hasBegun() === true,
      board: this.isBoardSent ? undefined : this.board,
    };
    try {
      for (const port of ports) port.postMessage(message);
    } catch (cause) {
      this.slots.length = 0;
      const problem = `The observation and input of step ${pass.t} must be plain data, to be sent to threads: ${messageOf(cause)}`;
      throw new SmcError('INVALID_OBSERVATION', problem, { t: pass.t, cause });
    }
    this.isBoardSent = true;
    Atomics.add(counters, PASSES_POSTED, 1);
    Atomics.notify(counters, PASSES_POSTED);
  }

  /** `partner` is the pass's other population, whose slot must not be taken. */
  private handleOf(population: Population, partner: Population): PopulationHandle {
    const { size, capacity, storage } = population;
    const known = this.slots.indexOf(population);
    if (known >= 0) return { slot: known, size, capacity };
    do this.nextSlot = (this.nextSlot + 1) % SLOTS;
    while (this.slots[this.nextSlot] === partner);
    this.slots[this.nextSlot] = population;
    return { slot: this.nextSlot, size, capacity, storage };
  }
}

/**
 * Speeds up one filter or sampler by sharing its particles among several threads.
 *
 * Put the model in a module whose default export takes `data`, and returns the filter or the run from an
 * algorithm's `start`. The results are bit for bit those of one thread. States must be numbers, or be held in
 * columns as those of compiled and batch models are. The model's callbacks must depend only on their arguments and
 * on `data`. The guide to threads and queues has a whole program.
 *
 * The module may be ESM, CommonJS, or TypeScript under ts-node or tsx. It may not build `kalmanFilter`, `pmmh`,
 * `particleGibbs`, `iteratedFiltering` or `smcSquared`.
 *
 * Particles are shared out in blocks of 256, or of 1,024 to 2,048 when there are more than 8,192. The calling thread
 * is one of the `threads`, and it alone runs `onStep` and the control. A `signal` can fire only if the event loop
 * gets a turn, so use it with `finishAsync`.
 *
 * An error in a worker reaches you with its step and the name of its callback, and a worker's death gives
 * `WORKER_FAILED`. Using a getter or method of an object that was sent to a worker is an error that names it, and
 * `instanceof` is false there.
 *
 * Each thread's WebAssembly reserves up to 30 GB of address space, though little memory. Under a lower limit, such as
 * `ulimit -v`, a worker that gets none leaves its share to the others, and a compiled model may run as plain code,
 * with the warning `NOT_COMPILED`.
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
