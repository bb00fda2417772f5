// The parts of the distributions made of others that cannot be compiled as they stand. The rest is traced from its text.
import type { Distribution } from '../../distributions/distribution';
import { type Restriction, truncationOf, withHumps, withRestriction } from '../../distributions/family';
import { hierarchical, mixture } from '../../distributions/functions';
import { fits } from '../../distributions/hierarchy/children';
import type { Values } from '../../distributions/hierarchy/values';
import { slopeOfEntries } from '../../distributions/iid';
import {
  type DistributionRecord,
  fromRecord,
  logPdfOfField,
  slopeOfFields,
} from '../../distributions/independent';
import { commonSupport, join, withComponents } from '../../distributions/mixture';
import { checkNames } from '../../distributions/parameters';
import type { Support } from '../../distributions/support';
import { checkLogDensity } from '../../errors/checks';
import { logSumExp } from '../../numeric/vector';
import { readChoice } from '../../random/variates-discrete';
import { substitutes } from './substitutes';

export const COMBINATIONS = /* @__PURE__ */ substitutes(
  {
    hierarchical,
    join,
    logPdfOfField,
    mixture,
    slopeOfEntries,
    slopeOfFields,
    truncationOf,
    withHumps,
    withRestriction,
  },
  { checkLogDensity, checkNames, commonSupport, fits, fromRecord, logSumExp, readChoice, withComponents },
  (lib, { check, found, hostedFamily, note, recall, refuse, times, unusable }) => {
    const noSlope = (): never => unusable('the gradLogPdf of a distribution that is made of others');

    /** It is kept beside the density, as it holds for no other. */
    const withRestriction = (
      made: Distribution<number>,
      restrict: (low: number, high: number) => unknown,
    ): object => (note(made.logPdf, { restrict }), made);

    /** For a few whole numbers, whose probabilities are added one by one. */
    function pointsBetween(whole: Distribution<number>, low: number, high: number): Restriction {
      const massAt = (k: number): number => {
        const log = whole.logPdf(k);
        return log > -Infinity ? Math.exp(log) : 0;
      };
      let mass = 0;
      for (let k = low; k <= high; k++) mass += massAt(k);
      return {
        logMass: Math.log(mass),
        draw(rng) {
          const target = rng.uniform() * mass;
          let [sum, value] = [0, low];
          for (let k = low; k < high; k++) value += (sum += massAt(k)) <= target ? 1 : 0;
          return value;
        },
      };
    }

    return {
      slopeOfEntries: noSlope,
      slopeOfFields: noSlope,
      logPdfOfField: (name: string, part: Distribution<unknown>, value: unknown) => (
        check(value !== undefined),
        lib.checkLogDensity(name, part.logPdf(value))
      ),
      withRestriction,
      withHumps(whole: Distribution<number>) {
        const familyOf = hostedFamily();
        return withRestriction(whole, (low, high) => {
          const family = familyOf();
          const part: Restriction = family
            ? {
                logMass: family.logMass(low, high),
                draw: (rng) => family.draw(low, high, () => rng.uniform()),
              }
            : pointsBetween(whole, low, high);
          return part.logMass > -Infinity ? part : undefined;
        });
      },
      truncationOf: ({ logPdf }: Distribution<number>) =>
        recall(logPdf) ?? refuse('truncated, of a distribution of your own or one that a branch chose'),
      join(parts: Restriction[]): Restriction | undefined {
        const logMass = lib.logSumExp(parts.map((part) => part.logMass));
        if (!(logMass > -Infinity)) return undefined;
        const shares = parts.map((part) => Math.exp(part.logMass - logMass));
        return { logMass, draw: (rng) => parts[lib.readChoice('The shares', shares).draw(rng)].draw(rng) };
      },
      /** Plain code finds the support by trials. If the children leave it, the plain code is run to give the error. */
      hierarchical(
        parent: Distribution<Values>,
        callback: (values: Values) => DistributionRecord,
      ): Distribution<Values> {
        const support = (found() ??
          refuse('hierarchical, called inside a callback or with no support')) as Support & {
          kind: 'record';
        };
        const parentFields = (parent.support as typeof support).fields;
        const parentNames = Object.keys(parentFields);
        const fields: Record<string, Support> = {};
        const names = Object.keys(support.fields);
        times(names.length, (k) => {
          if (parentFields[names[k]] === undefined) fields[names[k]] = support.fields[names[k]];
        });
        function childrenOf(values: Values): Distribution<Values> {
          const children = lib.fromRecord(callback(values), 'hierarchical');
          check(lib.fits(children.support, { kind: 'record', fields }, true));
          return children;
        }
        return {
          sample(rng) {
            const values = parent.sample(rng);
            return { ...values, ...childrenOf(values).sample(rng) };
          },
          logPdf(x) {
            const values: Values = {};
            times(parentNames.length, (k) => (values[parentNames[k]] = x[parentNames[k]]));
            const parentLogPdf = parent.logPdf(values);
            return parentLogPdf === -Infinity ? parentLogPdf : parentLogPdf + childrenOf(values).logPdf(x);
          },
          gradLogPdf: noSlope(),
          support,
        };
      },
      mixture(parameters: { components: Distribution<unknown>[]; weights?: number[] }) {
        lib.checkNames('mixture', parameters, ['components', 'weights']);
        const components = [...parameters.components];
        const { weights: given = components.map(() => 1 / components.length) } = parameters;
        check(given.length === components.length);
        const weights = components.map((_, k) => given[k] ?? NaN);
        const { draw, logProbability } = lib.readChoice("mixture's weights", weights);
        const total = parameters.weights === undefined ? 1 : weights.reduce((sum, weight) => sum + weight, 0);
        const termOf = (x: unknown, k: number): number =>
          weights[k] > 0 ? logProbability(k) + components[k].logPdf(x) : -Infinity;
        return lib.withComponents({
          sample: (rng) => components[draw(rng)].sample(rng),
          logPdf: (x) => lib.logSumExp(components.map((_, k) => termOf(x, k))),
          gradLogPdf: noSlope(),
          support: lib.commonSupport(components),
          components,
          weights: weights.map((weight) => weight / total),
        });
      },
    };
  },
);
