import {
  mixtureEstimate,
  mixtureKalmanFilter,
  type MixtureKalmanFilter,
  mixtureQuantile,
} from 'sequential-monte-carlo';

const system = { transition: 1, transitionCovariance: 1, observation: 1, observationCovariance: 1 };
const start = { mean: 0, covariance: 1 };

const drawn = mixtureKalmanFilter(
  {
    ...system,
    initial: { ...start, indicator: (rng) => ({ level: rng.normal(), isOn: false }) },
    sampleIndicator: (_system, { level }, _t, rng, push: number, y) => ({
      level: rng.normal(level + push),
      isOn: y === undefined,
    }),
    logWeight: ({ level }, previous, _t, push) => push * (level - previous.level),
  },
  { summarize: (sample) => ({ level: sample.mean(({ indicators }) => indicators[0].level) }) },
);
const result = drawn.run([1], [1]);
export const level: number = result.history[0].level + result.sample.values[0].indicators[0].level;
export const estimates: number[] = [
  ...mixtureEstimate(drawn.sample).mean,
  mixtureQuantile(drawn.sample, 0.5),
];
// @ts-expect-error The indicator has no such field.
export const absent: unknown = drawn.sample.values[0].indicators[0].speed;

export const pair: number[] = mixtureKalmanFilter({
  ...system,
  initial: { ...start, indicator: [0, 0] },
  sampleIndicator: (_system, [a, b]) => [b, a],
}).sample.values[0].indicators[0];

mixtureKalmanFilter({
  ...system,
  initial: { ...start, indicator: { a: 0, b: 0 } },
  // @ts-expect-error A field is left out.
  sampleIndicator: (_system, { a }) => ({ a }),
});

// Indicators that are numbers are never narrowed to literals.
const numbers = [
  mixtureKalmanFilter({ ...system, initial: start, sampleIndicator: (_system, previous) => previous + 1 }),
  mixtureKalmanFilter({ ...system, initial: start, sampleIndicator: () => 1 as const }),
  mixtureKalmanFilter({
    ...system,
    initial: { ...start, indicator: 0 as const },
    sampleIndicator: (_system, previous) => previous + 1,
  }),
  mixtureKalmanFilter({ initial: start, regimes: [system] }),
];
export const filters: MixtureKalmanFilter[] = numbers;
