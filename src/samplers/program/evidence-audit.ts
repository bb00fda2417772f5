// How far log Z may be off, judged within one run.
//
// Noise: each reweighing moves weight between lineages of particles, and the error of log Z is nearly the sum of what
// they gain. Lineages are nearly independent, so its variance is the sum of their squared gains (after Chan and Lai,
// 2013). Where moves mix badly, the same lineages gain at every step.
//
// Bias: moves keep their target, so they should not raise the particles' mean density. If they do, the particles lag
// behind the targets, and log Z comes out too low. Moves that hardly move hide that, so they are a fault in themselves.
import { withBias } from '../../engine/lineages/genealogy';
import { doubtsEvidence, withVerdict } from '../../diagnostics/notes';
import type { Step } from '../../engine/step';
import { warning } from '../../diagnostics/warning';
import { livePlaces } from '../../moves/tuning/points';
import { addByFounder, concentrationOf, varianceOfGains } from '../../weights/errors/lineages';
import { weightedMean } from '../../weights/moments';
import { normalize } from '../../weights/sample';
import { summarizeWeights } from '../../weights/weight-summary';

/** The running totals from which the error of log Z is judged. Each step makes a new one. */
export interface Audit {
  /** The lineage of each particle, and the weight that each lineage has gained. */
  readonly lineages: Int32Array;
  readonly gains: Float64Array;
  /** The variance of log Z from earlier lineages, and that with the present ones added. */
  readonly earlierVariance: number;
  readonly variance: number;
  /** What it would be if the particles were independent at every step. */
  readonly ideal: number;
  /** How far the moves have raised the mean density, which shows how far the particles lagged. In units of log Z. */
  readonly lag: number;
  /** How far the targets have travelled, in standard deviations, beyond what the moves could follow. */
  readonly unmixedLength: number;
  /** The greatest chi-square divergence of a target from the one before. */
  readonly longestStep: number;
}

/** Once the weight lies with fewer lineages than this, they say too little, and new ones are started. */
const FEWEST_LINEAGES = 8;
/** The lowest densities can be astronomically low, and count for nothing in the next target. */
const IGNORED_SHARE = 0.1;
/** These three were set on the posteriors of `bench/models/posteriors.mjs`. */
const LAG_FACTOR = 2;
const MIXED_LENGTH = 3;
const DOUBTFUL = 0.75;
/** Steps with a greater chi-square divergence than this are worth splitting. */
const LONG_STEP = 2;

export const MORE_PARTICLES = 'at least four times the particles';
const ZERO_TOTALS = { variance: 0, ideal: 0, lag: 0, unmixedLength: 0, longestStep: 0 };

const weightsOf = (logWeights: Float64Array): Float64Array =>
  normalize(logWeights, summarizeWeights(logWeights));

/** The densities, raised to a floor, as standard scores; with the mean and the deviation that made them so. */
function standardize(
  floor: number,
  densities: Float64Array,
  weights: Float64Array,
): { scores: Float64Array; mean: number; sd: number } {
  const scores = densities.map((density, i) => (weights[i] > 0 ? Math.max(density - floor, 0) : 0));
  const mean = weightedMean(scores, weights);
  let variance = 0;
  for (let i = 0; i < scores.length; i++) variance += weights[i] * (scores[i] -= mean) ** 2;
  const sd = Math.sqrt(variance);
  for (let i = 0; i < scores.length; i++) scores[i] /= sd;
  return { scores, mean, sd };
}

/** Updates the audit through one step, starting with its weights and its control. */
export class Auditor {
  private totals: Audit;
  /** The chi-square divergence of this step's target from the last. */
  private distance = 0;

  /** In a waste-free run, the states of one chain are one lineage. */
  constructor(
    private readonly step: Step<{ readonly audit?: Audit | undefined }>,
    private readonly chains: number | undefined,
  ) {
    const { before, weighed, parents } = step;
    this.totals = before.plan?.audit ?? this.withNewLineages(before.population.size, ZERO_TOTALS);
    if (weighed) this.reweigh(before.population.logWeights, weighed);
    if (parents === undefined) return;
    // Particles that a control grew afresh have no lineage, so then all start new ones.
    const { lineages } = this.totals;
    this.totals = parents.includes(-1)
      ? this.withNewLineages(parents.length, this.totals)
      : { ...this.totals, lineages: parents.map((parent) => lineages[parent]) };
  }

