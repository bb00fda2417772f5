// How often value ± 1.96 standard errors holds the exact answer. docs/validation.md quotes its table.
// Usage: npx ts-node scripts/coverage.ts [RUNS] [WORD]; WORD picks the cases whose names contain it.
import {
  adaptiveImportanceSampler,
  type Estimate,
  importanceSampler,
  mixture,
  mixtureImportanceSampler,
  multinomial,
  normal,
  partialRejectionControl,
  particleFilter,
  replicate,
  resample,
} from 'sequential-monte-carlo';
import { skewed, twoModes } from '../examples/models/awkward-posteriors';
import { formatPercent, formatSignificant, printTable, progress } from '../examples/support';
import { defaultCases } from '../test/support/default-errors';
import { exactNile, flows, nileBatchModel } from '../test/support/nile';

interface Case {
  name: string;
  exact: { logZ: number; mean: number };
  /** The most that may be covered, where slightly wide intervals are accepted. */
  high?: number;
  /** The estimates of log Z and of the mean. */
  run(seed: number): [Estimate, Estimate];
}

const TARGET = { low: 0.92, high: 0.98 };
const exactFlows = { logZ: exactNile.logLikelihood, mean: exactNile.filteredMean.at(-1) as number };

function importanceCase(
  name: string,
  exact: Case['exact'],
  sampler: (seed: number) => { logZEstimate: Estimate; estimate(): Estimate },
): Case {
  return {
    name,
    exact,
    run(seed) {
      const result = sampler(seed);
      return [result.logZEstimate, result.estimate()];
    },
  };
}

function filterCase(name: string, particles: number, errorLag?: number): Case {
  const control = resample({ scheme: multinomial });
  return {
    name,
    exact: exactFlows,
    run(seed) {
      const { logZEstimate, sample } = particleFilter(nileBatchModel, {
        particles,
        control,
        errorLag,
        seed,
      }).run(flows);
      return [logZEstimate, sample.estimate('x')];
    },
  };
}

function replicateCase(name: string, runs: number): Case {
  const control = partialRejectionControl();
  const filter = (seed: number) =>
    particleFilter(nileBatchModel, { particles: 500, control, seed }).run(flows);
  return {
    name,
    exact: exactFlows,
    run(seed) {
      const { logZEstimate, estimates } = replicate(filter, { runs, seed, statistics: { level: 'x' } });
      return [logZEstimate, estimates.level];
    },
  };
}

const fromPrior = { logTarget: skewed.logTarget, proposal: skewed.prior };
const components = [normal({ mean: -2, sd: 0.3 }), normal({ mean: 2, sd: 0.3 }), twoModes.prior];
const fromMixture = { logTarget: twoModes.logTarget, proposal: mixture({ components }) };
const cases: Case[] = [
  importanceCase('Importance sampling, 1,000 draws', skewed.exact, (seed) =>
    importanceSampler(fromPrior, { seed }),
  ),
  importanceCase('Fitted Student, 1,000 draws', skewed.exact, (seed) =>
    adaptiveImportanceSampler(fromPrior, { iterations: 2, seed }),
  ),
  importanceCase('Control variates, 1,000 draws', twoModes.exact, (seed) =>
    mixtureImportanceSampler(fromMixture, { seed }),
  ),
  filterCase('One Nile run, 4,000 particles', 4000),
  filterCase('One Nile run, 1,000 particles, errorLag 10', 1000, 10),
  replicateCase('replicate, 10 Nile runs with PRC', 10),
  replicateCase('replicate, 3 Nile runs with PRC', 3),
  ...defaultCases.map((own) => ({ ...(own as Case), high: 0.995 })),
];

const [runs, word] = [Number(process.argv[2] ?? 500), process.argv[3] ?? ''];
const chosen = cases.filter(({ name }) => name.includes(word));
if (!Number.isInteger(runs) || runs < 2 || chosen.length === 0) {
  console.error('Usage: coverage.ts [RUNS] [WORD], with at least 2 runs and a word from the name of a case.');
  process.exit(2);
}

const rows = chosen.flatMap(({ name, exact, run, high = TARGET.high }) => {
  const bar = progress(name, runs);
  const results = Array.from({ length: runs }, (_, index) => (bar.tick(), run(index + 1)));
  return [exact.logZ, exact.mean].map((answer, column) => {
    const estimates = results.map((result) => result[column]);
    const errors = estimates.flatMap(({ standardError }) => standardError ?? []).sort((a, b) => a - b);
    // A run that gives no error counts as a miss.
    const hits = estimates.filter(
      ({ value, standardError = NaN }) => Math.abs(value - answer) <= 1.96 * standardError,
    );
    const share = hits.length / runs;
    const isOnTarget = share >= TARGET.low && share <= high;
    if (!isOnTarget) process.exitCode = 1;
    return {
      Case: name,
      Of: column === 0 ? 'log Z' : 'mean',
      Covered: formatPercent(share),
      'No error': runs - errors.length,
      'Median error': formatSignificant(errors[errors.length >> 1] ?? NaN, 2),
      RMSE: formatSignificant(
        Math.sqrt(estimates.reduce((sum, { value }) => sum + (value - answer) ** 2, 0) / runs),
        2,
      ),
      Note: isOnTarget ? '' : `outside 92 to ${100 * high}%`,
    };
  });
});
printTable(rows, `Coverage of 95% intervals over ${runs} seeded runs`);
