// The order in which routines take random numbers. It fixes every seed's results, so all back ends share it.
import type { PointStream } from '../random/point-stream';
import type { Rng } from '../random/rng';
import { LANES } from './ir/schedule';

/** A column of draws has this length, whatever the routine's group. */
export const padded = (size: number): number => Math.ceil(size / LANES) * LANES;

/**
 * Loops cannot say beforehand how many draws they need. Each kind has a pool of this many, which is empty when a call
 * begins and is filled whenever it runs short. A draw takes a group's worth from the end of what is left.
 */
export const POOL = 512;

/**
 * Takes draws from an rng that cannot hand over to `generator.ts`, such as one that serves quasi-random points.
 * `kind` is the `detail` of a draw. Only the draws outside loops are sure to make a column, with one for each particle.
 */
export function fillDraws(rng: Rng | undefined, kind: number, out: Float64Array, isColumn: boolean): void {
  const points = rng as Partial<PointStream> | undefined;
  points?.serveColumns?.(isColumn ? out.length : 0);
  if (kind === 0) rng?.fillUniform(out);
  else rng?.fillNormal(out);
  points?.serveColumns?.(0);
}
