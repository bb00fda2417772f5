// Usage: node --max-old-space-size=MB memory.mjs CASE=SIZE... It prints what each case returns, or its error, as JSON.
import { inspect } from 'node:util';
import * as smc from 'sequential-monte-carlo';

const level = {
  initial: { mean: 0, covariance: 1 },
  transition: 1,
  transitionCovariance: 1,
  observation: 1,
  observationCovariance: 1,
};
const switching = {
  initial: [0.5, 0.5],
  transition: [
    [0.9, 0.1],
    [0.2, 0.8],
  ],
  logLikelihood: (y, state) => -((y - state) ** 2),
};
const walk = {
  initial: (rng) => rng.normal(),
  transition: (x, t, rng) => rng.normal(x),
  logTransition: (x, previous) => smc.normalLogPdf(x, previous, 1),
  logLikelihood: (y, x) => smc.normalLogPdf(y, x, 1),
};
const pairs = {
  initial: (rng) => ({ a: rng.normal(), b: rng.normal() }),
  transition: ({ a, b }, t, rng) => ({ a: rng.normal(a), b }),
  logLikelihood: (y, { a }) => smc.normalLogPdf(y, a, 1),
};
const path = {
  initial: () => ({ state: 0, logWeight: 0 }),
  extend: (x, t, rng) => ({ state: x, logWeight: 0.01 * rng.normal() }),
};
const prior = smc.independent({ m: smc.normal({ mean: 0, sd: 1 }) });
const few = { particles: 10, seed: 1 };
const zeros = (length) => new Uint8Array(length);
const holding = (particles, initial) => smc.particleFilter({ ...walk, initial }, { particles, seed: 1 });
const reopened = (make) => smc.restoreSnapshot(make(), smc.saveSnapshot(make()));

function outcomeOf(work) {
  try {
    return work();
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
}

const cases = {
  steps: (steps) => smc.smc(path, { ...few, steps }).t,
  keepSamples: (steps) => smc.smc(path, { ...few, steps, keepSamples: true }).t,
  filterRun: (size) => smc.particleFilter(walk, few).run(zeros(size)).t,
  forecast: (size) => smc.particleFilter(walk, few).forecast(size).length,
  forecastOfPairs: (size) => smc.particleFilter(pairs).forecast(size).length,
  kalmanForecast: (size) => smc.kalmanFilter(level).forecast(size).length,
  backwardSmoother: (size) => smc.backwardSmoother(walk, few).run(zeros(size)).t,
  keepPaths: (iterations) =>
    smc.particleGibbs({ prior, model: () => walk, updateParameters: (_, old) => old }, zeros(100), {
      iterations,
      particles: 2,
      burnIn: 0,
      keepPaths: true,
    }).chains[0].length,
  smcSquared(particles) {
    const filter = (_, options) => smc.particleFilter(walk, options);
    return smc.smcSquared({ prior, filter }, { particles, seed: 1, sweeps: 1 }).run([1, 2]).sample.size;
  },
  saveLinks(size) {
    let first = null;
    for (let k = 1; k <= size; k++) first = { k, next: first };
    return reopened(() => holding(1, () => first)).sample.values[0].k;
  },
  saveArrays: (size) =>
    reopened(() => holding(size, (rng) => new Array(1000).fill(rng.normal()))).sample.size,

  /** Its length is not known beforehand, so it is refused on the way. */
  updates(width) {
    const summarize = () => ({ wide: new Array(width).fill(0.5) });
    const filter = smc.particleFilter(walk, { ...few, keepHistory: true, summarize });
    const refusal = outcomeOf(() => {
      for (;;) filter.update(0);
    });
    return { refusal, isWhole: filter.t > 0 && filter.history.at(-1).t === filter.t };
  },
  longKalman(size) {
    const result = smc.kalmanFilter(level).run(zeros(size));
    const [history, smoothed] = [() => result.history, () => result.smooth()].map(outcomeOf);
    return { t: result.t, history, smoothed, printed: inspect(result) };
  },
  markovUpdates(size) {
    const filter = smc.hiddenMarkovFilter(switching);
    const before = process.memoryUsage().arrayBuffers;
    while (filter.t < size) filter.update(filter.t % 2);
    return {
      t: filter.t,
      mebibytesOutsideHeap: Math.max(0, process.memoryUsage().arrayBuffers - before) >> 20,
    };
  },
  longMarkov(size) {
    const result = smc.hiddenMarkovFilter(switching).run(zeros(size));
    return { path: result.mostLikelyPath().length, smoothed: outcomeOf(() => result.smooth()) };
  },
  wideChain(iterations) {
    const names = Array.from({ length: 20 }, (_, k) => [`m${k}`, smc.normal({ mean: 0, sd: 1 })]);
    const problem = {
      prior: smc.independent(Object.fromEntries(names)),
      filter: () => ({ run: () => ({ logZ: 0 }) }),
    };
    const result = smc.pmmh(problem, [1], { iterations, burnIn: 0, chains: 1, seed: 1 });
    return { size: result.sample.size, chains: outcomeOf(() => result.chains) };
  },
  saveText(mebibytes) {
    const text = 'x'.repeat(2 ** 20);
    return smc.saveSnapshot(holding(mebibytes, () => text)).length >> 20;
  },
  saveBuffers(mebibytes) {
    const { buffer } = new Uint8Array(2 ** 21);
    return smc.saveSnapshot(holding(mebibytes / 2, () => new Uint8Array(buffer))).length >> 20;
  },
};

const asked = process.argv.slice(2).map((text) => text.split('='));
const outcomes = asked.map(([name, size]) => [name, outcomeOf(() => cases[name](Number(size)))]);
console.log(JSON.stringify(Object.fromEntries(outcomes)));
