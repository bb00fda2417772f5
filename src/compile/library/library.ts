import type { Distribution } from '../../distributions/distribution';
import * as distributions from '../../distributions/functions';
import { logSumExp } from '../../numeric/vector';

/**
 * A factory's second argument, which holds the library's functions that compiled code may use.
 *
 * They are the distributions and log-densities, with `logGamma` and `logSumExp`. A factory cannot use imported names,
 * so it takes them from here.
 */
export type ModelLibrary = typeof distributions & {
  /** The logarithm of a sum, from the logarithms of its terms. */
  readonly logSumExp: typeof logSumExp;
};

export const LIBRARY: ModelLibrary = /* @__PURE__ */ Object.freeze({ ...distributions, logSumExp });

/** The call that made a distribution. */
interface Making {
  readonly name: string;
  readonly first: unknown;
  readonly second: unknown;
  /** For `hierarchical`, the support that it found. A routine checks that the children stay within it. */
  readonly support: unknown;
}

const makings = /* @__PURE__ */ new WeakMap<object, Making>();

export const madeFrom = (value: unknown): Making | undefined => makings.get(value as object);

/** The name of each function of {@link LIBRARY} and {@link WATCHED}. */
export const NAMES = /* @__PURE__ */ new Map<unknown, string>();

/** The library as the compiler's own run of a factory sees it. It notes how each distribution was made. */
export const WATCHED = /* @__PURE__ */ Object.fromEntries(
  Object.entries(LIBRARY).map(([name, make]) => {
    const watched = (...given: unknown[]): unknown => {
      const made = (make as (...own: unknown[]) => unknown)(...given);
      if (typeof made !== 'object') return made;
      // Parameters are copied, as the library reads them at once. A distribution is known by its identity.
      const [first, second] = given.map((own) =>
        typeof own === 'object' && own !== null && !makings.has(own) ? copyOf(own) : own,
      );
      const support = name === 'hierarchical' ? (made as Distribution<unknown>).support : undefined;
      makings.set(made as object, { name, first, second, support });
      return made;
    };
    NAMES.set(watched, name).set(make, name);
    return [name, watched];
  }),
);

function copyOf(parameters: object): object {
  const copy = (value: unknown): unknown =>
    Array.isArray(value) || ArrayBuffer.isView(value) ? (value as unknown[]).slice() : value;
  return Object.fromEntries(Object.entries(parameters).map(([key, value]) => [key, copy(value)]));
}
