import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { replicate, restoreSnapshot, saveSnapshot } from 'sequential-monte-carlo';
import { replicateOnThreads, withThreads } from 'sequential-monte-carlo/threads';
import { afterEach, describe, expect, test } from 'vitest';
import { program, scratchFolder } from './processes';
import fallingBack from './programs/falling-back.mjs';
import build, { Reading, series } from './programs/models.mjs';
import run, { statistics } from './programs/runs.mjs';

const folder = scratchFolder();
const module = program('models.mjs');
const finish = (built) => (built.run ? built.run(series) : built.finish());
const bits = ({ logZ, logZEstimate, history, sample }) => ({
  logZ,
  logZEstimate,
  lineage: sample.lineage,
  history,
  values: sample.values,
  weights: sample.weights,
});

afterEach(() => expect(process.report.getReport().workers).toEqual([]));

describe('withThreads', () => {
  test.each([
    { model: 'walk' },
    { model: 'mixtureKalman' },
    { model: 'keepDistinct' },
    { model: 'recordIndicator' },
    { model: 'tempered' },
    { model: 'hamiltonian' },
    { model: 'wasteFree' },
    { model: 'fewSurvivors' },
    { model: 'fromFit' },
    { model: 'compiledFilter', particles: 20_001 },
    { model: 'compiledQuasi', particles: 20_001 },
    { model: 'quasi' },
    { model: 'tracking' },
    { model: 'compiledTracking' },
    { model: 'compiledSampler' },
    { model: 'batchWalk', particles: 20_001 },
    { model: 'batchWalk', control: 'pruneEnrich' },
    { model: 'walk', control: 'partialRejectionControl' },
  ])('gives the bits of one thread: %j', async (data) => {
    const expected = bits(finish(build(data)));
    for (const threads of [1, 2, 3])
      expect(bits(await withThreads({ module, data, threads }, finish))).toEqual(expected);
  });

  test.each(['rare', 'unreadable'])('a compiled model falls back as on one thread: %s', async (data) => {
    const outcome = (filter) => {
      const result = filter.run([{ value: 0 }, { value: 1 }, { text: '0.5' }, { value: 0 }]);
      return [bits(result), result.warnings];
    };
    const expected = outcome(fallingBack(data));
    for (const threads of [2, 3])
      expect(await withThreads({ module: program('falling-back.mjs'), data, threads }, outcome)).toEqual(
        expected,
      );
  });

  test('a snapshot moves a run onto threads, and it goes on after them', async () => {
    const data = { model: 'walk', seed: 5 };
    const first = build(data);
    first.run(series.slice(0, 10));
    const filter = await withThreads({ module, data: { model: 'walk' }, threads: 2 }, (built) => {
      restoreSnapshot(built, saveSnapshot(first)).run(series.slice(10, 20));
      return built;
    });
    expect(filter.run(series.slice(20)).logZ).toBe(finish(build(data)).logZ);
  });

  test.each([
    [
      'throws',
      { code: 'CALLBACK_FAILED', t: 5, callback: 'transition', cause: { message: 'a worker stumbled' } },
    ],
    ['exits', { code: 'WORKER_FAILED', message: expect.stringMatching(/died.*step 5.*code 7/) }],
    ['objects', { code: 'INVALID_MODEL', message: expect.stringMatching(/batch form/) }],
  ])('a model that %s ends the run', async (model, error) => {
    await expect(withThreads({ module, data: { model }, threads: 2 }, finish)).rejects.toMatchObject(error);
  });

  test('a module that changes its data does so alike on every thread', async () => {
    const data = () => ({ model: 'changesData', scale: 16 });
    const short = (filter) => filter.run([1, 2]).logZ;
    expect(await withThreads({ module, data: data(), threads: 2 }, short)).toBe(short(build(data())));
  });

  test("an instance's fields reach the workers, and using its getter there is an error", async () => {
    const short = (filter) => filter.run([5, 9, 12].map((tenths) => new Reading(tenths))).logZ;
    const on = (model) =>
      withThreads({ module, data: { model, reading: new Reading(1) }, threads: 2 }, short);
    expect(await on('readsField')).toBe(short(build({ model: 'readsField' })));
    for (const model of ['readsGetter', 'dataHasGetter'])
      await expect(on(model)).rejects.toThrow(/Reading has no value on a worker thread/);
  });

  test('an abort ends the run', async () => {
    const controller = new AbortController();
    const running = withThreads(
      { module, data: { model: 'walk' }, threads: 2, signal: controller.signal },
      (filter) => {
        setTimeout(() => controller.abort(), 30);
        return filter.start(Array(1e6).fill(0)).finishAsync();
      },
    );
    await expect(running).rejects.toMatchObject({ code: 'ABORTED' });
  });

  test('bad options', async () => {
    await expect(withThreads({ module: 'absent.mjs' }, finish)).rejects.toThrow(
      /absent.mjs could not be loaded/,
    );
    await expect(withThreads({ module, threads: 0 }, finish)).rejects.toThrow(/threads.*0/);
    await expect(withThreads({ module, data: { f() {} } }, finish)).rejects.toThrow(/data cannot be sent/);
    const badInput = withThreads({ module, data: { model: 'walk' }, threads: 2 }, (filter) =>
      filter.update(0, () => 1),
    );
    await expect(badInput).rejects.toThrow(/plain data/);
  });
});

describe('replicateOnThreads', () => {
  const options = { module: program('runs.mjs'), runs: 9, seed: 3, threads: 2 };

  test('gives the bits of replicate', async () => {
    const data = { particles: 200 };
    const local = replicate((seed, index) => run(seed, index, data), { runs: 9, seed: 3, statistics });
    expect(await replicateOnThreads({ ...options, data })).toEqual(local);
  });

  test('an error, a death or an abort ends it', async () => {
    const failing = (fault) => replicateOnThreads({ ...options, data: { particles: 200, fault } });
    await expect(failing('throw')).rejects.toMatchObject({
      code: 'CALLBACK_FAILED',
      message: expect.stringMatching(/run 3.*stumbled/),
    });
    await expect(failing('exit')).rejects.toMatchObject({ code: 'WORKER_FAILED' });
    const slow = replicateOnThreads({
      ...options,
      data: { particles: 1e7 },
      signal: AbortSignal.timeout(500),
    });
    await expect(slow).rejects.toMatchObject({ code: 'ABORTED' });
  });
});

test('a filter that is killed in mid-series resumes to identical results', () => {
  const args = [program('restart.mjs'), join(folder, 'filter.snapshot')];
  expect(spawnSync(process.execPath, [...args, '23']).signal).toBe('SIGKILL');
  const { logZ, sample } = finish(build({ model: 'batchWalk', control: 'partialRejectionControl' }));
  expect(JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }))).toEqual({
    resumedAt: 22,
    logZ,
    values: sample.values,
  });
});
