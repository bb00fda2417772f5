// Bounds checks that cannot fail are left out. Interval arithmetic on the data at hand shows which those are, so the
// answers become part of a routine's signature.
import { Copier } from './copy';
import {
  FALSE,
  type Fixed,
  isInside,
  type Loop,
  LOW_BITS,
  MAX_LOAD_OFFSET,
  needsOf,
  type Node,
  reachedFrom,
  Spread,
  TRUE,
} from './node';
import type { Tape } from './tape';

/** What is known of a routine's data before it runs. */
export interface KnownData {
  /** NaN for one that changes from call to call. */
  readonly scalars: ArrayLike<number>;
  readonly numbers: Float64Array;
  /** For a scalar that says where a column starts in `numbers`, where that column ends. */
  readonly ends: readonly (number | undefined)[];
  /** The columns that lie in other arrays than `numbers`. */
  readonly shared?: readonly Fixed[];
}

/** The least and greatest values of a node that is always a whole number. */
type Range = readonly [low: number, high: number];

/** The masks that are always set and never set. They are told from other ranges by identity. */
const [ALWAYS, NEVER]: Range[] = [
  [NaN, NaN],
  [0, 0],
];

/** A variable that starts at `first` and rises by whole steps. The loop ends unless `test` is set. */
export interface Counter {
  readonly first: Node;
  readonly step: number;
  readonly test: Node;
  /** What the test compares the counter's next value with. It does not change in the loop. */
  readonly bound: Node;
}

const conjunctsOf = (mask: Node): Node[] =>
  reachedFrom([mask], ({ op, inputs }) => (op === 'and' ? inputs : op === 'andNot' ? [inputs[0]] : []));

export function counterOf(node: Node): Counter | undefined {
  if (node.op !== 'turn' && node.op !== 'carried') return undefined;
  const loop = node.loop as Loop;
  for (const test of conjunctsOf(loop.again)) {
    const [next, bound] = test.inputs;
    if ((test.op !== 'less' && test.op !== 'atMost') || next.op !== 'plus' || isInside(bound, loop)) continue;
    const [own, { op, detail: step }] = next.inputs;
    const isNext = node.op === 'turn' ? step === 1 : node.inputs[1] === next;
    if (own === node && isNext && op === 'literal' && Number.isInteger(step) && step > 0)
      return { first: node.inputs[0] ?? FALSE, step, test, bound };
  }
  return undefined;
}

/** Whether a comparison is the test that let this turn begin, for all particles alike. */
function isLoopTest({ op, inputs: [index, bound], spread }: Node): boolean {
  const counter = counterOf(index);
  if (counter?.bound !== bound || counter.test.op !== op || spread === Spread.particle) return false;
  return conjunctsOf((index.loop as Loop).guard).some(
    (test) => test.op === op && test.inputs[0] === counter.first && test.inputs[1] === bound,
  );
}

function spanning(numbers: Iterable<number>): Range | undefined {
  let [low, high] = [Infinity, -Infinity];
  for (const x of numbers) {
    if (!Number.isSafeInteger(x)) return undefined;
    if (x < low) low = x;
    if (x > high) high = x;
  }
  return [low, high];
}

/** An index is seldom a longer formula than this, and the stack is finite. */
const MAX_DEPTH = 100;

export class Ranges {
  private readonly found = new Map<Node, Range | undefined>();

  constructor(private readonly data: KnownData) {}

  /** Whether a mask is sure to be set for every particle, in every turn. */
  isSure(mask: Node): boolean {
    return this.of(mask, 0) === ALWAYS;
  }

  private of(node: Node, depth: number): Range | undefined {
    if (!this.found.has(node) && depth < MAX_DEPTH) this.found.set(node, this.find(node, depth + 1));
    return this.found.get(node);
  }

