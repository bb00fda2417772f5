import type { Support } from '../distributions/support';
import { Block } from '../engine/particles/block';
import type { Carried } from '../engine/particles/block-runner';
import type { Program } from '../engine/program';
import {
  byDefault,
  callback,
  integer,
  oneOf,
  optional,
  type OptionsOf,
  readOptions,
  type SettingsOf,
  unchecked,
} from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { BoundMove, type Tunings } from '../moves/bound-move';
import { Chains } from '../moves/chains';
import { tuningSetOf } from '../moves/tuning/tuning-set';
import { checkMove, type Move } from '../moves/move';
import { eachState, type Evaluator, plainContext, type Target } from '../moves/target';
import { freeScaleOf } from '../shape/free-scale';
import { nameOfPath, type Path } from '../weights/state-paths';
import type { BlockModel, Datum } from './forms/block-model';
import { type FilterProgram, filterProgram } from './filter-program';
import { movableForm } from './forms/movable-forms';
import { watchingForOmissions } from './omission-watch';
import { readStateSpaceModel } from './forms/read-model';
import { datumAsGiven } from './series';
import type { AnyStateSpaceModel } from './state-space-model';

const resampleMoveOptions = <State>() =>
  ({
    /**
     * The log-density that the move must preserve: that of the state at step t, given the observations up to t.
     *
     * You may leave out terms that the move does not change. Give it to move fixed parameters or whole paths. The
     * state must then hold them, or hold enough statistics to compute this density. By default it is the model's
     * `logTransition` from the particle's previous state, plus its `logLikelihood`.
     *
     * @param state - The state that a particle has, or one that the move proposes.
     * @param t - The step that the state belongs to.
     */
    logTarget: optional(callback<(state: State, t: number) => number>()),
    /** The values that states may take. Ready-made moves then work on a scale that has no bounds. */
    support: optional(unchecked<Support>()),
    /** How many times to apply the move: 1 by default. */
    sweeps: byDefault(1, integer(1, 1_000_000)),
    /** When to move: only after the control has changed the particles (`'resampled'`, the default), or `'always'`. */
    moveWhen: byDefault('resampled', oneOf('always', 'resampled')),
  }) as const;

/** The options of {@link resampleMove}. */
export interface ResampleMoveOptions<State> extends OptionsOf<typeof resampleMoveOptions<State>> {}

/** The `rejuvenation` option of a particle filter. Make one with {@link resampleMove}. */
export interface Rejuvenation<State = unknown> {
  /** The move that it applies. */
  readonly move: Move<State>;
  /** @internal A method, so that a filter without moves brings in none of their code. `original` is the model as the user gave it. */
  program(
    name: string,
    model: AnyStateSpaceModel,
    original: AnyStateSpaceModel,
  ): Program<unknown, unknown, Datum>;
}

export interface MovingPlan extends Datum {
  /** The datum of the step before, whose states are the ones that move. */
  readonly last?: Datum | undefined;
  readonly tunings?: Tunings | undefined;
  readonly isMove?: boolean | undefined;
}