  /** Adds a change in the log-weights of the same particles. */
  reweigh(oldLogWeights: Float64Array, newLogWeights: Float64Array): void {
    if (!newLogWeights.some(Number.isFinite)) return;
    const [before, after] = [weightsOf(oldLogWeights), weightsOf(newLogWeights)];
    const { lineages, earlierVariance } = this.totals;
    const gains = this.totals.gains.slice();
    let [ideal, distance] = [this.totals.ideal, 0];
    for (let i = 0; i < lineages.length; i++) {
      const gain = after[i] - before[i];
      gains[lineages[i]] += gain;
      ideal += gain * gain;
      if (before[i] > 0) distance += (gain * gain) / before[i];
    }
    this.distance = distance;
    const concentration = concentrationOf(addByFounder(after, lineages, new Float64Array(gains.length)));
    const variance = earlierVariance + varianceOfGains(gains, concentration).variance;
    this.totals = {
      ...this.totals,
      gains,
      variance,
      ideal,
      longestStep: Math.max(this.totals.longestStep, distance),
    };
    if (concentration * FEWEST_LINEAGES > 1) this.totals = this.withNewLineages(lineages.length, this.totals);
  }

  /** Looks at the densities before the moves, and returns what to call with those after them. */
  watch(
    densities: Float64Array,
    logWeights: Float64Array,
  ): (densities: Float64Array, logWeights: Float64Array) => void {
    const sorted = Float64Array.from(livePlaces(logWeights, 255), (i) => densities[i]).sort();
    const floor = sorted[Math.floor(IGNORED_SHARE * sorted.length)];
    const before = standardize(floor, densities, weightsOf(logWeights));
    return (movedDensities, movedLogWeights) => {
      const weights = weightsOf(movedLogWeights);
      const after = standardize(floor, movedDensities, weights);
      // One standard deviation of the densities is worth one of the step's log-weights.
      const length = Math.sqrt(Math.log1p(this.distance));
      const lag = (length * (after.mean - before.mean)) / Math.sqrt(before.sd * after.sd);
      const correlation = weightedMean(
        after.scores.map((score, i) => score * before.scores[i]),
        weights,
      );
      const decorrelation = -Math.log(Math.max(correlation, 1 / Math.E));
      const { totals } = this;
      if (Number.isFinite(lag + decorrelation))
        this.totals = {
          ...totals,
          lag: totals.lag + lag,
          unmixedLength: totals.unmixedLength + length - MIXED_LENGTH * decorrelation,
        };
    };
  }

  /** Warns if log Z is doubtful. `remedies` are the changes that would make the moves mix better. */
  close(remedies: readonly string[]): Audit {
    const { step, totals } = this;
    const { variance, ideal, lag } = totals;
    // Chance alone gives some lag, in proportion to the ideal error.
    const bias = LAG_FACTOR * Math.max(0, lag - Math.sqrt(ideal) / 2);
    // The worse the mixing, the more of the variance lies between lineages that have died out.
    const doubt = Math.hypot(
      Math.sqrt(variance) * Math.max(1, variance / ideal || 1) ** 0.25,
      bias,
      Number(totals.unmixedLength > 1),
    );
    const isStepLong = totals.longestStep > LONG_STEP;
    const mayMixBetter = remedies.length > 0 && doubt * doubt > 3 * ideal;
    const isPoorlyMixed = mayMixBetter && !isStepLong;
    const cause = isPoorlyMixed
      ? 'the moves did not keep up with the targets'
      : 'the weights were too uneven for so few particles';
    const advice = [
      ...(isStepLong ? ['smaller steps between the targets'] : []),
      ...(mayMixBetter ? remedies : [MORE_PARTICLES]),
    ];
    const message = `By step ${step.number}, logZ may be off by ${doubt.toPrecision(2)} or much more, because ${cause}. Use ${advice.join(', and ')}.`;
    const verdict = warning(isPoorlyMixed ? 'POOR_MIXING' : 'NOISY_EVIDENCE', message);
    step.notes = withVerdict(step.notes, step.number, doubt > DOUBTFUL ? verdict : undefined);
    const isDoubted = step.notes.some((note) => doubtsEvidence(note.warning));
    step.genealogy = withBias(step.genealogy, isDoubted ? Infinity : bias);
    return totals;
  }

  private withNewLineages(
    size: number,
    { variance, ideal, lag, unmixedLength, longestStep }: typeof ZERO_TOTALS,
  ): Audit {
    const count = this.chains ?? size;
    return {
      lineages: new Int32Array(size).map((_, i) => i % count),
      gains: new Float64Array(count),
      earlierVariance: variance,
      variance,
      ideal,
      lag,
      unmixedLength,
      longestStep,
    };
  }
}
