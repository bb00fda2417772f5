import { describe, expect, test } from 'vitest';
import {
  combineControls,
  injectParticles,
  kldSampling,
  normal,
  normalLogPdf,
  partialRejectionControl,
  particleFilter,
  pathSmoother,
  pmmh,
  randomWalk,
  resample,
  resampleMove,
  restoreSnapshot,
  saveSnapshot,
  smc,
} from '../../src';
import { drivenModel } from '../support/driven';
import { expectError } from '../support/errors';
import { repeat } from '../support/statistics';

const walk = {
  initial: (rng) => rng.uniform(-50, 50),
  transition: (x, _t, rng) => rng.normal(x, 0.1),
  logLikelihood: (y, x) => normalLogPdf(y, x, 1),
};
const kidnapped = repeat(27, (k) => (k < 20 ? 3 : 40));
const codes = ({ warnings }) => warnings?.map(({ code }) => code);

describe('kldSampling', () => {
  function sizeFor(bins, options = {}) {
    let drawn = 0;
    const model = { ...walk, initial: () => drawn++ % bins };
    const control = kldSampling({ bins: { value: 1 }, minParticles: 10, ...options });
    return particleFilter(model, { particles: 5000, seed: 1, control }).update(0).size;
  }

  test('draws the chi-squared quantile over twice the tolerance, within its limits', () => {
    // With 49 degrees of freedom, the quantiles at 0.99 and 0.95 are 74.919 and 66.339.
    expect(sizeFor(50) / (74.919 / 0.02)).toBeCloseTo(1, 2);
    expect(sizeFor(50, { tolerance: 0.05, confidence: 0.95 }) / (66.339 / 0.1)).toBeCloseTo(1, 2);
    expect([sizeFor(1), sizeFor(500), sizeFor(500, { maxParticles: 7000 })]).toEqual([10, 5000, 7000]);
  });

  test('refuses limits in the wrong order', () => {
    const options = { bins: { x: 1 }, minParticles: 9, maxParticles: 8 };
    expectError(() => kldSampling(options), 'INVALID_OPTION', /minParticles/);
  });
});

describe('injectParticles', () => {
  test('replaces the share that the two averages give', () => {
    const control = injectParticles({ fastRate: 0.75, slowRate: 0.4, threshold: 0.9, maxShare: 1 });
    const model = { ...walk, logLikelihood: (y) => Math.log(y) - 2000 };
    const { history } = particleFilter(model, { seed: 1, control }).run([8, 8, 1, null, 1, 1]);
    // After the third observation the averages are 2.75 and 5.2, and after the fifth 1.4375 and 3.52.
    const expected = [undefined, undefined, undefined, 412, undefined, 546];
    expect(history.map(({ injected }) => injected)).toEqual(expected);
  });

  test('changes nothing until the likelihood falls, and then finds the state and warns', () => {
    const control = combineControls(injectParticles(), resample());
    const [plain, injecting] = [undefined, control].map((control) =>
      particleFilter(walk, { seed: 1, control }).run(kidnapped),
    );
    expect(injecting.history.slice(0, 23)).toEqual(plain.history.slice(0, 23));
    expect(plain.sample.mean()).toBeLessThan(10);
    expect(Math.abs(injecting.sample.mean() - 40)).toBeLessThan(1);
    expect(codes(injecting.history[23])).toContain('PARTICLES_INJECTED');
  });

  test('resumes from a snapshot at any step, beside kldSampling', () => {
    const from = (rng, y) => rng.normal(y, 2);
    const control = combineControls(
      injectParticles({ from }),
      kldSampling({ bins: { value: 1 }, minParticles: 50 }),
    );
    const make = () => particleFilter(walk, { seed: 1, control, keepHistory: true });
    let resumed = make();
    for (const y of kidnapped) {
      resumed.update(y);
      resumed = restoreSnapshot(make(), saveSnapshot(resumed));
    }
    expect(resumed.history).toEqual(make().run(kidnapped).history);
    expect(resumed.history.some(({ injected }) => injected > 0)).toBe(true);
  });

  test('is refused where particles need a past, and learners warn of it', () => {
    const control = injectParticles();
    for (const run of [
      () => pathSmoother(walk, { control }).update(0),
      () => particleFilter(drivenModel(), { control, rejuvenation: resampleMove(randomWalk()) }).update(0, 1),
      () => particleFilter(walk, { control: combineControls(control, partialRejectionControl()) }).update(0),
      () =>
        smc(
          { initial: () => ({ state: 0, logWeight: 0 }), extend: () => ({ state: 0, logWeight: 0 }) },
          { steps: 1, control },
        ),
    ])
      expectError(run, 'INVALID_OPTION', /no past/);
    const filter = (_, options) => particleFilter(walk, { ...options, control: combineControls(control) });
    const chain = pmmh({ prior: normal({ mean: 0, sd: 1 }), filter }, [0], {
      iterations: 5,
      particles: 5,
      seed: 1,
    });
    expect(codes(chain)).toContain('BIASED_LIKELIHOOD');
  });

  test('a bad draw names its cause, and the filter can go on', () => {
    let state = NaN;
    const filter = particleFilter(walk, { seed: 1, control: injectParticles({ from: () => state }) });
    expectError(() => filter.run(kidnapped), 'INVALID_MODEL', /step 24.*from gave NaN/);
    state = 40;
    expect(filter.update(40).injected).toBeGreaterThan(0);
    expectError(() => injectParticles({ slowRate: 0.95 }), 'INVALID_OPTION', /slowRate.*below fastRate/);
  });
});

describe("a row's warnings", () => {
  test('are those of its own step, however many came before', () => {
    const model = { ...walk, transition: (_x, _t, rng) => rng.normal(), logLikelihood: (y, x) => y * x };
    const filter = particleFilter(model, { particles: 100, seed: 1 });
    filter.run(repeat(25, () => 1000));
    expect(filter.update(0)).not.toHaveProperty('warnings');
    expect(filter.update(1000).warnings).toEqual([
      { code: 'WEIGHT_COLLAPSE', message: expect.stringContaining('at step 27') },
    ]);
  });

  test("give way to a summary's field of that name", () => {
    const filter = particleFilter(walk, { seed: 1, summarize: () => ({ warnings: 3 }) });
    expect(filter.update(1000).warnings).toBe(3);
    expect(codes(filter)).toEqual(['WEIGHT_COLLAPSE']);
  });
});
