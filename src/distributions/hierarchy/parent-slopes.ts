// The derivatives of the children's log-density by the parent's numbers. They pass through a callback, so they are
// taken by differences: two calls for each number, and more only where the step proves too long.
import { type Ends, endsOf, REAL, type Support } from '../support';
import type { Values } from './values';

const FIRST_STEP = 1e-5;
/** The relative error of a central difference is about as large as the second difference. */
const MOST_BEND = 1e-7;
const MOST_TRIES = 12;

/** The slope at `x` of a function whose value there is `centre`. It may be -Infinity close by, on either side. */
export function slopeAt(
  x: number,
  firstStep: number,
  centre: number,
  valueAt: (x: number) => number,
): number {
  const allowed = MOST_BEND + 1e-9 * Math.abs(centre);
  let slope = 0;
  for (let step = firstStep, tries = 0; tries < MOST_TRIES && x - step < x && x < x + step; tries++) {
    const [right, left] = [x + step, x - step];
    const [ahead, behind] = [valueAt(right), valueAt(left)];
    const bend = Math.abs(ahead - centre + (behind - centre));
    if (bend < Infinity) slope = (ahead - behind) / (right - left);
    else if (ahead > -Infinity) slope = (ahead - centre) / (right - x);
    else if (behind > -Infinity) slope = (centre - behind) / (x - left);
    if (bend <= allowed) break;
    const shorter = step * Math.max(0.3 * Math.sqrt(allowed / bend), 1e-3);
    step = Math.max(shorter, Math.min(4 * Number.EPSILON * Math.abs(x), step / 4));
  }
  return slope;
}

/** Only differences between a simplex's derivatives matter, so each entry is traded against the largest. */
function addSimplexSlopes(
  own: number[],
  shares: number[],
  centre: number,
  valueAt: (changed: unknown) => number,
): number[] {
  const largest = shares.reduce((best, share, k) => (share > shares[best] ? k : best), 0);
  return shares.map((share, k) => {
    if (k === largest) return own[k];
    const traded = (x: number): number =>
      valueAt(shares.map((other, j) => (j === k ? x : j === largest ? other + (share - x) : other)));
    return own[k] + slopeAt(share, FIRST_STEP * share, centre, traded);
  });
}

/** A correlation changes together with its mirror image, and the two share the derivative. */
function addCorrelationSlopes(
  own: number[][],
  matrix: number[][],
  centre: number,
  valueAt: (changed: unknown) => number,
): number[][] {
  const sum = Array.from(own, (row) => Array.from(row));
  for (let i = 1; i < matrix.length; i++)
    for (let j = 0; j < i; j++) {
      const slope = slopeAt(matrix[i][j], FIRST_STEP * (1 - Math.abs(matrix[i][j])), centre, (x) => {
        const changed = Array.from(matrix, (row) => Array.from(row));
        changed[i][j] = changed[j][i] = x;
        return valueAt(changed);
      });
      sum[i][j] += slope / 2;
      sum[j][i] += slope / 2;
    }
  return sum;
}

/**
 * `own`, which is a gradient in the shape of `value`, plus that of `valueAt`. `centre` is what that gives at `value`.
 * With `names`, it depends on those fields alone.
 */
export function addSlopes(
  own: unknown,
  value: unknown,
  support: Support,
  centre: number,
  valueAt: (changed: unknown) => number,
  names?: Iterable<string>,
): unknown {
  if (support.kind === 'record') {
    const [values, sum] = [value as Values, { ...(own as Values) }];
    for (const name of names ?? Object.keys(support.fields)) {
      const withField = (changed: unknown): number => valueAt({ ...values, [name]: changed });
      sum[name] = addSlopes(sum[name], values[name], support.fields[name], centre, withField);
    }
    return sum;
  }
  if (support.kind === 'simplex')
    return addSimplexSlopes(own as number[], Array.from(value as number[]), centre, valueAt);
  if (support.kind === 'vector') {
    if (support.constraint === 'correlation')
      return addCorrelationSlopes(own as number[][], value as number[][], centre, valueAt);
    const entries = Array.from(value as number[]);
    return entries.map((entry, k) => {
      const withEntry = (changed: unknown): number =>
        valueAt(entries.map((other, j) => (j === k ? changed : other)));
      return addSlopes((own as number[])[k], entry, support.entries ?? REAL, centre, withEntry);
    });
  }
  const [x, { kind, low, high }] = [value as number, endsOf(support) as Ends];
  if (kind === 'integers') return own;
  return (
    (own as number) +
    slopeAt(x, FIRST_STEP * Math.min(Math.abs(x) + 1e-2, x - low, high - x), centre, valueAt)
  );
}
