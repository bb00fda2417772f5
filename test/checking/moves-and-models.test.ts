import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  checkModel,
  checkMove,
  cycleMoves,
  gamma,
  gibbs,
  metropolisHastings,
  multivariateNormal,
  randomWalk,
} from '../../src';
import { fingerprint } from '../../src/checking/features';
import { expectError } from '../support/errors';
import { finiteBatchModel, finiteModel } from '../support/finite-state';
import { repeat } from '../support/statistics';

const codes = ({ problems }) => problems.map(({ code }) => code);

describe('checkMove', () => {
  const positive = { target: gamma({ shape: 3, rate: 1 }), draws: 1000, seed: 1 };
  const plane = {
    ...positive,
    sweeps: 3,
    target: multivariateNormal({
      mean: [0, 0],
      covariance: [
        [1, 0.8],
        [0.8, 1],
      ],
    }),
  };
  const scaling = (jacobian) =>
    metropolisHastings((x, rng) => {
      const step = rng.normal();
      return { state: x * Math.exp(step), logJacobian: jacobian * step };
    });
  const sweep = (sd) =>
    cycleMoves(
      gibbs(([, y], rng) => [rng.normal(0.8 * y, sd), y]),
      gibbs(([x], rng) => [x, rng.normal(0.8 * x, sd)]),
    );

  it('catches a missing Jacobian, and passes the move that has it', () => {
    expect(codes(checkMove(scaling(0), positive))).toEqual(['NOT_INVARIANT']);
    expect(checkMove(scaling(1), positive)).toMatchObject({ passed: true, warnings: [] });
    expect(checkMove(randomWalk(), positive)).toMatchObject({ passed: true, warnings: [] });
  });

  it('catches a variance in a Gibbs sweep, and passes the sweep that is right but not reversible', () => {
    expect(codes(checkMove(sweep(0.36), plane))).toEqual(['NOT_INVARIANT']);
    expect(codes(checkMove(sweep(0.6), plane))).toEqual([]);
  });

  it('catches updates made side by side, which keep both margins', () => {
    const together = ([x, y], rng) => [rng.normal(0.8 * y, 0.6), rng.normal(0.8 * x, 0.6)];
    expect(codes(checkMove(together, { ...plane, target: { sample: plane.target.sample } }))).toEqual([
      'NOT_INVARIANT',
    ]);
  });

  it('follows states that change in length or hold no numbers', () => {
    const list = (p) => (rng) => repeat(1 + Number(rng.uniform() < p), () => rng.normal());
    const word = (p) => (rng) => (rng.uniform() < p ? 'a' : 'b');
    for (const law of [list, word]) {
      const check = (p) =>
        checkMove((_, rng) => law(p)(rng), { ...positive, sweeps: 1, target: { sample: law(0.3) } });
      expect([codes(check(0.3)), codes(check(0.5))]).toEqual([[], ['NOT_INVARIANT']]);
    }
  });

  it('catches a change in place, and says when nothing moved', () => {
    const inPlace = gibbs((state, rng) => Object.assign(state, [rng.normal(0.8 * state[1], 0.6)]));
    expect(codes(checkMove(inPlace, plane))).toEqual(['MUTATED_STATE']);
    expect(checkMove((x) => x, positive).warnings).toEqual([
      { code: 'NOT_CHECKED', message: expect.stringMatching(/ever moved/) },
    ]);
  });

  it('keeps to its false-alarm rate', () => {
    const reports = repeat(60, (seed) =>
      checkMove(scaling(1), { ...positive, draws: 100, sweeps: 1, falseAlarmRate: 0.2, seed }),
    );
    expect(reports.filter(({ passed }) => !passed).length).toBeLessThanOrEqual(0.2 * 60);
  });

  it('names the cause of bad input', () => {
    expectError(() => checkMove(scaling(1), {}), 'INVALID_OPTION', /target.sample/);
    expectError(
      () => checkMove(scaling(1), { target: { sample: () => 1 } }),
      'INVALID_OPTION',
      /target.logPdf/,
    );
    expectError(() => checkMove(() => NaN, positive), 'INVALID_MODEL', /gave NaN/);
  });
});

describe('checkModel', () => {
  const options = { steps: 6, seed: 1 };
  const growing = {
    initial: () => ({ state: { visited: new Set() }, logWeight: 0 }),
    extend: (state, _t, rng) => (state.visited.add(rng.uniform()), { state, logWeight: 0 }),
    clone: ({ visited }) => ({ visited: new Set(visited) }),
  };
  const linked = {
    initial: () => ({ state: null, logWeight: 0 }),
    extend: (rest, _t, rng) => ({
      state: { x: rng.normal(), rest },
      logWeight: rng.uniform() < 0.5 ? 0 : -Infinity,
    }),
  };

  it('passes correct models', () => {
    for (const model of [growing, linked, finiteModel, finiteBatchModel])
      expect(codes(checkModel(model, options))).toEqual([]);
  });

  it('tells the ways of sharing a state apart', () => {
    const origin = { visited: new Set() };
    const scratch = new Float64Array(1);
    let calls = 0;
    for (const [model, code] of [
      [{ ...growing, clone: undefined }, 'MUTATED_STATE'],
      [{ ...growing, clone: (state) => ({ ...state }) }, 'SHALLOW_CLONE'],
      [{ ...growing, initial: () => ({ state: origin, logWeight: 0 }) }, 'SHARED_STATE'],
      [
        { ...linked, extend: (_state, _t, rng) => ({ state: scratch.fill(rng.normal()), logWeight: 0 }) },
        'SHARED_STATE',
      ],
      [{ ...linked, extend: () => ({ state: calls++, logWeight: 0 }) }, 'NOT_REPRODUCIBLE'],
    ]) {
      expect(codes(checkModel(model, options))).toEqual([code]);
    }
  });

  it('names the cause of bad input', () => {
    expectError(() => checkModel(growing, {}), 'INVALID_OPTION', /steps/);
    expectError(() => checkModel({ initial: growing.initial }, options), 'INVALID_MODEL', /extend/);
  });

  it('has fingerprints that follow content, cycles and long chains', () => {
    fc.assert(
      fc.property(fc.jsonValue(), (value) => {
        expect(fingerprint([structuredClone(value)])).toBe(fingerprint([value]));
        expect(fingerprint([value, 0])).not.toBe(fingerprint([value, '0']));
      }),
      { seed: 1 },
    );
    const end = { x: 0 };
    end.head = repeat(20_000, () => 0).reduce((rest) => ({ rest }), end);
    const before = fingerprint(end.head);
    end.x = 1;
    expect(fingerprint(end.head)).not.toBe(before);
  });
});
