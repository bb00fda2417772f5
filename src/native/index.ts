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
