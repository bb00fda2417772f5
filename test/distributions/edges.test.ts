import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as d from '../../src/distributions';
import { createRng } from '../../src/random';
import { expectError } from '../support/errors';

const valid = {
  uniform: { low: 0, high: 1 },
  normal: { mean: 0, sd: 1 },
  logNormal: { meanLog: 0, sdLog: 1 },
  exponential: { rate: 1 },
  gamma: { shape: 2, rate: 1 },
  halfNormal: { sd: 1 },
  halfCauchy: { scale: 1 },
  inverseGamma: { shape: 2, scale: 1 },
  beta: { alpha: 2, beta: 3 },
  student: { df: 3, location: 0, scale: 1 },
  bernoulli: { probability: 0.5 },
  binomial: { trials: 3, probability: 0.5 },
  poisson: { mean: 2 },
  negativeBinomial: { mean: 2, size: 3 },
  vonMises: { mean: 1, concentration: 2 },
  cauchy: { location: 0, scale: 1 },
  laplace: { location: 0, scale: 1 },
  weibull: { shape: 2, scale: 1 },
  betaBinomial: { trials: 3, alpha: 2, beta: 3 },
  categorical: { probabilities: [0.5, 0.5] },
  dirichlet: { concentration: [1, 2] },
  multivariateNormal: {
    mean: [0, 0],
    covariance: [
      [1, 0],
      [0, 1],
    ],
  },
  multivariateStudent: {
    df: 3,
    location: [0, 0],
    scaleMatrix: [
      [1, 0],
      [0, 1],
    ],
  },
};
const refuses = (call, pattern) => expectError(call, 'INVALID_ARGUMENT', pattern);

function isInside(x, support) {
  if (support.kind === 'interval') return x > support.low && x < support.high;
  if (support.kind === 'integers') return Number.isInteger(x) && x >= support.low && x <= support.high;
  if (support.kind === 'simplex') return x.every((p) => p > 0 && p < 1);
  return [x].flat().every(Number.isFinite);
}

function expectSoundDraw({ sample, logPdf, support }, rng) {
  const x = sample(rng);
  if (!isInside(x, support) || !Number.isFinite(logPdf(x))) expect.fail(`${x} has logPdf ${logPdf(x)}`);
}

describe.each(Object.entries(valid))('%s', (family, parameters) => {
  const { logPdf, support } = d[family](parameters);
  const point = (x) => (support.dimension ? [x, 0.5] : x);

  it('names a bad or misspelt parameter', () => {
    for (const name of Object.keys(parameters)) {
      for (const bad of [NaN, /^(df|size)$/.test(name) ? -Infinity : Infinity, '1', null])
        refuses(() => d[family]({ ...parameters, [name]: bad }), name);
      if (/^(sd|sdLog|rate|shape|alpha|beta|df|scale|size)$/.test(name))
        refuses(() => d[family]({ ...parameters, [name]: 0 }), name);
    }
    refuses(() => d[family]({ ...parameters, variance: 1 }), /does not take 'variance'/);
    refuses(() => d[family](0, 1), /must be an object/);
    refuses(() => d[family]({}), /undefined/);
  });

  it('refuses a point that is not a number, and gives no density outside the support', () => {
    for (const bad of [NaN, '1', null, undefined]) refuses(() => logPdf(point(bad)), family);
    refuses(() => logPdf([0.2, 0.3, 0.5]), /length 3/);
    const outside = [Infinity, -Infinity];
    if ('low' in support) outside.push(support.low - 1, support.high + 1);
    if (support.kind === 'integers') outside.push(0.5);
    if (support.kind === 'simplex') outside.push(0.4, -0.5);
    for (const x of outside) expect(logPdf(point(x)), `${x}`).toBe(-Infinity);
  });
});

it('refuses parameters out of range', () => {
  refuses(() => d.uniform({ low: 1, high: 1 }), /low < high/);
  refuses(() => d.binomial({ trials: 2.5, probability: 0.5 }), /trials.*2\.5/);
  refuses(() => d.bernoulli({ probability: 1.1 }), /probability.*1\.1/);
  refuses(() => d.poisson({ mean: 1e16 }), /mean/);
  refuses(() => d.negativeBinomial({ mean: -1, size: 1 }), /mean.*-1/);
  refuses(() => d.vonMises({ mean: 0, concentration: -1 }), /concentration.*-1/);
  refuses(() => d.dirichlet({ concentration: [1, 0] }), /concentration\[1\]/);
});

it.each(Object.keys(valid).filter((family) => `${family}LogPdf` in d))(
  '%sLogPdf checks its arguments',
  (family) => {
    const logPdf = d[`${family}LogPdf`];
    const good = [1, ...Object.values(valid[family])];
    const replacing = (i, bad) => () => logPdf(...good.map((value, j) => (j === i ? bad : value)));
    good.forEach((_, i) => {
      // A parameter that may have overflowed gives a density of zero instead.
      const mustBeFinite = family === 'binomial' || (family === 'betaBinomial' && i === 1);
      for (const bad of [NaN, undefined, ...(i === 0 ? [null] : mustBeFinite ? [Infinity] : [])])
        refuses(replacing(i, bad), `${family}LogPdf`);
    });
    refuses(replacing(good.length - 1, -1), /-1/);
    if (family === 'normal') for (const x of [0, 1]) refuses(() => logPdf(x, 0, 0), /sd/);
  },
);

