// The values that a factory is given for each particle of a block, as columns.
import type { Block } from '../engine/block';
import { Population } from '../engine/population';
import { isRecord } from '../errors/checks';
import type { ParametricModel } from '../filters/block-model';
import { ColumnShape } from '../shape/column-shape';
import { copyData } from '../shape/copy-data';
import { MAX_DEPTH, pathsIn } from '../weights/state-paths';
import { type Factory, isUnchanged } from './factory';
import type { Holder } from './trace/values';

const MAX_COLUMNS = 1000;
/** The field in which values that are no record are held. */
export const WHOLE = '';

/** Which fields of the values differ among the particles, with a zero for each of their numbers. */
export interface Layout {
  readonly keys: readonly string[];
  readonly template: Holder;
}

/** Undefined unless the value is made of numbers, as a state is. */
function zeroed(value: unknown, depth = 0): unknown {
  if (typeof value === 'number') return 0;
  if (value instanceof Float64Array) return new Float64Array(value.length);
  if (depth > MAX_DEPTH || !(Array.isArray(value) || isRecord(value))) return undefined;
  const parts = Object.entries(value).map(([key, part]) => [key, zeroed(part, depth + 1)] as const);
  if (parts.some(([, part]) => part === undefined)) return undefined;
  return Array.isArray(value) ? parts.map(([, part]) => part) : Object.fromEntries(parts);
}

function layoutOf(all: readonly Holder[]): Layout | undefined {
  const [first] = all;
  const keys = Object.keys(first);
  for (const values of all) {
    let count = 0;
    for (const key in values) if (key !== keys[count++]) return undefined;
    if (count < keys.length) return undefined;
  }
  const varying = keys.filter((key) => all.some((values) => values[key] !== first[key]));
  const template = zeroed(Object.fromEntries(varying.map((key) => [key, first[key]]))) as Holder | undefined;
  return template && { keys, template };
}

/** The columns of the fields that differ, or undefined if some particle's have another shape. */
function columnsOf(all: readonly Holder[], { template }: Layout): Float64Array[] | undefined {
  const columns: Float64Array[] = [];
  for (const key in template) {
    const shape = new ColumnShape(template[key]);
    if (columns.length + shape.names.length > MAX_COLUMNS) return undefined;
    const rows = Population.allocate(all.length, shape.names.length);
    if (all.some((values, i) => shape.write(rows, i, values[key]) !== undefined)) return undefined;
    columns.push(...rows.columns);
  }
  return columns;
}

export interface BlockValues {
  readonly layout: Layout;
  /** The numbers of the layout's template. */
  readonly columns: readonly Float64Array[];
  /** The first particle's values, whose other fields all share. */
  readonly first: Holder;
}

const asFields = (values: unknown): Holder =>
  isRecord(values) && !(WHOLE in values) ? values : { [WHOLE]: values };

/** For a factory that is given the parameters themselves, which are in the columns from `at` on. */
export function fromParameters(block: Block, parametric: ParametricModel, at: number): BlockValues {
  const first = asFields(parametric.parametersOf(block, 0));
  const layout = { keys: Object.keys(first), template: zeroed(first) as Holder };
  return { layout, columns: block.columns.slice(at, at + pathsIn(first).length), first };
}

/** For a function of the user's that calls the factory. Undefined unless it returns just what the factory gave. */
export function fromFactory(
  block: Block,
  parametric: ParametricModel,
  factory: Factory,
): BlockValues | undefined {
  const all: Holder[] = [];
  let firstAsGiven: unknown;
  for (let i = 0; i < block.size; i++) {
    if (parametric.modelOf(block, i) !== factory.latestModel) return undefined;
    all.push(asFields(factory.latestValues));
    if (i === 0) firstAsGiven = copyData(all[0]);
  }
  // A function that fills in one object again and again leaves no record of the earlier particles.
  const layout = isUnchanged(firstAsGiven, all[0]) ? layoutOf(all) : undefined;
  const columns = layout && columnsOf(all, layout);
  return columns && { layout, columns, first: all[0] };
}
