import * as smc from '../../src';

const standard = smc.normal({ mean: 0, sd: 1 });
const prior = smc.independent({ a: standard, z: smc.iid(standard, 2) });
const logLikelihood = ({ a }) => smc.normalLogPdf(1, a, 1);
const walk = {
  initial: (rng) => rng.normal(),
  transition: (x, _t, rng) => rng.normal(x),
  logTransition: (x, previous) => smc.normalLogPdf(x, previous, 1),
  logLikelihood: (y, x) => (y > 100 ? -Infinity : smc.normalLogPdf(y, x, 1)),
};
const system = { transition: 1, transitionCovariance: 1, observation: 1, observationCovariance: 1 };
const initial = { mean: 0, covariance: 1 };
const target = { logTarget: (x) => -x * x, proposal: standard };
const few = { particles: 60, seed: 1 };
const ys = [0.5, null, -1];

const scored = (sd) =>
  smc.leaveOneOut(smc.importanceSampler(target, few), {
    observations: [0.5, -1, 6],
    logLikelihood: (y, x) => smc.normalLogPdf(y, x, sd),
  });

/** One result of each kind. */
export const RESULTS = {
  filter: () =>
    smc
      .particleFilter(walk, {
        ...few,
        keepSamples: true,
        control: smc.resample({ scheme: smc.multinomial, when: smc.every(2) }),
      })
      .run(ys),
  extinct: () => smc.particleFilter(walk, { ...few, onExtinction: 'stop' }).run([0, 101]),
  tempered: () => smc.temperedSampler({ prior, logLikelihood }, few),
  importance: () => smc.importanceSampler(target, few),
  adaptive: () => smc.adaptiveImportanceSampler(target, few),
  laplace: () => smc.laplaceApproximation({ logTarget: target.logTarget, start: 1 }),
  replicate: () =>
    smc.replicate((seed) => smc.importanceSampler(target, { ...few, seed }), { runs: 3, seed: 1 }),
  leaveOneOut: () => scored(1),
  comparison: () => smc.compareLeaveOneOut(scored(1), scored(2)),
  kalman: () => smc.kalmanFilter({ initial, ...system }).run(ys),
  mixture: () =>
    smc
      .mixtureKalmanFilter(
        { initial, regimes: [0.5, 0.5].map((probability) => ({ ...system, probability })) },
        { ...few, particles: 4 },
      )
      .run(ys),
  backward() {
    const smoother = smc.backwardSmoother(walk, { ...few, particles: 20 });
    smoother.run(ys);
    return smoother.drawPaths();
  },
  chains: () =>
    smc.pmmh({ prior, filter: (_, options) => smc.particleFilter(walk, options) }, ys, {
      ...few,
      particles: 5,
      chains: 2,
      iterations: 30,
    }),
};
