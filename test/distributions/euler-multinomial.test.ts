import { expect, test } from 'vitest';
import { createRng, eulerMultinomial } from '../../src';
import { statesOf } from '../compile/hard-cases-library';
import { expectAgreement, likelihoodOf } from '../compile/support';
import { expectError } from '../support/errors';
import { expectMean, repeat } from '../support/statistics';

const rates = [0.6, 0, 0.3, 1.1];
const dt = 0.4;
const chances = rates.map((rate) => (rate / 2) * -Math.expm1(-2 * dt));
/** Each count, and the products of some pairs, with their exact means. */
const momentsOf = (n) => [
  ...chances.map((p, i) => [(x) => x[i], n * p]),
  ...[
    [0, 0],
    [0, 2],
    [2, 3],
    [3, 3],
  ].map(([i, j]) => [
    (x) => (x[i] - n * chances[i]) * (x[j] - n * chances[j]),
    n * chances[i] * ((i === j ? 1 : 0) - chances[j]),
  ]),
];

test('the density sums to 1, and has the exact moments', () => {
  const law = eulerMultinomial({ trials: 4, rates, dt });
  const all = repeat(6 ** 4, (k) => repeat(4, (i) => (Math.floor(k / 6 ** i) % 6) - 1));
  for (const [f, exact] of [[() => 1, 1], ...momentsOf(4)])
    expect(all.reduce((sum, x) => sum + Math.exp(law.logPdf(x)) * f(x), 0)).toBeCloseTo(exact, 12);
});

test.each([4, 500])('draws from %i have the exact moments, plain and compiled', (trials) => {
  const rng = createRng(1);
  const plain = repeat(5000, () => eulerMultinomial({ trials, rates, dt }).sample(rng));
  const compiled = statesOf(
    `const initial = (rng) => lib.eulerMultinomial({ trials: ${trials} + Math.floor(rng.uniform()), rates: [${rates}].map((rate) => rate + Math.floor(rng.uniform())), dt: ${dt} }).sample(rng)`,
    {},
    5000,
  );
  for (const draws of [plain, compiled])
    for (const [f, exact] of momentsOf(trials)) expectMean(draws.map(f), exact, 0.005 * trials);
});

test('the compiled density is the plain one', () =>
  expectAgreement(
    likelihoodOf(
      'const [a, b, c] = x; return lib.eulerMultinomial({ trials: 9, rates: [a, b, a], dt: 2 }).logPdf([c, 2, 0]);',
    ),
    [
      [0.5, 2, 3],
      [0, 1, 0],
      [0, 1, 1],
      [0, 0, 0],
      [1, 0, 1],
      [30, 1, 1],
      [1, 1, 8],
      [1, 1, 0.5],
      [1, 1, -1],
    ],
    { tolerance: 1e-12 },
  ));

test('rates of zero and huge rates are exact', () => {
  const still = eulerMultinomial({ trials: 5, rates: [0, 0], dt: 1 });
  expect([still.sample(createRng(1)), still.logPdf([0, 0]), still.logPdf([0, 1])]).toEqual([
    [0, 0],
    0,
    -Infinity,
  ]);
  const swift = eulerMultinomial({ trials: 5, rates: [0, 100], dt: 1 });
  expect(swift.sample(createRng(1))).toEqual([0, 5]);
  expect(swift.logPdf([0, 4])).toBeCloseTo(Math.log(5) - 100, 10);
});

test('bad parameters are refused', () => {
  const call = (more) => () => eulerMultinomial({ trials: 5, rates, dt, ...more });
  expectError(call({ trials: 1.5 }), 'INVALID_ARGUMENT', /trials/);
  expectError(call({ rates: [1, -1] }), 'INVALID_ARGUMENT', /rates\[1\]/);
  expectError(call({ dt: undefined }), 'INVALID_ARGUMENT', /dt/);
});
