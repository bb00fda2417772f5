// The targets of a tempering run, for each choice of `from`. A fit is made in the first step and travels in the plans,
// so that threads and restored runs need not repeat it. Until then the particles are the prior's, which give the search
// its starts, and stay if it fails.
import type { Distribution } from '../../distributions/distribution';
import type { Program } from '../../engine/program';
import type { Chains } from '../../moves/chains';
import type { SupportShape } from '../../shape/column-shape';
import { drawInitial, type Scored } from '../prior-model';
import { type BridgePlan, weighBridge } from '../program/bridge';
import type { TargetSequence } from '../program/sampler-program';
import { bridgedTargets, givenStart, type Targets } from './bridged-target';
import { type Fit, studentStart } from './student-start';

export interface StartPlan extends BridgePlan {
  /** The distribution that the run fitted, and tempers from. */
  readonly fit?: Fit | undefined;
  /** In the step that fitted it, the log-weight of its draws, which take the places of the prior's live ones. */
  readonly redrawnLogWeight?: number | undefined;
}

export function targetsFrom<State>(
  from: 'prior' | 'fit' | Distribution<State>,
  prior: Scored<State>,
  fromPrior: Targets<State>,
): Pick<TargetSequence<State, StartPlan>, 'initial' | 'target' | 'weigh'> {
  const width = prior.shape.names.length;
  const given =
    typeof from === 'string' ? fromPrior : bridgedTargets(fromPrior, width, givenStart(prior, from));
  let latest: { fit: Fit; targets: Targets<State> } | undefined;
  function targetsOf({ fit }: StartPlan): Targets<State> {
    if (fit === undefined) return given;
    if (latest?.fit !== fit) {
      const start = studentStart(prior.shape as SupportShape<State>, fit);
      latest = { fit, targets: bridgedTargets(fromPrior, width, start) };
    }
    return latest.targets;
  }
  function weigh(chains: Chains, plan: StartPlan): void {
    const { redrawnLogWeight } = plan;
    if (redrawnLogWeight === undefined) return weighBridge(chains, plan);
    const { particles, rng, logWeights } = chains;
    drawInitial(chains, targetsOf(plan).initial, particles, rng, logWeights);
    weighBridge(chains, plan);
    for (let i = 0; i < logWeights.length; i++) logWeights[i] += redrawnLogWeight;
  }
  return { initial: given.initial, target: (plan) => targetsOf(plan).at(plan.context), weigh };
}

/** Waste-free moves are tuned from the particles that the step began with, which must be the fit's draws. */
export function lookingBackToRedrawn<State, Plan extends StartPlan>(
  program: Program<State, Plan>,
): Program<State, Plan> {
  return {
    ...program,
    driveWeighing(step) {
      const hasWeighed = program.driveWeighing?.(step) ?? step.weigh();
      if (step.plan.redrawnLogWeight === undefined) return hasWeighed;
      const { logOffset, logWeights } = step.before.population;
      step.before = { ...step.before, population: step.population.copy().setWeights(logOffset, logWeights) };
      return hasWeighed;
    },
  };
}
