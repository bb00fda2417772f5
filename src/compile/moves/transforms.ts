// The maps of `shape/transforms.ts` on a tape, for scales with no whole numbers. A test holds the two together.
import { apply, log, log1p } from '../../codegen/ir/elementary';
import { type Node, TRUE } from '../../codegen/ir/node';
import type { Tape, Term } from '../../codegen/ir/tape';
import { TINY } from '../../numeric/special';
import { LEAST_PIVOT } from '../../shape/correlation-scale';
import { freeWidthOf, type Part } from '../../shape/free-scale';
import { isWide } from '../../shape/transforms';

/** A point on the other scale, with log |d natural / d free|. Both mean nothing unless it `isInside` its support. */
export interface Mapped {
  readonly numbers: Node[];
  readonly logJacobian: Node;
  readonly isInside: Node;
}

const exp = (t: Tape, x: Node): Node => apply(t, 'exp', [x]);

export const sumOf = (t: Tape, terms: readonly Node[]): Node =>
  terms.length === 0 ? t.of(0) : terms.reduce((sum, term) => t.plus(sum, term));

const isReal = ({ low, high }: Bounds): boolean => low === -Infinity && high === Infinity;

/** A part whose bounds are nodes, with the least distance that a number must keep from each. */
export interface RecordedPart extends Part {
  readonly ends: Readonly<Record<'low' | 'high', { readonly at: Node; readonly leastGap: Node }>>;
}

/** The bounds of one number of a part. */
type Bounds = Pick<RecordedPart, 'low' | 'high' | 'ends'>;

/** A number of an ordered vector has the one before as its lower bound. `low` then only says that there is one. */
function boundsAfter(t: Tape, part: RecordedPart, before: Node | undefined): Bounds {
  if (before === undefined) return part;
  const leastGap = t.node('greater', [t.times(1.5 * Number.EPSILON, t.abs(before)), TINY]);
  return { low: 0, high: part.high, ends: { low: { at: before, leastGap }, high: part.ends.high } };
}

/** The distances from a number to its bounds, where it has them, with the least that each may be. */
function gapsOf(t: Tape, x: Node, { low, high, ends }: Bounds): [gap: Node, least: Term][] {
  const gaps: [Node, Term][] = [];
  if (low > -Infinity) gaps.push([t.minus(x, ends.low.at), ends.low.leastGap]);
  if (high < Infinity) gaps.push([t.minus(ends.high.at, x), ends.high.leastGap]);
  return gaps;
}

const logRise = (t: Tape, x: Node, end: Node): Node => log1p(t, t.over(x, t.negate(end)));

/** The places below the diagonal of a correlation matrix, as rows of a part's free numbers. The first is empty. */
const rowsOf = ({ width }: Part, free: readonly Node[]): Node[][] =>
  Array.from({ length: Math.sqrt(width) }, (_, i) => free.slice((i * (i - 1)) / 2, (i * (i + 1)) / 2));

/** One part on both scales. */
interface Both {
  readonly part: RecordedPart;
  readonly natural: Node[];
  readonly free: Node[];
}

/** The Jacobian and the edges are found in one way, whichever way the numbers were mapped. */
function mapped(t: Tape, parts: readonly Both[], to: 'natural' | 'free'): Mapped {
  const terms: Node[] = [];
  let isInside = TRUE;
  for (const { part, natural, free } of parts) {
    if (part.kind === 'correlation') {
      for (const row of rowsOf(part, free).slice(1)) {
        const logShares = row.map((z) => t.negate(log(t, apply(t, 'cosh', [z]))));
        terms.push(...logShares.map((logShare, j) => t.times(Math.sqrt(part.width) - j, logShare)));
        isInside = t.and(isInside, t.less(Math.log(LEAST_PIVOT), sumOf(t, logShares)));
      }
      continue;
    }
    natural.forEach((x, k) => {
      const bounds = boundsAfter(t, part, part.kind === 'ordered' ? natural[k - 1] : undefined);
      const [low, high] = [bounds.ends.low.at, bounds.ends.high.at];
      const gaps: [Node, Term][] = part.kind === 'simplex' ? [[x, TINY]] : gapsOf(t, x, bounds);
      for (const [gap, least] of gaps) isInside = t.and(isInside, t.less(least, gap));
      if (isReal(bounds)) return;
      if (isWide(bounds.low, bounds.high))
        terms.push(
          logRise(t, x, low),
          logRise(t, x, high),
          t.negate(log(t, t.minus(t.over(1, high), t.over(1, low)))),
        );
      else {
        terms.push(...gaps.map(([gap]) => log(t, gap)));
        if (gaps.length === 2) terms.push(t.negate(log(t, t.minus(high, low))));
      }
    });
  }
  const total = sumOf(
    t,
    parts.flatMap(({ natural }) => natural),
  );
  const isFinite = t.less(t.abs(total), Number.MAX_VALUE);
  const numbers = parts.flatMap((both) => both[to]);
  return { numbers, logJacobian: sumOf(t, terms), isInside: t.and(isInside, isFinite) };
}

