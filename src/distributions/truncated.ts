import { invalid } from '../errors/checks';
import { refusing } from '../errors/overflow';
import { SmcError } from '../errors/smc-error';
import { type Panel, panelsOf } from '../numeric/panels';
import { defineTraceable, traceable } from '../numeric/traceable';
import type { Rng } from '../random/rng';
import { MAX_ATTEMPTS, tooManyRejections } from '../random/variates';
import { checkDistribution, type Distribution } from './distribution';
import { type Restriction, truncationOf, withRestriction } from './family';
import type { Hump } from './humps';
import { join } from './mixture';
import { checkNames, checkPoint } from './parameters';
import { keepBetween, keepFinite, type Ends, endsOf, type Support } from './support';
import { withOrigin } from './origin';

const NAMES = ['low', 'high'];

/** Further out, taking the log-probability from the whole's log-density would leave an error above 1e-7. */
const LEAST_LOG_MASS = -1e9;

/** A hump of a greater size is too narrow for doubles to follow. */
const MOST_SIZE = 1e16;

/** Draws are exact: a panel is chosen by its mass, and a point in it by rejection. */
function partsOf({ logPeak, logHeight, valueAt, ends, size }: Hump, isWhole: boolean): Restriction[] {
  if (size > MOST_SIZE)
    throw new SmcError(
      'NUMERICAL_FAILURE',
      'truncated cannot work with a shape or concentration above 1e16.',
    );
  if (!(logPeak > -Infinity)) return [];
  const noise = 4e-15 * (Math.abs(logPeak) + Math.sqrt(size));
  return [1, -1].flatMap((side) => {
    // A count at the peak belongs to one side only.
    const first = isWhole && side < 0 ? 1 : 0;
    const length = Math.max(side * ends[0], side * ends[1]) - first;
    if (isWhole ? length < 0 : length <= 0) return [];
    const zOf = (distance: number): number => side * (first + distance);
    const drawIn = ({ start, width, top }: Panel, rng: Rng): number => {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const z = zOf(start + (isWhole ? Math.floor((width + 1) * rng.uniform()) : width * rng.uniform()));
        if (rng.uniform() * top < Math.exp(logHeight(z))) return valueAt(z);
      }
      throw tooManyRejections('truncated');
    };
    return panelsOf({ logHeight: (distance) => logHeight(zOf(distance)), length, isWhole, noise }).map(
      (panel) => ({
        logMass: logPeak + Math.log(panel.mass),
        draw: (rng: Rng) => drawIn(panel, rng),
      }),
    );
  });
}

function notTruncatable(): SmcError {
  return new SmcError(
    'INVALID_ARGUMENT',
    "truncated takes one of the library's distributions of single numbers, or a mixture of them, since it must know the probability between the bounds. For a distribution of your own, put the bounds in its sample, logPdf and support.",
  );
}

/** The part of a distribution's support that lies between two bounds. It may be empty. */
const overlap = /* @__PURE__ */ traceable(
  { endsOf },
  (lib) =>
    (support: Support | undefined, low: number, high: number): Ends => {
      const own = support && lib.endsOf(support);
      if (own === undefined) throw notTruncatable();
      const isWhole = own.kind === 'integers';
      return {
        kind: own.kind,
        // Adding 0 turns -0 into 0.
        low: Math.max(own.low, isWhole ? Math.ceil(low) + 0 : low),
        high: Math.min(own.high, isWhole ? Math.floor(high) : high),
      };
    },
);

function isEmpty({ kind, low, high }: Ends): boolean {
  return !(low < high || (kind === 'integers' && low === high && low < Infinity));
}

function joinHumps(humps: readonly Hump[], isWhole: boolean): Restriction | undefined {
  return join(humps.flatMap((hump) => partsOf(hump, isWhole)));
}

export const restrict = /* @__PURE__ */ traceable(
  { isEmpty, joinHumps, overlap, truncationOf },
  (lib) =>
    function restrict(whole: Distribution<number>, from: number, to: number): Restriction | undefined {
      const truncation = lib.truncationOf(whole);
      if (truncation === undefined) throw notTruncatable();
      const ends = lib.overlap(whole.support, from, to);
      if (lib.isEmpty(ends)) return undefined;
      const { kind, low, high } = ends;
      return truncation.humps
        ? lib.joinHumps(truncation.humps(whole, low, high), kind === 'integers')
        : truncation.restrict?.(low, high, restrict);
    },
);

