import {
  kalmanFilter,
  particleFilter,
  simulate,
  toParticleModel,
  weightedSample,
} from 'sequential-monte-carlo';
import { compileFilterModel } from 'sequential-monte-carlo/compile';
import { checkAnswer } from '../harness.mjs';

export const title =
  "toParticleModel against a compiled bootstrap filter, with a sensor 100 times sharper than the state's noise: the gain is in variance of logZ x processor time";

const RUNS = 40;
const STEPS = 50;
const SD = 0.01;
/** With as few particles as the guided filter it would collapse, and flatter us. */
const BOOTSTRAP_PARTICLES = 50_000;

// x(t) = 0.9 x(t-1) + N(0, 1), and y(t) = x + bend x³ + N(0, SD²).
const common = {
  initial: { mean: 0, covariance: 1 },
  transitionCovariance: 1,
  observationCovariance: SD ** 2,
};
const linear = { ...common, transition: 0.9, observation: 1 };
const nonlinear = (bend) => ({
  ...common,
  transitionMean: ([x]) => [0.9 * x],
  observationMean: ([x]) => [x + bend * x * x * x],
});
const bootstrap = compileFilterModel(
  ({ bend, sd }, { normalLogPdf }) => ({
    initial: (rng) => rng.normal(),
    transition: (x, t, rng) => rng.normal(0.9 * x),
    logLikelihood: (y, x) => normalLogPdf(y, x + bend * x * x * x, sd),
  }),
  { strict: true },
);

/** The two filters take turns, seed by seed. A filter's time is its median. */
function compare(gaussian, bend, particles) {
  const model = toParticleModel(gaussian);
  const ys = simulate(model, { steps: STEPS, seed: 1 }).observations.flat();
  const contenders = [
    [model, particles],
    [bootstrap({ bend, sd: SD }), BOOTSTRAP_PARTICLES],
  ];
  const runs = Array.from({ length: RUNS }, (_, seed) =>
    contenders.map(([model, particles]) => {
      const start = process.cpuUsage();
      const { logZ } = particleFilter(model, { particles, seed }).run(ys);
      const { user, system } = process.cpuUsage(start);
      return { logZ, ms: (user + system) / 1000 };
    }),
  );
  const [ours, blind] = [0, 1].map((k) => {
    const sample = weightedSample(runs.map((pair) => pair[k]));
    return {
      logZ: sample.mean('logZ'),
      sd: Math.sqrt(sample.variance('logZ')),
      ms: sample.quantile(0.5, 'ms'),
    };
  });
  if (bend === 0) checkAnswer('toParticleModel', ours.logZ, kalmanFilter(linear).run(ys).logZ, ours.sd);
  else checkAnswer('toParticleModel', ours.logZ, blind.logZ + blind.sd ** 2 / 2, blind.sd);
  const gain = (blind.sd ** 2 * blind.ms) / (ours.sd ** 2 * ours.ms);
  return { sd: ours.sd, ms: ours.ms, bootstrapSd: blind.sd, bootstrapMs: blind.ms, gain };
}

export function measure({ particles = 200 }) {
  return {
    linear: compare(linear, 0, particles),
    'linear, written as functions': compare(nonlinear(0), 0, particles),
    cubic: compare(nonlinear(0.05), 0.05, particles),
  };
}
