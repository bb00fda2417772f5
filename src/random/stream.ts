import { checkInteger, isDoubles, reject, show } from '../errors/checks';
import { refusing } from '../errors/overflow';
import { SmcError } from '../errors/smc-error';
import { TILE } from '../numeric/tiles/interface';
import { tileRoutines, tileHead } from '../numeric/tiles/routines';
import { span } from '../numeric/vector';
import { DrawBuffer } from './draw-buffer';
import { expandKey, type Key, keyFromText } from './keys';
import type { Rng, RngState } from './rng';

/** Where a stream's uniform or normal numbers come from. */
export interface Draws {
  next(): number;
  /** Puts the next `count`, at most a tile, in the routines' first tile. */
  take(count: number): void;
}

/** The one implementation of {@link Rng}. Uniform and normal draws each have a generator of their own. */
export class Stream implements Rng {
  private readonly uniforms: Draws;
  private readonly normals: Draws;
  private first = 0;
  private second = 0;
  private third = 0;
  /** How many streams have been derived since the last jump; undefined if there was none. */
  private derived: number | undefined = undefined;
  private branches = 0;

  constructor(
    readonly seed: number | string | undefined,
    private root: Key | undefined,
    sources?: readonly [uniforms: Draws, normals: Draws],
  ) {
    this.uniforms = sources?.[0] ?? new DrawBuffer(false, (words) => this.seedWords(0, words));
    this.normals = sources?.[1] ?? new DrawBuffer(true, (words) => this.seedWords(1, words));
  }

  static fromSeed(seed: number | string): Stream {
    return new Stream(seed, keyFromText(String(seed)));
  }

  static fromState(state: RngState): Stream {
    const isKey = Array.isArray(state.key) && state.key.length === 4 && state.key.every(Number.isInteger);
    if (
      state.version !== 1 ||
      !isKey ||
      !DrawBuffer.isSaved(state.uniform) ||
      !DrawBuffer.isSaved(state.normal)
    ) {
      throw new SmcError(
        'INVALID_ARGUMENT',
        'createRng got an object that is not a version 1 state from rng.save().',
      );
    }
    const stream = new Stream(state.seed, state.key as unknown as Key);
    (stream.uniforms as DrawBuffer).restore(state.uniform);
    (stream.normals as DrawBuffer).restore(state.normal);
    return stream;
  }

  /** Moves to the start of the root key's stream with these labels. The engine does so for every block. */
  jump(first: number, second: number, third: number): this {
    this.first = first;
    this.second = second;
    this.third = third;
    this.derived = 0;
    this.branches = 0;
    (this.uniforms as DrawBuffer).reset();
    (this.normals as DrawBuffer).reset();
    return this;
  }

  uniform(low?: number, high?: number): number {
    if (low === undefined && high === undefined) return this.uniforms.next();
    checkRange(low, high);
    return (low as number) + ((high as number) - (low as number)) * this.uniforms.next();
  }

  normal(mean = 0, sd = 1): number {
    const value = mean + sd * this.normals.next();
    if (!(sd >= 0 && Number.isFinite(value))) rejectNormal(mean, sd);
    return value;
  }

  integer(count: number): number {
    if (!(count >= 1 && Number.isSafeInteger(count)))
      checkInteger('The count of rng.integer', count, 1, undefined, 'INVALID_ARGUMENT');
    // Scaling 52 bits favours no value by more than 2^-32 while the count is this small.
    if (count <= 2 ** 20) return Math.floor(this.uniforms.next() * count);
    const limit = 2 ** 53 - (2 ** 53 % count);
    for (let attempt = 0; attempt < 1000; attempt++) {
      const bits =
        Math.floor(this.uniforms.next() * 2 ** 26) * 2 ** 27 + Math.floor(this.uniforms.next() * 2 ** 27);
      if (bits < limit) return Math.floor(bits / (limit / count));
    }
    throw new SmcError(
      'LIMIT_REACHED',
      'rng.integer rejected 1000 draws in a row, so the random source is not uniform. Check the function given to createRng.',
    );
  }

  fillUniform(out: Float64Array, from?: number, to?: number): Float64Array {
    checkOutput('fillUniform', out);
    if (from !== undefined || to !== undefined) checkRange(from, to);
    const low = from ?? 0;
    const width = (to ?? 1) - low;
    for (let start = 0; start < out.length; start += TILE) {
      const count = Math.min(TILE, out.length - start);
      this.uniforms.take(count);
      if (from !== undefined) tileRoutines().affine(count, width, low);
      out.set(tileHead(count), start);
    }
    return out;
  }

