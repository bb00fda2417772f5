import type { Rng } from '../random/rng';
import type { FreeScale } from '../shape/free-scale';
import { toFree, toNatural } from '../shape/transforms';
import type { Chains } from './chains';
import { type Geometry, numbersAt } from './tuning/tuning-set';
import { colour, whiten } from './tuning/whitening';

/** Some particles of a block as rows of white coordinates, so that their matrix work is done together. */
export class WhiteBatch {
  /** The number of rows, and the particle of each. */
  count = 0;
  members = new Int32Array(0);
  /** The points, to be changed in place. */
  white = new Float64Array(0);
  /** For each row, all of its acceptance ratio so far but the target's part. -Infinity abandons the row. */
  logRatios = new Float64Array(0);
  /** The same points on the free scale, as of the last `load` or `locate`. */
  free = new Float64Array(0);
  spare = new Float64Array(0);
  /** Scratch for the numbers of one state. */
  numbers = new Float64Array(0);

  /** A particle on the edge of its support cannot move, and gets no row. */
  load(chains: Chains, members: Int32Array, count: number, { scale, map }: Geometry): void {
    const d = scale.dimension;
    if (this.white.length < count * d)
      [this.white, this.free, this.spare] = [0, 1, 2].map(() => new Float64Array(count * d));
    if (this.members.length < count)
      [this.members, this.logRatios] = [new Int32Array(count), new Float64Array(count)];
    if (this.numbers.length !== scale.paths.length) this.numbers = new Float64Array(scale.paths.length);
    this.count = 0;
    for (let k = 0; k < count; k++) {
      numbersAt(chains.shape, chains.particles, members[k], scale, this.numbers);
      const logJacobian = toFree(scale, this.numbers, this.free, chains.rng, this.count * d);
      if (logJacobian === -Infinity) continue;
      this.members[this.count] = members[k];
      this.logRatios[this.count++] = -logJacobian;
    }
    whiten(map, this.free, this.count, this.white, this.logRatios);
  }

  /** Standard normal draws, one for each coordinate of each row, in `spare`. */
  drawNoise(rng: Rng, { scale }: Geometry): Float64Array {
    return rng.fillNormal(this.spare.subarray(0, this.count * scale.dimension));
  }

  /** Brings `free` up to date with `white`. */
  locate({ map }: Geometry, logVolumes?: Float64Array): void {
    colour(map, this.white, this.count, this.free, this.spare, logVolumes);
  }

  /** Proposes the points where they now are. */
  propose(chains: Chains, geometry: Geometry): void {
    this.locate(geometry, this.logRatios);
    this.stage(chains, geometry.scale);
  }

  /** Makes the points of `free` the chains' pending proposals. */
  stage(chains: Chains, scale: FreeScale): void {
    const { members, logRatios, free, numbers } = this;
    for (let row = 0; row < this.count; row++) {
      if (!(logRatios[row] > -Infinity)) continue;
      const logJacobian = toNatural(scale, free, numbers, row * scale.dimension);
      chains.proposeNumbers(members[row], scale, numbers, logRatios[row] + logJacobian);
    }
  }
}
