import { compileFilterModel, compileSamplerModel } from '../../dist/compile/index.mjs';
import { Population } from '../../dist/engine/particles/population.mjs';
import * as library from '../../dist/index.mjs';
import { compiledDensitiesOf } from '../../dist/samplers/compiled-densities.mjs';
import { bestOf, freshProcess } from '../harness.mjs';
import { problems } from '../models/compiled.mjs';
import { againstPlain } from '../models/large-values.mjs';
import { plainLogistic, simulateRows } from '../models/logistic.mjs';

const { createRng, particleFilter } = library;

export const title = 'What compiling costs';

const microseconds = (count, run) =>
  bestOf(30, () => Array.from({ length: count }, (_, k) => run(k))).nanoseconds / count / 1000;

/** Building a model includes fitting its values to each routine, which is done as the filter first needs it. */
function rebuilding() {
  const { factory, values, observations } = problems.volatility;
  const build = compileFilterModel(factory, { strict: true });
  const kept = build(values);
  const filtering = (model, series, seed) => particleFilter(model, { particles: 100, seed }).run(series);
  const fresh = (k) => build({ ...values, mu: -1 - k / 1e6 });
  const iteration = microseconds(20, (k) => filtering(kept, observations, k));
  const extra =
    microseconds(500, (k) => filtering(fresh(k), [0.1], k)) -
    microseconds(500, (k) => filtering(kept, [0.1], k));
  return {
    microseconds: extra,
    against: 'a filter of 100 particles and 200 steps',
    ratio: extra / iteration,
  };
}

function gradient() {
  const { factory, values } = plainLogistic(simulateRows());
  const compiled = compiledDensitiesOf(compileSamplerModel(factory, { strict: true })(values));
  const block = Population.allocate(256, 8).block(0, 256);
  for (const column of block.columns) createRng(column.byteOffset).fillNormal(column);
  const [evaluate, slopes, out] = [
    compiled.evaluator('logLikelihood'),
    compiled.gradient('logLikelihood'),
    new Float64Array(256),
  ];
  const value = microseconds(20, () => evaluate(block, out)) / 256;
  const own = microseconds(20, () => slopes.prepare(block)) / 256;
  return { microseconds: own, against: 'a value', ratio: own / value };
}

/** `work` takes a function that turns a factory into the maker of its models, and gives a run. */
export function comparedWithPlain({ compile, work }) {
  const makers = [(factory) => (values) => factory(values, library), compile];
  const [plain, own] = makers.map((maker) => bestOf(3, work(maker)).nanoseconds / 1000);
  return { microseconds: own, against: 'plain code', ratio: own / plain };
}

export function measure() {
  const compiling = (problem) => ({
    microseconds: Math.min(
      ...[0, 1, 2].map(() => 1e6 * freshProcess('compiled-process.mjs', 'first', 'wasm', problem).seconds),
    ),
  });
  return {
    'first step in a process: volatility': compiling('volatility'),
    'the same: robot': compiling('robot'),
    'the same: epidemic': compiling('epidemicOf1000'),
    'a model for new parameters': rebuilding(),
    'a logistic gradient': gradient(),
    ...Object.fromEntries(
      Object.entries(againstPlain).map(([name, work]) => [name, comparedWithPlain(work)]),
    ),
  };
}
