import fc from 'fast-check';
import { determinant } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { SupportShape } from '../../src/shape/column-shape';
import { toFree, toNatural } from '../../src/shape/transforms';

const support = {
  kind: 'record',
  fields: {
    a: { kind: 'interval', low: -1, high: 3 },
    inner: { kind: 'record', fields: { b: { kind: 'interval', low: 2, high: Infinity } } },
    c: { kind: 'interval', low: -Infinity, high: 0 },
    v: { kind: 'vector', dimension: 2 },
    w: { kind: 'simplex', dimension: 3 },
  },
};
const shape = new SupportShape(support);
const { scale } = shape;
const points = fc.array(fc.double({ min: -4, max: 4, noNaN: true }), { minLength: 7, maxLength: 7 });
const holds = (check) =>
  fc.assert(
    fc.property(points, (point) => check(Float64Array.from(point))),
    { seed: 1 },
  );

function natural(free) {
  const numbers = new Float64Array(8);
  return { logJacobian: toNatural(scale, free, numbers), numbers };
}

describe('the unconstrained scale', () => {
  it('is reached and left without loss', () =>
    holds((free) => {
      const { numbers, logJacobian } = natural(free);
      const back = new Float64Array(7);
      expect(toFree(scale, numbers, back)).toBeCloseTo(logJacobian, 10);
      back.forEach((value, k) => expect(value).toBeCloseTo(free[k], 10));
    }));

  it('has the Jacobian that differences give', () =>
    holds((free) => {
      const rows = Array.from(free, (_, k) => {
        const [up, down] = [1e-5, -1e-5].map(
          (h) => natural(free.map((z, j) => (j === k ? z + h : z))).numbers,
        );
        return Array.from(free, (_, j) => (up[j] - down[j]) / 2e-5);
      });
      expect(Math.log(Math.abs(determinant(rows)))).toBeCloseTo(natural(free).logJacobian, 5);
    }));

  it('refuses points that round to an edge or overflow', () => {
    for (const [k, z] of [
      [0, 50],
      [0, -50],
      [1, 800],
      [1, -50],
      [2, 800],
      [5, 800],
    ]) {
      const free = new Float64Array(7);
      free[k] = z;
      expect(natural(free).logJacobian).toBe(-Infinity);
    }
  });
});

describe('the shape of a support', () => {
  const columns = shape.names.map(() => new Float64Array(1));
  const state = { a: 0, inner: { b: 3 }, c: -1, v: [4, 5], w: [0.2, 0.3, 0.5] };

  it('names the columns, and gives back what was written', () => {
    expect(shape.names).toEqual(['a', 'inner.b', 'c', 'v[0]', 'v[1]', 'w[0]', 'w[1]', 'w[2]']);
    expect(shape.write({ columns }, 0, state)).toBeUndefined();
    expect(shape.read({ columns }, 0)).toEqual(state);
    expect(shape.arrange(columns).v[1][0]).toBe(5);
  });

  it('says what is wrong with a state of another shape', () => {
    expect(shape.write({ columns }, 0, { ...state, v: [1] })).toBe('an array of length 1 as v');
    expect(shape.write({ columns }, 0, { ...state, inner: { b: NaN } })).toBe('NaN as inner.b');
    expect(shape.write({ columns }, 0, { ...state, d: 1 })).toBe("the extra field 'd'");
  });
});
