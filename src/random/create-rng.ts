import { reject } from '../errors/checks';
import { tileRoutines } from '../numeric/tiles/routines';
import type { Rng, RngState, Seed } from './rng';
import { drawSeed, Stream } from './stream';

/** Draws made from a user's function, one call at a time. */
class SourceDraws {
  constructor(
    private readonly source: () => number,
    private readonly isNormal: boolean,
  ) {}

  next(): number {
    if (!this.isNormal) return this.uniform();
    // Box-Muller has no rejection loop for a poor source to get stuck in.
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  take(count: number): void {
    // The source may itself use the routines, so the tile is filled last.
    const draws = Array.from({ length: count }, () => this.next());
    tileRoutines().first.set(draws);
  }

  private uniform(): number {
    const value = this.source();
    if (typeof value === 'number' && value >= 0 && value < 1) return value;
    return reject('Each value from a random source', 'at least 0 and below 1', value, 'INVALID_ARGUMENT');
  }
}

/**
 * Makes a random number generator, whose draws can be repeated from its seed.
 *
 * It uses xoshiro256++ (Blackman and Vigna, 2021), and the ziggurat method for normal draws (Marsaglia and
 * Tsang, 2000). A uniform draw has 52 random bits. It is not for cryptography.
 *
 * @param seed - A number or a string (42 and '42' are the same seed); a state from `rng.save()`; or a
 * function that returns uniform numbers in [0, 1), such as a `seedrandom` generator, which then
 * makes every draw. If left out, a seed is drawn, and `rng.seed` tells which.
 * @example
 * ```ts
 * const rng = createRng(42);
 * rng.normal(10, 2);
 * const resumed = createRng(rng.save()); // goes on as rng would
 * ```
 */
export function createRng(seed?: number | string | RngState | (() => number)): Rng {
  if (typeof seed === 'function')
    return new Stream(undefined, undefined, [new SourceDraws(seed, false), new SourceDraws(seed, true)]);
  if (typeof seed === 'object' && seed !== null) return Stream.fromState(seed);
  return Stream.fromSeed(resolveSeed(seed));
}

export function isRng(value: unknown): value is Rng {
  return typeof (value as Rng | undefined)?.fillUniform === 'function';
}

export function checkRng(owner: string, rng: unknown): asserts rng is Rng {
  if (!isRng(rng)) reject(`The rng of ${owner}`, 'a generator from createRng', rng, 'INVALID_ARGUMENT');
}

/** The number or string that a `seed` option stands for, which repeats the run. */
export function resolveSeed(seed: Seed | undefined): number | string {
  if (seed === undefined) {
    const [high, low] = crypto.getRandomValues(new Uint32Array(2));
    return (high >>> 11) * 2 ** 32 + low;
  }
  if (typeof seed === 'string' || (typeof seed === 'number' && Number.isFinite(seed))) return seed;
  if (typeof seed === 'function') return drawSeed(createRng(seed));
  if (isRng(seed)) return drawSeed(seed);
  return reject('seed', 'a finite number, a string, a generator or a function', seed);
}
