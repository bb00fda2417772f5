// Apart from the approximations, so that a back end can hold the table without bringing them into a bundle.

export const POWERS = 256;

/** The table that `exp` reads: powers of two, from 1 up to 2, less the bits that it will add along with the exponent. */
export function powersOfTwo(): Float64Array {
  const numbers = new Float64Array(POWERS);
  const bits = new BigInt64Array(numbers.buffer);
  for (let k = 0; k < POWERS; k++) {
    numbers[k] = 2 ** (k / POWERS);
    bits[k] -= BigInt(k) << 44n;
  }
  return numbers;
}
