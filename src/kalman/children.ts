import { MAX_BLOCK_SIZE } from '../engine/block';
import type { Population } from '../engine/population';
import { checkRoom } from '../errors/room';
import { SmcError } from '../errors/smc-error';
import { logSumExp } from '../numeric/vector';
import { MAX_PARTICLES } from '../resampling/scheme';
import type { MixtureShape } from './mixture-shape';
import { failWithNoRegime, RegimeScores } from './regime-scores';
import type { RegimePlan } from './regimes';

/** A child's log-weight, and what thinning needs for it, with the slack that lets their number grow. */
const CHILD = { numbers: 6 };

/** Weighs every particle followed by every regime. */
export class Children {
  /** Entry r × size + i belongs to choice r after particle i, on the scale of the parents' log-weights. */
  logWeights = new Float64Array(0);
  /** The greatest of them. */
  top = -Infinity;
  private storage = new Float64Array(0);
  private readonly regimes: RegimeScores;

  constructor(private readonly shape: MixtureShape) {
    this.regimes = new RegimeScores(shape);
  }

  weigh(parents: Population, { choices, isMissing }: RegimePlan, t: number): void {
    const { regimes } = this;
    const logWeights = this.reserve(parents.size, choices.length, t);
    let top = -Infinity;
    for (let start = 0; start < parents.size; start += MAX_BLOCK_SIZE) {
      const block = parents.block(start, Math.min(MAX_BLOCK_SIZE, parents.size - start));
      let bases = block.logWeights;
      block.setTime(t);
      block.enter('mixtureKalmanFilter');
      if (isMissing) {
        // With no observation, each particle's children share its weight.
        const logTotals = new Float64Array(block.size);
        regimes.computeSums(block, choices, logTotals);
        if (logTotals.includes(-Infinity)) failWithNoRegime(block, logTotals.indexOf(-Infinity));
        bases = logTotals.map((logTotal, i) => block.logWeights[i] - logTotal);
      }
      regimes.computeLogs(block, choices);
      top = Math.max(top, addBases(regimes.scores, bases, logWeights, start, parents.size));
    }
    this.top = top;
    if (t === this.shape.indicatorLag + 1) this.mergeTwins(parents);
  }

  /**
   * Histories that differ only in the regime at time 0 are the same once that is forgotten, and would take up
   * several places for good. So the first of such parents takes the children of the others.
   */
  private mergeTwins({ columns, size }: Population): void {
    const { logWeights } = this;
    const { indicatorsAt, indicatorLag, ticketAt } = this.shape;
    const compared = columns.filter((_, c) => c < ticketAt && c !== indicatorsAt + indicatorLag);
    const compare = (a: number, b: number): number => {
      const differing = compared.find((column) => column[a] !== column[b]);
      return differing === undefined ? 0 : differing[a] - differing[b];
    };
    const order = Array.from({ length: size }, (_, i) => i).sort(compare);
    let first = order[0];
    for (const twin of order.slice(1)) {
      if (compare(first, twin) !== 0) first = twin;
      else
        for (let at = 0; at < logWeights.length; at += size) {
          const merged = (logWeights[at + first] = logSumExp([
            logWeights[at + first],
            logWeights[at + twin],
          ]));
          logWeights[at + twin] = -Infinity;
          this.top = Math.max(this.top, merged);
        }
    }
  }

  private reserve(parents: number, choices: number, t: number): Float64Array {
    const count = parents * choices;
    if (count > this.storage.length) {
      const advice = 'Use fewer particles or regimes, or leave out keepDistinct.';
      if (count > MAX_PARTICLES) {
        const problem = `keepDistinct weighs up to ${MAX_PARTICLES} children, but at step ${t} there are ${parents} particles with ${choices} regimes each.`;
        throw new SmcError('LIMIT_REACHED', `${problem} ${advice}`, { t });
      }
      checkRoom(count, CHILD, 'children of particles', advice);
      this.storage = new Float64Array(Math.min(MAX_PARTICLES, Math.ceil(1.5 * count)));
    }
    if (count !== this.logWeights.length) this.logWeights = this.storage.subarray(0, count);
    return this.logWeights;
  }
}

/** Writes a block's scores plus their parents' log-weights into rows of `stride`, and returns the greatest. */
function addBases(
  scores: Float64Array,
  bases: Float64Array,
  out: Float64Array,
  start: number,
  stride: number,
): number {
  const size = bases.length;
  let top = -Infinity;
  for (let from = 0, to = start; to < out.length; from += size, to += stride) {
    for (let i = 0; i < size; i++) {
      const logWeight = (out[to + i] = scores[from + i] + bases[i]);
      if (logWeight > top) top = logWeight;
    }
  }
  return top;
}
