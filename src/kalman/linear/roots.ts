// Square roots of covariances, in flat row-major arrays.
import { covarianceRoot } from '../../numeric/matrix/covariance';

/**
 * Reflects the columns of a `rows` by `width` array until it is lower triangular, which leaves the array times its
 * transpose as it was. Each row's largest entry is its pivot, which keeps small columns accurate beside huge ones
 * (Powell and Reid, 1969).
 */
export function triangularize(array: Float64Array, rows: number, width: number): void {
  const end = rows * width;
  for (let i = 0; i < rows; i++) {
    const diagonal = i * width + i;
    const count = width - i;
    let largest = 0;
    let place = 0;
    for (let j = 0; j < count; j++) {
      const size = Math.abs(array[diagonal + j]);
      if (size <= largest) continue;
      largest = size;
      place = j;
    }
    for (let at = diagonal; place > 0 && at < end; at += width) {
      const first = array[at];
      array[at] = array[at + place];
      array[at + place] = first;
    }
    if (largest === 0) continue;

    // In units of the pivot, no square overflows.
    const pivot = array[diagonal];
    let rest = 0;
    for (let j = 1; j < count; j++) {
      const share = (array[diagonal + j] /= pivot);
      rest += share * share;
    }
    const length = Math.sqrt(1 + rest);
    const lead = 1 + length;
    const scale = 1 / (length * lead);
    // The pivot's column is turned round if need be, so that the diagonal is positive.
    const sign = Math.sign(pivot);
    // Two rows at a time share the loads. An odd last row is paired with itself.
    for (let one = diagonal + width; one < end; one += 2 * width) {
      const two = one + width < end ? one + width : one;
      let first = lead * array[one];
      let second = lead * array[two];
      for (let j = 1; j < count; j++) {
        const share = array[diagonal + j];
        first += share * array[one + j];
        second += share * array[two + j];
      }
      first *= scale;
      second *= scale;
      const last = array[two];
      array[one] = sign * (first * lead - array[one]);
      array[two] = sign * (second * lead - last);
      for (let j = 1; j < count; j++) {
        const share = array[diagonal + j];
        const other = array[two + j];
        array[one + j] -= first * share;
        array[two + j] = other - second * share;
      }
    }
    array[diagonal] = largest * length;
    for (let j = 1; j < count; j++) array[diagonal + j] = 0;
  }
}

/** Zeros that V8 holds as doubles, so that a copy is made in one move and never converted. */
export function zerosOf(length: number): number[] {
  return Array.from({ length }, () => 0.5).fill(0);
}

/** The length of the vector (first, second), even where their squares are too small to hold. */
export function lengthOf(first: number, second: number): number {
  const length = Math.sqrt(first * first + second * second);
  return length < 1e-150 ? Math.hypot(first, second) : length;
}

/** R R' for a root R of `rows` rows. It is exactly symmetric. */
export function timesTranspose(root: readonly number[], rows: number): number[][] {
  const width = root.length / rows;
  const product = new Array<number[]>(rows);
  for (let i = 0; i < rows; i++) product[i] = new Array<number>(rows);
  for (let j = 0; j < rows; j++) {
    // Most roots are triangular.
    let count = width;
    while (count > 0 && root[j * width + count - 1] === 0) count--;
    const own = product[j];
    for (let i = j, row = j * width, other = row; i < rows; i++, other += width) {
      let sum = 0;
      for (let k = 0; k < count; k++) sum += root[other + k] * root[row + k];
      product[i][j] = own[i] = sum;
    }
  }
  return product;
}

/** A root of a covariance, with as many columns as its rank. */
export function narrowRoot(covariance: Float64Array, size: number): Float64Array {
  const root = covarianceRoot(covariance, size);
  const columns: number[] = [];
  for (let j = 0; j < size; j++) {
    let i = 0;
    while (i < size && root[i * size + j] === 0) i++;
    if (i < size) columns.push(j);
  }
  const rank = columns.length;
  if (rank === size) return root;
  const narrow = new Float64Array(size * rank);
  for (let i = 0; i < size; i++)
    for (let j = 0; j < rank; j++) narrow[i * rank + j] = root[i * size + columns[j]];
  return narrow;
}
