// Compiled by `npm run typecheck`, and never run: inside a factory, only its values need a type.
import { expectTypeOf } from 'vitest';
import {
  abcSampler,
  annealingOptimizer,
  particleFilter,
  rareEventSampler,
  type Rng,
  sequentialBayes,
  temperedSampler,
} from 'sequential-monte-carlo';
import { compileFilterModel, compileSamplerModel, type ModelLibrary } from 'sequential-monte-carlo/compile';

const volatility = compileFilterModel(({ sd }: { sd: number }, { normalLogPdf }) => ({
  initial: (rng) => ({ h: rng.normal() }),
  transition({ h }, t, rng) {
    expectTypeOf(h).toEqualTypeOf<number>();
    expectTypeOf(t).toEqualTypeOf<number>();
    expectTypeOf(rng).toEqualTypeOf<Rng>();
    return { h: rng.normal(h, sd) };
  },
  logLikelihood: (y, { h }) => normalLogPdf(y, 0, Math.exp(h / 2)),
}));
expectTypeOf(particleFilter(volatility({ sd: 1 })).sample.values[0]).toEqualTypeOf<{ h: number }>();
// @ts-expect-error The values are checked.
volatility({ sigma: 1 });

// A state's fields are checked with no type for the library.
compileFilterModel((sd: number, { normalLogPdf }) => ({
  initial: (rng) => ({ level: rng.normal() }),
  transition: (state) => state,
  // @ts-expect-error There is no such field.
  logLikelihood: (y, state) => normalLogPdf(y, state.levle, sd),
}));

const steered = compileFilterModel(() => ({
  initial: () => 0,
  transition: (x, _t, _rng, push: { by: number }) => x + push.by,
  logLikelihood: (seen: number[], x) => -((seen[0] - x) ** 2),
}));
particleFilter(steered()).update([1], { by: 2 });
// @ts-expect-error So is an observation.
particleFilter(steered()).update(1, { by: 2 });

const line = compileSamplerModel((ys: number[], { independent, iid, normal }) => ({
  prior: independent({ level: normal({ mean: 0, sd: 1 }), slopes: iid(normal({ mean: 0, sd: 1 }), 2) }),
  logLikelihood({ level, slopes }) {
    return -((ys[0] - level) ** 2) - slopes.reduce((sum, slope) => sum + slope * slopes[0]);
  },
}));
expectTypeOf(temperedSampler(line([1])).sample.values[0].level).toEqualTypeOf<number>();

// With a type for the library, the parameters are exact inside the factory too.
compileSamplerModel((_: void, { independent, normal }: ModelLibrary) => ({
  prior: independent({ level: normal({ mean: 0, sd: 1 }) }),
  // @ts-expect-error There is no such field.
  logLikelihood: ({ levle }) => levle,
}));

const fixedStart = compileFilterModel((_: void, { poissonLogPdf }) => ({
  initial: () => ({ well: 99, ill: [1, 0] }),
  transition: ({ well, ill }) => ({ well: well - 1, ill: ill.map((count) => count + 1) }),
  logLikelihood: (y, { ill }) => poissonLogPdf(y, ill[0]),
}));
expectTypeOf(particleFilter(fixedStart()).sample.values[0]).toEqualTypeOf<{ well: number; ill: number[] }>();

const scored = compileSamplerModel((_: void, { normal }) => ({
  prior: normal({ mean: 0, sd: 1 }),
  score: (x) => x,
  cost: (x) => x * x,
}));
rareEventSampler(scored(), { threshold: 3 });
expectTypeOf(annealingOptimizer(scored()).best).toEqualTypeOf<number>();

const oneByOne = compileSamplerModel((sd: number, { normal, normalLogPdf }) => ({
  prior: normal({ mean: 0, sd }),
  logLikelihood: (y: number, mean: number) => normalLogPdf(y, mean, 1),
}));
sequentialBayes(oneByOne(2)).update(1);

const simulator = compileSamplerModel((observed: number, { independent, normal }) => ({
  prior: independent({ mean: normal({ mean: 0, sd: 1 }) }),
  simulate: ({ mean }, rng) => ({ y: rng.normal(mean, 1) }),
  distance: ({ y }) => Math.abs(y - observed),
}));
expectTypeOf(abcSampler(simulator(1), { tolerance: 1 }).sample.values[0]).toEqualTypeOf<{ mean: number }>();