  private find(node: Node, depth: number): Range | undefined {
    const { op, inputs, detail } = node;
    const of = (input: Node): Range | undefined => this.of(input, depth);
    const [a, b] = inputs;
    const both = (
      combine: (x: Range, y: Range) => Range | undefined,
      left = a,
      right = b,
    ): Range | undefined => {
      const x = of(left);
      const y = x && of(right);
      return x && y && combine(x, y);
    };
    switch (op) {
      case 'literal':
        return node === FALSE ? NEVER : spanning([detail]);
      case 'scalar':
        return spanning([this.data.scalars[detail]]);
      case 'load':
        return inputs.length === 2 ? this.entries(node, of(b)) : undefined;
      case 'turn':
      case 'carried': {
        const counter = counterOf(node);
        const gap = counter?.test.op === 'less' ? 1 : 0;
        const reach = (x: Range, y: Range): Range | undefined => spanning([...x, Math.max(x[1], y[1] - gap)]);
        return counter && both(reach, counter.first, counter.bound);
      }
      case 'floor':
        return of(a);
      case 'plus':
        return both((x, y) => spanning([x[0] + y[0], x[1] + y[1]]));
      case 'minus':
        return both((x, y) => spanning([x[0] - y[1], x[1] - y[0]]));
      case 'times':
        return both((x, y) => spanning([x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1]]));
      case 'less':
        return isLoopTest(node) ? ALWAYS : both((x, y) => (x[1] < y[0] ? ALWAYS : undefined));
      case 'atMost':
        return both((x, y) => (x[1] <= y[0] ? ALWAYS : undefined));
      case 'equal':
        return a.op === 'floor' && a.inputs[0] === b && of(b) && of(b) !== ALWAYS ? ALWAYS : undefined;
      case 'not':
        return of(a) === ALWAYS ? NEVER : of(a) === NEVER ? ALWAYS : undefined;
      case 'and':
        return both((x, y) => (x === ALWAYS ? y : y === ALWAYS ? x : undefined));
      case 'or':
        return both((x, y) => (x === NEVER ? y : y === NEVER ? x : undefined));
      default:
        return undefined;
    }
  }

  /** The range of what a load can give, if it stays within its column. */
  private entries({ inputs: [, address], detail }: Node, places: Range | undefined): Range | undefined {
    if (places === undefined) return undefined;
    const { scalars, ends, shared } = this.data;
    let start = address;
    while (start.op === 'plus') [start] = start.inputs;
    const [from, to] = places.map((place) => place - LOW_BITS + detail);
    const isWithin = start.op === 'scalar' && from >= scalars[start.detail] && to < (ends[start.detail] ?? 0);
    const { numbers } = shared?.find(({ starts }) => starts.includes(start.detail)) ?? this.data;
    return isWithin && from >= 0 ? spanning(numbers.subarray(from, to + 1)) : undefined;
  }
}

const depthOf = ({ op, loop }: Node): number => (op === 'literal' ? -1 : (loop?.depth ?? 0));

/**
 * The roots, recorded again without those of the `checks` in loops that are sure to pass. An index that is a sum can
 * then be taken apart: a constant becomes its load's offset, and a row's start is added outside the loop along the row.
 * Nodes before the id `first` are left alone, since the copy of an earlier loop would draw other numbers.
 */
export function withoutSureChecks(
  t: Tape,
  roots: readonly Node[],
  checks: ReadonlySet<Node>,
  isSure: (mask: Node) => boolean,
  first: number,
): readonly Node[] {
  const nodes = reachedFrom(roots, needsOf).filter(({ id }) => id >= first);
  const sure = new Set(nodes.filter((node) => node.loop && checks.has(node) && isSure(node)));
  if (sure.size === 0) return roots;
  const copier = new Copier(t);

  /** The two terms of a sum, which may lie behind checks that have been left out. */
  function termsOf(index: Node): readonly Node[] {
    const copy = copier.of(index);
    if (copy.op !== 'plus') return [];
    return index.op === 'plus'
      ? index.inputs
      : termsOf(index.inputs.find((own) => copier.of(own) === copy) ?? FALSE);
  }

  function load(array: Node, base: Node, index: Node, offset: number): Node {
    const [outer, inner] = [...termsOf(index)].sort((a, b) => depthOf(a) - depthOf(b));
    const isOffset = outer?.op === 'literal' && Number.isInteger(outer.detail) && outer.detail >= 0;
    if (isOffset && offset + outer.detail < MAX_LOAD_OFFSET && isSure(t.atMost(0, inner)))
      return load(array, base, inner, offset + outer.detail);
    const isAlongRow =
      outer?.loop !== undefined &&
      depthOf(outer) < depthOf(inner) &&
      index.spread !== Spread.particle &&
      [t.atMost(0, outer), t.atMost(0, inner), t.less(inner, MAX_LOAD_OFFSET - offset)].every(isSure);
    const addresses = isAlongRow
      ? [t.plus(base, copier.of(outer)), t.address(copier.of(inner))]
      : [t.plus(base, copier.of(index))];
    return t.node('load', [array, ...addresses], offset);
  }

  copier.copy(nodes, (node, [array]) => {
    if (sure.has(node)) return TRUE;
    if (
      node.op !== 'load' ||
      node.loop === undefined ||
      node.inputs[1].op !== 'plus' ||
      node.inputs.length > 2
    )
      return undefined;
    const [base, index] = node.inputs[1].inputs;
    return load(array, copier.of(base), index, node.detail);
  });
  return roots.map(copier.of);
}
