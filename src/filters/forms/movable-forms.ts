import { warning } from '../../diagnostics/warning';
import type { Support } from '../../distributions/support';
import { reject } from '../../errors/checks';
import { isBatch, isState, valueShape, type WritableShape } from '../../shape/shape';
import { SupportShape } from '../../shape/column-shape';
import type { BlockModel } from './block-model';
import { perParticleForm } from './per-particle-form';
import type { AnySingleModel, AnyStateSpaceModel, StateSpaceModel } from '../state-space-model';

/** A model of either form whose latest states can be moved. */
interface MovableModel {
  readonly blocks: BlockModel;
  /** The states as moves and users see them. */
  readonly shape: WritableShape;
  readonly support: Support | undefined;
}

/** A value with the one before it. A particle has room for only one value. */
export interface Pair {
  readonly state: unknown;
  readonly previous: unknown;
}

/** An invalid state is passed on unwrapped, so that the engine refuses it. */
function pair(state: unknown, previous: unknown): Pair {
  return isState(state) ? { state, previous } : (state as Pair);
}

/** The same model on pairs, which never change, so the model's own `clone` is applied here. */
function movablePairs(model: AnySingleModel, support: Support | undefined): MovableModel {
  const { proposal } = model;
  const copy = ({ state }: Pair): unknown => (model.clone ? model.clone(state) : state);
  const onPairs: StateSpaceModel<Pair, unknown, unknown> = {
    initial: (rng) => pair(model.initial(rng), undefined),
    transition: (old, t, rng, input) => pair(model.transition(copy(old), t, rng, input), old.state),
    logLikelihood: (y, { state }, t, input) => model.logLikelihood(y, state, t, input),
    logTransition: ({ state, previous }, _old, t, input) =>
      model.logTransition?.(state, previous, t, input) as number,
    logLookAhead:
      model.logLookAhead && ((y, { state }, t, input) => model.logLookAhead?.(y, state, t, input) as number),
    proposal: proposal && {
      sample: (old, y, t, rng, input) => pair(proposal.sample(copy(old), y, t, rng, input), old.state),
      logPdf: ({ state }, old, y, t, input) => proposal.logPdf(state, old.state, y, t, input),
    },
  };
  const values = valueShape();
  const shape: WritableShape = {
    names: values.names,
    holdsValues: true,
    read: (rows, index) => rows.read<Pair | null>(index)?.state,
    write: (rows, index, state) => values.write(rows, index, pair(state, rows.read<Pair>(index).previous)),
  };
  return { blocks: { ...perParticleForm(onPairs), shape }, shape, support };
}

/** The support of the named columns, in their order. */
function supportOfColumns(names: readonly string[], given: Support | undefined): Support {
  const fields = names.map((name): [string, Support] => {
    const field =
      given === undefined
        ? { kind: 'real' as const }
        : given?.kind === 'record'
          ? given.fields?.[name]
          : undefined;
    if (field?.kind === 'real' || field?.kind === 'interval' || field?.kind === 'integers')
      return [name, field];
    return reject(
      'The support of a batch model',
      `a record that gives the support of the number '${name}'`,
      given,
    );
  });
  return { kind: 'record', fields: Object.fromEntries(fields) };
}

function movableColumns(blocks: BlockModel, given: Support | undefined): MovableModel {
  const { names } = blocks.shape;
  const shape = new SupportShape(supportOfColumns(names, given));
  // An object lists keys that look like indices first, whatever the order that they were given in.
  if (shape.names.some((name, c) => name !== names[c]))
    reject("With resampleMove, the model's columns", 'named by words', names, 'INVALID_MODEL');
  return { blocks, shape, support: given && shape.support };
}

/** `blocks` is the model as it has been read. Without a target of its own, a move needs each state's parent. */
export function movableForm(
  model: AnyStateSpaceModel,
  blocks: BlockModel,
  support: Support | undefined,
  hasTarget: boolean,
): MovableModel {
  if (isBatch(model)) return movableColumns(blocks, support);
  const { shape, warnings } = blocks;
  const isCompiled = !shape.holdsValues;
  if (
    isCompiled &&
    !shape.compiled?.hasLabels &&
    (support === undefined || String(new SupportShape(support).names) === String(shape.names))
  )
    return { blocks, shape, support };
  const plain = isCompiled ? perParticleForm(model as AnySingleModel) : blocks;
  const movable = hasTarget
    ? { blocks: plain, shape: plain.shape, support }
    : movablePairs(model as AnySingleModel, support);
  const reason = shape.compiled?.hasLabels
    ? 'resampleMove works on compiled states only if they are all numbers.'
    : `the support of resampleMove does not list the state's numbers in their order: ${shape.names.join(', ')}. List them in that order.`;
  const message = `The model runs as plain code, which is slower, because ${reason}`;
  return {
    ...movable,
    blocks: {
      ...movable.blocks,
      warnings: isCompiled ? () => [warning('NOT_COMPILED', message)] : warnings,
    },
  };
}
