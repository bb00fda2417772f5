import { show } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import type { WeightedSample } from './weighted-sample';

export const POSTED_ADVICE = 'A result that came as JSON must first go through resultFromJson.';

export function isSample(value: unknown): value is WeightedSample<unknown> {
  return typeof (value as WeightedSample<unknown> | undefined)?.quantile === 'function';
}

/** The sample that a user gave, alone or in a result. Some of its weights are positive. */
export function sampleOf<State>(
  owner: string,
  source: WeightedSample<State> | { readonly sample: WeightedSample<State> },
): WeightedSample<State> {
  const sample = isSample(source) ? source : source?.sample;
  if (!isSample(sample)) {
    const problem = `${owner} needs a sample, or a result that has one, but got ${show(source)}.`;
    throw new SmcError('INVALID_ARGUMENT', `${problem} ${POSTED_ADVICE}`);
  }
  if (sample.ess > 0) return sample;
  throw new SmcError(
    'EXTINCTION',
    `Every weight is zero, so the sample has nothing for ${owner} to use. Read the warnings of its run.`,
  );
}
