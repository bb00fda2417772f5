import type { Block } from '../engine/particles/block';
import type { Carried } from '../engine/particles/block-runner';
import { Population } from '../engine/particles/population';
import type { Program } from '../engine/program';
import type { Rng } from '../random/rng';
import { type BlockModel, type Datum, type Pin, scratchColumns } from './forms/block-model';
import { datumAsGiven } from './series';

const MISSING = { missing: true };

export type FilterProgram<Plan extends Datum = Datum> = Program<unknown, Plan, Datum> &
  Pick<BlockModel, 'drawObservations'>;

/**
 * The bootstrap, guided or auxiliary filter of a model. A step's plan is its datum. The particles carry
 * `carried` for the caller, and then any look-ahead.
 */
export function filterProgram(
  name: string,
  model: BlockModel,
  { pin, carried = [] }: { pin?: Pin; carried?: readonly Carried[] } = {},
): FilterProgram {
  const { shape, propose, logLookAhead } = model;
  const lookAheadAt = shape.names.length + carried.length;
  const scratch = scratchColumns(3);
  let spare: Population | undefined;

  function copyOf(block: Block): Block {
    if (!spare || spare.size < block.size) spare = Population.allocate(block.size, shape.names.length);
    const copy = spare.block(0, block.size);
    copy.copyFrom(block);
    return copy;
  }

  function bootstrap(block: Block, datum: Datum, rng: Rng, logWeights: Float64Array): void {
    if (model.bootstrap && !pin && datum.observation !== undefined)
      return model.bootstrap(block, datum, rng, logWeights);
    model.transition(block, rng, datum.input);
    pin?.(block);
    if (datum.observation !== undefined) model.logLikelihood(block, datum, logWeights);
  }

  /**
   * The weight of the guided and auxiliary filters (Pitt and Shephard, 1999). Without a proposal its density and
   * the transition's cancel, and without a look-ahead that is 1: their logarithms are then left at zero.
   */
  function guide(block: Block, datum: Datum, rng: Rng, logWeights: Float64Array): void {
    const [logTransition, logProposal, zeros] = scratch(block.size);
    const logLikelihood = logWeights;
    const lookAhead = logLookAhead ? block.columns[lookAheadAt] : zeros;
    if (propose) {
      const previous = copyOf(block);
      propose(block, previous, datum, rng, logProposal, pin);
      for (let i = logProposal.indexOf(-Infinity); i >= 0; i = logProposal.indexOf(-Infinity, i + 1))
        if (!block.exclusions?.failedDraws.has(block.placeOf(i))) block.checkedOwn(-Infinity, i);
      model.logTransition?.(block, previous, datum.input, logTransition);
      model.logLikelihood(block, datum, logLikelihood, logTransition);
    } else bootstrap(block, datum, rng, logLikelihood);
    for (let i = 0; i < block.size; i++) {
      // A proposal may leave the model's support, where the likelihood need not be defined.
      if (logTransition[i] === -Infinity) logWeights[i] = -Infinity;
      else logWeights[i] = logLikelihood[i] + (logTransition[i] - logProposal[i]) - lookAhead[i];
    }
  }

  return {
    name,
    shape,
    carried: logLookAhead ? [...carried, 'lookAhead'] : carried,
    followsLineages: true,
    shapeOfFresh: pin || carried.length > 0 ? undefined : shape,
    takesInput: model.takesInput,
    warnings: model.warnings,
    fallback: model.fallback,
    drawObservations: model.drawObservations,
    initial(block, rng) {
      model.initial(block, rng);
      pin?.(block);
    },
    plan: ({ input }) => input,
    describe: ({ observation }) => (observation === undefined ? MISSING : undefined),
    keepsWeights: ({ observation }) => observation === undefined,
    weighs: ({ observation }) => observation !== undefined,
    // The look-ahead travels with its particle through the control, to be taken out again after it.
    weigh:
      logLookAhead &&
      ((block, datum, _rng, logWeights) => {
        logLookAhead(block, datumAsGiven(datum), logWeights);
        block.columns[lookAheadAt].set(logWeights);
      }),
    extend(block, kept, rng, logWeights) {
      const datum = datumAsGiven(kept);
      if ((propose || logLookAhead) && datum.observation !== undefined) guide(block, datum, rng, logWeights);
      else bootstrap(block, datum, rng, logWeights);
    },
    extendWhole: propose || logLookAhead || pin || carried.length > 0 ? undefined : model.bootstrapWhole,
  };
}
