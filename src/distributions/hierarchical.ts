import { checkFunction, checkLogDensity, checkObject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { checkDistribution, type Distribution } from './distribution';
import { Children } from './hierarchy/children';
import { addSlopes } from './hierarchy/parent-slopes';
import { mapNumbers, pick, type Values } from './hierarchy/values';
import type { DistributionRecord, DrawOf } from './independent';
import type { Support } from './support';
import { withOrigin } from './origin';

/**
 * Makes a prior in which some parameters set the distributions of others.
 *
 * A draw is one record, with the parent's fields and then the children's, and its type is inferred. For a
 * further level, make the result the parent of another. For dozens of groups, samplers do better with an
 * {@link independent} prior that holds a standard normal `z` for each group, and `mu + tau * z[group]` in the
 * likelihood.
 *
 * Make it once, outside any callback, since that calls `children` some 30 times to learn their shapes and
 * bounds. The function must depend only on its argument. It may not reuse a name of the parent's, or change
 * whether a child is a whole number. The `support` keeps a bound only if it was the same in all the trial
 * calls, and `logPdf` enforces the others. A later call that goes beyond a kept bound is an error.
 *
 * You need not guard against extreme proposals. `logPdf` gives -Infinity if the parent's values are outside
 * its support, or if a child refuses a parameter that has shrunk to 0 or grown beyond 1e15. It does so too if
 * a child's bounds have met, its truncation holds too little probability or its covariance is singular, or if
 * it refuses any parameter where the parent's log-density is over 30 below that of its usual draws. Any other
 * failure, and every failure in `sample`, is an error that gives the parent's values.
 *
 * The gradient is exact for the children. For the parent it is estimated from further calls, to about six
 * digits, unless the model is compiled.
 *
 * @param parent - The distribution of the parameters that the others depend on. It must draw records, as one
 * from {@link independent} does.
 * @param children - Takes the parent's values, which it must not change, and returns a record of
 * distributions. Their parameters and bounds may depend on those values, but their names and lengths may not.
 * @example
 * ```ts
 * const prior = hierarchical(
 *   independent({ mu: normal({ mean: 0, sd: 5 }), tau: halfCauchy({ scale: 5 }) }),
 *   ({ mu, tau }) => ({ theta: iid(normal({ mean: mu, sd: tau }), 8) }),
 * );
 * const { mu, tau, theta } = prior.sample(createRng(1));
 * ```
 */
export function hierarchical<Parent extends object, Fields extends DistributionRecord>(
  parent: Distribution<Parent>,
  children: (values: Parent) => Fields,
): Distribution<{ [Name in keyof (Parent & DrawOf<Fields>)]: (Parent & DrawOf<Fields>)[Name] }>;
export function hierarchical(
  parent: Distribution<Values>,
  callback: (values: Values) => unknown,
): Distribution<Values> {
  checkDistribution('The parent of hierarchical', parent);
  checkFunction('The second argument of hierarchical', callback, 'INVALID_ARGUMENT');
  const children = new Children(parent, callback);
  const { parentNames } = children;
  const support: Support | undefined =
    parent.support?.kind === 'record' && children.support?.kind === 'record'
      ? { kind: 'record', fields: { ...parent.support.fields, ...children.support.fields } }
      : undefined;

  const childrenLogPdf = (x: Values, values: Values, parentLogPdf: number): number =>
    children.unlessOverflowed(values, parentLogPdf, (law) => law.logPdf(x)) ?? -Infinity;

  function logPdf(x: Values): number {
    checkObject('The x of hierarchical', x, 'INVALID_ARGUMENT');
    const values = pick(x, parentNames);
    const parentLogPdf = checkLogDensity("The parent's logPdf in hierarchical", parent.logPdf(values));
    if (parentLogPdf === -Infinity) return parentLogPdf;
    return parentLogPdf + childrenLogPdf(x, values, parentLogPdf);
  }

  function gradLogPdf(x: Values): Values {
    const values = pick(x, parentNames);
    // A field that the callback does not read, such as a long array from a level above, needs no differences.
    const read = new Set<string>();
    const watched = new Proxy(values, {
      get: (own, name: string) => (Object.hasOwn(own, name) && read.add(name), own[name]),
    });
    const here = children.unlessOverflowed(watched, parent.logPdf(values), (law) => ({
      centre: law.logPdf(x),
      slopes: law.gradLogPdf?.(x),
    }));
    if (here === undefined) return mapNumbers(x, support as Support, () => 0) as Values;
    if (here.slopes === undefined)
      throw new SmcError(
        'INVALID_MODEL',
        'A child in hierarchical has a gradLogPdf for only some values of the parent.',
      );
    // A step may leave what the parent allows, so any parameter that is refused there counts as a density of zero.
    const valueAt = (changed: unknown): number => childrenLogPdf(x, changed as Values, -Infinity);
    const own = addSlopes(
      parent.gradLogPdf?.(values),
      values,
      parent.support as Support,
      here.centre,
      valueAt,
      read,
    );
    return Object.assign(own as Values, here.slopes);
  }

  const made: Distribution<Values> = {
    sample(rng) {
      const values = parent.sample(rng);
      return { ...values, ...children.given(values).sample(rng) };
    },
    logPdf,
    gradLogPdf:
      support && children.hasGradient && typeof parent.gradLogPdf === 'function' ? gradLogPdf : undefined,
    support,
  };
  return withOrigin(made, hierarchical, parent, callback);
}
