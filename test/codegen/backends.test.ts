import { describe, expect, it, vi } from 'vitest';
import { createRng } from '../../src';
import { defaultBackend } from '../../src/codegen/default-backend';
import { derivativesOf } from '../../src/codegen/ir/derivatives';
import { apply, log } from '../../src/codegen/ir/elementary';
import { lower } from '../../src/codegen/ir/lower';
import { FALSE, isElementary, needsOf, reachedFrom, Source, TRUE, ZERO } from '../../src/codegen/ir/node';
import { scheduleOf } from '../../src/codegen/ir/schedule';
import { Tape } from '../../src/codegen/ir/tape';
import { plainBackend } from '../../src/codegen/plain-backend';

const NOTHING = { scalars: [], given: { numbers: new Float64Array(0), length: 0 } };

function compile(outputs, backend = defaultBackend) {
  const schedule = scheduleOf(lower(outputs));
  const routine = backend.compile(schedule);
  return (call) => {
    const { stored, ...flags } = routine.run({ ...NOTHING, size: call.columns[0].length, ...call });
    return { results: schedule.places.map((place) => [...stored[place]]), ...flags };
  };
}

const load = (t, source, index, offset = 0) =>
  t.node('load', [t.node('array', [], source), t.address(index)], offset);

describe.each([
  ['the default back end', defaultBackend],
  ['the plain back end', plainBackend],
])('%s', (_name, backend) => {
  it('reads columns, scalars and arrays, and writes results over the columns that they came from', () => {
    const t = new Tape();
    const [x, place] = [t.node('column', [], 2), t.node('column', [], 0)];
    const sum = t.plus(t.times(x, t.node('scalar', [], 1)), load(t, Source.given, place, 1));
    const run = compile({ results: [sum, x, sum] }, backend);
    const columns = [[2, 0, 1], [], [1, 2, 3]].map((numbers) => Float64Array.from(numbers));
    const given = { numbers: Float64Array.of(0, 100, 200, 300), length: 4 };
    const { results } = run({ columns, scalars: [NaN, 10], given, into: [columns[2], columns[0]] });
    const sums = [310, 120, 230];
    expect(results).toEqual([sums, [1, 2, 3], sums]);
    expect([[...columns[2]], [...columns[0]]]).toEqual([sums, [1, 2, 3]]);
  });
});

it('declines in plain code what only a compiling back end knows', () => {
  const t = new Tape();
  const schedule = scheduleOf({ results: [t.abs(t.node('column', [], 0))] });
  expect(plainBackend.compile(schedule)).toBe('an operation that plain code does not know');
});

it('reports a fault for a particle, but not for the padding that an earlier call left', () => {
  const t = new Tape();
  const x = t.node('column', [], 0);
  const run = compile({ results: [x], fault: t.less(x, 0) });
  expect(run({ columns: [Float64Array.of(1, 2, 3, -4)] }).hasFault).toBe(true);
  expect(run({ columns: [Float64Array.of(1, 2, 3)] }).hasFault).toBe(false);
});

it('keeps fixed arrays apart, though they evict each other and the memory grows', () => {
  const t = new Tape();
  const run = compile({
    results: [load(t, Source.fixed, t.plus(t.node('scalar', [], 0), t.node('column', [], 0)))],
  });
  const arrays = [10, 40_000, 20, 300_000].map((length) =>
    new Float64Array(length).map((_, k) => length + k),
  );
  for (const numbers of [...arrays, ...arrays]) {
    const { length } = numbers;
    const fixed = [{ numbers, starts: [0] }];
    expect(run({ columns: [Float64Array.of(0, length - 1)], scalars: [0], fixed }).results).toEqual([
      [length, 2 * length - 1],
    ]);
  }
});

it('refills the pool of draws when a pass with a smaller group has left too few', () => {
  const passes = [2, 8].map((group) => {
    const t = new Tape();
    const loop = t.openLoop(undefined);
    const sum = t.carry(loop, ZERO);
    sum.inputs[1] = t.plus(sum, t.fresh('draw', [], 0, loop));
    t.closeLoop(loop, { guard: TRUE, again: t.less(loop.turn, 100), failed: FALSE });
    return scheduleOf({ results: [t.leave(loop, 'result', sum.inputs[1])] }, group);
  });
  const { stored } = defaultBackend
    .compile(...passes)
    .run({ ...NOTHING, size: 2, columns: [], rng: createRng(1) });
  // Each is the sum of 101 uniform draws.
  for (const sum of [...stored[0], ...stored[1]])
    expect(Math.abs(sum - 50.5)).toBeLessThan(4 * Math.sqrt(101 / 12));
});

