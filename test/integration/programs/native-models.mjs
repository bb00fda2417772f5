// A filter for the tests of the native back end. It is strict unless told otherwise, so a thread cannot quietly fall back.
import { particleFilter } from 'sequential-monte-carlo';
import { compileFilterModel } from 'sequential-monte-carlo/compile';
import { nativeBackend } from 'sequential-monte-carlo/native';

export const series = [0.3, -1, 2, 1.5, 0.2];

export const walk = (sd, { normalLogPdf }) => ({
  initial: (rng) => rng.normal(),
  transition: (x, _t, rng) => rng.normal(x, sd),
  logTransition: (x, previous) => normalLogPdf(x, previous, sd),
  logLikelihood: (y, x) => normalLogPdf(y, x, 1),
});

export default function build({ isNative, strict = true, particles = 300, seed = 1 }) {
  const backend = isNative ? nativeBackend() : undefined;
  return particleFilter(compileFilterModel(walk, { backend, strict })(0.5), { particles, seed });
}
