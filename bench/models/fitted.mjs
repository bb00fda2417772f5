// The posteriors on which tempering from a fit is measured, as a user would write them.
import { readFileSync } from 'node:fs';
import { createRng } from 'sequential-monte-carlo';
import { compileSamplerModel } from 'sequential-monte-carlo/compile';
import { nativeBackend } from 'sequential-monte-carlo/native';
import { plainLogistic, simulateRows } from './logistic.mjs';
import { compiledGroups } from './posteriors.mjs';

const reference = JSON.parse(readFileSync(new URL('reference-posteriors.json', import.meta.url), 'utf8'));

const regression = ({ x, y, sd }, { halfNormal, iid, independent, normal, normalLogPdf }) => ({
  prior: independent({ b: iid(normal({ mean: 0, sd }), x[0].length), sigma: halfNormal({ sd: 10 }) }),
  logLikelihood({ b, sigma }) {
    let sum = 0;
    for (let i = 0; i < y.length; i++) {
      let mean = 0;
      for (let k = 0; k < b.length; k++) mean += x[i][k] * b[k];
      sum += normalLogPdf(y[i], mean, sigma);
    }
    return sum;
  },
});

/** Any two columns have a correlation of 0.8. */
function correlatedColumns(rows, columns) {
  const rng = createRng('correlated');
  const b = Array.from({ length: columns }, () => rng.normal());
  const x = Array.from({ length: rows }, () => rng.normal(0, 2)).map((shared) =>
    b.map(() => rng.normal(shared)),
  );
  return { x, y: x.map((row) => row.reduce((sum, entry, k) => sum + entry * b[k], rng.normal())) };
}

function linear({ x, y }, sd) {
  const values = { x, y, sd };
  return { kind: 'linear', values, compile: (options) => compileSamplerModel(regression, options)(values) };
}

function logistic(rows, columns) {
  const { factory, values } = plainLogistic(simulateRows(rows, columns));
  return { kind: 'logistic', values, compile: (options) => compileSamplerModel(factory, options)(values) };
}

export const problems = {
  logistic768x9: logistic(768, 9),
  logistic208x61: logistic(208, 61),
  groups: { kind: 'groups', values: reference.groups, compile: compiledGroups },
  sharpRegression: linear(reference.sharpRegression, 10),
  trendOnYears: linear(reference.trendOnYears, 100),
  linear5000x25: linear(correlatedColumns(5000, 25), 10),
};

/** The model of examples/models/normal-mixture.ts, with four components and so 24 modes. */
export function mixturePosterior() {
  const rng = createRng('mixture');
  const y = Array.from({ length: 100 }, (_, i) => rng.normal(3 * (i % 4) - 3, 0.55));
  const [low, high] = [Math.min(...y), Math.max(...y)];
  const model = compileSamplerModel(
    ({ y, middle, range }, { dirichlet, gamma, iid, independent, logSumExp, normal, normalLogPdf }) => ({
      prior: independent({
        means: iid(normal({ mean: middle, sd: range }), 4),
        precisions: iid(gamma({ shape: 2, rate: 0.02 * range ** 2 }), 4),
        weights: dirichlet({ concentration: [1, 1, 1, 1] }),
      }),
      logLikelihood({ means, precisions, weights }) {
        let sum = 0;
        for (let i = 0; i < y.length; i++)
          sum += logSumExp(
            means.map(
              (mean, j) => Math.log(weights[j]) + normalLogPdf(y[i], mean, 1 / Math.sqrt(precisions[j])),
            ),
          );
        return sum;
      },
    }),
    { strict: true, backend: nativeBackend() },
  )({ y, middle: (low + high) / 2, range: high - low });
  // There is no exact answer, so a run of 4,000 particles from the prior stands in.
  return { model, exactLogZ: () => -258.36 };
}
