import type { QueueOptions as BullMqOptions } from 'bullmq';
import type { Cluster, Redis, RedisOptions } from 'ioredis';
import { isList, reject } from '../../errors/checks';
import { byDefault, type OptionsOf, such } from '../../errors/options';
import { messageOf, SmcError } from '../../errors/smc-error';
import { loadPeer } from '../remote-runs';
import { within, queueError, unreachable } from './timeouts';

export const QUEUE_OPTIONS = {
  /**
   * The Redis server: `{ host, port, password, tls }` and so on as `ioredis` takes them, or `{ url }`, or
   * an `ioredis` client or `Cluster` of yours, which is left open.
   */
  connection: such<object>(
    'an object',
    (given) => typeof given === 'object' && given !== null && !isList(given),
  ),
  /** The queue's name: 'sequential-monte-carlo' by default. All its workers must have the same models. */
  queue: byDefault(
    'sequential-monte-carlo',
    such<string>('a name without a colon', (given) => typeof given === 'string' && /^[^:]+$/.test(given)),
  ),
};

/**
 * The options that callers and workers share: the Redis server, and the name of the queue on it.
 *
 * The library opens its own connections, with the settings of `connection`. It sets its own time limits, so
 * `maxRetriesPerRequest`, `commandTimeout`, `socketTimeout` and `enableOfflineQueue` have no effect. If you set a
 * `keyPrefix`, give callers and workers the same one.
 *
 * For a Redis cluster, pass a `Cluster`. A queue's keys must lie in one slot, which Redis chooses from the text in
 * braces. So the library puts the queue's name in braces, unless the name or `keyPrefix` has some already. If you
 * reach a whole cluster through one address, write them yourself: `queue: '{runs}'`.
 */
export interface QueueOptions extends OptionsOf<typeof QUEUE_OPTIONS, 'connection'> {}

export type RedisClient = Redis | Cluster;

/** These replace the user's settings, since BullMQ and the library's own time limits depend on them. */
const FIXED = {
  lazyConnect: true,
  // Commands wait through a reconnection, for as long as the library chooses.
  enableOfflineQueue: true,
  autoResendUnfulfilledCommands: true,
  maxRetriesPerRequest: null,
  // These would cut off an idle worker's blocking read.
  commandTimeout: undefined,
  socketTimeout: undefined,
  // A frozen server never closes its end, and the socket would keep the process alive.
  disconnectTimeout: 100,
  // It would miss the keys that BullMQ's scripts build, so it goes into BullMQ's own prefix.
  keyPrefix: '',
  stringNumbers: false,
  replyMapping: 'legacy',
} as const satisfies RedisOptions;

const DEFAULTS = {
  host: '127.0.0.1',
  retryStrategy: (attempt: number) => Math.min(100 * attempt, 2000),
} satisfies RedisOptions;

// By shape, because the user's client may come from another copy of ioredis.
function isClient(connection: object): connection is RedisClient {
  const { duplicate, defineCommand } = connection as Partial<RedisClient>;
  return typeof duplicate === 'function' && typeof defineCommand === 'function';
}

function isCluster(client: RedisClient): client is Cluster {
  return client.isCluster;
}

/** A client that never connects, and only has ioredis read the options. */
async function describeServer(connection: object): Promise<RedisClient> {
  // ioredis would find no address in a URL, a promise or another library's client, and use its default.
  if (['href', 'then', 'connect'].some((key) => key in connection))
    reject('connection', "ioredis's options, { url }, or an ioredis client or Cluster", connection);
  const { url, ...given } = connection as RedisOptions & { url?: unknown };
  if (url !== undefined && typeof url !== 'string') reject('connection.url', 'a string', url);
  const ioredis = await loadPeer('ioredis', () => import('ioredis'));
  const Client = ioredis.default as unknown as typeof Redis;
  const options = { ...DEFAULTS, ...given, lazyConnect: true };
  try {
    return url ? new Client(url, options) : new Client(options);
  } catch (cause) {
    throw new SmcError(
      'INVALID_OPTION',
      `ioredis did not accept the connection option: ${messageOf(cause)}`,
      { cause },
    );
  }
}

/**
 * A client of the library's own, not yet connected. A user's client is copied, so that the library can drop
 * a dead connection and its waiting commands without disturbing anyone else.
 */
export async function createClient(connection: object): Promise<{ client: RedisClient; keyPrefix: string }> {
  const given = isClient(connection) ? connection : await describeServer(connection);
  const client = isCluster(given)
    ? given.duplicate([], {
        lazyConnect: true,
        enableOfflineQueue: true,
        keyPrefix: '',
        // A replica may not have a batch's data yet.
        scaleReads: 'master',
        redisOptions: { ...given.options.redisOptions, ...FIXED },
      })
    : // A database chosen with select() is not among the options.
      given.duplicate({ ...FIXED, db: given.condition?.select ?? given.options.db });
  return { client: client as RedisClient, keyPrefix: String(given.options.keyPrefix ?? '') };
}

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
