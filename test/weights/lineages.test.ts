import { describe, expect, it } from 'vitest';
import {
  abcSampler,
  createRng,
  every,
  multinomial,
  normal,
  particleFilter,
  pathSmoother,
  quasiParticleFilter,
  randomWalk,
  resample,
  restoreSnapshot,
  sampleFromJson,
  saveSnapshot,
  smc,
  stratified,
  systematic,
  temperedSampler,
} from '../../src';
import { estimateLogZ, estimateMean, studentWidening } from '../../src/weights/errors/standard-errors';
import { expectCoverage } from '../importance/coverage';
import { posteriors } from '../samplers/posteriors';
import { drivenSeries } from '../support/default-errors';
import { drivenModel } from '../support/driven';
import { flows, nileBatchModel, nileModel } from '../support/nile';
import { repeat } from '../support/statistics';

const always = resample({ when: every(1) });
const familiesOf = ({ sample }) => sample.lineage.families;

function expectRefusal({ standardError, warnings }, code, reason) {
  expect([standardError, warnings]).toEqual([undefined, [{ code, message: expect.stringMatching(reason) }]]);
}

describe('families under systematic resampling', () => {
  // Each particle holds its founder's place. That never fades, so the first families are kept throughout.
  it.each(['columns', 'objects'])('are those of the true ancestors, with their gains, in %s', (form) => {
    const rng = createRng(`families in ${form}`);
    for (const particles of [2, 31, 33, ...repeat(6, () => 40 + rng.integer(900)), 20_011]) {
      // The dead fill whole tiles of the largest population.
      const isDead = (founder) => founder > 0.2 * particles && founder < 0.7 * particles;
      const logWeightOf = (founder, own) => (isDead(founder) ? -Infinity : own.normal(0, 0.7));
      let next = 0;
      const model = {
        columns: {
          columns: ['founder'],
          initial: (_, { founder }) => founder.forEach((_, i) => (founder[i] = next++)),
          extend: (out, { founder }, _t, own) => founder.forEach((f, i) => (out[i] = logWeightOf(f, own))),
        },
        objects: {
          initial: () => ({ state: { founder: next++ }, logWeight: 0 }),
          extend: (state, _t, own) => ({ state, logWeight: logWeightOf(state.founder, own) }),
        },
      }[form];
      const { samples } = smc(model, { particles, steps: 4, control: always, keepSamples: true, seed: rng });
      const cohorts = samples.map((sample) => familiesOf({ sample })?.cohort);
      const { length } = cohorts[3].ends;
      const familyOf = ({ founder }) => Math.ceil(((founder + 1) * length) / particles) - 1;
      const gains = new Array(length).fill(0);
      for (const { values, weights } of samples.slice(0, 3))
        values.forEach((state, i) => (gains[familyOf(state)] += weights[i] - 1 / particles));
      const members = samples[3].values.map(familyOf);
      expect(cohorts[3].ends).toEqual(repeat(length, (k) => members.filter((own) => own <= k).length));
      expect(cohorts[3].gains).toEqual(gains.map((gain) => expect.closeTo(gain, 10)));
    }
  });

  it('give the errors that their formulas say', () => {
    const cohort = { ends: [1, 2, 3, 4, 5, 6, 7, 8], gains: repeat(8, (k) => (k % 2 ? 0.1 : -0.1)) };
    const families = { cohort, earlier: { variance: 1, noise: 0 }, bias: 0.3 };
    const weights = new Float64Array(8).fill(1 / 8);
    const variance = 1 + 0.08 / (7 / 8);
    const scatter = Math.sqrt(variance) * studentWidening((2 * variance ** 2) / (0.0008 / (7 / 8) ** 2));
    expect(estimateLogZ(0, weights, { known: false, families }).standardError).toBeCloseTo(
      Math.hypot(scatter, scatter ** 2 / 2, 0.3),
      12,
    );
    // Leaving out any one of these values moves the mean by a seventh of the unit.
    for (const unit of [1e-200, 1, 1e200]) {
      const values = weights.map((_, k) => (k % 2 ? unit : -unit));
      const { standardError } = estimateMean(values, weights, { known: false, families });
      expect(standardError / unit).toBeCloseTo((Math.sqrt(8) / 7) * studentWidening(16), 12);
    }
  });
});

