// The SMC sampler of Del Moral, Doucet and Jasra (2006), whose equation numbers these are. Every sampler that
// moves its particles by MCMC is this program, with a sequence of targets of its own.
import type { Control } from '../../engine/control';
import type { Population } from '../../engine/particles/population';
import type { Program } from '../../engine/program';
import type { Step } from '../../engine/step';
import { reject } from '../../errors/checks';
import { BoundMove, type Tunings } from '../../moves/bound-move';
import { Chains } from '../../moves/chains';
import { checkGradients } from '../../moves/check-gradient';
import { tuningSetOf } from '../../moves/tuning/tuning-set';
import { cycleMoves } from '../../moves/combinators';
import { hamiltonianIfContinuous } from '../../moves/hamiltonian-move';
import { crankNicolsonMove } from '../../moves/independence-move';
import type { Move } from '../../moves/move';
import { randomWalk } from '../../moves/random-walk';
import { plainContext, type Target } from '../../moves/target';
import type { Rows, WritableShape } from '../../shape/shape';
import { Auditor, MORE_PARTICLES } from './evidence-audit';
import { checkMovedNumbers } from './moved-numbers';
import { drawInitial, type Initial } from '../prior-model';
import { findSurvivors } from './survivors';
import { type MovePlan, type MoveSettings, Sweeps, sweepUntilMixed } from './sweeps';
import { tuningSetForChains, growChains } from './waste-free';

export interface SamplerPlan extends MovePlan {
  readonly kernelTunings?: Tunings | undefined;
}

/** The targets γ_0, γ_1 and so on, and how to get from each to the next. */
export interface TargetSequence<State, Plan extends SamplerPlan, Input = unknown> extends Pick<
  Program<State, Plan, Input>,
  'name' | 'carried' | 'plan' | 'weighs' | 'describe' | 'warnings' | 'followsLineages'
> {
  readonly shape: WritableShape<State>;
  /** Target 0, under the name that its model has for it. */
  readonly initial: Initial<State>;
  target(plan: Plan): Target;
  /** Whether log Z is of no interest, so that no warning speaks of it. */
  readonly ignoresZ?: boolean;
  /** Whether the model gave a gradient. */
  readonly hasGradient?: boolean;
  /** Gives the weights that are known before the move: without a kernel, γ_t(x) / γ_(t-1)(x), which is (31). */
  readonly weigh?: (chains: Chains, plan: Plan) => void;
  /** The forward kernel K_t with its backward kernel, whose moves add the rest of the weight. */
  readonly kernel?: Pick<Move, 'bind'>;
  /** For waste-free runs, the number of chains that take the place of the sweeps. */
  readonly chains?: number | undefined;
  readonly defaultMove?: Move;
  /** For simulated scores, the most that the run may make. Its plans then have a `cost`. */
  readonly budget?: number;
  /** Adds to the plan what the moved population shows. */
  review?(plan: Plan, population: Population): Plan;
}

function defaultMove(hasGradient = false): Move {
  return cycleMoves(...(hasGradient ? [hamiltonianIfContinuous()] : []), crankNicolsonMove(), randomWalk());
}

/** What a warning of poor mixing advises. */
function remediesFor<State>(
  { move, sweeps, maxSweeps }: MoveSettings<State>,
  { kernel }: { kernel?: unknown },
): string[] {
  return [
    ...(sweeps === 'adaptive' ? [] : [kernel ? 'more sweeps' : "sweeps: 'adaptive'"]),
    ...(maxSweeps === undefined ? [] : ['a higher maxSweeps']),
    ...(move === undefined ? [] : ['the default move (or one that suits the target better)']),
    MORE_PARTICLES,
  ];
}

