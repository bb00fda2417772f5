import { toFreeGradient } from '../shape/transforms';
import type { Chains } from './chains';
import { type Geometry, numbersAt } from './cloud';
import type { WhiteBatch } from './white-batch';

/** Differences are taken over this share of a coordinate's own width. */
const DIFFERENCE = 1e-5;

/** Finds the gradient of a target at the points of a batch, on the free scale. */
export class TargetGradients {
  /** One row for each point. */
  free = new Float64Array(0);
  private rowOf = new Int32Array(0);
  private isFound = new Uint8Array(0);
  private gradient = new Float64Array(0);

  /** A point where the target's base is zero is abandoned. A term with no gradient of its own is differenced. */
  find(chains: Chains, batch: WhiteBatch, geometry: Geometry): void {
    const { scale } = geometry;
    const { target, shape, particles } = chains;
    const { exponent } = target.context;
    const d = scale.dimension;
    if (this.free.length < batch.white.length) this.free = new Float64Array(batch.white.length);
    if (this.rowOf.length < particles.size)
      [this.rowOf, this.isFound] = [new Int32Array(particles.size), new Uint8Array(particles.size)];
    if (this.gradient.length !== scale.paths.length) this.gradient = new Float64Array(scale.paths.length);
    const { free, rowOf, isFound, gradient } = this;
    for (let row = 0; row < batch.count; row++) rowOf[batch.members[row]] = row;
    isFound.fill(0);

    batch.stage(chains, scale);
    chains.evaluate(false);
    chains.inspect((states, owners) => {
      target.baseGradient?.prepare?.(states);
      if (exponent !== 0) target.scoreGradient?.prepare?.(states);
      for (let slot = 0; slot < states.size; slot++) {
        const row = rowOf[owners[slot]];
        gradient.fill(0);
        target.baseGradient?.add(states, slot, scale, 1, gradient);
        if (exponent !== 0) target.scoreGradient?.add(states, slot, scale, exponent, gradient);
        toFreeGradient(scale, numbersAt(shape, states, slot, scale, batch.numbers), gradient, free, row * d);
        isFound[row] = 1;
      }
    });
    for (let row = 0; row < batch.count; row++) if (!isFound[row]) batch.logRatios[row] = -Infinity;

    const baseWeight = target.baseGradient ? 0 : 1;
    const scoreWeight = target.score && !target.scoreGradient ? exponent : 0;
    if (baseWeight !== 0 || scoreWeight !== 0)
      this.addDifferences(chains, batch, geometry, baseWeight, scoreWeight);
  }

  private addDifferences(
    chains: Chains,
    batch: WhiteBatch,
    { scale, map }: Geometry,
    baseWeight: number,
    scoreWeight: number,
  ): void {
    const d = scale.dimension;
    const baseAt = chains.shape.names.length;
    const [centres, sides] = [
      batch.free.slice(0, batch.count * d),
      [1, -1].map(() => new Float64Array(batch.count)),
    ];
    map.order.forEach((a, j) => {
      const step = DIFFERENCE * map.root[j * d + j];
      sides.forEach((values, side) => {
        for (let at = a; at < centres.length; at += d)
          batch.free[at] = centres[at] + (side === 0 ? step : -step);
        batch.stage(chains, scale);
        chains.evaluate(scoreWeight !== 0);
        values.fill(NaN);
        chains.inspect(({ size, columns }, owners) => {
          for (let slot = 0; slot < size; slot++)
            values[this.rowOf[owners[slot]]] =
              baseWeight * columns[baseAt][slot] + (scoreWeight && scoreWeight * columns[baseAt + 1][slot]);
        });
      });
      for (let row = 0; row < batch.count; row++) {
        this.free[row * d + a] += (sides[0][row] - sides[1][row]) / (2 * step);
        batch.free[row * d + a] = centres[row * d + a];
      }
    });
  }
}
