import type { Distribution } from '../../distributions/distribution';
import { ellipsoidOf } from '../../distributions/ellipsoid';
import * as distributions from '../../distributions/functions';
import { originOf } from '../../distributions/origin';
import { isRecord } from '../../errors/checks';
import { logSumExp } from '../../numeric/vector';

/**
 * A factory's second argument, which holds the library's functions that compiled code may use.
 *
 * They are the distributions and log-densities, with `normalLogCdf`, `logGamma`, `log1pExp` and `logSumExp`.
 * A factory cannot use imported names, so it takes them from here.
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
  /** What the plain code worked out, so that a routine need not. */
  readonly found: unknown;
  /** Whether the distribution still has the members that it was made with. */
  isIntact(): boolean;
}

type Fields = Record<string, unknown>;

function factorOf(centre: unknown, spread: unknown): object {
  const { root, isFullRank } = ellipsoidOf('The centre', centre, 'The spread', spread);
  return { root, isFullRank };
}

const FINDINGS: Readonly<Record<string, (parameters: Fields, made: Distribution<unknown>) => unknown>> = {
  hierarchical: (_parent, { support }) => support,
  multivariateNormal: ({ mean, covariance }) => factorOf(mean, covariance),
  multivariateStudent: ({ location, scaleMatrix }) => factorOf(location, scaleMatrix),
};

const makings = /* @__PURE__ */ new WeakMap<object, Making>();

/** Undefined too for a distribution that has been changed since, which is then a record like any other. */
export function madeFrom(value: unknown): Making | undefined {
  const origin = originOf(value);
  if (origin === undefined) return undefined;
  const made = value as Distribution<unknown>;
  let making = makings.get(made);
  if (making === undefined) {
    const { make, first, second } = origin;
    const name = NAMES.get(make) as string;
    const found = FINDINGS[name]?.(first as Fields, made);
    makings.set(made, (making = { name, first, second, found, isIntact: intactnessOf(made) }));
  }
  return making.isIntact() ? making : undefined;
}

/** Gives a test of whether a distribution's members, and those of its support, are still as they are now. */
function intactnessOf(holder: object): () => boolean {
  const members = Object.entries(holder);
  const inner = members.flatMap(([key, own]) =>
    key === 'support' && isRecord(own) ? [intactnessOf(own)] : [],
  );
  return () =>
    Object.keys(holder).length === members.length &&
    members.every(([key, own]) => Object.is((holder as Fields)[key], own)) &&
    inner.every((isIntact) => isIntact());
}

/** The name of each function of {@link LIBRARY} and {@link WATCHED}. */
export const NAMES = /* @__PURE__ */ new Map<unknown, string>();

/** The library as the compiler's own run of a factory sees it. */
export const WATCHED = /* @__PURE__ */ Object.fromEntries(
  Object.entries(LIBRARY).map(([name, make]) => {
    const watched = (...given: unknown[]): unknown => {
      const made = (make as (...own: unknown[]) => unknown)(...given);
      // Its members are noted before the factory can change them.
      madeFrom(made);
      return made;
    };
    NAMES.set(watched, name).set(make, name);
    return [name, watched];
  }),
);
