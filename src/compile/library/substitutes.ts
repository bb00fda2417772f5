import type { Definition } from '../../numeric/traceable';
import type { Purpose } from '../trace/context';

/** The part of a family's distribution between two bounds. Both give NaN where there is none. */
export interface HostedFamily {
  logMass(low: number, high: number): number;
  draw(low: number, high: number, uniform: () => number): number;
}

/** What the compiler itself hands to a substitute. */
export interface Primitives {
  /** The plain code would throw unless this holds. */
  check(holds: boolean): void;
  /** The value if it is a number, and otherwise NaN. */
  strict(value: number): number;
  /** Keeps something beside a function, while compiling, and finds it again. */
  note(key: object, notes: object): void;
  recall(key: object): object | undefined;
  /** Gives up compiling. `construct` completes "it has ...". */
  refuse(construct: string): never;
  /** A member that gives up compiling if it is used. */
  unusable(construct: string): never;
  /** Such as 'Array' or 'Float64Array', and undefined for what is not a list. */
  listKind(value: unknown): string | undefined;
  /** Calls `visit` for 0, 1 and so on, written out. It is quicker to trace than a loop that is `unrolled`. */
  times(count: number, visit: (index: number) => void): void;
  /** An array of numbers in memory, for loops to write. Each entry must be written just once, before it is read. */
  table(length: number): number[];
  /** Whether a length is at most `most`. If so, it is known while compiling. */
  isAtMost(length: number, most: number): boolean;
  /** Whether a number is whole, from 0 and below `count`. It costs nothing in a loop over data that all are. */
  isIndex(value: number, count: number): boolean;
  /** Whether a number is known to differ from particle to particle. */
  isOfParticle(value: number): boolean;
  /** What the callback is being recorded for. */
  purpose(): Purpose;
  /** What plain code found out about the distribution that is being made, if it made that in the factory's body. */
  found(): unknown;
  /** Plain code's truncation of the family that is being made. It gives undefined if a parameter is an array. */
  hostedFamily(): () => HostedFamily | undefined;
  /** Standard draws. */
  uniform(): number;
  normal(): number;
}

/**
 * What the compiler traces in place of some functions of the library: those that are outside its subset, or much faster
 * when arranged for particles that move in step. `text` is traceable, and is handed the originals too, for `orElse`.
 */
export function substitutes<Originals extends Record<string, object>, Needs extends object>(
  originals: Originals,
  own: Needs,
  text: (lib: Originals & Needs, primitives: Primitives) => Record<keyof Originals, unknown>,
): [object, Definition][] {
  const needs = { ...originals, ...own };
  return Object.entries(originals).map(([key, original]) => [original, { needs, text, key }]);
}
