import { temperedSampler } from 'sequential-monte-carlo';
import { compileSamplerModel } from 'sequential-monte-carlo/compile';
import { nativeBackend } from 'sequential-monte-carlo/native';
import { expect, test, vi } from 'vitest';
import { scratchFolder } from './processes';

const folder = scratchFolder();

// With this many, the fit's numbers lie beyond the offsets that a C routine can add to an address.
const factory = (_, { iid, log1pExp, normal }) => ({
  prior: iid(normal({ mean: 0, sd: 1 }), 61),
  logLikelihood(x) {
    let sum = 0;
    for (let k = 1; k < x.length; k++) sum -= log1pExp(x[k] - x[k - 1]);
    return sum;
  },
});

test('trajectories from a fit have the same bits on both back ends', () => {
  vi.stubEnv('XDG_CACHE_HOME', folder);
  const options = { from: 'fit', schedule: [0.5, 1], moveWhen: 'always', particles: 400, seed: 1 } as const;
  const [wasm, native] = [{}, { backend: nativeBackend() }].map((own) =>
    temperedSampler(compileSamplerModel(factory, { strict: true, ...own })({}), options),
  );
  vi.unstubAllEnvs();
  expect(native.warnings).toEqual([]);
  expect(native.history).toEqual(wasm.history);
  expect(native.history[0].acceptanceRate).toBeGreaterThan(0.6);
});
