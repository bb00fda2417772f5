// Usage, once bundled: native-cases.cjs wasm|native CASES. Prints a digest of each case's numbers, or its error.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { deserialize } from 'node:v8';
import { annealingOptimizer, particleFilter, temperedSampler } from '../../../src';
import { compileFilterModel, compileSamplerModel } from '../../../src/compile';
import { nativeBackend } from '../../../src/native';
import { compiledAt, fromText, gradientsAt, likelihoodOf } from '../../compile/support';

const [backend, file] = process.argv.slice(2);
const options = { strict: true, backend: backend === 'native' ? nativeBackend() : undefined };

/** Errors are results too, and must be the same on both back ends. */
function attempt(work) {
  try {
    return work();
  } catch (error) {
    if (/NOT_NATIVE|NOT_COMPILED/.test(error.message)) throw error;
    return `${error.name}: ${error.message}`;
  }
}

const KINDS = {
  likelihood({ body, data, states }) {
    const model = likelihoodOf(body, data, 3, options);
    return [compiledAt(model, states), gradientsAt(model, states)];
  },
  wild: ({ body, data, states }) =>
    data.map((own) => {
      const model = likelihoodOf(body, own, 3, options);
      return [
        states.map((state) => attempt(() => compiledAt(model, [state, state]))),
        gradientsAt(model, states),
      ];
    }),
  filter({ factory, values, observations, inputs, particles = 1203 }) {
    const filter = particleFilter(compileFilterModel(fromText(factory), options)(values), {
      particles,
      seed: 1,
    });
    const now = () => [filter.logZ, filter.sample.values, filter.sample.weights];
    return [now(), ...observations.map((y, k) => (filter.update(y, inputs?.[k]), now()))];
  },
  sampler({ factory, values }) {
    const model = compileSamplerModel(fromText(factory), options)(values);
    const { sample, history } = (model.cost ? annealingOptimizer : temperedSampler)(model, {
      particles: 67,
      seed: 1,
    });
    return [history, sample.values, sample.weights];
  },
};

/** JSON alone would confuse the infinities with NaN, and -0 with 0. */
const exactly = (_key, value) =>
  typeof value === 'number' ? `${Object.is(value, -0) ? '-' : ''}${value}` : value;

const digests = deserialize(readFileSync(file)).map((own) => {
  try {
    const text = JSON.stringify(KINDS[own.kind](own), exactly);
    return [own.name, createHash('sha256').update(text).digest('hex')];
  } catch (error) {
    return [own.name, error.message];
  }
});
console.log(JSON.stringify(Object.fromEntries(digests)));
