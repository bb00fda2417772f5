import type { Datum } from '../filters/forms/block-model';
import { checkSeries, isMissing } from '../filters/series';
import { copyData } from '../shape/copy-data';

/** A whole series, copied, because it is read again and again while the caller may change the original. */
export interface Series {
  /** Undefined where missing. */
  readonly observations: readonly unknown[];
  readonly inputs: readonly unknown[] | undefined;
}

export function readSeries(observations: ArrayLike<unknown>, inputs: ArrayLike<unknown> | undefined): Series {
  checkSeries(observations, inputs);
  return {
    observations: Array.from(observations, (given) => (isMissing(given) ? undefined : copyData(given))),
    inputs: inputs && Array.from(inputs, (input) => copyData(input)),
  };
}

/** What step t, from 1, is given. */
export function datumAt({ observations, inputs }: Series, t: number): Datum {
  return { observation: observations[t - 1], input: inputs?.[t - 1] };
}
