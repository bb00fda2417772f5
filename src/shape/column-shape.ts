import type { Support } from '../distributions/support';
import { isList, isRecord, show } from '../errors/checks';
import { type Container, nameOfPath, type Path } from '../weights/state-paths';
import { type FreeScale, freeScaleOf } from './free-scale';
import { type Rows, type WritableShape, valueShape } from './shape';

/** A part of a state. Without `fields`, it is one number or label if its `length` is -1, and otherwise an array of numbers. */
interface Field {
  readonly path: Path;
  readonly column: number;
  /** -1 unless it is an array. */
  readonly length: number;
  readonly isTyped: boolean;
  /** For an instance of a class. */
  readonly prototype: object | undefined;
  /** For a boolean or string, what it may be. Its column holds its place here. */
  readonly labels: readonly unknown[] | undefined;
  readonly keys: readonly string[] | undefined;
  readonly fields: readonly Field[];
}

const BOOLEANS = [false, true];

type Test = (value: unknown) => boolean;

/** States that are made of numbers, labels, records and arrays, with a column for each number or label. Threads can share these. */
export class ColumnShape<State = unknown> implements WritableShape<State> {
  readonly holdsValues = false;
  readonly names: readonly string[];
  /** Scratch space for one state outside any population. `cells` is the same, as columns. */
  readonly row: Float64Array;
  private readonly paths: Path[] = [];
  private readonly labelled = new Set<number>();
  private readonly root: Field;
  private readonly cells: Float64Array[];

  /** `template` is any one state. A number is stored only if it `fits`, and a string if it is among `strings`. */
  constructor(
    template: unknown,
    private readonly fits: Test = (value) => typeof value === 'number',
    strings: readonly string[] = [],
  ) {
    const fieldOf = (part: unknown, path: Path): Field => {
      const own = {
        path,
        column: this.paths.length,
        length: isList(part) ? part.length : -1,
        isTyped: ArrayBuffer.isView(part),
        prototype:
          typeof part !== 'object' || isList(part) || isRecord(part)
            ? undefined
            : Object.getPrototypeOf(part),
        labels: typeof part === 'boolean' ? BOOLEANS : typeof part === 'string' ? strings : undefined,
      };
      const isLeaf = typeof part !== 'object';
      if (own.labels) this.labelled.add(own.column);
      if (isLeaf) this.paths.push(path);
      const entries = isLeaf ? [] : Object.entries(part as object);
      const fields = entries.map(([key, entry], k) => fieldOf(entry, [...path, own.length < 0 ? key : k]));
      const isFlat = isLeaf || (own.length >= 0 && entries.every(([, entry]) => typeof entry === 'number'));
      return { ...own, keys: isFlat ? undefined : entries.map(([key]) => key), fields: isFlat ? [] : fields };
    };
    this.root = fieldOf(template, []);
    this.names = this.paths.map(nameOfPath);
    this.row = new Float64Array(this.names.length);
    this.cells = this.names.map((_, c) => this.row.subarray(c, c + 1));
  }

  get hasLabels(): boolean {
    return this.labelled.size > 0;
  }

  read({ columns }: Rows, index: number, reused?: State): State {
    return readField(this.root, columns, index, reused) as State;
  }

  write({ columns }: Rows, index: number, state: State): string | undefined {
    return writeField(this.root, state, columns, index, this.fits);
  }

  column({ columns }: Rows, field?: string): Float64Array | undefined {
    const c = this.paths.findIndex((path) => path.length <= 1 && path[0] === field);
    return this.labelled.has(c) ? undefined : columns[c];
  }

  arrange(columns: readonly Float64Array[]): object {
    const arrange = ({ column, length, keys, fields }: Field): object => {
      if (keys && length >= 0) return Object.freeze(fields.map(arrange));
      if (keys) return Object.freeze(Object.fromEntries(keys.map((key, k) => [key, arrange(fields[k])])));
      return length < 0 ? columns[column] : Object.freeze(columns.slice(column, column + length));
    };
    return arrange(this.root);
  }

  /** A new state of these numbers. */
  stateOf(numbers: ArrayLike<number>): State {
    this.row.set(numbers);
    return this.stateOfRow();
  }

