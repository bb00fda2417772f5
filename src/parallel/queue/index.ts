/**
 * Spreads independent runs over many machines, through BullMQ and Redis.
 *
 * @module sequential-monte-carlo/queue
 */
export type { QueueOptions } from './connection';
export { type QueueModel, type QueueWorker, type QueueWorkerOptions, startQueueWorker } from './queue-worker';
export { replicateOnQueue, type ReplicateOnQueueOptions } from './replicate-on-queue';
