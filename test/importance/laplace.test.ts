import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  beta,
  dirichlet,
  gamma,
  importanceSampler,
  independent,
  laplaceApproximation,
  multivariateNormal,
} from '../../src';
import { expectError } from '../support/errors';
import { expectWithinError } from '../support/statistics';

const logGammaFactor = (x) => 3 * x - Math.exp(x);

describe('laplaceApproximation', () => {
  it('is exact for a normal target, whatever its units and correlation', () => {
    const power = fc.integer({ min: -8, max: 8 });
    fc.assert(
      fc.property(
        power,
        power,
        fc.integer({ min: -999, max: 999 }),
        fc.integer({ min: -1000, max: 1000 }),
        (p, q, rho, offset) => {
          const [a, b] = [10 ** p, 10 ** q];
          const covariance = [
            [a * a, (a * b * rho) / 1000],
            [(a * b * rho) / 1000, b * b],
          ];
          const target = multivariateNormal({ mean: [30 * a, -7 * b], covariance });
          const fit = laplaceApproximation({ logTarget: (x) => offset + target.logPdf(x), start: [0, 0] });
          expect(fit.mode[0] / a).toBeCloseTo(30, 4);
          expect(fit.covariance[0][1] / a / b).toBeCloseTo(rho / 1000, 4);
          expect(fit.logZ).toBeCloseTo(offset, 4);
        },
      ),
      { seed: 1, numRuns: 60 },
    );
  });

  it.each([-200, 0, 30])("gives Stirling's formula from the start %s", (start) => {
    const { mode, covariance, logZ } = laplaceApproximation({ logTarget: logGammaFactor, start });
    expect(mode).toBeCloseTo(Math.log(3), 4);
    expect(covariance[0][0]).toBeCloseTo(1 / 3, 4);
    expect(logZ).toBeCloseTo(3 * Math.log(3) - 3 + 0.5 * Math.log((2 * Math.PI) / 3), 4);
  });

  it('follows a curved valley, leaves a saddle, and keeps off a wall', () => {
    const banana = ({ x, y }) => -100 * (y - x * x) ** 2 - (1 - x) ** 2;
    expect(laplaceApproximation({ logTarget: banana, start: { x: -1.2, y: 1 } }).mode.y).toBeCloseTo(1, 2);
    expect(
      Math.abs(laplaceApproximation({ logTarget: (x) => -((x * x - 4) ** 2), start: 0 }).mode),
    ).toBeCloseTo(2, 4);
    expect(
      laplaceApproximation({ logTarget: gamma({ shape: 3, rate: 1 }).logPdf, start: 50 }).mode,
    ).toBeCloseTo(2, 4);
  });

  it('takes a given mode and Hessian as they are', () => {
    const given = { logTarget: logGammaFactor, mode: Math.log(3) };
    expect(laplaceApproximation({ ...given, hessian: -4 }).covariance).toEqual([[0.25]]);
    expect(laplaceApproximation({ ...given, hessian: (x) => -Math.exp(x) }).covariance[0][0]).toBeCloseTo(
      1 / 3,
      12,
    );
    expect(laplaceApproximation(given).mode).toBe(given.mode);
  });

  it('makes a proper proposal on a bounded support', () => {
    const target = independent({
      rate: gamma({ shape: 2, rate: 3 }),
      p: beta({ alpha: 2, beta: 5 }),
      w: dirichlet({ concentration: [2, 3, 4] }),
    });
    const start = { rate: 1, p: 0.5, w: [0.2, 0.3, 0.5] };
    const { proposal } = laplaceApproximation({
      logTarget: target.logPdf,
      start,
      support: target.support,
      df: 5,
    });
    const result = importanceSampler({ logTarget: target.logPdf, proposal }, { particles: 5000, seed: 1 });
    expectWithinError(result.logZEstimate, 0, 0.015);
    expectWithinError(result.estimate('rate'), 2 / 3, 0.013);
    expect(result.sample.cv2).toBeLessThan(0.5);
    expect([proposal.logPdf({ ...start, p: 2 }), proposal.logPdf({ ...start, w: [1, 1, 1] })]).toEqual([
      -Infinity,
      -Infinity,
    ]);
  });

  it.each([
    ['a slope', (x) => x, 0],
    ['a bowl', (x) => x * x, 1],
    ['a plateau', () => 0, 1],
    ['a ridge', ([x, y]) => -((x + 3 * y) ** 2), [1, 2]],
    ['an asymptote', (x) => -Math.log1p(Math.exp(-x)), 0],
    ['a flat top', (x) => -(x ** 4), 1],
    ['a kink', (x) => -Math.abs(x), 1],
    ['a mode on an edge', (x) => (x > 0 ? -x : -Infinity), 1],
  ])('refuses %s', (_name, logTarget, start) => {
    expectError(() => laplaceApproximation({ logTarget, start }), 'NUMERICAL_FAILURE', /proper/);
  });

  it('names the cause of bad input', () => {
    const run = (changes) => () => laplaceApproximation({ logTarget: logGammaFactor, start: 0, ...changes });
    expectError(run({ start: undefined }), 'INVALID_OPTION', /exactly one of start and mode/);
    expectError(run({ logTarget: () => -Infinity }), 'INVALID_OPTION', /start must be inside/);
    expectError(run({ logTarget: () => NaN }), 'INVALID_WEIGHT', /logTarget at 0/);
    expectError(run({ hessian: 3 }), 'INVALID_OPTION', /Minus the hessian/);
    expectError(run({ start: Array(201).fill(0) }), 'LIMIT_REACHED', /200/);
    expectError(run({ start: NaN }), 'INVALID_ARGUMENT', /NaN/);
  });
});
