// Every kind of run that can be saved. The stored snapshots were made from these, so leave them as they are.
import * as smc from '../../src';
import { finiteBatchModel, finiteModel } from '../support/finite-state';
import { flows, nileBatchModel, nileModel } from '../support/nile';
import { repeat } from '../support/statistics';

const series = flows.slice(0, 12);
const common = { particles: 16, seed: 'stored' };
const level = {
  initial: { mean: 1000, covariance: 1e6 },
  transition: 1,
  observation: 1,
  observationCovariance: 15099,
};
const { initial, ...system } = level;
const regimes = [100, 10_000].map((transitionCovariance) => ({
  ...system,
  transitionCovariance,
  probability: 0.5,
}));
const prior = smc.independent({ sd: smc.gamma({ shape: 2, rate: 0.05 }) });
const modelOf = ({ sd }) => ({
  ...nileModel,
  transition: (x, _t, rng) => rng.normal(x, sd),
  logTransition: (x, previous) => smc.normalLogPdf(x, previous, sd),
});
const learning = { prior, filter: (parameters, options) => smc.particleFilter(modelOf(parameters), options) };
const chains = { particles: 4, seed: 'stored', chains: 2, iterations: 6, burnIn: 2 };
const standard = smc.normal({ mean: 0, sd: 1 });
const bayes = { prior, logLikelihood: ({ sd }) => smc.normalLogPdf(30, sd, 0.1) };
const always = smc.every(1);

/** `begin` goes part of the way, and `end` goes on from there and gives some numbers. */
const filter = (make, read = (done) => [done.logZ]) => ({
  make,
  begin: (fresh) => fresh.run(series.slice(0, 6)),
  end: (resumed) => (resumed.run(series.slice(6)), read(resumed)),
});
const run = (make, read = (result) => [result.logZ]) => ({
  make,
  begin: (fresh) => [fresh.step(), fresh.step()],
  end: (resumed) => read(resumed.finish()),
});
const meanSd = ({ sample }) => [sample.mean('sd')];

export const cases = {
  smc: run(() =>
    smc.smc.start(finiteModel, { ...common, steps: 6, control: smc.rejectionControl({ when: always }) }),
  ),
  'particle-filter': filter(
    () =>
      smc.particleFilter(nileModel, {
        ...common,
        keepHistory: true,
        errorLag: 3,
        control: smc.resample({ scheme: smc.multinomial }),
      }),
    ({ logZ, history }) => [logZ, history[0].ess],
  ),
  'batch-filter': filter(() =>
    smc.particleFilter(nileBatchModel, {
      ...common,
      control: smc.combineControls(smc.pruneEnrich(), smc.partialRejectionControl({ when: smc.every(4) })),
    }),
  ),
  'resample-move': filter(() =>
    smc.particleFilter(nileModel, { ...common, rejuvenation: smc.resampleMove(smc.randomWalk()) }),
  ),
  kalman: filter(
    () => smc.kalmanFilter({ ...level, transitionCovariance: 1469.1 }, { keepHistory: true }),
    (done) => [done.logZ, done.smooth()[0].mean[0]],
  ),
  'mixture-kalman': filter(() =>
    smc.mixtureKalmanFilter(
      { initial, regimes },
      { ...common, lag: 2, control: smc.partialRejectionControl({ when: smc.every(4) }) },
    ),
  ),
  'path-smoother': filter(
    () => smc.pathSmoother(nileModel, common),
    (done) => [done.smoothed(1).mean()],
  ),
  'fixed-lag-smoother': filter(
    () => smc.fixedLagSmoother(nileModel, { ...common, lag: 8 }),
    (done) => [done.lagged.mean()],
  ),
  'backward-smoother': filter(
    () => smc.backwardSmoother(nileModel, common),
    (done) => [done.drawPaths().smoothed(1).mean()],
  ),
  'additive-smoother': filter(
    () => smc.additiveSmoother(nileModel, { ...common, term: (x) => x }),
    (done) => [done.expectedSum],
  ),
  'sequential-bayes': filter(() =>
    smc.sequentialBayes({ prior, logLikelihood: (y, { sd }) => smc.normalLogPdf(y, 1100, sd) }, common),
  ),
  'smc-squared': filter(() => smc.smcSquared(learning, { ...common, particles: 6, innerParticles: 4 })),
  'smc-sampler': run(() =>
    smc.smcSampler.start(
      { initial: standard, logTarget: (x, t) => -0.5 * (1 + t) * x * x },
      { ...common, steps: 5 },
    ),
  ),
  tempered: run(
    () => smc.temperedSampler.start(bayes, common),
    ({ logZ, pathSamplingLogZ }) => [logZ, pathSamplingLogZ],
  ),
  'annealed-importance': run(() =>
    smc.annealedImportanceSampler.start(bayes, { ...common, schedule: [0.001, 0.01, 0.1, 1] }),
  ),
  'population-monte-carlo': run(() =>
    smc.populationMonteCarlo.start(
      { prior: standard, logLikelihood: (x) => -x * x },
      { ...common, steps: 4 },
    ),
  ),
  'rare-event': run(() =>
    smc.rareEventSampler.start({ prior: standard, score: (x) => x }, { ...common, threshold: 3 }),
  ),
  optimizer: run(
    () =>
      smc.annealingOptimizer.start(
        { prior: standard, cost: (x) => x * x },
        { ...common, schedule: [1, 2, 4, 8] },
      ),
    ({ logZ, best }) => [logZ, best],
  ),
  pmmh: run(() => smc.pmmh.start(learning, series, chains), meanSd),
  'particle-gibbs': run(
    () => smc.particleGibbs.start({ prior, model: modelOf, logInitial: () => 0 }, series, chains),
    meanSd,
  ),
};

