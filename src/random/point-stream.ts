import { normalQuantiles } from '../numeric/normal-tail';
import { TILE } from '../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../numeric/tiles/routines';
import type { Rng, RngState } from './rng';
import { type Draws, Stream } from './stream';

/*!
 * The direction numbers are from new-joe-kuo-6.21201, copyright 2008 Frances Y. Kuo and Stephen Joe, under a BSD licence:
 * "Constructing Sobol sequences with better two-dimensional projections", SIAM J. Sci. Comput. 30, 2635-2654.
 * Its conditions and disclaimer are in THIRD-PARTY-NOTICES.txt, in the package sequential-monte-carlo.
 */

/** For each dimension, a primitive polynomial as a binary number, and then its first direction numbers. */
const JOE_KUO =
  '1;3 1;7 1 3;11 1 3 1;13 1 1 1;19 1 1 3 3;25 1 3 5 13;37 1 1 5 5 17;41 1 1 5 5 5;47 1 1 7 11 19;55 1 1 5 1 1;' +
  '59 1 1 1 3 11;61 1 3 5 5 31;67 1 3 3 9 7 49;91 1 1 1 15 21 21;97 1 3 1 13 27 49;103 1 1 1 15 7 5;' +
  '109 1 3 1 15 13 25;115 1 1 5 5 19 61;131 1 3 7 11 23 15 103;137 1 3 7 13 13 15 69;143 1 1 3 13 7 35 63;' +
  '145 1 3 5 9 1 25 53;157 1 3 1 13 9 35 107;167 1 3 1 5 27 61 31;171 1 1 5 11 19 41 61;185 1 3 5 3 3 13 69;' +
  '191 1 1 7 13 1 19 1;193 1 3 7 5 13 19 59;203 1 1 3 9 25 29 41;211 1 3 5 13 23 1 55;213 1 3 7 3 13 59 17';

export const SOBOL_DIMENSIONS = 32;
/** Points are numbered below 2 to this power, which is more than the most particles. */
const INDEX_BITS = 28;

const known: Int32Array[] = [];
const steps = /* @__PURE__ */ new Int32Array(INDEX_BITS);

/** What each bit of a point's index adds to its coordinate, as the first 32 binary digits of a fraction. */
function directionsOf(dimension: number): Int32Array {
  const [polynomial, ...given] = JOE_KUO.split(';')[dimension].split(' ').map(Number);
  const degree = given.length;
  const directions = new Int32Array(INDEX_BITS);
  for (let k = 0; k < INDEX_BITS; k++) {
    if (k < degree || degree === 0) directions[k] = (given[k] ?? 1) << (31 - k);
    else {
      directions[k] = directions[k - degree] >>> degree;
      for (let back = 1; back <= degree; back++)
        if ((polynomial >> (degree - back)) & 1) directions[k] ^= directions[k - back];
    }
  }
  return directions;
}

/**
 * Writes one coordinate of `count` Sobol points, from point `first` on, as 32 binary digits each. Matoušek's (1998)
 * scrambling makes each uniform, and keeps them evenly spread: `random` gives a triangular matrix, and then a shift.
 */
export function sobolWords(
  dimension: number,
  random: Int32Array,
  first: number,
  count: number,
  out: Int32Array,
): void {
  const directions = (known[dimension] ??= directionsOf(dimension));
  let word = random[INDEX_BITS];
  for (let k = 0, step = 0; 1 << k <= first + count; k++) {
    let scrambled = 0;
    for (let digit = 0; digit <= k; digit++)
      if ((directions[k] << digit) >> 31) scrambled ^= (random[digit] | (1 << 31)) >>> digit;
    if ((first >> k) & 1) word ^= scrambled;
    // Counting up flips the index's bits as far as its lowest zero.
    steps[k] = step ^= scrambled;
  }
  for (let i = 0; i < count; i++) {
    out[i] = word;
    const next = first + i + 1;
    word ^= steps[31 - Math.clz32(next & -next)];
  }
}

/** Compiled code asks for a few numbers past the end of a block. */
const PADDING = 16;

