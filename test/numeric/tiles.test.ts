import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  createRng,
  logSumExp,
  usesSimd,
  vectorAddScaled,
  vectorAffine,
  vectorExp,
  vectorLog,
  vectorMultiply,
} from '../../src';
import { createPlainRoutines } from '../../src/numeric/tiles/plain-routines';
import { loadSimdRoutines } from '../../src/numeric/tiles/routines';
import { expectError } from '../support/errors';

// Exact arithmetic on integers scaled by 2^BITS, so that errors are measured against the true value.
const BITS = 160n;
const ONE = 1n << BITS;

function decompose(x) {
  const bits = new BigUint64Array(Float64Array.of(Math.abs(x)).buffer)[0];
  const field = bits >> 52n;
  const mantissa = (bits & ((1n << 52n) - 1n)) | (field > 0n ? 1n << 52n : 0n);
  return { mantissa: x < 0 ? -mantissa : mantissa, exponent: (field > 0n ? field : 1n) - 1075n };
}

function twiceAtanh(s) {
  let sum = 0n;
  for (let k = 1n, power = s; power !== 0n; k += 2n, power = (power * s * s) / (ONE * ONE)) sum += power / k;
  return 2n * sum;
}

const LOG2 = twiceAtanh(ONE / 3n);
const scaled = (x) => decompose(x).mantissa << (decompose(x).exponent + BITS);

function exactLog(x) {
  const { mantissa, exponent } = decompose(x);
  const length = BigInt(mantissa.toString(2).length);
  const m = mantissa << (BITS - length);
  return twiceAtanh(((m - ONE) * ONE) / (m + ONE)) + (exponent + length) * LOG2;
}

const logUlps = (x, y) =>
  Math.abs(Number(scaled(y) - exactLog(x))) / 2 ** Number(decompose(y).exponent + BITS);
// The relative error of y is the absolute error of its logarithm.
const expUlps = (x, y) =>
  (Math.abs(Number(exactLog(y) - scaled(x))) / Number(ONE)) * Number(decompose(y).mantissa);

describe('vector functions', () => {
  const rng = createRng('ulps');
  const spread = (low, high) => [...rng.fillUniform(new Float64Array(3001), low, high)];

  test('run on the SIMD path', () => expect(usesSimd()).toBe(true));

  test('exp is within 2 units in the last place, down to subnormal results', () => {
    const xs = [...spread(-740, 709.7), ...spread(-1, 1), ...spread(-740, -695), ...spread(-1e-9, 1e-9)];
    expect(Math.max(...vectorExp(xs).map((y, i) => expUlps(xs[i], y)))).toBeLessThan(2);
  });

  test('log is within 2 units in the last place, from subnormal arguments', () => {
    const xs = [
      ...spread(-744, 709).map(Math.exp),
      ...spread(0.5, 2),
      ...spread(1 - 1e-6, 1 + 1e-6),
      ...spread(1e-320, 1e-307),
    ];
    expect(Math.max(...vectorLog(xs).map((y, i) => logUlps(xs[i], y)))).toBeLessThan(2);
  });

  test('special values', () => {
    expect([...vectorExp([0, -0, Infinity, -Infinity, NaN, 710, -746, -745, 5e-324])]).toEqual([
      1,
      1,
      Infinity,
      0,
      NaN,
      Infinity,
      0,
      5e-324,
      1,
    ]);
    expect([...vectorLog([1, 0, -0, -1, Infinity, -Infinity, NaN])]).toEqual([
      0,
      -Infinity,
      -Infinity,
      NaN,
      Infinity,
      NaN,
      NaN,
    ]);
  });

  test('a result does not depend on its neighbours, and works in place', () => {
    fc.assert(
      fc.property(fc.float64Array({ maxLength: 9 }), (xs) => {
        for (const apply of [vectorExp, vectorLog]) {
          const copy = xs.slice();
          expect(apply(copy, copy)).toEqual(xs.map((x) => apply([x])[0]));
        }
      }),
      { seed: 1 },
    );
  });

  test('arithmetic is that of a plain loop, across tiles and on both paths', () => {
    const [x, y] = [spread(-5, 5), spread(-5, 5)];
    expect([...vectorAffine(x, 0.3, -2)]).toEqual(x.map((value) => 0.3 * value - 2));
    expect([...vectorAddScaled(x, 0.3, y)]).toEqual(x.map((value, i) => value + 0.3 * y[i]));
    expect([...vectorMultiply(x, y)]).toEqual(x.map((value, i) => value * y[i]));
    const plain = createPlainRoutines();
    plain.first[0] = 2;
    plain.second[0] = 3;
    plain.affine(1, 5, 1);
    plain.addScaled(1, 2);
    plain.multiply(1);
    expect(plain.first[0]).toBe(75);
    expectError(() => vectorMultiply([1], [1, 2]), 'INVALID_ARGUMENT', /1 numbers/);
  });

  test('bad arguments', () => {
    expectError(() => vectorExp([1, 2], new Float64Array(1)), 'INVALID_ARGUMENT', /length 2/);
    expectError(() => logSumExp([0, NaN]), 'INVALID_ARGUMENT', /NaN/);
  });

  test('logSumExp', () => {
    expect(logSumExp([-1000, -1000])).toBeCloseTo(-1000 + Math.LN2, 12);
    expect([logSumExp([]), logSumExp([-Infinity])]).toEqual([-Infinity, -Infinity]);
  });
});

