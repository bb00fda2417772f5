import type { Datum } from '../filters/forms/block-model';
import { checkSeries, datumAsGiven, isMissing } from '../filters/series';
import { asGiven, keepData } from '../shape/kept-data';

/** A whole series, copied, because it is read again and again while the caller may change the original. */
export interface Series {
  /** Undefined where missing. */
  readonly observations: readonly unknown[];
  readonly inputs: readonly unknown[] | undefined;
}

export function readSeries(observations: ArrayLike<unknown>, inputs: ArrayLike<unknown> | undefined): Series {
  checkSeries(observations, inputs);
  return {
    observations: Array.from(observations, (given) => (isMissing(given) ? undefined : keepData(given))),
    inputs: inputs && Array.from(inputs, (input) => keepData(input)),
  };
}

/** What step t, from 1, is given. */
export function datumAt({ observations, inputs }: Series, t: number): Datum {
  return datumAsGiven({ observation: observations[t - 1], input: inputs?.[t - 1] });
}

/** The series for a filter of the user's. */
export function seriesAsGiven({ observations, inputs }: Series): Series {
  return { observations: observations.map(asGiven), inputs: inputs?.map(asGiven) };
}
