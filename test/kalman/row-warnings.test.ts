import { expect, it } from 'vitest';
import { kalmanFilter } from '../../src';

it("gives a Kalman row its own step's warnings, however many came before", () => {
  const filter = kalmanFilter({
    initial: { mean: 0, covariance: 0 },
    transition: 0,
    transitionCovariance: 1,
    observation: 1,
    observationCovariance: 1,
  });
  const isWild = (t) => t % 4 === 0;
  for (let t = 1; t <= 120; t++) {
    const { warnings } = filter.update(isWild(t) ? 50 : 1);
    expect(warnings?.map(({ code }) => code)).toEqual(isWild(t) ? ['NOISE_MISFIT'] : undefined);
  }
  expect(filter.warnings[0].steps).toHaveLength(20);
});