it('a negative binomial whose size has overflowed is Poisson, and one whose mean has is impossible', () => {
  expect(d.negativeBinomialLogPdf(3, 2, Infinity)).toBe(d.poissonLogPdf(3, 2));
  expect(d.negativeBinomialLogPdf(3, Infinity, 2)).toBe(-Infinity);
  const sizes = [5e-324, 1e-300, 1, 1e300, Number.MAX_VALUE];
  for (const x of [0, ...sizes])
    for (const mean of [0, ...sizes])
      for (const size of sizes)
        expect(d.negativeBinomialLogPdf(x, mean, size), `${[x, mean, size]}`).toBeLessThanOrEqual(0);
});

it('degenerate parameters give a point mass', () => {
  const cases = [
    [d.poisson({ mean: 0 }), 0],
    [d.binomial({ trials: 0, probability: 1 }), 0],
    [d.binomial({ trials: 50, probability: 0 }), 0],
    [d.binomial({ trials: 50, probability: 1 }), 50],
    [d.bernoulli({ probability: 0 }), 0],
    [d.bernoulli({ probability: 1 }), 1],
    [d.categorical({ probabilities: [0, 1] }), 1],
  ];
  for (const [{ sample, logPdf }, value] of cases) {
    for (const u of [0, 0.5, 1 - 2 ** -53]) expect(sample(createRng(() => u))).toBe(value);
    expect([value - 1, value, value + 1].map((x) => logPdf(x))).toEqual([-Infinity, 0, -Infinity]);
  }
  const single = d.dirichlet({ concentration: [3] });
  expect(single.logPdf(single.sample(createRng(1)))).toBeCloseTo(0, 14);
});

it('an end of the support has a density only where that is finite and positive', () => {
  expect([0.5, 1, 2].map((shape) => d.gammaLogPdf(0, shape, 1))).toEqual([-Infinity, 0, -Infinity]);
  expect(d.beta({ alpha: 1, beta: 3 }).logPdf(0)).toBeCloseTo(Math.log(3), 14);
  expect(d.beta({ alpha: 0.5, beta: 0.5 }).logPdf(1)).toBe(-Infinity);
  expect(d.dirichlet({ concentration: [1, 1, 1] }).logPdf([0, 0, 1])).toBeCloseTo(Math.LN2, 14);
});

describe('a draw is strictly inside the support, with a finite log-density,', () => {
  const families = (a, b) => [
    d.gamma({ shape: a, rate: b }),
    d.beta({ alpha: a, beta: b }),
    d.dirichlet({ concentration: [a, b, a] }),
    d.exponential({ rate: a }),
    d.halfNormal({ sd: a }),
    d.halfCauchy({ scale: a }),
    d.inverseGamma({ shape: a, scale: b }),
    d.truncated(d.normal({ mean: -a, sd: b }), { low: 0, high: a }),
    d.logNormal({ meanLog: 0, sdLog: a }),
    d.uniform({ low: -a, high: b }),
    d.student({ df: a, scale: b }),
    d.multivariateStudent({
      df: a,
      location: [0, 1],
      scaleMatrix: [
        [b, b / 2],
        [b / 2, b],
      ],
    }),
    d.cauchy({ location: a, scale: b }),
    d.laplace({ location: a, scale: b }),
    d.weibull({ shape: a, scale: b }),
    d.betaBinomial({ trials: 9, alpha: a, beta: b }),
    d.poisson({ mean: a }),
    d.negativeBinomial({ mean: a, size: b }),
    d.vonMises({ mean: a, concentration: b }),
    d.binomial({ trials: Math.floor(a), probability: b / (1 + b) }),
  ];

  it('for parameters of 0.001', () => {
    const rng = createRng(1);
    for (const family of families(0.001, 0.001)) for (let i = 0; i < 2000; i++) expectSoundDraw(family, rng);
  });

  it('for parameters of any size', () => {
    const size = fc.integer({ min: -300, max: 149 }).map((power) => 10 ** (power / 10));
    const property = fc.property(size, size, fc.nat(), (a, b, seed) => {
      const rng = createRng(seed);
      for (const family of families(a, b)) for (let i = 0; i < 5; i++) expectSoundDraw(family, rng);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it.each([0, 1 - 2 ** -53])('when the uniform is %d', (u) => {
    const inverted = [
      d.uniform({ low: 1, high: 2 }),
      d.exponential({ rate: 1 }),
      d.halfCauchy({ scale: 1 }),
      d.cauchy({ location: 0, scale: 1 }),
      d.laplace({ location: 0, scale: 1 }),
      d.weibull({ shape: 2, scale: 1 }),
      d.poisson({ mean: 9.5 }),
      d.binomial({ trials: 12, probability: 0.4 }),
    ];
    for (const family of inverted)
      expectSoundDraw(
        family,
        createRng(() => u),
      );
  });
});
