import { expect, vi } from 'vitest';
import { compileSamplerModel } from '../../src/compile';
import { Population } from '../../src/engine/particles/population';
import { eachState } from '../../src/moves/target';
import { Stream } from '../../src/random/stream';
import { compiledDensitiesOf } from '../../src/samplers/compiled-densities';
import { SupportShape } from '../../src/shape/column-shape';

/** A factory from its text, which no tool has rewritten. */
export const fromText = (text) => (0, eval)(`(${text})`);

/** The model whose log-likelihood is `body`, of the `count` numbers in `x`. `data` is its values. */
export function likelihoodOf(body, data = {}, count = 3, options = { strict: true }) {
  const factory = fromText(`(data, lib) => ({
    prior: lib.iid(lib.normal({ mean: 0, sd: 1 }), ${count}),
    logLikelihood(x) { ${body} },
  })`);
  return compileSamplerModel(factory, options)(data);
}

function blockOf(model, states) {
  const shape = new SupportShape(model.prior.support);
  const population = Population.allocate(states.length, shape.names.length);
  states.forEach((state, i) => {
    const numbers = typeof state === 'number' ? [state] : Object.values(state).flat();
    numbers.forEach((number, c) => (population.columns[c][i] = number));
  });
  return { shape, block: population.block(0, states.length) };
}

/** The compiled values at some states, and how many of them were left to the plain code. */
export function compiledAt(model, states, path = 'logLikelihood') {
  const { shape, block } = blockOf(model, states);
  const values = new Float64Array(states.length);
  const callback = path === 'prior.logPdf' ? model.prior.logPdf : model[path];
  let plainCalls = 0;
  const plain = eachState(path, shape, (state) => (plainCalls++, callback(state)));
  try {
    const evaluate = compiledDensitiesOf(model).evaluator(path, plain);
    // The first call may check the routine against the plain code.
    evaluate(block, values);
    plainCalls = 0;
    evaluate(block, values);
  } catch (thrown) {
    throw block.explain(thrown);
  }
  return { values: [...values], plainCalls };
}

export function gradientsAt(model, states, path = 'logLikelihood') {
  const { shape, block } = blockOf(model, states);
  const gradient = compiledDensitiesOf(model).gradient(path);
  gradient.prepare(block);
  return states.map((_, i) => {
    const out = new Float64Array(shape.names.length);
    gradient.add(block, i, shape.scale, 1, out);
    return [...out];
  });
}

export function expectClose(found, exact, tolerance, label) {
  const isClose = found === exact || Math.abs(found - exact) <= tolerance * (1 + Math.abs(exact));
  if (!isClose || Number.isFinite(found) !== Number.isFinite(exact)) expect(found, label).toBe(exact);
}

/** The routine alone must give the plain code's values. */
export function expectAgreement(
  model,
  states,
  { tolerance = 1e-13, path = 'logLikelihood', label = '' } = {},
) {
  const { values, plainCalls } = compiledAt(model, states, path);
  const callback = path === 'prior.logPdf' ? model.prior.logPdf : model[path];
  states.forEach((state, i) =>
    expectClose(
      values[i],
      callback(structuredClone(state)),
      tolerance,
      `${label} at ${JSON.stringify(state)}`,
    ),
  );
  expect(plainCalls, label).toBe(0);
}

/** Compares with central differences wherever two step sizes agree, and returns how many it compared. */
export function expectGradients(model, states, label = '') {
  const gradients = gradientsAt(model, states);
  let compared = 0;
  states.forEach((state, i) =>
    state.forEach((x, k) => {
      const at = (shift) => model.logLikelihood(state.with(k, x + shift));
      const slopes = [(at(1e-5) - at(-1e-5)) / 2e-5, (at(1e-6) - at(-1e-6)) / 2e-6];
      const isSmooth =
        Math.abs(at(1e-6) - 2 * at(0) + at(-1e-6)) < 1e-10 &&
        Math.abs(slopes[0] - slopes[1]) < 1e-6 * (1 + Math.abs(slopes[0]));
      if (!isSmooth) return;
      compared++;
      expectClose(gradients[i][k], slopes[0], 1e-5, `${label} by x[${k}] at ${state}`);
    }),
  );
  return compared;
}

/** Makes routines take their draws from the stream itself. With one draw for each particle, plain code takes the same. */
export const drawAsPlainCodeDoes = () => vi.spyOn(Stream.prototype, 'branch').mockReturnValue(-1);
