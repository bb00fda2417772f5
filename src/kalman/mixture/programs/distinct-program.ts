import { collapseThreshold } from '../../../diagnostics/notes';
import type { Genealogy } from '../../../engine/lineages/genealogy';
import { MAX_BLOCK_SIZE } from '../../../engine/particles/block';
import type { Population } from '../../../engine/particles/population';
import type { Step } from '../../../engine/step';
import { checkRoom } from '../../../errors/room';
import { SmcError } from '../../../errors/smc-error';
import { datumAsGiven } from '../../../filters/series';
import { logSumExp, expBelow } from '../../../numeric/vector';
import { MAX_PARTICLES } from '../../../resampling/scheme';
import { failWithNoRegime, RegimeScores } from '../regime-scores';
import type { RegimePlan, RegimeSource } from '../regimes';
import type { MixtureShape } from '../shape';
import { choiceFollower } from './discrete-program';
import { ageIndicators, mixtureBasics, type MixtureProgram, type Start, startBlock } from './mixture-program';
import { Thinning } from './thinning';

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

const THINNED: Genealogy = {
  reason: 'keepDistinct had no room for every history, and thinned them',
  advice: 'Use replicate.',
};

/**
 * The effective number of random draws that an estimate rests on, given each particle's share of it. A history
 * that was sure to be kept adds no noise, however heavy it is, so an exact answer rests on infinitely many.
 */
export function effectiveDraws(shares: Float64Array, survivals?: Float64Array): number {
  let total = 0,
    variance = 0;
  for (let i = 0; i < shares.length; i++) {
    total += shares[i];
    variance += shares[i] * shares[i] * (survivals ? 1 - survivals[i] : 1);
  }
  return (total * total) / variance;
}

/**
 * The mixture Kalman filter of Fearnhead and Clifford (2003), whose particles are distinct histories. Which children
 * survive is a choice about the whole population, so `drive` makes it, and leaves each one's regime in its ticket.
 */
export function distinctProgram(
  shape: MixtureShape,
  start: Start,
  source: RegimeSource,
  particles: number,
): MixtureProgram<RegimePlan> {
  const basics = mixtureBasics<RegimePlan>(shape);
  const { initialProbabilities } = source;
  const total = initialProbabilities.reduce((sum, probability) => sum + probability);
  const possibleAtStart = [...initialProbabilities.keys()].filter((r) => initialProbabilities[r] > 0);
  const [children, thinning, follow] = [new Children(shape), new Thinning(), choiceFollower(shape)];
  let chosen = new Int32Array(0);
  let shares = new Float64Array(0);

  /** Replaces the particles by copies of the surviving children's parents, with the children's weights. */
  function select(step: Step<RegimePlan>): void {
    const { population: parents, workspace } = step;
    children.weigh(parents, step.plan, step.number);
    const { logWeights, top } = children;
    if (top === -Infinity) {
      step.population = workspace.select(parents, Int32Array.of(0)).setWeights(0, Float64Array.of(top));
      return;
    }
    const { places, logThreshold } = thinning.select(logWeights, top, particles, step.rng);
    const ancestors = (step.parents = workspace.indexBuffer(places.length));
    for (let k = 0; k < places.length; k++) ancestors[k] = places[k] % parents.size;
    const survivors = (step.population = workspace.select(parents, ancestors));

    const tickets = survivors.columns[shape.ticketAt];
    const own = survivors.logWeights;
    const chances = workspace.weightBuffer(places.length);
    for (let k = 0; k < places.length; k++) {
      const logWeight = logWeights[places[k]];
      tickets[k] = (places[k] - ancestors[k]) / parents.size;
      own[k] = Math.max(logWeight, logThreshold) - top;
      chances[k] = Math.min(0, logWeight - logThreshold);
    }
    survivors.setWeights(parents.logOffset + top, own);
    noteSurvivals(survivors.columns[shape.survivalAt], expBelow(chances, 0, chances));
    if (logThreshold > -Infinity) Object.assign(step, { genealogy: THINNED, resampled: true });
    warnOfCollapse(step, parents, ancestors);
  }

  function warnOfCollapse(step: Step<RegimePlan>, parents: Population, ancestors: Int32Array): void {
    const { logWeights, summary, size } = step.population;
    const weights = expBelow(logWeights, summary.top, step.workspace.weightBuffer(size));
    shares = shares.length === parents.size ? shares.fill(0) : new Float64Array(parents.size);
    for (let k = 0; k < size; k++) shares[ancestors[k]] += weights[k];
    const draws = effectiveDraws(shares, parents.columns[shape.survivalAt]);
    if (!(draws < collapseThreshold(particles))) return;
    const message =
      `At step ${step.number} the weight fell on about ${draws.toFixed(1)} histories that keepDistinct had kept ` +
      'only by chance, so it probably dropped others as good. Estimates at that step are unreliable, and so is logZ. ' +
      'Try more particles, or a regime that allows for such observations.';
    step.warn('WEIGHT_COLLAPSE', message, -draws);
  }

  return {
    ...basics,
    variant: 'distinct histories',
    exactStart: possibleAtStart.length,
    remembers: source.count === undefined,
    initial(block, _rng, logWeights) {
      startBlock(shape, block, start, initialProbabilities.length);
      block.columns[shape.survivalAt].fill(1);
      for (let i = 0; i < block.size; i++) {
        const regime = (block.columns[shape.indicatorsAt][i] = possibleAtStart[block.start + i]);
        logWeights[i] = Math.log((particles * initialProbabilities[regime]) / total);
      }
    },
    plan: ({ number, input, before }) =>
      source.plan(number, datumAsGiven(input), before.plan?.count ?? initialProbabilities.length),
    drive(step) {
      select(step);
      return basics.drive(step);
    },
    keepsWeights: () => true,
    extend(block, { choices, count }, _rng, _logWeights, tally) {
      if (chosen.length < block.size) chosen = new Int32Array(2 * block.size);
      chosen.set(block.columns[shape.ticketAt]);
      ageIndicators(shape, block, count);
      if (follow(block, choices, chosen)) tally[0]++;
    },
  };
}

/**
 * Multiplies each history's chance of having survived by this step's. Luck that all of them share no longer
 * tells them apart, so the old chances are first scaled to make the greatest 1.
 */
function noteSurvivals(survivals: Float64Array, chances: Float64Array): void {
  let greatest = Number.MIN_VALUE;
  for (let k = 0; k < survivals.length; k++) if (survivals[k] > greatest) greatest = survivals[k];
  for (let k = 0; k < survivals.length; k++) survivals[k] = (survivals[k] / greatest) * chances[k];
}
