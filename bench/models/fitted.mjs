// The posteriors on which tempering from a fit is measured, as a user would write them.
import { readFileSync } from 'node:fs';
import { createRng } from 'sequential-monte-carlo';
import { compileSamplerModel } from 'sequential-monte-carlo/compile';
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
export const mixtureOfThree = {};
