import { describe, expect, it } from 'vitest';
import {
  createRng,
  every,
  multinomial,
  particleFilter,
  resample,
  smc,
  stratified,
  weightedSample,
} from '../../src';
import { afterResampling, lineageOf, NEW_GENEALOGY } from '../../src/engine/lineages/genealogy';
import { concentrationOf, lineageTotals, varianceOfShares } from '../../src/weights/errors/lineages';
import { expectCoverage } from '../importance/coverage';
import { flows, nileBatchModel } from '../support/nile';
import { expectMean, repeat } from '../support/statistics';

const always = resample({ scheme: multinomial, when: every(1) });
const codes = ({ warnings }) => warnings.map(({ code }) => code);

/** A two-state chain that stays put four times in five, and whose state 1 has three times the weight. */
const chain = {
  columns: ['x'],
  initial: (_logWeights, { x }, rng) => void x.forEach((_, i) => (x[i] = rng.integer(2))),
  extend(logWeights, { x }, _t, rng) {
    for (let i = 0; i < x.length; i++) {
      if (rng.uniform() < 0.2) x[i] = 1 - x[i];
      logWeights[i] = x[i] * Math.log(3);
    }
  },
};
function exactChain(steps) {
  let [a, b] = [0.5, 0.5];
  for (let t = 0; t < steps; t++) [a, b] = [0.8 * a + 0.2 * b, 3 * (0.2 * a + 0.8 * b)];
  return { logZ: Math.log(a + b), mean: b / (a + b) };
}

describe('standard errors from one run', () => {
  it('are s / √n for equal weights, in any units', () => {
    for (const unit of [1e-200, 1, 1e200]) {
      const { standardError } = weightedSample(repeat(10, (i) => i * unit)).estimate();
      expect(standardError / unit).toBeCloseTo(Math.sqrt(11 / 12), 12);
    }
  });

  it('estimate Z² without bias, as Lee and Whiteley prove, with four particles', () => {
    const { logZ: exact } = exactChain(3);
    const squares = repeat(3000, (seed) => {
      const { logZ, sample } = smc(chain, { particles: 4, steps: 3, control: always, seed });
      const shares = lineageTotals(sample.weights, sample.lineage);
      const { variance } = varianceOfShares(shares, sample.lineage.resamplings);
      return 1 / concentrationOf(shares) < 1 + 1e-9 ? 0 : Math.exp(2 * (logZ - exact) - variance);
    });
    expectMean(squares, 1, 0.05);
  });

  it.each([
    ['the whole genealogy', 8, undefined],
    ['a fixed lag', 30, 5],
  ])('cover the exact answers, from %s', (_name, steps, errorLag) => {
    const runs = repeat(400, (seed) =>
      smc(chain, { particles: 400, steps, control: always, errorLag, seed }),
    );
    const exact = exactChain(steps);
    // Before widening, which could hide a variance that is too small.
    const excesses = runs.map(({ logZ, sample: { weights, lineage } }) => {
      const { variance } = varianceOfShares(lineageTotals(weights, lineage), lineage.resamplings);
      return lineage.earlier.variance + variance - (logZ - exact.logZ) ** 2;
    });
    expectMean(excesses, 0, steps === 8 ? 0.0008 : 0.0027);
    expectCoverage(
      runs.map(({ logZEstimate }) => logZEstimate),
      exact.logZ,
      'log Z',
    );
    expectCoverage(
      runs.map(({ sample }) => sample.estimate('x')),
      exact.mean,
      'mean',
    );
  });

  it('keep a bounded number of generations under a lag, and remember a collapse', () => {
    const rng = createRng(1);
    const weights = new Float64Array(200).fill(1 / 200);
    let genealogy = NEW_GENEALOGY;
    const advance = (from, to) => {
      for (let t = from; t < to; t++)
        genealogy = afterResampling(genealogy, t, () => weights, multinomial(weights, 200, rng), 3);
    };
    advance(1, 50);
    expect([genealogy.generations.length, lineageOf(genealogy).resamplings]).toEqual([4, 3]);
    expect(lineageOf(genealogy).earlier).toBeDefined();
    genealogy = afterResampling(genealogy, 50, () => weights, new Int32Array(200), 3);
    advance(51, 70);
    expect(lineageOf(genealogy).earlier).toBeUndefined();
  });

  it('give a reason in place of a number that cannot be trusted', () => {
    const nile = (options) =>
      particleFilter(nileBatchModel, { particles: 200, seed: 1, ...options }).run(flows);
    for (const [estimate, code] of [
      [nile({ control: resample({ scheme: stratified }) }).logZEstimate, 'NO_SINGLE_RUN_ERROR'],
      [nile({ control: resample({ scheme: stratified }) }).sample.estimate('x'), 'NO_SINGLE_RUN_ERROR'],
      [nile({ control: always }).logZEstimate, 'TOO_FEW_ANCESTORS'],
      [nile({ control: always }).sample.estimate('x'), 'TOO_FEW_ANCESTORS'],
      [weightedSample([1, 2, 3]).estimate(), 'TOO_FEW_PARTICLES'],
      [weightedSample(repeat(100, (i) => i)).estimate((x) => x > 100), 'NO_VARIATION'],
    ]) {
      expect([estimate.standardError, codes(estimate)]).toEqual([undefined, [code]]);
    }
  });
});
