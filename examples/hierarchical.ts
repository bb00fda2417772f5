import { compareLeaveOneOut, leaveOneOut, posteriorPredictive } from 'sequential-monte-carlo';
import { student, studentLogPdf, temperedSampler } from 'sequential-monte-carlo';
import { compileSamplerModel, type ModelLibrary } from 'sequential-monte-carlo/compile';
import { plotPredictive } from 'sequential-monte-carlo/plot';
import { bundledFile, formatEstimate, formatNumber, option, readTable, runExample } from './support';
import { printLine, printTable, printWarnings } from './support';

// A regression with an intercept mu + tau z for each group. Its noise is Student's, which is normal if df is infinite.
// This is the non-centred form. With the intercepts themselves as parameters, under a `hierarchical` prior,
// a few groups fit as well, but 85 reach the limit on sweeps.
const regression = compileSamplerModel(
  (
    { rows, count, df }: { rows: number[][]; count: number; df: number },
    { halfNormal, iid, independent, normal, studentLogPdf }: ModelLibrary,
  ) => ({
    prior: independent({
      mu: normal({ mean: 0, sd: 5 }),
      slope: normal({ mean: 0, sd: 5 }),
      tau: halfNormal({ sd: 1 }),
      sigma: halfNormal({ sd: 1 }),
      z: iid(normal({ mean: 0, sd: 1 }), count),
    }),
    logLikelihood: ({ mu, slope, tau, sigma, z }) =>
      rows.reduce((sum, [j, x, y]) => sum + studentLogPdf(y, df, mu + tau * z[j] + slope * x, sigma), 0),
  }),
);

void runExample(
  {
    name: 'hierarchical',
    description: 'Fits two hierarchical models, checks them, and compares them in two ways.',
    particles: { default: 1000, quick: 200 },
    options: {
      groups: option.integer({ help: 'How many groups to use', default: 85, quick: 8, min: 2, max: 85 }),
    },
  },
  async ({ particles, seed, groups: count, savePlot }) => {
    const rows = readTable(bundledFile('groups.csv')).rows.filter(([group]) => group < count);
    const models = [];
    for (const [noise, df] of Object.entries({ normal: Infinity, student: 4 })) {
      const fit = temperedSampler(regression({ rows, count, df }), { from: 'fit', particles, seed });
      const meanOf = ([j, x]: number[], { mu, tau, z, slope }: (typeof fit.sample.values)[0]) =>
        mu + tau * z[j] + slope * x;

      const standard = student({ df });
      const simulations = posteriorPredictive(fit, {
        simulate: (p, rng) => rows.map((row) => meanOf(row, p) + p.sigma * standard.sample(rng)),
        seed,
      });
      const plot = { title: `With ${noise} noise`, label: 'y', observations: rows.map(([, , y]) => y) };
      await savePlot(await plotPredictive(simulations, plot), noise);

      const score = leaveOneOut(fit, {
        observations: rows,
        logLikelihood: (row, p) => studentLogPdf(row[2], df, meanOf(row, p), p.sigma),
      });
      printWarnings([...fit.warnings, ...score.warnings], noise);
      models.push({ noise, fit, score });
    }

    printTable(
      models.map(({ noise, fit, score }) => ({
        noise,
        'log evidence': formatNumber(fit.logZ),
        exact: noise === 'normal' && count === 85 ? '-1,107.51' : undefined,
        'mean of tau': formatNumber(fit.sample.mean('tau'), 3),
        elpd: formatEstimate(score.elpd, score.standardError, 1),
        'effective parameters': formatNumber(score.effectiveParameters, 1),
      })),
    );
    const [first, second] = models;
    const { difference, standardError } = compareLeaveOneOut(first.score, second.score);
    printLine(`Normal less student, in log evidence: ${formatNumber(first.fit.logZ - second.fit.logZ, 1)}`);
    printLine(`Normal less student, in elpd: ${formatEstimate(difference, standardError, 1)}`);
  },
);