  /** A new state of the numbers in `row`. */
  stateOfRow(): State {
    return readField(this.root, this.cells, 0, undefined) as State;
  }

  /** The numbers of a state, valid until the next call; or what is wrong with it. */
  numbersOf(state: State): Float64Array | string {
    return writeField(this.root, state, this.cells, 0, this.fits) ?? this.row;
  }
}

function readField(node: Field, columns: readonly Float64Array[], row: number, reused: unknown): unknown {
  const { column, length, keys, fields } = node;
  if (keys !== undefined) {
    const record = (reused ??
      (node.prototype ? Object.create(node.prototype) : length < 0 ? {} : [])) as Container;
    for (let k = 0; k < keys.length; k++) {
      const field = fields[k];
      record[keys[k]] =
        field.length < 0 && field.keys === undefined && field.labels === undefined
          ? columns[field.column][row]
          : readField(field, columns, row, reused && record[keys[k]]);
    }
    return record;
  }
  if (length < 0) return node.labels ? node.labels[columns[column][row]] : columns[column][row];
  const list = (reused ?? (node.isTyped ? new Float64Array(length) : [])) as number[];
  for (let k = 0; k < length; k++) list[k] = columns[column + k][row];
  return list;
}

function writeField(
  node: Field,
  value: unknown,
  columns: readonly Float64Array[],
  row: number,
  fits: Test,
): string | undefined {
  const { path, column, length, keys, fields } = node;
  if (keys !== undefined) {
    if (typeof value !== 'object' || value === null) return misfit(path, value);
    if (node.prototype && Object.getPrototypeOf(value) !== node.prototype)
      return `another class of ${path.length === 0 ? 'state' : nameOfPath(path)}`;
    for (let k = 0; k < keys.length; k++) {
      const problem = writeField(fields[k], (value as Container)[keys[k]], columns, row, fits);
      if (problem !== undefined) return problem;
    }
    let count = 0;
    for (const key in value)
      if (key !== keys[count++] && !keys.includes(key)) return `the extra field '${key}'`;
  } else if (node.labels) {
    const code = node.labels.indexOf(value);
    if (code < 0) return misfit(path, value);
    columns[column][row] = code;
  } else if (length < 0) {
    if (!fits(value)) return misfit(path, value);
    columns[column][row] = value as number;
  } else {
    if (!isList(value) || value.length !== length) return misfit(path, value);
    for (let k = 0; k < length; k++) {
      if (!fits(value[k])) return misfit([...path, k], value[k]);
      columns[column + k][row] = value[k] as number;
    }
  }
  return undefined;
}

function misfit(path: Path, value: unknown): string {
  return `${show(value)} as ${path.length === 0 ? 'the state' : nameOfPath(path)}`;
}

/**
 * A block of particles' states, in the shape of one state but with an array in place of each number.
 *
 * Entry i of every array belongs to particle i. For `{ slope: number, weights: number[] }` it is `{ slope:
 * Float64Array, weights: Float64Array[] }`.
 */
export type ColumnsOf<State> = State extends number
  ? Float64Array
  : State extends ArrayLike<number>
    ? readonly Float64Array[]
    : { readonly [Field in keyof State]: ColumnsOf<State[Field]> };

function templateOf(support: Support): unknown {
  if (support.kind === 'vector' && support.entries)
    return new Array(support.dimension).fill(templateOf(support.entries));
  if (support.kind !== 'record') return 'dimension' in support ? new Array(support.dimension).fill(0) : 0;
  return Object.fromEntries(Object.entries(support.fields).map(([key, field]) => [key, templateOf(field)]));
}

/** The states of a support, which are finite. */
export class SupportShape<State = unknown> extends ColumnShape<State> {
  readonly scale: FreeScale;

  constructor(readonly support: Support) {
    // First, since it checks the support.
    const scale = freeScaleOf(support);
    super(templateOf(support), Number.isFinite);
    this.scale = scale;
  }
}

/** Columns where there is a support, and otherwise values. */
export function shapeOfSupport<State>(support: Support | undefined): WritableShape<State> {
  return support === undefined ? valueShape() : new SupportShape(support);
}
