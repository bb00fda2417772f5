import type { Rng } from '../random/rng';
import type { FreeScale } from '../shape/free-scale';
import { toFree, toNatural } from '../shape/transforms';
import type { Chains } from './chains';
import type { WhiteRows } from './target';
import { type Geometry, numbersAt } from './tuning/tuning-set';
import { colour, whiten } from './tuning/whitening';

/** Of the `d` numbers from `at` on. */
export function squaredLength(rows: Float64Array, at: number, d: number): number {
  let squares = 0;
  for (let k = at; k < at + d; k++) squares += rows[k] * rows[k];
  return squares;
}

/** Replaces those numbers by `kept` times themselves, plus `size` times the noise. */
export function mix(
  rows: Float64Array,
  kept: number,
  noise: Float64Array,
  size: number,
  at: number,
  d: number,
): void {
  for (let k = at; k < at + d; k++) rows[k] = kept * rows[k] + size * noise[k];
}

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
    this.members.set(members.subarray(0, (this.count = count)));
    if (chains.target.whiteRoutines?.whiten(chains.particles, this, scale, map)) return;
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
    const { scale, map } = geometry;
    const numbers = chains.target.whiteRoutines?.colour(this, scale, map);
    if (numbers) return chains.proposeColumns(this, scale, numbers);
    this.locate(geometry, this.logRatios);
    this.stage(chains, scale);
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
