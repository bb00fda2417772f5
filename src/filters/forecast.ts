import { MAX_BLOCK_SIZE } from '../engine/particles/block';
import { checkRoom } from '../errors/room';
import { keyFromText } from '../random/keys';
import { Stream } from '../random/stream';
import { Sample } from '../weights/sample';
import { statesOfList } from '../weights/statistics';
import type { WeightedSample } from '../weights/weighted-sample';
import type { DrawObservations } from './forms/block-model';

/** A prediction for one future step: a weighted sample of the state, and perhaps of its observation. */
export interface Forecast<State, Observation> extends WeightedSample<State> {
  /** If the model has a `sampleObservation`, one draw for each particle, with that particle's weight. */
  readonly observation?: WeightedSample<Observation>;
}

/** One step of a forecast that has `steps` in all. */
interface ForecastStep {
  readonly seed: number | string;
  readonly t: number;
  readonly input: unknown;
  readonly steps: number;
}

function observe(sample: Sample<unknown>, draw: DrawObservations, step: ForecastStep): Sample<unknown> {
  const { seed, t, input, steps } = step;
  const { size, states, rawLogWeights } = sample;
  const rng = new Stream(seed, keyFromText(`observations:${seed}`));
  const observations: unknown[] = [];
  for (let start = 0; start < size; start += MAX_BLOCK_SIZE) {
    const end = Math.min(size, start + MAX_BLOCK_SIZE);
    const living: unknown[] = [];
    for (let i = start; i < end; i++) if (rawLogWeights[i] > -Infinity) living.push(states.at(i));
    const drawn = living.length > 0 ? draw(living, t, rng.jump(t, 1, start), input) : [];
    checkRoom(steps * size, { like: drawn[0], depth: 2 }, 'forecast observations', 'Forecast fewer steps.');
    for (let i = start, k = 0; i < end; i++)
      observations.push(rawLogWeights[i] > -Infinity ? drawn[k++] : undefined);
  }
  return new Sample(statesOfList(observations), rawLogWeights, sample.lineage, sample.weightSummary);
}

/** The observations are drawn when they are first read, so a forecast of states alone pays nothing for them. */
export function withObservation<State>(
  sample: Sample<State>,
  draw: DrawObservations,
  step: ForecastStep,
): Forecast<State, unknown> {
  let observed: Sample<unknown> | undefined;
  return Object.defineProperty(sample, 'observation', {
    get: () => (observed ??= observe(sample as Sample<unknown>, draw, step)),
  });
}