describe('standard errors under the default control', () => {
  it('cover the exact answers after families have been renewed, and match the scatter', () => {
    const { series, inputs, rows } = drivenSeries(60);
    const results = repeat(120, (seed) =>
      particleFilter(drivenModel(), { particles: 300, seed }).run(series, inputs),
    );
    expect(results.filter((result) => familiesOf(result).isRenewed).length).toBeGreaterThan(100);
    for (const [estimates, exact, cap] of [
      [results.map(({ logZEstimate }) => logZEstimate), rows[60].logZ, 0.7],
      [results.map(({ sample }) => sample.estimate()), rows[60].mean, 0.1],
    ]) {
      expectCoverage(estimates, exact);
      const errors = estimates.map(({ standardError = Infinity }) => standardError).sort((a, b) => a - b);
      const scatter = Math.hypot(...estimates.map(({ value }) => value - exact)) / Math.sqrt(120);
      expect(errors[60]).toBeLessThan(Math.min(cap, 1.6 * scatter));
      expect(errors[60]).toBeGreaterThan(0.8 * scatter);
    }
  });

  it('take no more room in a long run, and grow with it', () => {
    const filter = particleFilter(nileBatchModel, { seed: 1 });
    const after = (rounds) => {
      for (let k = 0; k < rounds; k++)
        for (const flow of k % 2 ? flows : [...flows].reverse()) filter.update(flow);
      return { bytes: saveSnapshot(filter).length, error: filter.logZEstimate.standardError };
    };
    const [early, late] = [after(2), after(18)];
    expect(late.bytes).toBeLessThan(1.05 * early.bytes);
    expect(late.error).toBeGreaterThan(2 * early.error);
    expect(filter.sample.estimate('x').standardError).toBeLessThan(10);
  });

  it('are the same after a snapshot or JSON', () => {
    const make = () => particleFilter(nileBatchModel, { seed: 2 });
    const errorsOf = ({ logZEstimate, sample }) => [logZEstimate, sample.estimate('x')];
    const whole = make().run(flows);
    expect(errorsOf(whole).map(({ standardError }) => standardError > 0)).toEqual([true, true]);
    for (const stop of [3, 31, 70]) {
      const first = make();
      first.run(flows.slice(0, stop));
      const restored = restoreSnapshot(make(), saveSnapshot(first));
      expect(errorsOf(restored.run(flows.slice(stop)))).toEqual(errorsOf(whole));
    }
    const json = () => JSON.parse(JSON.stringify(whole.sample));
    expect(sampleFromJson(json()).estimate('x').standardError).toBeCloseTo(
      errorsOf(whole)[1].standardError,
      10,
    );
    for (const damage of [
      ({ cohort }) => cohort.ends.pop(),
      ({ cohort }) => (cohort.ends[0] = 2000),
      ({ cohort }) => (cohort.gains[0] = null),
      (families) => delete families.cohort,
      (families) => (families.bias = 'NaN'),
      (families) => (families.earlier = {}),
    ]) {
      const damaged = json();
      damage(damaged.lineage.families);
      expect(() => sampleFromJson(damaged)).toThrow(/damaged/);
    }
  });

  class Private {
    #x;
    constructor(x) {
      this.#x = x;
    }
    get x() {
      return this.#x;
    }
  }

  it.each([
    ['a fixed part', (x, fixed) => ({ x, fixed })],
    ['a fixed label', (x, fixed) => ({ x, fixed: [String(fixed).slice(0, 6)] })],
    ['nothing that can be seen', (x) => new Private(x)],
  ])('are refused once a state with %s has few founders left', (_, make) => {
    const model = {
      initial: (rng) => make(nileModel.initial(rng), rng.normal()),
      transition: ({ x, fixed }, t, rng) => make(nileModel.transition(x, t, rng), fixed),
      logLikelihood: (y, { x }) => nileModel.logLikelihood(y, x),
    };
    const { logZEstimate, sample } = particleFilter(model, { particles: 200, seed: 1 }).run([
      ...flows,
      ...flows,
    ]);
    expectRefusal(logZEstimate, 'TOO_FEW_ANCESTORS', /slow to change/);
    expectRefusal(
      sample.estimate(({ x }) => x),
      'TOO_FEW_ANCESTORS',
      /slow to change/,
    );
  });

  it('are refused for a statistic of the past that lies too deep in the state to be seen', () => {
    const model = {
      initial: (rng) => ({ x: nileModel.initial(rng), past: [[[[[rng.normal()]]]]] }),
      transition: ({ x, past }, t, rng) => ({ x: nileModel.transition(x, t, rng), past }),
      logLikelihood: (y, { x }) => nileModel.logLikelihood(y, x),
    };
    const { sample } = particleFilter(model, { particles: 500, seed: 1 }).run(flows);
    expectRefusal(
      sample.estimate(({ past }) => past.flat(4)[0]),
      'TOO_FEW_ANCESTORS',
      /further back/,
    );
  });

  it('are refused for log Z after an outlier, and return for means', () => {
    const series = [...flows.slice(0, 10), 1e5, ...flows];
    const { logZEstimate, sample } = particleFilter(nileBatchModel, { seed: 1 }).run(series);
    expectRefusal(logZEstimate, 'TOO_FEW_ANCESTORS', /earlier step/);
    expect(sample.estimate('x').standardError).toBeLessThan(10);
  });

  it('are refused, with the reason, where they would not hold', () => {
    const nile = (control) => particleFilter(nileBatchModel, { particles: 200, control, seed: 1 }).run(flows);
    const inTurn = (...schemes) => ({ apply: (context) => context.resample(schemes[context.t % 2]) });
    const smoother = pathSmoother(nileModel, { particles: 500, seed: 1 });
    smoother.run(flows);
    const simulator = {
      prior: normal({ mean: 0, sd: 3 }),
      simulate: (mean, rng) => rng.normal(mean),
      distance: Math.abs,
    };
    const stuck = { particles: 300, sweeps: 1, move: randomWalk({ sd: 0.01 }), seed: 1 };
    const { model } = posteriors.normal;
    for (const [estimate, reason] of [
      [nile(resample({ scheme: stratified })).logZEstimate, /neither systematic nor multinomial/],
      [nile(inTurn(systematic, multinomial)).logZEstimate, /mixed/],
      [nile(inTurn(multinomial, systematic)).logZEstimate, /mixed/],
      [nile({ apply: (context) => context.resample(systematic, 150) }).logZEstimate, /number of particles/],
      [quasiParticleFilter(nileModel, { particles: 64, seed: 1 }).run(flows).logZEstimate, /quasi-random/],
      [smoother.paths.estimate((path) => path[1]), /whole paths/],
      [abcSampler(simulator, { particles: 200, tolerance: 0.5, seed: 1 }).sample.estimate(), /algorithm/],
      [temperedSampler(model, stuck).logZEstimate, /poor mixing/],
      [temperedSampler(model, stuck).sample.estimate(), /poor mixing/],
    ])
      expectRefusal(estimate, 'NO_SINGLE_RUN_ERROR', reason);
  });
});