  fillNormal(
    out: Float64Array,
    mean: number | Float64Array = 0,
    sd: number | Float64Array = 1,
  ): Float64Array {
    checkOutput('fillNormal', out);
    checkParameter('mean', mean, out.length);
    checkParameter('sd', sd, out.length);
    if (typeof sd !== 'number') for (let i = 0; i < sd.length; i++) checkSd(mean, sd[i]);
    else checkSd(mean, sd);
    for (let start = 0; start < out.length; start += TILE) {
      const count = Math.min(TILE, out.length - start);
      const active = tileRoutines();
      this.normals.take(count);
      if (typeof sd !== 'number') {
        active.second.set(span(sd, start, count));
        active.multiply(count);
      }
      const scale = typeof sd === 'number' ? sd : 1;
      if (typeof mean !== 'number') {
        active.second.set(span(mean, start, count));
        active.addScaled(count, scale);
      } else if (mean !== 0 || scale !== 1) {
        active.affine(count, scale, mean);
      }
      out.set(tileHead(count), start);
    }
    return out;
  }

  derive(label: number | string): Rng {
    if (typeof label !== 'string' && !Number.isFinite(label)) {
      reject('The label of rng.derive', 'a string or a finite number', label, 'INVALID_ARGUMENT');
    }
    // A run's stream serves a whole block, whose particles would otherwise all derive the same one.
    const turn = this.derived === undefined ? '' : `#${this.derived++}`;
    return new Stream(this.seed, keyFromText(`${this.key().join()}${turn}/${label}`));
  }

  save(): RngState {
    const { uniforms, normals, seed } = this;
    if (!(uniforms instanceof DrawBuffer && normals instanceof DrawBuffer)) {
      throw new SmcError(
        'INVALID_STATE',
        'A generator made from a function cannot be saved. Make it from a seed.',
      );
    }
    return {
      version: 1,
      seed: seed ?? '',
      key: [...this.key()],
      uniform: uniforms.save(),
      normal: normals.save(),
    };
  }

  /**
   * Lets a generator of compiled code take a new branch of this stream. It writes the seven numbers that name the stream,
   * and returns the number of the branch. Only a run's streams have branches, and any other returns -1.
   */
  branch(out: Float64Array, at: number): number {
    if (this.derived === undefined) return -1;
    for (let k = 0; k < 4; k++) out[at + k] = (this.root as Key)[k];
    out[at + 4] = this.first;
    out[at + 5] = this.second;
    out[at + 6] = this.third;
    return this.branches++;
  }

  /** Fills `out`, in sixteens, with random words that are the same for every block of a pass. */
  sharedWords(label: number, out: Int32Array): void {
    for (let at = 0; at < out.length; at += 16)
      expandKey(this.root as Key, this.first, this.second, ~(label * out.length + at), out.subarray(at));
  }

  private seedWords(generator: number, words: Int32Array): void {
    expandKey(this.root as Key, this.first, this.second, 2 * this.third + generator, words);
  }

  /** The key that names this very stream, from which its children derive. */
  private key(): Key {
    this.root ??= keyFromText(drawSeed(this));
    if (this.first === 0 && this.second === 0 && this.third === 0) return this.root;
    return keyFromText([...this.root, this.first, this.second, this.third].join());
  }
}

/** A seed with 104 random bits. */
export function drawSeed(rng: Rng): string {
  return [rng.uniform(), rng.uniform()].map((u) => Math.floor(u * 2 ** 52).toString(36)).join('-');
}

function rejectNormal(mean: unknown, sd: unknown): never {
  const message = `A normal draw needs a finite mean and a finite sd of at least 0, but got ${show(mean)} and ${show(sd)}.`;
  throw refusing([Number.isFinite(mean) ? sd : mean], new SmcError('INVALID_ARGUMENT', message));
}

function checkSd(mean: unknown, sd: number): void {
  if (!(sd >= 0 && sd < Infinity)) rejectNormal(mean, sd);
}

function checkRange(low: number | undefined, high: number | undefined): void {
  if (typeof low === 'number' && typeof high === 'number' && low <= high && high - low < Infinity) return;
  const message = `A uniform draw needs finite bounds with low <= high, but got ${show(low)} and ${show(high)}.`;
  throw refusing([low, high], new SmcError('INVALID_ARGUMENT', message));
}

function checkOutput(method: string, out: unknown): void {
  if (!isDoubles(out)) reject(`The output of rng.${method}`, 'a Float64Array', out, 'INVALID_ARGUMENT');
}

function checkParameter(name: string, value: unknown, length: number): void {
  if (isDoubles(value) ? value.length === length : Number.isFinite(value)) return;
  reject(
    `The ${name} of rng.fillNormal`,
    `a finite number or a Float64Array of length ${length}`,
    value,
    'INVALID_ARGUMENT',
  );
}
