import { type Node, ZERO } from '../../codegen/ir/node';
import { Tape, type Term } from '../../codegen/ir/tape';

/** A vector, a row-major matrix or a packed lower triangle. */
export type Nodes = readonly Node[];

/** The place of entry (i, j) of a symmetric matrix in its packed lower triangle. */
export function packed(i: number, j: number): number {
  return i >= j ? ((i * (i + 1)) >> 1) + j : ((j * (j + 1)) >> 1) + i;
}

/**
 * A tape for matrices whose zeros are part of their structure. Those cost nothing, so sparse matrices are fast
 * without being asked. It holds only because a filter's numbers are all finite.
 */
export class MatrixTape extends Tape {
  override plus(a: Term, b: Term): Node {
    return a === ZERO ? this.of(b) : b === ZERO ? this.of(a) : super.plus(a, b);
  }

  override times(a: Term, b: Term): Node {
    return a === ZERO || b === ZERO ? ZERO : super.times(a, b);
  }

  /** The value if it is above the bound, and otherwise NaN. */
  ifAbove(value: Node, bound: Node): Node {
    return this.node('select', [this.less(bound, value), value, NaN]);
  }

  /** The inner product of two runs of `count` nodes. */
  inner(first: Nodes, firstAt: number, second: Nodes, secondAt: number, count: number): Node {
    let sum = ZERO;
    for (let k = 0; k < count; k++)
      sum = this.plus(sum, this.times(first[firstAt + k], second[secondAt + k]));
    return sum;
  }

  /** A B', for matrices with `width` columns each. A vector is a matrix of one row. */
  timesTransposed(left: Nodes, right: Nodes, width: number): Node[] {
    const product: Node[] = [];
    for (let row = 0; row < left.length; row += width)
      for (let other = 0; other < right.length; other += width)
        product.push(this.inner(left, row, right, other, width));
    return product;
  }

  /** A S A', whole and exactly symmetric, for a whole symmetric S of `size` rows. */
  sandwich(outer: Nodes, middle: Nodes, size: number): Node[] {
    const half = this.timesTransposed(outer, middle, size);
    return symmetric(outer.length / size, (i, j) => this.inner(half, i * size, outer, j * size, size));
  }

  sum(first: Nodes, second: Nodes): Node[] {
    return first.map((node, k) => this.plus(node, second[k]));
  }

  difference(first: Nodes, second: Nodes): Node[] {
    return first.map((node, k) => this.minus(node, second[k]));
  }
}

/** A whole symmetric matrix, from the entries of its lower triangle. */
export function symmetric(size: number, entry: (i: number, j: number) => Node): Node[] {
  const whole = new Array<Node>(size * size);
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++) whole[i * size + j] = whole[j * size + i] = entry(i, j);
  return whole;
}

export function unpack(triangle: Nodes, size: number): Node[] {
  return symmetric(size, (i, j) => triangle[packed(i, j)]);
}

export function pack(whole: Nodes, size: number): Node[] {
  return whole.filter((_, k) => k % size <= Math.floor(k / size));
}
