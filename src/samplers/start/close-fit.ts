// A fit that is close to the posterior needs far less care than a prior does. Whether a run has one is known only
// in its first step, so these choose by the plan. Any other run keeps the usual defaults.
import type { Control } from '../../engine/control';
import type { Program } from '../../engine/program';
import { stepOf } from '../../engine/step';
import { hamiltonianMove } from '../../moves/hamiltonian-move';
import { systematic } from '../../resampling/systematic';
import type { MoveOptions, MoveSettings } from '../program/sweeps';
import type { Fit } from './student-start';

interface Plan {
  readonly fit?: Fit | undefined;
}

export const CLOSE_ESS_RATIO = 0.5;
/** There are few steps, so the run can afford to end with weights this even. */
const LEAST_ESS = 0.85;
/** On a nearly normal target, each trajectory all but forgets its start. */
const TRAJECTORIES = 2;

export function closeControl(usual: Control): Control {
  return {
    apply(context) {
      if (!(stepOf(context).plan as Plan).fit?.isClose) usual.apply(context);
      else if (context.ess < LEAST_ESS * context.particles) context.resample(systematic);
    },
  };
}

/** The fit's draws are independent, so they need no move until some are copied. What the user chose stands. */
export function closeMoves<State>(
  usual: MoveSettings<State>,
  { move, sweeps, maxSweeps, moveWhen = 'resampled' }: MoveOptions<State>,
  hasGradient: boolean,
): MoveSettings<State> {
  if (move !== undefined || !hasGradient) return { ...usual, moveWhen };
  const isFixed = sweeps === undefined && maxSweeps === undefined;
  return { ...usual, moveWhen, move: hamiltonianMove(), sweeps: isFixed ? TRAJECTORIES : usual.sweeps };
}

/** The two programs differ only in their moves, and the usual one keeps no fewer tallies. */
export function eitherProgram<State, Own extends Plan>(
  usual: Program<State, Own>,
  close: Program<State, Own>,
): Program<State, Own> {
  const programOf = ({ fit }: Plan): Program<State, Own> => (fit?.isClose ? close : usual);
  return {
    ...usual,
    extend: (block, plan, ...rest) => programOf(plan).extend(block, plan, ...rest),
    drive: (step) => programOf(step.plan).drive?.(step) as Own,
  };
}
