import type { Block } from '../../engine/particles/block';
import { hotLoop } from '../../engine/particles/hot-loop';
import { watchForMutation } from '../../engine/smc/model-programs';
import type { Rng } from '../../random/rng';
import { valueShape } from '../../shape/shape';
import type { BlockModel, Datum } from './block-model';
import type { AnySingleModel } from '../state-space-model';

// These loops repeat the fast cases of block.read, write and checked, so that numbers are never boxed.

function transitionLoop(size: number, model: AnySingleModel, block: Block, rng: Rng, input: unknown): void {
  if (size === 0) return;
  const { t, numbers } = block;
  let isNumeric = block.population.objects === undefined;
  for (let i = 0; i < size; i++) {
    try {
      const state = model.transition(isNumeric ? numbers[i] : block.read(i), t, rng, input);
      if (isNumeric && typeof state === 'number' && state === state) {
        numbers[i] = state;
      } else {
        block.write(i, state);
        isNumeric = false;
      }
    } catch (thrown) {
      block.excludeDraw(thrown, i);
    }
  }
}

function likelihoodLoop(
  size: number,
  model: AnySingleModel,
  block: Block,
  datum: Datum,
  out: Float64Array,
  logPriors: Float64Array | undefined,
): void {
  if (size === 0) return;
  const { t, numbers, start } = block;
  const { objects } = block.population;
  const { observation, input } = datum;
  for (let i = 0; i < size; i++) {
    if (logPriors !== undefined && logPriors[i] === -Infinity) continue;
    try {
      const state = objects === undefined ? numbers[i] : objects[start + i];
      const value = model.logLikelihood(observation, state, t, input);
      // The engine finds NaN and Infinity as it sums the weights.
      if (typeof value === 'number') out[i] = value;
      else block.rejectLogValue(value, i);
    } catch (thrown) {
      out[i] = block.exclude(thrown, i);
    }
  }
}

function densityLoop(
  size: number,
  model: AnySingleModel,
  block: Block,
  previous: Block,
  input: unknown,
  out: Float64Array,
): void {
  if (size === 0) return;
  const { t, numbers } = block;
  const areNumbers = block.population.objects === undefined && previous.population.objects === undefined;
  for (let i = 0; i < size; i++) {
    try {
      const value = areNumbers
        ? model.logTransition?.(numbers[i], previous.numbers[i], t, input)
        : model.logTransition?.(block.read(i), previous.read(i), t, input);
      if (typeof value === 'number' && value < Infinity) out[i] = value;
      else block.rejectLogValue(value, i);
    } catch (thrown) {
      out[i] = block.exclude(thrown, i);
    }
  }
}

export function perParticleForm(model: AnySingleModel): BlockModel {
  const { proposal } = model;
  const transitions = hotLoop(transitionLoop, model.transition);
  const likelihoods = hotLoop(likelihoodLoop, model.logLikelihood);
  const densities = hotLoop(densityLoop, model.logTransition);
  return {
    takesInput: model.transition.length > 3 || model.logLikelihood.length > 3,
    shape: valueShape(model),
    initial(block, rng) {
      block.enter('initial');
      for (let i = 0; i < block.size; i++) {
        try {
          block.write(i, model.initial(rng));
        } catch (thrown) {
          block.excludeDraw(thrown, i);
        }
      }
    },
    transition(block, rng, input) {
      block.enter('transition');
      const checkUnchanged = model.clone ? undefined : watchForMutation(block);
      transitions(block.size)(block.size, model, block, rng, input);
      checkUnchanged?.();
    },
    logLikelihood(block, datum, out, logPriors) {
      block.enter('logLikelihood');
      likelihoods(block.size)(block.size, model, block, datum, out, logPriors);
    },
    logTransition:
      model.logTransition &&
      ((block, previous, input, out) => {
        block.enter('logTransition');
        densities(block.size)(block.size, model, block, previous, input, out);
      }),
    propose:
      proposal &&
      ((block, _previous, { observation, input }, rng, out, pin) => {
        for (let i = 0; i < block.size; i++) {
          block.enter('proposal.sample');
          const previous = block.read(i);
          const own = model.clone ? model.clone(previous) : previous;
          try {
            block.write(i, proposal.sample(own, observation, block.t, rng, input));
          } catch (thrown) {
            block.excludeDraw(thrown, i);
          }
          if (i === 0) pin?.(block);
          block.enter('proposal.logPdf', i);
          try {
            out[i] = block.checked(proposal.logPdf(block.read(i), previous, observation, block.t, input));
          } catch (thrown) {
            block.excludeDraw(thrown, i);
          }
        }
      }),
    logLookAhead:
      model.logLookAhead &&
      ((block, { observation, input }, out) => {
        block.enter('logLookAhead');
        for (let i = 0; i < block.size; i++) {
          try {
            out[i] = block.checked(model.logLookAhead?.(observation, block.read(i), block.t, input));
          } catch (thrown) {
            out[i] = block.exclude(thrown, i);
          }
        }
      }),
  };
}
