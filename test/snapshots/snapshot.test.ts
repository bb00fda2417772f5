import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  partialRejectionControl,
  particleFilter,
  rejectionControl,
  restoreSnapshot,
  saveSnapshot,
  smc,
} from '../../src';
import { checksum } from '../../src/snapshots/container';
import { linked, list, number } from '../../src/snapshots/schema/combinators';
import { expectError } from '../support/errors';
import { flows, nileBatchModel, nileModel } from '../support/nile';

const holding = (state) =>
  smc.start(
    { initial: () => ({ state: [state], logWeight: 0 }), extend: (state) => ({ state, logWeight: 0 }) },
    { particles: 1, steps: 1 },
  );
const roundTrip = (value, options) =>
  restoreSnapshot(holding(0), saveSnapshot(holding(value), options), options).sample.values[0][0];

describe('values', () => {
  test('any plain data comes back as it was', () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
    });
    fc.assert(
      fc.property(anything, (value) => void expect(roundTrip(value)).toEqual(value)),
      { seed: 1, numRuns: 200 },
    );
    const awkward = [
      Infinity,
      -Infinity,
      NaN,
      -0,
      undefined,
      Float64Array.of(1, -Infinity, 3).subarray(1),
      JSON.parse('{"__proto__": 1}'),
    ];
    expect(roundTrip(awkward)).toEqual(awkward);
  });

  test('sharing, cycles and very long lists are kept', () => {
    const last = { next: undefined };
    let first = last;
    for (let i = 0; i < 50_000; i++) first = { next: first };
    last.next = first;
    const [head, tail] = roundTrip([first, last]);
    expect(tail.next === head).toBe(true);
  });

  test('instances need a codec', () => {
    class Box {
      constructor(public content) {}
    }
    const codec = { encode: (box) => [box.content], decode: ([content]) => new Box(content) };
    const nested = new Box({ inner: new Box(1) });
    expect(roundTrip(nested, { codec })).toStrictEqual(nested);
    expectError(() => saveSnapshot(holding(nested)), 'INVALID_STATE', /instance of Box.*codec/);
    expectError(
      () => restoreSnapshot(holding(0), saveSnapshot(holding(nested), { codec })),
      'INVALID_SNAPSHOT',
      /codec/,
    );
    nested.content = nested;
    expectError(() => saveSnapshot(holding(nested), { codec }), 'INVALID_ARGUMENT', /refer back/);
  });
});

describe('refusals', () => {
  const make = (model = nileModel, options = {}) =>
    particleFilter(model, { particles: 4, seed: 1, ...options });
  const saved = make();
  saved.update(flows[0]);
  const bytes = saveSnapshot(saved);

  test('every truncation and every changed byte, leaving the run as it was', () => {
    const filter = make();
    for (let at = 0; at < bytes.length; at++) {
      expectError(() => restoreSnapshot(filter, bytes.subarray(0, at)), 'INVALID_SNAPSHOT', /truncated/);
      expectError(
        () => restoreSnapshot(filter, bytes.with(at, bytes[at] ^ 4)),
        'INVALID_SNAPSHOT',
        /altered|truncated|version|not one/,
      );
    }
    expect(filter.t).toBe(0);
    expect(checksum(bytes)).toBe(crc32(bytes));
  });

  test('a newer version', () => {
    expectError(() => restoreSnapshot(make(), bytes.with(8, 99)), 'INVALID_SNAPSHOT', /version 99.*Upgrade/);
  });

  test('another model', () => {
    const others = [
      make(nileBatchModel),
      make(nileModel, { particles: 5 }),
      make({ ...nileModel, initial: () => ({ x: 1 }) }),
      make(nileModel, { control: rejectionControl() }),
    ];
    for (const other of others)
      expectError(() => restoreSnapshot(other, bytes), 'INVALID_SNAPSHOT', /another model/);
    const partial = saveSnapshot(make(nileModel, { control: partialRejectionControl() }));
    expectError(() => restoreSnapshot(others[3], partial), 'INVALID_SNAPSHOT', /partialRejectionControl/);
    expectError(
      () => restoreSnapshot(make(), bytes, { label: 'v2' }),
      'INVALID_SNAPSHOT',
      /label '', not 'v2'/,
    );
    expectError(() => saveSnapshot(saved.start(flows)), 'INVALID_ARGUMENT', /filter/);
  });
});

test('linked lists that share their early links are stored and opened sharing them', () => {
  const form = list(linked({ value: number }));
  const trunk = { value: 2, earlier: { value: 1, earlier: undefined } };
  const live = [3, 4].map((value) => ({ value, earlier: trunk }));
  const stored = form.save(live, { version: 2, done: new Map() });
  const opened = form.open(stored, { version: 2, done: new Map() });
  expect(opened).toEqual(live);
  for (const [first, second] of [stored, opened]) expect(first.earlier).toBe(second.earlier);
});
