import type { Block } from '../../../engine/particles/block';
import { datumAsGiven } from '../../../filters/series';
import { pick } from '../../../moves/combinators';
import type { Rng } from '../../../random/rng';
import { failWithNoRegime, RegimeScores } from '../regime-scores';
import {
  type ChosenOperands,
  chosenOperands,
  type Choice,
  type RegimePlan,
  type RegimeSource,
} from '../regimes';
import type { MixtureShape } from '../shape';
import { advanceBlock } from '../step-formulas';
import {
  ageIndicators,
  mixtureBasics,
  type MixtureProgram,
  type Retrace,
  type Start,
  startBlock,
  unrepeatable,
} from './mixture-program';

/** With more regimes than this, their chances are worked out again rather than carried through the control. */
const MAX_CARRIED = 16;

/** How many columns a particle needs to carry the chances of its next regime. */
export function carriedChances({ count }: RegimeSource): number {
  return count !== undefined && count <= MAX_CARRIED ? count : 0;
}

/** Gives each particle of a block the indicator and the Kalman step of its choice. Its result is that of `advanceBlock`. */
export function choiceFollower(
  shape: MixtureShape,
): (block: Block, choices: RegimePlan['choices'], places: Int32Array) => boolean {
  // The blocks of a step share this.
  let last: { choices: RegimePlan['choices']; operands: ChosenOperands } | undefined;
  return (block, choices, places) => {
    if (last?.choices !== choices) last = { choices, operands: chosenOperands(choices) };
    const { system, target, labels } = last.operands;
    const indicators = block.columns[shape.indicatorsAt];
    for (let i = 0; i < block.size; i++) indicators[i] = labels[places[i]];
    return advanceBlock(shape, block, system, target, places);
  };
}

/**
 * The mixture Kalman filter for discrete indicators (Liu, Chen and Logvinenko, 2001, section 4.2). A
 * particle's weight does not depend on the indicator that it draws, so it is weighed first: copies that
 * the control makes then draw their indicators separately.
 */
export function discreteProgram(
  shape: MixtureShape,
  start: Start,
  source: RegimeSource,
): MixtureProgram<RegimePlan> {
  const regimes = new RegimeScores(shape);
  const { initialProbabilities } = source;
  const total = initialProbabilities.reduce((sum, probability) => sum + probability);
  let chosen = new Int32Array(0);
  const follow = choiceFollower(shape);

  /** Draws each particle's place among `count` choices. The uniform draws pass through `spare`. */
  function draw(block: Block, count: number, sums: Float64Array, spare: Float64Array, rng: Rng): Int32Array {
    const { size } = block;
    const places = chosen.length < size ? (chosen = new Int32Array(size)) : chosen;
    const totalsAt = (count - 1) * size;
    rng.fillUniform(spare);
    for (let i = 0; i < size; i++) {
      const total = sums[totalsAt + i];
      if (!(total > 0)) failWithNoRegime(block, i);
      const point = spare[i] * total;
      let place = 0;
      for (let at = i; at < totalsAt; at += size) place += +(point >= sums[at]);
      places[i] = place;
    }
    return places;
  }

  return {
    ...mixtureBasics<RegimePlan>(shape),
    remembers: source.count === undefined,
    initial(block, rng) {
      startBlock(shape, block, start, initialProbabilities.length);
      const indicators = rng.fillUniform(block.columns[shape.indicatorsAt]);
      for (let i = 0; i < block.size; i++) indicators[i] = pick(initialProbabilities, total, indicators[i]);
    },
    plan: ({ number, input, before }) =>
      source.plan(number, datumAsGiven(input), before.plan?.count ?? initialProbabilities.length),
    weighs: ({ isMissing }) => !isMissing,
    weigh(block, { choices }, _rng, logWeights) {
      regimes.computeSums(block, choices, logWeights);
      if (shape.chances === 0) regimes.remember(block, choices);
      const { size, columns } = block;
      for (let r = 0; r < shape.chances; r++)
        columns[shape.chancesAt + r].set(regimes.scores.subarray(r * size, (r + 1) * size));
    },
    keepsWeights: () => true,
    extend(block, { choices, count, isMissing }, rng, _logWeights, tally) {
      const { size, columns } = block;
      if (shape.chances > 0 && !isMissing) {
        const scores = regimes.reserve(shape.chances * size);
        for (let r = 0; r < shape.chances; r++) scores.set(columns[shape.chancesAt + r], r * size);
      } else if (!regimes.holdsSumsFor(block, choices)) regimes.computeSums(block, choices);
      const indicators = ageIndicators(shape, block, count);
      const places = draw(block, choices.length, regimes.scores, indicators, rng);
      if (shape.ticketAt >= 0) columns[shape.ticketAt].set(places.subarray(0, size));
      if (follow(block, choices, places)) tally[0]++;
    },
  };
}

const logWeightOf = ({ logWeight }: Choice, previous: number): number =>
  typeof logWeight === 'number' ? logWeight : logWeight[previous];

/** A ticket is the place of the particle's choice in the list. Its indicator would not do, as choices may share one. */
export const discreteRetrace: Retrace = ({ ticketAt, indicatorsAt }, { t, before, after, plan }, child) => {
  const { choices, isMissing } = plan as RegimePlan;
  const choice = choices[after.columns[ticketAt][child]];
  if (choice.indicator !== after.columns[indicatorsAt][child]) throw unrepeatable(t);
  return {
    choice,
    logPrior(ancestor) {
      const previous = before.columns[indicatorsAt][ancestor];
      const own = logWeightOf(choice, previous);
      if (!isMissing || own === -Infinity) return own;
      // With no observation, the weights are scaled to sum to 1.
      return -Math.log(choices.reduce((sum, other) => sum + Math.exp(logWeightOf(other, previous) - own), 0));
    },
  };
};
