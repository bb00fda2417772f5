import { checkLogDensity, invalid, isList } from '../errors/checks';
import { messageOf, SmcError } from '../errors/smc-error';
import { defineTraceable, traceable, unrolled } from '../numeric/traceable';
import { type Distribution, isDistribution, slopeOf } from './distribution';
import type { Support } from './support';
import { withOrigin } from './origin';

/** What {@link independent} takes: named distributions, or further records of them. */
export interface DistributionRecord {
  /** The distribution of one field. */
  readonly [name: string]: Distribution<unknown> | DistributionRecord;
}

/** The type of a draw from a distribution, or from a record of distributions. */
export type DrawOf<D> =
  D extends Distribution<infer T> ? T : { -readonly [Name in keyof D]: DrawOf<D[Name]> };

/**
 * Joins named distributions into one distribution of records: the usual way to write a prior.
 *
 * The fields are independent, and the type of a draw is inferred. It has a support if every field has one.
 *
 * @param fields - A distribution for each name. A field may also be a further record of distributions.
 * @example
 * ```ts
 * const prior = independent({ slope: normal({ mean: 0, sd: 10 }), precision: gamma({ shape: 2, rate: 1 }) });
 * const { slope, precision } = prior.sample(createRng(1));
 * ```
 */
export function independent<Fields extends DistributionRecord>(fields: Fields): Distribution<DrawOf<Fields>> {
  return withOrigin(INDEPENDENT.independent(fields), independent, fields);
}

type Values = Record<string, unknown>;

export const isFields = /* @__PURE__ */ traceable(
  { isDistribution, isList },
  (lib) =>
    (value: unknown): value is DistributionRecord => {
      if (typeof value !== 'object' || value === null || lib.isList(value) || lib.isDistribution(value))
        return false;
      return Object.keys(value).length > 0;
    },
);

/** Its errors name the field. */
export function logPdfOfField(name: string, part: Distribution<unknown>, value: unknown): number {
  try {
    if (value === undefined) throw new SmcError('INVALID_ARGUMENT', 'It is missing.');
    return checkLogDensity('Its logPdf', part.logPdf(value));
  } catch (cause) {
    const code = cause instanceof SmcError ? cause.code : 'CALLBACK_FAILED';
    throw new SmcError(code, `Field '${name}': ${messageOf(cause)}`, { cause });
  }
}

export function slopeOfFields(
  names: readonly string[],
  parts: readonly Distribution<unknown>[],
): ((x: Values) => Values) | undefined {
  const slopes: ((x: unknown) => unknown)[] = [];
  for (let i = 0; i < parts.length; i++) {
    const slope = slopeOf(parts[i]);
    if (slope === undefined) return undefined;
    slopes.push(slope);
  }
  return (x) => {
    const gradient: Values = {};
    for (let i = 0; i < names.length; i++) gradient[names[i]] = slopes[i](x[names[i]]);
    return gradient;
  };
}

/** `owner` is the function that was given the record. */
export const fromRecord = /* @__PURE__ */ traceable(
  { isDistribution, isFields, isList, logPdfOfField, slopeOfFields, unrolled },
  (lib) =>
    function fromRecord(record: DistributionRecord, owner: string, prefix = ''): Distribution<Values> {
      const names = Object.keys(record);
      const parts: Distribution<unknown>[] = [];
      const fields: Record<string, Support> = {};
      let hasSupport = true;
      // A plain loop, because hierarchical comes here for every density.
      for (let i = 0; i < names.length; i++) {
        const name = names[lib.unrolled(i)];
        const part: unknown = record[name];
        if (lib.isDistribution(part)) parts.push(part);
        else if (lib.isFields(part)) parts.push(fromRecord(part, owner, `${prefix}${name}.`));
        else
          throw invalid(
            `Field '${prefix}${name}' of ${owner}`,
            `a distribution (with sample and logPdf) or an object of them${Array.isArray(part) ? ' (for a vector, use iid(distribution, count))' : ''}`,
            part,
            'INVALID_ARGUMENT',
          );
        fields[name] = parts[i].support as Support;
        if (fields[name] === undefined) hasSupport = false;
      }
      return {
        sample(rng) {
          const draw: Values = {};
          for (let i = 0; i < names.length; i++) draw[names[lib.unrolled(i)]] = parts[i].sample(rng);
          return draw;
        },
        logPdf(x) {
          if (typeof x !== 'object' || x === null || lib.isList(x))
            throw invalid('The x of independent', 'an object', x, 'INVALID_ARGUMENT');
          let sum = 0;
          for (let i = 0; i < names.length; i++)
            sum += lib.logPdfOfField(names[lib.unrolled(i)], parts[i], x[names[i]]);
          return sum;
        },
        gradLogPdf: lib.slopeOfFields(names, parts),
        support: hasSupport ? { kind: 'record', fields } : undefined,
      };
    },
);

const INDEPENDENT = /* @__PURE__ */ defineTraceable({ independent }, { fromRecord, isFields }, (lib) => ({
  independent<Fields extends DistributionRecord>(fields: Fields) {
    if (!lib.isFields(fields))
      throw invalid(
        'The argument of independent',
        'an object of named distributions',
        fields,
        'INVALID_ARGUMENT',
      );
    return lib.fromRecord(fields, 'independent') as Distribution<DrawOf<Fields>>;
  },
}));
