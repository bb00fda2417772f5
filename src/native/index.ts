/**
 * Runs compiled models as the processor's own code, which the system's C compiler builds.
 *
 * @module sequential-monte-carlo/native
 */
import type { Backend } from '../codegen/backend';
import type { ModelBackend } from '../compile/factory';
import { findBackend } from './toolchain';

/** One for each setting of the environment, so that a thread looks for its compiler only once. */
const backends = /* @__PURE__ */ new Map<string, Backend | string>();

/**
 * Makes compiled models run as native code, which is faster than WebAssembly and gives the same results.
 *
 * Pass it as the `backend` of `compileFilterModel` or `compileSamplerModel`. When a callback is first needed, it is
 * built by the C compiler that the variable `CC` names, or else by `cc`, and is kept in the user's cache folder. Where
 * that cannot be done the model runs as WebAssembly, with the warning `NOT_NATIVE`.
 *
 * `CC` may hold arguments after spaces, as in `gcc -mno-avx512f`. The compiler gets 10 to 80 seconds, by the size of
 * the code. It is given only arithmetic, and never a name or a string of yours. The cache is the folder
 * `sequential-monte-carlo` in `XDG_CACHE_HOME`, or else in `~/.cache`. It is kept to 32 MiB, and you may delete it at
 * any time.
 *
 * It is tested on x86-64 Linux with Node 20, GCC 12 and Clang 14, and a small filter has run there with Bun 1.5 and
 * Deno 2.9. With anything but Node on x86-64 Linux, and whenever `CC` is set, a small routine is first run in a child
 * process, and must give WebAssembly's results.
 *
 * Native code checks its indices, so a bad one gives the same error as in plain code. A loop that never ends can be
 * stopped only by ending the process: even a worker thread's `terminate` does not stop it.
 *
 * @example
 * ```ts
 * const level = compileFilterModel(
 *   ({ drift }: { drift: number }, { normalLogPdf }) => ({
 *     initial: (rng) => rng.normal(1000, 1000),
 *     transition: (x, t, rng) => rng.normal(x, drift),
 *     logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 *   }),
 *   { backend: nativeBackend() },
 * );
 * particleFilter(level({ drift: 38.3 })).run([1120, 1160, 963]).logZ;
 * ```
 */
export function nativeBackend(): ModelBackend {
  const { CC, XDG_CACHE_HOME } = process.env;
  const key = JSON.stringify([CC, XDG_CACHE_HOME]);
  const backend: ModelBackend & Backend = {
    name: 'native',
    compile(...passes) {
      const found = backends.get(key) ?? findBackend(CC?.trim(), XDG_CACHE_HOME);
      backends.set(key, found);
      return typeof found === 'string' ? found : found.compile(...passes);
    },
  };
  return backend;
}
