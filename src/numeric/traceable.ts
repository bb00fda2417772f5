// Functions that serve plain and compiled models from one text. The model compiler reads a function's source, in which a
// bundler may have renamed every import. So one that needs anything from outside is handed it, as `lib`. A function that
// uses only its arguments and `Math` needs none of this, and what follows `throw` is never read, so it may use any name.

/** How a function was made, so that the compiler can make it again. */
export interface Definition {
  readonly needs: object;
  readonly text: (...given: never[]) => unknown;
  /** Which of the text's functions it is, if that gives several. */
  readonly key?: string;
}

export const DEFINITIONS = /* @__PURE__ */ new WeakMap<object, Definition>();

/** The function that `text` gives. Like a user's factory, that must compile, and use no name from outside. */
export function traceable<Needs extends object, Made extends object>(
  needs: Needs,
  text: (lib: Needs) => Made,
): Made {
  const made = text(needs);
  DEFINITIONS.set(made, { needs, text });
  return made;
}

/** The same for the bodies of public functions, which only pass their arguments on. */
export function defineTraceable<Exported extends Record<string, object>, Needs extends object>(
  exported: Exported,
  needs: Needs,
  text: (lib: Needs) => NoInfer<Exported>,
): Exported {
  for (const key in exported) DEFINITIONS.set(exported[key], { needs, text, key });
  return text(needs);
}

/** The counter of a loop that compiled code must write out turn by turn, as one over a list of functions. */
export function unrolled(counter: number): number {
  return counter;
}

// Compiled code works out both sides of every branch. The rest of this file says what it may leave out.

/** `value`, or else what `rare` gives for the numbers. That is never compiled, but called for the particles that need it. */
export function orElse(
  isOrdinary: boolean,
  value: number,
  rare: (...numbers: number[]) => number,
  a: number,
  b?: number,
  c?: number,
  d?: number,
): number {
  return isOrdinary ? value : rare(a, b as number, c as number, d as number);
}

/** The condition of a special case that compiled code skips, because its general case covers that too. */
export function shortcut(applies: boolean): boolean {
  return applies;
}

/**
 * The first value of a variable that puts off a costly constant until it is needed, as in `logSd ??= Math.log(sd)`.
 * Use the value of that expression: compiled code keeps nothing in the variable, since it moves such work out of its loops.
 */
export function emptyCache(): number | undefined {
  return undefined;
}

/** A function that keeps its latest result, except in compiled code. */
export function cached(formula: (x: number) => number): (x: number) => number {
  const latest = { x: NaN, result: NaN };
  return (x) => {
    if (x !== latest.x) {
      latest.result = formula(x);
      latest.x = x;
    }
    return latest.result;
  };
}
