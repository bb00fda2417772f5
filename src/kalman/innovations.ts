import { type Node, ONE } from '../codegen/ir/node';
import type { MatrixTape, Nodes } from './formulas/matrix-tape';

/**
 * The covariance of a predicted observation, as L D L' with ones on the diagonal of L. If it is
 * singular to within rounding, all that follows from it is NaN.
 */
export class Innovations {
  private readonly pivots: Node[] = [];
  private readonly precisions: Node[] = [];
  private readonly lower: Node[] = [];

  constructor(
    private readonly tape: MatrixTape,
    covariance: Nodes,
    private readonly size: number,
  ) {
    const { lower, pivots, precisions } = this;
    for (let i = 0; i < size; i++) {
      const scaled: Node[] = [];
      for (let j = 0; j <= i; j++) {
        scaled[j] = tape.minus(covariance[i * size + j], tape.inner(scaled, 0, lower, j * size, j));
        if (j < i) lower[i * size + j] = tape.times(scaled[j], precisions[j]);
      }
      const rounding = tape.times(8 * Number.EPSILON, covariance[i * size + i]);
      pivots[i] = tape.ifAbove(scaled[i], rounding);
      precisions[i] = tape.over(ONE, pivots[i]);
    }
  }

  /** For each row v of a matrix, the solution of L z = v. The parts of a residual become uncorrelated. */
  decorrelate(rows: Nodes): Node[] {
    const { tape, lower, size } = this;
    const solved: Node[] = [];
    rows.forEach((entry, at) => {
      const k = at % size;
      solved.push(tape.minus(entry, tape.inner(lower, k * size, solved, at - k, k)));
    });
    return solved;
  }

  /** Each row times the inverse of D. */
  scale(rows: Nodes): Node[] {
    return rows.map((entry, at) => this.tape.times(entry, this.precisions[at % this.size]));
  }

  /** The squared Mahalanobis length of decorrelated residuals. */
  distance(residuals: Nodes): Node {
    return this.tape.inner(this.scale(residuals), 0, residuals, 0, this.size);
  }

  /** The determinant, as {@link factorCount} factors: two pivots each, for fewer logarithms but no overflow. */
  determinant(): Node[] {
    const { tape, pivots, size } = this;
    return Array.from({ length: factorCount(size) }, (_, k) =>
      tape.times(pivots[2 * k], pivots[2 * k + 1] ?? ONE),
    );
  }
}

export function factorCount(observed: number): number {
  return Math.ceil(observed / 2);
}
