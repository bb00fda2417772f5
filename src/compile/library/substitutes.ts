import type { Definition } from '../../numeric/traceable';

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
