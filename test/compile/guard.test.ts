import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { iteratedFiltering, normal, particleFilter, pathSmoother, restoreSnapshot } from '../../src';
import { compilationStatus, compileFilterModel, compileSamplerModel } from '../../src/compile';
import { Numbers } from '../../src/compile/trace/numbers';
import { GUARD_CASES, twins } from './hard-cases-guard';
import { fromText } from './support';

test.each(Object.entries(GUARD_CASES))('%s', (_, check) => check({}));

describe('with an interpreter that misreads a number', () => {
  function misread() {
    const { traced } = Numbers.prototype;
    vi.spyOn(Numbers.prototype, 'traced').mockImplementation(function (this: Numbers, value) {
      return traced.call(this, value === 0.123 ? 0.321 : value);
    });
  }
  afterEach(() => vi.restoreAllMocks());

  const filterWith = ({ initial = '0', transition = '0', logLikelihood = '0' }) => `
    initial: (rng) => rng.normal() + ${initial},
    transition: (x, t, rng) => rng.normal(x) + lib.poisson({ mean: 15 }).sample(rng) * ${transition},
    logLikelihood: (y, x) => lib.normalLogPdf(y, x + ${logLikelihood}, 1)`;

  test.each(['initial', 'transition', 'logLikelihood'])('a wrong %s gives way to the plain code', (name) => {
    misread();
    const { compiled, plain } = twins(filterWith({ [name]: '0.123' }));
    const run = (model) => particleFilter(model, { particles: 300, seed: 1 }).run([0.5, 1]);
    expect(run(compiled).warnings[0].message).toMatch(
      new RegExp(`a ${name} that gave \\S+ when compiled, and \\S+ as plain code`),
    );
    expect(run(compiled).logZ).toBe(run(plain).logZ);
    const strict = twins(filterWith({ [name]: '0.123' }), { strict: true }).compiled;
    expect(() => run(strict)).toThrow(/NOT_COMPILED/);
  });

  test.each([
    ['logLikelihood', 'logLikelihood: (x) => x * 0.123'],
    ['logLikelihood', 'logLikelihood: (y, x) => y * x * 0.123'],
    ['simulate', 'simulate: (x, rng) => rng.normal(x) * 0.123, distance: (y) => y * y'],
    ['prior.logPdf', 'cost: (x) => x, prior: { ...prior, logPdf: (x) => x * 0.123 }'],
  ])("a sampler's wrong %s is caught", (name, members) => {
    misread();
    const prior = "{ support: { kind: 'real' }, sample: (rng) => rng.normal(), logPdf: (x) => -x * x }";
    const factory = fromText(`() => { const prior = ${prior}; return { prior, ${members} }; }`);
    const { warnings } = compilationStatus(compileSamplerModel(factory)(), { observation: 2 });
    expect(warnings[0].message).toContain(`a ${name} that gave`);
  });

  test('a rare mark that the plain code cannot confirm neither ends the run nor loses such draws', () => {
    misread();
    const { compiled } = twins(`initial: () => 1, logLikelihood: () => 0,
      transition: (x, t, rng) => (rng.uniform() < 0.001 ? 2 + 0 * rng.normal(0, 0.2 - 0.123 * Math.sign(x)) : x)`);
    const { sample, warnings } = particleFilter(compiled, { particles: 1000, seed: 1 }).run(
      new Array(200).fill(0),
    );
    expect(warnings[0].message).toMatch(/where the plain code meets none/);
    // The standard error is 0.012.
    expect(Math.abs(sample.mean() - (2 - 0.999 ** 200))).toBeLessThan(0.048);
  });

  test('a wrong routine of iterated filtering is caught', () => {
    misread();
    const model = compileFilterModel(
      fromText(
        `(mean, lib) => { const shift = mean * 0.123; return { ${filterWith({ transition: 'shift' })} }; }`,
      ),
    );
    const { warnings } = iteratedFiltering({ prior: normal({ mean: 0, sd: 1 }), model }, [0.5, 1], {
      particles: 50,
      iterations: 4,
      searches: 1,
      seed: 1,
    });
    expect(warnings.map(({ message }) => message).join()).toContain('a transition that gave');
  });
});

test.each([
  ['chaos', 'for (let k = 0; k < 200; k++) x = 3 * Math.sin(3 * x + 1); return x;'],
  ['cancellation', 'const h = x * 1e-6; return (Math.exp(h) - 1 - h) / (h * h);'],
  ['a threshold met to an ulp', 'return Math.sin(x) ** 2 + Math.cos(x) ** 2 < 1 + 0 * x ? 1 : 0;'],
  ['a rejection loop', 'let z; do z = rng.normal(); while (z < 1.5); return z;'],
  [
    'counts',
    'return lib.poisson({ mean: 20 }).sample(rng) + lib.binomial({ trials: 50, probability: 0.4 }).sample(rng);',
  ],
])('%s raises no false alarm', (_, body) => {
  const members = `initial: (rng) => rng.normal(), transition(x, t, rng) { ${body} }, logLikelihood: () => 0`;
  const make = compileFilterModel(fromText(`(values, lib) => ({ ${members} })`));
  for (let seed = 0; seed < 40; seed++)
    expect(particleFilter(make(undefined), { particles: 8, seed }).run([0]).warnings).toEqual([]);
});

test('a snapshot of a model that then ran as plain code opens now that it compiles', () => {
  const folder = 'test/fixtures/snapshots-v2-uncompiled';
  const { factory, logZ, paths } = JSON.parse(readFileSync(`${folder}/contents.json`, 'utf8'));
  const model = compileFilterModel(fromText(factory), { strict: true })(undefined);
  const smoother = restoreSnapshot(
    pathSmoother(model, { particles: 10 }),
    readFileSync(`${folder}/boolean-state.snapshot`),
  );
  expect([smoother.logZ, smoother.paths.values]).toEqual([logZ, paths]);
  expect(smoother.update(0.2).t).toBe(3);
});

test('a snapshot of values opens in a model whose states are columns of numbers', () => {
  const folder = 'test/fixtures/snapshots-v2-uncompiled';
  const { numbers } = JSON.parse(readFileSync(`${folder}/contents.json`, 'utf8'));
  // The stored model called a function among its values in place of Math.abs.
  const model = compileFilterModel(fromText(numbers.factory.replace('values.size', 'Math.abs')), {
    strict: true,
  })({});
  const filter = restoreSnapshot(
    particleFilter(model, { particles: 10 }),
    readFileSync(`${folder}/function-value.snapshot`),
  );
  expect(filter.sample.values).toEqual(numbers.values);
  expect(filter.update(0.2).t).toBe(3);
});
