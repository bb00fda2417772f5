// A compiled filter that meets trouble in mid-run: in the draws of a few blocks, or in one step's observation.
import { particleFilter } from 'sequential-monte-carlo';
import { compileFilterModel } from 'sequential-monte-carlo/compile';

const model = compileFilterModel((chance, { normalLogPdf }) => ({
  initial: (rng) => rng.normal(),
  transition(x, t, rng) {
    const kept = [0];
    kept[rng.uniform() < chance ? 3 : 0] = rng.normal();
    return x + kept[0];
  },
  logLikelihood: (y, x) => normalLogPdf(y.text && chance === 0 ? JSON.parse(y.text) : (y.value ?? 0), x, 1),
}));

export default (kind) => particleFilter(model(kind === 'rare' ? 0.0002 : 0), { particles: 5000, seed: 1 });
