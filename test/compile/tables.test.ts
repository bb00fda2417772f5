import { expect, it } from 'vitest';
import { defaultBackend } from '../../src/codegen/default-backend';
import { compileSamplerModel } from '../../src/compile';
import { seriesOf, TABLE_CASES, TABLE_PROGRAMS } from './hard-cases-tables';
import { compiledAt, expectAgreement, fromText, likelihoodOf } from './support';

it.each(Object.entries(TABLE_CASES))('compiles %s', (_name, check) => check({}));

it('makes one routine for tables of any length', () => {
  let made = 0;
  const compile = (...passes) => (made++, defaultBackend.compile(...passes));
  const factory = fromText(`(data, lib) => ({
    prior: lib.iid(lib.normal({ mean: 0, sd: 1 }), 3),
    logLikelihood(x) { ${TABLE_PROGRAMS['a forward algorithm']} },
  })`);
  const modelOf = compileSamplerModel(factory, { strict: true, backend: { name: 'native', compile } });
  expectAgreement(modelOf(seriesOf(100)), [[0, 1, 2]], { tolerance: 1e-11 });
  const first = made;
  expectAgreement(modelOf(seriesOf(20_000)), [[0, 1, 2]], { tolerance: 1e-11 });
  expect(made).toBe(first);
});

it('leaves a write far past the end to the plain code', () => {
  const model = likelihoodOf('const a = [1]; a[x[0]] = 2; return a.length;');
  const found = compiledAt(model, [
    [3, 0, 0],
    [2 ** 28, 0, 0],
    [-1, 0, 0],
  ]);
  expect(found).toEqual({ values: [4, 2 ** 28 + 1, 1], plainCalls: 2 });
});

it.each([
  'const a = new Array(T).fill([0]); for (let t = 0; t < T; t++) a[t][0] += x[0]; return a[1][0];',
  'const row = [0], a = Array.from({ length: T }, () => row); a[0] = [1]; for (let t = 0; t < T; t++) a[t][0] += x[0]; return a[1][0];',
  'const a = []; for (let t = 0; t < T; t++) { const row = [t]; a.push(row); row[0] = x[0]; } return a[1][0];',
  'const a = []; for (let t = 0; t < T; t++) { const row = [t]; a.push(row); a[t][0] = x[0]; x[1] += row[0]; } return x[1];',
  'const a = []; for (let t = 0; t < T; t++) a.push([t]); const old = a[3]; a[3] = [x[0]]; return old[0];',
])('refuses a row that has two names: %s', (body) => {
  const data = { T: 20_000 };
  expect(() => likelihoodOf(`const { T } = data; ${body}`, data)).toThrow(/could not be compiled|it has/);
});
