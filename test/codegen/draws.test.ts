import { describe, expect, it } from 'vitest';
import { defaultBackend } from '../../src/codegen/default-backend';
import { scheduleOf } from '../../src/codegen/ir/schedule';
import { Tape } from '../../src/codegen/ir/tape';
import { Stream } from '../../src/random/stream';
import { expectMean, repeat } from '../support/statistics';

const [UNIFORM, NORMAL] = [0, 1];

/** Gives two columns of draws from the stream with these labels. */
function drawing(kind) {
  const t = new Tape();
  const routine = defaultBackend.compile(scheduleOf({ results: repeat(2, () => t.fresh('draw', [], kind)) }));
  const given = { numbers: new Float64Array(0), length: 0 };
  return (size, seed, ...labels) => {
    const rng = Stream.fromSeed(seed).jump(...labels);
    const { stored } = routine.run({ size, columns: [], scalars: [], given, rng });
    return stored.slice(0, 2).map((column) => [...column]);
  };
}

describe("the generator of a run's routines", () => {
  const [uniforms, normals] = [UNIFORM, NORMAL].map(drawing);

  it('gives normal draws their moments, quantiles and tails', () => {
    const draws = repeat(200, (block) => normals(1000, 'normal', 1, 1, block)).flat(2);
    const check = (statistic, exact, cap) => expectMean(draws.map(statistic), exact, cap);
    check((x) => x, 0, 0.002);
    check((x) => x * x, 1, 0.003);
    check((x) => x ** 3, 0, 0.007);
    check((x) => x ** 4, 3, 0.02);
    const tails = { 0: 0.5, 0.5: 0.3085375387, 1: 0.1586552539, 2: 0.0227501319, 3.5: 0.0002326291 };
    for (const [from, chance] of Object.entries(tails))
      for (const sign of [1, -1]) check((x) => Number(sign * x > Number(from)), chance, 0.001);
  });

  it('spreads uniform draws evenly over [0, 1), in their low bits too', () => {
    const draws = repeat(100, (block) => uniforms(1000, 'uniform', 1, 1, block)).flat(2);
    expect(draws.every((u) => u >= 0 && u < 1)).toBe(true);
    for (const scale of [1, 2 ** 20, 2 ** 40])
      for (const edge of [0.1, 0.5, 0.75])
        expectMean(
          draws.map((u) => Number((u * scale) % 1 < Math.floor(edge * 4096) / 4096)),
          Math.floor(edge * 4096) / 4096,
          0.0012,
        );
  });

  it.each([
    ['the next lane', (own) => [own[0][0], own[0][1]]],
    ['the next turn of a lane', (own) => [own[0][0], own[0][8]]],
    ['the other half of a pair', (own) => [own[0][0], own[0][32]]],
    ['the next column', (own) => [own[0][0], own[1][0]]],
    ['the next step', (own, at) => [own[0][0], at(1, 0, 0)[0][0]]],
    ['the next pass', (own, at) => [own[0][0], at(0, 1, 0)[0][0]]],
    ['the next block', (own, at) => [own[0][0], at(0, 0, 1)[0][0]]],
  ])('makes a first draw independent of %s', (name, pairOf) => {
    const pairs = repeat(3000, (k) => {
      const at = (step, pass, block) => normals(40, name, 2 * k + step, 1 + pass, block);
      return pairOf(at(0, 0, 0), at);
    });
    expectMean(
      pairs.map(([x, y]) => x * y),
      0,
      0.02,
    );
    expectMean(
      pairs.map(([x, y]) => (x * x - 1) * (y * y - 1)),
      0,
      0.05,
    );
  });

  it('repeats a stream, and never a draw, whatever the size', () => {
    for (const size of [1, 7, 64, 65, 200]) {
      const draws = [1, 2].flatMap((seed) => normals(size, seed, 1, 1, 0).flat());
      expect(new Set(draws).size).toBe(4 * size);
      expect(normals(size, 1, 1, 1, 0).flat()).toEqual(draws.slice(0, 2 * size));
    }
  });
});
