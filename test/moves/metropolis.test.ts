import { expect, it } from 'vitest';
import { createRng } from '../../src';
import { accepts, acceptsGiven } from '../../src/moves/metropolis';
import { expectMean, repeat } from '../support/statistics';

it('accepts with the chance that the ratio gives', () => {
  const rng = createRng(1);
  expectMean(
    repeat(10_000, () => Number(accepts(Math.log(0.3), rng))),
    0.3,
    0.005,
  );
});

it('rejects a ratio of zero or NaN, even with a uniform draw of zero', () => {
  for (const logRatio of [-Infinity, NaN]) {
    expect(acceptsGiven(logRatio, -Infinity)).toBe(false);
    expect(accepts(logRatio, createRng(1))).toBe(false);
  }
});
