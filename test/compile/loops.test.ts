import { describe, expect, it } from 'vitest';
import { createRng, particleFilter } from '../../src';
import { defaultBackend } from '../../src/codegen/default-backend';
import { compileFilterModel, compileSamplerModel } from '../../src/compile';
import { repeat } from '../support/statistics';
import { randomRowsProgram } from './random-program';
import { compiledAt, expectAgreement, expectGradients, fromText, gradientsAt } from './support';

/** Models of one factory, and the schedule of each routine that has been made for them. */
function modelsOf(body, count) {
  const schedules = [];
  const compile = (...passes) => (schedules.push(passes[0]), defaultBackend.compile(...passes));
  const factory = fromText(`(data, lib) => ({
    prior: lib.iid(lib.normal({ mean: 0, sd: 1 }), ${count}),
    logLikelihood(x) { ${body} },
  })`);
  return {
    schedules,
    modelOf: compileSamplerModel(factory, { strict: true, backend: { name: 'native', compile } }),
  };
}

const rng = createRng('loops');
const numbers = (length) => repeat(length, () => rng.normal(0, 0.3));
const table = (rows, width) => repeat(rows, () => numbers(width));
const opsAt = (depth, { nodes }) => nodes.filter(({ loop }) => loop?.depth === depth).map(({ op }) => op);
const countOf = (op, ops) => ops.filter((own) => own === op).length;

const LOGISTIC = `
  let sum = 0;
  for (let i = 0; i < data.rows.length; i++) {
    let z = 0;
    for (let k = 0; k < x.length; k++) z += data.rows[i][k] * x[k];
    sum += data.ys[i] * z - Math.log1p(Math.exp(z));
  }
  return sum;`;

describe('bounds checks', () => {
  const INDEXED = `
    let sum = 0;
    for (let i = 0; i < data.ys.length; i++) sum += data.ys[i] * (x[data.groups[i] - 1] ?? 7);
    return sum;`;
  const states = table(3, 3);
  const groupsOf = (length) => Array.from({ length }, (_, i) => 1 + (i % 3));

  it('are left out for data that pass them, whatever their length', () => {
    const { modelOf, schedules } = modelsOf(INDEXED, 3);
    expectAgreement(modelOf({ ys: numbers(9), groups: groupsOf(9) }), states);
    const made = schedules.length;
    expect(opsAt(1, schedules[0])).toContain('pick');
    expect(opsAt(1, schedules[0]).filter((op) => ['floor', 'and', 'select'].includes(op))).toEqual([]);
    expectAgreement(modelOf({ ys: numbers(20), groups: groupsOf(25) }), states);
    expect(schedules).toHaveLength(made);
  });

  it.each([
    [[1, 2, 4, 1, 1]],
    [[1, 0, 3, 1, 1]],
    [[1, 1.5, 3, 1, 1]],
    [[1, NaN, 3, 1, 1]],
    [[1, null, 3, 1, 1]],
    [[1, 2]],
    [[]],
  ])('are kept for later data that do not: %j', (groups) => {
    const { modelOf } = modelsOf(INDEXED, 3);
    for (const own of [groupsOf(5), groups]) {
      const model = modelOf({ ys: numbers(5), groups: own });
      expectAgreement(model, states);
      expect(expectGradients(model, states)).toBe(9);
    }
  });

  it('are left out of a likelihood without drawing its state again', () => {
    const factory = fromText(`({ ys }) => ({
      initial: (rng) => rng.uniform(),
      transition(x, t, rng) { let sum = 0; while (sum < 1) sum += rng.uniform(); return sum; },
      logLikelihood(y, x) { let sum = 0; for (let i = 0; i < ys.length; i++) sum += ys[i] * x; return sum; },
    })`);
    const model = compileFilterModel(factory, { strict: true })({ ys: [1, 2, -1, 3] });
    const { values, logWeights } = particleFilter(model, { particles: 16, seed: 1 }).run([0]).sample;
    values.forEach((x, i) => expect(logWeights[i] - logWeights[0]).toBeCloseTo(5 * (x - values[0]), 12));
  });

  it('still see a row that is too short', () => {
    const { modelOf } = modelsOf(LOGISTIC, 20);
    const [rows, ys, states] = [table(8, 20), numbers(8), table(2, 20)];
    expectAgreement(modelOf({ rows, ys }), states);
    expect(() => compiledAt(modelOf({ rows: rows.with(1, numbers(19)), ys }), states)).toThrow(/NaN/);
  });
});

