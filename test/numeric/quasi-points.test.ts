import { describe, expect, it } from 'vitest';
import { createRng } from '../../src';
import { lowerQuantile, normalQuantiles } from '../../src/numeric/normal-tail';
import { hilbertPositions, NearOrder } from '../../src/numeric/point-order';
import { SOBOL_DIMENSIONS, sobolWords } from '../../src/random/point-stream';
import { repeat } from '../support/statistics';

import fc from 'fast-check';

function words(dimension, random, first, count) {
  const out = new Int32Array(count);
  sobolWords(dimension, random, first, count, out);
  return out;
}
const scrambling = (seed) => {
  const rng = createRng(seed);
  return new Int32Array(32).map(() => rng.uniform() * 2 ** 32);
};

describe('Sobol points', () => {
  it('are those of SciPy 1.17 before scrambling', () => {
    const point = repeat(SOBOL_DIMENSIONS, (d) => words(d, new Int32Array(32), 1_048_574, 1)[0] >>> 12);
    expect(point).toEqual([
      524287, 589841, 849147, 249997, 1001923, 852249, 923395, 364015, 619247, 901805, 578489, 589879, 388539,
      85933, 795707, 820531, 856129, 823755, 648405, 871269, 275145, 480881, 405511, 441117, 634135, 507915,
      324079, 131037, 229657, 351263, 152831, 477041,
    ]);
  });

  it('put one point in each slice after scrambling, wherever a block starts', () => {
    const cases = [fc.nat(SOBOL_DIMENSIONS - 1), fc.nat(), fc.integer({ min: 1, max: 255 })] as const;
    fc.assert(
      fc.property(...cases, (dimension, seed, first) => {
        const all = words(dimension, scrambling(seed), 0, 256);
        expect(new Set(all.map((word) => word >>> 24)).size).toBe(256);
        expect(words(dimension, scrambling(seed), first, 256 - first)).toEqual(all.subarray(first));
      }),
      { seed: 1, numRuns: 50 },
    );
  });
});

describe('normal quantiles', () => {
  const quantiles = (list) => {
    const out = new Float64Array(list.length);
    normalQuantiles(Int32Array.from(list), 0.5, list.length, out);
    return out;
  };

  it.each([
    [0, -6.3379577545537895],
    [63, -5.543966804317587],
    [64, -5.54123167712065],
    [123456789, -1.8995739955060655],
    [2 ** 31 - 1, -2.918099372916623e-10],
  ])("are SciPy's in both tails: word %d", (word, exact) => {
    const [lower, upper] = quantiles([word, ~word]);
    expect(Math.abs(lower - exact)).toBeLessThan(1e-9);
    expect(upper).toBe(-lower);
  });

  it('have nine digits in every piece of the table', () => {
    const list = repeat(6000, (k) => Math.floor(2 ** ((31 * k) / 6000)));
    const errors = quantiles(list).map((z, k) => Math.abs(z - lowerQuantile((list[k] + 0.5) / 2 ** 32)));
    expect(Math.max(...errors)).toBeLessThan(1e-9);
  });
});

it.each([
  [2, 4],
  [3, 3],
  [5, 2],
  [2, 1],
])('a Hilbert curve in %d dimensions visits each cell once, by steps to a neighbour', (dimension, bits) => {
  const count = 2 ** (dimension * bits);
  const cellOf = (i) => repeat(dimension, (d) => (i >> (d * bits)) % 2 ** bits);
  const positions = new Float64Array(count);
  const axes = repeat(dimension, (d) => Int32Array.from(repeat(count, (i) => cellOf(i)[d])));
  hilbertPositions(axes, bits, positions);
  const route = repeat(count, (position) => cellOf(positions.indexOf(position)));
  const steps = route
    .slice(1)
    .map((cell, k) => cell.reduce((sum, x, d) => sum + Math.abs(x - route[k][d]), 0));
  expect(new Set(positions).size).toBe(count);
  expect(new Set(steps)).toEqual(new Set([1]));
});

describe('the near order', () => {
  it('is a permutation, whatever the keys', () => {
    fc.assert(
      fc.property(fc.float64Array({ minLength: 1, maxLength: 200, size: 'max' }), (keys) => {
        expect([...new NearOrder().of(keys)].sort((a, b) => a - b)).toEqual(repeat(keys.length, (i) => i));
      }),
      { seed: 1 },
    );
  });

  it.each([
    ['normal', 10_000, (rng) => rng.normal()],
    ['heavy-tailed', 10_000, (rng) => rng.normal() / rng.normal()],
    ['two far clusters of', 1000, (rng) => rng.normal(rng.uniform() < 0.5 ? 0 : 1e12)],
  ])('leaves %s keys near their places', (_, count, draw) => {
    const rng = createRng(1);
    const keys = new Float64Array(count).map(() => draw(rng));
    const ranks = new Map([...keys.slice().sort()].map((key, rank) => [key, rank]));
    const gaps = [...new NearOrder().of(keys)].map((place, k) => Math.abs(ranks.get(keys[place]) - k));
    // A bucket that is left unsorted holds at most this many.
    expect(Math.max(...gaps)).toBeLessThan(count > 4096 ? 48 : 12);
  });
});
