import { describe, expect, it } from 'vitest';
import { iid, independent, normal, normalLogPdf, randomWalk, temperedSampler } from '../../src';
import { Population } from '../../src/engine/particles/population';
import { BoundMove } from '../../src/moves/bound-move';
import { plainContext } from '../../src/moves/target';
import { othersOf, tuningSetOf } from '../../src/moves/tuning/tuning-set';
import { shapeOfSupport } from '../../src/shape/column-shape';
import { freeScaleOf } from '../../src/shape/free-scale';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

import * as smc from '../../src';

/** Means with standard normal priors, each seen as 1. */
function means(d, sd) {
  const logLikelihood = (x) =>
    x.reduce((sum, mean) => sum - 0.5 * ((1 - mean) / sd) ** 2, d * normalLogPdf(0, 0, sd));
  return {
    model: { prior: iid(normal({ mean: 0, sd: 1 }), d), logLikelihood },
    logZ: d * normalLogPdf(1, 0, Math.hypot(1, sd)),
  };
}
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('no move is tuned on its own particles', () => {
  // Tuned on themselves, these runs of the independence move make Z a third too large.
  const { model, logZ } = means(9, 0.3);
  const schedule = repeat(20, (k) => ((k + 1) / 20) ** 2);

  it.each([
    ['an independence move', { move: smc.independenceMove(), particles: 80, sweeps: 5 }, 60, 0.08],
    ['a random walk', { move: randomWalk(), particles: 60, sweeps: 15 }, 24, 0.13],
    ['waste-free chains', { wasteFree: true, particles: 500 }, 16, 0.05],
  ])('so Z is right with %s and few particles', (_name, options, runs, maxError) => {
    expectUnbiasedZ(
      repeat(runs, (seed) => temperedSampler(model, { ...options, schedule, seed }).logZ),
      logZ,
      maxError,
    );
  });

  it.each([randomWalk(), smc.independenceMove(), smc.hamiltonianMove()])(
    'so what $name learns for a half is blind to that half',
    (move) => {
      const { prior } = model;
      const shape = shapeOfSupport(prior.support);
      const population = Population.allocate(100, 11).setWeights(0);
      const rng = smc.createRng(1);
      const tuneAfterDrawing = (count) => {
        for (let i = 0; i < count; i++) shape.write(population, i, prior.sample(rng));
        return new BoundMove(move, prior.support).tune(
          tuningSetOf(shape, population, plainContext(1)),
          undefined,
        ).updates[0];
      };
      const [before, after] = [tuneAfterDrawing(100), tuneAfterDrawing(50)];
      expect(after[0]).toEqual(before[0]);
      expect(after[1]).not.toEqual(before[1]);
    },
  );

  it('nor on their copies, though whole numbers may be equal by chance', () => {
    const values = [1, 2, 3, 3, 4, 5];
    const others = (support) =>
      othersOf(new Float64Array(6), freeScaleOf(support), (i) => Float64Array.of(values[i])).map((half) =>
        values.filter((_, i) => half[i] === 0),
      );
    expect(others({ kind: 'real' })).toEqual([
      [4, 5],
      [1, 2],
    ]);
    expect(others({ kind: 'integers', low: 0, high: 9 })).toEqual([
      [3, 4, 5],
      [1, 2, 3],
    ]);
  });
});

