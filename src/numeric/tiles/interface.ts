/** The most numbers that one routine call takes. */
export const TILE = 2048;

/** The routines that turn weights into ancestors, a tile at a time. */
export interface ResamplingRoutines {
  /** Twice a tile's length, over the memory of the second tile. */
  readonly indices: Int32Array;
  /** The sum of first; NaN if an entry is negative. */
  sum(count: number): number;
  /** first = its running sum, from `before`. Returns the last. */
  accumulate(count: number, before: number): number;
  /** first = how many of the points offset, offset + 1, ... lie below scale * first. */
  countEvenPoints(count: number, scale: number, offset: number): void;
  /**
   * The same with an offset for each stratum, taken from second where a position first falls in it.
   * summary[0] and summary[1] carry the last stratum and its offset between calls.
   */
  countStratifiedPoints(count: number, scale: number): void;
  /** second = the whole part of scale * first * slack, and first = the rest. Returns the sum of second. */
  splitWholeParts(count: number, scale: number, slack: number): number;
  /**
   * Reads first as the positions at which the runs of copies of firstIndex, firstIndex + 1, ... end, and
   * writes at most `most` of those copies, from position `from`, to indices. Returns how many.
   */
  expand(count: number, firstIndex: number, from: number, most: number): number;
}

/**
 * The inner loops, which work in place on scratch tiles. A tile's contents last only until the
 * next use of any routine, so never call a user's function between filling and reading one.
 */
export interface TileRoutines extends ResamplingRoutines {
  readonly simd: boolean;
  readonly first: Float64Array;
  readonly second: Float64Array;
  /** After `reweigh`: the maximum, the sum and sum of squares of exp(x - maximum), and the number of -Infinity. */
  readonly summary: Float64Array;
  /** Two xoshiro256++ states, interleaved by 64-bit word, low half first. Draws alternate between them. */
  readonly state: Int32Array;
  /** first = shift + scale * first. */
  affine(count: number, scale: number, shift: number): void;
  /** first = second + scale * first. */
  addScaled(count: number, scale: number): void;
  /** first = second * first. */
  multiply(count: number): void;
  /** Non-zero if first holds a NaN. */
  hasNaN(count: number): number;
  /** It may overwrite the second tile. */
  exp(count: number): void;
  log(count: number): void;
  /** first = exp(first - top), with zero below exp(-700). */
  weights(count: number, top: number): void;
  /** first = first - shift + second. A NaN or +Infinity makes the summary's sum NaN. */
  reweigh(count: number, shift: number): void;
  /** The count must be even, as for `normals`. */
  uniforms(count: number): void;
  normals(count: number): void;
}

export const LAYERS = 1024;

// The pair with which 1,024 layers of equal area just cover the bell curve (Marsaglia and Tsang, 2000).
const TAIL_START = 4.038849846109504;
const LAYER_AREA = 0.001226324646353088;

/** Fills the layers' right edges, widest first, and the bell curve's height at each. */
export function fillZigguratTables(edges: Float64Array, heights: Float64Array): void {
  const bell = (x: number): number => Math.exp(-0.5 * x * x);
  edges[0] = LAYER_AREA / bell(TAIL_START);
  edges[1] = TAIL_START;
  for (let i = 2; i < LAYERS; i++)
    edges[i] = Math.sqrt(-2 * Math.log(LAYER_AREA / edges[i - 1] + bell(edges[i - 1])));
  edges[LAYERS] = 0;
  for (let i = 0; i <= LAYERS; i++) heights[i] = bell(edges[i]);
}
