// Each test is a process with a capped heap, which dies if the heap fills. No size is near the guard's limit.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { program } from './processes';

async function run(sizes, megabytes = 64) {
  const cases = Object.entries(sizes).map(([name, size]) => `${name}=${size}`);
  const args = [`--max-old-space-size=${megabytes}`, program('memory.mjs'), ...cases];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
}

const refusal = (things) => expect.stringMatching(`^LIMIT_REACHED: .*room for about \\d+ ${things}`);

/** For each case, a size that fits easily, one that cannot fit, and what its refusal names. */
const CASES = {
  steps: [50_000, 1e9, 'steps of history'],
  keepSamples: [5000, 1e9, 'kept samples'],
  filterRun: [50_000, 1e8, 'steps of history'],
  forecast: [5000, 1e8, 'steps of a forecast'],
  forecastOfPairs: [100, 5000, 'steps of a forecast'],
  kalmanForecast: [20_000, 1e8, 'steps of a forecast'],
  backwardSmoother: [5000, 200_000, 'steps of backwardSmoother'],
  keepPaths: [50, 1e6, 'paths'],
  smcSquared: [500, 100_000, 'filters of smcSquared'],
};
const column = (pick) => Object.fromEntries(Object.entries(CASES).map(([name, row]) => [name, pick(row)]));

test.concurrent('runs that take a fraction of the heap finish', async () => {
  const sizes = { ...column(([fits]) => fits), saveLinks: 20_000, saveArrays: 1000 };
  expect(await run(sizes)).toEqual(sizes);
});

test.concurrent('runs that would take many heaps are refused', async () => {
  expect(await run(column(([, tooMany]) => tooMany))).toEqual(column(([, , things]) => refusal(things)));
});

test.concurrent('what is refused on the way loses nothing', async () => {
  // Reaching the limit takes a moment only where each thing is large, or the heap small.
  expect(await run({ updates: 200 })).toEqual({
    updates: { refusal: refusal('steps of history'), isWhole: true },
  });
  expect(await run({ saveLinks: 300_000 })).toEqual({ saveLinks: refusal('objects in a snapshot') });
});

test.concurrent('a result is given even if its lists cannot be', async () => {
  const { longKalman, wideChain } = await run({ longKalman: 300_000, wideChain: 100_000 }, 32);
  expect(longKalman).toEqual({
    t: 300_000,
    history: refusal('estimates'),
    smoothed: refusal('estimates'),
    printed: expect.stringContaining('logZ'),
  });
  expect(wideChain).toEqual({ size: 100_000, chains: refusal('draws') });
});

test.concurrent('a hidden Markov filter takes a million steps in flat memory', async () => {
  expect(await run({ markovUpdates: 1e6, longMarkov: 300_000 }, 16)).toEqual({
    markovUpdates: { t: 1e6, mebibytesOutsideHeap: 0 },
    longMarkov: { path: 300_000, smoothed: refusal('estimates') },
  });
});

test.concurrent('a snapshot may be longer than any string, but not 2 GiB', async () => {
  expect(await run({ saveText: 520, saveBuffers: 2048 })).toEqual({
    saveText: 520,
    saveBuffers: expect.stringMatching(/^LIMIT_REACHED: .*2 GiB/),
  });
});
