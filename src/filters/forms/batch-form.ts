import { recordShape } from '../../shape/shape';
import type { BlockModel } from './block-model';
import type { AnyBatchModel } from '../state-space-model';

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
      block.checkInPlace(model.logLikelihood(out, observation, block.arranged(shape), block.t, input), out);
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
        block.checkInPlace(
          model.logLookAhead?.(out, observation, block.arranged(shape), block.t, input),
          out,
        );
      }),
  };
}
