import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { createRng } from '../../src';
import { evaluate, resultOf } from '../../src/kalman/formulas/evaluate';
import { MatrixTape } from '../../src/kalman/formulas/matrix-tape';
import { densities } from '../../src/kalman/mixture/step-formulas';
import { repeat } from '../support/statistics';
import { randomSystem } from './oracle';

const MEANINGS = [
  ['plus', (a, b) => a + b],
  ['minus', (a, b) => a - b],
  ['times', (a, b) => a * b],
  ['over', (a, b) => a / b],
  ['greater', (a, b) => (a < b ? b : a)],
  ['ifAbove', (a, b) => (a > b ? a : NaN)],
];

it('gives the bits of plain arithmetic, interpreted and then compiled', () => {
  const compiling = vi.spyOn(WebAssembly, 'Module');
  const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 140 }), (seed, size) => {
    const rng = createRng(seed);
    const column = () => rng.fillNormal(new Float64Array(size));
    const table = () => repeat(200, () => rng.normal());
    const terms = [0, 1, ...repeat(20, () => rng.normal()), ...repeat(70, column), table(), table()];
    const choices = Int32Array.from({ length: size }, () => rng.integer(200));
    const steps = repeat(150, (k) => [
      MEANINGS[rng.integer(6)],
      rng.integer(terms.length + k),
      rng.integer(terms.length + k),
    ]);
    const work = (values, apply) =>
      steps.reduce((all, [how, a, b]) => [...all, apply(how, all[a], all[b])], values);
    const formula = (tape, [nodes]) =>
      work(nodes, ([op], a, b) => (op === 'ifAbove' ? tape.ifAbove(a, b) : tape.node(op, [a, b])));
    const particles = [0, size >> 1, size - 1];
    const own = (i) =>
      terms.map((term) => (typeof term === 'number' ? term : term[Array.isArray(term) ? choices[i] : i]));
    const exact = particles.map((i) => work(own(i), ([, meaning], a, b) => meaning(a, b)));
    for (let use = 0; use < 4; use++) {
      const results = evaluate(formula, size, [terms], [], choices);
      expect(particles.map((i) => exact[0].map((_, k) => resultOf(results, k)[i]))).toEqual(exact);
      results.columns.forEach((values) => values.fill(7));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 10 });
  expect(compiling.mock.calls.length).toBeGreaterThanOrEqual(10);
  compiling.mockRestore();
});

it('records the prediction once for regimes that differ only in their offset', () => {
  const nodesFor = (regimes) => {
    const tape = new MatrixTape();
    let slot = 0;
    const fresh = (count) => repeat(count, () => tape.node('column', [], slot++));
    const system = [16, 16, 4, 8, 4].map(fresh);
    densities(tape, [fresh(4), fresh(10), [], ...repeat(regimes, () => system).flat()], fresh(2 * regimes));
    return tape.nodes.length;
  };
  expect(nodesFor(2) - nodesFor(1)).toBeLessThan(nodesFor(1) / 20);
});

it('filters alike where WebAssembly is forbidden', async () => {
  const rng = createRng(1);
  const regimes = repeat(2, () => ({ ...randomSystem(rng, 2, 2), probability: 0.5 }));
  const ys = repeat(8, () => [rng.normal(), rng.normal()]);
  const run = async () => {
    const { mixtureKalmanFilter, usesSimd } = await import('../../src');
    const initial = { mean: [0, 0], covariance: regimes[0].transitionCovariance };
    const result = mixtureKalmanFilter({ initial, regimes }, { particles: 99, seed: 1, lag: 1 }).run(ys);
    return { simd: usesSimd(), numbers: [result.logZ, ...result.delayed(1).mean] };
  };
  const fast = await run();
  vi.resetModules();
  vi.stubGlobal('WebAssembly', undefined);
  const plain = await run().finally(() => vi.unstubAllGlobals());
  // Or the files that share this worker would go on with the plain kernels.
  vi.resetModules();
  expect([fast.simd, plain.simd]).toEqual([true, false]);
  plain.numbers.forEach((value, k) => expect(value).toBeCloseTo(fast.numbers[k], 10));
});
