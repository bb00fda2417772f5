// One seeded run of several algorithms, to compare between Node and a browser.
import * as library from 'sequential-monte-carlo';
import { compileFilterModel, compileSamplerModel } from 'sequential-monte-carlo/compile';

const { normalLogPdf, particleFilter, resample } = library;

/** With `isPlain`, the filter that would be compiled is not, as where WebAssembly is forbidden. Its draws then differ. */
export function runEverywhere(isPlain = false) {
  const series = Array.from({ length: 60 }, (_, t) => (t % 7) - 3);
  const walk = {
    initial: (rng) => rng.normal(),
    transition: (x, _t, rng) => rng.normal(x, 2),
    logLikelihood: (y, x) => normalLogPdf(y, x, 1),
  };
  const volatility = {
    columns: ['x'],
    initial: ({ x }, rng) => rng.fillUniform(x, -1, 1),
    transition: ({ x }, _t, rng) => rng.fillNormal(x, library.vectorAffine(x, 0.9, 0, x), 0.3),
    logLikelihood(out, y, { x }) {
      library.vectorExp(library.vectorAffine(x, -1, 0, out), out);
      library.vectorAddScaled(library.vectorAffine(out, -0.5 * y * y, 0, out), -0.5, x, out);
    },
  };
  const regime = { transition: 0.9, observation: 1, observationCovariance: 1, probability: 0.5 };
  const regimes = [0.25, 4].map((transitionCovariance) => ({ ...regime, transitionCovariance }));
  const options = { particles: 3001, seed: 'everywhere' };
  const schemes = [library.systematic, library.stratified, library.residual, library.multinomial];
  const results = [
    ...schemes.map((scheme) =>
      particleFilter(walk, { ...options, control: resample({ scheme }) }).run(series),
    ),
    particleFilter(volatility, { ...options, control: library.partialRejectionControl() }).run(series),
    library.mixtureKalmanFilter({ initial: { mean: 0, covariance: 1 }, regimes }, options).run(series),
    library.temperedSampler(
      { prior: library.gamma({ shape: 2, rate: 1 }), logLikelihood: (x) => normalLogPdf(3, x, 0.2) },
      options,
    ),
  ];
  const factory = ({ sd }, { studentLogPdf }) => ({
    initial: (rng) => ({ x: rng.normal() }),
    transition: ({ x }, _t, rng) => ({ x: rng.normal(x, sd) }),
    logLikelihood: (y, { x }) => studentLogPdf(y, 4, x, 1),
  });
  const filter = isPlain ? (values) => factory(values, library) : compileFilterModel(factory);
  // With no gradient in use, the plain code gives the same numbers.
  const sampler = compileSamplerModel((ys, { gamma, poissonLogPdf }) => ({
    prior: gamma({ shape: 2, rate: 1 }),
    logLikelihood: (mean) => ys.reduce((sum, y) => sum + poissonLogPdf(y, mean), 0),
  }));
  const compiled = [
    particleFilter(filter({ sd: 2 }), options).run(series),
    library.temperedSampler(sampler([3, 0, 5]), { ...options, move: library.randomWalk() }),
  ];
  return {
    simd: library.usesSimd(),
    logZs: [...results, ...compiled].map(({ logZ }) => logZ),
    areCompiled: compiled.map(({ warnings }) => !warnings.some(({ code }) => code === 'NOT_COMPILED')),
  };
}
