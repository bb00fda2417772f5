import { type ResamplingRoutines, type TileRoutines, TILE } from './interface';
import { PlainDraws } from './plain-draws';

/** The routines of assembly/resampling.ts in plain TypeScript. */
function createPlainResampling(
  first: Float64Array,
  second: Float64Array,
  summary: Float64Array,
): ResamplingRoutines {
  const indices = new Int32Array(second.buffer);
  return {
    indices,
    sum(count) {
      let total = 0;
      for (let i = 0; i < count; i++) total += first[i] < 0 ? NaN : first[i];
      return total;
    },
    accumulate(count, before) {
      let total = before;
      for (let i = 0; i < count; i++) first[i] = total += first[i];
      return total;
    },
    countEvenPoints(count, scale, offset) {
      for (let i = 0; i < count; i++) first[i] = Math.ceil(first[i] * scale - offset);
    },
    countStratifiedPoints(count, scale) {
      for (let i = 0; i < count; i++) {
        const position = first[i] * scale;
        const stratum = Math.floor(position);
        if (stratum !== summary[0]) summary[1] = second[i];
        summary[0] = stratum;
        first[i] = stratum + Math.ceil(position - stratum - summary[1]);
      }
    },
    splitWholeParts(count, scale, slack) {
      let total = 0;
      for (let i = 0; i < count; i++) {
        const expected = first[i] * scale;
        total += second[i] = Math.floor(expected * slack);
        first[i] = Math.abs(expected - second[i]);
      }
      return total;
    },
    expand(count, firstIndex, from, most) {
      let written = 0;
      for (let i = 0; i < count; i++) {
        for (const end = Math.min(first[i] - from, most); written < end; written++)
          indices[written] = firstIndex + i;
      }
      return written;
    },
  };
}

const weightOf = (x: number): number => (x < -700 ? 0 : Math.exp(x));

/** The routines in plain TypeScript, for hosts that forbid WebAssembly. */
export function createPlainRoutines(): TileRoutines {
  const first = new Float64Array(TILE);
  const second = new Float64Array(TILE);
  const summary = new Float64Array(4);
  const draws = new PlainDraws();
  return {
    ...createPlainResampling(first, second, summary),
    simd: false,
    first,
    second,
    summary,
    state: draws.state,
    affine(count, scale, shift) {
      for (let i = 0; i < count; i++) first[i] = shift + scale * first[i];
    },
    addScaled(count, scale) {
      for (let i = 0; i < count; i++) first[i] = second[i] + scale * first[i];
    },
    multiply(count) {
      for (let i = 0; i < count; i++) first[i] *= second[i];
    },
    hasNaN: (count) => Number(first.subarray(0, count).includes(NaN)),
    exp(count) {
      for (let i = 0; i < count; i++) first[i] = Math.exp(first[i]);
    },
    log(count) {
      for (let i = 0; i < count; i++) first[i] = Math.log(first[i]);
    },
    weights(count, top) {
      for (let i = 0; i < count; i++) first[i] = weightOf(first[i] - top);
    },
    reweigh(count, shift) {
      let top = -Infinity,
        sum = 0,
        squares = 0,
        dead = 0;
      for (let i = 0; i < count; i++) {
        const x = (first[i] = first[i] - shift + second[i]);
        if (x > top) top = x;
        if (x === -Infinity) dead++;
      }
      const reference = top === -Infinity ? 0 : top;
      for (let i = 0; i < count; i++) {
        const weight = weightOf(first[i] - reference);
        sum += weight;
        squares += weight * weight;
      }
      summary.set([top, sum, squares, dead]);
    },
    uniforms(count) {
      for (let i = 0; i < count; i++) first[i] = draws.uniform(i & 1);
    },
    normals(count) {
      for (let i = 0; i < count; i++) first[i] = draws.normal(i & 1);
    },
  };
}