describe('several rows at a time', () => {
  it('share one inner loop, and one addition to each derivative', () => {
    const { modelOf, schedules } = modelsOf(LOGISTIC, 20);
    const [model, states] = [modelOf({ rows: table(8, 20), ys: numbers(8) }), table(2, 20)];
    expectAgreement(model, states);
    // Three rows in the first loop, and one in the loop that takes the rest.
    expect(['load', 'pick'].map((op) => countOf(op, opsAt(2, schedules[0])))).toEqual([4, 2]);
    expect(expectGradients(model, states)).toBe(40);
    expect(countOf('addAt', opsAt(2, schedules.at(-1)))).toBe(2);
    expect(schedules.at(-1).nodes.filter(({ op }) => op === 'collect' || op === 'turns')).toEqual([]);
  });

  it.each([3, 20])('take every row once, with %i coefficients', (count) => {
    const { modelOf } = modelsOf(LOGISTIC, count);
    const states = table(2, count);
    for (let length = 1; length <= 8; length++) {
      const model = modelOf({ rows: table(length, count), ys: numbers(length) });
      expectAgreement(model, states);
      expect(expectGradients(model, states)).toBe(2 * count);
    }
  });

  it.each([3, 20])(
    "give bits that a neighbour's hard case does not change, with %i coefficients",
    (count) => {
      const rows = table(11, count).map((row, i) => row.with(0, i === 4 ? 1 : 0));
      const model = modelsOf(LOGISTIC, count).modelOf({ rows, ys: numbers(11) });
      const [easy, other] = table(2, count);
      const hard = other.with(0, -800);
      expectAgreement(model, [easy, hard]);
      expect(compiledAt(model, [easy, hard]).values[0]).toBe(compiledAt(model, [easy, other]).values[0]);
      expect(gradientsAt(model, [easy, hard])[0]).toEqual(gradientsAt(model, [easy, other])[0]);
    },
  );

  it('give a routine that does not depend on which data came first', () => {
    const body =
      'let sum = 0; for (const row of data.rows) sum += row.reduce((z, v, k) => z + v * x[k], 0) ** 2; return sum;';
    const [even, states] = [{ rows: table(9, 20) }, table(2, 20)];
    const { modelOf, schedules } = modelsOf(body, 20);
    expectAgreement(modelOf({ rows: [...table(5, 20), numbers(3), []] }), states);
    const made = schedules.length;
    expect(gradientsAt(modelOf(even), states)).toEqual(gradientsAt(modelsOf(body, 20).modelOf(even), states));
    expect(schedules).toHaveLength(made + 2);
  });
});

it('gives the values and gradients of random loops over rows', () => {
  const PROGRAMS = 30;
  let compared = 0;
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const own = createRng(`rows ${seed}`);
    const count = seed % 2 === 0 ? 4 : 18;
    const { body, datas } = randomRowsProgram(own, count);
    const { modelOf } = modelsOf(body, count);
    const states = repeat(3, () => repeat(count, () => own.normal()));
    for (const [k, data] of datas.entries()) {
      const label = `Program ${seed}, data ${k}: ${body}\n`;
      expectAgreement(modelOf(data), states, { tolerance: 1e-11, label });
      compared += expectGradients(modelOf(data), states, label) / (states.length * count);
    }
  }
  expect(compared / (3 * PROGRAMS)).toBeGreaterThan(0.9);
});
