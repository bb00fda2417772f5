import { expect, test } from 'vitest';
import { createRng, findClusters, weightedSample } from '../../src';
import { expectError } from '../support/errors';
import { repeat } from '../support/statistics';

test('clusters have their own weights and means, heaviest first, and angles wrap', () => {
  const poses = [
    { x: 9, heading: 0, speed: 5 },
    { x: -0.1, heading: 3.1, speed: 100 },
    { x: 0.3, heading: -3.1 + 4 * Math.PI, speed: -100 },
    { x: NaN, heading: NaN, speed: NaN },
  ];
  const sample = weightedSample(poses, [4, 4.5, 1.5, 0].map(Math.log));
  const bins = { x: 0.5, heading: 0.2, speed: Infinity };
  const near = (value) => expect.closeTo(value, 10);
  const heading = near(Math.atan2(0.5 * Math.sin(3.1), Math.cos(3.1)));
  expect(findClusters({ sample }, { bins, angles: ['heading'] })).toEqual([
    { weight: near(0.6), mean: { x: near(0), heading, speed: near(50) } },
    { weight: near(0.4), mean: { x: near(9), heading: near(0), speed: near(5) } },
  ]);
  expect(findClusters(sample, { bins })).toHaveLength(3);
});

test('a thin scatter does not join two clouds, and noise does not split them', () => {
  const rng = createRng(1);
  const cloud = (count, x) => repeat(count, () => [rng.normal(x), rng.normal()]);
  const scatter = repeat(400, () => [rng.uniform(0, 10), rng.uniform(-1, 1)]);
  const sample = weightedSample([...cloud(3000, 0), ...cloud(6600, 10), ...scatter]);
  const [first, second] = findClusters(sample, { bins: { 'value[0]': 0.5, 'value[1]': 0.5 } });
  // The scatter, 4% of the weight, may go to either.
  expect(Math.abs(first.weight - 0.68)).toBeLessThan(0.025);
  expect(Math.abs(second.weight - 0.32)).toBeLessThan(0.025);
  expect(Math.abs(first.mean['value[0]'] - 10)).toBeLessThan(0.3);
});

test('peaks are one cluster unless the weight between them falls below a quarter of the lower', () => {
  const count = (between) =>
    findClusters(weightedSample([0, 1, 2], [100, between, 20].map(Math.log)), { bins: { value: 1 } }).length;
  expect([count(4), count(6)]).toEqual([2, 1]);
});

test('bad bins are refused', () => {
  const sample = weightedSample([{ x: 1 }]);
  for (const bins of [undefined, 0.5, {}, { x: 0 }, { x: NaN }])
    expectError(() => findClusters(sample, { bins } as never), 'INVALID_OPTION', /bins.*positive widths/);
  expectError(() => findClusters(sample, { bins: { y: 1 } }), 'INVALID_ARGUMENT', /no field "?'?y/);
  const stray = { bins: { x: 1 }, angles: ['y'] } as never;
  expectError(() => findClusters(sample, stray), 'INVALID_OPTION', /angles.*name in bins/);
  const bins = Object.fromEntries(repeat(7, (k) => [`value[${k}]`, 1]));
  expectError(
    () => findClusters(weightedSample([repeat(7, () => 0)]), { bins }),
    'INVALID_OPTION',
    /at most 6/,
  );
});
