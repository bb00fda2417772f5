import { expect, it } from 'vitest';
import { createRng } from '../../src';

it('names the kind of array that it was given in place of a Float64Array', () => {
  const rng = createRng(1);
  const [floats, whole] = [new Float32Array(3), new Int32Array(2)] as never[];
  expect(() => rng.fillNormal(floats)).toThrow(/a Float64Array, but got a Float32Array of length 3/);
  expect(() => rng.fillUniform(whole)).toThrow(/got an Int32Array of length 2/);
  expect(() => rng.fillNormal(new Float64Array(3), floats)).toThrow(/got a Float32Array of length 3/);
});
