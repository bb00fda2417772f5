import { describe, expect, it } from 'vitest';
import {
  conditionalSmc,
  createRng,
  every,
  kalmanFilter,
  particleFilter,
  particleGibbs,
  pmmh,
  resample,
  sequentialBayes,
  smcSquared,
} from '../../src';
import {
  FORMS,
  inputs,
  KINDS,
  level,
  linearInitial,
  linearSystem,
  observations,
  PRIOR,
  prior,
  systemAt,
} from '../support/driven';
import {
  drawExactPath,
  gridPosterior,
  logNormal,
  misfits,
  pathMisfits,
  smoothed,
} from '../support/driven-exact';
import { expectWithinError, repeat } from '../support/statistics';
import { expectExactRuns, expectNoMisfit } from '../driven/fit';

const posterior = gridPosterior();
// Moves follow resampling, and go back over the earlier steps. They are tuned from the population, which
// gives a bias of order 1 / particles: so they act once, and there are more particles than runs.
const control = resample({ when: every(4) });

function expectChains({ sample }, maxError) {
  for (const k of [0, 1])
    expectWithinError(
      sample.estimate((theta) => misfits(theta, posterior)[k]),
      0,
      maxError,
      `misfit ${k}`,
    );
}

function expectLearned(make, exact, maxErrors) {
  const runs = repeat(30, (seed) => {
    const { logZ, sample, history } = make(seed).run(observations, inputs);
    // Moves that misread the past could be refused, and leave the answer right.
    expect(history[4].acceptanceRate).toBeGreaterThan(0.25);
    return { logZ, misfits: sample.mean((theta) => misfits(theta, exact)) };
  });
  expectExactRuns(runs, exact.logZ, maxErrors);
}

/** Given the path, theta is the coefficient of a regression. */
function updateParameters(states, _theta, rng) {
  const path = states.map(level);
  let precision = PRIOR.sd ** -2;
  let sum = PRIOR.mean * precision;
  const add = (response, regressor, sd) => {
    precision += (regressor / sd) ** 2;
    sum += (response * regressor) / sd ** 2;
  };
  observations.forEach((y, k) => {
    const { slope, drift, push, stateSd, gain, offset, bias, noiseSd } = systemAt(k + 1, inputs[k]);
    add(path[k + 1] - slope * path[k] - drift, push, stateSd);
    if (y !== null) add(y - gain * path[k + 1] - offset, bias, noiseSd);
  });
  return rng.normal(sum / precision, precision ** -0.5);
}

describe.each(FORMS)('a model driven by t and input, %s', (_, inForm, stateOf) => {
  it.each([
    ['bootstrap', true],
    ['bootstrap', false],
    ['guided', true],
    ['guided', false],
  ])('keeps its smoothing law under conditional SMC: %s, ancestor sampling %s', (kind, ancestorSampling) => {
    const model = inForm(KINDS[kind]());
    const rng = createRng(1);
    const sweeps = repeat(1000, () => {
      const reference = drawExactPath(rng).map(stateOf);
      return conditionalSmc(model, observations, {
        reference,
        inputs,
        particles: 5,
        ancestorSampling,
        seed: rng,
      });
    });
    expectNoMisfit(
      sweeps.map(({ path }) => pathMisfits(path.map(level))),
      0.022,
    );
    // A kernel that never moves would pass too.
    expect(sweeps.reduce((sum, { updateRate }) => sum + updateRate, 0) / sweeps.length).toBeGreaterThan(0.15);
  });

  const chains = { inputs, chains: 2, iterations: 1000, burnIn: 100, seed: 1 };

  it.each([
    ['logInitial', { logInitial: () => 0 }],
    ['updateParameters', { updateParameters }],
  ])('is learned by particle Gibbs with %s', (_, own) => {
    const model = (theta) => inForm(KINDS.guided(theta));
    expectChains(particleGibbs({ prior, model, ...own }, observations, { ...chains, particles: 8 }), 0.055);
  });

  const problem = { prior, filter: (theta, options) => particleFilter(inForm(KINDS.guided(theta)), options) };

  it('is learned by PMMH', () => {
    expectChains(pmmh(problem, observations, { ...chains, particles: 20 }), 0.075);
  });

  it('is learned by SMC²', () => {
    const options = { particles: 100, innerParticles: 10, sweeps: 1, minAcceptanceRate: 0, control };
    expectLearned((seed) => smcSquared(problem, { ...options, seed }), posterior, {
      z: 0.045,
      misfit: 0.045,
    });
  });
});

it('SMC² learns a Kalman model driven by t and input', () => {
  const filter = (theta) => kalmanFilter({ initial: linearInitial, ...linearSystem(theta) });
  const make = (seed) => smcSquared({ prior, filter }, { particles: 100, sweeps: 1, control, seed });
  expectLearned(make, posterior, { z: 0.045, misfit: 0.045 });
});

describe('sequential Bayes learns from a likelihood driven by t and input', () => {
  // The observations' part of the model, with the states taken as known.
  const logLikelihood = (y, theta, t, input) => {
    const { gain, offset, bias, noiseSd } = systemAt(t, input);
    return logNormal(y, gain * smoothed[t].mean + offset + theta * bias, noiseSd ** 2);
  };
  const batchLogLikelihood = (out, y, thetas, t, input) =>
    thetas.forEach((theta, i) => (out[i] = logLikelihood(y, theta, t, input)));
  const exact = gridPosterior((theta) =>
    observations.reduce((sum, y, k) => sum + (y === null ? 0 : logLikelihood(y, theta, k + 1, inputs[k])), 0),
  );

  it.each([
    ['per particle', { prior, logLikelihood }],
    ['in batch form', { prior, batchLogLikelihood }],
  ])('%s', (_, model) => {
    const make = (seed) => sequentialBayes(model, { particles: 500, control, seed });
    expectLearned(make, exact, { z: 0.015, misfit: 0.015 });
  });
});
