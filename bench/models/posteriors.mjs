// Posteriors whose evidence is known. reference-posteriors.json holds simulated data, with evidence by quadrature.
import { readFileSync } from 'node:fs';
import {
  createRng,
  dirichlet,
  gamma,
  iid,
  independent,
  logGamma,
  logNormal,
  logSumExp,
  normal,
  normalLogPdf,
  student,
} from 'sequential-monte-carlo';
import { compileSamplerModel } from 'sequential-monte-carlo/compile';
import { hierarchy, overScale, regression } from './linear-posteriors.mjs';

const reference = JSON.parse(readFileSync(new URL('reference-posteriors.json', import.meta.url), 'utf8'));
const rng = createRng('posteriors');
const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const normals = (sd, count) => iid(normal({ mean: 0, sd }), count);
const known = (model, logZ) => ({ ...model, exactLogZ: () => logZ });

function simulate(count, rowAt, b, noise) {
  const x = list(count, rowAt);
  return { x, y: x.map((row) => rng.normal(sum(row.map((entry, k) => entry * b[k])), noise)) };
}

/** Given its first values, an autoregression is a regression on its own past. */
function autoregression(b, level) {
  const series = b.map(() => level);
  for (let t = 0; t < 100; t++)
    series.push(level + rng.normal(sum(b.map((entry, k) => entry * (series.at(-1 - k) - level))), 0.5));
  const y = series.slice(b.length);
  return { x: y.map((_, t) => [1, ...b.map((_, k) => series[t + b.length - 1 - k])]), y };
}

function grouped(groups, each, tau) {
  const effects = list(groups, () => rng.normal(1, tau));
  const group = list(groups * each, (i) => i % groups);
  const x = group.map(() => rng.normal());
  return { group, x, y: group.map((g, i) => rng.normal(effects[g] + 0.5 * x[i], 0.8)) };
}

/** The likelihood is N(x; 1, S), with S[i][j] = rho^|i - j|. */
export function gaussian(d) {
  const { rho, priorSd, logZ } = reference.gaussian;
  const rest = 1 - rho * rho;
  const constant = -0.5 * (d * Math.log(2 * Math.PI) + (d - 1) * Math.log(rest));
  const shock = (x, k) => x[k] - 1 - rho * (x[k - 1] - 1);
  const logLikelihood = (x) => {
    let squares = (x[0] - 1) ** 2;
    for (let k = 1; k < d; k++) squares += shock(x, k) ** 2 / rest;
    return constant - squares / 2;
  };
  const gradLogLikelihood = (x) =>
    x.map(
      (_, k) => (k === 0 ? 1 - x[0] : -shock(x, k) / rest) + (k + 1 < d ? (rho * shock(x, k + 1)) / rest : 0),
    );
  return known({ prior: normals(priorSd, d), logLikelihood, gradLogLikelihood }, logZ[d]);
}

/** A normalised density, reached from a prior that it replaces. */
function towards(prior, logDensity) {
  return known({ prior, logLikelihood: (x) => logDensity(x) - prior.logPdf(x) }, 0);
}

/** Neal's funnel. */
function funnel(d) {
  return towards(normals(3, d), (x) => {
    let squares = 0;
    for (let k = 1; k < d; k++) squares += x[k] * x[k];
    const spread = squares === 0 ? 0 : squares * Math.exp(-x[0]);
    return normalLogPdf(x[0], 0, 3) - 0.5 * ((d - 1) * (Math.log(2 * Math.PI) + x[0]) + spread);
  });
}

/** The two means of an even mixture with unit noise. Swapping them gives a second mode. */
function twoMeans() {
  const y = list(40, (i) => rng.normal(i % 2 ? 2 : -1.5));
  const prior = normals(5, 2);
  const logLikelihood = ([a, b]) =>
    y.reduce((total, value) => {
      const [first, second] = [normalLogPdf(value, a, 1), normalLogPdf(value, b, 1)];
      return total + Math.max(first, second) + Math.log1p(Math.exp(-Math.abs(first - second))) - Math.LN2;
    }, 0);
  const grid = list(160, (k) => k / 10 - 8);
  const exactLogZ = () =>
    logSumExp(grid.flatMap((a) => grid.map((b) => prior.logPdf([a, b]) + logLikelihood([a, b])))) +
    Math.log(0.01);
  return { prior, logLikelihood, exactLogZ };
}

function threeModes(d) {
  const modes = [0.2, 0.4, 0.8].map((sd) => ({ sd, centre: list(d, () => rng.normal(0, 3)) }));
  const logMode = (x, { sd, centre }) =>
    x.reduce((total, value, k) => total + normalLogPdf(value, centre[k], sd), -Math.log(3));
  return towards(normals(4, d), (x) => logSumExp(modes.map((mode) => logMode(x, mode))));
}

/** Every mean has a N(0, 1) prior, and is seen as 1 with sd 0.1. */
export function manyMeans(d) {
  const logLikelihood = (x) =>
    x.reduce((total, mean) => total - 50 * (1 - mean) ** 2, d * normalLogPdf(0, 0, 0.1));
  return known({ prior: normals(1, d), logLikelihood }, d * normalLogPdf(1, 0, Math.sqrt(1.01)));
}

/** Cauchy numbers, of which the first is drawn to a narrow Cauchy peak far away. */
export function heavyTails(d) {
  const [standard, peak] = [student({ df: 1, scale: 1 }), student({ df: 1, location: 20, scale: 0.1 })];
  return known({ prior: iid(standard, d), logLikelihood: ([x]) => peak.logPdf(x) - standard.logPdf(x) }, 0);
}

