import { describe, expect, test } from 'vitest';
import { combineControls, injectParticles, kldSampling, particleFilter, resample } from '../../src';
import { drivenModel, FORMS, INITIAL, inputs, KINDS, observations, systemAt, THETA } from '../support/driven';
import { exactLogZ, logNormal, mixtureOf } from '../support/driven-exact';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

test('kldSampling keeps Z unbiased with very few particles', () => {
  const control = kldSampling({ bins: { value: 1 }, minParticles: 2, maxParticles: 12, tolerance: 0.7 });
  const runs = repeat(2000, (seed) =>
    particleFilter(drivenModel(), { particles: 5, seed, control }).run(observations, inputs),
  );
  expect(new Set(runs.flatMap(({ history }) => history.map(({ size }) => size))).size).toBeGreaterThan(3);
  expectUnbiasedZ(
    runs.map(({ logZ }) => logZ),
    exactLogZ,
    0.03,
  );
});

describe('injectParticles', () => {
  const series = [4, 0, null, -4.9, 6, -3.4];

  /** Kalman's recursion for each history of jumps, when the state jumps before step k + 1 with chance `shares[k]`. */
  function exactWithJumps(shares, lawAfter) {
    let parts = [{ logMass: 0, mean: INITIAL.mean, variance: INITIAL.sd ** 2 }];
    series.forEach((y, k) => {
      const { slope, drift, push, stateSd, gain, offset, bias, noiseSd } = systemAt(k + 1, inputs[k]);
      const jump = { logMass: mixtureOf(parts).logZ + Math.log(shares[k]), ...lawAfter(k) };
      const stays = parts.map((part) => ({ ...part, logMass: part.logMass + Math.log1p(-shares[k]) }));
      parts = (shares[k] > 0 ? [...stays, jump] : parts).map((part) => {
        const mean = slope * part.mean + drift + THETA * push;
        const variance = slope ** 2 * part.variance + stateSd ** 2;
        if (y === null) return { ...part, mean, variance };
        const error = y - gain * mean - offset - THETA * bias;
        const total = gain ** 2 * variance + noiseSd ** 2;
        return {
          logMass: part.logMass + logNormal(error, 0, total),
          mean: mean + (gain * variance * error) / total,
          variance: (variance * noiseSd ** 2) / total,
        };
      });
    });
    return mixtureOf(parts).logZ;
  }

  describe.each(FORMS)('%s', (_name, inForm, stateOf) => {
    test.each([
      ['initial', 'bootstrap', undefined, () => ({ mean: INITIAL.mean, variance: INITIAL.sd ** 2 })],
      [
        'a distribution',
        'guided',
        { sample: (rng) => stateOf(rng.normal(2, 1)) },
        () => ({ mean: 2, variance: 1 }),
      ],
      [
        'the observation',
        'auxiliary',
        (rng, y, t, input) => stateOf(rng.normal(y - t + input, 1)),
        (t) => ({ mean: series[t - 1] - t + inputs[t - 1], variance: 1 }),
      ],
    ])('from %s, logZ is that of the model with jumps (%s)', (_source, kind, from, lawAfter) => {
      const control = combineControls(injectParticles({ from, threshold: 1 }), resample());
      const errors = repeat(64, (seed) => {
        const filter = particleFilter(inForm(KINDS[kind]()), { particles: 1000, seed, control });
        const { logZ, history } = filter.run(series, inputs);
        const shares = history.map(({ injected = 0 }) => injected / 1000);
        expect(shares.map((share) => share > 0)).toEqual([false, false, true, false, false, true]);
        expect(
          Math.abs(
            exactWithJumps(shares, lawAfter) -
              exactWithJumps(
                shares.map(() => 0),
                lawAfter,
              ),
          ),
        ).toBeGreaterThan(0.25);
        return logZ - exactWithJumps(shares, lawAfter);
      });
      expectMean(errors, 0, 0.04);
    });
  });
});
