import * as smc from 'sequential-monte-carlo';
import { compileFilterModel, compileSamplerModel } from 'sequential-monte-carlo/compile';
import { Population } from '../../dist/engine/particles/population.mjs';
import { compiledDensitiesOf } from '../../dist/samplers/compiled-densities.mjs';
import { SupportShape } from '../../dist/shape/column-shape.mjs';
import { bestOf } from '../harness.mjs';
import { mended } from '../models/ordinary-mended.mjs';
import { models as written } from '../models/ordinary.mjs';

const models = { ...written, ...mended };

export const title =
  'Twenty everyday models, plain and as WebAssembly. Filters in ns per particle and step, samplers in ns per likelihood';

function filterWork({ factory, values, observations, inputs }, particles = 2000) {
  const run = (model) => (seed) => smc.particleFilter(model, { particles, seed }).run(observations, inputs);
  return {
    count: particles * observations.length,
    plain: run(factory(values, smc)),
    compiled: run(compileFilterModel(factory, { strict: true })(values)),
  };
}

function samplerWork({ factory, values }, particles = 256) {
  const [plain, model] = [factory(values, smc), compileSamplerModel(factory, { strict: true })(values)];
  const rng = smc.createRng(1);
  const states = Array.from({ length: particles }, () => plain.prior.sample(rng));
  const shape = new SupportShape(plain.prior.support);
  const block = Population.allocate(particles, shape.names.length).block(0, particles);
  states.forEach((state, i) => shape.write(block, i, state));
  const [evaluate, out] = [
    compiledDensitiesOf(model).evaluator('logLikelihood'),
    new Float64Array(particles),
  ];
  return {
    count: particles,
    plain: () => states.map((state) => plain.logLikelihood(state)),
    compiled: () => evaluate(block, out),
  };
}

function compare(model, particles) {
  const { count, ...ways } = (model.kind === 'filter' ? filterWork : samplerWork)(model, particles);
  const [plain, compiled] = Object.values(ways).map((run) => bestOf(6, run).nanoseconds / count);
  return { plain, compiled, timesPlain: plain / compiled };
}

export const parts = Object.fromEntries(
  Object.entries(models).map(([name, model]) => [name, (particles) => compare(model, particles)]),
);

export const measure = ({ particles, only }) =>
  Object.fromEntries((only ? [only] : Object.keys(parts)).map((name) => [name, parts[name](particles)]));