describe('both sets of routines', () => {
  const both = [loadSimdRoutines(), createPlainRoutines()];

  test.each(both)('give the published xoshiro256++ outputs (simd: $simd)', (routines) => {
    // The reference implementation's first outputs from the state (1, 2, 3, 4).
    const outputs = [
      41943041n,
      58720359n,
      3588806011781223n,
      3591011842654386n,
      9228616714210784205n,
      9973669472204895162n,
      14011001112246962877n,
      12406186145184390807n,
      15849039046786891736n,
      10450023813501588000n,
    ];
    routines.state.set([1, 0, 1, 0, 2, 0, 2, 0, 3, 0, 3, 0, 4, 0, 4, 0]);
    routines.uniforms(20);
    expect([...routines.first.subarray(0, 20)]).toEqual(
      outputs.flatMap((bits) => Array(2).fill(Number(bits >> 12n) / 2 ** 52)),
    );
  });

  test('draw the same normals', () => {
    for (const routines of both) routines.state.set(Array.from({ length: 16 }, (_, i) => i + 1));
    for (let round = 0; round < 50; round++) {
      for (const routines of both) routines.normals(2048);
      expect(Math.max(...both[0].first.map((x, i) => Math.abs(x - both[1].first[i])))).toBeLessThan(1e-14);
    }
    expect(both[0].state).toEqual(both[1].state);
  });

  test('resample alike', () => {
    const steps = {
      even: (routines, count) => routines.countEvenPoints(count, 1.7, 0.4),
      stratified: (routines, count) => routines.countStratifiedPoints(count, 0.7),
      whole: (routines, count) => [
        routines.splitWholeParts(count, 2.3, 1),
        routines.countEvenPoints(count, 9, 0),
      ],
    };
    fc.assert(
      fc.property(
        fc.array(fc.nat(40), { minLength: 1, maxLength: 30 }),
        fc.constantFrom(...Object.values(steps)),
        fc.nat(9),
        (weights, step, from) => {
          const [simd, plain] = both.map((routines) => {
            const count = weights.length;
            routines.first.set(weights.map((weight) => weight / 4));
            routines.second.set(weights.map((weight, i) => ((weight + i) % 7) / 7));
            routines.summary.fill(-1);
            const sums = [routines.sum(count), routines.accumulate(count, 0.5), step(routines, count)];
            const seconds = [...routines.second.subarray(0, count)];
            return [sums, seconds, [...routines.indices.subarray(0, routines.expand(count, 5, from, 60))]];
          });
          expect(simd).toEqual(plain);
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });

  test('reweigh alike', () => {
    const logWeight = fc.oneof(fc.double({ min: -900, max: 900, noNaN: true }), fc.constant(-Infinity));
    fc.assert(
      fc.property(fc.array(logWeight, { minLength: 1, maxLength: 11 }), (logWeights) => {
        for (const routines of both) {
          routines.first.set(logWeights);
          routines.second.fill(0.5);
          routines.reweigh(logWeights.length, 2);
        }
        both[0].summary.forEach((value, k) => expect(value).toBeCloseTo(both[1].summary[k], 12));
      }),
      { seed: 1 },
    );
  });
});
