// Work on which compiling could lose to plain code: large shared values, data with gaps, and a fallback.
import { compileFilterModel, compileSamplerModel } from '../../dist/compile/index.mjs';
import * as smc from '../../dist/index.mjs';

const rng = smc.createRng(1);
const list = (length, entry) => Array.from({ length }, (_, k) => entry(k));
const prior = smc.independent({ sd: smc.gamma({ shape: 2, rate: 2 }) });
const series = (length) => list(length, () => rng.normal(0, 1.5));

function learning(table, run) {
  const factory = ({ sd, table }, { normalLogPdf }) => ({
    initial: (rng) => rng.normal(0, 1),
    transition: (x, t, rng) => rng.normal(0.9 * x + table[t][0], 0.5),
    logLikelihood: (y, x, t) => normalLogPdf(y, x + table[t][1], sd),
  });
  const work = (maker) => {
    const model = maker(factory);
    const filter = ({ sd }, options) =>
      smc.particleFilter(model({ sd, table }), { ...options, particles: 100 });
    return (seed) => run({ prior, filter }, seed);
  };
  return { compile: compileFilterModel, work };
}

function sequential(factory, observations) {
  const work = (maker) => {
    const model = maker(factory);
    return (seed) => smc.sequentialBayes(model(), { particles: 1000, seed }).run(observations);
  };
  return { compile: compileSamplerModel, work };
}

const tableOf = (rows, columns) => list(rows, () => list(columns, () => rng.normal(0, 0.1)));
const [short, long] = [series(50), series(100)];
const records = list(150, () =>
  Object.fromEntries(list(10, (k) => [`f${k}`, rng.uniform() < 0.3 ? null : rng.normal(1, 1)])),
);

export const againstPlain = {
  'smcSquared with a shared table of 10,000 by 2': learning(tableOf(10_000, 2), (model, seed) =>
    smc.smcSquared(model, { particles: 500, seed }).run(short),
  ),
  'pmmh with a grid of 316 by 316': learning(tableOf(316, 316), (model, seed) =>
    smc.pmmh(model, long, { iterations: 100, chains: 1, seed }),
  ),
  'sequentialBayes on ten nullable fields': sequential(
    (_, { normal, normalLogPdf }) => ({
      prior: normal({ mean: 0, sd: 3 }),
      logLikelihood: (y, mean) =>
        Object.values(y).reduce((sum, own) => (own === null ? sum : sum + normalLogPdf(own, mean, 1)), 0),
    }),
    records,
  ),
  'sequentialBayes on a likelihood that falls back': sequential(
    (_, { normal, normalLogPdf }) => ({
      prior: normal({ mean: 0, sd: 3 }),
      logLikelihood: (y, mean) => normalLogPdf(y.value, mean, y.unit.length),
    }),
    series(300).map((value) => ({ value, unit: 'cm' })),
  ),
};
