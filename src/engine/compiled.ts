/**
 * Where a compiled model keeps the way to its routines, so that the main entry needs none of the compiler. A registered
 * symbol, so that the ESM and CommonJS builds know each other's models.
 */
export const COMPILED: unique symbol = /* @__PURE__ */ Symbol.for('sequential-monte-carlo.compiled');

export function compilationOf<Compilation>(model: object): Compilation | undefined {
  return (model as { [COMPILED]?: Compilation })[COMPILED];
}

/** A compiled model's turn to its plain code in mid-run, which lasts. */
export interface Fallback {
  hasBegun(): boolean;
  /** For when it has begun on another thread. */
  begin(): void;
  /** For a worker thread. The first thread checks the routines for all, on the particles that one thread would. */
  leaveChecks(): void;
}

let isPaused = false;

/** Whether a compiled model's maker should now give the plain model alone. */
export const isCompilingPaused = (): boolean => isPaused;

/** For a model that will serve one particle, for which binding routines would cost far more than they save. */
export function withoutCompiling<Given, Made>(make: (given: Given) => Made, given: Given): Made {
  const before = isPaused;
  isPaused = true;
  try {
    return make(given);
  } finally {
    isPaused = before;
  }
}
