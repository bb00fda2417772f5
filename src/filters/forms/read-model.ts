import { compilationOf } from '../../engine/compiled';
import { checkCallbacks, checkFunction } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { isBatch } from '../../shape/shape';
import type { AnyStateSpaceModel } from '../state-space-model';
import { batchForm } from './batch-form';
import { type BlockModel, type FilterCompilation, observerOf } from './block-model';
import { perParticleForm } from './per-particle-form';

/** Checks a model of either form, and leaves aside any routines that it has. */
export function readPlainModel(owner: string, model: AnyStateSpaceModel): BlockModel {
  checkCallbacks(
    owner,
    model,
    ['initial', 'transition', 'logLikelihood'],
    ['logTransition', 'logLookAhead', 'clone'],
  );
  if (model.proposal !== undefined) {
    checkFunction("The model's proposal.sample", model.proposal?.sample, 'INVALID_MODEL');
    checkFunction("The model's proposal.logPdf", model.proposal.logPdf, 'INVALID_MODEL');
    const message =
      'A model with a proposal needs logTransition, the log-density of its transition, to weigh the draws. Add logTransition, or remove the proposal.';
    if (model.logTransition === undefined) throw new SmcError('INVALID_MODEL', message);
  }
  return {
    ...(isBatch(model) ? batchForm(model) : perParticleForm(model)),
    drawObservations: observerOf(model),
  };
}

/** Checks a model of either form. */
export function readStateSpaceModel(owner: string, model: AnyStateSpaceModel): BlockModel {
  const plain = readPlainModel(owner, model);
  return compilationOf<FilterCompilation>(model)?.(model, plain) ?? plain;
}
