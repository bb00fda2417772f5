import { runInNewContext } from 'node:vm';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { copyData } from '../../src/shape/copy-data';
import { expectError } from '../support/errors';

class Reading {
  value = 0;
  get twice() {
    return 2 * this.value;
  }
}

class Sealed {
  #value = 0;
  get value() {
    return this.#value;
  }
  set value(value) {
    this.#value = value;
  }
}

const prior = smc.normal({ mean: 0, sd: 10 });

/** Feeds one object, set to 0, 1 ... 8 in turn, or else a new one each time. */
function posteriorMean(make, set, get, reuses = true) {
  const posterior = smc.sequentialBayes(
    { prior, logLikelihood: (y, mean) => smc.normalLogPdf(get(y), mean, 1) },
    { particles: 200, seed: 1 },
  );
  let datum = make();
  for (let value = 0; value < 9; value++) {
    set((datum = reuses ? datum : make()), value);
    posterior.update(datum);
  }
  return posterior.sample.mean();
}

describe('data that the caller reuses', () => {
  const field = [(y, value) => (y.value = value), (y) => y.value];
  const entry = [(y, value) => (y[0] = value), (y) => y[0]];
  const exact = posteriorMean(() => ({}), ...field, false);

  it.each([
    ['a class instance', () => new Reading(), field[0], (y) => y.twice / 2],
    ['a date', () => new Date(), (y, value) => y.setTime(value), (y) => y.getTime()],
    ['a map', () => new Map([['a', {}]]), (y, value) => (y.get('a').value = value), (y) => y.get('a').value],
    ['a set', () => new Set(), (y, value) => y.add(value), (y) => y.size - 1],
    ['a Buffer', () => Buffer.alloc(1), entry[0], (y) => y.readUInt8(0)],
    [
      'a DataView',
      () => new DataView(new ArrayBuffer(1)),
      (y, value) => y.setUint8(0, value),
      (y) => y.getUint8(0),
    ],
    ['a matrix', () => Matrix.zeros(1, 1), (y, value) => y.set(0, 0, value), (y) => y.get(0, 0)],
    ['an array with a named property', () => [1], ...field],
    ['an object with no prototype', () => Object.create(null), ...field],
    ['an object of another realm', () => runInNewContext('({})'), ...field],
    ['a typed array of another realm', () => runInNewContext('new Float64Array(1)'), ...entry],
  ])('are copied with their type: %s', (_, make, set, get) => {
    expect(Math.abs(exact - 4)).toBeLessThan(0.15);
    expect(posteriorMean(make, set, get)).toBe(exact);
  });

  it('are refused if they cannot be copied, but only once they change', () => {
    expect(posteriorMean(() => new Sealed(), ...field, false)).toBe(exact);
    expectError(
      () => posteriorMean(() => new Sealed(), ...field),
      'INVALID_OBSERVATION',
      /Sealed was changed.*private fields/,
    );
  });
});

it('copies cycles and long chains, and shares functions and frozen instances', () => {
  const [frozen, method] = [Object.freeze(new Reading()), () => 1];
  const ring = { frozen, method, next: undefined };
  let chain = ring;
  for (let k = 0; k < 50_000; k++) chain = { next: chain };
  ring.next = chain;
  const copy = copyData(ring);
  let link = copy.next;
  for (let k = 0; k < 50_000; k++) link = link.next;
  expect([copy !== ring, link === copy, copy.frozen === frozen, copy.method === method]).toEqual([
    true,
    true,
    true,
    true,
  ]);
});

it('takes typed arrays of another realm', () => {
  const [doubles, indices] = [
    () => runInNewContext('new Float64Array([1, 3])'),
    () => runInNewContext('new Int32Array(4)'),
  ];
  const rng = smc.createRng(1);
  expect([...smc.vectorAffine(doubles(), 2, 1, doubles())]).toEqual([3, 7]);
  expect([...rng.fillNormal(doubles(), doubles(), 0)]).toEqual([1, 3]);
  expect([...rng.fillUniform(doubles(), 2, 2)]).toEqual([2, 2]);
  expect([...smc.systematic(doubles(), 4, rng, indices())]).toEqual([0, 1, 1, 1]);
  const pending = {
    initial: () => runInNewContext('Promise.resolve(1)'),
    transition: (x) => x,
    logLikelihood: () => 0,
  };
  expectError(() => smc.particleFilter(pending).update(1), 'INVALID_MODEL', /a promise/);
});
