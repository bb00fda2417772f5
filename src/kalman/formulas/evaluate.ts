import { type Emitted, instantiate, type Run } from '../../codegen/wasm/emit';
import { type Node, ONE, ZERO } from '../../codegen/ir/node';
import { type Heap, heapOf } from './heap';
import { MatrixTape, type Nodes } from './matrix-tape';
import { Routine } from './routine';

/** One number for all particles; a column with one for each; or a plain array with one for each choice. */
export type Term = number | Float64Array | readonly number[];

/** A vector, a row-major matrix or a packed lower triangle. */
export type Operand = ArrayLike<Term>;

/** Arithmetic for one particle. What it records must depend on nothing but its operands' nodes. */
export type Formula = (tape: MatrixTape, operands: readonly Nodes[], data: Nodes) => Nodes;

/** A formula's results for each particle. They last until the next formula is evaluated. */
export interface Results {
  readonly columns: readonly Float64Array[];
  /** Result k is `columns[first + places[k]]`. Results that are the same node share a column. */
  readonly first: number;
  readonly places: readonly number[];
}

interface Entry {
  readonly pattern: readonly number[];
  readonly routine: Routine;
  uses: number;
  emitted?: Emitted;
  bound?: { readonly heap: Heap; readonly run: Run };
}

/** A pattern that is seen no more often than this does not repay compiling. */
const INTERPRETED_USES = 2;
const MAX_COMPILED_NODES = 40_000;
/** Past this many nodes in all, the routines are forgotten. */
const MAX_CACHED_NODES = 400_000;

/** The kinds of entry in a pattern. */
const [IS_ZERO, IS_ONE, SCALAR, COLUMN, LOOKUP] = [-1, -2, 0, 1, 2];

let cache: Map<Formula, Map<number, Entry>> | undefined;
let cachedNodes = 0;

// Scratch for one evaluation, which calls no code of the user's.
const pattern: number[] = [];
const scalars: number[] = [];
const inputs: Exclude<Term, number>[] = [];

/**
 * Works a formula out for `size` particles. It is recorded and compiled once for each pattern of zeros,
 * ones and shared operands, so a model whose numbers change, as in a search over parameters, costs no more.
 *
 * @param data - Like an operand, but its zeros and ones are chance, and not part of the pattern.
 * @param choices - Each particle's place in the terms that are plain arrays.
 */
export function evaluate(
  formula: Formula,
  size: number,
  operands: readonly Operand[],
  data: Operand,
  choices?: Int32Array,
): Results {
  let length = 0;
  let scalarCount = 0;
  let inputCount = 0;
  let longest = size;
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
      if (typeof term !== 'number') {
        pattern[length++] = Array.isArray(term) ? LOOKUP : COLUMN;
        if (Array.isArray(term)) longest = Math.max(longest, term.length);
        inputs[inputCount++] = term;
      } else if ((pattern[length++] = isData ? SCALAR : kindOf(term)) === SCALAR)
        scalars[scalarCount++] = term;
    }
  }

  const entry = entryOf(formula, length, scalarCount, inputCount);
  const { routine } = entry;
  // Even, for pairs of particles, and no power of two, at which columns would evict each other from the cache.
  const stride = ((longest + 7) & ~7) + 2;
  const literalsAt = scalarCount + inputCount;
  const skipped = Math.ceil((literalsAt + routine.literals) / stride);
  const count = skipped + inputCount + 1 + routine.results.length;
  const heap = heapOf(count * stride);
  const { doubles } = heap;
  const base = skipped * stride;
  for (let k = 0; k < scalarCount; k++) doubles[k] = scalars[k];
  for (let k = 0; k < inputCount; k++) {
    const input = inputs[k];
    doubles[scalarCount + k] = base + k * stride;
    if (!Array.isArray(input)) doubles.set(input, base + k * stride);
    else for (let r = 0; r < input.length; r++) doubles[base + k * stride + r] = input[r];
  }
  if (choices !== undefined) doubles.set(choices, base + inputCount * stride);
  doubles[base + inputCount * stride + size] = 0;

  const run = compiled(entry, heap);
  if (run === undefined) routine.interpret(doubles, base, stride, size);
  else {
    doubles.set((entry.emitted as Emitted).literals, literalsAt);
    run(0, 8 * base, 8 * (base + size), 8 * stride, 0, 0);
  }
  return {
    columns: heap.columns(stride, size, count),
    first: skipped + inputCount + 1,
    places: routine.places,
  };
}

function kindOf(value: number): number {
  return value === 0 ? IS_ZERO : value === 1 ? IS_ONE : SCALAR;
}

export function resultOf({ columns, first, places }: Results, index: number): Float64Array {
  return columns[first + places[index]];
}

function entryOf(formula: Formula, length: number, scalarCount: number, inputCount: number): Entry {
  let hash = 0;
  for (let k = 0; k < length; k++) hash = (Math.imul(hash, 1_000_003) + pattern[k]) & 0x3fffffff;
  const old = cache?.get(formula)?.get(hash);
  let isSame = old?.pattern.length === length;
  for (let k = 0; old && isSame && k < length; k++) isSame = old.pattern[k] === pattern[k];
  if (old && isSame) return old;

  const own = pattern.slice(0, length);
  const entry = { pattern: own, routine: record(formula, own, scalarCount, inputCount), uses: 0 };
  if (cache === undefined || cachedNodes > MAX_CACHED_NODES) [cache, cachedNodes] = [new Map(), 0];
  // A small routine still holds registers and a module.
  cachedNodes += Math.max(800, entry.routine.size);
  cache.set(formula, (cache.get(formula) ?? new Map<number, Entry>()).set(hash, entry));
  return entry;
}

/** The scalars are followed by the place of each input, and the inputs by a column of the choices. */
function record(
  formula: Formula,
  kinds: readonly number[],
  scalarCount: number,
  inputCount: number,
): Routine {
  const tape = new MatrixTape();
  const operands: Nodes[] = [];
  let [scalar, input] = [0, 0];
  const nodeOf = (kind: number): Node => {
    if (kind < 0) return kind === IS_ZERO ? ZERO : ONE;
    if (kind !== LOOKUP)
      return kind === SCALAR ? tape.node('scalar', [], scalar++) : tape.node('column', [], input++);
    const start = tape.node('scalar', [], scalarCount + input++);
    return tape.node('load', [tape.address(tape.node('column', [], inputCount), start)]);
  };
  for (let at = 0; at < kinds.length;) {
    const length = kinds[at++];
    operands.push(length < 0 ? operands[-1 - length] : kinds.slice(at, (at += length)).map(nodeOf));
  }
  const data = operands.pop() as Nodes;
  return new Routine(formula(tape, operands, data), scalarCount + inputCount, inputCount + 1);
}

function compiled(entry: Entry, heap: Heap): Run | undefined {
  if (entry.bound?.heap === heap) return entry.bound.run;
  const { memory } = heap;
  if (!memory || entry.routine.size > MAX_COMPILED_NODES || entry.uses++ < INTERPRETED_USES) return undefined;
  try {
    const run = instantiate((entry.emitted ??= entry.routine.compile()), memory);
    entry.bound = { heap, run };
    return run;
  } catch (error) {
    // Some browsers refuse to compile a large module on the main thread.
    if (!(error instanceof RangeError)) throw error;
    entry.uses = -Infinity;
    return undefined;
  }
}
