import { TILE } from '../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../numeric/tiles/routines';

const WORDS = 16;
const MAX_REFILL = 1024;
/** A typed array of up to 64 bytes is several times quicker to make, which a stream of one draw notices. */
const MIN_REFILL = 8;
const EMPTY = /* @__PURE__ */ new Float64Array(0);

/**
 * One generator, read ahead in bulk so that single draws are cheap. Reading ahead never changes
 * the sequence: single and bulk draws can be mixed freely.
 */
export class DrawBuffer {
  private values = EMPTY;
  private position = 0;
  private length = 0;
  /** The generator now, and before the last refill. */
  private words: Int32Array | undefined = undefined;
  private wordsBefore: Int32Array | undefined = undefined;
  private isSeeded = false;
  /** Single draws made before the last refill, and all those of the previous stream. */
  private used = 0;
  private usedBefore = 0;

  /** `seed` writes the stream's first state, when the first draw is asked for. */
  constructor(
    private readonly isNormal: boolean,
    private readonly seed: (words: Int32Array) => void,
  ) {}

  /** Starts a new stream. */
  reset(): void {
    if (this.length > 0) this.usedBefore = this.used + this.position;
    this.used = this.position = this.length = 0;
    this.isSeeded = false;
  }

  next(): number {
    if (this.position === this.length) this.refill();
    return this.values[this.position++];
  }

  /** The next `count` draws, at most a tile, in the routines' first tile. */
  take(count: number): void {
    const buffered = Math.min(count, this.length - this.position);
    const fresh = count - buffered;
    const tile = tileRoutines().first;
    const { values, position } = this;
    this.position += buffered;
    // Draws come in pairs, so an odd count leaves one over, which waits in the buffer.
    if (fresh > 0) this.generate(fresh + (fresh & 1));
    const spare = fresh & 1 ? tile[fresh] : 0;
    if (buffered > 0) tile.copyWithin(buffered, 0, fresh);
    for (let i = 0; i < buffered; i++) tile[i] = values[position + i];
    if (fresh & 1) this.hold(spare, fresh);
  }

  /** The words of a state, and how many draws to skip from there. */
  save(): number[] {
    const words = this.state();
    return this.position === this.length
      ? [...words, 0]
      : [...(this.wordsBefore as Int32Array), this.position];
  }

  restore(saved: readonly number[]): void {
    this.reset();
    this.state().set(saved.slice(0, WORDS));
    for (let i = 0; i < saved[WORDS]; i++) this.next();
  }

  static isSaved(saved: unknown): boolean {
    if (!Array.isArray(saved) || saved.length !== WORDS + 1 || !saved.every((word) => word === (word | 0)))
      return false;
    return saved[WORDS] >= 0 && saved[WORDS] <= TILE && saved.slice(0, WORDS).some((word) => word !== 0);
  }

  private refill(): void {
    this.used += this.length;
    // A block usually needs as many draws as the one before; other streams start small and grow.
    const wanted = Math.abs(this.usedBefore - this.used);
    const count = Math.min(MAX_REFILL, Math.max(MIN_REFILL, wanted + (wanted & 1)));
    this.generate(count);
    this.reserve(count).set(tileHead(count));
    this.position = 0;
    this.length = count;
  }

  /** Makes the buffer look like a refill of which all but the last draw has been used. */
  private hold(spare: number, index: number): void {
    this.reserve(index + 1)[index] = spare;
    this.position = index;
    this.length = index + 1;
  }

  private reserve(count: number): Float64Array {
    return this.values.length >= count
      ? this.values
      : (this.values = new Float64Array(Math.max(count, 4 * this.values.length)));
  }

  private state(): Int32Array {
    const words = (this.words ??= new Int32Array(WORDS));
    if (!this.isSeeded) this.seed(words);
    this.isSeeded = true;
    return words;
  }

  private generate(count: number): void {
    const words = this.state();
    const active = tileRoutines();
    const { state } = active;
    const before = (this.wordsBefore ??= new Int32Array(WORDS));
    for (let i = 0; i < WORDS; i++) state[i] = before[i] = words[i];
    if (this.isNormal) active.normals(count);
    else active.uniforms(count);
    for (let i = 0; i < WORDS; i++) words[i] = state[i];
  }
}
