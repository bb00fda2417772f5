import { availableParallelism } from 'node:os';
import { aSignal } from '../../engine/options';
import { checkInteger } from '../../errors/checks';
import { optional, type OptionsOf } from '../../errors/options';
import { messageOf, SmcError } from '../../errors/smc-error';
import { readModulePath } from './modules';
import { type MessageData, wrap } from './message-data';

export const THREAD_OPTIONS = {
  /** The module's file URL or path; a relative path counts from the working directory. */
  module: (_name: string, given: string | URL): string => readModulePath(given),
  /** Passed to the module's function on every thread. An instance of a class arrives without its methods. */
  data: sendable,
  /** The number of threads that compute: one for each core by default, and at most 256. */
  threads: (name: string, given: number = Math.min(256, availableParallelism())): number =>
    checkInteger(name, given, 1, 256),
  /** Ends the run with an `ABORTED` error, and stops the threads. */
  signal: optional(aSignal),
};

/**
 * The options of {@link withThreads}: the module that holds the model, its data, and the number of threads.
 *
 * Functions cannot be sent to a thread, so each thread loads the module for itself.
 */
export interface ThreadOptions extends OptionsOf<typeof THREAD_OPTIONS, 'module'> {}

/** A copy as the threads will get it, taken before the module can change the original. */
function sendable(_name: string, data: unknown): MessageData<unknown> {
  try {
    return structuredClone(wrap(data));
  } catch (cause) {
    throw new SmcError(
      'INVALID_OPTION',
      `data cannot be sent to threads (${messageOf(cause)}). Pass plain data, and keep functions in the module.`,
      { cause },
    );
  }
}