/** Of the first `count` entries. */
const dot = (t: Tape, first: readonly Node[], second: readonly Node[], count: number): Node =>
  sumOf(
    t,
    first.slice(0, count).map((x, k) => t.times(x, second[k])),
  );

function correlationToFree(t: Tape, natural: readonly Node[]): Node[] {
  const [size, lower] = [Math.sqrt(natural.length), [] as Node[][]];
  return Array.from({ length: size }, (_, i) => {
    const row: Node[] = (lower[i] = []);
    for (let j = 0; j <= i; j++) {
      const rest = t.minus(natural[i * size + j], dot(t, row, lower[j], j));
      row[j] = j < i ? t.over(rest, lower[j][j]) : t.node('sqrt', [rest]);
    }
    const backwards = [...row].reverse();
    const lengthAfter = (j: number): Node => t.node('sqrt', [dot(t, backwards, backwards, i - j)]);
    return row.slice(0, i).map((x, j) => apply(t, 'asinh', [t.over(x, lengthAfter(j))]));
  }).flat();
}

function correlationToNatural(t: Tape, rows: readonly Node[][]): Node[] {
  const lower = rows.map((row) => {
    let rest = t.of(1);
    const entries = row.map((z) => {
      const entry = t.times(rest, apply(t, 'tanh', [z]));
      rest = t.over(rest, apply(t, 'cosh', [z]));
      return entry;
    });
    return [...entries, rest];
  });
  const entryAt = (i: number, j: number): Node => (i === j ? t.of(1) : dot(t, lower[i], lower[j], j + 1));
  return lower.flatMap((_, i) => lower.map((_, j) => entryAt(Math.max(i, j), Math.min(i, j))));
}

function partToFree(t: Tape, part: RecordedPart, natural: readonly Node[]): Node[] {
  const logGap = (gap: Node): Node => log(t, t.node('greater', [gap, TINY]));
  if (part.kind === 'correlation') return correlationToFree(t, natural);
  if (part.kind === 'simplex')
    return natural.slice(0, -1).map((w) => t.minus(logGap(w), logGap(natural[natural.length - 1])));
  return natural.map((x, k) => {
    const bounds = boundsAfter(t, part, natural[k - 1]);
    const [low, high] = [bounds.ends.low.at, bounds.ends.high.at];
    if (isReal(bounds)) return x;
    if (isWide(bounds.low, bounds.high)) return t.minus(logRise(t, x, low), logRise(t, x, high));
    const above = bounds.low > -Infinity ? logGap(t.minus(x, low)) : 0;
    return t.minus(above, bounds.high < Infinity ? logGap(t.minus(high, x)) : 0);
  });
}

function numberToNatural(t: Tape, bounds: Bounds, z: Node): Node {
  if (isReal(bounds)) return z;
  const [low, high] = [bounds.ends.low.at, bounds.ends.high.at];
  const side = (below: Term, above: Term): Node => t.select(t.less(z, 0), below, above);
  const logOdds = side(z, t.negate(z));
  const odds = exp(t, logOdds);
  if (isWide(bounds.low, bounds.high)) {
    const spread = t.minus(t.over(odds, side(high, low)), t.over(1, side(low, high)));
    return t.over(apply(t, 'expm1', [logOdds]), spread);
  }
  if (bounds.high === Infinity) return t.plus(low, exp(t, z));
  if (bounds.low === -Infinity) return t.minus(high, exp(t, t.negate(z)));
  const gap = t.over(t.times(t.minus(high, low), odds), t.plus(1, odds));
  return side(t.plus(low, gap), t.minus(high, gap));
}

function partToNatural(t: Tape, part: RecordedPart, free: readonly Node[]): Node[] {
  if (part.kind === 'correlation') return correlationToNatural(t, rowsOf(part, free));
  if (part.kind === 'simplex') {
    const top = free.reduce((most, z) => t.node('max', [most, z]), t.of(0));
    const sizes = [...free, 0].map((z) => exp(t, t.minus(z, top)));
    const total = sumOf(t, sizes);
    return sizes.map((size) => t.over(size, total));
  }
  let before: Node | undefined;
  return free.map((z) => (before = numberToNatural(t, boundsAfter(t, part, before), z)));
}

export function toFree(t: Tape, parts: readonly RecordedPart[], numbers: readonly Node[]): Mapped {
  let at = 0;
  const both = parts.map((part) => {
    const natural = numbers.slice(at, (at += part.width));
    return { part, natural, free: partToFree(t, part, natural) };
  });
  return mapped(t, both, 'free');
}

export function toNatural(t: Tape, parts: readonly RecordedPart[], numbers: readonly Node[]): Mapped {
  let at = 0;
  const both = parts.map((part) => {
    const free = numbers.slice(at, (at += freeWidthOf(part)));
    return { part, natural: partToNatural(t, part, free), free };
  });
  return mapped(t, both, 'natural');
}
