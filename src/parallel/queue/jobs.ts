import type { RunRequest, RunOutcome } from '../remote-runs';
import type { Connection, RedisClient } from './connection';

// A job's name is the model's. Nothing in a job is ever loaded or evaluated.

/** A job that holds its own data, and whose outcome is its return value. Older callers send these. */
interface LoneJob extends RunRequest {
  readonly version: 1;
  readonly data: unknown;
}

/** A job whose data and outcome are in the store of its batch. */
export interface BatchJob extends RunRequest {
  readonly version: 2;
  readonly batch: string;
}

export type JobData = LoneJob | BatchJob;

/** A batch lapses when its caller has been silent this long. */
const LEASE_MILLISECONDS = 10_000;
/** Far longer than the lease, so that a caller that was only busy still finds its finished runs. */
const OUTCOME_MILLISECONDS = 3_600_000;

// One script, so that a worker that dies half way leaves no key without an expiry.
const PUT_AND_EXPIRE = `redis.call('HSET', KEYS[1], ARGV[1], ARGV[2]) redis.call('PEXPIRE', KEYS[1], ARGV[3])`;

/**
 * What the jobs of one call share in Redis: one copy of the data, whose expiry is the caller's lease, and
 * the unread outcomes. Every command is safe to repeat, since ioredis resends them after a reconnection.
 */
export class BatchStore {
  private readonly client: RedisClient;
  private readonly dataKey: string;
  private readonly outcomesKey: string;

  constructor(connection: Connection, batch: string) {
    this.client = connection.client;
    this.dataKey = connection.key(`batch:${batch}:data`);
    this.outcomesKey = connection.key(`batch:${batch}:outcomes`);
  }

  /** Stores the JSON of `{ data }`, and starts the lease. */
  async open(json: string): Promise<void> {
    await this.client.set(this.dataKey, json, 'PX', LEASE_MILLISECONDS);
  }

  /** False if the batch has lapsed. */
  async renew(): Promise<boolean> {
    return (await this.client.pexpire(this.dataKey, LEASE_MILLISECONDS)) === 1;
  }

  async isOpen(): Promise<boolean> {
    return (await this.client.exists(this.dataKey)) === 1;
  }

  /** A fresh copy, which a run is free to change; undefined if the batch has lapsed. */
  async read(): Promise<{ data?: unknown } | undefined> {
    const json = await this.client.get(this.dataKey);
    return json === null ? undefined : (JSON.parse(json) as { data?: unknown });
  }

  async putOutcome(index: number, outcome: RunOutcome): Promise<void> {
    const json = JSON.stringify(outcome);
    await this.client.eval(PUT_AND_EXPIRE, 1, this.outcomesKey, index, json, OUTCOME_MILLISECONDS);
  }

  async takeOutcomes(): Promise<[index: number, outcome: RunOutcome][]> {
    const entries = Object.entries(await this.client.hgetall(this.outcomesKey));
    if (entries.length > 0) await this.client.hdel(this.outcomesKey, ...entries.map(([index]) => index));
    return entries.map(([index, json]) => [Number(index), JSON.parse(json) as RunOutcome]);
  }

  async remove(): Promise<void> {
    await this.client.del(this.dataKey, this.outcomesKey);
  }
}
