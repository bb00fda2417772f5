// All that the rest of the library knows of how recorded arithmetic is run.
import { SmcError } from '../errors/smc-error';
import type { Rng } from '../random/rng';
import type { Fixed } from './ir/node';
import type { Schedule } from './ir/schedule';

/** A way to run recorded arithmetic. All back ends give the same bits. */
export interface Backend {
  /** A routine that makes these passes in turn, or what stands in its way, in words that can follow "it has". */
  compile(...passes: Schedule[]): Routine | string;
}

export interface Routine {
  run(call: Call): Outcome;
}

/** The first `length` entries of `numbers`. */
export interface Numbers {
  readonly numbers: Float64Array;
  readonly length: number;
}

/** What a routine works on. A back end may use these arrays where they lie, or copy them. */
export interface Call {
  /**
   * How many particles there are. The last group is filled up with copies of the first particle, but with NaN in the
   * columns that the first pass does not read.
   */
  readonly size: number;
  /** One number for each particle. */
  readonly columns: readonly Float64Array[];
  /** How to copy those, if they lie in memory that threads share. */
  readonly copy?: ((from: Float64Array, to: Float64Array) => void) | undefined;
  /** Columns that are to receive results, which are counted through all the passes. They may be among those that are read. */
  readonly into?: readonly (Float64Array | undefined)[] | undefined;
  /** Whether they are not. Then a back end may write straight to them, and give them as the outcome's columns. */
  readonly isIntoApart?: boolean;
  readonly scalars: ArrayLike<number>;
  /** The arrays that loads read. */
  readonly fixed?: readonly Fixed[];
  readonly given: Numbers;
  /** The source of its draws, which a back end takes by the rules of `draws.ts`. */
  readonly rng?: Rng;
  /** Whether to go on calling hosts after one has thrown for a particle. If not, the routine gives up. */
  readonly mustFinish?: boolean;
}

export interface Outcome {
  /**
   * A column for each of the passes' `stored` nodes, and perhaps more. The caller may change them, and they last
   * until any routine next runs.
   */
  readonly stored: readonly Float64Array[];
  /** The scalars lie in this array from `scalarsAt` on, as the passes left them, for just as long. */
  readonly memory: ArrayLike<number>;
  readonly scalarsAt: number;
  /** Whether a pass's `fault` was set for any particle. */
  readonly hasFault: boolean;
  /** If so, no result means anything. */
  readonly hasGivenUp: boolean;
}

/** The most numbers that a call can work with. */
export const MAX_NUMBERS = 2 ** 28 - 2 ** 13;

export function tooMuchMemory(cause?: unknown): SmcError {
  const message =
    'A compiled model needs more than 2 GiB for its data and for the values that its loops keep. Use less data, or run the model without compiling it.';
  return new SmcError('LIMIT_REACHED', message, { cause });
}
