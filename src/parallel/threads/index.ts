/**
 * Uses several cores of one machine, through Node's worker threads.
 *
 * @module sequential-monte-carlo/threads
 */
export type { ThreadOptions } from './modules';
export { replicateOnThreads, type ReplicateOnThreadsOptions } from './replicate-on-threads';
export { withThreads } from './with-threads';
