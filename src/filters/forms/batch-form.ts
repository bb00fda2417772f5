import { recordShape, type Columns, nameColumns } from '../../shape/shape';
import type { AnyBatchModel, AnySingleModel } from '../state-space-model';
import type { BlockModel } from './block-model';

export function batchForm(model: AnyBatchModel): BlockModel {
  const shape = recordShape(model.columns);
  const { proposal } = model;
  return {
    takesInput: model.transition.length > 3 || model.logLikelihood.length > 4,
    shape,
    initial(block, rng) {
      block.enter('initial');
      block.checkInPlace(model.initial(block.arranged(shape), rng));
      block.checkColumns(shape.names);
    },
    transition(block, rng, input) {
      block.enter('transition');
      block.checkInPlace(model.transition(block.arranged(shape), block.t, rng, input));
      block.checkColumns(shape.names);
    },
    logLikelihood(block, { observation, input }, out) {
      block.enter('logLikelihood');
      block.evaluate(
        (states, own) =>
          states.checkInPlace(
            model.logLikelihood(own, observation, states.arranged(shape), states.t, input),
            own,
          ),
        out,
      );
    },
    logTransition:
      model.logTransition &&
      ((block, previous, input, out) => {
        const [now, before] = [block.arranged(shape), previous.arranged(shape)];
        block.enter('logTransition');
        block.checkInPlace(model.logTransition?.(out, now, before, block.t, input), out);
        block.checkAll(out);
      }),
    propose:
      proposal &&
      ((block, previous, { observation, input }, rng, out, pin) => {
        const [now, before] = [block.arranged(shape), previous.arranged(shape)];
        block.enter('proposal.sample');
        block.checkInPlace(proposal.sample(now, observation, block.t, rng, input));
        pin?.(block);
        block.checkColumns(shape.names);
        block.enter('proposal.logPdf');
        block.checkInPlace(proposal.logPdf(out, now, before, observation, block.t, input), out);
        block.checkAll(out);
      }),
    logLookAhead:
      model.logLookAhead &&
      ((block, { observation, input }, out) => {
        block.enter('logLookAhead');
        block.evaluate(
          (states, own) =>
            states.checkInPlace(
              model.logLookAhead?.(own, observation, states.arranged(shape), states.t, input),
              own,
            ),
          out,
        );
      }),
  };
}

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
