import { expect, it } from 'vitest';
import {
  createRng,
  gamma,
  independent,
  normal,
  particleFilter,
  SmcError,
  truncated,
  uniform,
} from '../../src';
import { compileFilterModel } from '../../src/compile';
import { reject } from '../../src/errors/checks';
import { Exclusions, isHopeless, isOutOfRange, refusingState } from '../../src/errors/overflow';
import { callbackFailed, locate } from '../../src/errors/smc-error';

function thrownBy(call) {
  try {
    call();
  } catch (thrown) {
    return thrown;
  }
  return expect.fail('It did not throw.');
}

const standard = normal({ mean: 0, sd: 1 });
const own = { sample: () => 0, logPdf: () => gamma({ shape: 0, rate: 1 }).logPdf(1) };

const isExcluded = (thrown, logPriorRatio) => new Exclusions().excludes(thrown, logPriorRatio);

it.each([
  ['an infinite sd', () => normal({ mean: 0, sd: Infinity }), true],
  ['an sd of 0', () => normal({ mean: 0, sd: 0 }), true],
  ['a negative sd', () => normal({ mean: 0, sd: -1 }), false],
  ['an sd that is a string', () => normal({ mean: 0, sd: '0' }), false],
  ['an infinite mean of a draw', () => createRng(1).normal(-Infinity, 1), true],
  ['a negative sd that equals the mean', () => createRng(1).normal(-1, -1), false],
  ['an infinite bound of a draw', () => createRng(1).uniform(0, Infinity), true],
  ['a missing bound of a draw', () => createRng(1).uniform(0), false],
  ['a choice among none', () => createRng(1).integer(0), false],
  ['bounds that have met', () => uniform({ low: 2, high: 2 }), true],
  ['bounds that have crossed', () => uniform({ low: 0, high: -1 }), false],
  ['a truncation to one point', () => truncated(standard, { low: 2, high: 2 }), true],
  ['one bound past the support', () => truncated(uniform({ low: 0, high: 1 }), { low: 2 }), false],
  ["a shape of 0 in a record's field", () => independent({ own }).logPdf({ own: 1 }), true],
])('tells overflow and underflow from a mistake, whatever the message: %s', (_, call, expected) => {
  const error = Object.assign(thrownBy(call), { message: 'reworded' });
  for (const thrown of [error, locate('There', error), callbackFailed('logLikelihood', error)])
    expect([isOutOfRange(thrown), isHopeless(thrown, -31)]).toEqual([expected, true]);
});

it('forgives NaN in an error of any code, but only at a proposal that the prior rules out', () => {
  const [nan, negative] = [NaN, -1].map((value) =>
    thrownBy(() => reject('It', 'positive', value, 'INVALID_MODEL')),
  );
  expect([isExcluded(nan, -31), isExcluded(nan, -29), isExcluded(negative, -31)]).toEqual([
    true,
    false,
    false,
  ]);
});

it('takes no number from a message', () => {
  expect(isExcluded(new SmcError('INVALID_ARGUMENT', 'It must be small, but got 1e300.'), 0)).toBe(false);
  expect(isExcluded(callbackFailed('transition', new Error('No column named NaN.')), -31)).toBe(false);
});

it.each([
  ['a number', { initial: () => 0, transition: () => NaN, logLikelihood: () => 0 }, true],
  ['no state', { initial: () => 0, transition: () => undefined, logLikelihood: () => 0 }, false],
  [
    'a compiled number',
    compileFilterModel(() => ({
      initial: () => 0,
      transition: (x) => x / x,
      logLikelihood: () => 0,
    }))(),
    true,
  ],
])("knows whether a filter's state was NaN: %s", (_, model, isNaN) => {
  const error = thrownBy(() => particleFilter(model, { particles: 4, seed: 1 }).update(0));
  expect([error.code, isExcluded(error, -31), isExcluded(error, 0)]).toEqual(['INVALID_MODEL', isNaN, false]);
});

it('finds a NaN anywhere in a refused state, even one that holds itself', () => {
  const [sound, broken] = [1, NaN].map((value) => {
    const state = { parts: [{ rates: new Float64Array([0, value]) }] };
    return refusingState(Object.assign(state, { self: state }), new SmcError('INVALID_MODEL', 'Bad state.'));
  });
  expect([isExcluded(sound, -31), isExcluded(broken, -31)]).toEqual([false, true]);
});
