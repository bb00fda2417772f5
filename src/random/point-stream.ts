import { TILE } from '../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../numeric/tiles/routines';
import { normalQuantiles } from '../numeric/normal-tail';
import type { Rng, RngState } from './rng';
import { INDEX_BITS, SOBOL_DIMENSIONS, sobolWords } from './sobol';
import { type Draws, Stream } from './stream';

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
