/**
 * The kinds of error that the library throws, as found in an error's `code`.
 *
 * Test the code in your programs: codes are stable, but messages may be reworded.
 *
 * - `INVALID_OPTION`: an option is unknown, missing or out of range.
 * - `INVALID_ARGUMENT`: an argument or a distribution's parameter is missing, of the wrong kind or out of range.
 * - `INVALID_MODEL`: a model lacks something, or a callback returned the wrong kind of value.
 * - `INVALID_OBSERVATION`: an observation has the wrong type or length.
 * - `INVALID_WEIGHT`: a log-weight or log-density is NaN or +Infinity, or a weight is negative.
 * - `INVALID_STATE`: the call is not possible now, such as a step after the last.
 * - `INVALID_SNAPSHOT`: a snapshot is damaged, too new, or for another model.
 * - `MUTATED_STATE`: a model without `clone` changed a state in place.
 * - `EXTINCTION`: every particle has weight zero.
 * - `CALLBACK_FAILED`: one of your functions threw; see `cause`.
 * - `LIMIT_REACHED`: a cap on steps, attempts, particles or memory was hit.
 * - `NUMERICAL_FAILURE`: a computation has no usable answer, such as a singular matrix.
 * - `ABORTED`: the run's `signal` fired.
 * - `WORKER_FAILED`: a thread or a queue worker failed or died, or Redis could not be reached.
 *
 * For memory, `LIMIT_REACHED` comes before a run starts, unless the run may end early or is stepped by hand. Then it
 * comes at the limit, and the steps made are kept. A list that is made when first read, such as a Kalman filter's
 * `history` and `smooth()` or the `chains` of `pmmh`, is refused alone, and the rest of the result is whole.
 *
 * Each list is estimated by itself. The data that `sequentialBayes` keeps, and the past steps that rejection control
 * keeps, are not counted. These limits are for a heap of 4 GB, which browsers and Node before 20.16 are taken to
 * have, and change in proportion to it:
 *
 * - 18 million steps of history, or 10 million rows of a Kalman filter of one state, `smooth()` included.
 * - 2 million steps of `keepSamples`, `backwardSmoother` or `forecast`, if states are numbers and the machine's
 *   memory holds them. A Kalman filter of one state can forecast 5 million.
 * - 100,000 particles of `smcSquared`, or fewer if the inner filters are large.
 * - 400,000 paths of 1,000 steps, with `keepPaths`.
 * - 20 million objects in a snapshot.
 *
 * In any heap, all the chains of a run may make 10 million iterations together.
 */
export type SmcErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_ARGUMENT'
  | 'INVALID_MODEL'
  | 'INVALID_OBSERVATION'
  | 'INVALID_WEIGHT'
  | 'INVALID_STATE'
  | 'INVALID_SNAPSHOT'
  | 'MUTATED_STATE'
  | 'EXTINCTION'
  | 'CALLBACK_FAILED'
  | 'LIMIT_REACHED'
  | 'NUMERICAL_FAILURE'
  | 'ABORTED'
  | 'WORKER_FAILED';

/** Where an error arose: in which step, particle and callback. */
export interface SmcErrorDetails {
  /** The step in which it arose. */
  t?: number;
  /** The index of the particle. */
  particle?: number;
  /** The name of your callback. */
  callback?: string;
  /** The error that led to this one, such as what your callback threw. */
  cause?: unknown;
}

/**
 * The class of every error that the library throws. Its `code` says what went wrong.
 *
 * A number that has overflowed or underflowed only makes its particle or proposal impossible. So does any number that
 * the likelihood refuses at a proposal whose prior density is below exp(−30) times the present one.
 * `laplaceApproximation` steps back from such numbers, with no warning.
 *
 * The warning `OUT_OF_RANGE` says that over 1% were excluded: in a filter's step, a sampler's latest moves, a chain's
 * proposals after the burn-in, or the last pass of `iteratedFiltering`. Inside a learner, a filter that has warned
 * counts as one exclusion. A chain or search that is resumed from a snapshot counts from there.
 */
export class SmcError extends Error {
  /** What went wrong, for programs to test. */
  readonly code: SmcErrorCode;
  /** The step, when the error arose in a run. */
  readonly t?: number;
  /** The index of the particle at fault, when there is one. */
  readonly particle?: number;
  /** The name of the callback at fault, when there is one. */
  readonly callback?: string;

  /**
   * Makes an error of the kind that the library throws.
   *
   * @param code - The kind of error, for programs to test.
   * @param message - What happened and what to do about it, for people to read.
   * @param details - The step, particle and callback at fault, and the underlying error, where they are
   * known.
   */
  constructor(code: SmcErrorCode, message: string, details: SmcErrorDetails = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.name = 'SmcError';
    this.code = code;
    if (details.t !== undefined) this.t = details.t;
    if (details.particle !== undefined) this.particle = details.particle;
    if (details.callback !== undefined) this.callback = details.callback;
  }
}

export function messageOf(thrown: unknown): string {
  const message = (thrown as Partial<Error> | null | undefined)?.message;
  return typeof message === 'string' ? message : String(thrown);
}

/** The error for a callback that threw. */
export function callbackFailed(callback: string, cause: unknown, t?: number, particle?: number): SmcError {
  const where =
    (t === undefined ? '' : ` at step ${t}`) + (particle === undefined ? '' : `, particle ${particle}`);
  return new SmcError('CALLBACK_FAILED', `${callback} threw${where}: ${messageOf(cause)}`, {
    t,
    particle,
    callback,
    cause,
  });
}

/** Calls code of the user's, and names it if it throws. */
export function attempt<Value>(callback: string, compute: () => Value, t?: number): Value {
  try {
    return compute();
  } catch (thrown) {
    throw callbackFailed(callback, thrown, t);
  }
}

/** A copy of one of the library's errors, with the place where it arose in front of its message. */
export function locate(where: string, cause: SmcError, details: SmcErrorDetails = {}): SmcError {
  const { code, message, t, particle, callback } = cause;
  return new SmcError(code, `${where}: ${message}`, { t, particle, callback, cause, ...details });
}
