import type { Genealogy } from './lineages/genealogy';
import type { Notes } from '../diagnostics/notes';
import type { Population } from './particles/population';

/** What a step did, enough to do it again to other particles. */
export interface StepRecord {
  readonly t: number;
  readonly plan: unknown;
  readonly passes: readonly unknown[];
}

/** All that a run knows between steps. Each step makes a new one, so one that fails changes nothing. */
export interface EngineState<Plan = unknown> {
  readonly t: number;
  readonly population: Population;
  /** The plan that the last step ended with, if the program remembers. */
  readonly plan?: Plan;
  /** The last step, if the control restarts. */
  readonly record?: StepRecord;
  readonly memory?: unknown;
  readonly genealogy: Genealogy;
  readonly notes: Notes;
  /** Whether a control that restarts has given up on a dead population. */
  readonly isBeyondRevival?: boolean;
  /** What the engine's follower remembers. */
  readonly followed?: unknown;
}
