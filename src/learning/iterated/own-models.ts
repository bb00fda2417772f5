import type { Block } from '../../engine/particles/block';
import { withoutCompiling } from '../../engine/compiled';
import { watchForMutation } from '../../engine/smc/model-programs';
import type { BlockModel, Datum, ParametricModel } from '../../filters/forms/block-model';
import { singleForms } from '../../filters/forms/batch-form';
import type { AnySingleModel, AnyStateSpaceModel } from '../../filters/state-space-model';
import type { Rng } from '../../random/rng';
import { isBatch } from '../../shape/shape';

/**
 * Operations on blocks whose particles each have a model of their own. A model is made anew whenever it is needed:
 * that is quicker than keeping it, since the garbage collector is slow with closures that outlive a step.
 * `example` is any one of the models, and `form` is its form. They must all have its callbacks and its shape of state.
 */
export function ownModels(
  make: (parameters: unknown) => AnyStateSpaceModel,
  parametersOf: ParametricModel['parametersOf'],
  example: AnyStateSpaceModel,
  form: BlockModel,
): BlockModel {
  const { shape } = form;
  const single = isBatch(example) ? singleForms(example.columns) : undefined;

  function build(block: Block, index: number): AnyStateSpaceModel {
    block.enter('model', index);
    return withoutCompiling(make, parametersOf(block, index));
  }

  function modelOf(block: Block, index: number, callback: string): AnySingleModel {
    const model = build(block, index);
    block.enter(callback, index);
    return single && isBatch(model) ? single(model) : (model as AnySingleModel);
  }

  function write(block: Block, index: number, state: unknown): void {
    const problem = shape.write(block, index, state);
    if (problem !== undefined)
      block.refuse(state, `gave ${problem}`, 'It must give a state of the shape that initial gives.');
  }

  /** With `out`, each model goes on to weigh its draw. */
  function advance(block: Block, rng: Rng, { observation, input }: Datum, out?: Float64Array): void {
    const { size, t } = block;
    const checkUnchanged = shape.clone ? undefined : watchForMutation(block);
    for (let i = 0; i < size; i++) {
      try {
        const model = modelOf(block, i, 'transition');
        const state = model.transition(shape.read(block, i), t, rng, input);
        write(block, i, state);
        if (out === undefined) continue;
        block.enter('logLikelihood', i);
        out[i] = block.checked(model.logLikelihood(observation, state, t, input));
      } catch (thrown) {
        block.excludeDraw(thrown, i);
      }
    }
    block.enter('transition');
    checkUnchanged?.();
  }

  function densities(
    block: Block,
    callback: string,
    out: Float64Array,
    compute: (model: AnySingleModel, state: unknown, index: number) => unknown,
    logPriors?: Float64Array,
  ): void {
    for (let i = 0; i < block.size; i++) {
      if (logPriors?.[i] === -Infinity) continue;
      try {
        out[i] = block.checked(compute(modelOf(block, i, callback), shape.read(block, i), i));
      } catch (thrown) {
        out[i] = block.exclude(thrown, i);
      }
    }
  }

  const plain: BlockModel = {
    takesInput: form.takesInput,
    shape,
    initial(block, rng) {
      for (let i = 0; i < block.size; i++) {
        try {
          write(block, i, modelOf(block, i, 'initial').initial(rng));
        } catch (thrown) {
          block.excludeDraw(thrown, i);
        }
      }
    },
    transition: (block, rng, input) => advance(block, rng, { observation: undefined, input }),
    bootstrap: (block, datum, rng, out) => advance(block, rng, datum, out),
    logLikelihood(block, { observation, input }, out, logPriors) {
      densities(
        block,
        'logLikelihood',
        out,
        (model, state) => model.logLikelihood(observation, state, block.t, input),
        logPriors,
      );
    },
    logTransition(block, previous, input, out) {
      densities(block, 'logTransition', out, (model, state, i) =>
        model.logTransition?.(state, shape.read(previous, i), block.t, input),
      );
    },
    propose:
      form.propose &&
      ((block, previous, { observation, input }, rng, out) => {
        for (let i = 0; i < block.size; i++) {
          try {
            const { proposal } = modelOf(block, i, 'proposal.sample');
            const before = shape.read(previous, i);
            const own = shape.clone ? shape.clone(before as never) : shape.read(block, i);
            const state = proposal?.sample(own, observation, block.t, rng, input);
            write(block, i, state);
            block.enter('proposal.logPdf', i);
            out[i] = block.checked(proposal?.logPdf(state, before, observation, block.t, input));
          } catch (thrown) {
            block.excludeDraw(thrown, i);
          }
        }
      }),
    logLookAhead:
      form.logLookAhead &&
      ((block, { observation, input }, out) =>
        densities(block, 'logLookAhead', out, (model, state) =>
          model.logLookAhead?.(observation, state, block.t, input),
        )),
  };
  return form.compileParametric?.({ make, parametersOf, modelOf: build }, plain) ?? plain;
}
