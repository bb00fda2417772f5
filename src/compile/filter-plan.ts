import { ColumnShape } from '../shape/column-shape';
import { ModelRoutine } from './model-routine';
import { type Recorder, UNSEEN } from './recorder';
import { Stages, type Template, templateOf } from './stages';
import { DEAD_END, Refusal } from './trace/refusal';
import { Variants } from './variants';

/** Every routine of a filter is given the observation, the step and the input. */
type Recipe = (
  stages: Stages,
  given: { readonly y: unknown; readonly t: unknown; readonly input: unknown },
) => unknown;

const previous = (s: Stages): unknown => s.state(s.member('clone') !== undefined);

const RECIPES = {
  initial: (s) => s.draw('initial', s.recorder.rng),
  transition: (s, { t, input }) => s.draw('transition', previous(s), t, s.recorder.rng, input),
  logLikelihood: (s, { y, t, input }) => s.density('logLikelihood', [y, s.state(), t, input]),
  bootstrap(s, { y, t, input }) {
    const state = s.draw('transition', previous(s), t, s.recorder.rng, input);
    s.density('logLikelihood', [y, state, t, input]);
  },
  logTransition: (s, { t, input }) => s.density('logTransition', [s.state(), s.state(), t, input]),
  logLookAhead: (s, { y, t, input }) => s.density('logLookAhead', [y, s.state(), t, input]),
  'proposal.sample': (s, { y, t, input }) =>
    s.draw('proposal.sample', previous(s), y, t, s.recorder.rng, input),
  'proposal.logPdf': (s, { y, t, input }) =>
    s.density('proposal.logPdf', [s.state(), s.state(), y, t, input]),
} satisfies Record<string, Recipe>;

export type Job = keyof typeof RECIPES;

/** The arguments for which a model is first looked over. */
export const UNSEEN_ARGUMENTS = [UNSEEN, 1, UNSEEN];

export function record(stages: Stages, job: Job): Stages {
  const { recorder } = stages;
  RECIPES[job](stages, {
    get y() {
      return recorder.argument(0);
    },
    get t() {
      return recorder.argument(1);
    },
    get input() {
      return recorder.argument(2);
    },
  });
  return stages;
}

/** The columns of a filter's states, and its routines. Models whose values have one signature share it. */
export class FilterPlan {
  readonly shape: ColumnShape;
  readonly template: Template;
  private readonly routines = new Map<Job, Variants<ModelRoutine>>();

  /** Looks every callback over, since whether states can be columns must be settled before a run begins. */
  constructor(recorder: Recorder) {
    recorder.purpose = 'draws';
    const initial = recorder.member('initial');
    try {
      this.template = templateOf(recorder, recorder.call(initial, [recorder.rng]));
    } catch (thrown) {
      throw recorder.locateIn(thrown, initial);
    }
    this.shape = new ColumnShape(this.template);
    this.lookOver(recorder);
    // Callbacks that list a state's fields would see another order than the plain ones do.
    if (recorder.journal.hasReorderedState) this.lookOver(recorder);
  }

  private lookOver(recorder: Recorder): void {
    for (const job of Object.keys(RECIPES) as Job[]) {
      if (job === 'initial' || recorder.member(job.split('.')[0]) === undefined) continue;
      const forget = recorder.flow.checkpoint();
      recorder.hasGuessed = false;
      try {
        record(new Stages(recorder, this.template), job);
      } catch (thrown) {
        // A density may be refused only because an unseen argument was guessed wrongly, so it is tried again with real ones.
        const isDensity = job !== 'transition' && job !== 'proposal.sample';
        const isDoubtful =
          thrown instanceof Refusal && !thrown.isLastingChange && recorder.hasGuessed && isDensity;
        if (!isDoubtful && thrown !== DEAD_END) throw thrown;
      }
      forget();
    }
  }

  routinesOf(job: Job): Variants<ModelRoutine> {
    let variants = this.routines.get(job);
    if (variants === undefined) {
      variants = new Variants((recorder) => {
        const stages = record(new Stages(recorder, this.template), job);
        return new ModelRoutine(recorder, stages);
      });
      this.routines.set(job, variants);
    }
    return variants;
  }
}
