import { expect, it } from 'vitest';
import * as smc from '../../src';

const covariance = [
  [2, 0.6],
  [0.6, 0.5],
];
const own = { ...smc.gamma({ shape: 3, rate: 2 }), gradLogPdf: undefined };
const families = {
  uniform: smc.uniform({ low: -1, high: 3 }),
  normal: smc.normal({ mean: 1, sd: 0.3 }),
  logNormal: smc.logNormal({ meanLog: 0.5, sdLog: 0.7 }),
  exponential: smc.exponential({ rate: 3 }),
  gamma: smc.gamma({ shape: 2.5, rate: 4 }),
  beta: smc.beta({ alpha: 2, beta: 5 }),
  student: smc.student({ df: 3, location: 1, scale: 2 }),
  halfNormal: smc.halfNormal({ sd: 2 }),
  halfCauchy: smc.halfCauchy({ scale: 2 }),
  inverseGamma: smc.inverseGamma({ shape: 3, scale: 2 }),
  cauchy: smc.cauchy({ location: 1, scale: 2 }),
  laplace: smc.laplace({ location: 1, scale: 2 }),
  weibull: smc.weibull({ shape: 2.5, scale: 2 }),
  truncated: smc.truncated(smc.normal({ mean: 1, sd: 2 }), { low: 81 }),
  vonMises: smc.vonMises({ mean: 3, concentration: 2 }),
  multivariateNormal: smc.multivariateNormal({ mean: [1, -1], covariance }),
  multivariateStudent: smc.multivariateStudent({ df: 4, location: [1, -1], scaleMatrix: covariance }),
  iid: smc.iid(smc.gamma({ shape: 3, rate: 1 }), 3),
  mixture: smc.mixture({
    components: [smc.normal({ mean: -1, sd: 1 }), smc.gamma({ shape: 3, rate: 1 })],
    weights: [0.3, 0.7],
  }),
  'a mixture of vectors': smc.mixture({
    components: [0, 2].map((at) => smc.multivariateNormal({ mean: [at, 1], covariance })),
  }),
  "a record with a part of one's own": smc.independent({
    a: smc.normal({ mean: 0, sd: 2 }),
    b: { c: own, d: smc.iid(own, 2) },
  }),
};

/** The state with each number replaced. */
function mapNumbers(state, change, counter = { next: 0 }) {
  if (typeof state === 'number') return change(state, counter.next++);
  if (Array.isArray(state)) return state.map((part) => mapNumbers(part, change, counter));
  return Object.fromEntries(
    Object.entries(state).map(([key, part]) => [key, mapNumbers(part, change, counter)]),
  );
}

it.each(Object.entries(families))('%s knows its derivatives', (_name, family) => {
  const rng = smc.createRng(1);
  for (let draw = 0; draw < 20; draw++) {
    const x = family.sample(rng);
    const at = (place, shift) =>
      family.logPdf(mapNumbers(x, (value, k) => (k === place ? value + shift : value)));
    const expected = mapNumbers(x, (_, k) => expect.closeTo((at(k, 1e-7) - at(k, -1e-7)) / 2e-7, 4));
    expect(family.gradLogPdf(x)).toEqual(expected);
  }
});

it('dirichlet knows its derivatives along the simplex', () => {
  const family = smc.dirichlet({ concentration: [2, 0.5, 4] });
  const slopes = family.gradLogPdf([0.2, 0.3, 0.5]);
  const rise = (a, b) =>
    (family.logPdf([0.2 + a, 0.3 + b, 0.5 - a - b]) - family.logPdf([0.2 - a, 0.3 - b, 0.5 + a + b])) / 2e-6;
  expect(slopes[0] - slopes[2]).toBeCloseTo(rise(1e-6, 0), 6);
  expect(slopes[1] - slopes[2]).toBeCloseTo(rise(0, 1e-6), 6);
});
