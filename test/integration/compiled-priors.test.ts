// Here and not with the unit tests, for the time that they take.
import { expect, it } from 'vitest';
import * as smc from '../../src';
import { compileFilterModel, compileSamplerModel } from '../../src/compile';
import { compiledDensitiesOf } from '../../src/samplers/compiled-densities';
import { expectError } from '../support/errors';
import { repeat } from '../support/statistics';
import {
  compiledAt,
  expectAgreement,
  expectClose,
  fromText,
  gradientsAt,
  likelihoodOf,
} from '../compile/support';
import { distance, drawsOf } from '../compile/draws';

const path = 'prior.logPdf';
const modelsOf = (prior) =>
  compileSamplerModel(
    fromText(`(count, { hierarchical, independent, iid, normal, halfCauchy, halfNormal, truncated, uniform, gamma }) => {
      const top = independent({ mu: normal({ mean: 0, sd: 5 }), tau: halfCauchy({ scale: 5 }) });
      const groups = hierarchical(top, ({ mu, tau }) => ({ theta: iid(normal({ mean: mu, sd: tau }), count) }));
      return { prior: ${prior}, logLikelihood: ({ mu }) => -mu * mu };
    }`),
    { strict: true },
  );

it.each([
  'groups',
  `hierarchical(groups, (values) => ({
    a: uniform({ low: 0, high: values.tau * Object.keys(values).length }),
    b: truncated(normal({ mean: values.theta[1], sd: 2 }), { low: values.mu }),
  }))`,
])('compiles the prior %s, with its gradient', (prior) => {
  const models = modelsOf(prior);
  for (const model of [models(3), models(85)]) {
    const rng = smc.createRng(1);
    const states = repeat(10, () => model.prior.sample(rng));
    expectAgreement(model, [...states, { ...states[0], tau: -1 }], { path });
    gradientsAt(model, states, path).forEach((found, i) =>
      Object.values(model.prior.gradLogPdf(states[i]))
        .flat()
        .forEach((slope, k) => expectClose(found[k], slope, 1e-6, `${k}`)),
    );
  }
});

it('compiles a truncated gamma whose bound is a parent', () => {
  const model = modelsOf(
    'hierarchical(top, ({ tau }) => ({ x: truncated(gamma({ shape: 2, rate: 1 }), { high: tau }) }))',
  )(1);
  const rng = smc.createRng(1);
  expectAgreement(
    model,
    repeat(10, () => model.prior.sample(rng)),
    { path },
  );
});

it('leaves an underflow, and a bound that was not foreseen, to the plain code', () => {
  const model = modelsOf(`hierarchical(top, ({ mu, tau }) => ({
    x: uniform({ low: 0, high: mu > 30 && mu < 31 ? 2 : 1 }),
    y: halfNormal({ sd: tau * tau }),
  }))`)(1);
  const state = { mu: 0, tau: 1, x: 0.5, y: 1 };
  expect(compiledAt(model, [state, { ...state, tau: 1e-200 }], path).values).toEqual([
    expect.closeTo(model.prior.logPdf(state), 12),
    -Infinity,
  ]);
  expectAgreement(model, [state], { path });
  expect(() => compiledAt(model, [{ ...state, mu: 30.5 }], path)).toThrow(/'x' wider bounds/);
});

it.each([
  'hierarchical(top, ({ mu }) => ({ inner: hierarchical(top, ({ tau }) => ({ x: normal({ mean: mu, sd: tau }) })) }))',
])('runs the prior %s plainly, beside a compiled likelihood', (prior) => {
  const model = modelsOf(prior)(1);
  expect(compiledDensitiesOf(model).gradient(path)).toBeUndefined();
  expect(compiledDensitiesOf(model).gradient('logLikelihood')).toBeDefined();
  expect(model.prior.logPdf(model.prior.sample(smc.createRng(1)))).toBeGreaterThan(-Infinity);
});

it('says which truncation it cannot compile in a callback', () => {
  const factory = fromText(`(_, { truncated, poisson, binomial }) => ({
    initial: () => 1,
    transition: (x, t, rng) => truncated(x > 2 ? poisson({ mean: x }) : binomial({ trials: 3, probability: 0.5 }), { low: t }).sample(rng),
    logLikelihood: () => 0,
  })`);
  const run = (options) =>
    smc.particleFilter(compileFilterModel(factory, options)(), { particles: 10, seed: 1 }).run([0]);
  expect(run().warnings).toMatchObject([
    { code: 'NOT_COMPILED', message: expect.stringMatching(/truncated, of a.*line 3/) },
  ]);
  expectError(() => run({ strict: true }), 'INVALID_MODEL', /NOT_COMPILED/);
});

it("lets a branch choose between a law of the library's and a user's", () => {
  const model = likelihoodOf(`const own = { sample: () => 0, logPdf: (y) => -y * y };
    return (x[0] > 0 ? lib.normal({ mean: x[1], sd: 1 }) : own).logPdf(x[2]);`);
  expectAgreement(model, [
    [1, 2, 4],
    [-1, 2, 4],
  ]);
});

it.each([
  '(k ? lib.halfNormal({ sd: 2 }) : lib.halfCauchy({ scale: 3 })).sample(rng)',
  'lib.inverseGamma({ shape: k ? 0.3 : 3, scale: 2 }).sample(rng)',
  'lib.truncated(lib.normal({ mean: 1, sd: 2 }), { low: k ? 81 : -1, high: k ? Infinity : 6 }).sample(rng)',
])('draws %s with the law of the plain code', (expression) => {
  const [compiled, plain] = [drawsOf(expression, 1), drawsOf(expression, 2, false)];
  for (const k of [0, 1]) expect(distance(compiled[k], plain[k])).toBeLessThan(2.3);
});
