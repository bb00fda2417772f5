import { Queue } from 'bullmq';
import { replicate } from 'sequential-monte-carlo';
import { replicateOnQueue, startQueueWorker } from 'sequential-monte-carlo/queue';
import { afterAll, expect, test } from 'vitest';
import { freePort, launch, program, scratchFolder, startRedis } from './processes';
import runNatively from './programs/native-runs.mjs';
import run, { statistics } from './programs/runs.mjs';

const folder = scratchFolder();
const redis = await startRedis(folder);
const connection = { host: '127.0.0.1', port: redis.port };
const started = [redis];
const data = { particles: 300 };
const options = { connection, model: 'walk', data, runs: 12, seed: 4, timeoutMilliseconds: 60_000 };

async function startWorker(...args) {
  const worker = launch(process.execPath, [program('queue-worker.mjs'), connection.port, ...args]);
  started.push(worker);
  await worker.says(/ready/);
  return worker;
}

afterAll(() => started.reverse().forEach((child) => child.kill()));

test('with one of two workers killed in mid-job, the pooled result is the local one', async () => {
  const doomed = await startWorker('hang');
  const pooled = replicateOnQueue(options);
  await doomed.says(/in mid-job/);
  await startWorker();
  doomed.kill();
  expect(await pooled).toEqual(
    replicate((seed, index) => run(seed, index, data), { runs: 12, seed: 4, statistics }),
  );

  const queue = new Queue('sequential-monte-carlo', { connection });
  expect(await queue.getJobCountByTypes('completed', 'failed', 'waiting', 'active')).toBe(0);
  await queue.close();
});

test("a worker's native routines give the bits of WebAssembly", async () => {
  await startWorker();
  expect(await replicateOnQueue({ ...options, model: 'native', data: { isNative: true } })).toEqual(
    replicate((seed, index) => runNatively(seed, index, {}), { runs: 12, seed: 4 }),
  );
});

test('a worker runs only the models that it registered, and reports their errors', async () => {
  const queue = 'strict';
  const worker = await startQueueWorker({
    connection,
    queue,
    models: { walk: { run: async (...args) => run(...args) } },
  });
  for (const model of ['constructor', program('runs.mjs')]) {
    await expect(replicateOnQueue({ ...options, queue, model })).rejects.toThrow(
      /has no model .* It has: walk/,
    );
  }
  await expect(replicateOnQueue({ ...options, queue, data: { ...data, fault: 'throw' } })).rejects.toThrow(
    /run 3.*stumbled/,
  );
  await worker.close();
});

test('no worker, no server, an abort and data that JSON would change each give a clear error', async () => {
  const queue = 'deserted';
  await expect(replicateOnQueue({ ...options, queue, timeoutMilliseconds: 200 })).rejects.toThrow(
    /a worker serves the queue 'deserted'/,
  );
  await expect(
    replicateOnQueue({ ...options, queue, signal: AbortSignal.timeout(200) }),
  ).rejects.toMatchObject({ code: 'ABORTED' });
  await expect(replicateOnQueue({ ...options, data: [1, NaN] })).rejects.toThrow(/JSON/);
  const closed = { host: '127.0.0.1', port: await freePort() };
  await expect(replicateOnQueue({ ...options, connection: closed })).rejects.toThrow(
    /Redis could not be reached/,
  );
  await expect(startQueueWorker({ connection: closed, models: {} })).rejects.toThrow(
    /Redis could not be reached/,
  );
});
