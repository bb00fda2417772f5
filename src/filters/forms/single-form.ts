import { type Columns, nameColumns, recordShape } from '../../shape/shape';
import type { AnyBatchModel, AnySingleModel } from '../state-space-model';

type Fields = Record<string, number>;

/** A block of one particle, which is used again for every call. */
function cellOf(names: readonly string[]): { holding(state?: unknown): Columns<string>; state(): Fields } {
  const cells = names.map(() => new Float64Array(1));
  const columns = nameColumns(names, cells);
  return {
    holding(state) {
      for (let c = 0; c < names.length; c++) cells[c][0] = (state as Fields | undefined)?.[names[c]] ?? 0;
      return columns;
    },
    state() {
      const state: Fields = {};
      for (let c = 0; c < names.length; c++) state[names[c]] = cells[c][0];
      return state;
    },
  };
}

/** Turns batch models with these columns into ones that are called a particle at a time. */
export function singleForms(columns: readonly string[]): (model: AnyBatchModel) => AnySingleModel {
  const { names } = recordShape(columns);
  const [now, before] = [cellOf(names), cellOf(names)];
  const out = new Float64Array(1);
  const zeroed = (): Float64Array => ((out[0] = 0), out);
  return (model) => {
    const { proposal } = model;
    return {
      initial(rng) {
        model.initial(now.holding(), rng);
        return now.state();
      },
      transition(previous, t, rng, input) {
        model.transition(now.holding(previous), t, rng, input);
        return now.state();
      },
      logLikelihood(y, state, t, input) {
        model.logLikelihood(zeroed(), y, now.holding(state), t, input);
        return out[0];
      },
      sampleObservation:
        model.sampleObservation &&
        ((state, t, rng, input) => model.sampleObservation?.(now.holding(state), t, rng, input)?.[0]),
      logTransition:
        model.logTransition &&
        ((state, previous, t, input) => {
          model.logTransition?.(zeroed(), now.holding(state), before.holding(previous), t, input);
          return out[0];
        }),
      logLookAhead:
        model.logLookAhead &&
        ((y, previous, t, input) => {
          model.logLookAhead?.(zeroed(), y, now.holding(previous), t, input);
          return out[0];
        }),
      proposal: proposal && {
        sample(previous, y, t, rng, input) {
          proposal.sample(now.holding(previous), y, t, rng, input);
          return now.state();
        },
        logPdf(state, previous, y, t, input) {
          proposal.logPdf(zeroed(), now.holding(state), before.holding(previous), y, t, input);
          return out[0];
        },
      },
    };
  };
}
