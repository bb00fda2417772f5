// Times one piece of compiled work in this process, and prints JSON.
// Usage: compiled-process.mjs WORK plain|wasm|native|nativeAvx2 ARGUMENT...
import { readFileSync } from 'node:fs';
import { beta, gamma, independent, normal, pmmh, temperedSampler } from 'sequential-monte-carlo';
import { compileSamplerModel } from 'sequential-monte-carlo/compile';
import { Population } from '../dist/engine/particles/population.mjs';
import { compiledDensitiesOf } from '../dist/samplers/compiled-densities.mjs';
import { SupportShape } from '../dist/shape/column-shape.mjs';
import { bestOf, bestOnThreads } from './harness.mjs';
import build, { optionsFor, problems } from './models/compiled.mjs';
import { plainLogistic } from './models/logistic.mjs';

const [work, backend, ...given] = process.argv.slice(2);
if (backend === 'nativeAvx2') process.env.CC = `${process.env.CC || 'cc'} -mno-avx512f`;

/** With two threads at work, the JavaScript engine takes some five runs to finish optimising. */
const RUNS = 10;

const squaresOf = (numbers) => numbers.reduce((sum, x) => sum + x * x, 0);

const WORK = {
  async filter(problem, count, threads) {
    const data = { problem, backend, particles: Number(count) };
    const { observations, inputs } = problems[problem];
    const run = (filter) => filter.run(observations, inputs).logZ;
    const { nanoseconds, results } = threads
      ? await bestOnThreads(new URL('models/compiled.mjs', import.meta.url), data, RUNS, run)
      : bestOf(backend === 'plain' ? 2 : RUNS, (seed) => run(build({ ...data, seed })));
    return { nsPerParticleStep: nanoseconds / data.particles / observations.length, logZ: results.at(-1) };
  },

  /** Everything in a chain is counted, and is shared among the steps of its filters. */
  pmmh(count) {
    const [particles, { observations }] = [Number(count), problems.volatility];
    const prior = independent({
      mu: normal({ mean: -1, sd: 0.5 }),
      rho: beta({ alpha: 60, beta: 2 }),
      sigma: gamma({ shape: 9, rate: 50 }),
    });
    let filters = 0;
    const filter = (values, options) => (
      filters++,
      build({ problem: 'volatility', backend, values, ...options })
    );
    const chain = () =>
      pmmh({ prior, filter }, observations, { particles, chains: 1, iterations: 100, seed: 1 });
    const { nanoseconds, results } = bestOf(8, chain);
    const steps = (filters / results.length) * observations.length;
    return {
      nsPerParticleStep: nanoseconds / particles / steps,
      logZ: results[0].history.at(-1).logLikelihood,
    };
  },

  /** The work of baselines/likelihood.py. */
  likelihood(file) {
    const { rows, particles } = JSON.parse(readFileSync(file, 'utf8'));
    const { factory, values } = plainLogistic(rows);
    const model = compileSamplerModel(factory, optionsFor(backend))(values);
    const [compiled, shape] = [compiledDensitiesOf(model), new SupportShape(model.prior.support)];
    const [evaluate, gradient] = [compiled.evaluator('logLikelihood'), compiled.gradient('logLikelihood')];
    const blocks = [];
    for (let start = 0; start < particles.length; start += 256) {
      const own = particles.slice(start, start + 256);
      const block = Population.allocate(own.length, rows[0].length).block(0, own.length);
      own.forEach((state, i) => shape.write(block, i, state));
      blocks.push({ block, out: new Float64Array(own.length) });
    }
    const time = (use) => bestOf(40, () => blocks.forEach(use)).nanoseconds / rows.length / particles.length;
    const slopes = blocks.flatMap(({ block }) => {
      gradient.prepare(block);
      return Array.from({ length: block.size }, (_, i) => {
        const own = new Float64Array(rows[0].length);
        gradient.add(block, i, shape.scale, 1, own);
        return [...own];
      }).flat();
    });
    return {
      value: {
        ns: time(({ block, out }) => evaluate(block, out)),
        squares: squaresOf(blocks.flatMap(({ out }) => [...out])),
      },
      gradient: { ns: time(({ block }) => gradient.prepare(block)), squares: squaresOf(slopes) },
    };
  },

  async groups(count) {
    const { compiledGroups, groups } = await import('./models/posteriors.mjs');
    const model = compiledGroups(optionsFor(backend));
    const options = { particles: count && Number(count), seed: 1 };
    // A first step builds the routines.
    temperedSampler.start(model, options).step();
    const { nanoseconds, results } = bestOf(1, () => temperedSampler(model, options).logZ);
    return { seconds: nanoseconds / 1e9, error: results[0] - groups.exactLogZ() };
  },

  first(problem) {
    const { observations, inputs } = problems[problem];
    const step = (backend) =>
      bestOf(1, () => build({ problem, backend, particles: 8 }).update(observations[0], inputs?.[0]));
    // A plain step first, so that the rest of the library's start-up is not counted.
    step('plain');
    return { seconds: step(backend).nanoseconds / 1e9 };
  },
};

console.log(JSON.stringify(await WORK[work](...given)));