function movingProgram(
  name: string,
  model: AnyStateSpaceModel,
  original: AnyStateSpaceModel,
  move: Move,
  { logTarget, support, sweeps, moveWhen }: SettingsOf<typeof resampleMoveOptions<unknown>>,
): FilterProgram<MovingPlan> {
  const plain = readStateSpaceModel(name, model);
  if (logTarget === undefined && model.logTransition === undefined)
    throw new SmcError(
      'INVALID_MODEL',
      "resampleMove needs the model's logTransition, or a logTarget of its own. Add logTransition to the model, or pass the logTarget option.",
    );
  const { blocks, shape, ...movable } = movableForm(model, plain, support, logTarget !== undefined);
  const width = shape.names.length;
  const [scoreAt, parentsAt] = [width + 1, width + 2];
  const parents = !shape.holdsValues && !logTarget ? shape.names.map((): Carried => 'previous') : [];
  const chains = new Chains(shape);
  const bound = new BoundMove(move, movable.support);
  // Each likelihood is kept, as the score for the next step's move.
  const logLikelihood: BlockModel['logLikelihood'] = (block, datum, out, logPriors) => {
    blocks.logLikelihood(block, datum, out, logPriors);
    block.columns[scoreAt].set(out);
  };
  const filter = filterProgram(
    name,
    { ...blocks, logLikelihood, bootstrap: undefined, drawObservations: plain.drawObservations },
    { carried: ['logPrior', 'score', ...parents] },
  );

  function targetAt(t: number, datum: Datum): Target {
    const context = plainContext(t);
    if (logTarget) return { context, logBase: eachState('logTarget', shape, (state) => logTarget(state, t)) };
    const logBase: Evaluator = (states, out) => {
      const { population, start, size, columns } = states;
      const previous = new Block(population, start, size, columns.slice(parents.length > 0 ? parentsAt : 0));
      states.setTime(t, t + 1);
      blocks.logTransition?.(states, previous, datum.input, out);
      states.setTime(t + 1);
    };
    const score: Evaluator = (states, out) => {
      states.setTime(t, t + 1);
      blocks.logLikelihood(states, datum, out);
      states.setTime(t + 1);
      states.checkAll(out);
    };
    return { context, logBase, score: datum.observation === undefined ? undefined : score };
  }

  const program: FilterProgram<MovingPlan> = {
    ...filter,
    variant: logTarget ? 'moved' : 'moved with parents',
    tallies: bound.tallies,
    remembers: true,
    plan: ({ input, before: { plan } }) => ({
      ...input,
      last: plan && { observation: plan.observation, input: plan.input },
      tunings: plan?.tunings,
    }),
    keepsWeights: (plan) => plan.isMove === true || filter.keepsWeights?.(plan) === true,
    extend(block, plan, rng, logWeights, tally) {
      if (!plan.isMove || !plan.last) {
        parents.forEach((_, c) => block.columns[parentsAt + c].set(block.columns[c]));
        filter.extend(block, plan, rng, logWeights, tally);
        const advice =
          'With resampleMove, the states of a compiled model must keep one shape. Use the plain model.';
        if (blocks.shape.compiled && block.population.objects)
          block.fail('INVALID_MODEL', 'met a state unlike those that initial gives', advice, -1);
        return;
      }
      const { target, logBases } = chains.open(
        block,
        targetAt(block.t - 1, datumAsGiven(plan.last)),
        rng,
        logWeights,
      );
      target.logBase(block, logBases.fill(0));
      logBases.forEach((logBase, i) => block.checkedOwn(logBase, i));
      bound.apply(chains, plan.tunings, sweeps, tally);
    },
    drive(step) {
      const { plan } = step;
      let { tunings } = plan;
      if (plan.last && (step.resampled || moveWhen === 'always')) {
        tunings = bound.tune(tuningSetOf(shape, step.population, plainContext(step.t)), tunings);
        const tally = step.extend({ ...plan, tunings, isMove: true });
        step.report(bound.describe(tally));
        tunings = bound.adapt(tunings, tally);
      }
      step.extend(plan);
      return { ...plan, tunings };
    },
  };
  if (logTarget || !bound.updates.some(({ perturbs }) => perturbs)) return program;
  // Such a move is right only if logTransition covers every number that it perturbs.
  const isMoved = (path: Path, isWhole: boolean): boolean =>
    bound.perturbs(path, isWhole) &&
    (support === undefined || freeScaleOf(support).paths.map(nameOfPath).includes(nameOfPath(path)));
  const advice =
    'Leave out rejuvenation, or use onFields to move only parts that nothing else in the state follows from.';
  return watchingForOmissions(program, original, advice, isMoved);
}

/**
 * Makes a `rejuvenation` option, with which a filter spreads out the copies that resampling makes.
 *
 * After resampling, and before the next transition, the filter applies a Markov chain Monte Carlo move. That
 * changes each particle at random, but keeps the distribution that they stand for (Gilks and Berzuini, 2001).
 *
 * It takes models in the per-particle and batch forms. The estimate of the likelihood stays unbiased if the move is
 * not tuned from the particles. Without `logTarget`, a per-particle model's states are stored with the ones before
 * them, in a way that threads cannot share.
 *
 * @param move - How to change a particle, such as `randomWalk()`.
 * @param options - When and how often to move, and the density to preserve if it is not the default.
 * @example
 * ```ts
 * const model: StateSpaceModel<number, number> = {
 *   initial: (rng) => rng.normal(),
 *   transition: (x, t, rng) => rng.normal(x),
 *   logTransition: (x, previous) => normalLogPdf(x, previous, 1),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, 0.2),
 * };
 * particleFilter(model, { rejuvenation: resampleMove(randomWalk(), { sweeps: 2 }) });
 * ```
 */
export function resampleMove<State = unknown>(
  move: Move<State>,
  options: ResampleMoveOptions<State> = {},
): Rejuvenation<NoInfer<State>> {
  checkMove('The move of resampleMove', move);
  const settings = readOptions('resampleMove', options, resampleMoveOptions());
  return {
    move,
    program: (name, model, original) => movingProgram(name, model, original, move as Move, settings),
  };
}