function checkBound(name: string, bound: number): void {
  if (typeof bound !== 'number' || bound !== bound)
    throw invalid(name, 'a number', bound, 'INVALID_ARGUMENT');
}

/** A bound that was left out is not refused, since `isOutOfRange` would take its infinity for an overflow. */
function invalidBounds(from: number, to: number, { kind, low, high }: Ends): SmcError {
  const code = 'INVALID_ARGUMENT';
  if (to === Infinity)
    return invalid('The low of truncated', `below the distribution's upper end, ${high}`, from, code);
  if (from === -Infinity)
    return invalid('The high of truncated', `above the distribution's lower end, ${low}`, to, code);
  const wanted = kind === 'integers' ? 'a whole number' : 'low < high, with some';
  const message = `truncated needs ${wanted} of the distribution's support between its bounds, but got ${from} and ${to}.`;
  return refusing([from, to], new SmcError(code, message));
}

/**
 * Keeps a distribution of single numbers between two bounds.
 *
 * The density is scaled up so that the total probability is 1 again. The bounds may lie far in a tail.
 *
 * It refuses a distribution of your own, so build the bounds into that one's `sample`, `logPdf` and
 * `support`.
 *
 * A truncated `normal` or `halfNormal` is cheap to make, and accurate out to 1e150 standard deviations. Most
 * others are integrated or summed numerically when they are made. They fail with `NUMERICAL_FAILURE` if the
 * probability between the bounds is below exp(-1e9), or if a shape or concentration is above 1e16.
 *
 * In a compiled model, `normal`, `halfNormal`, `uniform` and `categorical` are truncated at full speed, with
 * exact gradients. The others call plain code for each draw, and for each particle if the parameters or
 * bounds differ among particles. The gradient by such a parameter is right to about six digits.
 *
 * @param distribution - Any of the library's distributions of single numbers, or a mixture of them.
 * @param bounds - Either may be left out. For counts, both are included.
 * @example
 * ```ts
 * const persistence = truncated(normal({ mean: 0.9, sd: 0.1 }), { low: -1, high: 1 });
 * const litterSize = truncated(poisson({ mean: 2.5 }), { low: 1 });
 * ```
 */
export function truncated(
  distribution: Distribution<number>,
  bounds: {
    /** The lower bound. Default -Infinity. */
    low?: number;
    /** The upper bound. Default Infinity. */
    high?: number;
  },
): Distribution<number> {
  return withOrigin(TRUNCATED.truncated(distribution, bounds), truncated, distribution, bounds);
}

const TRUNCATED = /* @__PURE__ */ defineTraceable(
  { truncated },
  {
    checkBound,
    checkDistribution,
    checkNames,
    checkPoint,
    isEmpty,
    keepBetween,
    keepFinite,
    LEAST_LOG_MASS,
    NAMES,
    overlap,
    restrict,
    withRestriction,
  },
  (lib) => ({
    truncated(distribution, bounds) {
      lib.checkDistribution('The first argument of truncated', distribution);
      lib.checkNames('truncated', bounds, lib.NAMES);
      const { low: from = -Infinity, high: to = Infinity } = bounds;
      lib.checkBound('The low of truncated', from);
      lib.checkBound('The high of truncated', to);
      const support = lib.overlap(distribution.support, from, to);
      const { kind, low, high } = support;
      if (lib.isEmpty(support)) throw invalidBounds(from, to, support);
      const part = lib.restrict(distribution, low, high);
      if (part === undefined || !(part.logPdf || part.logMass > lib.LEAST_LOG_MASS))
        throw new SmcError(
          'NUMERICAL_FAILURE',
          `The distribution given to truncated has no probability from ${from} to ${to}, or too little to work with. Move the bounds nearer to its usual values.`,
        );
      const { logMass, draw, logPdf } = part;
      return lib.withRestriction(
        {
          sample: kind === 'integers' ? draw : (rng) => lib.keepBetween(lib.keepFinite(draw(rng)), low, high),
          logPdf(x) {
            lib.checkPoint('truncated', x);
            if (x < low || x > high) return -Infinity;
            return logPdf ? logPdf(x) : distribution.logPdf(x) - logMass;
          },
          gradLogPdf: distribution.gradLogPdf,
          support,
        },
        (innerLow, innerHigh) => {
          const inner = lib.restrict(distribution, innerLow, innerHigh);
          return inner && { logMass: inner.logMass - logMass, draw: inner.draw, logPdf: inner.logPdf };
        },
      );
    },
  }),
);
