import { vectorExp } from '../../../numeric/vector';
import type { Rng } from '../../../random/rng';

/** What is left of some children. The arrays are valid until the next thinning. */
interface Survivors {
  /** Their places among the children, in order. */
  readonly places: Int32Array;
  /** The log-weight that the light ones now have; -Infinity if every possible child was kept. */
  readonly logThreshold: number;
}

/** Children are counted in bands of one unit of log-weight, down from the heaviest. */
const BANDS = 512;
/** A log-weight this far below the threshold has a chance that is lost in rounding, even if there are 1e8 like it. */
const NEGLIGIBLE = 56;
/** One this far above the last place outweighs all the children below that place together. */
const CERTAIN = 24;

/**
 * The selection of Fearnhead and Clifford (2003). A child of weight w survives with chance min(1, w / c), and then
 * weighs max(w, c), where the threshold c makes the chances add up to the room. None is copied.
 */
export class Thinning {
  private readonly bands = new Int32Array(BANDS);
  private places = new Int32Array(0);
  private weights = new Float64Array(0);
  private contenders = new Float64Array(0);

  /** `top` is the greatest of the log-weights, and is finite. */
  select(logWeights: Float64Array, top: number, room: number, rng: Rng): Survivors {
    const { length } = logWeights;
    if (this.places.length < length) {
      const capacity = Math.ceil(1.5 * length);
      this.places = new Int32Array(capacity);
      this.weights = new Float64Array(capacity);
      this.contenders = new Float64Array(capacity);
    }
    const { places } = this;
    const possible = listPossible(logWeights, room + 1, places);
    if (possible <= room) return { places: places.subarray(0, possible), logThreshold: -Infinity };

    // On the scale of the heaviest child, those that compete for the last places could all underflow.
    const logUnit = this.logWeightAtRank(logWeights, top, room);
    const weights = this.weights.subarray(0, listRelative(logWeights, logUnit, places, this.weights));
    vectorExp(weights, weights);
    const { threshold, heavy } = findThreshold(weights, room, this.contenders);
    const count = keepEvenly(weights, threshold, room - heavy, rng.uniform(), places);
    return { places: places.subarray(0, count), logThreshold: logUnit + Math.log(threshold) };
  }

  /** The log-weight that is `rank`th from the top, or up to 1 less. */
  private logWeightAtRank(logWeights: Float64Array, top: number, rank: number): number {
    const bands = this.bands.fill(0);
    for (let k = 0; k < logWeights.length; k++) {
      const depth = top - logWeights[k];
      if (depth < BANDS) bands[depth | 0]++;
    }
    for (let band = 0, above = 0; band < BANDS; band++)
      if ((above += bands[band]) >= rank && Math.abs(top) < 2 ** 40) return top - band - 1;
    // The weights are too far apart for the bands, or so large that rounding blurs them.
    const sorted = this.contenders.subarray(0, logWeights.length);
    sorted.set(logWeights);
    return sorted.sort()[sorted.length - rank];
  }
}

/** Lists the children whose weight is not zero, up to `most` of them, and returns their number. */
function listPossible(logWeights: Float64Array, most: number, places: Int32Array): number {
  let count = 0;
  for (let k = 0; k < logWeights.length && count < most; k++)
    if (logWeights[k] > -Infinity) places[count++] = k;
  return count;
}

/** Lists the children that have a chance, with their log-weights less `logUnit`, and returns their number. */
function listRelative(
  logWeights: Float64Array,
  logUnit: number,
  places: Int32Array,
  out: Float64Array,
): number {
  let count = 0;
  for (let k = 0; k < logWeights.length; k++) {
    const relative = logWeights[k] - logUnit;
    if (!(relative > -NEGLIGIBLE)) continue;
    places[count] = k;
    out[count++] = relative < CERTAIN ? relative : CERTAIN;
  }
  return count;
}

/**
 * The threshold, and how many weights are above it. At least `room` weights are 1 or more, so the threshold is too.
 * Each round shares what is light among the places that are left, which can only lower it.
 */
function findThreshold(
  weights: Float64Array,
  room: number,
  contenders: Float64Array,
): { threshold: number; heavy: number } {
  let count = 0,
    surelyLight = 0,
    rest = 0;
  for (let k = 0; k < weights.length; k++) {
    const weight = weights[k];
    if (weight < 1) surelyLight += weight;
    else {
      contenders[count++] = weight;
      rest += weight;
    }
  }
  for (let heavy = 0; ;) {
    const threshold = Math.max(1, (surelyLight + rest) / (room - heavy));
    let left = 0;
    rest = 0;
    for (let k = 0; k < count; k++) {
      if (contenders[k] > threshold) continue;
      rest += contenders[k];
      contenders[left++] = contenders[k];
    }
    heavy += count - left;
    if (left === count || heavy >= room) return { threshold, heavy };
    count = left;
  }
}

/** Keeps the heavy, and `draws` of the light by systematic sampling. Moves their places to the front, and counts them. */
function keepEvenly(
  weights: Float64Array,
  threshold: number,
  draws: number,
  offset: number,
  places: Int32Array,
): number {
  let count = 0;
  let gap = offset * threshold;
  for (let k = 0; k < weights.length; k++) {
    if (weights[k] <= threshold) {
      gap -= weights[k];
      if (gap >= 0 || draws <= 0) continue;
      gap += threshold;
      draws--;
    }
    places[count++] = places[k];
  }
  return count;
}
