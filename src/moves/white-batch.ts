import type { Rng } from '../random/rng';
import type { FreeScale } from '../shape/free-scale';
import { toFree, toNatural } from '../shape/transforms';
import type { Chains } from './chains';
import type { WhiteRows } from './target';
import { type Geometry, numbersAt } from './tuning/tuning-set';
import { colour, whiten } from './tuning/whitening';

/** A compiled model's routines take this many rows at a time, which stay in the cache. */
const SLICE = 128;

/** Rows whose matrix work is done together. */
export class WhiteBatch implements WhiteRows {
  count = 0;
  members = new Int32Array(0);
  white = new Float64Array(0);
  logRatios = new Float64Array(0);
  /** The same points on the free scale, as of the last `locate`, or `load` for a plain model. */
  free = new Float64Array(0);
  spare = new Float64Array(0);
  /** Scratch for the numbers of one state. */
  numbers = new Float64Array(0);

  /** A particle on the edge of its support cannot move, so it gets no row, or an abandoned one. */
  load(chains: Chains, members: Int32Array, count: number, { scale, map }: Geometry): void {
    const d = scale.dimension;
    if (this.white.length < count * d)
      [this.white, this.free, this.spare] = [0, 1, 2].map(() => new Float64Array(count * d));
    if (this.members.length < count)
      [this.members, this.logRatios] = [new Int32Array(count), new Float64Array(count)];
    if (this.numbers.length !== scale.paths.length) this.numbers = new Float64Array(scale.paths.length);
    const { whiteRoutines } = chains.target;
    this.members.set(members.subarray(0, (this.count = count)));
    if (
      whiteRoutines &&
      this.slices(d).every((rows) => whiteRoutines.whiten(chains.particles, rows, scale, map))
    )
      return;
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

  /** Consecutive parts of the batch, which share its storage. */
  slices(d: number): WhiteBatch[] {
    return Array.from({ length: Math.ceil(this.count / SLICE) }, (_, k) => {
      const [start, end] = [k * SLICE, Math.min(this.count, (k + 1) * SLICE)];
      const part = new WhiteBatch();
      [part.count, part.numbers] = [end - start, this.numbers];
      [part.members, part.logRatios] = [
        this.members.subarray(start, end),
        this.logRatios.subarray(start, end),
      ];
      [part.white, part.free, part.spare] = [this.white, this.free, this.spare].map((rows) =>
        rows.subarray(start * d, end * d),
      );
      return part;
    });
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
    const { scale, map } = geometry;
    const { whiteRoutines } = chains.target;
    for (const rows of whiteRoutines ? this.slices(scale.dimension) : [this]) {
      const numbers = whiteRoutines?.colour(rows, scale, map);
      if (numbers) chains.proposeColumns(rows, scale, numbers);
      else {
        rows.locate(geometry, rows.logRatios);
        rows.stage(chains, scale);
      }
    }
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
