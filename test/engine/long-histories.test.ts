import { isProxy } from 'node:util/types';
import { describe, expect, test } from 'vitest';
import {
  every,
  kalmanFilter,
  normal,
  particleFilter,
  pmmh,
  rejectionControl,
  restoreSnapshot,
  saveSnapshot,
  smc,
} from '../../src';
import { expectError } from '../support/errors';

const LONG = 10_100;
const still = { initial: () => 0, transition: (x) => x, logLikelihood: () => 0 };
const level = {
  initial: { mean: 0, covariance: 1 },
  transition: 1,
  transitionCovariance: 1,
  observation: 1,
  observationCovariance: 1,
};

describe.each([
  ['particleFilter', () => particleFilter(still, { particles: 1, keepHistory: true })],
  ['kalmanFilter', () => kalmanFilter(level, { keepHistory: true })],
])('the history of %s', (_, make) => {
  test('read after every update, is a plain array that never changes', () => {
    const filter = make();
    const rows = Array.from({ length: 9990 }, () => filter.update(1));
    const seen = Array.from({ length: 100 }, () => (rows.push(filter.update(1)), filter.history));
    expect(seen.some(isProxy)).toBe(false);
    expect(structuredClone(seen[59])).toEqual(rows.slice(0, 10_050));
    expect(seen[59].at(-1)).toBe(rows[10_049]);
    expect(filter.history).toBe(seen[99]);
    expect(seen[60].reverse()[0].t).toBe(10_051);
    expect(filter.history[0].t).toBe(1);
  });

  test('can be cloned after a run, a fork and a snapshot', () => {
    const filter = make();
    const result = filter.run(new Float64Array(LONG));
    for (const { history } of [result, filter, filter.fork(), restoreSnapshot(make(), saveSnapshot(filter))])
      expect(structuredClone(history).at(LONG - 1)).toEqual(filter.history[LONG - 1]);
  });
});

describe('a long list can be cloned', () => {
  const prior = normal({ mean: 0, sd: 1 });
  const options = { iterations: LONG, burnIn: 0, chains: 1, particles: 2, seed: 1 };
  const lengthsOf = (...lists) => structuredClone(lists).map(({ length }) => length);

  test('of smoothed states', () => {
    expect(lengthsOf(kalmanFilter(level).run(new Float64Array(LONG)).smooth())).toEqual([LONG]);
  });

  test('of chains', () => {
    const result = pmmh({ prior, filter: () => ({ run: () => ({ logZ: 0 }) }) }, [1], options);
    const { history, chains } = { ...result };
    expect(lengthsOf(history, chains[0])).toEqual([LONG, LONG]);
    expect(result.history).toBe(history);
  });
});

test('a run with more steps than could be kept may still be stepped, or end early', () => {
  const model = { initial: () => ({ state: 0, logWeight: 0 }), extend: () => ({ state: 0, logWeight: 0 }) };
  const options = { particles: 1, steps: 1e12 };
  expect(smc.start(model, options).step().t).toBe(1);
  expect(smc(model, { ...options, until: ({ t }) => t === 3 }).t).toBe(3);
});

test('rejection control says so when only the spare particle is lacking', () => {
  let made = 0;
  const model = {
    initial: () => ({ state: 0, logWeight: made++ < 30 ? 0 : -Infinity }),
    extend: () => ({ state: 0, logWeight: 0 }),
  };
  const control = rejectionControl({ when: every(1), logThreshold: -1, maxAttempts: 50 });
  expectError(
    () => smc(model, { particles: 30, steps: 3, control }),
    'LIMIT_REACHED',
    /all 30 particles had passed.*one more/,
  );
});
