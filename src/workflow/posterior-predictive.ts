import { reject, isPromise } from '../errors/checks';
import { byDefault, callback, integer, type OptionsOf, readOptions, unchecked } from '../errors/options';
import { checkRoom } from '../errors/room';
import { attempt } from '../errors/smc-error';
import { createRng, resolveSeed } from '../random/create-rng';
import type { Rng, Seed } from '../random/rng';
import { sampleOf } from '../weights/given-sample';
import { Sample } from '../weights/sample';
import { statesOfList } from '../weights/statistics';
import type { WeightedSample } from '../weights/weighted-sample';
import { equalDraws } from './equal-draws';

export const predictiveOptions = <State, Data>() =>
  ({
    /**
     * Makes new data from one value of the parameters.
     *
     * @param parameters - A draw from the posterior, which must not be changed.
     * @param rng - The source of random numbers. Draw from nothing else, so that a seed repeats the draws.
     */
    simulate: callback<(parameters: State, rng: Rng) => Data>(),
    /** How many times to simulate: 1,000 by default. */
    draws: byDefault(1000, integer(1)),
    /** Repeats the draws. Without a seed, each call gives different ones. */
    seed: unchecked<Seed | undefined>(),
  }) as const;

/** The options of {@link posteriorPredictive}. */
export interface PredictiveOptions<State, Data> extends OptionsOf<
  typeof predictiveOptions<State, Data>,
  'simulate'
> {}

/**
 * Simulates data from a fitted model, to predict new data or to set beside the data that you have.
 *
 * Each simulation uses a value of the parameters that is picked by weight, so the spread of the simulations holds
 * both the noise and the doubt about the parameters.
 *
 * @param posterior - A sample of the parameters, or a result that has one.
 * @param options - How to simulate, how many times, and the seed.
 * @returns The simulations, as a sample with equal weights.
 * @example
 * ```ts
 * const fit = temperedSampler({ prior: normal({ mean: 0, sd: 3 }), logLikelihood: (mean) => normalLogPdf(1, mean, 1) });
 * const next = posteriorPredictive(fit, { simulate: (mean, rng) => rng.normal(mean, 1), seed: 1 });
 * next.quantile([0.05, 0.95]);
 * ```
 */
export function posteriorPredictive<State, Data>(
  posterior: WeightedSample<State> | { readonly sample: WeightedSample<State> },
  options: PredictiveOptions<NoInfer<State>, Data>,
): WeightedSample<Data> {
  const sample = sampleOf('posteriorPredictive', posterior);
  const { simulate, draws, seed } = readOptions(
    'posteriorPredictive',
    options,
    predictiveOptions<State, Data>(),
  );
  const rng = createRng(resolveSeed(seed));
  const simulations = equalDraws(sample, draws, rng).map((parameters, k) => {
    const data = attempt('simulate', () => simulate(parameters, rng));
    if (data === undefined || isPromise(data))
      reject('What simulate returns', 'the new data', data, 'INVALID_MODEL');
    if (k === 0) checkRoom(draws, { like: data, depth: Infinity }, 'simulations', 'Ask for fewer draws.');
    return data;
  });
  const reason = 'the simulations share the error of the sample that they came from';
  return new Sample(statesOfList(simulations), new Float64Array(draws), { known: false, reason });
}
