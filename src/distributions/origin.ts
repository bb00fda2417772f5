// A distribution remembers the call that made it, so that it can be compiled when it comes in with a model's values.
import { isList, isRecord } from '../errors/checks';
import { type Distribution, isDistribution } from './distribution';

/** The function and its arguments, and the members that they gave. */
interface Origin extends Pick<Distribution<unknown>, 'logPdf' | 'sample' | 'support'> {
  readonly make: unknown;
  readonly first: unknown;
  readonly second: unknown;
}

const ORIGIN: unique symbol = /* @__PURE__ */ Symbol('origin');

type Marked = Distribution<unknown> & { [ORIGIN]?: Origin };

/** Parameters are copied, as the library reads them at once. A distribution is known by its identity. */
export function copyParameters(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map(copyParameters);
  if (isList(value)) return (value as Float64Array).slice();
  if (!isRecord(value) || isDistribution(value)) return value;
  const copy = { ...value };
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copyParameters(copy[key]);
  return copy;
}

export function withOrigin<Made extends object>(
  made: Made,
  make: unknown,
  first: unknown,
  second?: unknown,
): Made {
  return markOrigin(made, make, copyParameters(first), copyParameters(second));
}

/**
 * For arguments that are copies already. A family lists its numbers in a literal of its own, since a plain model may make
 * a distribution for every particle, and a general copy would slow it by a fifth.
 */
export function markOrigin<Made extends object>(
  made: Made,
  make: unknown,
  first: unknown,
  second?: unknown,
): Made {
  const { logPdf, sample, support } = made as Marked;
  (made as Marked)[ORIGIN] = { make, first, second, logPdf, sample, support };
  return made;
}

/** Undefined for a user's own distribution, and for one of the library's in which something was replaced. */
export function originOf(value: unknown): Origin | undefined {
  const own = value as Marked;
  const origin = own?.[ORIGIN];
  const isIntact =
    origin && origin.logPdf === own.logPdf && origin.sample === own.sample && origin.support === own.support;
  return isIntact ? origin : undefined;
}
