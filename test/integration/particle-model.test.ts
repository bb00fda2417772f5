import { expect, test } from 'vitest';
import { backwardSmoother, particleFilter, particleGibbs, pmmh, toParticleModel } from '../../src';
import { inputs, linearInitial, linearSystem, observations, prior, systemAt, THETA } from '../support/driven';
import { gridPosterior, pathMisfits } from '../support/driven-exact';
import { expectMean, expectWithinError, repeat } from '../support/statistics';

const linear = (theta) => toParticleModel({ initial: linearInitial, ...linearSystem(theta) });

/** The same model, which must now be linearised. */
function asFunctions(theta) {
  const { transitionCovariance, observationCovariance } = linearSystem(theta);
  return toParticleModel({
    initial: linearInitial,
    transitionMean([x], t, input: number) {
      const { slope, drift, push } = systemAt(t, input);
      return slope * x + drift + theta * push;
    },
    observationMean([x], t, input) {
      const { gain, offset, bias } = systemAt(t, input);
      return gain * x + offset + theta * bias;
    },
    transitionCovariance,
    observationCovariance,
  });
}

test('backwardSmoother draws paths from the exact law', () => {
  const misfits = repeat(40, (seed) => {
    const smoother = backwardSmoother(asFunctions(THETA), { particles: 200, seed });
    smoother.run(observations, inputs);
    const { paths, warnings } = smoother.drawPaths();
    expect(warnings).toEqual([]);
    return paths.mean((path) => pathMisfits(path.flat()));
  });
  for (let k = 0; k < 4; k++)
    expectMean(
      misfits.map((row) => row[k]),
      0,
      0.015,
    );
});

const options = { inputs, chains: 2, iterations: 1000, particles: 8, seed: 1 };

test('pmmh finds the exact posterior', () => {
  const filter = (theta, settings) => particleFilter(linear(theta), settings);
  const { sample } = pmmh({ prior, filter }, observations, options);
  expectWithinError(sample.estimate(), gridPosterior().mean, 0.05);
});

test('particleGibbs finds the exact posterior', () => {
  const { sample } = particleGibbs({ prior, model: asFunctions, logInitial: () => 0 }, observations, options);
  expectWithinError(sample.estimate(), gridPosterior().mean, 0.05);
});
