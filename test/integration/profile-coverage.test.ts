import { test } from 'vitest';
import { createRng, independent, kalmanFilter, logNormal, maximumLikelihood, normal } from '../../src';
import { expectMean, repeat } from '../support/statistics';

// An autoregression that an input drives, seen through noise.
const inputs = repeat(30, (k) => Math.sin(k));
const truth = { gain: 1, drift: 1 };
const prior = independent({ gain: normal({ mean: 0, sd: 2 }), drift: logNormal({ meanLog: 0, sdLog: 1 }) });
const filter = ({ gain, drift }) =>
  kalmanFilter({
    initial: { mean: 0, covariance: 0 },
    transition: 0.5,
    transitionOffset: (_t, input) => gain * input,
    transitionCovariance: drift,
    observation: 1,
    observationCovariance: 0.25,
  });

test('profile intervals cover at their stated rate', () => {
  const covered = repeat(200, (seed) => {
    const rng = createRng(seed);
    let x = 0;
    const ys = inputs.map((input) => rng.normal((x = rng.normal(0.5 * x + input)), 0.5));
    const name = seed % 2 ? 'gain' : 'drift';
    const { lower, upper } = maximumLikelihood({ prior, filter }, ys, { inputs, searches: 1, seed }).profile(
      name,
      { level: 0.8 },
    );
    return Number(lower < truth[name] && truth[name] < upper);
  });
  expectMean(covered, 0.8, 0.032);
});