/** Algorithm 1. The engine weighs, then resamples, and `drive` does the rest. */
export function samplerProgram<State, Plan extends SamplerPlan, Input>(
  targets: TargetSequence<State, Plan, Input>,
  settings: MoveSettings<State> & { readonly control: Pick<Control, 'restarts'> },
): Program<State, Plan, Input> {
  const { name, shape, carried, weigh, weighs, describe, warnings, followsLineages } = targets;
  const { sweeps, maxSweeps, moveWhen } = settings;
  if (sweeps !== 'adaptive' && maxSweeps !== undefined)
    reject('With maxSweeps, sweeps', "'adaptive'", sweeps);
  const chains = new Chains(shape);
  const move = new BoundMove(
    settings.move ?? targets.defaultMove ?? defaultMove(targets.hasGradient),
    shape.support,
  );
  const kernel = targets.kernel && new BoundMove(targets.kernel, shape.support);

  const remedies = remediesFor(settings, targets);
  const densitiesOf = ({ columns }: Rows): Float64Array =>
    columns[shape.names.length + Number(carried?.includes('score'))];

  // A control that restarts draws from the prior itself, and a kernel may take a draw to where it is possible.
  const seeksSurvivors = ({ t }: Step): boolean => t === 0 && !settings.control.restarts && !kernel;
  const startsScored = (targets.initial.score ?? targets.initial.simulate) !== undefined;

  /** Where the first draws have scores, those tell which survive, and the plan is made from the survivors. */
  function planStep(step: Step<Plan, Input>): Plan {
    const draws =
      seeksSurvivors(step) && startsScored
        ? findSurvivors(step, densitiesOf(step.population), densitiesOf, targets.budget)
        : 0;
    // The audit is of no use to passes, and is too large to send to threads with each.
    const plan = { ...targets.plan(step), audit: undefined };
    return plan.cost ? { ...plan, cost: { ...plan.cost, spent: plan.cost.spent + draws } } : plan;
  }

  /** Otherwise only their weights tell. */
  function driveWeighing(step: Step<Plan, Input>): boolean {
    if (!step.weigh()) return false;
    if (!seeksSurvivors(step) || startsScored) return true;
    const weighDraws = (draws: Population): Float64Array =>
      step.workspace.pass('weigh', step.number, step.plan, draws).logWeights;
    return findSurvivors(step, step.population.logWeights, weighDraws) === 0 || step.weigh();
  }

  function applyKernel(step: Step<Plan>, plan: Plan, kernel: BoundMove, auditor: Auditor): Plan {
    const kernelTunings = kernel.tune(tuningSetOf(shape, step.population, plan.context), plan.kernelTunings);
    const logWeights = step.population.logWeights.slice();
    const tally = step.extend({ ...plan, kernelTunings });
    auditor.reweigh(logWeights, step.population.logWeights);
    const { acceptanceRate } = kernel.describe(tally);
    if (acceptanceRate !== undefined) step.report({ acceptanceRate });
    return { ...plan, kernelTunings: kernel.adapt(kernelTunings, tally) };
  }

  return {
    name,
    shape,
    carried,
    weighs,
    describe,
    warnings,
    followsLineages,
    // After the move's own tallies comes the number of scores.
    tallies: Math.max(move.tallies + 1, kernel?.tallies ?? 0),
    remembers: true,
    looksBack: true,
    retriesExcluded: true,
    initial: (block, rng, logWeights) => drawInitial(chains, targets.initial, block, rng, logWeights),
    plan: planStep,
    driveWeighing,
    weigh:
      weigh &&
      ((block, plan, rng, logWeights) =>
        weigh(chains.open(block, targets.target(plan), rng, logWeights), plan)),
    // A pass is either some sweeps of the move, which keep the target and so the weights, or the kernel's.
    keepsWeights: (plan) => plan.sweeps !== undefined || kernel === undefined,
    extend(block, plan, rng, logWeights, tally) {
      chains.open(block, targets.target(plan), rng, logWeights);
      if (plan.sweeps === undefined) return kernel?.apply(chains, plan.kernelTunings, 1, tally);
      move.apply(chains, plan.tunings, plan.sweeps, tally);
      tally[move.tallies] = chains.scored;
    },
    drive(step) {
      // The move follows the resampling, and keeps the target whose weights that saw: the old one, if none came first.
      const context = weigh ? step.plan.context : plainContext(step.t);
      let plan = { ...step.plan, context };
      const auditor = new Auditor(step, targets.chains);
      if (kernel && weigh) plan = applyKernel(step, plan, kernel, auditor);
      const canMove = context.t > 0 && !step.population.isExtinct;
      // Some faults in a gradient show only later, so it is checked again at steps 2, 4, 8 and so on.
      if (canMove && targets.hasGradient && (context.t & (context.t - 1)) === 0)
        checkGradients(targets.target(plan), tuningSetOf(shape, step.population, context), shape);
      if (canMove && sweeps !== 0 && (moveWhen === 'always' || step.resampled)) {
        const tuningSet = targets.chains
          ? tuningSetForChains(step, shape, targets.chains)
          : tuningSetOf(shape, step.population, context);
        const noteMoved = auditor.watch(densitiesOf(tuningSet.particles), tuningSet.logWeights);
        const made = new Sweeps(
          step,
          move,
          { ...plan, tunings: move.tune(tuningSet, plan.tunings) },
          remedies,
          targets.budget,
        );
        if (targets.chains) growChains(made, targets.chains);
        else if (sweeps === 'adaptive') sweepUntilMixed(made, maxSweeps);
        else while (made.nextPass(sweeps) > 0) made.pass(made.nextPass(sweeps));
        const isFirst = plan.tunings === undefined;
        plan = made.finish();
        if (!targets.ignoresZ)
          checkMovedNumbers(step, plan.tunings, isFirst ? targets.initial.distribution : undefined);
        noteMoved(densitiesOf(step.population), step.population.logWeights);
      }
      if (kernel && !weigh)
        plan = applyKernel(step, { ...plan, context: step.plan.context }, kernel, auditor);
      if (step.population.isExtinct) return plan;
      plan = targets.review?.(plan, step.population) ?? plan;
      return targets.ignoresZ ? plan : { ...plan, audit: auditor.close(kernel ? [] : remedies) };
    },
  };
}
