import { runInNewContext } from 'node:vm';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { compileSamplerModel } from '../../src/compile';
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

class Cloned {
  #value;
  unit = 'm';
  write(value) {
    return ((this.#value = value), this);
  }
  read() {
    return this.#value;
  }
  clone() {
    return new Cloned().write(this.#value);
  }
}

const noises = new WeakMap();

/** All its instances look alike. */
class Sensor {
  constructor(sd) {
    noises.set(this, { sd });
  }
  sd() {
    return noises.get(this).sd;
  }
}

const KEY = Symbol();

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
    ['a private field with a clone', () => new Cloned(), (y, value) => y.write(value), (y) => y.read()],
    ['a field under a symbol', () => ({}), (y, value) => (y[KEY] = value), (y) => y[KEY]],
    ['a date of another realm', () => runInNewContext('new Date()'), (y, value) => y.setTime(value), Number],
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

describe('data that have not changed are the very objects that were given', () => {
  const [GPS, RADAR] = [new Sensor(1), new Sensor(10)];
  const standard = smc.normal({ mean: 0, sd: 1 });

  it.each([
    ['identity', (sensor) => (sensor === GPS ? 1 : 10)],
    ['a WeakMap', (sensor) => sensor.sd()],
  ])('in sequentialBayes, by %s, even inside a reused object', (_, sdOf) => {
    const start = (read, particles) =>
      smc.sequentialBayes(
        { prior: standard, logLikelihood: (y, mean) => smc.normalLogPdf(y.value, mean, read(y.sensor)) },
        { particles, seed: 1 },
      );
    const single = start(sdOf, 20_000);
    single.update({ sensor: GPS, value: 1 });
    // The standard error is 0.004.
    expect(Math.abs(single.logZ - smc.normalLogPdf(1, 0, Math.SQRT2))).toBeLessThan(0.02);

    const [reusing, plain, reused] = [start(sdOf, 200), start(Number, 200), {}];
    for (const value of [1, 1, 4, 4, 9, 9])
      for (const sensor of [GPS, RADAR]) {
        reusing.update(Object.assign(reused, { sensor, value }));
        plain.update({ sensor: sensor.sd(), value });
      }
    expect(reusing.sample.values).toEqual(plain.sample.values);
  });

  it('in every algorithm that keeps them', () => {
    const seen = new Set();
    const note = (...given) => (given.forEach((own) => seen.add(own.sensor)), 1);
    const model = {
      initial: (rng) => rng.normal(),
      transition: (x, t, rng, input) => rng.normal(x, note(input)),
      logTransition: (x, before, t, input) => smc.normalLogPdf(x, before, note(input)),
      logLikelihood: (y, x, t, input) => smc.normalLogPdf(y.value, x, note(y, input)),
      sampleObservation: (x, t, rng, input) => rng.normal(x, note(input)),
    };
    const data = [1, 4, -2].map((value) => ({ sensor: GPS, value }));
    const options = { particles: 30, seed: 1 };
    const chain = { ...options, inputs: data, chains: 1, iterations: 4, burnIn: 2 };
    const learnt = { prior: standard, filter: (_, given) => smc.particleFilter(model, given) };
    const system = { transition: 1, transitionCovariance: 1, observation: 1, observationCovariance: 1 };
    const runs = {
      rejection: () =>
        smc.particleFilter(model, { ...options, control: smc.rejectionControl() }).run(data, data),
      resampleMove: () =>
        smc
          .particleFilter(model, {
            ...options,
            rejuvenation: smc.resampleMove(smc.randomWalk(), { moveWhen: 'always' }),
          })
          .run(data, data),
      backward: () => smc.backwardSmoother(model, options).run(data, data),
      forecast: () => smc.particleFilter(model, options).forecast(1, data.slice(2))[0].observation,
      simulate: () => smc.simulate(model, { steps: 3, inputs: data, seed: 1 }),
      pmmh: () => smc.pmmh(learnt, data, chain),
      gibbs: () =>
        smc.particleGibbs({ prior: standard, model: () => model, logInitial: () => 0 }, data, chain),
      smcSquared: () => smc.smcSquared(learnt, { ...options, innerParticles: 10 }).run(data, data),
      mixture: () =>
        smc
          .mixtureKalmanFilter(
            {
              initial: { mean: 0, covariance: 1 },
              regimes: (y, t, input) => [{ ...system, logWeight: note(input) }],
            },
            options,
          )
          .run([1, 2, 3], data),
    };
    for (const [name, run] of Object.entries(runs)) {
      seen.clear();
      run();
      expect([name, seen.size, seen.has(GPS)]).toEqual([name, 1, true]);
    }
  });

  it("among a compiled model's values, if they keep their state in a WeakMap", () => {
    const model = compileSamplerModel(({ sensor }, { normal }) => ({
      prior: normal({ mean: 0, sd: 1 }),
      logLikelihood: (x) => -sensor.sd() * x * x,
    }));
    expect(model({ sensor: RADAR }).logLikelihood(1)).toBe(-10);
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
