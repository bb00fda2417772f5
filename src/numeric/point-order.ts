/** A curve with at most this many bits is worked out whole, once, and then looked up. */
const TABLED_BITS = 18;
/** By dimension and bits. All that can be made come to under 8 MB. */
const tables = /* @__PURE__ */ new Map<string, Float32Array>();

function tableOf(dimension: number, bits: number): Float32Array {
  const key = `${dimension} ${bits}`;
  let table = tables.get(key);
  if (table === undefined) {
    const positions = new Float64Array(1 << (dimension * bits));
    const axes = Array.from({ length: dimension }, (_, axis) =>
      new Int32Array(positions.length).map((_, cell) => (cell >> (axis * bits)) & ((1 << bits) - 1)),
    );
    workOut(axes, bits, positions);
    tables.set(key, (table = Float32Array.from(positions)));
  }
  return table;
}

/**
 * Writes how far along a Hilbert curve each cell lies (Skilling, 2004). `axes` has an array of whole coordinates for each
 * dimension, of `bits` bits, and is used up. The bits of all dimensions together must be at most 52.
 */
export function hilbertPositions(axes: readonly Int32Array[], bits: number, out: Float64Array): void {
  if (axes.length * bits > TABLED_BITS) return workOut(axes, bits, out);
  const [cells, table] = [axes[0], tableOf(axes.length, bits)];
  for (let axis = 1; axis < axes.length; axis++) {
    const own = axes[axis];
    for (let i = 0; i < out.length; i++) cells[i] |= own[i] << (axis * bits);
  }
  for (let i = 0; i < out.length; i++) out[i] = table[cells[i]];
}

function workOut(axes: readonly Int32Array[], bits: number, out: Float64Array): void {
  const first = axes[0];
  const count = out.length;
  // From the coarsest level down, each sub-cube is turned into the curve's standard pose.
  for (let level = bits - 1; level > 0; level--) {
    const finer = (1 << level) - 1;
    for (const axis of axes) {
      for (let i = 0; i < count; i++) {
        const isUpper = -((axis[i] >> level) & 1);
        const exchanged = (first[i] ^ axis[i]) & finer & ~isUpper;
        axis[i] ^= exchanged;
        first[i] ^= exchanged | (finer & isUpper);
      }
    }
  }
  // The interleaved bits are now the position's Gray code, so each of its bits is the parity of all before.
  const parities = new Int32Array(count);
  out.fill(0);
  for (let level = bits - 1; level >= 0; level--)
    for (const axis of axes)
      for (let i = 0; i < count; i++) out[i] = 2 * out[i] + (parities[i] ^= (axis[i] >> level) & 1);
}

/** Keys that are this few, and next to each other in order, are left as they come. */
const FEW = 12;
/** With more keys, there is one bucket for every four, so that the counts stay in the processor's cache. */
const MANY = 4096;
/** Each level spreads a crowd over its own range, so only keys of wildly different sizes need many. */
const MAX_LEVELS = 12;

/**
 * Sorts in linear time, by dealing keys into about as many equal buckets, and crowded buckets likewise. It stops
 * a little short of exact order, which would cost as much again and gain quasi-Monte Carlo nothing.
 */
export class NearOrder {
  private order = new Int32Array(0);
  private buckets = new Int32Array(0);
  private ends = new Int32Array(0);

  /** The places of the keys, from the least up, valid until the next call. With a key that is not finite, the order is arbitrary. */
  of(keys: Float64Array): Int32Array {
    if (this.order.length !== keys.length)
      [this.order, this.buckets, this.ends] = [0, 0, 1].map((more) => new Int32Array(keys.length + more));
    let crowds = this.deal(keys, 0, undefined);
    for (let level = 1; level < MAX_LEVELS; level++) {
      crowds = crowds.flatMap(([start, end]) => {
        const places = this.order.slice(start, end);
        const own = new Float64Array(places.length);
        for (let k = 0; k < own.length; k++) own[k] = keys[places[k]];
        return this.deal(own, start, places);
      });
    }
    return this.order;
  }

  /** Orders `places`, which have these keys, from `start` on. Returns where each crowded bucket starts and ends. */
  private deal(keys: Float64Array, start: number, places: Int32Array | undefined): [number, number][] {
    const { order, buckets } = this;
    const count = keys.length;
    const share = count > MANY ? 4 : 1;
    const ends = this.ends.subarray(0, Math.ceil(count / share) + 1).fill(0);
    const isSpread = countKeys(keys, count > MANY ? 16 : 1, buckets, ends);
    const crowds: [number, number][] = [];
    for (let b = 1, end = (ends[0] = start); b < ends.length; b++) {
      const size = ends[b];
      const holdsTail = share > 1 && (b === 1 || b === ends.length - 1);
      if (size > (holdsTail ? 1 : FEW * share) && isSpread) crowds.push([end, end + size]);
      ends[b] = end += size;
    }
    if (places) for (let i = 0; i < count; i++) order[ends[buckets[i]]++] = places[i];
    else for (let i = 0; i < count; i++) order[ends[buckets[i]]++] = i;
    return crowds;
  }
}

/**
 * Writes each key's bucket, and counts the keys of bucket b in `sizes[b + 1]`. The buckets span every `stride`th key, and those
 * at the ends take the keys beyond. Returns whether there was any span.
 */
function countKeys(keys: Float64Array, stride: number, buckets: Int32Array, sizes: Int32Array): boolean {
  const count = keys.length;
  let least = keys[0],
    greatest = least;
  for (let i = stride; i < count; i += stride) {
    const key = keys[i];
    if (key < least) least = key;
    if (key > greatest) greatest = key;
  }
  const last = sizes.length - 2;
  const density = (last + 0.5) / (greatest - least);
  // Keys whose range overflows, or is too small to divide by, all go to bucket 0.
  const scale = density < Infinity ? density : 0;
  for (let i = 0; i < count; i++) {
    const place = (keys[i] - least) * scale;
    const bucket = place > 0 ? (place < last ? place | 0 : last) : 0;
    buckets[i] = bucket;
    sizes[bucket + 1]++;
  }
  return scale > 0;
}
