import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Thinning } from '../../src/kalman/mixture/programs/thinning';
import { repeat } from '../support/statistics';

const thinning = new Thinning();

/** Thinning makes one uniform draw, which is given here. */
function thin(logWeights, room, uniform) {
  const { places, logThreshold } = thinning.select(
    Float64Array.from(logWeights),
    Math.max(...logWeights),
    room,
    { uniform: () => uniform },
  );
  return { places: Array.from(places), logThreshold };
}

/** Ties, zeros, and spreads from slight to far beyond the range of a double's exponent. */
const problems = fc
  .record({
    depths: fc.array(fc.oneof(fc.integer({ min: 0, max: 1000 }), fc.constantFrom(0, 1, 500, Infinity)), {
      maxLength: 40,
      size: 'max',
    }),
    scale: fc.constantFrom(1e-6, 0.003, 0.02, 0.3, 50),
    top: fc.constantFrom(0, -900, 1e4),
    room: fc.integer({ min: 1, max: 20 }),
  })
  .map(({ depths, scale, top, room }) => ({
    logWeights: [...depths, 300].map((depth) => top - scale * depth),
    room,
  }));

const sum = (values) => values.reduce((total, value) => total + value, 0);

it('fills the room with different children, and keeps the total weight', () => {
  const uniforms = fc.integer({ min: 1, max: 9999 }).map((k) => k / 10_000);
  const property = fc.property(problems, uniforms, ({ logWeights, room }, uniform) => {
    const { places, logThreshold } = thin(logWeights, room, uniform);
    const possible = logWeights.filter(Number.isFinite).length;
    expect(places.length).toBe(Math.min(room, possible));
    expect(new Set(places).size).toBe(places.length);
    expect(places.every((place) => Number.isFinite(logWeights[place]))).toBe(true);
    expect(logThreshold === -Infinity).toBe(possible <= room);
    const top = Math.max(...logWeights);
    const total = (logs) => sum(logs.map((logWeight) => Math.exp(logWeight - top)));
    const kept = places.map((place) => Math.max(logWeights[place], logThreshold));
    expect(total(kept) / total(logWeights)).toBeCloseTo(1, 10);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it('keeps each child with chance min(1, weight / threshold), and those chances add up to the room', () => {
  // A child survives on one arc of the draw's range, so an even grid finds its chance to within one point.
  const GRID = 200;
  const property = fc.property(problems, ({ logWeights, room }) => {
    fc.pre(logWeights.filter(Number.isFinite).length > room);
    const outcomes = repeat(GRID, (k) => thin(logWeights, room, (k + 0.5) / GRID));
    const chances = logWeights.map((own) => Math.min(1, Math.exp(own - outcomes[0].logThreshold)));
    expect(sum(chances)).toBeCloseTo(room, 8);
    const misses = chances.map((chance, child) =>
      Math.abs(outcomes.filter(({ places }) => places.includes(child)).length - GRID * chance),
    );
    expect(Math.max(...misses)).toBeLessThanOrEqual(1);
  });
  fc.assert(property, { seed: 2, numRuns: 60 });
});

it('gives a case that is worked by hand', () => {
  // 10 is kept, and the others share two places: the threshold is 6 / 2.
  const logWeights = [1, 10, 2, 2, 1].map(Math.log);
  expect(Math.exp(thin(logWeights, 3, 0.5).logThreshold)).toBeCloseTo(3, 12);
  expect([0.1, 0.5, 0.9].map((uniform) => thin(logWeights, 3, uniform).places)).toEqual([
    [0, 1, 3],
    [1, 2, 3],
    [1, 2, 4],
  ]);
});
