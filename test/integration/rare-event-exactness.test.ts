import { expect, it } from 'vitest';
import {
  bernoulli,
  binomial,
  exponential,
  gibbs,
  normal,
  poisson,
  randomWalk,
  rareEventSampler,
  uniform,
} from '../../src';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const score = (x) => x;
const waiting = { prior: exponential({ rate: 1 }), score };
// scipy.stats: norm.sf(4), and poisson.sf(11, 2).
const [NORMAL_TAIL, POISSON_TAIL] = [3.167124183311986e-5, 1.3646151596151931e-6];

it.each([
  ['skewed', waiting, 8, Math.exp(-8)],
  ['bounded', { prior: uniform({ low: 0, high: 1 }), score }, 0.9999, 1e-4],
  ['in two parts', { prior: normal({ mean: 0, sd: 1 }), score: Math.abs }, 4, 2 * NORMAL_TAIL],
  ['tied, with a discrete input', { prior: poisson({ mean: 2 }), score }, 12, POISSON_TAIL],
  ['tied, with a continuous input', { ...waiting, score: Math.floor }, 8, Math.exp(-8)],
  ['tied at the top', { prior: binomial({ trials: 6, probability: 0.8 }), score }, 6, 0.8 ** 6],
  ['mostly scored -Infinity', { ...waiting, score: (x) => (x < 1 ? -Infinity : x) }, 4, Math.exp(-4)],
])('finds the chance of an event that is %s', (_, model, threshold, exact) => {
  const runs = repeat(12, (seed) => rareEventSampler(model, { threshold, particles: 300, seed }));
  expectMean(
    runs.map(({ probability }) => probability),
    exact,
    0.13 * exact,
  );
  expect(runs[0].sample.probability((x) => model.score(x) < threshold)).toBe(0);
});

it('is unbiased with given levels, an untuned move and few particles', () => {
  const options = {
    threshold: 3,
    levels: [1, 2],
    particles: 6,
    move: randomWalk({ sd: 0.5 }),
    sweeps: 1,
    onExtinction: 'stop',
  };
  expectUnbiasedZ(
    repeat(1000, (seed) => rareEventSampler(waiting, { ...options, seed }).logZ),
    -3,
    0.08,
  );
});

it('tells a Gibbs move the level, and takes scores in batch form', () => {
  const move = gibbs((_, rng, { level }) => level + waiting.prior.sample(rng));
  const model = { prior: waiting.prior, batchScore: (out, x) => out.set(x) };
  const runs = repeat(12, (seed) => rareEventSampler(model, { threshold: 10, particles: 300, move, seed }));
  expectUnbiasedZ(
    runs.map(({ logZ }) => logZ),
    -10,
    0.12,
  );
  expectMean(
    runs.map(({ sample }) => sample.mean()),
    11,
    0.035,
  );
});

it('says when the event cannot be reached', () => {
  const coin = { prior: bernoulli({ probability: 0.9 }), score };
  const options = { threshold: 2, particles: 100, seed: 1 };
  expectError(() => rareEventSampler(coin, options), 'EXTINCTION', /step 2 every particle has the score 1/);
  expect(rareEventSampler(coin, { ...options, onExtinction: 'stop' }).probability).toBe(0);
  expectError(
    () => rareEventSampler(waiting, { ...options, threshold: 99, maxSteps: 3 }),
    'LIMIT_REACHED',
    /not 99/,
  );
});

it.each([
  [{}, /threshold must be a finite number/],
  [{ threshold: 1, levels: [2] }, /at most the threshold/],
  [{ threshold: 3, levels: [2, 1] }, /levels\[1\]/],
  [{ threshold: 1, survival: 0 }, /survival/],
])(
  'refuses %o',
  (options, pattern) => void expectError(() => rareEventSampler(waiting, options), 'INVALID_OPTION', pattern),
);
