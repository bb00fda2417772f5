// Reads users' vectors and matrices. Every reader copies, and starts its errors with `name`.
import { checkFinite, isList, reject } from '../../errors/checks';
import { SmcError, type SmcErrorCode } from '../../errors/smc-error';

/** A vector: an array or typed array, or a number for a vector of length one. */
export type VectorLike = number | ArrayLike<number>;

/** A matrix: an array of rows, an `ml-matrix` `Matrix`, or a number for a 1 by 1 matrix. */
export type MatrixLike =
  | number
  | readonly ArrayLike<number>[]
  | {
      /** The number of rows. */
      readonly rows: number;
      /** The number of columns. */
      readonly columns: number;
      /**
       * Reads one entry.
       *
       * @param row - Which row, counting from 0.
       * @param column - Which column, counting from 0.
       */
      get(row: number, column: number): number;
    };

/** Entry (i, j) is `data[i * columns + j]`. */
export interface FlatMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** How far from 1 probabilities may sum: enough for single precision, too little for 0.333. */
export const SUM_TOLERANCE = 1e-6;

/** A non-empty vector of finite numbers, of the given length if there is one. */
export function readVector(
  name: string,
  value: unknown,
  length?: number,
  code: SmcErrorCode = 'INVALID_ARGUMENT',
): Float64Array {
  const list = typeof value === 'number' ? [value] : value;
  if (!isList(list) || list.length === 0 || (length !== undefined && list.length !== length)) {
    reject(
      name,
      length === undefined ? 'a non-empty array of numbers' : `an array of length ${length}`,
      value,
      code,
    );
  }
  const vector = new Float64Array(list.length);
  for (let i = 0; i < list.length; i++) {
    const entry = list[i];
    vector[i] = Number.isFinite(entry) ? (entry as number) : checkFinite(`${name}[${i}]`, entry, code);
  }
  return vector;
}

/** A non-empty matrix of finite numbers, with the given numbers of rows and columns where there are any. */
export function readMatrix(
  name: string,
  value: unknown,
  rows?: number,
  columns?: number,
  code: SmcErrorCode = 'INVALID_ARGUMENT',
): FlatMatrix {
  const nested = toRows(value);
  if (!Array.isArray(nested) || !isList(nested[0]) || nested[0].length === 0) {
    reject(name, 'a matrix (an array of rows, such as [[1, 0], [0, 1]])', value, code);
  }
  const [height, width] = [nested.length, nested[0].length];
  const data = new Float64Array(height * width);
  for (let i = 0; i < height; i++) data.set(readVector(`${name}[${i}]`, nested[i], width, code), i * width);
  if ((rows ?? height) !== height || (columns ?? width) !== width) {
    throw new SmcError(
      code,
      `${name} must be ${rows ?? height} by ${columns ?? width}, but is ${height} by ${width}.`,
    );
  }
  return { rows: height, columns: width, data };
}

/** Probabilities that sum to 1. The copy is rescaled, to take out rounding. */
export function readProbabilities(
  name: string,
  value: unknown,
  length?: number,
  code: SmcErrorCode = 'INVALID_ARGUMENT',
): Float64Array {
  const probabilities = readVector(name, value, length, code);
  let sum = 0;
  for (let i = 0; i < probabilities.length; i++) {
    if (probabilities[i] < 0) reject(`${name}[${i}]`, 'at least 0', probabilities[i], code);
    sum += probabilities[i];
  }
  if (Math.abs(sum - 1) > SUM_TOLERANCE)
    throw new SmcError(code, `${name} must sum to 1, but the sum is ${sum}.`);
  for (let i = 0; i < probabilities.length; i++) probabilities[i] /= sum;
  return probabilities;
}

/** The transition matrix of a Markov chain, flat and row-major: each row is read as probabilities. */
export function readTransitions(
  name: string,
  value: unknown,
  states: number,
  code: SmcErrorCode,
): Float64Array {
  const { data } = readMatrix(name, value, states, states, code);
  for (let i = 0; i < states; i++) {
    const row = data.subarray(i * states, (i + 1) * states);
    row.set(readProbabilities(`${name}[${i}]`, row, states, code));
  }
  return data;
}

/** Flat row-major entries as a fresh array of rows. */
export function toNested(data: Float64Array, columns: number): number[][] {
  return Array.from({ length: data.length / columns }, (_, i) =>
    Array.from(data.subarray(i * columns, (i + 1) * columns)),
  );
}

export function toRows(value: unknown): unknown {
  if (typeof value === 'number') return [[value]];
  const matrix = value as Extract<MatrixLike, { rows: number }> | undefined;
  if (typeof matrix?.get !== 'function') return value;
  return Array.from({ length: matrix.rows }, (_, i) =>
    Array.from({ length: matrix.columns }, (_, j) => matrix.get(i, j)),
  );
}
