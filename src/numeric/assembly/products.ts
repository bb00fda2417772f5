// Matrix products. The host runs these in an instance of their own, whose memory it grows to hold the matrices.

/**
 * out = left × right, row-major, with at least 4 rows and 4 columns. If `triangle` is 1 or -1, right is zero below or
 * above its diagonal. If it is 2, only the lower triangle of out is wanted.
 * Four by four sums stay in registers; the last such patch overlaps the one before.
 */
export function product(
  left: usize,
  right: usize,
  out: usize,
  rows: i32,
  inner: i32,
  columns: i32,
  triangle: i32,
): void {
  const across = usize(8 * inner),
    down = usize(8 * columns);
  for (let row = 0; row < rows; row += 4) {
    const i = min(row, rows - 4);
    for (let column = 0; column < columns; column += 4) {
      const j = min(column, columns - 4);
      if (triangle === 2 && j > i + 3) break;
      const from = triangle < 0 ? j : 0;
      let a = left + i * across + 8 * from,
        b = right + from * down + 8 * j;
      const end = left + i * across + 8 * (triangle === 1 ? j + 4 : inner);
      let s00 = f64x2.splat(0);
      let s01 = s00,
        s10 = s00,
        s11 = s00,
        s20 = s00,
        s21 = s00,
        s30 = s00,
        s31 = s00;
      for (; a < end; a += 8, b += down) {
        const first = v128.load(b),
          second = v128.load(b, 16);
        let factor = v128.load64_splat(a);
        s00 = f64x2.add(s00, f64x2.mul(factor, first));
        s01 = f64x2.add(s01, f64x2.mul(factor, second));
        factor = v128.load64_splat(a + across);
        s10 = f64x2.add(s10, f64x2.mul(factor, first));
        s11 = f64x2.add(s11, f64x2.mul(factor, second));
        factor = v128.load64_splat(a + 2 * across);
        s20 = f64x2.add(s20, f64x2.mul(factor, first));
        s21 = f64x2.add(s21, f64x2.mul(factor, second));
        factor = v128.load64_splat(a + 3 * across);
        s30 = f64x2.add(s30, f64x2.mul(factor, first));
        s31 = f64x2.add(s31, f64x2.mul(factor, second));
      }
      const to = out + i * down + 8 * j;
      storeFour(to, s00, s01);
      storeFour(to + down, s10, s11);
      storeFour(to + 2 * down, s20, s21);
      storeFour(to + 3 * down, s30, s31);
    }
  }
}

function storeFour(at: usize, first: v128, second: v128): void {
  v128.store(at, first);
  v128.store(at, second, 16);
}

/** For at least 8 rows and 2 columns. Eight rows at a time fill whole lines of the cache. */
export function transpose(matrix: usize, out: usize, rows: i32, columns: i32): void {
  const across = usize(8 * columns),
    down = usize(8 * rows);
  for (let row = 0; row < rows; row += 8) {
    const i = min(row, rows - 8);
    for (let column = 0; column < columns; column += 2) {
      const j = min(column, columns - 2);
      const from = matrix + i * across + 8 * j,
        to = out + j * down + 8 * i;
      turnFour(from, across, to, down);
      turnFour(from + 2 * across, across, to + 16, down);
      turnFour(from + 4 * across, across, to + 32, down);
      turnFour(from + 6 * across, across, to + 48, down);
    }
  }
}

function turnFour(from: usize, across: usize, to: usize, down: usize): void {
  const first = v128.load(from),
    second = v128.load(from + across);
  v128.store(to, v128.shuffle<f64>(first, second, 0, 2));
  v128.store(to + down, v128.shuffle<f64>(first, second, 1, 3));
}
