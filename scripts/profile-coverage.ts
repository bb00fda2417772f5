// How often the 95% profile intervals of iteratedFiltering hold the truth, beside the exact ones of the Kalman filter.
// Usage: npx ts-node scripts/profile-coverage.ts [SERIES] [PARTICLES]
import {
  independent,
  iteratedFiltering,
  kalmanFilter,
  logNormal,
  maximumLikelihood,
  normal,
  simulate,
} from 'sequential-monte-carlo';
import { compileFilterModel, type ModelLibrary } from 'sequential-monte-carlo/compile';

const truth = { offset: 1, sd: 1 };
const prior = independent({ offset: normal({ mean: 0, sd: 1 }), sd: logNormal({ meanLog: 0, sdLog: 0.7 }) });
const model = compileFilterModel(({ offset, sd }: typeof truth, { normalLogPdf }: ModelLibrary) => ({
  initial: () => 0,
  transition: (x, _t, rng) => rng.normal(0.5 * x + offset, sd),
  logLikelihood: (y, x) => normalLogPdf(y, x, 0.7),
  sampleObservation: (x, _t, rng) => rng.normal(x, 0.7),
}));
const filter = ({ offset, sd }: typeof truth): ReturnType<typeof kalmanFilter<void>> =>
  kalmanFilter({
    initial: { mean: 0, covariance: 0 },
    transition: 0.5,
    transitionOffset: offset,
    transitionCovariance: sd ** 2,
    observation: 1,
    observationCovariance: 0.7 ** 2,
  });

const series = Number(process.argv[2] ?? 150);
const blank = { exactCovers: 0, noisyCovers: 0, widthRatio: 0, cutoff: 0, warned: 0 };
const means = { offset: { ...blank }, sd: { ...blank } };
for (let seed = 0; seed < series; seed++) {
  const { observations } = simulate(model(truth), { steps: 30, seed });
  const exactFit = maximumLikelihood({ prior, filter }, observations, { searches: 1, seed });
  // Small searches, so that their noise matters.
  const noisyFit = iteratedFiltering({ prior, model }, observations, {
    particles: Number(process.argv[3] ?? 100),
    iterations: 12,
    searches: 1,
    cooling: 0.2,
    seed,
  });
  for (const name of ['offset', 'sd'] as const) {
    const [exact, noisy] = [exactFit.profile(name), noisyFit.profile(name)];
    const covers = ({ lower, upper }: typeof exact): number =>
      Number(lower < truth[name] && truth[name] < upper);
    means[name].exactCovers += covers(exact) / series;
    means[name].noisyCovers += covers(noisy) / series;
    means[name].widthRatio += (noisy.upper - noisy.lower) / (exact.upper - exact.lower) / series;
    means[name].cutoff += noisy.cutoff / series;
    means[name].warned += noisy.warnings.length / series;
  }
}
console.table(means);
