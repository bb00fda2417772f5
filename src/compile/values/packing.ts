// The numbers that stand for data, as a routine reads them.
import { MAX_NUMBERS, tooMuchMemory } from '../../codegen/backend';
import type { Fixed } from '../../codegen/ir/node';

/** The numbers that can be read about a value. A `gap` is 0, or 1 for undefined, or 2 for null. */
export type Part = 'value' | 'gap' | 'start' | 'length';

/** Gives each string a number of its own. Those in a routine's code come first, so they keep their places. */
export class Strings {
  private readonly numbers = new Map<string, number>();

  /** Strings that `lasting` lacks count down from -1, so that it can go on counting up. */
  constructor(
    first: readonly string[],
    private readonly lasting?: Strings,
  ) {
    for (const text of first) this.numberOf(text);
  }

  numberOf(text: string): number {
    const { numbers, lasting } = this;
    let number = numbers.get(text) ?? lasting?.numbers.get(text);
    if (number === undefined) numbers.set(text, (number = lasting ? -1 - numbers.size : numbers.size));
    return number;
  }

  textOf(number: number): string | undefined {
    return number >= 0 && this.lasting
      ? this.lasting.textOf(number)
      : [...this.numbers.keys()][number < 0 ? -1 - number : number];
  }

  clear(): void {
    if (this.numbers.size > 0) this.numbers.clear();
  }
}

/** Where a signature's numbers are written. */
export interface Packing {
  readonly scalars: Float64Array;
  /** The columns, one after another. It is replaced when they outgrow it. */
  numbers: Float64Array;
  length: number;
  /** For a scalar that says where a column starts, where that column ends. */
  readonly ends: number[];
  /** The columns of large values, which lie apart so that models can share them. */
  readonly shared: Fixed[];
  strings: Strings;
}

export const NO_NUMBERS = /* @__PURE__ */ new Float64Array(0);

/** Its scalars are NaN until they are written. */
export function emptyPacking(slots: number, strings: Strings): Packing {
  const scalars = new Float64Array(slots).fill(NaN);
  return { scalars, numbers: NO_NUMBERS, length: 0, ends: [], shared: [], strings };
}

/** All of its columns: the shared ones, and then its own. */
export function columnsOf({ numbers, length, ends, shared }: Packing): Fixed[] {
  if (length === 0) return shared;
  const isOwn = (slot: number): boolean => !shared.some(({ starts }) => starts.includes(slot));
  const starts = ends.flatMap((_, slot) => (isOwn(slot) ? [slot] : []));
  return [...shared, { numbers: numbers.subarray(0, length), starts }];
}

export const gapOf = (value: unknown): number => (value === undefined ? 1 : value === null ? 2 : 0);

export function numberFor(value: unknown, { strings }: Packing): number {
  return typeof value === 'number'
    ? value
    : typeof value === 'string'
      ? strings.numberOf(value)
      : Number(value === true);
}

/** The type of an array, or undefined for anything else. */
export const listKind = (value: unknown): string | undefined =>
  Array.isArray(value)
    ? 'Array'
    : ArrayBuffer.isView(value) && 'length' in value
      ? (value as Float64Array)[Symbol.toStringTag]
      : undefined;

/** Entry 0 of each column stands for anything out of range. */
export function writeColumn(part: Part, samples: ArrayLike<unknown>, slot: number, to: Packing): void {
  const at = (to.scalars[slot] = to.length) + 1;
  to.length = to.ends[slot] = at + samples.length;
  if (to.length > to.numbers.length) {
    if (to.length > MAX_NUMBERS) throw tooMuchMemory();
    const old = to.numbers;
    (to.numbers = new Float64Array(Math.max(to.length, 2 * old.length))).set(old);
  }
  const { numbers } = to;
  numbers[at - 1] = 0;
  if (part === 'value' && ArrayBuffer.isView(samples) && typeof samples[0] === 'number')
    return numbers.set(samples as ArrayLike<number>, at);
  for (let k = 0, start = 1; k < samples.length; k++) {
    const value = samples[k];
    if (part === 'value') numbers[at + k] = numberFor(value, to);
    else if (part === 'gap') numbers[at + k] = gapOf(value);
    else {
      const length = listKind(value) ? (value as unknown[]).length : 0;
      numbers[at + k] = part === 'length' ? length : start;
      start += length;
    }
  }
}
