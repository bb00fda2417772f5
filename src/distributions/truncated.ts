import { reject } from '../errors/checks';
import { refusing } from '../errors/overflow';
import { SmcError } from '../errors/smc-error';
import { checkDistribution, type Distribution } from './distribution';
import { ofFamily } from './family';
import { checkNames, checkPoint } from './parameters';
import { keepBetween, keepFinite } from './rounding';
import type { Ends } from './support';
import { isEmpty, overlap, restrict } from './truncation/restrict';

const NAMES = ['low', 'high'];

/** Further out, taking the log-probability from the whole's log-density would leave an error above 1e-7. */
const LEAST_LOG_MASS = -1e9;

function checkBound(name: string, bound: number): void {
  if (typeof bound !== 'number' || bound !== bound) reject(name, 'a number', bound, 'INVALID_ARGUMENT');
}

/** A bound that was left out is not refused, since `isOverflow` would take its infinity for an overflow. */
function refuseBounds(from: number, to: number, { kind, low, high }: Ends): never {
  const code = 'INVALID_ARGUMENT';
  if (to === Infinity)
    reject('The low of truncated', `below the distribution's upper end, ${high}`, from, code);
  if (from === -Infinity)
    reject('The high of truncated', `above the distribution's lower end, ${low}`, to, code);
  const wanted = kind === 'integers' ? 'a whole number' : 'low < high, with some';
  const message = `truncated needs ${wanted} of the distribution's support between its bounds, but got ${from} and ${to}.`;
  throw refusing([from, to], new SmcError(code, message));
}

/**
 * Keeps a distribution of single numbers between two bounds.
 *
 * The density is scaled up so that the total probability is 1 again. The bounds may lie far in a tail.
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
  checkDistribution('The first argument of truncated', distribution);
  checkNames('truncated', bounds, NAMES);
  const { low: from = -Infinity, high: to = Infinity } = bounds;
  checkBound('The low of truncated', from);
  checkBound('The high of truncated', to);
  const support = overlap(distribution.support, from, to);
  const { kind, low, high } = support;
  if (isEmpty(support)) refuseBounds(from, to, support);
  const part = restrict(distribution, low, high);
  if (part === undefined || !(part.logPdf || part.logMass > LEAST_LOG_MASS)) {
    const message = `The distribution given to truncated has no probability from ${from} to ${to}, or too little to work with. Move the bounds nearer to its usual values.`;
    throw new SmcError('NUMERICAL_FAILURE', message);
  }
  const { logMass, draw, logPdf } = part;
  return ofFamily(
    { kind: 'truncated', whole: distribution, logMass },
    {
      sample: kind === 'integers' ? draw : (rng) => keepBetween(keepFinite(draw(rng)), low, high),
      logPdf(x) {
        checkPoint('truncated', x);
        if (x < low || x > high) return -Infinity;
        return logPdf ? logPdf(x) : distribution.logPdf(x) - logMass;
      },
      gradLogPdf: distribution.gradLogPdf,
      support,
    },
  );
}
