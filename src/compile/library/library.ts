import { type Distribution, isDistribution } from '../../distributions/distribution';
import { ellipsoidOf } from '../../distributions/ellipsoid';
import * as distributions from '../../distributions/functions';
import { isList, isRecord } from '../../errors/checks';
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
  const making = makings.get(value as object);
  return making?.isIntact() ? making : undefined;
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

/** The name of each function of {@link WATCHED}. */
export const NAMES = /* @__PURE__ */ new Map<unknown, string>();

/** The library as the compiler's own run of a factory sees it. It notes how each distribution was made. */
export const WATCHED = /* @__PURE__ */ Object.fromEntries(
  Object.entries(LIBRARY).map(([name, make]) => {
    const watched = (...given: unknown[]): unknown => {
      const made = (make as (...own: unknown[]) => unknown)(...given);
      if (typeof made !== 'object') return made;
      const [first, second] = given.map((own) => copyOf(own));
      const found = FINDINGS[name]?.(first as Fields, made as Distribution<unknown>);
      makings.set(made as object, { name, first, second, found, isIntact: intactnessOf(made as object) });
      return made;
    };
    NAMES.set(watched, name);
    return [name, watched];
  }),
);

/** Parameters are copied, as the library reads them at once. A distribution is known by its identity. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (isList(value)) return (value as Float64Array).slice();
  if (!isRecord(value) || isDistribution(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, own]) => [key, copyOf(own)]));
}
