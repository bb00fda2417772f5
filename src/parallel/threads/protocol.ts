import type { MessagePort } from 'node:worker_threads';
import type { Warning } from '../../diagnostics/warning';
import type { Engine } from '../../engine/engine';
import type { Pass } from '../../engine/particles/block-runner';
import type { Population } from '../../engine/particles/population';
import { hasEngine } from '../../engine/runs/engine-run';
import { internalsOf } from '../../engine/runs/run';
import { reject } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { describeRun } from '../../snapshots/schema/description';
import type { Failure } from '../failure';
import type { MessageData } from './message-data';
import { defaultFunction, loadModule } from './modules';

// Places in the shared counters, a cache line apart.
export const PASSES_POSTED = 0;
export const BLOCKS_DONE = 16;
export const WORKER_DIED = 32;
export const COUNTERS = 48;

/** Passes follow each other within microseconds, sooner than a sleeping thread wakes. */
const SPINS = 20_000;

export interface WorkerSetup {
  readonly path: string;
  readonly data: MessageData<unknown>;
  readonly counters: Int32Array;
  readonly port: MessagePort;
  /** This thread's number, from 1; the calling thread is 0. */
  readonly thread: number;
  readonly threads: number;
  /** Whether the calling thread does. */
  readonly usesSimd: boolean;
}

/** A population in one of the few slots that all threads keep alike. Its storage is sent when the slot changes hands. */
export interface PopulationHandle {
  readonly slot: number;
  readonly size: number;
  readonly storage?: Float64Array;
  readonly capacity: number;
}

/** What threads write about each block. */
export interface Board {
  readonly results: Float64Array;
  /** The number of the last pass in which the block was taken. */
  readonly claims: Int32Array;
}

export interface PassMessage {
  readonly pass: MessageData<Pass>;
  readonly seed: number | string;
  readonly source: PopulationHandle;
  readonly target: PopulationHandle;
  /** Whether the model has fallen back to its plain code, on any thread. */
  readonly isPlain: boolean;
  /** Sent when it changes. */
  readonly board?: Board;
}

export type WorkerMessage =
  | { readonly description: string }
  | { readonly warnings: Warning[]; readonly isPlain: boolean }
  | { readonly failure: Failure; readonly block: number };

/**
 * Works on every block of a pass that this thread can claim, and counts them as done. Each thread starts
 * on a share of its own, which is still in its cache from the last pass, and then helps the others from
 * the far end. A thread that wakes late finds every block of its pass claimed, and takes none of a later one.
 */
export function takeBlocks(
  counters: Int32Array,
  { claims }: Board,
  passNumber: number,
  blocks: number,
  { thread, threads }: Pick<WorkerSetup, 'thread' | 'threads'>,
  work: (block: number) => void,
): void {
  const first = Math.ceil((thread * blocks) / threads);
  const own = Math.ceil(((thread + 1) * blocks) / threads) - first;
  let taken = 0;
  for (let k = 0; k < blocks; k++) {
    const block = k < own ? first + k : (first + own - 1 - k + blocks) % blocks;
    // A compiled model is checked on the first block, by the first thread.
    if (block === 0 && thread !== 0) continue;
    const last = Atomics.load(claims, block);
    if (((last - passNumber) | 0) >= 0 || Atomics.compareExchange(claims, block, last, passNumber) !== last)
      continue;
    work(block);
    taken++;
  }
  Atomics.add(counters, BLOCKS_DONE, taken);
  Atomics.notify(counters, BLOCKS_DONE);
}

/** Returns once the counter has left this value, or the time is up. */
export function awaitChange(
  counters: Int32Array,
  place: number,
  value: number,
  milliseconds = Infinity,
): void {
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(counters, place) !== value) return;
  Atomics.wait(counters, place, value, milliseconds);
}

export function checkShareable(population: Population): void {
  if (population.objects === undefined) return;
  throw new SmcError(
    'INVALID_MODEL',
    'Threads can share numbers and columns, but these states are objects. Compile the model, with states that keep one shape, or write it in batch form, or use replicateOnThreads.',
  );
}

/** Builds the filter or run of the user's module, as every thread does for itself. */
export async function buildFromModule(
  path: string,
  data: unknown,
): Promise<{ built: unknown; engine: Engine; description: string }> {
  const built = await defaultFunction(await loadModule(path), path)(data);
  const internals = internalsOf(built);
  if (internals === undefined) {
    const expected = "a particle filter, or a run from an algorithm's start";
    reject(`What the default export of ${path} returns`, expected, built, 'INVALID_MODEL');
  }
  const description = describeRun(internals);
  if (!hasEngine(internals) || internals.engine.program.innerFilter)
    throw new SmcError(
      'INVALID_MODEL',
      `This kind of run cannot be spread over threads: ${description}. Run it on one thread, or use replicateOnThreads for independent runs.`,
    );
  return { built, engine: internals.engine, description };
}

const buffers = /* @__PURE__ */ new WeakMap<Float64Array, Buffer>();

function bytesOf(array: Float64Array): Buffer {
  let bytes = buffers.get(array);
  if (bytes === undefined)
    buffers.set(array, (bytes = Buffer.from(array.buffer, array.byteOffset, array.byteLength)));
  return bytes;
}

/**
 * `set` copies shared memory word by word, in case another thread is writing. None is, since each block
 * has one owner, and `fill` with a pattern of the same length is a plain copy, three times as fast.
 */
export function copyShared(from: Float64Array, to: Float64Array): void {
  bytesOf(to).fill(bytesOf(from));
}
