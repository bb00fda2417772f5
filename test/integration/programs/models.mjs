// Models for the tests of threads, queues and restarts.
import { threadId } from 'node:worker_threads';
import * as library from 'sequential-monte-carlo';
import { compileFilterModel, compileSamplerModel } from 'sequential-monte-carlo/compile';

const { normalLogPdf, particleFilter } = library;

export const series = Array.from({ length: 40 }, (_, t) => (t % 9 === 8 ? null : 3 * Math.sin(t / 4) + 0.1));

export const walk = {
  initial: (rng) => rng.normal(),
  transition: (x, _t, rng) => rng.normal(x),
  // Far particles die, so that blocks are packed too.
  logLikelihood: (y, x) => (Math.abs(y - x) > 3 ? -Infinity : normalLogPdf(y, x, 1)),
};

export const batchWalk = {
  columns: ['x', 'v'],
  initial: ({ x }, rng) => rng.fillNormal(x),
  transition: ({ x, v }, _t, rng) => library.vectorAddScaled(x, 1, rng.fillNormal(v), x),
  logLikelihood: (out, y, { x }) => x.forEach((value, i) => (out[i] = walk.logLikelihood(y, value))),
};

/** Misbehaves at step 5 on workers only. The main thread dawdles there, so that a worker is sure to get a block. */
function faulty(fault) {
  return {
    ...batchWalk,
    transition(columns, t, rng) {
      if (t === 5 && threadId === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
      if (t === 5 && threadId !== 0) {
        if (fault === 'exit') process.exit(7);
        throw new Error('a worker stumbled');
      }
      batchWalk.transition(columns, t, rng);
    },
  };
}

const regime = { transition: 0.9, observation: 1, observationCovariance: 1, probability: 0.5 };
const switching = {
  initial: { mean: 0, covariance: 1 },
  regimes: [0.25, 4].map((transitionCovariance) => ({ ...regime, transitionCovariance })),
};
const posterior = {
  prior: library.independent({
    mean: library.normal({ mean: 0, sd: 5 }),
    sd: library.gamma({ shape: 2, rate: 1 }),
  }),
  logLikelihood: ({ mean, sd }) => [1, 2, 4].reduce((sum, y) => sum + normalLogPdf(y, mean, sd), 0),
};

const counts = compileFilterModel(
  (_, { poisson, normalLogPdf }) => ({
    initial: () => ({ count: 20, path: [0, 0] }),
    transition: ({ count, path }, _t, rng) => ({
      count: poisson({ mean: 10 + 0.7 * count }).sample(rng),
      path: [path[1], rng.normal(path[1])],
    }),
    logLikelihood: (y, { count, path }) =>
      count > 45 ? -Infinity : normalLogPdf(y, path[1] + count / 30, 1),
  }),
  { strict: true },
);
const line = compileSamplerModel(
  (ys, { iid, normal, studentLogPdf }) => ({
    prior: iid(normal({ mean: 0, sd: 3 }), 2),
    logLikelihood: ([level, slope]) =>
      ys.reduce((sum, y, t) => sum + studentLogPdf(y, 4, level + slope * t, 1), 0),
  }),
  { strict: true },
);

/** A threshold of 1 makes it inject often. */
function tracking(model, bins, options, from) {
  const injection = library.injectParticles({ from, threshold: 1 });
  const control = library.combineControls(injection, library.kldSampling({ bins, tolerance: 0.005 }));
  return particleFilter(model, { ...options, control });
}

const builders = {
  tracking: (options) => tracking(walk, { value: 0.5 }, options, (rng, y) => rng.normal(y)),
  compiledTracking: (options) => tracking(counts(), { 'path[1]': 0.5 }, options),
  compiledFilter: (options) => particleFilter(counts(), options),
  compiledQuasi: ({ particles, seed }) => library.quasiParticleFilter(counts(), { particles, seed }),
  quasi: ({ particles, seed }) => library.quasiParticleFilter(walk, { particles, seed }),
  compiledSampler: (options) => library.temperedSampler.start(line([1, 2, 4, 4]), options),
  fromFit: (options) =>
    library.temperedSampler.start(line([1, 2, 4, 4]), {
      ...options,
      from: 'fit',
      schedule: [0.5, 1],
      moveWhen: 'always',
    }),
  mixtureKalman: (options) => library.mixtureKalmanFilter(switching, options),
  recordIndicator: (options) =>
    library.mixtureKalmanFilter(
      {
        initial: { mean: 0, covariance: 1, indicator: { scales: [1, 1], isWild: false } },
        transition: 1,
        transitionCovariance: 1,
        observation: 1,
        observationCovariance: 1,
        angles: { state: [0], observation: [0] },
        sampleIndicator(system, { scales }, _t, rng) {
          system.observationCovariance[0][0] *= scales[1];
          return { scales: [0.5 + rng.uniform(), scales[0]], isWild: rng.uniform() < 0.1 };
        },
        logWeight: ({ isWild }, previous) => (isWild && previous.isWild ? -Infinity : 0),
      },
      options,
    ),
  keepDistinct: ({ particles, seed }) =>
    library.mixtureKalmanFilter(switching, { particles, seed, lag: 1, keepDistinct: true }),
  tempered: (options) => library.temperedSampler.start(posterior, options),
  hamiltonian: ({ seed }) =>
    library.temperedSampler.start(
      {
        prior: library.iid(library.normal({ mean: 0, sd: 1 }), 12),
        logLikelihood: (x) => x.reduce((sum, mean) => sum - (1 - mean) ** 2, 0),
        gradLogLikelihood: (x) => x.map((mean) => 2 * (1 - mean)),
      },
      { particles: 700, seed },
    ),
  fewSurvivors: (options) =>
    library.temperedSampler.start(
      { prior: library.normal({ mean: 0, sd: 1 }), logLikelihood: (x) => (x > 2 ? -x : -Infinity) },
      options,
    ),
  wasteFree: ({ particles, seed }) =>
    library.temperedSampler.start(posterior, { particles, seed, wasteFree: true, chains: 600 }),
  walk: (options) => particleFilter(walk, options),
  batchWalk: (options) => particleFilter(batchWalk, options),
  objects: (options) => particleFilter({ ...walk, initial: () => ({}) }, options),
  throws: (options) => particleFilter(faulty('throw'), options),
  exits: (options) => particleFilter(faulty('exit'), options),
};

export class Reading {
  constructor(tenths) {
    this.tenths = tenths;
  }
  get value() {
    return this.tenths / 10;
  }
}

/** It dawdles on the main thread, so that a worker is sure to get a block. */
function reading(read) {
  return {
    ...batchWalk,
    logLikelihood(out, y, columns) {
      if (threadId === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      batchWalk.logLikelihood(out, read(y), columns);
    },
  };
}

export default function build(data) {
  const { model, control = 'resample', particles = 3000, seed = 1 } = data;
  if (model === 'changesData') {
    data.scale = Math.sqrt(data.scale);
    return particleFilter(
      reading((y) => y / data.scale),
      { particles, seed },
    );
  }
  if (model === 'readsField')
    return particleFilter(
      reading((y) => y.tenths / 10),
      { particles, seed },
    );
  if (model === 'readsGetter')
    return particleFilter(
      reading((y) => y.value ?? 0),
      { particles, seed },
    );
  if (model === 'dataHasGetter') return particleFilter(walk, { particles, seed: data.reading.value ?? 0 });
  return builders[model]({ particles, seed, control: library[control]() });
}
