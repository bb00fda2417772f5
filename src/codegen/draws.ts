// The order in which routines take random numbers. It fixes every seed's results, so all back ends share it.
import type { PointStream } from '../random/point-stream';
import type { Rng } from '../random/rng';
import type { Node } from './ir/node';
import { LANES } from './ir/schedule';

/** A column of draws has this length, whatever the routine's group. */
export const padded = (size: number): number => Math.ceil(size / LANES) * LANES;

/**
 * Loops cannot say beforehand how many draws they need. Each kind has a pool of this many, which is empty when a call
 * begins and is filled whenever it is found empty. A draw takes a group's worth from the end of what is left.
 */
export const POOL = 512;

/** `kind` is the `detail` of a draw. */
export function fillDraws(rng: Rng | undefined, kind: number, out: Float64Array): void {
  if (kind === 0) rng?.fillUniform(out);
  else rng?.fillNormal(out);
}

/** Makes the draws outside loops, before all others, in columns of `padded` length. */
export function fillDrawColumns(
  rng: Rng | undefined,
  draws: readonly Node[],
  columns: readonly Float64Array[],
): void {
  // Only these draws are sure to be one for each particle. Those in loops are not.
  const points = rng as Partial<PointStream> | undefined;
  points?.serveColumns?.(columns[0].length);
  for (let k = 0; k < draws.length; k++) fillDraws(rng, draws[k].detail, columns[k]);
  points?.serveColumns?.(0);
}
