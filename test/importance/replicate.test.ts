import { describe, expect, it } from 'vitest';
import { createRng, replicate, smc, weightedSample } from '../../src';
import { RunPool, seedOfRun, summarizeRun } from '../../src/importance/replicate/run-pool';
import { expectError } from '../support/errors';
import { exactFiniteState, finiteModel } from '../support/finite-state';
import { expectWithinError } from '../support/statistics';

import fc from 'fast-check';

const tiny = (seed) => smc(finiteModel, { particles: 2, steps: 6, seed });
const given = (logZs, means) => (_seed, index) => ({
  logZ: logZs[index],
  sample: weightedSample([means[index]]),
});
const statistics = { x: (x) => x };
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('replicate', () => {
  it('weights runs by Z, and counts a dead run as zero', () => {
    const pooled = replicate(given([-1000, -1000 + Math.log(3), -Infinity], [1, 5, 99]), {
      runs: 3,
      statistics,
    });
    expect(pooled.logZ).toBeCloseTo(-1000 + Math.log(4 / 3), 10);
    expect(pooled.estimates.x.value).toBeCloseTo(4, 10);
    expect(pooled.extinctRuns).toBe(1);
    expect(pooled.effectiveRuns).toBeCloseTo(1.6, 10);
  });

  it('is exact in the limit of many runs of two particles, some of which throw on dying out', () => {
    const exact = exactFiniteState();
    const { logZEstimate, estimates, extinctRuns } = replicate(tiny, {
      runs: 4000,
      seed: 1,
      statistics: { x: 'x' },
    });
    expect(extinctRuns).toBeGreaterThan(400);
    expectWithinError(logZEstimate, exact.logZ, 0.09);
    expectWithinError(estimates.x, exact.mean, 0.05);
  });

  it("gives Student's interval for runs of equal weight", () => {
    // scipy.stats.t.ppf(0.975, runs - 1)
    for (const [runs, quantile] of [
      [2, 12.7062],
      [4, 3.18245],
      [6, 2.57058],
      [30, 2.04523],
    ]) {
      const means = Array.from({ length: runs }, (_, i) => i);
      const { estimates, logZEstimate } = replicate(given(Array(runs).fill(0), means), { runs, statistics });
      expect((1.959964 * estimates.x.standardError) / Math.sqrt((runs + 1) / 12)).toBeCloseTo(quantile, 3);
      expect(logZEstimate.standardError).toBeCloseTo(0, 12);
    }
  });

  it('pools the same bits from summaries that went through JSON, made in any order', () => {
    fc.assert(
      fc.property(fc.integer(), fc.integer({ min: 2, max: 12 }), (seed, runs) => {
        const wire = [];
        for (let i = runs - 1; i >= 0; i--)
          wire[i] = JSON.stringify(summarizeRun(tiny, seedOfRun(seed, i), i, { x: 'x' }));
        const pool = new RunPool(seed, ['x']);
        for (const text of wire) pool.add(JSON.parse(text));
        expect(pool.result()).toEqual(replicate(tiny, { runs, seed, statistics: { x: 'x' } }));
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  it('says when its errors cannot be trusted', () => {
    const sameSeed = replicate(() => smc(finiteModel, { particles: 50, steps: 6, seed: 1 }), { runs: 3 });
    expect(sameSeed.logZEstimate.standardError).toBeUndefined();
    expect(codes(sameSeed)).toContain('REPEATED_SEED');
    const dead = replicate(() => ({ logZ: -Infinity }), { statistics });
    expect([dead.logZ, codes(dead), codes(dead.estimates.x)]).toEqual([
      -Infinity,
      ['EXTINCTION'],
      ['EXTINCTION'],
    ]);
    expect(replicate(given([0, -Infinity], [1, 1]), { runs: 2 }).logZEstimate.standardError).toBeUndefined();
    const spread = (sd) => replicate((seed) => ({ logZ: createRng(seed).normal(0, sd) }), { seed: 1 });
    expect([codes(spread(0.3)), codes(spread(3))]).toEqual([[], ['UNEVEN_RUNS']]);
    const warned = replicate((_, i) => ({ logZ: 0, warnings: i < 3 ? [{ code: 'A', message: 'a' }] : [] }));
    expect(warned.warnings).toEqual([{ code: 'A', message: expect.stringMatching(/3 of 20 runs.*: a/) }]);
  });

  it('can be stepped, awaited and aborted, and a row repeats its run', async () => {
    const rows = [];
    const run = replicate.start(tiny, { runs: 5, seed: 2, onStep: (row) => rows.push(row) });
    const first = run.step();
    const result = await run.finishAsync();
    expect(result).toEqual(replicate(tiny, { runs: 5, seed: 2 }));
    expect(rows).toEqual(result.history);
    expect(smc(finiteModel, { particles: 2, steps: 6, seed: first.seed, onExtinction: 'stop' }).logZ).toBe(
      first.runLogZ,
    );
    expectError(() => replicate(tiny, { signal: AbortSignal.abort() }), 'ABORTED', /step 1/);
  });

  it('names the cause of bad input', () => {
    expectError(() => replicate(tiny, { runs: 1 }), 'INVALID_OPTION', /runs/);
    expectError(() => replicate(tiny, { run: 5 }), 'INVALID_OPTION', /Did you mean 'runs'/);
    expectError(() => replicate(tiny, { statistics: { x: 1 } }), 'INVALID_OPTION', /statistics.x/);
    expectError(() => replicate({ logZ: 0 }), 'INVALID_ARGUMENT', /function/);
    expectError(() => replicate(async () => ({ logZ: 0 })), 'INVALID_MODEL', /promise/);
    expectError(() => replicate(() => smc.start(finiteModel, { steps: 1 })), 'INVALID_MODEL', /not finished/);
    expectError(() => replicate(() => ({ logZ: NaN })), 'INVALID_WEIGHT', /run 0.*NaN/);
    expectError(() => replicate(() => ({ logZ: 0 }), { statistics }), 'INVALID_MODEL', /sample/);
    expectError(
      () => replicate((_, i) => (i < 2 ? { logZ: 0 } : null.logZ)),
      'CALLBACK_FAILED',
      /run 2 \(seed \d+\)/,
    );
  });
});
