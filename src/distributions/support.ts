import { TINY } from '../numeric/special';
import { traceable } from '../numeric/traceable';

/**
 * Describes which values a distribution can take, such as any number, an interval, or arrays of one length.
 *
 * It is plain data. Moves use it to step without leaving those values.
 *
 * A mixture or a record has a support if all its parts do.
 */
export type Support =
  | {
      /** Any finite number. */
      readonly kind: 'real';
    }
  | {
      /** The numbers between two ends. */
      readonly kind: 'interval';
      /** The lower end, possibly -Infinity. */
      readonly low: number;
      /** The upper end, possibly Infinity. */
      readonly high: number;
    }
  | {
      /** The whole numbers from `low` to `high`, both included. */
      readonly kind: 'integers';
      /** The least value, possibly -Infinity. */
      readonly low: number;
      /** The greatest value, possibly Infinity. */
      readonly high: number;
    }
  | {
      /** Arrays of one length, whose entries are numbers unless `entries` says otherwise. */
      readonly kind: 'vector';
      /** The support of every entry, which may be of any kind. Real if left out. */
      readonly entries?: Support;
      /**
       * What ties the entries together, if anything.
       *
       * With `'ordered'` they are continuous numbers in rising order. With `'correlation'` they are the rows of a
       * correlation matrix, so `entries` is a vector of the same dimension, and the density is that of the numbers below
       * the diagonal.
       */
      readonly constraint?: 'ordered' | 'correlation';
      /** The length of the arrays. */
      readonly dimension: number;
    }
  | {
      /** Arrays of positive numbers that sum to 1. The density is that of all entries but the last. */
      readonly kind: 'simplex';
      /** The length of the arrays. */
      readonly dimension: number;
    }
  | {
      /** Objects with named fields. */
      readonly kind: 'record';
      /** The support of each field. */
      readonly fields: Readonly<Record<string, Support>>;
    };

// Frozen, because many distributions share them.
export const REAL: Support = /* @__PURE__ */ Object.freeze({ kind: 'real' });
export const POSITIVE: Support = /* @__PURE__ */ Object.freeze({ kind: 'interval', low: 0, high: Infinity });

/** The support of a single number. */
export type Ends = Support & { readonly kind: 'interval' | 'integers' };

const WHOLE_LINE: Ends = { kind: 'interval', low: -Infinity, high: Infinity };

/** Undefined unless the support is that of a single number. */
export const endsOf = /* @__PURE__ */ traceable(
  { WHOLE_LINE },
  (lib) =>
    (support: Support): Ends | undefined => {
      if (support.kind === 'real') return lib.WHOLE_LINE;
      return support.kind === 'interval' || support.kind === 'integers' ? support : undefined;
    },
);

/** The smallest support that holds both, or undefined if their densities are not of one kind. */
export const coverSupports = /* @__PURE__ */ traceable(
  { REAL },
  (lib) =>
    function coverSupports(first: Support, second: Support): Support | undefined {
      switch (first.kind) {
        case 'real':
          return second.kind === 'real' || second.kind === 'interval' ? lib.REAL : undefined;
        case 'interval':
        case 'integers': {
          if (second.kind === 'real') return first.kind === 'interval' ? lib.REAL : undefined;
          // Compiled code compares a string only with one that is written out.
          if (second.kind !== 'interval' && second.kind !== 'integers') return undefined;
          if ((second.kind === 'integers') !== (first.kind === 'integers')) return undefined;
          return {
            kind: first.kind,
            low: Math.min(first.low, second.low),
            high: Math.max(first.high, second.high),
          };
        }
        case 'vector': {
          if (second.kind !== 'vector' || second.dimension !== first.dimension) return undefined;
          const entries = coverSupports(first.entries ?? lib.REAL, second.entries ?? lib.REAL);
          if (!entries || (first.constraint === 'correlation') !== (second.constraint === 'correlation'))
            return undefined;
          if (first.constraint === 'ordered' && second.constraint !== 'ordered')
            return { kind: 'vector', dimension: first.dimension, entries };
          return first.entries ? { ...first, entries } : first;
        }
        case 'simplex':
          return second.kind === 'simplex' && second.dimension === first.dimension ? first : undefined;
        case 'record': {
          const names = Object.keys(first.fields);
          if (second.kind !== 'record') return undefined;
          const others = Object.keys(second.fields);
          if (others.length !== names.length) return undefined;
          const fields: Record<string, Support> = {};
          for (const name of names) {
            const field =
              others.some((other) => other === name) &&
              coverSupports(first.fields[name], second.fields[name]);
            if (!field) return undefined;
            fields[name] = field;
          }
          return { kind: 'record', fields };
        }
      }
    },
);

/** A support as it should appear in a message. */
export function describeSupport(support: Support): string {
  if (support.kind === 'record') {
    const fields = Object.entries(support.fields).map(
      ([name, field]) => `${name}: ${describeSupport(field)}`,
    );
    return `{ ${fields.join(', ')} }`;
  }
  if (support.kind !== 'vector')
    return support.kind === 'simplex' ? `simplex of length ${support.dimension}` : support.kind;
  const { constraint, dimension, entries = REAL } = support;
  if (constraint === 'correlation') return `correlation matrix of size ${dimension}`;
  const each = endsOf(entries) ? '' : ` (each a ${describeSupport(entries)})`;
  return `${constraint ? 'ordered ' : ''}vector of length ${dimension}${each}`;
}

// Draws that round to the edge of their support are moved just inside, where the log-density is finite.

/** Comparisons compile to fewer instructions than Math.min and Math.max. */
export function clamp(x: number, low: number, high: number): number {
  return x < low ? low : x > high ? high : x;
}

export const keepFinite = /* @__PURE__ */ traceable(
  { clamp },
  (lib) =>
    (x: number): number =>
      lib.clamp(x, -Number.MAX_VALUE, Number.MAX_VALUE),
);

export const keepPositive = /* @__PURE__ */ traceable(
  { clamp, TINY },
  (lib) =>
    (x: number): number =>
      lib.clamp(x, lib.TINY, Number.MAX_VALUE),
);

export const keepBetween = /* @__PURE__ */ traceable({ TINY }, (lib) => {
  const stepFrom = (end: number, width: number): number =>
    Math.min(Math.max(Math.abs(end) * Number.EPSILON, lib.TINY), width / 2);
  return (x: number, low: number, high: number): number =>
    x <= low ? low + stepFrom(low, high - low) : x < high ? x : high - stepFrom(high, high - low);
});
