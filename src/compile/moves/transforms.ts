// The maps of `shape/transforms.ts` on a tape, for scales with no whole numbers. A test holds the two together.
import { apply, log, log1p } from '../../codegen/ir/elementary';
import { type Node, TRUE } from '../../codegen/ir/node';
import type { Tape, Term } from '../../codegen/ir/tape';
import { TINY } from '../../numeric/special';
import type { Part } from '../../shape/free-scale';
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

const isReal = ({ low, high }: Part): boolean => low === -Infinity && high === Infinity;

/** A part whose bounds are nodes, with the least distance that a number must keep from each. */
export interface RecordedPart extends Part {
  readonly ends: Readonly<Record<'low' | 'high', { readonly at: Node; readonly leastGap: Node }>>;
}

/** The distances from a number to its bounds, where it has them, with the least that each may be. */
function gapsOf(t: Tape, x: Node, { kind, low, high, ends }: RecordedPart): [gap: Node, least: Term][] {
  if (kind === 'simplex') return [[x, TINY]];
  const gaps: [Node, Term][] = [];
  if (low > -Infinity) gaps.push([t.minus(x, ends.low.at), ends.low.leastGap]);
  if (high < Infinity) gaps.push([t.minus(ends.high.at, x), ends.high.leastGap]);
  return gaps;
}

const logRise = (t: Tape, x: Node, end: Node): Node => log1p(t, t.over(x, t.negate(end)));

/** The Jacobian and the edges follow from the natural numbers, whichever way they are mapped. */
function mapped(t: Tape, parts: readonly RecordedPart[], natural: readonly Node[], numbers: Node[]): Mapped {
  const terms: Node[] = [];
  let isInside = TRUE;
  const owners = parts.flatMap((part) => new Array<RecordedPart>(part.width).fill(part));
  owners.forEach((part, k) => {
    const [x, low, high] = [natural[k], part.ends.low.at, part.ends.high.at];
    const gaps = gapsOf(t, x, part);
    for (const [gap, least] of gaps) isInside = t.and(isInside, t.less(least, gap));
    if (isReal(part)) return;
    if (isWide(part.low, part.high))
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
  const isFinite = t.less(t.abs(sumOf(t, natural)), Number.MAX_VALUE);
  return { numbers, logJacobian: sumOf(t, terms), isInside: t.and(isInside, isFinite) };
}

/** Maps each part in turn. A simplex has one number fewer on the free scale. */
function eachPart(
  parts: readonly RecordedPart[],
  given: readonly Node[],
  fewer: number,
  map: (own: Node[], part: RecordedPart) => Node[],
): Node[] {
  let at = 0;
  return parts.flatMap((part) => {
    const own = given.slice(at, (at += part.width - (part.kind === 'simplex' ? fewer : 0)));
    return isReal(part) ? own : map(own, part);
  });
}

export function toFree(t: Tape, parts: readonly RecordedPart[], natural: readonly Node[]): Mapped {
  const logGap = (gap: Node): Node => log(t, t.node('greater', [gap, TINY]));
  const free = eachPart(parts, natural, 0, (own, part) => {
    const [[x], low, high] = [own, part.ends.low.at, part.ends.high.at];
    if (part.kind === 'simplex')
      return own.slice(0, -1).map((w) => t.minus(logGap(w), logGap(own[own.length - 1])));
    if (isWide(part.low, part.high)) return [t.minus(logRise(t, x, low), logRise(t, x, high))];
    const above = part.low > -Infinity ? logGap(t.minus(x, low)) : 0;
    return [t.minus(above, part.high < Infinity ? logGap(t.minus(high, x)) : 0)];
  });
  return mapped(t, parts, natural, free);
}

export function toNatural(t: Tape, parts: readonly RecordedPart[], free: readonly Node[]): Mapped {
  const natural = eachPart(parts, free, 1, (own, part) => {
    if (part.kind === 'simplex') {
      const top = own.reduce((most, z) => t.node('max', [most, z]), t.of(0));
      const sizes = [...own, 0].map((z) => exp(t, t.minus(z, top)));
      const total = sumOf(t, sizes);
      return sizes.map((size) => t.over(size, total));
    }
    const [[z], low, high] = [own, part.ends.low.at, part.ends.high.at];
    const side = (below: Term, above: Term): Node => t.select(t.less(z, 0), below, above);
    const logOdds = side(z, t.negate(z));
    const odds = exp(t, logOdds);
    if (isWide(part.low, part.high)) {
      const spread = t.minus(t.over(odds, side(high, low)), t.over(1, side(low, high)));
      return [t.over(apply(t, 'expm1', [logOdds]), spread)];
    }
    if (part.high === Infinity) return [t.plus(low, exp(t, z))];
    if (part.low === -Infinity) return [t.minus(high, exp(t, t.negate(z)))];
    const gap = t.over(t.times(t.minus(high, low), odds), t.plus(1, odds));
    return [side(t.plus(low, gap), t.minus(high, gap))];
  });
  return mapped(t, parts, natural, natural);
}
