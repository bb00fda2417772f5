import type { Routine } from '../../codegen/backend';
import { defaultBackend } from '../../codegen/default-backend';
import { type Node, ONE, Source, ZERO } from '../../codegen/ir/node';
import { type Schedule, scheduleOf } from '../../codegen/ir/schedule';
import { plainBackend } from '../../codegen/plain-backend';
import { SmcError } from '../../errors/smc-error';
import { MatrixTape, type Nodes } from './matrix-tape';

/** One number for all particles; a column with one for each; or a plain array with one for each choice. */
export type Term = number | Float64Array | readonly number[];

/** A vector, a row-major matrix or a packed lower triangle. */
export type Operand = ArrayLike<Term>;

/** Arithmetic for one particle. What it records must depend on nothing but its operands' nodes. */
type Formula = (tape: MatrixTape, operands: readonly Nodes[], data: Nodes) => Nodes;

/** A formula's results for each particle. They last until any routine next runs. */
export interface Results {
  readonly columns: readonly Float64Array[];
  /** Result k is `columns[places[k]]`. Results that are the same node share a column. */
  readonly places: readonly number[];
}

interface Entry {
  readonly pattern: readonly number[];
  readonly schedule: Schedule;
  routine: Routine;
  uses: number;
}

/** A pattern that is seen no more often than this does not repay compiling. */
const INTERPRETED_USES = 2;
/** These formulas have so many independent steps that the smallest group keeps the processor busy. */
const GROUP = 2;
/** Past this many nodes in all, the routines are forgotten. */
const MAX_CACHED_NODES = 400_000;

/** The kinds of entry in a pattern. */
const [IS_ZERO, IS_ONE, SCALAR, COLUMN, LOOKUP] = [-1, -2, 0, 1, 2];

let cache: Map<Formula, Map<number, Entry>> | undefined;
let cachedNodes = 0;

// Scratch for one evaluation, which calls no code of the user's.
const pattern: number[] = [];
const scalars: number[] = [];
const columns: Float64Array[] = [];
/** The terms that are plain arrays, one after another. */
const tables = { numbers: /* @__PURE__ */ new Float64Array(0), length: 0 };
let chosen: Float64Array | undefined;

/**
 * Works a formula out for `size` particles. It is recorded and compiled once for each pattern of zeros,
 * ones and shared operands, so a model whose numbers change, as in a search over parameters, costs no more.
 *
 * @param data - Like an operand, but its zeros and ones are chance, and not part of the pattern.
 * @param choices - Each particle's place in the terms that are plain arrays.
 * @param into - Columns that receive the first results. They may be among the operands.
 */
export function evaluate(
  formula: Formula,
  size: number,
  operands: readonly Operand[],
  data: Operand,
  choices?: Int32Array,
  into?: readonly Float64Array[],
): Results {
  let length = 0;
  let scalarCount = 0;
  let columnCount = 1;
  tables.length = 0;
  for (let k = 0; k <= operands.length; k++) {
    const isData = k === operands.length;
    const operand = isData ? data : operands[k];
    const first = isData ? k : operands.indexOf(operand);
    pattern[length++] = first < k ? -1 - first : operand.length;
    if (first < k) continue;
    // Read apart from the mixed arrays, as there each number would be boxed.
    if (operand instanceof Float64Array && !isData) {
      for (let e = 0; e < operand.length; e++) {
        const kind = (pattern[length++] = kindOf(operand[e]));
        if (kind === SCALAR) scalars[scalarCount++] = operand[e];
      }
      continue;
    }
    for (let e = 0; e < operand.length; e++) {
      const term = operand[e];
      if (typeof term === 'number') {
        if ((pattern[length++] = isData ? SCALAR : kindOf(term)) === SCALAR) scalars[scalarCount++] = term;
      } else if (Array.isArray(term)) {
        pattern[length++] = LOOKUP;
        scalars[scalarCount++] = addTable(term);
      } else {
        pattern[length++] = COLUMN;
        columns[columnCount++] = term as Float64Array;
      }
    }
  }
  if (choices !== undefined && tables.length > 0) {
    if (chosen === undefined || chosen.length < choices.length) chosen = new Float64Array(choices.length);
    chosen.set(choices);
    columns[0] = chosen.subarray(0, size);
  }

  const entry = entryOf(formula, length);
  if (entry.uses++ === INTERPRETED_USES) {
    const compiled = defaultBackend.compile(entry.schedule);
    if (typeof compiled !== 'string') entry.routine = compiled;
  }
  try {
    const { stored } = entry.routine.run({ size, columns, into, scalars, given: tables });
    return { columns: stored, places: entry.schedule.places };
  } catch (cause) {
    // With no draws and no hosts, a routine can fail only to get its memory.
    const message =
      'There is not enough memory to work on a state and observation of this size. Use a smaller model.';
    throw new SmcError('LIMIT_REACHED', message, { cause });
  }
}

/** Returns where it starts. */
function addTable(table: readonly number[]): number {
  const { numbers: old, length: start } = tables;
  tables.length += table.length;
  if (tables.length > old.length) (tables.numbers = new Float64Array(2 * tables.length)).set(old);
  for (let r = 0; r < table.length; r++) tables.numbers[start + r] = table[r];
  return start;
}

function kindOf(value: number): number {
  return value === 0 ? IS_ZERO : value === 1 ? IS_ONE : SCALAR;
}

export function resultOf({ columns, places }: Results, index: number): Float64Array {
  return columns[places[index]];
}

function entryOf(formula: Formula, length: number): Entry {
  let hash = 0;
  for (let k = 0; k < length; k++) hash = (Math.imul(hash, 1_000_003) + pattern[k]) & 0x3fffffff;
  const old = cache?.get(formula)?.get(hash);
  let isSame = old?.pattern.length === length;
  for (let k = 0; old && isSame && k < length; k++) isSame = old.pattern[k] === pattern[k];
  if (old && isSame) return old;

  const own = pattern.slice(0, length);
  const schedule = scheduleOf({ results: record(formula, own) }, GROUP);
  const routine = plainBackend.compile(schedule);
  if (typeof routine === 'string') throw new Error(`A formula has ${routine}.`);
  const entry = { pattern: own, schedule, routine, uses: 0 };
  if (cache === undefined || cachedNodes > MAX_CACHED_NODES) [cache, cachedNodes] = [new Map(), 0];
  // A small routine still holds registers and a module.
  cachedNodes += Math.max(800, schedule.nodes.length);
  cache.set(formula, (cache.get(formula) ?? new Map<number, Entry>()).set(hash, entry));
  return entry;
}

/** Column 0 holds the choices, and a table's scalar says where it starts. */
function record(formula: Formula, kinds: readonly number[]): Nodes {
  const tape = new MatrixTape();
  const operands: Nodes[] = [];
  let [scalar, column] = [0, 1];
  const nodeOf = (kind: number): Node => {
    if (kind < 0) return kind === IS_ZERO ? ZERO : ONE;
    if (kind === COLUMN) return tape.node('column', [], column++);
    const own = tape.node('scalar', [], scalar++);
    if (kind === SCALAR) return own;
    return tape.node('load', [
      tape.node('array', [], Source.given),
      tape.address(tape.node('column', [], 0), own),
    ]);
  };
  for (let at = 0; at < kinds.length;) {
    const length = kinds[at++];
    operands.push(length < 0 ? operands[-1 - length] : kinds.slice(at, (at += length)).map(nodeOf));
  }
  const data = operands.pop() as Nodes;
  return formula(tape, operands, data);
}
