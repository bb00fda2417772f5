import { afterEach, describe, expect, it, vi } from 'vitest';
import * as smc from '../../src';
import { compileFilterModel, compileSamplerModel } from '../../src/compile';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';
import { drawAsPlainCodeDoes, expectAgreement, fromText, gradientsAt } from './support';

afterEach(() => void vi.restoreAllMocks());

const strict = { strict: true };
const codes = ({ warnings }) => warnings.map(({ code }) => code);

function failureOf(call) {
  try {
    call();
  } catch ({ code, message, callback, t }) {
    return { code, callback, t, message: message.replace(/particle \d+|-?\d+\.\d+(e-?\d+)?/g, '#') };
  }
  throw new Error('It did not fail.');
}

const filterText = (members) => `(data, lib) => ({
  initial: (rng) => ({ x: rng.normal() }),
  transition: ({ x }, t, rng) => ({ x: rng.normal(x) }),
  logLikelihood: (y, { x }) => lib.normalLogPdf(y, x, 1),
  ${members}
})`;

describe('a compiled filter', () => {
  const walk = (values, { normalLogPdf }) => ({
    initial: (rng) => ({
      at: [rng.normal(), 0],
      more: { typed: new Float64Array(2), pairs: [{ a: 1 }, { a: 2 }] },
    }),
    transition: ({ at, more }, t, rng) => ({ at: [rng.normal(at[0], values.sd), t], more }),
    logLikelihood: (ys, { at }) => ys.reduce((sum, y) => sum + normalLogPdf(y, at[0], 1), 0),
  });

  it('shows the states that the plain model does, and takes observations of changing lengths', () => {
    drawAsPlainCodeDoes();
    const series = [[], [0.3], [0.1, 0.5, 0.4], Float64Array.of(1, 2), null, []];
    const [compiled, plain] = [compileFilterModel(walk, strict)({ sd: 0.5 }), walk({ sd: 0.5 }, smc)].map(
      (model) => smc.particleFilter(model, { particles: 1000, seed: 1 }).run(series),
    );
    expect(compiled.logZ).toBeCloseTo(plain.logZ, 10);
    expect(compiled.sample.values).toEqual(plain.sample.values);
    expect(compiled.sample.summary().map(({ name }) => name)).toEqual(
      plain.sample.summary().map(({ name }) => name),
    );
    expect(compiled.warnings).toEqual([]);
  });

  it('compiles nothing more for new values or lengths', () => {
    const build = compileFilterModel(walk, strict);
    smc.particleFilter(build({ sd: 0.5 })).run([[1]]);
    const compiling = vi.spyOn(WebAssembly, 'Module');
    for (const sd of [0, 1, 0.25])
      smc.particleFilter(build({ sd })).run([
        [1, 2],
        [1, 2, 3],
      ]);
    expect(compiling).not.toHaveBeenCalled();
    compiling.mockRestore();
  });

  it('takes the length of a state from its values', () => {
    const build = compileFilterModel(
      ({ count, start }) => ({
        initial: (rng) => ({ x: Array.from({ length: count }, () => rng.normal()), y: start }),
        transition: ({ x, y }) => ({ x, y: y.map((value, k) => value + k) }),
        logLikelihood: () => 0,
      }),
      strict,
    );
    for (const [count, start, end] of [
      [2, [5], [5]],
      [100, [1, 1], [1, 2]],
    ]) {
      const [state] = smc.particleFilter(build({ count, start }), { particles: 3 }).run([0]).sample.values;
      expect([state.x.length, state.y]).toEqual([count, end]);
    }
  });

  it('copies its values when it is built', () => {
    const values = { offsets: [1, 2], typed: Float64Array.of(3) };
    const model = compileFilterModel(
      (own) => ({
        initial: () => own.offsets[1],
        transition: (x) => x + own.typed[0],
        logLikelihood: () => 0,
      }),
      strict,
    )(values);
    values.offsets[1] = values.typed[0] = 100;
    expect(smc.particleFilter(model).run([0]).sample.mean()).toBeCloseTo(5, 10);
    expect(model.transition(model.initial())).toBe(5);
  });

  it('keeps models with much data apart, as they take turns', () => {
    const build = compileFilterModel(
      ({ table }) => ({ initial: () => 0, transition: (x, t) => x + table[t], logLikelihood: () => 0 }),
      strict,
    );
    const filters = repeat(12, (k) =>
      smc.particleFilter(build({ table: new Float64Array(20_000 * (k + 1)).fill(k) }), { particles: 4 }),
    );
    for (let t = 0; t < 3; t++) for (const filter of filters) filter.update(0);
    expect(filters.map(({ sample }) => sample.mean())).toEqual(repeat(12, (k) => 3 * k));
  });

  it('changes states in place if it has a clone, and is refused as the plain model is if not', () => {
    const inPlace = 'transition(state, t, rng) { state.x += 1; return state; },';
    const model = compileFilterModel(
      fromText(filterText(`${inPlace} clone: (state) => ({ ...state })`)),
      strict,
    )();
    expect(smc.particleFilter(model, { seed: 1 }).run([null, null]).sample.mean('x')).toBeCloseTo(2, 0.5);
    expectError(
      () => smc.particleFilter(compileFilterModel(fromText(filterText(inPlace)))()).run([1]),
      'MUTATED_STATE',
      /clone/,
    );
  });

  it('resumes from a snapshot with the same bits', () => {
    const start = () => smc.particleFilter(compileFilterModel(walk, strict)({ sd: 0.5 }), { seed: 1 });
    const [first, second] = [start(), start()];
    first.run([[1], [3]]);
    smc.restoreSnapshot(second, smc.saveSnapshot(first));
    expect(second.run([[2], [0]]).logZ).toBe(first.run([[2], [0]]).logZ);
  });

  it.each([
    ['a negative sd in a draw', 'transition: ({ x }, t, rng) => ({ x: rng.normal(0, t < 2 ? 1 : x) })'],
    [
      'a rare one, that follows from a draw',
      'transition: ({ x }, t, rng) => ({ x: rng.normal(0, 3 + rng.normal()) })',
    ],
    ['a negative sd in a density', 'logLikelihood: (y, { x }) => lib.normalLogPdf(y, 0, x)'],
    ['one that all particles share', 'logLikelihood: (y) => lib.normalLogPdf(0, 0, -y)'],
    ['one whose result is not used', 'logLikelihood: (y, { x }) => (lib.normalLogPdf(y, 0, x), 0)'],
    ['a NaN density', 'logLikelihood: (y, { x }) => Math.log(x)'],
    ['an infinite density', 'logLikelihood: (y, { x }) => Math.exp(1e4 * x)'],
    ['a NaN field', 'transition: ({ x }) => ({ x: Math.sqrt(x) })'],
    ['a NaN state', 'initial: () => 1, transition: (x, t) => Math.sqrt(1 - t), logLikelihood: () => 0'],
    ['an index out of range', 'logLikelihood: (y, { x }, t) => data.ys[t] * x'],
    ['a fixed one', 'logLikelihood: (y, { x }) => data.ys[0] * x + data.ys[1] * x + data.ys[2] * x'],
    ['a row out of range', 'transition: ({ x }, t) => ({ x: x + data.rows[t][0] })'],
    [
      'an endless loop but for a bad index',
      'logLikelihood(y, { x }) { let k = 0; while (data.rows[k][0] !== 9) k++; return x; }',
    ],
    [
      'an endless loop but for a bad draw',
      'transition({ x }, t, rng) { while (!(x > 9)) x = rng.normal(NaN); return { x }; }',
    ],
    ['a forgotten input', 'transition: ({ x }, t, rng, input) => ({ x: x + input.push })'],
    ['a forgotten return', 'logLikelihood(y, { x }) { if (x > 0) return 0; }'],
    [
      "the user's own error",
      'transition({ x }) { if (x > 2) throw new RangeError(`Too far.`); return { x }; }',
    ],
    [
      'trials that are not whole',
      'transition: ({ x }, t, rng) => ({ x: lib.binomial({ trials: x, probability: 0.5 }).sample(rng) })',
    ],
    [
      'a misspelt parameter',
      'transition: ({ x }, t, rng) => ({ x: lib.student({ df: 3, sd: 2 }).sample(rng) })',
    ],
    ['a bad look-ahead', 'logLookAhead: (y, { x }) => Math.log(x)'],
    [
      'a bad proposal',
      'logTransition: () => 0, proposal: { sample: (state) => state, logPdf: ({ x }) => Math.log(x) }',
    ],
    [
      'a bad transition density',
      'logTransition: ({ x }) => Math.log(x), proposal: { sample: (state) => state, logPdf: () => 0 }',
    ],
  ])('gives the error of the plain model for %s', (_, members) => {
    const factory = fromText(filterText(members));
    const data = { ys: [1, 2], rows: [[1], [2]] };
    const [compiled, plain] = [compileFilterModel(factory, strict)(data), factory(data, smc)].map((model) =>
      failureOf(() => smc.particleFilter(model, { particles: 5000, seed: 1 }).run([1, 2, 3])),
    );
    expect(compiled).toEqual(plain);
  });

  it('keeps a state with a missing number, as the plain model does, unless it is strict', () => {
    const factory = fromText(
      filterText('transition: (state, t) => ({ x: data[t] }), logLikelihood: () => 0'),
    );
    const run = (options) => smc.particleFilter(compileFilterModel(factory, options)([1, 2])).run([1, 2]);
    expect(run({}).sample.values[0]).toEqual({ x: undefined });
    expectError(() => run(strict), 'INVALID_MODEL', /at step 2.*NOT_COMPILED/);
  });

  it('does not ask the likelihood about a proposal that is impossible', () => {
    const members = `logTransition: ({ x }) => (x > 0 ? -x : -Infinity),
      logLikelihood(y, { x }) { while (!(x > 1)) x *= 2; return 0; },
      proposal: { sample: (state, y, t, rng) => ({ x: rng.normal(1, 3) }), logPdf: ({ x }) => lib.normalLogPdf(x, 1, 3) }`;
    const model = compileFilterModel(fromText(filterText(members)), strict)();
    expectUnbiasedZ(
      repeat(50, (seed) => smc.particleFilter(model, { particles: 100, seed }).run([0]).logZ),
      0,
      0.03,
    );
  });

  it.each([
    [
      'a state that grows',
      'initial: () => [0], transition: (path, t) => [...path, t], logLikelihood: () => 0',
      /differ from those that initial gives/,
    ],
    [
      'a null in a state',
      'initial: () => ({ x: 0, name: null }), transition: (state) => state',
      /not made of numbers/,
    ],
    [
      'a variable that a callback changes',
      'logLikelihood(y, { x }) { data.seen = y; return 0; }',
      /a change to the data/,
    ],
    [
      'fields that change their order',
      'initial: () => ({ x: 1, z: 2 }), transition: ({ x, z }) => ({ z, x }), logLikelihood: (y, state) => Object.values(state)[0]',
      /whose order/,
    ],
    [
      'observations that turn out not to fit',
      'logLikelihood: (y, { x }) => (y.toFixed ? x : 0)',
      /a property of something/,
    ],
  ])('runs plainly, and warns, with %s', (_, members, pattern) => {
    drawAsPlainCodeDoes();
    const factory = fromText(filterText(members));
    const [compiled, plain] = [compileFilterModel(factory)({}), factory({}, smc)].map((model) =>
      smc.particleFilter(model, { seed: 1 }).run([1, 2]),
    );
    expect(compiled.logZ).toBeCloseTo(plain.logZ, 10);
    expect(compiled.warnings.at(-1)).toEqual({
      code: 'NOT_COMPILED',
      message: expect.stringMatching(pattern),
    });
    expectError(
      () => smc.particleFilter(compileFilterModel(factory, strict)({})).run([1]),
      'INVALID_MODEL',
      pattern,
    );
  });

  it('uses a callback that replaces one of its own, and warns', () => {
    const model = compileFilterModel(fromText(filterText('')))();
    expect(codes(smc.particleFilter({ ...model }).run([1]))).toEqual([]);
    const result = smc.particleFilter({ ...model, logLikelihood: () => -7 }).run([1]);
    expect([result.logZ, codes(result)]).toEqual([-7, ['NOT_COMPILED']]);
  });

  it('passes the warning on through the learners', () => {
    const build = compileFilterModel(fromText(filterText('logTransition: () => [0].sort()[0]')));
    const [prior, filter] = [
      smc.normal({ mean: 0, sd: 1 }),
      (_, options) => smc.particleFilter(build(), options),
    ];
    const short = { particles: 5, iterations: 4, burnIn: 0, seed: 1 };
    expect(codes(smc.pmmh({ prior, filter }, [1], short))).toContain('NOT_COMPILED');
    expect(codes(smc.particleGibbs({ prior, model: build, logInitial: () => 0 }, [1], short))).toContain(
      'NOT_COMPILED',
    );
    expect(codes(smc.smcSquared({ prior, filter }, { particles: 5, seed: 1 }).run([1]))).toContain(
      'NOT_COMPILED',
    );
  });

  it('refuses what is no factory', () => {
    expectError(() => compileFilterModel({}), 'INVALID_MODEL', /factory of compileFilterModel/);
    expectError(() => compileFilterModel(walk, { strikt: true }), 'INVALID_OPTION', /strikt/);
    expectError(() => compileFilterModel(() => undefined)(), 'INVALID_MODEL', /must return the model/);
    expectError(() => compileFilterModel(walk.bind(null), strict), 'INVALID_MODEL', /bound function/);
  });
});

