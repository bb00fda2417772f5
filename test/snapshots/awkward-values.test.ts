import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { independent, kalmanFilter, normal, restoreSnapshot, saveSnapshot, smc, smcSquared } from '../../src';
import { expectError } from '../support/errors';

const holding = (state) =>
  smc.start(
    { initial: () => ({ state: [state], logWeight: 0 }), extend: (state) => ({ state, logWeight: 0 }) },
    { particles: 1, steps: 1 },
  );
const roundTrip = (value) => restoreSnapshot(holding(0), saveSnapshot(holding(value))).sample.values[0][0];

describe('named properties', () => {
  test.each([
    ['an array', () => ['a', 2]],
    ['an array of numbers', () => Array.from({ length: 100 }, (_, k) => k / 3)],
    ['an array with a hole', () => Object.assign([], { 1: 5 })],
    ['a typed array', () => Float64Array.of(1, 2)],
    ['a map', () => new Map([[1, 2]])],
    ['a set', () => new Set([1])],
    ['a date', () => new Date(5)],
  ])('are kept on %s, even one that leads back to it', (_, make) => {
    const value = Object.assign(make(), { unit: 'm' });
    expect(roundTrip(value)).toStrictEqual(value);
    expect(roundTrip(value).unit).toBe('m');
    value.owner = { value };
    const back = roundTrip(value);
    expect(back.owner.value).toBe(back);
  });

  test('a symbol as a key is refused', () => {
    expectError(() => roundTrip({ [Symbol('mass')]: 1 }), 'INVALID_STATE', /symbol/);
  });

  test('an object with no prototype comes back with none', () => {
    expect(Object.getPrototypeOf(roundTrip(Object.create(null)))).toBe(null);
  });
});

test('long arrays of numbers, and text of any kind, keep every bit', () => {
  const values = [
    [NaN, -0, Infinity, -Infinity, 5e-324, 0.1, 1, 2, 3],
    ['é', '\ud800', '\ufeff"],:}\\', '😀'.repeat(20_000)],
  ];
  expect(roundTrip(values)).toEqual(values);
});

test('a getter that throws gives an error of the library', () => {
  const state = Object.defineProperty({}, 'x', { enumerable: true, get: () => undefined.x });
  expectError(() => roundTrip(state), 'INVALID_STATE', /could not be saved/);
});

describe('another realm', () => {
  test.each([
    'Float64Array.of(1, 2)',
    'Int8Array.of(1)',
    '({ a: { b: 1 } })',
    '[1, [2]]',
    'new Map([[1, {}]])',
    'new Set([1])',
    'new Date(5)',
  ])('%s needs no codec', (source) => {
    expect(roundTrip(runInNewContext(source))).toStrictEqual((0, eval)(source));
  });

  test('its classes still need one, whatever their names', () => {
    for (const source of ['new (class Map {})()', 'new (class Path extends Array {})()'])
      expectError(() => roundTrip(runInNewContext(source)), 'INVALID_STATE', /codec/);
  });

  test('its bytes are a snapshot', () => {
    const bytes = runInNewContext('Uint8Array.from(bytes)', { bytes: saveSnapshot(holding(7)) });
    expect(restoreSnapshot(holding(0), bytes).sample.values).toEqual([[7]]);
  });
});

test.each([['a', 'b'], ['a']])('smcSquared refuses the snapshot of other parameters: %s %s', (...names) => {
  const level = { initial: { mean: 0, covariance: 1 }, transition: 1, observation: 1 };
  const make = (fields) =>
    smcSquared(
      {
        prior: independent(Object.fromEntries(fields.map((name) => [name, normal({ mean: 0, sd: 1 })]))),
        filter: () => kalmanFilter({ ...level, transitionCovariance: 1, observationCovariance: 1 }),
      },
      { particles: 4, seed: 1 },
    );
  const saved = make(['m']);
  saved.update(1);
  expectError(() => restoreSnapshot(make(names), saveSnapshot(saved)), 'INVALID_SNAPSHOT', /parameters are/);
});

test('a class of the user is never taken for the built-in one of the same name or shape', () => {
  const Imitation = class Map {
    [Symbol.toStringTag] = 'Map';
  };
  const impostors = [
    new Imitation(),
    Object.create(Map.prototype),
    Object.create(Object.assign(Object.create(null), { inherited: 1 })),
    new (class Array extends globalThis.Array {})(),
    new (class extends Set {})(),
    Buffer.alloc(1),
  ];
  for (const impostor of impostors)
    expectError(() => saveSnapshot(holding(impostor)), 'INVALID_STATE', /codec/);
});
