import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { expect, it } from 'vitest';
import { crossProduct, multiplyMatrices, transpose } from '../../src/numeric/matrix/product';
import { createRng } from '../../src/random';

const rng = createRng(1);
/** Small whole numbers, whose sums are exact in any order. */
const filled = (rows, columns, keeps = (_i, _j) => true) =>
  new Matrix(
    Array.from({ length: rows }, (_, i) =>
      Array.from({ length: columns }, (_, j) => (keeps(i, j) ? 1 + rng.integer(9) : 0)),
    ),
  );
const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const size = fc.integer({ min: 1, max: 23 });

it('multiplies matrices of any size', () => {
  const property = fc.property(size, size, size, (rows, inner, columns) => {
    const [left, right] = [filled(rows, inner), filled(inner, columns)];
    const expected = flat(left.mmul(right));
    expect(
      multiplyMatrices(flat(left), flat(right), rows, columns, new Float64Array(rows * columns)),
    ).toEqual(expected);
    expect(crossProduct(flat(left.transpose()), flat(right), inner)).toEqual(expected);
  });
  fc.assert(property, { seed: 1 });
});

it('transposes a matrix of any size, and multiplies it by itself', () => {
  const property = fc.property(size, size, (rows, columns) => {
    const matrix = filled(rows, columns);
    const entries = flat(matrix);
    expect(transpose(entries, rows, columns)).toEqual(flat(matrix.transpose()));
    expect(crossProduct(entries, entries, rows)).toEqual(flat(matrix.transpose().mmul(matrix)));
  });
  fc.assert(property, { seed: 1 });
});

it('multiplies by a triangle in place', () => {
  const property = fc.property(size, size, fc.constantFrom('upper', 'lower'), (rows, d, triangle) => {
    const [left, right] = [filled(rows, d), filled(d, d, (i, j) => (triangle === 'upper' ? j >= i : j <= i))];
    const out = flat(left);
    expect(multiplyMatrices(out, flat(right), rows, d, out, triangle)).toEqual(flat(left.mmul(right)));
  });
  fc.assert(property, { seed: 1 });
});

it.each([3276, 3278, 3281, 7000])('takes %i rows in slices', (rows) => {
  const [left, right] = [filled(rows, 10), filled(10, 10)];
  const out = flat(left);
  expect(multiplyMatrices(out, flat(right), rows, 10, out).join()).toBe(flat(left.mmul(right)).join());
  expect(crossProduct(flat(left), flat(left), rows)).toEqual(flat(left.transpose().mmul(left)));
});