/** The coordinates of a block's points, each worked out when it is first asked for. */
class Points {
  ordinary!: Stream;
  first = 0;
  size = 0;
  /** The particle whose point is being served, or -1. */
  particle = -1;
  /** Whether the next bulk draw is one coordinate of every point. */
  isColumn = false;
  /** The next coordinate. None is served twice, so each particle's draws are independent. */
  coordinate = 0;
  singleDraws = 0;
  private readonly random = new Int32Array(32);
  private readonly words = new Int32Array(TILE);
  /** For each coordinate, its uniform and then its normal column, and whether they are this block's. */
  private readonly columns: Float64Array[] = [];
  readonly isKnown = new Uint8Array(2 * SOBOL_DIMENSIONS);

  /** The next coordinate of every point. */
  nextColumn(isNormal: boolean): Float64Array {
    const { random, words } = this;
    const coordinate = this.coordinate++;
    const at = 2 * coordinate + Number(isNormal);
    const column = (this.columns[at] ??= new Float64Array(TILE));
    if (this.isKnown[at]) return column;
    this.isKnown[at] = 1;
    const count = this.size + PADDING;
    this.ordinary.sharedWords(coordinate, random);
    // With this column of the scrambling all ones, points come in mirrored pairs, which share one normal quantile.
    random[0] = -1;
    sobolWords(coordinate, random, this.first, count, words);
    const rest = ((random[INDEX_BITS + 1] >>> 12) + 0.5) / 2 ** 20;
    if (isNormal) normalQuantiles(words, rest, count, column);
    else for (let i = 0; i < count; i++) column[i] = ((words[i] >>> 0) + rest) / 2 ** 32;
    return column;
  }
}

class PointDraws implements Draws {
  constructor(
    private readonly points: Points,
    private readonly isNormal: boolean,
  ) {}

  next(): number {
    const { points, isNormal } = this;
    points.singleDraws++;
    if (points.particle >= 0 && points.coordinate < SOBOL_DIMENSIONS)
      return points.nextColumn(isNormal)[points.particle];
    return isNormal ? points.ordinary.normal() : points.ordinary.uniform();
  }

  take(count: number): void {
    const { points, isNormal } = this;
    if (points.particle >= 0) tileRoutines().first.set(Array.from({ length: count }, () => this.next()));
    else if (points.isColumn && points.coordinate < SOBOL_DIMENSIONS)
      tileRoutines().first.set(points.nextColumn(isNormal).subarray(0, count));
    else if (isNormal) points.ordinary.fillNormal(tileHead(count));
    else points.ordinary.fillUniform(tileHead(count));
  }
}

/**
 * Serves each particle of a block its own scrambled Sobol point, a coordinate for each draw. Until it is told whose
 * draws are coming, and beyond the last coordinate, it gives the block's ordinary random numbers.
 */
export class PointStream extends Stream {
  private columnLength = 0;
  private served = 0;

  constructor(private readonly points = new Points()) {
    super(undefined, undefined, [new PointDraws(points, false), new PointDraws(points, true)]);
  }

  /** How many numbers have been drawn one at a time. */
  get singleDraws(): number {
    return this.points.singleDraws;
  }

  /** Starts a block, whose first particle has this place in the population. */
  open(ordinary: Stream, first: number, size: number): this {
    Object.assign(this.points, { ordinary, first, size, particle: -1, coordinate: 0 }).isKnown.fill(0);
    return Object.assign(this, { seed: ordinary.seed, columnLength: 0, served: 0 });
  }

  /** The draws that follow are those of the block's next particle. */
  serveNextParticle(): void {
    const { points } = this;
    points.particle = this.served < points.size ? this.served++ : -1;
    points.coordinate = 0;
  }

  /** Each bulk draw of this length has one number for each particle. A length of 0 ends that. */
  serveColumns(length: number): void {
    this.columnLength = length;
    this.points.particle = -1;
  }

  override fillUniform(out: Float64Array, low?: number, high?: number): Float64Array {
    this.points.isColumn = out?.length === this.columnLength;
    return super.fillUniform(out, low, high);
  }

  override fillNormal(
    out: Float64Array,
    mean?: number | Float64Array,
    sd?: number | Float64Array,
  ): Float64Array {
    this.points.isColumn = out?.length === this.columnLength;
    return super.fillNormal(out, mean, sd);
  }

  override derive(label: number | string): Rng {
    return this.points.ordinary.derive(label);
  }

  override save(): RngState {
    return this.points.ordinary.save();
  }
}
