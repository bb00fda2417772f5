import { livePlaces } from '../moves/points';
import { RULES } from '../moves/tuning/rules';

/** How many particles are watched, and how many of them find each quantile. */
const MAX_WATCHED = 8192;
const MAX_SORTED = 255;
/** A tail holds few particles and always forgets more slowly, so this much is taken off its correlation. */
const TAIL_ALLOWANCE = 0.3;

/**
 * How far particles are from having mixed: the greatest correlation, over the features, between
 * being above a quantile then and now. Unlike a plain correlation it is indifferent to scale and to
 * heavy tails.
 */
export class Autocorrelation {
  /** The size of a correlation that chance alone would give. */
  readonly noise: number;
  private readonly watched: Int32Array;
  private readonly splits: {
    feature: number;
    cut: number;
    isTail: boolean;
    allowance: number;
    wasAbove: Uint8Array;
    share: number;
  }[] = [];

  constructor(features: readonly Float64Array[], logWeights: Float64Array, watchesTails: boolean) {
    this.watched = Int32Array.from(livePlaces(logWeights, MAX_WATCHED));
    this.noise = 1 / Math.sqrt(this.watched.length);
    const few = livePlaces(logWeights, MAX_SORTED);
    features.forEach((values, feature) => {
      const sorted = Float64Array.from(few, (i) => values[i]).sort();
      this.split(feature, values, cutAt(sorted, 0.5));
      if (!watchesTails) return;
      for (const share of RULES.tailQuantiles)
        this.split(feature, values, cutAt(sorted, share), TAIL_ALLOWANCE);
      // The last feature is the density that the next targets raise.
      if (feature < features.length - 1) return;
      const all = Float64Array.from(this.watched, (i) => values[i]).sort();
      for (const share of RULES.topQuantiles) this.split(feature, values, cutAt(all, share), 0);
    });
  }

  /** Whether the particles were all alike, so that there is nothing to measure. */
  get isConstant(): boolean {
    return this.splits.length === 0;
  }

  measure(features: readonly Float64Array[], countsTails = true): number {
    const { watched } = this;
    let greatest = 0;
    for (const { feature, cut, isTail, allowance, wasAbove, share } of this.splits) {
      if (isTail && !countsTails) continue;
      const values = features[feature];
      let above = 0,
        both = 0;
      for (let k = 0; k < watched.length; k++) {
        const isAbove = values[watched[k]] > cut ? 1 : 0;
        above += isAbove;
        both += isAbove & wasAbove[k];
      }
      const now = above / watched.length;
      const spread = Math.sqrt(share * (1 - share) * now * (1 - now));
      if (spread > 0)
        greatest = Math.max(greatest, (both / watched.length - share * now) / spread - allowance);
    }
    return greatest;
  }

  /** Only a tail has an allowance. */
  private split(feature: number, values: Float64Array, cut: number | undefined, allowance?: number): void {
    if (cut === undefined) return;
    const wasAbove = new Uint8Array(this.watched.length);
    let above = 0;
    for (let k = 0; k < wasAbove.length; k++) above += wasAbove[k] = values[this.watched[k]] > cut ? 1 : 0;
    this.splits.push({
      feature,
      cut,
      isTail: allowance !== undefined,
      allowance: allowance ?? 0,
      wasAbove,
      share: above / wasAbove.length,
    });
  }
}

/** A quantile with some value above it: where many tie at the top, it falls just below them. */
function cutAt(sorted: Float64Array, share: number): number | undefined {
  let at = Math.floor(share * sorted.length);
  while (at >= 0 && sorted[at] === sorted[sorted.length - 1]) at--;
  return sorted[at];
}
