import { checkLogDensity, checkObject, isList, reject, checkInteger } from '../errors/checks';
import { messageOf, SmcError } from '../errors/smc-error';
import { type Distribution, isDistribution, slopeOf } from './distribution';
import type { Support } from './support';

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
  if (!isFields(fields)) {
    reject('The argument of independent', 'an object of named distributions', fields, 'INVALID_ARGUMENT');
  }
  return fromRecord(fields, 'independent') as Distribution<DrawOf<Fields>>;
}

export function isFields(value: unknown): value is DistributionRecord {
  if (typeof value !== 'object' || value === null || isList(value) || isDistribution(value)) return false;
  return Object.keys(value).length > 0;
}

/** `owner` is the function that was given the record. */
export function fromRecord(
  record: DistributionRecord,
  owner: string,
  prefix = '',
): Distribution<Record<string, unknown>> {
  const names = Object.keys(record);
  const parts = names.map((name): Distribution<unknown> => {
    const part: unknown = record[name];
    if (isDistribution(part)) return part;
    if (isFields(part)) return fromRecord(part, owner, `${prefix}${name}.`);
    return reject(
      `Field '${prefix}${name}' of ${owner}`,
      `a distribution (with sample and logPdf) or an object of them${Array.isArray(part) ? ' (for a vector, use iid(distribution, count))' : ''}`,
      part,
      'INVALID_ARGUMENT',
    );
  });
  // A plain loop, because hierarchical comes here for every density.
  const fields: Record<string, Support> = {};
  const slopes: ((x: unknown) => unknown)[] = [];
  for (let i = 0; i < names.length; i++) {
    fields[names[i]] = parts[i].support as Support;
    const slope = slopeOf(parts[i]);
    if (slope !== undefined) slopes.push(slope);
  }
  const gradLogPdf = (x: Record<string, unknown>): Record<string, unknown> => {
    const gradient: Record<string, unknown> = {};
    for (let i = 0; i < names.length; i++) gradient[names[i]] = slopes[i](x[names[i]]);
    return gradient;
  };
  return {
    sample(rng) {
      const draw: Record<string, unknown> = {};
      for (let i = 0; i < names.length; i++) draw[names[i]] = parts[i].sample(rng);
      return draw;
    },
    logPdf(x) {
      checkObject('The x of independent', x, 'INVALID_ARGUMENT');
      let sum = 0;
      let i = 0;
      try {
        for (; i < names.length; i++) {
          const value = x[names[i]];
          if (value === undefined) throw new SmcError('INVALID_ARGUMENT', 'It is missing.');
          sum += checkLogDensity('Its logPdf', parts[i].logPdf(value));
        }
      } catch (cause) {
        const code = cause instanceof SmcError ? cause.code : 'CALLBACK_FAILED';
        throw new SmcError(code, `Field '${names[i]}': ${messageOf(cause)}`, { cause });
      }
      return sum;
    },
    gradLogPdf: slopes.length === parts.length ? gradLogPdf : undefined,
    support: parts.every(({ support }) => support !== undefined) ? { kind: 'record', fields } : undefined,
  };
}

const MAX_COUNT = 10_000_000;

/**
 * The distribution of an array of independent numbers that all come from one distribution.
 *
 * The name is short for "independent and identically distributed".
 *
 * @param distribution - What each entry is drawn from. It must be a distribution of single numbers.
 * @param count - The length of the array, from 1 to 10 million.
 * @example
 * ```ts
 * independent({ slopes: iid(normal({ mean: 0, sd: 5 }), 8), precisions: iid(gamma({ shape: 2, rate: 1 }), 3) });
 * ```
 */
export function iid(distribution: Distribution<number>, count: number): Distribution<number[]> {
  const entries = distribution?.support;
  if (
    !isDistribution(distribution) ||
    (entries && !['real', 'interval', 'integers'].includes(entries.kind))
  ) {
    reject('The first argument of iid', 'a distribution of single numbers', distribution, 'INVALID_ARGUMENT');
  }
  checkInteger('The count of iid', count, 1, MAX_COUNT, 'INVALID_ARGUMENT');
  const slope = slopeOf(distribution);
  return {
    sample: (rng) => Array.from({ length: count }, () => distribution.sample(rng)),
    logPdf(x) {
      if (!isList(x) || x.length !== count)
        reject('The x of iid', `an array of length ${count}`, x, 'INVALID_ARGUMENT');
      let sum = 0;
      for (let i = 0; i < count; i++) sum += checkLogDensity('The logPdf in iid', distribution.logPdf(x[i]));
      return sum;
    },
    gradLogPdf:
      slope &&
      ((x) => {
        const slopes: number[] = [];
        for (let i = 0; i < count; i++) slopes.push(slope(x[i]));
        return slopes;
      }),
    support: entries && { kind: 'vector', dimension: count, entries },
  };
}
