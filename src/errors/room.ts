// A full heap ends the process with no error to catch, so what a run will keep is estimated beforehand.
// The estimate is coarse, and errs on the large side.
import { SmcError } from './smc-error';

/** What one of many kept things holds. */
export interface Size {
  /** A value like it, which is measured. */
  readonly like?: unknown;
  /** How many levels of objects in that value are its own: 3 by default. What lies deeper may well be shared. */
  readonly depth?: number;
  /** A number of small objects. */
  readonly objects?: number;
  /** A count of numbers in typed arrays, which lie outside the heap. */
  readonly numbers?: number;
}

/** The steps of a run differ little in size, and measuring each would slow it. So one in this many is measured. */
export const MEASURING_GAP = 64;

const BYTES = { header: 48, field: 24, entry: 8, smallObject: 168, typedArray: 200 };
const ENTRIES_MEASURED = 32;
const MIB = 2 ** 20;
/** So that ordinary runs never ask the host anything. */
const ALWAYS_FITS = 16 * MIB;

function heapBytes(value: unknown, depth: number): number {
  if (typeof value !== 'object' || value === null || depth === 0) return 0;
  if (ArrayBuffer.isView(value)) return BYTES.typedArray;
  const total = (parts: unknown[]): number =>
    parts.reduce<number>((sum, part) => sum + BYTES.field + heapBytes(part, depth - 1), 0);
  if (!Array.isArray(value)) return BYTES.header + total(Object.values(value));
  if (value.length === 0 || typeof value[0] === 'number') return BYTES.header + BYTES.entry * value.length;
  const some = value.slice(0, ENTRIES_MEASURED);
  return BYTES.header + value.length * Math.max(BYTES.entry, total([...new Set(some)]) / some.length);
}

interface Host {
  readonly process?: {
    getBuiltinModule?(name: 'v8'): { getHeapStatistics?(): { heap_size_limit: number } } | undefined;
    getBuiltinModule?(name: 'os'): { totalmem?(): number } | undefined;
  };
}

let limits: { heap: number; machine: number } | undefined;

function askHost(): { heap: number; machine: number } {
  const { process } = globalThis as Host;
  let heap, machine;
  try {
    heap = process?.getBuiltinModule?.('v8')?.getHeapStatistics?.().heap_size_limit;
    machine = process?.getBuiltinModule?.('os')?.totalmem?.();
  } catch {
    // A host that forbids the question is taken to be the usual one, like a host that cannot answer.
  }
  // V8 reserves 48 MiB for new objects, and gives up when the rest stays four fifths full.
  const forOldObjects = heap ? heap - 48 * MIB : 4096 * MIB;
  return { heap: Math.max(ALWAYS_FITS, 0.8 * forOldObjects), machine: machine || Infinity };
}

/** What `count` things of this size lack room in, with how many would fit. Undefined if they all do. */
export function shortage(count: number, each: Size): { isOfHeap: boolean; most: number } | undefined {
  const { like, depth = 3, objects = 0, numbers = 0 } = each;
  const inHeap = objects * BYTES.smallObject + ('like' in each ? BYTES.field + heapBytes(like, depth) : 0);
  const outside = BYTES.entry * numbers;
  if (count * (inHeap + outside) <= ALWAYS_FITS) return undefined;
  const { heap, machine } = (limits ??= askHost());
  const most = Math.floor(Math.min(heap / inHeap, machine / outside));
  return count <= most ? undefined : { isOfHeap: heap / inHeap <= machine / outside, most };
}

/** Refuses to keep `count` things of this size, if they cannot fit. `things` names them, in the plural. */
export function checkRoom(count: number, each: Size, things: string, advice: string): void {
  const lack = shortage(count, each);
  if (lack === undefined) return;
  const problem = `has room for about ${lack.most} ${things}, not ${count}. ${advice}`;
  throw new SmcError(
    'LIMIT_REACHED',
    lack.isOfHeap
      ? `The heap ${problem} A larger heap (--max-old-space-size) holds more.`
      : `The machine's memory ${problem}`,
  );
}
