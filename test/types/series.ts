import {
  type BatchStateSpaceModel,
  type ChainResult,
  type Filter,
  gamma,
  hiddenMarkovFilter,
  independent,
  iteratedFiltering,
  kalmanFilter,
  normalLogPdf,
  particleFilter,
  pmmh,
  simulate,
  type StateSpaceModel,
  type WeightedSample,
} from 'sequential-monte-carlo';
import { compileFilterModel } from 'sequential-monte-carlo/compile';

const prior = independent({ sd: gamma({ shape: 2, rate: 1 }) });
declare const driven: (parameters: { sd: number }) => StateSpaceModel<{ x: number }, number[], number>;
declare const batch: (parameters: { sd: number }) => BatchStateSpaceModel<'x', number>;
const compiled = compileFilterModel(({ sd }: { sd: number }, { normalLogPdf }) => ({
  initial: (rng) => ({ x: rng.normal() }),
  transition: ({ x }, _t, rng) => ({ x: rng.normal(x, sd) }),
  logLikelihood: (y, { x }) => normalLogPdf(y, x, 1),
  sampleObservation: ({ x }, _t, rng) => rng.normal(x, 1),
}));

export const vectors: number[][] = simulate(driven({ sd: 1 }), { steps: 1, inputs: [1] }).observations;
// @ts-expect-error The model takes an input.
simulate(driven({ sd: 1 }), { steps: 1 });
export const inBatch: number = simulate(batch({ sd: 1 }), { steps: 1 }).states[0].x;
export const numbers: number[] = simulate(compiled({ sd: 1 }), { steps: 1 }).observations;
export const inline: number[] = simulate(
  {
    initial: (rng) => rng.normal(),
    transition: (x, _t, rng) => rng.normal(x),
    logLikelihood: (y, x) => normalLogPdf(y, x, 1),
    sampleObservation: (x, _t, rng) => rng.normal(x),
  },
  { steps: 1 },
).observations;

export const ahead: number | undefined = particleFilter(compiled({ sd: 1 }))
  .forecast(1)[0]
  .observation?.mean();
export function withPresent(filter: Filter<number, number>): WeightedSample<number>[] {
  const samples = filter.forecast(2);
  samples.unshift(filter.sample);
  return samples;
}

export const sd: number = iteratedFiltering({ prior, model: driven }, [[1]], { inputs: [1] }).parameters.sd;
// @ts-expect-error The model takes an input.
iteratedFiltering({ prior, model: driven }, [[1]]);
// @ts-expect-error The same, with other options.
iteratedFiltering({ prior, model: driven }, [[1]], { seed: 1 });
iteratedFiltering({ prior, model: batch }, [1]);
iteratedFiltering.start({ prior, model: compiled }, [1, null]).step();
iteratedFiltering(
  {
    prior,
    model: ({ sd }): StateSpaceModel<number, number> => ({
      initial: (rng) => rng.normal(),
      transition: (x, _t, rng) => rng.normal(x, sd),
      logLikelihood: (y, x) => normalLogPdf(y, x, 1),
    }),
  },
  [1],
);

export const last: number | undefined = pmmh(
  { prior, filter: (parameters, options) => particleFilter(driven(parameters), options) },
  [[1]],
  { inputs: [1], keepPaths: true },
).paths?.values[0][1].x;
export const exact: ChainResult<{ sd: number }> = pmmh(
  {
    prior,
    filter: ({ sd }) =>
      kalmanFilter({
        initial: { mean: 0, covariance: 1 },
        transition: 1,
        transitionCovariance: sd,
        observation: 1,
        observationCovariance: 1,
      }),
  },
  [1],
);

// A hidden Markov model's observation and input take their types from its callbacks.
const markov = hiddenMarkovFilter({
  initial: [1],
  transition: (_t, input: { stay: number }) => [[input.stay]],
  logLikelihood: (word: string, state) => -word.length * state,
});
markov.run(['a', null], [{ stay: 1 }, { stay: 1 }]).mostLikelyPath() satisfies number[];
// @ts-expect-error: the model takes an input.
markov.update('a');
pmmh(
  {
    prior,
    filter: ({ sd }) => hiddenMarkovFilter({ initial: [1], transition: 1, logLikelihood: (y) => -y / sd }),
  },
  [1],
);
