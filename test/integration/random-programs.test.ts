import { transformSync } from 'esbuild';
import { expect, it } from 'vitest';
import { createRng } from '../../src';
import { compileSamplerModel } from '../../src/compile';
import { LIBRARY } from '../../src/compile/library/library';
import { repeat } from '../support/statistics';
import { randomFactory } from '../compile/random-language';
import { randomProgram } from '../compile/random-program';
import { compiledAt, expectAgreement, expectGradients, fromText, likelihoodOf } from '../compile/support';

const PROGRAMS = 100;

function minified(body) {
  const { code } = transformSync(`function f(x) { ${body} }`, { minifySyntax: true, minifyWhitespace: true });
  return code.slice(code.indexOf('{') + 1, code.lastIndexOf('}'));
}

it('gives the values and gradients of random programs, as written and minified', () => {
  let compared = 0;
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const rng = createRng(`program ${seed}`);
    const { body: text, data } = randomProgram(rng);
    const body = seed % 2 === 0 ? text : minified(text);
    const states = repeat(11, () => repeat(3, () => rng.normal()));
    const label = `Program ${seed}: ${body}\n`;
    const model = likelihoodOf(body, data);
    expectAgreement(model, states, { tolerance: 1e-10, label });
    compared += expectGradients(model, states, label);
  }
  expect(compared / PROGRAMS).toBeGreaterThan(28);
});

/** What these factories may be refused for. Any other reason, such as a difference from the plain code, is a fault. */
const REASONS = /before its declaration|declared outside|depends on a branch|holes/;

function throws(call) {
  try {
    call();
    return false;
  } catch {
    return true;
  }
}

/** Whether the factory compiles. If it does, it agrees with the plain code, errors included. */
function checkFactory(seed) {
  const rng = createRng(`factory ${seed}`);
  const { text: written, data } = randomFactory(rng);
  const text = seed % 2 === 0 ? written : `(() => { ${minified(`return ${written}`)} })()`;
  const states = repeat(5, () => repeat(3, () => rng.normal()));
  const [factory, label] = [fromText(text), `Factory ${seed}: ${text}\n`];
  if (throws(() => factory(data, LIBRARY))) return false;
  const plain = factory(data, LIBRARY);
  const build = () => compileSamplerModel(factory, { strict: true })(data);
  const isBad = (state) => throws(() => expect(plain.logLikelihood(state)).not.toBeNaN());
  if (states.some(isBad)) {
    expect(() => compiledAt(build(), states), label).toThrow();
    return false;
  }
  try {
    expectAgreement(build(), states, { tolerance: 1e-10, label });
    return true;
  } catch (error) {
    if (error.code !== 'INVALID_MODEL') throw error;
    expect(error.message.split(', at line')[0], label).toMatch(REASONS);
    return false;
  }
}

it('gives the plain answer for random factories, or refuses them', () => {
  const seeds = [...new Array(20).keys()];
  expect(seeds.filter(checkFactory).length).toBeGreaterThan(seeds.length / 2);
});