it('the default move follows a noise level down its funnel', () => {
  // Each of eight means is seen three times: at 1, and 0.05 to either side.
  const [d, gap] = [8, 0.05];
  const noise = smc.gamma({ shape: 1, rate: 0.2 });
  const model = {
    prior: independent({ b: iid(normal({ mean: 0, sd: 5 }), d), sd: noise }),
    logLikelihood: ({ b, sd }) =>
      b.reduce((sum, mean) => sum - (1.5 * (1 - mean) ** 2 + gap * gap) / (sd * sd), -3 * d * Math.log(sd)),
  };
  const terms = repeat(1000, (k) => {
    const sd = Math.exp(k / 100 - 6);
    const one =
      0.5 * Math.log((2 * Math.PI) / 3) -
      2 * Math.log(sd) -
      (gap / sd) ** 2 +
      normalLogPdf(1, 0, Math.sqrt(25 + (sd * sd) / 3));
    return noise.logPdf(sd) + Math.log(sd / 100) + d * one;
  });
  const results = repeat(8, (seed) => temperedSampler(model, { particles: 1000, seed }));
  expectMean(
    results.map(({ logZ }) => logZ),
    smc.logSumExp(terms),
    0.09,
  );
  expect(results.flatMap(codes)).toEqual([]);
});

describe('a doubtful evidence', () => {
  const { model, logZ } = means(10, 0.1);

  it.each([
    [
      'one sweep',
      { move: randomWalk(), sweeps: 1 },
      'POOR_MIXING',
      /Use sweeps: 'adaptive', and the default move/,
    ],
    ['no sweeps', { sweeps: 0 }, 'POOR_MIXING', /Use sweeps: 'adaptive', and at least four times/],
    [
      'short waste-free chains',
      { move: randomWalk(), wasteFree: true },
      'POOR_MIXING',
      /Use the default move/,
    ],
    ['long steps', { schedule: [0.01, 0.1, 1] }, 'NOISY_EVIDENCE', /smaller steps/],
  ])('warns after %s', (_name, options, code, advice) => {
    for (const { warnings } of repeat(3, (seed) =>
      temperedSampler(model, { particles: 200, ...options, seed }),
    ))
      expect(warnings.find((warning) => warning.code === code)?.message).toMatch(advice);
  });

  it('is mended by the advice', () => {
    const result = temperedSampler(model, { particles: 800, seed: 1 });
    expect(codes(result)).toEqual([]);
    expect(Math.abs(result.logZ - logZ)).toBeLessThan(0.5);
  });

  it('warns in the other samplers too, but not in the optimiser', () => {
    const poor = { particles: 100, move: randomWalk({ sd: 0.01 }), sweeps: 1, seed: 1 };
    const { prior, logLikelihood } = model;
    const logTarget = (x, t) => prior.logPdf(x) + (t / 30) ** 3 * logLikelihood(x);
    const given = { initial: prior, support: prior.support, logTarget };
    const score = (x) => x.reduce((a, b) => a + b);
    const levels = repeat(12, (k) => k);
    expect(codes(smc.smcSampler(given, { ...poor, steps: 30 }))).toContain('POOR_MIXING');
    expect(
      codes(smc.rareEventSampler({ prior, score }, { ...poor, levels, threshold: 12, onExtinction: 'stop' })),
    ).toContain('POOR_MIXING');
    const online = smc.sequentialBayes({ prior, logLikelihood: (_y, x) => logLikelihood(x) / 300 }, poor);
    expect(codes(online.run(repeat(300, () => 0)))).toContain('POOR_MIXING');
    expect(
      codes(smc.annealingOptimizer({ prior, cost: score }, { ...poor, schedule: levels })),
    ).not.toContain('POOR_MIXING');
  });

  it('has one warning, which gives the latest verdict', () => {
    const { t, warnings } = temperedSampler(model, {
      particles: 200,
      move: randomWalk(),
      sweeps: 1,
      seed: 1,
    });
    expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining(`By step ${t},`)]);
  });

  it('goes on being judged after a snapshot', () => {
    const start = () =>
      temperedSampler.start(model, { particles: 100, move: randomWalk(), sweeps: 1, seed: 1 });
    const broken = start();
    repeat(3, () => broken.step());
    const { warnings } = smc.restoreSnapshot(start(), smc.saveSnapshot(broken)).finish();
    expect(warnings).toEqual(start().finish().warnings);
    expect(warnings).not.toEqual([]);
  });
});
