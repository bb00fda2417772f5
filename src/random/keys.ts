// seedrandom's main module calls Math.random and asks for Node's crypto on import; this generator does neither.
// @ts-expect-error The package has no types for its single generators.
import untyped from 'seedrandom/lib/tychei.js';

const tychei: (seed: string) => { int32(): number } = untyped;

/** 128 bits that name a set of streams. */
export type Key = readonly [number, number, number, number];

/** A prefix keeps texts such as '1' and '11' apart, and makes seedrandom treat numbers and strings alike. */
export function keyFromText(text: string): Key {
  const generator = tychei(`${text.length}:${text}`);
  return [generator.int32(), generator.int32(), generator.int32(), generator.int32()];
}

const rotate = (x: number, by: number): number => (x << by) | (x >>> (32 - by));

/**
 * Sixteen words that depend on the key and three labels: a ChaCha8 block (Bernstein, 2008).
 * A cipher, so that streams with neighbouring labels are unrelated.
 */
export function expandKey(key: Key, first: number, second: number, third: number, out: Int32Array): void {
  out[0] = 0x61707865;
  out[1] = 0x3120646e;
  out[2] = 0x79622d36;
  out[3] = 0x6b206574;
  for (let i = 0; i < 4; i++) out[4 + i] = out[8 + i] = key[i];
  out[12] = first;
  out[13] = first / 2 ** 32;
  out[14] = second;
  out[15] = third;
  for (let round = 0; round < 8; round++) {
    // Even rounds mix columns, odd rounds diagonals.
    const slant = round & 1;
    for (let i = 0; i < 4; i++) {
      const j = 4 + ((i + slant) & 3),
        k = 8 + ((i + 2 * slant) & 3),
        l = 12 + ((i + 3 * slant) & 3);
      let a = out[i],
        b = out[j],
        c = out[k],
        d = out[l];
      d = rotate(d ^ (a = (a + b) | 0), 16);
      b = rotate(b ^ (c = (c + d) | 0), 12);
      d = rotate(d ^ (a = (a + b) | 0), 8);
      b = rotate(b ^ (c = (c + d) | 0), 7);
      out[i] = a;
      out[j] = b;
      out[k] = c;
      out[l] = d;
    }
  }
  // Adding the key back keeps the map from being run backwards, so that derived keys do not cycle.
  for (let i = 0; i < 4; i++) out[4 + i] += key[i];
}
