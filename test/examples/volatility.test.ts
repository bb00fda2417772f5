import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { scatter } from '../../examples/support/scatter';
import { compileVolatility, DAX_PARAMETERS } from '../../examples/models/volatility';
import { gridFilter } from '../../examples/models/volatility-grid';
import { twistedVolatilityModel } from '../../examples/models/volatility-twisted';
import { bundledFile, readColumn } from '../../examples/support';
import { createRng, normalLogPdf, particleFilter, smc } from '../../src';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const dax = readColumn(bundledFile('dax.csv'), { column: 'return' }).values;
const opening = dax.slice(0, 100);
const model = compileVolatility()(DAX_PARAMETERS);
const exactLogZ = (returns) => gridFilter(DAX_PARAMETERS, returns).logZ.at(-1);
const twistedLogZs = (returns, particles, runs) => {
  const twisted = twistedVolatilityModel(DAX_PARAMETERS, returns);
  return repeat(runs, (seed) => smc(twisted, { particles, seed, steps: returns.length }).logZ);
};

describe('the grid filter', () => {
  // From a separate grid filter, on which 500 and 1,500 points agree to every digit shown.
  it('matches the references', () => {
    const { logZ, mean } = gridFilter(DAX_PARAMETERS, dax);
    expect(logZ.at(-1)).toBeCloseTo(-2510.696494, 5);
    expect(mean.at(-1)).toBeCloseTo(0.911851, 5);
    const simulated = readFileSync('bench/baselines/volatility-returns.txt', 'utf8').trim().split('\n');
    const other = gridFilter({ mu: -1.02, rho: 0.9702, sigma: 0.178 }, simulated.map(Number));
    expect(other.logZ.at(-1)).toBeCloseTo(-158.83797, 4);
  });

  it('grows to reach far returns, and gives nothing when it cannot', () => {
    const far = [300, -200, 250];
    expectUnbiasedZ(twistedLogZs(far, 50, 50), exactLogZ(far), 0.006);
    expect(gridFilter(DAX_PARAMETERS, [1e30])).toBeUndefined();
    expect(gridFilter({ ...DAX_PARAMETERS, rho: 0.999999 }, [1])).toBeUndefined();
  });
});

describe('the volatility model', () => {
  it('matches the grid before the crash, with a gap', () => {
    const returns = dax.slice(0, 30).map((y, i) => (i >= 10 && i < 15 ? null : y));
    const runs = repeat(40, (seed) => particleFilter(model, { particles: 1000, seed }).run(returns));
    const logZs = runs.map(({ logZ }) => logZ);
    const means = runs.map(({ sample }) => sample.mean());
    expectUnbiasedZ(logZs, exactLogZ(returns), 0.02);
    expectMean(means, gridFilter(DAX_PARAMETERS, returns).mean.at(-1), 0.005);
  });

  it('gives the density of its transition', () => {
    expect(model.logTransition(0.3, 0.76)).toBeCloseTo(normalLogPdf(0.3, 0.72, 0.21), 12);
  });

  it('takes a return of zero at any log-variance', () => {
    expect(model.logLikelihood(0, -800)).toBeCloseTo(400 + normalLogPdf(0, 0, 1), 10);
  });

  it('warns of the collapse on day 35', () => {
    const { warnings } = particleFilter(model, { particles: 5000, seed: 1 }).run(opening);
    expect(warnings).toMatchObject([{ code: 'WEIGHT_COLLAPSE', steps: expect.arrayContaining([35]) }]);
  });
});

describe('the twisted model', () => {
  it('is unbiased with three particles, through the crash and a gap', () => {
    const returns = dax.slice(28, 40).map((y, i) => (i === 3 ? null : y));
    expectUnbiasedZ(twistedLogZs(returns, 3, 2000), exactLogZ(returns), 0.005);
  });

  it('matches the whole series', () => expectUnbiasedZ(twistedLogZs(dax, 100, 20), -2510.696494, 0.08));

  it('scatters less than a tenth as much as the bootstrap filter', () => {
    const plain = repeat(30, (seed) => particleFilter(model, { particles: 500, seed }).run(opening).logZ);
    expect(scatter(twistedLogZs(opening, 500, 30)).value).toBeLessThan(scatter(plain).value / 10);
  });

  it('is finite on any returns', () => {
    const anyReturn = fc.option(fc.double({ min: -1e6, max: 1e6, noNaN: true }));
    const isFinite = (returns) => Number.isFinite(twistedLogZs(returns, 5, 1)[0]);
    fc.assert(fc.property(fc.array(anyReturn, { maxLength: 12 }), isFinite), { seed: 1 });
  });
});

it('scatter gives the standard error of a normal sample’s sd', () => {
  const { value, standardError } = scatter([...createRng(1).fillNormal(new Float64Array(5000), 3, 2)]);
  expect(Math.abs(value - 2)).toBeLessThan(4 * standardError);
  expect(standardError).toBeCloseTo(2 / Math.sqrt(2 * 5000), 2);
});
