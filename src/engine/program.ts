import type { Warning } from '../diagnostics/warning';
import type { WritableShape } from '../shape/shape';
import type { BlockProgram } from './particles/block-runner';
import type { Population } from './particles/population';
import type { Step } from './step';

/**
 * A model as the engine runs it. A step is `plan`, `weigh`, the control, then `extend`. A plan is plain data
 * that never changes, because plans are replayed by rejection control, sent to threads and stored.
 */
export interface Program<State = unknown, Plan = unknown, Input = unknown> extends BlockProgram<State, Plan> {
  /** Tells apart the programs of one name whose plans or values differ. */
  readonly variant?: 'moved' | 'moved with parents' | 'sampled indicators' | 'distinct histories';
  /** Whether the user's callbacks declare an input, so that an error can say when none was given. */
  readonly takesInput?: boolean;
  /**
   * For a program that lists its cases rather than draws them, how many there are at time 0. Uneven weights are then
   * no fault, so it warns of a collapse itself, and it replaces the genealogy when it stops being exact.
   */
  readonly exactStart?: number;
  /** Whether `plan` needs the plan that the last step ended with. */
  readonly remembers?: boolean;
  /** Whether `drive` needs the step's `weighed` and `parents`. */
  readonly looksBack?: boolean;
  /** Whether systematic resampling gives standard errors. Set it only where their coverage has been measured. */
  readonly followsLineages?: boolean;
  /** Whether its proposals can reach again what was excluded for leaving the range, as a filter's cannot. */
  readonly retriesExcluded?: boolean;
  /** For a filter whose particles need no past, the shape through which a control may write fresh ones. */
  readonly shapeOfFresh?: WritableShape | undefined;
  /** What is to be said of the model itself. Being no part of a run's state, it is not stored. */
  readonly warnings?: (() => Warning[]) | undefined;
  /** For SMC², makes the filter that a stored particle with these numbers is restored into. */
  innerFilter?(numbers: Float64Array, particles: number): object;
  /** The order in which a resampling scheme is to see the particles. */
  order?(population: Population): Int32Array;
  plan(step: Step<Plan, Input>): Plan;
  /** Takes the place of `step.weigh`, and returns the same. */
  driveWeighing?(step: Step<Plan, Input>): boolean;
  /** Takes the place of the single pass of `extend`, and returns the plan to remember. */
  drive?(step: Step<Plan, Input>): Plan;
  /** Fields for the step's history row, from the plan that it ended with. */
  describe?(plan: Plan): object | undefined;
}

/**
 * Keeps a record of a run's past, as smoothers do. The record is part of the engine's state, so it is
 * undone with a failed step, shared by forks and saved in snapshots. What an earlier record stands for
 * never changes.
 */
export interface Follower<Memory = unknown, Input = unknown> {
  /** How many steps back it reaches, if not to the start. */
  readonly depth?: number;
  start(population: Population): Memory;
  /** The step is complete but for being committed. */
  follow(memory: Memory, step: Step<unknown, Input>): Memory;
}
