import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import * as smc from '../../src';
import { compileFilterModel } from '../../src/compile';
import { drawAsPlainCodeDoes, fromText } from './support';

/** With the same draws, the weights that a routine sums must be those that the engine sums for plain code. */
describe('a whole step in one routine', () => {
  beforeEach(() => void drawAsPlainCodeDoes());
  afterEach(() => void vi.restoreAllMocks());

  const series = [0.3, -0.2, null, 1.5, 0.9, 1.1];
  const inputs = series.map((_, k) => 0.1 * k);

  it.each([
    ['ordinary weights', 'lib.normalLogPdf(y, x + input, 0.5 + 0.1 * t)'],
    ['weights far below the greatest', '-2000 * (y - x) ** 2'],
    ['particles that die at the last step', 't === 6 && x < 1 ? -Infinity : -x * x'],
    ['all dying', 't === 6 ? -Infinity : -x * x'],
    ['a huge term that all share', '-1e7 * t - (y - x) ** 2'],
    [
      'values that only the plain code can give',
      'lib.normalLogPdf(y, x, x > 2 ? Infinity : 1) + (t < 6 && x > 2 ? 0 : 1)',
    ],
  ])('agrees with plain code, given %s', (_name, likelihood) => {
    const factory = fromText(`(data, lib) => ({
      initial: (rng) => ({ x: rng.normal() }),
      transition: ({ x }, t, rng, input) => ({ x: rng.normal(0.8 * x + input, 0.4) }),
      logLikelihood: (y, { x }, t, input) => ${likelihood},
    })`);
    const models = [compileFilterModel(factory, { strict: true })({}), factory({}, smc)];
    for (const particles of [1, 7, 33, 300]) {
      const [compiled, plain] = models.map((model) =>
        smc.particleFilter(model, { particles, seed: particles, onExtinction: 'stop' }).run(series, inputs),
      );
      const near = (value) => (Number.isFinite(value) ? expect.closeTo(value, 7) : value);
      expect(compiled.history).toEqual(
        plain.history.map((row) => ({ ...row, ess: near(row.ess), logZ: near(row.logZ) })),
      );
      expect(compiled.sample.weightSummary.dead).toBe(plain.sample.weightSummary.dead);
      expect([...compiled.sample.logWeights]).toEqual([...plain.sample.logWeights].map(near));
    }
  });
});

it('gives a learner the logZ that the filter gives when it is run', () => {
  const model = compileFilterModel(({ sd }, { normalLogPdf }) => ({
    initial: (rng) => rng.normal(),
    transition: (x, t, rng, input) => rng.normal(x + input / t, sd),
    logLikelihood: (y, x) => normalLogPdf(y, x, 0.3),
  }));
  const chainOf = (wrap) =>
    smc.pmmh(
      {
        prior: smc.independent({ sd: smc.uniform({ low: 0.2, high: 2 }) }),
        filter: (values, options) => wrap(smc.particleFilter(model(values), options)),
      },
      [0.5, null, 1.9, 1.2],
      { inputs: [1, 0, 2, -1], particles: 20, iterations: 40, burnIn: 10, chains: 1, seed: 1 },
    ).sample.values;
  const direct = chainOf((filter) => filter);
  expect(new Set(direct.map(({ sd }) => sd)).size).toBeGreaterThan(5);
  expect(chainOf((filter) => ({ run: (...given) => filter.run(...given) }))).toEqual(direct);
});

it('takes the largest blocks through steps in which particles have died', () => {
  // Each step keeps the particles whose new draw is above the input, which half of them are.
  const model = compileFilterModel(
    () => ({
      initial: () => 0,
      transition: (x, t, rng) => rng.normal(t, 1),
      logLikelihood: (y, x, t, input) => (x > input ? 0 : -Infinity),
    }),
    { strict: true },
  )();
  const particles = 70_001;
  const options = { particles, seed: 1, control: smc.noControl() };
  const { logZ } = smc.particleFilter(model, options).run([0, 0, 0], [1, 2, 3]);
  expect(Math.abs(logZ - Math.log(1 / 8))).toBeLessThan(4 * Math.sqrt(7 / particles));
});
