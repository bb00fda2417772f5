// Flat row-major matrices. A batch of points is a matrix with one row for each.
import { usesSimd, instantiateSimd } from '../tiles/routines';

const PAGE_BYTES = 65_536;
/** Long products go through WebAssembly's memory in slices of about this many numbers, so that it stays small. */
const SLICE = 1 << 16;

interface Routines {
  product(
    left: number,
    right: number,
    out: number,
    rows: number,
    inner: number,
    columns: number,
    triangle: number,
  ): void;
  transpose(matrix: number, out: number, rows: number, columns: number): void;
  readonly memory: WebAssembly.Memory;
}

/** What `product` may take to be zero, or leave out. */
const TRIANGLES = { upper: 1, lower: -1, 'lower of the result': 2 };

type Simd = Routines & { start: number; doubles: Float64Array };

/** Null if there is none to be had. */
let instance: Simd | null | undefined;

/**
 * An instance apart from the other routines, whose views would not survive a growing memory. Each memory reserves
 * gigabytes of address space, so under a limit this one may fail where theirs did not.
 */
function hasSimd(): boolean {
  if (instance !== undefined) return instance !== null;
  instance = null;
  if (!usesSimd()) return false;
  try {
    const { product, transpose, memory } = instantiateSimd() as unknown as Routines;
    instance = { product, transpose, memory, start: memory.buffer.byteLength, doubles: new Float64Array(0) };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return instance !== null;
}

function simdWith(length: number): Simd {
  const simd = instance as Simd;
  if (simd.doubles.length < length) {
    simd.memory.grow(Math.ceil((8 * (length - simd.doubles.length)) / PAGE_BYTES));
    simd.doubles = new Float64Array(simd.memory.buffer, simd.start);
  }
  return simd;
}

/**
 * Writes left × right to `out`, which may be `left` if `right` is square. A square `right` may be declared
 * triangular, which halves the work, as does asking for a triangle of a square result.
 */
export function multiplyMatrices(
  left: Float64Array,
  right: Float64Array,
  rows: number,
  columns: number,
  out: Float64Array,
  triangle?: keyof typeof TRIANGLES,
): Float64Array {
  const inner = columns > 0 ? right.length / columns : 0;
  if (inner === 0) return out.fill(0, 0, rows * columns);
  if (rows < 4 || columns < 4 || !hasSimd()) return multiply(left.slice(0, rows * inner), right, inner, out);
  const slice = Math.max(4, Math.min(rows, Math.floor(SLICE / (inner + columns))));
  const [leftAt, outAt] = [right.length, right.length + (slice + 3) * inner];
  const { product, doubles, start } = simdWith(outAt + (slice + 3) * columns);
  // Only the first slice knows where the result's diagonal is.
  const kind =
    triangle === undefined || (triangle === 'lower of the result' && slice < rows) ? 0 : TRIANGLES[triangle];
  doubles.set(right);
  for (let row = 0, count = 0; row < rows; row += count) {
    // A last few rows join the slice before them.
    count = rows - row < slice + 4 ? rows - row : slice;
    doubles.set(left.subarray(row * inner, (row + count) * inner), leftAt);
    product(start + 8 * leftAt, start, start + 8 * outAt, count, inner, columns, kind);
    out.set(doubles.subarray(outAt, outAt + count * columns), row * columns);
  }
  return out;
}

/**
 * Writes left × right to `out`, where `inner` is the dimension that they share. `out` must be neither of them.
 * It sums in the same order as the SIMD routine, and so gives the same bits.
 */
export function multiply<Out extends number[] | Float64Array = number[]>(
  left: ArrayLike<number>,
  right: ArrayLike<number>,
  inner: number,
  out = [] as number[] as Out,
): NoInfer<Out> {
  const columns = right.length / inner;
  for (let row = 0, at = 0; row < left.length; row += inner) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let k = 0; k < inner; k++) sum += left[row + k] * right[k * columns + j];
      out[at++] = sum;
    }
  }
  return out;
}

/** `out` may be the matrix. */
export function transpose(
  matrix: Float64Array,
  rows: number,
  columns: number,
  out: Float64Array = new Float64Array(rows * columns),
): Float64Array {
  const length = rows * columns;
  if (rows < 8 || columns < 8 || length > 4 * SLICE || !hasSimd()) {
    const from = out === matrix ? matrix.slice() : matrix;
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++) out[j * rows + i] = from[i * columns + j];
    return out;
  }
  const { transpose, doubles, start } = simdWith(2 * length);
  doubles.set(matrix.subarray(0, length));
  transpose(start, start + 8 * length, rows, columns);
  out.set(doubles.subarray(length, 2 * length));
  return out;
}

/** first' × second, for two matrices with the same number of rows: the sums of the products of their columns. */
export function crossProduct(first: Float64Array, second: Float64Array, rows: number): Float64Array {
  const [height, width] = [first.length / rows, second.length / rows];
  const [total, part] = [new Float64Array(height * width), new Float64Array(height * width)];
  const turned = new Float64Array(Math.min(rows, 128) * height);
  const triangle = first === second ? 'lower of the result' : undefined;
  // A few rows at a time stay in the cache.
  for (let row = 0; row < rows; row += 128) {
    const end = Math.min(rows, row + 128);
    transpose(first.subarray(row * height, end * height), end - row, height, turned);
    multiplyMatrices(turned, second.subarray(row * width, end * width), height, width, part, triangle);
    for (let k = 0; k < total.length; k++) total[k] += part[k];
  }
  for (let i = 0; triangle && i < height; i++)
    for (let j = 0; j < i; j++) total[j * width + i] = total[i * width + j];
  return total;
}
