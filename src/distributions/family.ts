// A family of distributions of single numbers is defined once, for plain and compiled models alike.
import { cached, defineTraceable, emptyCache, orElse, shortcut } from '../numeric/traceable';
import type { Rng } from '../random/rng';
import type { Distribution } from './distribution';
import type { Hump } from './humps';
import {
  checkNames,
  checkPoint,
  hasOverflowed,
  requireCount,
  requireFinite,
  requireNonNegative,
  requirePositive,
  requireUpTo,
} from './parameters';
import { keepBetween, keepFinite, keepPositive, POSITIVE, REAL } from './support';

/** The share of a distribution that lies between two bounds. */
export interface Restriction {
  /** The logarithm of its probability. */
  readonly logMass: number;
  draw(rng: Rng): number;
  /** Its own log-density, if there is a better way than to take `logMass` from that of the whole. */
  logPdf?(x: number): number;
}

/** Undefined if there is no probability between the bounds, or too little for its logarithm to be a double. */
export type Restrict = (whole: Distribution<number>, low: number, high: number) => Restriction | undefined;

/** What `truncated` must know of a distribution: one of two functions. Their bounds lie within its support. */
interface Truncation {
  /** The density that it holds for. */
  readonly logPdf: unknown;
  /** The humps between the bounds, to be integrated or summed numerically. */
  readonly humps?: (whole: Distribution<number>, low: number, high: number) => Hump[];
  /** The share itself, where that has a formula. A distribution made of others finds theirs by `restrictPart`. */
  readonly restrict?: (low: number, high: number, restrictPart: Restrict) => Restriction | undefined;
}

// Registered, so that the CommonJS and ES builds know each other's distributions.
const TRUNCATION: unique symbol = /* @__PURE__ */ Symbol.for('sequential-monte-carlo.truncation');

type Marked = Distribution<number> & { [TRUNCATION]?: Truncation };

export function withHumps(
  distribution: Distribution<number>,
  humps: Truncation['humps'],
): Distribution<number> {
  (distribution as Marked)[TRUNCATION] = { logPdf: distribution.logPdf, humps };
  return distribution;
}

export function withRestriction(
  distribution: Distribution<number>,
  restrict: Truncation['restrict'],
): Distribution<number> {
  (distribution as Marked)[TRUNCATION] = { logPdf: distribution.logPdf, restrict };
  return distribution;
}

/** Undefined for a user's own distribution, and for a copy of the library's that was given another density. */
export function truncationOf(distribution: Distribution<number>): Truncation | undefined {
  const truncation = (distribution as Marked)[TRUNCATION];
  return truncation?.logPdf === distribution.logPdf ? truncation : undefined;
}

/** What every family is handed. */
const COMMON = {
  cached,
  checkNames,
  checkPoint,
  emptyCache,
  hasOverflowed,
  keepBetween,
  keepFinite,
  keepPositive,
  orElse,
  POSITIVE,
  REAL,
  requireCount,
  requireFinite,
  requireNonNegative,
  requirePositive,
  requireUpTo,
  shortcut,
  withHumps,
  withRestriction,
};

/**
 * The bodies of a family's public functions, which only pass their arguments on. `text` is traceable, so the compiler
 * takes the checks, the support, the density with its derivatives, and the draw from it too.
 *
 * Each family makes its own closures, since shared ones would not be inlined into a loop over particles.
 */
export function defineFamily<Exported extends Record<string, object>, Needs extends object>(
  exported: Exported,
  own: Needs,
  text: (lib: typeof COMMON & Needs) => NoInfer<Exported>,
): Exported {
  return defineTraceable(exported, { ...COMMON, ...own }, text);
}
