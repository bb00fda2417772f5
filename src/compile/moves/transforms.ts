// The maps of `shape/transforms.ts` on a tape, for scales with no whole numbers. A test holds the two together.
import { apply, log, log1p } from '../../codegen/ir/elementary';
import { type Node, TRUE } from '../../codegen/ir/node';
import type { Tape, Term } from '../../codegen/ir/tape';
import { TINY } from '../../numeric/special';
import type { Part } from '../../shape/free-scale';
import { isWide, leastGap } from '../../shape/transforms';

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

/** The distances from a number to its bounds, where it has them, with the least that each may be. */
function gapsOf(t: Tape, x: Node, { kind, low, high }: Part): [gap: Node, least: number][] {
  if (kind === 'simplex') return [[x, TINY]];
  const gaps: [Node, number][] = [];
  if (low > -Infinity) gaps.push([t.minus(x, low), leastGap(low)]);
  if (high < Infinity) gaps.push([t.minus(high, x), leastGap(high)]);
  return gaps;
}

const logRise = (t: Tape, x: Node, end: number): Node => log1p(t, t.over(x, -end));

/** The Jacobian and the edges follow from the natural numbers, whichever way they are mapped. */
function mapped(t: Tape, parts: readonly Part[], natural: readonly Node[], numbers: Node[]): Mapped {
  const terms: Node[] = [];
  let isInside = TRUE;
  const owners = parts.flatMap((part) => new Array<Part>(part.width).fill(part));
  owners.forEach((part, k) => {
    const [x, { low, high }] = [natural[k], part];
    if (isReal(part)) return;
    const gaps = gapsOf(t, x, part);
    for (const [gap, least] of gaps) isInside = t.and(isInside, t.less(least, gap));
    if (isWide(low, high))
      terms.push(logRise(t, x, low), logRise(t, x, high), t.of(-Math.log(1 / high - 1 / low)));
    else {
      terms.push(...gaps.map(([gap]) => log(t, gap)));
      if (high - low < Infinity) terms.push(t.of(-Math.log(high - low)));
    }
  });
  const isFinite = t.less(t.abs(sumOf(t, natural)), Number.MAX_VALUE);
  return { numbers, logJacobian: sumOf(t, terms), isInside: t.and(isInside, isFinite) };
}

/** Maps each part in turn. A simplex has one number fewer on the free scale. */
function eachPart(
  parts: readonly Part[],
  given: readonly Node[],
  fewer: number,
  map: (own: Node[], part: Part) => Node[],
): Node[] {
  let at = 0;
  return parts.flatMap((part) => {
    const own = given.slice(at, (at += part.width - (part.kind === 'simplex' ? fewer : 0)));
    return isReal(part) ? own : map(own, part);
  });
}

export function toFree(t: Tape, parts: readonly Part[], natural: readonly Node[]): Mapped {
  const logGap = (gap: Node): Node => log(t, t.node('greater', [gap, TINY]));
  const free = eachPart(parts, natural, 0, (own, { kind, low, high }) => {
    const [x] = own;
    if (kind === 'simplex')
      return own.slice(0, -1).map((w) => t.minus(logGap(w), logGap(own[own.length - 1])));
    if (isWide(low, high)) return [t.minus(logRise(t, x, low), logRise(t, x, high))];
    const above = low > -Infinity ? logGap(t.minus(x, low)) : 0;
    return [t.minus(above, high < Infinity ? logGap(t.minus(high, x)) : 0)];
  });
  return mapped(t, parts, natural, free);
}

export function toNatural(t: Tape, parts: readonly Part[], free: readonly Node[]): Mapped {
  const natural = eachPart(parts, free, 1, (own, { kind, low, high }) => {
    if (kind === 'simplex') {
      const top = own.reduce((most, z) => t.node('max', [most, z]), t.of(0));
      const sizes = [...own, 0].map((z) => exp(t, t.minus(z, top)));
      const total = sumOf(t, sizes);
      return sizes.map((size) => t.over(size, total));
    }
    const [z] = own;
    const side = (below: Term, above: Term): Node => t.select(t.less(z, 0), below, above);
    const logOdds = side(z, t.negate(z));
    const odds = exp(t, logOdds);
    if (isWide(low, high)) {
      const spread = t.minus(t.times(odds, side(1 / high, 1 / low)), side(1 / low, 1 / high));
      return [t.over(apply(t, 'expm1', [logOdds]), spread)];
    }
    if (high === Infinity) return [low === 0 ? exp(t, z) : t.plus(low, exp(t, z))];
    if (low === -Infinity) return [t.minus(high, exp(t, t.negate(z)))];
    const gap = t.over(t.times(high - low, odds), t.plus(1, odds));
    return [side(t.plus(low, gap), t.minus(high, gap))];
  });
  return mapped(t, parts, natural, natural);
}
