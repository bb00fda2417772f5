// A run of the engine: every particle filter, smoother and sampler.
import type { CheckpointMemory } from '../../controls/rejection/partial-rejection-control';
import type { Trail } from '../../controls/rejection/regrowth';
import type { RejectionMemory } from '../../controls/rejection/rejection-control';
import type { Cohorts } from '../../engine/lineages/cohorts';
import type { MemoryKind } from '../../engine/control';
import type { Engine } from '../../engine/engine';
import type { EngineState, StepRecord } from '../../engine/engine-state';
import type { Genealogy, Generation, Untraced } from '../../engine/lineages/genealogy';
import type { HistoryRow } from '../../engine/runs/progress';
import { doubtsEvidence, type Note, type Notes } from '../../diagnostics/notes';
import type { Population } from '../../engine/particles/population';
import type { CapturedEngine } from '../../engine/runs/engine-run';
import type { AncestryTree, Arena } from '../../smoothing/ancestry-tree';
import type { Stage } from '../../smoothing/backward-paths';
import type { RunningSums } from '../../smoothing/additive-smoother';
import type { Cohort, VarianceShare } from '../../weights/errors/lineages';
import {
  boolean,
  doubles,
  type Schema,
  indices,
  linked,
  list,
  maybe,
  number,
  record,
  text,
  userValue,
} from './combinators';
import { planSchema } from './plans';

const storedNote = record<Omit<Note, 'isVerdict' | 'latest'>>({ warning: userValue(), severity: number });

/** A verdict is stored as a warning about the evidence whose severity is negative. */
export const notes: Schema<Notes> = list<Note>({
  save: (note, conversion) => storedNote.save(note.isVerdict ? { ...note, severity: -1 } : note, conversion),
  open(stored, conversion) {
    const note = storedNote.open(stored, conversion);
    return { ...note, isVerdict: note.severity < 0 && doubtsEvidence(note.warning) };
  },
});

const earlier = maybe(record<VarianceShare>({ variance: number, noise: number }));
const traced = record<Exclude<Genealogy, { reason: string }>>({
  generations: list(record<Generation>({ born: number, order: number, founders: maybe(indices) })),
  resamplings: number,
  earlier,
});
const cohort = record<Cohort>({
  ends: list(number),
  gains: list(number),
  concentration: number,
  age: number,
});
const cohorts = record<Cohorts>({
  cohort,
  younger: maybe(cohort),
  earlier,
  isRenewed: boolean,
  remembered: maybe(number),
  bias: maybe(number),
});
const untraced = record<Untraced>({
  reason: text,
  advice: maybe(text),
  isExact: maybe(boolean),
  cohorts: maybe(cohorts),
});
const genealogy: Schema<Genealogy> = {
  save: (live, conversion) =>
    'reason' in live ? untraced.save(live, conversion) : traced.save(live, conversion),
  open: (stored, conversion) =>
    ((stored as { reason?: string })?.reason ? untraced : traced).open(stored, conversion),
};

/** A user's own control remembers what it likes. */
function memorySchema(
  kind: MemoryKind | undefined,
  trail: Schema<Trail | undefined>,
  population: Schema<Population>,
): Schema<unknown> {
  if (kind === undefined) return userValue();
  if (kind === 'partialRejectionControl')
    return maybe(record<CheckpointMemory>({ origin: maybe(population), trail }));
  if (kind === 'rejectionControl')
    return maybe(
      record<RejectionMemory>({ trail, logThreshold: maybe(number), attempts: number, divisor: number }),
    );
  const parts = kind.map((part) => memorySchema(part, trail, population));
  return maybe<unknown[]>({
    save: (live, conversion) => parts.map((part, k) => part.save(live[k], conversion)),
    open: (stored, conversion) => parts.map((part, k) => part.open((stored as unknown[])[k], conversion)),
  });
}

/** What a smoother keeps of the past. */
function followedSchema({ program, follower }: Engine, population: Schema<Population>): Schema<unknown> {
  if (follower === undefined) return userValue();
  if (program.name === 'backwardSmoother')
    return linked<Stage>({ t: number, population, parents: maybe(indices), input: userValue() });
  if (program.name === 'additiveSmoother')
    return record<RunningSums>({ population, sums: maybe(doubles), length: maybe(number) });
  const arena = record<Arena>({ states: population, parents: indices, oldest: number, starts: list(number) });
  return record<AncestryTree>({ arena, t: number });
}

export function engineSchema(engine: Engine, population: Schema<Population>): Schema<CapturedEngine> {
  const plan = planSchema(engine.program);
  const step = record<StepRecord>({ t: number, plan, passes: list(plan) });
  const trail = maybe(linked<Trail>({ record: step, logThreshold: maybe(number) }));
  return record<CapturedEngine>({
    seed: userValue(),
    state: record<EngineState>({
      t: number,
      population,
      plan: maybe(plan),
      record: maybe(step),
      memory: memorySchema(engine.settings.control.memoryKind, trail, population),
      genealogy,
      notes,
      isBeyondRevival: maybe(boolean),
      followed: followedSchema(engine, population),
    }),
    rows: list(userValue<HistoryRow>()),
    kept: list(record<CapturedEngine['kept'][number]>({ population, genealogy })),
  });
}
