import { checkLogDensity, isList, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { readProbabilities, type VectorLike } from '../numeric/matrix/read';
import { traceable, unrolled } from '../numeric/traceable';
import { categoricalVariate, cumulativeSums } from '../random/variates-discrete';
import { checkDistribution, type Distribution, isDistribution, slopeOf } from './distribution';
import { type Restriction, withRestriction } from './family';
import { checkNames } from './parameters';
import { coverSupports, describeSupport, type Support } from './support';
import { withOrigin } from './origin';

const NAMES = ['components', 'weights'];

/** A distribution made by {@link mixture}, which also shows its components and their weights. */
export interface Mixture<T> extends Distribution<T> {
  /** The distributions that are mixed. */
  readonly components: readonly Distribution<T>[];
  /** The probability of each component. */
  readonly weights: readonly number[];
}

/**
 * A distribution that picks one of several others at random, and draws from that.
 *
 * Its support covers those of the components, if they all have one.
 *
 * @param parameters - The `components` to pick from, and optionally their probabilities as `weights`.
 * @example
 * ```ts
 * const noise = mixture({
 *   components: [normal({ mean: 0, sd: 1 }), normal({ mean: 0, sd: 10 })],
 *   weights: [0.95, 0.05],
 * });
 * ```
 */
export function mixture<T>(parameters: {
  /** Distributions over the same kind of value: all continuous or all discrete, and of one shape. */
  components: readonly Distribution<T>[];
  /** The probability of each component. They must sum to 1, within 1e-6. Default: equal. */
  weights?: VectorLike;
}): Mixture<T> {
  checkNames('mixture', parameters, NAMES);
  const components = readComponents(parameters.components);
  const count = components.length;
  const weights =
    parameters.weights === undefined
      ? new Float64Array(count).fill(1 / count)
      : readProbabilities("mixture's weights", parameters.weights, count);
  let cumulative: Float64Array | undefined;
  let logWeights: Float64Array | undefined;
  const slopes = components.flatMap((component) => slopeOf(component) ?? []);
  /** Each component's gradient counts by its share of the density. */
  function gradLogPdf(x: T): T {
    const total = made.logPdf(x);
    return components.reduce<unknown>((sum, component, i) => {
      const share = weights[i] * Math.exp(component.logPdf(x) - total);
      return share > 0 ? addScaled(sum, share, slopes[i](x)) : sum;
    }, undefined) as T;
  }
  const made: Mixture<T> = {
    sample: (rng) =>
      components[categoricalVariate(rng, (cumulative ??= cumulativeSums(weights)))].sample(rng),
    logPdf(x) {
      logWeights ??= weights.map(Math.log);
      // A running log-sum-exp needs no buffer.
      let largest = -Infinity;
      let rest = 0;
      for (let i = 0; i < count; i++) {
        if (weights[i] === 0) continue;
        const term =
          logWeights[i] + checkLogDensity("The logPdf of a mixture's component", components[i].logPdf(x));
        if (term > largest) {
          rest = (rest + 1) * Math.exp(largest - term);
          largest = term;
        } else if (term > -Infinity) rest += Math.exp(term - largest);
      }
      return largest + Math.log1p(rest);
    },
    gradLogPdf: slopes.length === count ? gradLogPdf : undefined,
    support: commonSupport(components),
    components: Object.freeze([...components]),
    weights: Object.freeze(Array.from(weights)),
  };
  return withOrigin(withComponents(made), mixture, parameters);
}

/** Tells `truncated` of a mixture. Only one of single numbers is ever truncated. */
export const withComponents = /* @__PURE__ */ traceable(
  { join, withRestriction },
  (lib) =>
    <T>(made: Mixture<T>): Mixture<T> => {
      const whole = made as Mixture<unknown> as Mixture<number>;
      const { components, weights } = whole;
      lib.withRestriction(whole, (low, high, restrictPart) =>
        lib.join(
          components.map((component, k) => {
            const part = restrictPart(component, low, high);
            return {
              logMass: part ? part.logMass + Math.log(weights[k]) : -Infinity,
              draw: (rng) => (part as Restriction).draw(rng),
            };
          }),
        ),
      );
      return made;
    },
);

/** Mixes shares of a distribution by their probabilities. Undefined if they have none. */
export function join(parts: readonly Restriction[]): Restriction | undefined {
  const largest = parts.reduce((most, { logMass }) => Math.max(most, logMass), -Infinity);
  if (!Number.isFinite(largest)) return undefined;
  const sums = cumulativeSums(new Float64Array(parts.map(({ logMass }) => Math.exp(logMass - largest))));
  return {
    logMass: largest + Math.log(sums[sums.length - 1]),
    draw: (rng) => parts[categoricalVariate(rng, sums)].draw(rng),
  };
}

/** `sum + factor * term`, for numbers, or arrays or records of them. An undefined sum is zero. */
function addScaled(sum: unknown, factor: number, term: unknown): unknown {
  if (typeof term === 'number') return ((sum as number | undefined) ?? 0) + factor * term;
  const add = (entry: unknown, key: string | number): unknown =>
    addScaled((sum as Record<string, unknown> | undefined)?.[key], factor, entry);
  return isList(term)
    ? Array.from(term, add)
    : Object.fromEntries(Object.entries(term as object).map(([key, entry]) => [key, add(entry, key)]));
}

function readComponents<T>(given: readonly Distribution<T>[]): Distribution<T>[] {
  if (!Array.isArray(given) || given.length === 0) {
    reject("mixture's components", 'a non-empty array of distributions', given, 'INVALID_ARGUMENT');
  }
  for (let i = 0; i < given.length; i++) {
    if (!isDistribution(given[i])) checkDistribution(`mixture's components[${i}]`, given[i]);
  }
  return [...given];
}

export const commonSupport = /* @__PURE__ */ traceable(
  { coverSupports, unrolled },
  (lib) =>
    (components: readonly Distribution<unknown>[]): Support | undefined => {
      let common: Support | undefined;
      let isKnown = true;
      for (let k = 0; k < components.length; k++) {
        const { support } = components[lib.unrolled(k)];
        if (support === undefined) isKnown = false;
        else {
          const before = common ?? support;
          common = lib.coverSupports(before, support);
          if (common === undefined)
            throw new SmcError(
              'INVALID_ARGUMENT',
              `mixture's components must have one kind of support for their densities to add, but got ${describeSupport(before)} and ${describeSupport(support)}.`,
            );
        }
      }
      return isKnown ? common : undefined;
    },
);
