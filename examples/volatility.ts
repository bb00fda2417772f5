import { particleFilter, smc, usesSimd } from 'sequential-monte-carlo';
import { nativeBackend } from 'sequential-monte-carlo/native';
import { compileVolatility, DAX_PARAMETERS, stationarySd } from './models/volatility';
import { gridFilter } from './models/volatility-grid';
import { twistedVolatilityModel } from './models/volatility-twisted';
import {
  formatEstimate,
  formatNumber,
  meanAndError,
  option,
  printTable,
  printWarnings,
  progress,
  runExample,
  scatter,
} from './support';

const OPENING_DAYS = 100;

void runExample(
  {
    name: 'volatility',
    description: 'Filters the hidden volatility of daily returns, by default those of the DAX in 1991-98.',
    particles: { default: 5000, quick: 1000 },
    data: { file: 'dax.csv', column: 'return', index: 'day', missing: 'keep', atLeast: 2 },
    options: {
      mu: option.number({ help: 'The mean log-variance', default: DAX_PARAMETERS.mu, min: -50, max: 50 }),
      rho: option.number({ help: 'Its persistence', default: DAX_PARAMETERS.rho, above: -1, below: 1 }),
      sigma: option.number({ help: 'The sd of its change', default: DAX_PARAMETERS.sigma, above: 0, max: 5 }),
      runs: option.integer({
        help: `Repeats of each method; five times as many on the first ${OPENING_DAYS} days`,
        default: 6,
        quick: 4,
        min: 4,
      }),
    },
  },
  async ({ data, particles, seed, mu, rho, sigma, runs, savePlot }) => {
    const parameters = { mu, rho, sigma };
    const model = compileVolatility({ backend: nativeBackend() })(parameters);
    const returns = data.values;

    const logVariance = Math.log(meanAndError(returns.flatMap((y) => (y === null ? [] : y * y))).mean);
    if (Math.abs(logVariance - mu) > 3 * stationarySd(parameters)) {
      const found = `the data's log-variance is ${formatNumber(logVariance)}, far from --mu ${mu}`;
      console.log(`Note: ${found}. The defaults suit daily returns in per cent.`);
    }

    const filtered = particleFilter(model, {
      particles,
      seed,
      onStep: progress('Filtering', returns.length).tick,
      summarize: (sample) => ({
        low: Math.exp(sample.quantile(0.05) / 2),
        median: Math.exp(sample.quantile(0.5) / 2),
        high: Math.exp(sample.quantile(0.95) / 2),
      }),
    }).run(returns);

    const isNative = filtered.warnings.every(({ code }) => code !== 'NOT_NATIVE');
    const path = usesSimd()
      ? `compiled to ${isNative ? 'native code' : 'WebAssembly SIMD'}`
      : 'as plain code (no WebAssembly SIMD here)';
    console.log(`Stochastic volatility: ${formatNumber(particles, 0)} particles, ${path}.`);

    const exact = gridFilter(parameters, returns)?.logZ;
    const exactFor = (days: number) => exact && formatNumber(exact[days - 1], 3);
    const known = exactFor(returns.length) ?? 'beyond the grid filter for these data and parameters';
    console.log(`Bootstrap filter's log-likelihood: ${formatNumber(filtered.logZ, 3)} (exact: ${known}).\n`);
    printWarnings(filtered.warnings, 'bootstrap');

    // The remedy: let the particles see the coming days, so that they climb before a crash.
    const twisted = smc(twistedVolatilityModel(parameters, returns), {
      particles,
      seed,
      steps: returns.length,
    });
    console.log(`\nTwisted to look ahead, as many particles give ${formatNumber(twisted.logZ, 3)}.`);
    printWarnings(twisted.warnings, 'twisted');

    const compare = (days: number, count: number) => {
      const series = returns.slice(0, days);
      const twistedModel = twistedVolatilityModel(parameters, series);
      const bar = progress(`Repeating on ${days} days`, 2 * count);
      return Object.entries({
        bootstrap: (seed: string) => particleFilter(model, { particles, seed }).run(series),
        twisted: (seed: string) => smc(twistedModel, { particles, seed, steps: days }),
      }).map(([method, run]) => {
        const logZs = Array.from({ length: count }, (_, k) => {
          bar.tick();
          return run(`${seed}/${days}/${k}`).logZ;
        });
        return { days, method, logZs };
      });
    };
    const whole = compare(returns.length, runs);
    const opening = returns.length > OPENING_DAYS ? compare(OPENING_DAYS, 5 * runs) : undefined;
    printTable(
      [...whole, ...(opening ?? [])].map(({ days, method, logZs }) => {
        const { mean, standardError } = meanAndError(logZs);
        const sd = scatter(logZs);
        return {
          days,
          method,
          runs: logZs.length,
          'mean log-likelihood': formatEstimate(mean, standardError, 3),
          exact: exactFor(days),
          'sd of one run': formatEstimate(sd.value, sd.standardError, 3),
        };
      }),
      'Repeated runs (± one standard error)',
    );

    const x = data.index;
    const drawn = (field: 'low' | 'median' | 'high') => filtered.history.map((row) => row[field]);
    const repeats = opening ?? whole;
    await savePlot({
      title: `Stochastic volatility of ${data.isDefault ? 'the DAX, 1991 to 1998' : data.file}`,
      subtitle: `${formatNumber(particles, 0)} particles`,
      panels: [
        {
          x: data.indexName,
          y: data.name,
          height: 130,
          layers: [{ type: 'line', x, y: returns, colour: 'grey', width: 0.7 }],
        },
        {
          title: 'Volatility given the returns so far, by the bootstrap filter',
          x: data.indexName,
          y: { label: 'sd of the return', zero: true },
          layers: [
            { type: 'band', x, lower: drawn('low'), upper: drawn('high'), label: '90% band', colour: 'sky' },
            { type: 'line', x, y: drawn('median'), label: 'median', colour: 'blue', width: 1 },
          ],
        },
        {
          title: `Repeated runs on the first ${formatNumber(repeats[0].days, 0)} days`,
          x: 'run',
          y: 'log-likelihood',
          height: 160,
          layers: [
            exact && { type: 'rule', y: exact[repeats[0].days - 1], label: 'exact', dashed: true },
            { type: 'points', y: repeats[0].logZs, label: 'bootstrap', colour: 'red' },
            { type: 'points', y: repeats[1].logZs, label: 'twisted', colour: 'green' },
          ],
        },
      ],
    });
  },
);
