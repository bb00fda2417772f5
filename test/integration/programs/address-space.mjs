// Prints, as JSON, the answers of runs that each want a WebAssembly memory of their own.
import * as smc from 'sequential-monte-carlo';
import { compileFilterModel } from 'sequential-monte-carlo/compile';
import { withThreads } from 'sequential-monte-carlo/threads';
import build, { series } from './models.mjs';

const tempered = smc.temperedSampler(
  {
    prior: smc.independent(
      Object.fromEntries([...'abcdef'].map((name) => [name, smc.normal({ mean: 0, sd: 1 })])),
    ),
    logLikelihood: (x) => -Object.values(x).reduce((sum, entry) => sum + entry * entry, 0),
  },
  { particles: 300, seed: 1 },
);
const level = { transition: 1, observation: 1, observationCovariance: 1, probability: 0.5 };
const regimes = [0.1, 2].map((transitionCovariance) => ({ ...level, transitionCovariance }));
const mixture = smc
  .mixtureKalmanFilter({ initial: { mean: 0, covariance: 1 }, regimes }, { particles: 100, seed: 1 })
  .run([1, 2, 1, 3, 2]);
const walk = compileFilterModel(() => ({
  initial: (rng) => rng.normal(),
  transition: (x, t, rng) => rng.normal(x),
  logLikelihood: (y, x) => -((y - x) ** 2),
}));
const compiled = smc.particleFilter(walk({}), { particles: 500, seed: 1 }).run([1, 2]);

const data = { model: 'walk' };
const module = new URL('./models.mjs', import.meta.url);
const bits = ({ logZ, sample }) => JSON.stringify([logZ, sample.values, Array.from(sample.weights)]);
const threaded = await withThreads({ module, threads: 2, data }, (filter) => bits(filter.run(series)));

console.log(
  JSON.stringify({
    logZ: [tempered.logZ, mixture.logZ],
    warnings: compiled.warnings.map(({ message }) => message),
    threadsAgree: threaded === bits((await build(data)).run(series)),
  }),
);
