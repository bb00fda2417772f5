import { readdirSync, readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { particleFilter, resultFromJson, sampleFromJson, weightedSample } from '../../src';
import { expectError } from '../support/errors';
import { RESULTS } from './json-results';

const stored = (value) => JSON.parse(JSON.stringify(value));
const first = (state) => [Object.values(Object(state)), state].flat(2).find(Number.isFinite);

/** All that a user can learn from a value. */
function seen(value) {
  if (Array.isArray(value)) return value.map(seen);
  if (!value?.toCsv) return value;
  const { values, logWeights, ess } = value;
  return {
    values,
    logWeights,
    ...(ess > 0 && { csv: value.toCsv(), summary: value.summary(), estimate: value.estimate(first) }),
  };
}

describe.each(Object.keys(RESULTS))('a %s result', (name) => {
  const result = RESULTS[name]();

  test('comes back from text and from a message with all its data', () => {
    const names = Object.keys(result).filter(
      (key) => key !== 'proposal' && typeof result[key] !== 'function',
    );
    expect(stored(result)).toEqual(structuredClone(result.toJSON()));
    const back = resultFromJson(stored(result));
    expect(Object.keys(back)).toEqual(names.filter((key) => result[key] !== undefined));
    for (const key of names) expect(seen(back[key]), key).toEqual(seen(result[key]));
  });

  test('prints briefly', () => {
    const text = inspect(result);
    expect(text.split('\n').length).toBeLessThan(40);
    expect(text).not.toMatch(/Function|rawLogWeights|Getter/);
  });
});

test.each(readdirSync('test/fixtures/json-v1'))('the stored form %s opens whole', (file) => {
  const { form, estimate } = JSON.parse(readFileSync(`test/fixtures/json-v1/${file}`, 'utf8'));
  const back = form.$type === 'result' ? resultFromJson(form) : sampleFromJson(form);
  // These members of a sample follow from the others, and the stored forms lack them.
  const stored = (_, value) =>
    value?.$type === 'sample' ? { ...value, size: undefined, ess: undefined, cv2: undefined } : value;
  expect(JSON.parse(JSON.stringify(back, stored))).toEqual(form);
  if (!estimate) return;
  const { value, standardError = -1 } = sampleFromJson(form).estimate(first);
  expect(value).toBeCloseTo(estimate.value, 12);
  if (estimate.standardError) expect(standardError).toBeCloseTo(estimate.standardError, 12);
});

test('a sample prints its means, and so does a filter', () => {
  expect(
    inspect(
      weightedSample([
        { a: 1e6, b: Infinity },
        { a: 1e6 + 1, b: 0 },
      ]),
    ),
  ).toBe('2 weighted values, effective size 2\n  a: mean 1000000.5, sd 0.5\n  b: not always a finite number');
  expect(String(weightedSample([new Float64Array(200)]))).toMatch(
    /value\[7\]: mean 0, sd 0\n {2}and 192 more/,
  );
  const filter = particleFilter({ initial: () => 3, transition: (x) => x, logLikelihood: () => 0 });
  expect(inspect(filter)).toMatch(/logZ: 0,[^]*value: mean 3, sd/);
});

test('chains give rows by chain and iteration, after a map and a round trip too', () => {
  const { sample, chains } = RESULTS.chains();
  const rows = sampleFromJson(stored(sample.map(({ a }) => a))).toRows();
  expect(rows[31]).toEqual({ chain: 2, iteration: 2, value: chains[1][1].a });
});

test('smoothed weights come back with the raw Pareto-k', () => {
  const values = Array.from({ length: 100 }, (_, i) => i);
  const smoothed = weightedSample(
    values,
    values.map((i) => -Math.log(i + 1)),
  ).paretoSmoothed();
  const back = sampleFromJson(stored(smoothed));
  expect([back.paretoK, back.weights]).toEqual([smoothed.paretoK, smoothed.weights]);
});

test('any data come back as they were', () => {
  const text = fc.constantFrom(
    'Infinity',
    "'NaN",
    "''-Infinity",
    '$type',
    'sample',
    '__proto__',
    'toJSON',
    'x',
  );
  const anything = fc.anything({
    key: text,
    values: [
      text,
      fc.double().map((x) => x + 0),
      fc.constantFrom(undefined, null, true, 5n, new Date(9), Float32Array.of(NaN, 1), BigInt64Array.of(2n)),
    ],
    withMap: true,
    withSet: true,
    maxDepth: 3,
  });
  fc.assert(
    fc.property(anything, (value) => {
      const form = weightedSample([value]).toJSON();
      expect(sampleFromJson(stored(form)).values).toEqual([value]);
      expect(sampleFromJson(structuredClone(form)).values).toEqual([value]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('a state may be nested 497 deep, but not for ever', () => {
  const nested = (depth) => (depth === 0 ? 1 : { before: nested(depth - 1) });
  expect(sampleFromJson(structuredClone(stored(weightedSample([nested(497)])))).values).toEqual([
    nested(497),
  ]);
  const loop = {};
  loop.self = loop;
  for (const state of [nested(501), loop])
    expectError(() => JSON.stringify(weightedSample([state])), 'LIMIT_REACHED', /sample\.map/);
});

test.each([
  [{ version: 2 }, /version 2/],
  [{ values: undefined }, /values/],
  [{ logWeights: [0] }, /logWeights/],
  [{ logWeights: [0, null] }, /logWeights/],
  [{ logWeights: [0, 'NaN'] }, /logWeights/],
  [{ lineage: { known: true, resamplings: 1, founders: [0, 2] } }, /founders/],
  [{ lineage: 5 }, /lineage/],
  [{ chains: 3 }, /chains/],
  [{ values: [1, { $type: 'Function', value: [] }] }, /'Function'/],
  [{ $type: undefined }, /toJSON/],
])('a damaged form, %j, is refused', (change, message) => {
  expectError(
    () => sampleFromJson({ ...weightedSample([1, 2]).toJSON(), ...change }),
    'INVALID_ARGUMENT',
    message,
  );
});

test("a sample's form has its size, ess and cv2, in a result too", () => {
  const model = {
    initial: (rng) => rng.normal(),
    transition: (x) => x,
    logLikelihood: (y, x) => -((y - x) ** 2),
  };
  const result = particleFilter(model, { particles: 20, seed: 1 }).run([1]);
  const { ess, cv2 } = result.sample;
  expect(JSON.parse(JSON.stringify(result)).sample).toMatchObject({ size: 20, ess, cv2 });
});
