// Places where the compiled library must do just as the plain one does.
import { expect, it } from 'vitest';
import { compiledAt, expectAgreement, expectGradients, gradientsAt, likelihoodOf } from './support';

it.each([
  ['lib.bernoulli({ probability: x[0] }).logPdf(0)', 0],
  ['lib.gammaLogPdf(0, 1, 1 / x[0])', -Infinity],
  ['lib.gammaLogPdf(2, 1 / x[0], 3)', -Infinity],
  ['lib.poissonLogPdf(0, 1 / x[0]) + lib.poissonLogPdf(2, 1 / x[0])', -Infinity],
  ['lib.studentLogPdf(1 / x[0], 3, 1 / x[0], 1)', -Infinity],
  ['lib.studentLogPdf(1 / x[0], 3, 0, 1 / x[0])', -Infinity],
])('gives %s at 0 exactly', (expression, exact) => {
  const model = likelihoodOf(`return ${expression};`, {}, 1);
  expect([model.logLikelihood([0]), compiledAt(model, [[0]])]).toEqual([
    exact,
    { values: [exact], plainCalls: 0 },
  ]);
});

// From mpmath. In each, a product or ratio of the parameters overflows.
it.each([
  ['lib.studentLogPdf(0, 3, x[0], x[0])', -711.3030898877553],
  ['lib.negativeBinomialLogPdf(40, x[0], 0.4)', -287.2702589649563],
])('gives %s at the largest numbers', (expression, exact) => {
  const model = likelihoodOf(`return ${expression};`, {}, 1);
  expect(model.logLikelihood([1.7e308])).toBeCloseTo(exact, 10);
  expectAgreement(model, [[1.7e308]]);
});

it.each([
  [
    'lib.mixture({ components: [lib.normal({ mean: x[0], sd: 1 }), lib.poisson({ mean: 2 })] }).logPdf(1)',
    /one kind/,
  ],
  ['lib.iid(lib.normal({ mean: x[0], sd: 1 }), 0).logPdf([])', /count of iid/],
  ['lib.truncated(lib.normal({ mean: x[0], sd: 1 }), { low: 1e200 }).logPdf(1)', /too little/],
  ['lib.truncated(lib.uniform({ low: x[0], high: 1 }), { low: 2 }).logPdf(1)', /low of truncated/],
])('refuses %s', (expression, message) => {
  expect(() => compiledAt(likelihoodOf(`return ${expression};`, {}, 1), [[0]])).toThrow(message);
});

it('truncates a uniform distribution', () => {
  const law = 'lib.truncated(lib.uniform({ low: x[0], high: 4 }), { low: 1, high: x[1] })';
  const states = [
    [0, 3],
    [2, 9],
    [2.7, 3],
  ];
  expect(compiledAt(likelihoodOf(`return ${law}.logPdf(2.5);`, {}, 2), states)).toEqual({
    values: [expect.closeTo(-Math.LN2, 14), expect.closeTo(-Math.LN2, 14), -Infinity],
    plainCalls: 0,
  });
});

it("differentiates Student's density where the two arguments of its beta function are equal", () => {
  const model = likelihoodOf('return lib.studentLogPdf(0.3, x[0], 0, 1);', {}, 1);
  expectAgreement(model, [[1]]);
  expect(expectGradients(model, [[1]])).toBe(1);
});

// By the logarithms of the parameters, a and b. The limits are exact to far better than the tolerance.
it.each([
  ['lib.negativeBinomialLogPdf(1, b, a)', [-80, -80], [0.5, 0.5]],
  ['lib.negativeBinomialLogPdf(7, b, a)', [-38, -80], [-6, 7]],
  ['lib.betaBinomialLogPdf(1, 7, a, b)', [0, 33], [1, -1]],
  ['lib.inverseGamma({ shape: a, scale: b }).logPdf(2)', [-80, 0], [1, -0.5]],
  ['lib.gammaLogPdf(b - 1, 1, 3 * a)', [0, 0], [1, -3]],
  ['lib.poissonLogPdf(3, a) + lib.binomialLogPdf(2, 7, b)', [-300, -300], [3, 2]],
])('differentiates %s at the extreme %j', (expression, state, exact) => {
  const model = likelihoodOf(`const [a, b] = x.map(Math.exp); return ${expression};`, {}, 2);
  expect(gradientsAt(model, [state])).toEqual([exact.map((slope) => expect.closeTo(slope, 9))]);
});
