import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  compareLeaveOneOut,
  createRng,
  leaveOneOut,
  normal,
  normalLogPdf,
  temperedSampler,
  weightedSample,
} from '../../src';
import { chainSample } from '../../src/learning/chains/result';
import { expectError } from '../support/errors';

const range = (length, make) => Array.from({ length }, (_, k) => make(k));
const sum = (terms) => terms.reduce((a, b) => a + b, 0);

// A normal mean with a standard normal prior and unit noise.
const observations = [0.3, -1.1, 0.8, 1.9, -0.4, 2.4];
const logLikelihood = (y, mean) => normalLogPdf(y, mean, 1);
const options = { observations, logLikelihood };
const posteriorOf = (ys) => ({ mean: sum(ys) / (ys.length + 1), sd: (ys.length + 1) ** -0.5 });
const { mean, sd } = posteriorOf(observations);
const exactDraws = (size, rng) => range(size, () => rng.normal(mean, sd));

describe('it matches exact refitting', () => {
  const exact = observations.map((y, i) => {
    const rest = posteriorOf(observations.filter((_, j) => j !== i));
    return normalLogPdf(y, rest.mean, Math.hypot(1, rest.sd));
  });
  const SAMPLES = {
    'equal weights': (rng) => weightedSample(exactDraws(1000, rng)),
    'unequal weights'(rng) {
      const values = range(1500, () => rng.normal(1, 1));
      return weightedSample(
        values,
        values.map((x) => normalLogPdf(x, mean, sd) - normalLogPdf(x, 1, 1)),
      );
    },
    'a sampler': (rng) =>
      temperedSampler(
        {
          prior: normal({ mean: 0, sd: 1 }),
          logLikelihood: (x) => sum(observations.map((y) => logLikelihood(y, x))),
        },
        { particles: 1000, seed: rng },
      ),
    'chains that stick'(rng) {
      let x = rng.normal(mean, sd);
      const values = range(3000, () => (x = rng.uniform() < 0.5 ? x : rng.normal(mean, sd)));
      return chainSample((k) => values[k], 3000, 2);
    },
  };
  test.each(Object.keys(SAMPLES))('from %s', (name) => {
    const rng = createRng(name);
    const runs = range(12, () => leaveOneOut(SAMPLES[name](rng), options));
    exact.forEach((value, i) => {
      const { value: found, standardError } = weightedSample(runs).estimate((run) => run.pointwise[i].elpd);
      expect(standardError).toBeLessThan(0.015);
      expect(Math.abs(found - value)).toBeLessThan(4 * standardError);
    });
    expect(runs.flatMap((run) => run.warnings)).toEqual([]);
  });
});

test('it matches ArviZ, and so does the comparison', () => {
  const stored = JSON.parse(readFileSync('test/workflow/arviz-case.json', 'utf8'));
  const logit = (x) => Math.log((x % 1) / (1 - (x % 1)));
  const sample = weightedSample(
    range(900, (k) => [
      1.2 + 0.5 * logit((k + 1) * Math.SQRT2),
      2.4 * Math.exp(0.17 * logit((k + 1) * Math.sqrt(3))),
    ]),
  );
  const densities = {
    normal: (y, [centre, scale]) => normalLogPdf(y, centre, scale),
    laplace: (y, [centre, scale]) => -Math.abs(y - centre) / scale - Math.log(2 * scale),
  };
  const [first, second] = Object.entries(densities).map(([name, logLikelihood]) => {
    const result = leaveOneOut(sample, { observations: stored.ys, logLikelihood });
    const { elpd, se, p, pointwise, k } = stored[name];
    expect(result).toMatchObject({
      elpd: expect.closeTo(elpd, 6),
      standardError: expect.closeTo(se, 6),
      effectiveParameters: expect.closeTo(p, 6),
      pointwise: pointwise.map((own, i) => ({
        elpd: expect.closeTo(own, 6),
        paretoK: expect.closeTo(k[i], 6),
      })),
    });
    return result;
  });
  expect(compareLeaveOneOut(first, second)).toEqual({
    difference: expect.closeTo(stored.normal.elpd - stored.laplace.elpd, 6),
    // Here alone, ArviZ divides the variance by n, and not n - 1.
    standardError: expect.closeTo(stored.differenceError * Math.sqrt(8 / 7), 6),
    warnings: [
      /^The first model: .* 0.66 for 3 of 8 .*3.75 at index 7, 1.13 at index 1/,
      /^The second model: .*1 of 8/,
    ].map((pattern) => ({ code: 'HIGH_PARETO_K', message: expect.stringMatching(pattern) })),
  });
});

test('copies, in any order, and values of weight zero change nothing', () => {
  const values = exactDraws(200, createRng(1));
  const plain = leaveOneOut(weightedSample(values), options);
  const copied = weightedSample(
    [NaN, ...values, ...values.toReversed()],
    [-Infinity, ...range(400, () => 0)],
  );
  expect(leaveOneOut(copied, options).pointwise).toEqual(
    plain.pointwise.map(({ elpd, paretoK }) => ({
      elpd: expect.closeTo(elpd, 9),
      paretoK: expect.closeTo(paretoK, 6),
    })),
  );
});

test('it warns when many particles are copies of a few', () => {
  const few = weightedSample(exactDraws(15, createRng(1)));
  const { warnings } = leaveOneOut(weightedSample(few.draw(2000, 1)), options);
  expect(warnings).toEqual([
    { code: 'HIGH_PARETO_K', message: expect.stringMatching(/6 of 6.*worth 15 distinct/) },
  ]);
});

test('slow chains are worth fewer draws', () => {
  // Sorted draws are all distinct, but are the slowest chain that there can be.
  const values = exactDraws(400, createRng(1)).sort((a, b) => a - b);
  const wild = { observations: [...observations, 9], logLikelihood };
  const [{ message }] = leaveOneOut(
    chainSample((k) => values[k], 400, 1),
    wild,
  ).warnings;
  expect(message).toMatch(/above 0.50.*worth \d distinct/);
});

test('bad input is refused', () => {
  const sample = weightedSample([0, 1]);
  const scoring = (logLikelihood) => () => leaveOneOut(sample, { observations, logLikelihood });
  expectError(() => leaveOneOut([0, 1] as never, options), 'INVALID_ARGUMENT', /needs a sample/);
  expectError(() => leaveOneOut(sample, { ...options, observations: [1] }), 'INVALID_OPTION', /at least 2/);
  expectError(scoring(undefined), 'INVALID_OPTION', /logLikelihood must be a function/);
  expectError(
    scoring((_, x, i) => (x && i === 2 ? NaN : 0)),
    'INVALID_WEIGHT',
    /NaN for observations\[2\] and particle 1/,
  );
  expectError(
    scoring(() => -Infinity),
    'INVALID_WEIGHT',
    /fitted to these data/,
  );
  expectError(
    scoring((y) => y.a.b),
    'CALLBACK_FAILED',
    /observations\[0\] threw/,
  );
  const [six, two] = [observations, [1, 2]].map((observations) =>
    leaveOneOut(sample, { observations, logLikelihood }),
  );
  expectError(() => compareLeaveOneOut(six, two), 'INVALID_ARGUMENT', /first has 6 and the second has 2/);
  expectError(() => compareLeaveOneOut(six, sample as never), 'INVALID_ARGUMENT', /second argument/);
});