const replaying = { ...common, control: smc.rejectionControl({ when: smc.every(3) }) };
const narrowing = { initial: standard, logTarget: (x, t) => -0.5 * (1 + t) * x * x };
const shrink = smc.kernelPair({
  sample: (x, _t, rng) => rng.normal(0.8 * x, 0.4),
  logForward: (x, previous) => smc.normalLogPdf(x, 0.8 * previous, 0.4),
  logBackward: (previous, x) => smc.normalLogPdf(previous, 0.9 * x, 0.4),
});
const mixed = smc.mixKernels(
  { probability: 0.5, kernel: shrink },
  { probability: 0.5, kernel: smc.mcmcKernel(smc.randomWalk()) },
);
const target = { logTarget: (x) => -x * x, proposal: standard };
const oneStep = (make) => ({ ...run(make), begin: (fresh) => fresh.step() });
const pastBurnIn = (make, read) => ({ ...run(make, read), begin: (fresh) => repeat(5, () => fresh.step()) });
const [levelColumn] = nileBatchModel.columns;
const movableBatch = {
  ...nileBatchModel,
  logTransition: (out, now, previous) =>
    out.forEach((_, i) => (out[i] = smc.normalLogPdf(now[levelColumn][i], previous[levelColumn][i], 38.3))),
  logLookAhead: (out, y, previous) =>
    out.forEach((_, i) => (out[i] = smc.normalLogPdf(y, previous[levelColumn][i], 200))),
};

