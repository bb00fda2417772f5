// Twenty models that were written without a look at the compiler's limits. `npm run bench -- ordinary` times them.
import { expect, test } from 'vitest';
import { mended } from '../../bench/models/ordinary-mended.mjs';
import { models } from '../../bench/models/ordinary.mjs';
import * as smc from '../../src';
import { compilationStatus, compileFilterModel, compileSamplerModel } from '../../src/compile';
import { Population } from '../../src/engine/particles/population';
import { compiledDensitiesOf } from '../../src/samplers/compiled-densities';
import { SupportShape } from '../../src/shape/column-shape';
import { expectClose } from '../compile/support';

const PARTICLES = 16;

function build({ kind, factory, values }, options) {
  return (kind === 'filter' ? compileFilterModel : compileSamplerModel)(factory, options)(values);
}

/** A strict model throws if its draws differ from the plain code's. This checks the weight of each of its steps. */
function checkFilter(model, { observations, inputs }) {
  const filter = smc.particleFilter(model, {
    particles: PARTICLES,
    seed: 1,
    control: smc.resample({ when: () => true }),
  });
  observations.slice(0, 20).forEach((y, k) => {
    const before = filter.logZ;
    filter.update(y, inputs?.[k]);
    if (y === null) return;
    const logs = filter.sample.values.map((state) => model.logLikelihood(y, state, k + 1, inputs?.[k]));
    expectClose(filter.logZ - before, smc.logSumExp(logs) - Math.log(PARTICLES), 1e-9, `step ${k + 1}`);
  });
}

function checkSampler(model) {
  const [rng, shape] = [smc.createRng(1), new SupportShape(model.prior.support)];
  const states = Array.from({ length: PARTICLES }, () => model.prior.sample(rng));
  const block = Population.allocate(PARTICLES, shape.names.length).block(0, PARTICLES);
  states.forEach((state, i) => shape.write(block, i, state));
  const found = new Float64Array(PARTICLES);
  // No particle may be left to the plain code, which this stands for.
  compiledDensitiesOf(model).evaluator('logLikelihood', (_, out) => out.fill(NaN))(block, found);
  states.forEach((state, i) => expectClose(found[i], model.logLikelihood(state), 1e-9, `particle ${i}`));
  smc.temperedSampler
    .start(model, { particles: PARTICLES, seed: 1, move: smc.hamiltonianMove(), sweeps: 1 })
    .step();
}

test.each(Object.entries({ ...models, ...mended }))(
  "%s compiles, and gives the plain code's numbers",
  (_name, entry) => {
    const model = build(entry, { strict: true });
    (entry.kind === 'filter' ? checkFilter : checkSampler)(model, entry);
    expect(compilationStatus(model).warnings).toEqual([]);
  },
);

test.each(Object.keys(mended))('%s, as it was written, says what to change', (name) => {
  const { observations, inputs } = models[name];
  const example = { observation: observations?.[0], input: inputs?.[0] };
  expect(compilationStatus(build(models[name]), example).warnings).toEqual([
    { code: 'NOT_COMPILED', message: expect.stringMatching(/declare it inside|make them public/) },
  ]);
});
