import type { QueueOptions as BullMqOptions } from 'bullmq';
import { loadPeer } from '../remote-runs';
import { within } from './timeouts';
import { queueError, unreachable } from './queue-error';
import { createClient, type RedisClient } from './redis-client';

export const CONNECT_MILLISECONDS = 10_000;

/** An open connection to one queue. */
export interface Connection {
  readonly client: RedisClient;
  /** The name and options to give to BullMQ. */
  readonly name: string;
  readonly options: Pick<BullMqOptions, 'connection' | 'prefix' | 'skipVersionCheck'>;
  /** A key among the queue's own. */
  key(suffix: string): string;
  /** Drops every socket, for good, without waiting for the server. */
  close(): void;
}

export function loadBullMq(): Promise<typeof import('bullmq')> {
  return loadPeer('bullmq ioredis', () => import('bullmq'));
}

/** Takes charge of a client, and of the copy that a BullMQ worker makes of it. Returns what closes them. */
function adopt(client: RedisClient): () => void {
  const clients = [client];
  const duplicate = client.duplicate.bind(client) as (...args: unknown[]) => RedisClient;
  // ioredis prints an error that has no listener, and BullMQ removes its own while errors can still come.
  const silence = (each: RedisClient): unknown => each.on('error', () => undefined);
  silence(client);
  Object.assign(client, {
    duplicate(...args: unknown[]) {
      const copy = duplicate(...args);
      silence(copy);
      clients.push(copy);
      return copy;
    },
  });
  return () => {
    for (const each of clients) {
      // BullMQ revives a client that it finds closed.
      each.connect = () => Promise.reject(new Error('Connection is closed.'));
      each.disconnect();
    }
  };
}

/** Redis puts keys in one slot of a cluster if they have the same text within their first braces. */
const HASH_TAG = /^[^{]*\{[^}]+\}/;

/** Fails at the first error, where the client alone would try for ever. */
export async function connect(
  given: object,
  queue: string,
  milliseconds: number,
  interrupt?: () => void,
): Promise<Connection> {
  const { client, keyPrefix } = await createClient(given);
  const close = adopt(client);
  const prefix = `${keyPrefix}bull`;
  const name = client.isCluster && !HASH_TAG.test(`${prefix}:${queue}`) ? `{${queue}}` : queue;
  const key = (suffix: string): string => `${prefix}:${name}:${suffix}`;
  const ready = new Promise((resolve, fail) => {
    client.once('error', fail);
    client
      .connect()
      // Two keys in one command show at once whether the server is a cluster that would split the queue.
      .then(() => client.exists(key('wait'), key('active')))
      .then(resolve, fail);
  });
  try {
    await within(milliseconds, ready, interrupt);
  } catch (cause) {
    close();
    throw queueError(cause, unreachable);
  }
  // BullMQ's check of the server prints its advice on versions and eviction.
  return { client, name, options: { connection: client, prefix, skipVersionCheck: true }, key, close };
}