describe('a compiled sampler model', () => {
  const ys = [1.2, 0.4, 0.9, 1.7];
  const prior = { mean: 0, sd: 2 };
  /** The evidence of normal data with a normal mean, one prediction at a time. */
  const exact = ys.reduce(
    ({ mean, variance, logZ }, y) => ({
      logZ: logZ + smc.normalLogPdf(y, mean, Math.sqrt(variance + 1)),
      mean: mean + (variance / (variance + 1)) * (y - mean),
      variance: variance / (variance + 1),
    }),
    { mean: 0, variance: 4, logZ: 0 },
  );
  const whole = compileSamplerModel(
    ({ ys, prior }, { normal, normalLogPdf }) => ({
      prior: normal(prior),
      logLikelihood: (mean) => ys.reduce((sum, y) => sum + normalLogPdf(y, mean, 1), 0),
    }),
    strict,
  )({ ys, prior });
  const oneByOne = compileSamplerModel(
    (prior, { normal, normalLogPdf }) => ({
      prior: normal(prior),
      logLikelihood: ({ y }, mean, t, shift) => normalLogPdf(y, mean + t * shift, 1),
    }),
    strict,
  )(prior);
  const shifts = [0.5, -1, 2, 0.3];
  const control = smc.resample({ when: smc.every(1) });

  it.each([
    ['temperedSampler', (seed) => smc.temperedSampler(whole, { particles: 300, seed })],
    ['populationMonteCarlo', (seed) => smc.populationMonteCarlo(whole, { particles: 300, steps: 3, seed })],
    [
      'sequentialBayes',
      (seed) =>
        smc.sequentialBayes(oneByOne, { particles: 300, seed, control }).run(
          ys.map((y, k) => ({ y: y + (k + 1) * shifts[k] })),
          shifts,
        ),
    ],
  ])('gives the evidence in %s', (name, run) => {
    const results = repeat(30, run);
    expectUnbiasedZ(
      results.map(({ logZ }) => logZ),
      exact.logZ,
      0.02,
    );
    expectMean(
      results.map(({ sample }) => sample.mean()),
      exact.mean,
      0.01,
    );
    if (name !== 'populationMonteCarlo') expect(results[0].history.at(-1).divergences).toBeLessThan(30);
  });

  it('takes a score or a cost', () => {
    const rare = compileSamplerModel(
      (_, { iid, normal }) => ({
        prior: iid(normal({ mean: 0, sd: 1 }), 2),
        score: ([a, b]) => (a + b) * Math.SQRT1_2,
      }),
      strict,
    )();
    const runs = repeat(
      20,
      (seed) => smc.rareEventSampler(rare, { threshold: 3, particles: 500, seed }).logZ,
    );
    expectUnbiasedZ(runs, Math.log(0.0013498980316301), 0.05);
    const bowl = compileSamplerModel(
      (centre, { uniform }) => ({
        prior: uniform({ low: -5, high: 5 }),
        cost: (x) => (x < 0 ? Infinity : (x - centre) ** 2),
      }),
      strict,
    );
    expect(smc.annealingOptimizer(bowl(1.5), { seed: 1, particles: 200 }).best).toBeCloseTo(1.5, 3);
  });

  it('compiles its prior, with the gradient that the library gives', () => {
    const model = compileSamplerModel(
      (_, { independent, iid, gamma, beta, student, mixture, normal, poisson }) => ({
        prior: independent({
          a: gamma({ shape: 2, rate: 3 }),
          b: iid(student({ df: 4 }), 20),
          c: beta({ alpha: 2, beta: 5 }),
          d: mixture({ components: [normal({ mean: 0, sd: 1 }), normal({ mean: 3, sd: 2 })] }),
          e: poisson({ mean: 3 }),
        }),
        logLikelihood: () => 0,
      }),
      strict,
    )();
    const rng = smc.createRng(1);
    const states = repeat(10, () => model.prior.sample(rng));
    expectAgreement(model, [...states, { ...states[0], a: -1 }], { path: 'prior.logPdf' });
    gradientsAt(model, states, 'prior.logPdf').forEach((found, i) => {
      const known = Object.values(model.prior.gradLogPdf(states[i])).flat().slice(0, -1);
      known.forEach((slope, k) => expect(found[k]).toBeCloseTo(slope, 9));
    });
  });

  it('takes a prior that does not compile, from the library or from its values', () => {
    const build = compileSamplerModel(
      (given, { dirichlet }) => ({
        prior: given ?? dirichlet({ concentration: [1, 1, 1] }),
        logLikelihood: (p) => 2 * Math.log(p[0]) + Math.log(p[1]),
      }),
      strict,
    );
    for (const model of [build(), build(smc.dirichlet({ concentration: [1, 1, 1] }))])
      expectUnbiasedZ(
        repeat(10, (seed) => smc.temperedSampler(model, { particles: 300, seed }).logZ),
        Math.log(1 / 30),
        0.03,
      );
  });
});
