// Square roots of covariances, in flat row-major arrays.

/**
 * Rotates the columns of a `rows` by `width` array until its first `pivots` rows are lower triangular,
 * which leaves the array times its transpose as it was. Givens rotations keep small entries accurate
 * beside huge ones.
 */
export function triangularize(array: Float64Array, rows: number, width: number, pivots: number): void {
  for (let i = 0; i < pivots; i++) {
    const row = i * width;
    for (let j = i + 1; j < width; j++) {
      const other = array[row + j];
      if (other === 0) continue;
      const pivot = array[row + i];
      let length = Math.sqrt(pivot * pivot + other * other);
      if (length < 1e-150) length = Math.hypot(pivot, other);
      const cosine = pivot / length;
      const sine = other / length;
      array[row + i] = length;
      array[row + j] = 0;
      for (let below = row + width; below < rows * width; below += width) {
        const first = array[below + i];
        const second = array[below + j];
        array[below + i] = cosine * first + sine * second;
        array[below + j] = cosine * second - sine * first;
      }
    }
  }
}

/** R R' for a root R of `rows` rows. It is exactly symmetric. */
export function timesTranspose(root: readonly number[], rows: number): number[][] {
  const width = root.length / rows;
  const product = new Array<number[]>(rows);
  for (let i = 0; i < rows; i++) {
    product[i] = new Array<number>(rows);
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let k = 0; k < width; k++) sum += root[i * width + k] * root[j * width + k];
      product[i][j] = product[j][i] = sum;
    }
  }
  return product;
}