function vagueCounts(d) {
  const [shape, rate, exposure] = [0.1, 0.001, 10];
  const counts = list(d, (k) => 3 + 20 * k);
  const logLikelihood = (rates) =>
    sum(counts.map((count, k) => count * Math.log(rates[k]) - exposure * rates[k]));
  const logZ = sum(
    counts.map(
      (count) =>
        shape * Math.log(rate) +
        logGamma(shape + count) -
        logGamma(shape) -
        (shape + count) * Math.log(rate + exposure),
    ),
  );
  return known({ prior: iid(gamma({ shape, rate }), d), logLikelihood }, logZ);
}

function cauchyLocation() {
  const prior = independent({
    mean: student({ df: 1, scale: 100 }),
    sd: logNormal({ meanLog: 0, sdLog: 3 }),
  });
  const y = list(30, () => rng.normal(40, 0.2));
  const logLikelihood = ({ mean, sd }) => sum(y.map((value) => normalLogPdf(value, mean, sd)));
  const means = list(600, (k) => 38.5 + k / 200);
  const overMean = (sd) =>
    logSumExp(
      means.map((mean) => student({ df: 1, scale: 100 }).logPdf(mean) + logLikelihood({ mean, sd })),
    ) - Math.log(200);
  return {
    prior,
    logLikelihood,
    exactLogZ: () => overScale(logNormal({ meanLog: 0, sdLog: 3 }), overMean, 0.05),
  };
}

function shares(counts) {
  const logBeta = (shapes) => sum(shapes.map(logGamma)) - logGamma(sum(shapes));
  const concentration = counts.map(() => 0.5);
  const logLikelihood = (w) => sum(counts.map((count, k) => count * Math.log(w[k])));
  return known(
    { prior: dirichlet({ concentration }), logLikelihood },
    logBeta(counts.map((count) => count + 0.5)) - logBeta(concentration),
  );
}

const [weak, strong] = [grouped(8, 4, 0.3), grouped(16, 8, 1)];

export const groups = known(hierarchy(reference.groups, { isCentred: false }), reference.groups.logZ);

/** The same as a user would write it: a loop over the rows, and no gradient. */
export const compiledGroups = (options = { strict: true }) =>
  compileSamplerModel(({ group, x, y }, { iid, independent, normal, normalLogPdf }) => {
    const halfNormal = {
      sample: (rng) => Math.abs(rng.normal()),
      logPdf: (value) => (value > 0 ? Math.LN2 + normalLogPdf(value, 0, 1) : -Infinity),
      support: { kind: 'interval', low: 0, high: Infinity },
    };
    const wide = normal({ mean: 0, sd: 5 });
    const z = iid(normal({ mean: 0, sd: 1 }), Math.max(...group) + 1);
    return {
      prior: independent({ mu: wide, slope: wide, tau: halfNormal, sigma: halfNormal, z }),
      logLikelihood({ mu, slope, tau, sigma, z }) {
        let sum = 0;
        for (let i = 0; i < y.length; i++)
          sum += normalLogPdf(y[i], mu + tau * z[group[i]] + slope * x[i], sigma);
        return sum;
      },
    };
  }, options)(reference.groups);

export const suite = {
  line: regression(
    simulate(20, (i) => [1, i], [2, 0.5], 1),
    10,
  ),
  sharpRegression: known(regression(reference.sharpRegression, 10), reference.sharpRegression.logZ),
  trendOnYears: known(regression(reference.trendOnYears, 100), reference.trendOnYears.logZ),
  cubic: regression(
    simulate(40, (i) => list(4, (k) => (i / 4) ** k), [1, -2, 0.5, -0.03], 0.1),
    10,
  ),
  twelveSlopes: regression(
    simulate(
      60,
      () => list(12, () => rng.normal(0, 3)),
      list(12, () => rng.normal()),
      0.3,
    ),
    5,
  ),
  autoregression1: regression(autoregression([0.9], 20), 10),
  autoregression3: regression(autoregression([1.2, -0.5, 0.2], 0), 2),
  weakCentred: hierarchy(weak, { isCentred: true }),
  weakNonCentred: hierarchy(weak, { isCentred: false }),
  strongCentred: hierarchy(strong, { isCentred: true, scale: 3 }),
  strongNonCentred: hierarchy(strong, { isCentred: false, scale: 3 }),
  twoMeans: twoMeans(),
  threeModes: threeModes(5),
  funnel5: funnel(5),
  funnel10: funnel(10),
  banana: towards(
    normals(5, 4),
    ([a, b, c, d]) =>
      normalLogPdf(a, 0, 1) +
      normalLogPdf(b, a * a, 0.1) +
      normalLogPdf(c, 0, 1) +
      normalLogPdf(d, c * c, 0.3),
  ),
  vagueRegression: regression(
    simulate(30, () => [1, rng.normal(), rng.normal()], [3, 1, -1], 0.5),
    1000,
    logNormal({ meanLog: 0, sdLog: 4 }),
  ),
  vagueCounts: vagueCounts(4),
  cauchyLocation: cauchyLocation(),
  shares: shares([40, 3, 1, 12, 200, 7]),
  gaussian10: gaussian(10),
  manyMeans: manyMeans(40),
};

/** The model alone, as a user would give it. */
export function modelOf({ prior, logLikelihood, gradLogLikelihood }, withGradient = false) {
  return withGradient ? { prior, logLikelihood, gradLogLikelihood } : { prior, logLikelihood };
}