it('gives its results although the memory grew during the call', () => {
  const t = new Tape();
  const loop = t.openLoop(undefined);
  const entry = t.plus(t.node('column', [], 0), loop.turn);
  t.closeLoop(loop, { guard: TRUE, again: t.less(loop.turn, 2e6), failed: FALSE });
  const run = compile({ results: [t.node('pick', [t.leave(loop, 'collect', entry), t.address(1.5e6)])] });
  const grow = vi.spyOn(WebAssembly.Memory.prototype, 'grow');
  const into = [new Float64Array(2)];
  const { results } = run({ columns: [Float64Array.of(1, 2)], into });
  expect(grow).toHaveBeenCalled();
  grow.mockRestore();
  expect([results[0], [...into[0]]]).toEqual([
    [1_500_001, 1_500_002],
    [1_500_001, 1_500_002],
  ]);
});

it('draws whole columns in the order recorded, and only those that are used', () => {
  const t = new Tape();
  const [normal, , uniform] = [1, 1, 0].map((kind) => t.fresh('draw', [], kind));
  const { results } = compile({ results: [uniform, normal] })({
    columns: [new Float64Array(3)],
    rng: createRng(1),
  });
  const rng = createRng(1);
  const columns = [rng.fillNormal(new Float64Array(8)), rng.fillUniform(new Float64Array(8))];
  expect(results).toEqual(columns.reverse().map((column) => [...column.subarray(0, 3)]));
});

describe('elementary functions', () => {
  const opsOf = (roots) => reachedFrom(roots, needsOf).map(({ op }) => op);

  it('are differentiated as operations, and none is left once they are lowered', () => {
    const t = new Tape();
    const x = t.node('column', [], 0);
    const [slope] = derivativesOf(t, apply(t, 'sin', [x]), [x], false);
    expect(opsOf([slope]).filter(isElementary)).toEqual(['cos']);
    expect(opsOf(lower({ results: [slope] }).results).filter(isElementary)).toEqual([]);
    const xs = Float64Array.of(-3, 0.2, 1e9);
    const [found] = compile({ results: [slope] })({ columns: [xs] }).results;
    xs.forEach((own, i) => expect(found[i]).toBeCloseTo(Math.cos(own), 14));
  });

  it('count towards the size of a tape about as much as their approximations', () => {
    for (const op of ['exp', 'expm1', 'tanh', 'pow', 'remainder', 'atan2']) {
      const t = new Tape();
      const given = ['exp', 'expm1', 'tanh'].includes(op) ? [0] : [0, 1];
      const columns = given.map((c) => t.node('column', [], c));
      const before = t.size;
      const value = apply(t, op, columns);
      const size = t.size - before;
      const lowered = opsOf(lower({ results: [value, ...derivativesOf(t, value, columns, false)] }).results);
      const count = lowered.filter((own) => own !== 'literal' && own !== 'column').length;
      expect(Math.abs(size - count), op).toBeLessThan(0.15 * count);
    }
  });

  it('are lowered inside loops, with what does not change left outside', () => {
    const t = new Tape();
    const x = t.node('column', [], 0);
    const loop = t.openLoop(undefined);
    const sum = t.carry(loop, ZERO);
    sum.inputs[1] = t.plus(sum, apply(t, 'pow', [x, t.plus(loop.turn, 0.1)]));
    t.closeLoop(loop, { guard: TRUE, again: t.less(loop.turn, 2), failed: FALSE });
    const outputs = { results: [log(t, t.leave(loop, 'result', sum.inputs[1]))] };
    // The only divisions are those of the two logarithms.
    const divisions = scheduleOf(lower(outputs)).nodes.filter(({ op }) => op === 'over');
    expect(divisions.map((node) => node.loop)).toEqual([undefined, undefined]);
    const [[found]] = compile(outputs)({ columns: [Float64Array.of(1.7)] }).results;
    expect(found).toBeCloseTo(Math.log(1.7 ** 0.1 + 1.7 ** 1.1 + 1.7 ** 2.1), 14);
  });
});