/** The remaining kinds, and those whose past steps are replayed or that carry more columns. */
export const furtherCases = {
  sis: run(() => smc.sis.start(finiteBatchModel, { ...common, steps: 5, keepSamples: true })),
  importance: oneStep(() => smc.importanceSampler.start(target, common)),
  'mixture-importance': oneStep(() =>
    smc.mixtureImportanceSampler.start(
      { ...target, proposal: smc.defensiveMixture({ proposal: standard, fallback: smc.student({ df: 3 }) }) },
      common,
    ),
  ),
  conditional: run(
    () => smc.conditionalSmc.start(modelOf({ sd: 38 }), series, { ...common, reference: [1000, ...series] }),
    ({ path }) => [path[1]],
  ),
  'auxiliary-replayed': filter(() =>
    smc.particleFilter(
      { ...nileModel, logLookAhead: (y, x) => smc.normalLogPdf(y, x, 200) },
      { ...replaying, keepHistory: true },
    ),
  ),
  'batch-resample-move-replayed': filter(() =>
    smc.particleFilter(movableBatch, { ...replaying, rejuvenation: smc.resampleMove(smc.randomWalk()) }),
  ),
  'kernel-sampler-replayed': run(() =>
    smc.smcSampler.start(
      {
        ...narrowing,
        kernel: mixed,
        support: { kind: 'real' },
        logLookAhead: (x) => -0.2 * x * x,
        path: { position: (t) => t, derivative: (x) => -0.5 * x * x },
      },
      { ...replaying, steps: 5, move: smc.randomWalk(), sweeps: 2 },
    ),
  ),
  'tempered-replayed': run(() =>
    smc.temperedSampler.start(
      { prior: standard, logLikelihood: (x) => -x * x },
      { ...replaying, schedule: [0.2, 0.4, 0.6, 0.8, 1], sweeps: 2, keepSamples: true },
    ),
  ),
  'waste-free': run(() => smc.temperedSampler.start(bayes, { ...common, particles: 32, wasteFree: true })),
  'sequential-bayes-replayed': filter(() =>
    smc.sequentialBayes(
      {
        prior: smc.normal({ mean: 1100, sd: 100 }),
        logLikelihood: (y, mean) => smc.normalLogPdf(y, mean, 150),
      },
      { ...replaying, sweeps: 1 },
    ),
  ),
  'population-monte-carlo-replayed': run(() =>
    smc.populationMonteCarlo.start(
      { prior: standard, logLikelihood: (x) => -x * x },
      { ...replaying, steps: 5 },
    ),
  ),
  'hypothesis-kalman-replayed': filter(() =>
    smc.mixtureKalmanFilter(
      {
        initial,
        regimes: () =>
          [100, 10_000].map((transitionCovariance, r) => ({
            ...system,
            transitionCovariance,
            logWeight: (previous) => Math.log(previous === r ? 0.8 : 0.2),
          })),
      },
      replaying,
    ),
  ),
  'sampled-kalman-replayed': filter(() =>
    smc.mixtureKalmanFilter(
      {
        ...level,
        transitionCovariance: 1469.1,
        sampleIndicator: (own, _previous, _t, rng) => (own.transitionCovariance[0][0] *= 2 * rng.uniform()),
      },
      replaying,
    ),
  ),
  'smc-squared-of-kalman': filter(() =>
    smc.smcSquared(
      { prior, filter: ({ sd }) => smc.kalmanFilter({ ...level, transitionCovariance: sd * sd }) },
      { ...common, particles: 6, keepHistory: true, control: smc.resample({ when: smc.every(2) }) },
    ),
  ),
  'own-control': filter(() =>
    smc.particleFilter(nileModel, {
      ...common,
      keepHistory: true,
      control: {
        apply(context) {
          context.memory = { trail: (context.memory?.trail ?? 0) + 1 };
          context.report({ calls: context.memory.trail });
          context.resample(smc.systematic);
        },
      },
    }),
  ),
  'pmmh-kept': pastBurnIn(() => smc.pmmh.start(learning, series, chains), meanSd),
  'particle-gibbs-kept': pastBurnIn(
    () =>
      smc.particleGibbs.start({ prior, model: modelOf, logInitial: () => 0 }, series, {
        ...chains,
        keepPaths: true,
      }),
    ({ paths }) => [paths.values[0][1]],
  ),
};

/** All that a user can read of a run that has just been opened. It finishes a run, to reach its history. */
export function contentsOf(opened) {
  const { t, logZ, seed, warnings, sample, mean, covariance } = opened;
  const now = { t, logZ, seed, warnings, mean, covariance, ...contentsOfSample(sample) };
  if (opened.finish === undefined) {
    const past = opened.smoothed && contentsOfSample(opened.smoothed(t - 3));
    // The releases that stored the fixtures showed no innovations.
    const history = opened.history?.map(({ innovation, normalizedInnovationSquared, ...row }) => row);
    return { ...now, history, past, expectedSum: opened.expectedSum };
  }
  const left = [...opened].length;
  const { history = [], samples = [], chains = [], paths } = opened.finish();
  const before = (list) => list.slice(0, Math.max(0, list.length - left));
  return {
    ...now,
    history: before(history),
    samples: before(samples).map(contentsOfSample),
    chains: chains.map(before),
    firstPath: paths?.values[0],
  };
}

function contentsOfSample(sample) {
  return sample && { values: sample.values, logWeights: Array.from(sample.logWeights), ess: sample.ess };
}

/** JSON has no infinities. */
export const asJson = (value) =>
  JSON.stringify(value, (_, entry) => (typeof entry === 'number' && !isFinite(entry) ? `${entry}` : entry));
