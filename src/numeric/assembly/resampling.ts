// The steps that resampling schemes share. tiles/interface.ts says what each computes.
import { FIRST, SECOND, SUMMARY } from './memory';

export function sum(count: i32): f64 {
  const end = usize(8 * count);
  v128.store(end, f64x2.splat(0), FIRST);
  v128.store(end, f64x2.splat(0), FIRST + 16);
  let even = f64x2.splat(0),
    odd = even,
    least = even;
  for (let at: usize = 0; at < end; at += 32) {
    const a = v128.load(at, FIRST),
      b = v128.load(at, FIRST + 16);
    even = f64x2.add(even, a);
    odd = f64x2.add(odd, b);
    least = f64x2.pmin(least, f64x2.pmin(a, b));
  }
  if (v128.any_true(f64x2.lt(least, f64x2.splat(0)))) return NaN;
  even = f64x2.add(even, odd);
  return f64x2.extract_lane(even, 0) + f64x2.extract_lane(even, 1);
}

export function accumulate(count: i32, before: f64): f64 {
  const end = usize(8 * count);
  store<f64>(end, 0, FIRST);
  let total = before;
  for (let at: usize = 0; at < end; at += 16) {
    store<f64>(at, (total += load<f64>(at, FIRST)), FIRST);
    store<f64>(at, (total += load<f64>(at, FIRST + 8)), FIRST + 8);
  }
  return total;
}

export function countEvenPoints(count: i32, scale: f64, offset: f64): void {
  const scales = f64x2.splat(scale),
    offsets = f64x2.splat(offset);
  for (let at: usize = 0, end = usize(8 * count); at < end; at += 16) {
    v128.store(at, f64x2.ceil(f64x2.sub(f64x2.mul(v128.load(at, FIRST), scales), offsets)), FIRST);
  }
}

export function countStratifiedPoints(count: i32, scale: f64): void {
  let stratum = v128.load64_zero(SUMMARY);
  let offset = v128.load64_zero(SUMMARY, 8);
  const scales = f64x2.splat(scale);
  // One lane of a vector, because scalar code would choose the offset with a branch.
  for (let at: usize = 0, end = usize(8 * count); at < end; at += 8) {
    const position = f64x2.mul(v128.load64_zero(at, FIRST), scales);
    const whole = f64x2.floor(position);
    offset = v128.bitselect(offset, v128.load64_zero(at, SECOND), f64x2.eq(whole, stratum));
    stratum = whole;
    v128.store64_lane(
      at,
      f64x2.add(whole, f64x2.ceil(f64x2.sub(f64x2.sub(position, whole), offset))),
      0,
      FIRST,
    );
  }
  v128.store64_lane(SUMMARY, stratum, 0);
  v128.store64_lane(SUMMARY, offset, 0, 8);
}

export function splitWholeParts(count: i32, scale: f64, slack: f64): f64 {
  const end = usize(8 * count);
  store<f64>(end, 0, FIRST);
  const scales = f64x2.splat(scale),
    slacks = f64x2.splat(slack);
  let total = f64x2.splat(0);
  for (let at: usize = 0; at < end; at += 16) {
    const expected = f64x2.mul(v128.load(at, FIRST), scales);
    const whole = f64x2.floor(f64x2.mul(expected, slacks));
    v128.store(at, whole, SECOND);
    v128.store(at, f64x2.abs(f64x2.sub(expected, whole)), FIRST);
    total = f64x2.add(total, whole);
  }
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}

/** Writes eight copies whatever the count, to be overwritten by the next index: a loop per copy would mispredict. */
export function expand(count: i32, firstIndex: i32, from: i32, most: i32): i32 {
  const one = i32x4.splat(1);
  let index = i32x4.splat(firstIndex);
  let written = 0;
  // Adding 2^52 leaves a whole number in the low bits.
  const shift = 4503599627370496.0 * 1.5 - f64(from);
  for (let at: usize = 0, last = usize(8 * count); at < last; at += 8) {
    const end = i32(reinterpret<i64>(load<f64>(at, FIRST) + shift));
    v128.store(written << 2, index, SECOND);
    v128.store(written << 2, index, SECOND + 16);
    if (u32(end - written) <= 8 && end < most) {
      written = end;
    } else if (end > written) {
      const stop = min(end, most);
      for (let k = written + 8; k < stop; k += 4) v128.store(k << 2, index, SECOND);
      written = stop;
      if (stop === most) break;
    }
    index = i32x4.add(index, one);
  }
  return written;
}
