import { expect, it } from 'vitest';
import * as library from '../../src';
import { distance, drawsOf } from '../compile/draws';

it.each([
  'k ? rng.uniform() : rng.uniform(-2, 5)',
  'k ? rng.normal() : rng.normal(3, 0.1)',
  'rng.integer(k ? 7 : 3e15)',
  'lib.normal({ mean: k, sd: 2 }).sample(rng)',
  'lib.logNormal({ meanLog: k, sdLog: 2 }).sample(rng)',
  'lib.uniform({ low: k, high: 2 }).sample(rng)',
  'lib.exponential({ rate: 1 + k }).sample(rng)',
  'lib.gamma({ shape: k ? 0.01 : 3, rate: 2 }).sample(rng)',
  'lib.gamma({ shape: k ? 1 : 1e6, rate: 2 }).sample(rng)',
  'lib.beta({ alpha: k ? 0.3 : 5, beta: 2 }).sample(rng)',
  'lib.student({ df: k ? 1 : 8, location: 1, scale: 2 }).sample(rng)',
  'lib.bernoulli({ probability: k ? 0.3 : 1 }).sample(rng)',
  'lib.categorical({ probabilities: [0.2 * k, 0.5, 0, 0.5 - 0.2 * k] }).sample(rng)',
  'lib.mixture({ components: [lib.normal({ mean: k, sd: 1 }), lib.exponential({ rate: 0.1 })], weights: [0.8, 0.2] }).sample(rng)',
  'lib.negativeBinomial({ mean: k ? 4 : 1e15, size: k ? 0.4 : 3 }).sample(rng)',
  'lib.vonMises({ mean: k ? 3 : -10, concentration: k ? 5 : 0.3 }).sample(rng)',
  'lib.poisson({ mean: k ? 1e14 : 0 }).sample(rng)',
  'lib.binomial({ trials: k ? 1e15 : 0, probability: 0.3 }).sample(rng)',
  '(() => { let sum = 0, count = 0; while (sum < 1 + k) { sum += rng.uniform(); count += rng.normal(1); } return count; })()',
])('draws %s with the law of the plain code', (expression) => {
  const [compiled, plain] = [drawsOf(expression, 1), drawsOf(expression, 2, false)];
  for (const k of [0, 1]) expect(distance(compiled[k], plain[k])).toBeLessThan(2.3);
});

it('draws from the generator that it is given', () => {
  const [draws] = drawsOf('lib.uniform({ low: 2, high: 6 }).sample({ uniform: () => 0.25 })', 1);
  expect([draws[0], draws.at(-1)]).toEqual([3, 3]);
});

it.each([
  ['poisson', [{ mean: 0.7 }, { mean: 29.9 }]],
  ['poisson', [{ mean: 30 }, { mean: 412.3 }]],
  [
    'binomial',
    [
      { trials: 3, probability: 0.6 },
      { trials: 1e9, probability: 2.9e-8 },
    ],
  ],
  [
    'binomial',
    [
      { trials: 60, probability: 0.5 },
      { trials: 1000, probability: 0.0305 },
    ],
  ],
  [
    'binomial',
    [
      { trials: 59, probability: 0.5 },
      { trials: 5000, probability: 0.93 },
    ],
  ],
])('draws counts with their exact probabilities: %s of %j', (name, laws) => {
  const parameters = Object.keys(laws[0]).map((key) => `${key}: k ? ${laws[1][key]} : ${laws[0][key]}`);
  drawsOf(`lib.${name}({ ${parameters} }).sample(rng)`, 1).forEach((draws, k) => {
    const counts = new Map();
    for (const x of draws) counts.set(x, (counts.get(x) ?? 0) + 1);
    let [squares, cells] = [0, 0];
    for (const [x, count] of counts) {
      const expected = draws.length * Math.exp(library[name](laws[k]).logPdf(x));
      expect(expected, `the count ${x}`).toBeGreaterThan(1e-3);
      if (expected >= 20) [squares, cells] = [squares + (count - expected) ** 2 / expected, cells + 1];
    }
    expect(squares).toBeLessThan(cells + 4 * Math.sqrt(2 * cells) + 4);
  });
});

// A draw could not show a margin that is too narrow by so little, so the bound in library/variates.ts is checked itself.
it("has a margin that holds the error of the binomial's expansion", () => {
  let closest = 0;
  for (const mean of [30, 30.5, 31.99, 47.3, 100, 1000.7]) {
    for (const share of [1e-6, 0.01, 0.1, 0.3, 0.5]) {
      const trials = Math.ceil(mean / share);
      const p = mean / trials;
      const [variance, mode] = [mean * (1 - p), Math.floor(mean + p)];
      const skew = (0.5 - p) / variance;
      const expansion = (x) => x * (x * ((x * skew) / variance / 3 - 0.5 / variance) - skew);
      for (let count = Math.ceil(mean - variance / 2); count < mean + variance / 2; count++) {
        const gap = count - mean;
        const exact = library.binomialLogPdf(count, trials, p) - library.binomialLogPdf(mode, trials, p);
        const margin = (gap * gap * ((gap * gap) / variance / 6 + 0.6) + 1) / variance ** 2;
        closest = Math.max(closest, Math.abs(exact - expansion(gap) + expansion(mode - mean)) / margin);
      }
    }
  }
  expect(closest).toBeLessThan(1);
});
