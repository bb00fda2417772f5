import type { Block } from '../engine/particles/block';
import type { BlockModel, Datum } from '../filters/forms/block-model';
import type { AnySingleModel } from '../filters/state-space-model';
import type { Rng } from '../random/rng';
import { ColumnShape } from '../shape/column-shape';
import type { Report } from './report';
import { ModelRoutine, allParticles, routineFor, subBlock, raiseFault, runDensity } from './model-routine';
import { type Recorder, UNSEEN } from './recorder';
import { Stages, type Template, templateOf } from './stages';
import { DEAD_END, Refusal } from './trace/refusal';
import { Variants, type Binding, type Instance } from './variants';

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

/** `bootstrap`, and then the passes over the weights. */
const WHOLE_STEP = 'whole step';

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
  private readonly routines = new Map<Job | typeof WHOLE_STEP, Variants<ModelRoutine>>();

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

  routinesOf(job: Job | typeof WHOLE_STEP): Variants<ModelRoutine> {
    let variants = this.routines.get(job);
    if (variants === undefined) {
      variants = new Variants((recorder) => {
        const stages = record(new Stages(recorder, this.template), job === WHOLE_STEP ? 'bootstrap' : job);
        return new ModelRoutine(recorder, stages, job === WHOLE_STEP);
      });
      this.routines.set(job, variants);
    }
    return variants;
  }
}

/** A compiled model as operations on blocks. `plain` is the same model on values. */
export function compiledForm(
  plan: FilterPlan,
  instance: Instance,
  model: AnySingleModel,
  plain: BlockModel,
  report: Report,
): BlockModel {
  const { shape } = plan;
  const { proposal } = model;
  const width = shape.names.length;
  let latest: { readonly datum: Datum; readonly t: number; readonly given: readonly unknown[] } | undefined;

  /** All the blocks of a pass have one datum, so its numbers are packed once. */
  function bindingFor(
    job: Job | typeof WHOLE_STEP,
    { t }: Block,
    datum: Datum,
  ): Binding<ModelRoutine> | undefined {
    if (latest?.datum !== datum || latest.t !== t)
      latest = { datum, t, given: [datum.observation, t, datum.input] };
    return routineFor(plan.routinesOf(job), instance, latest.given, report);
  }

  /** Asks the plain code for the log-densities of some particles. */
  function computePlainly(
    block: Block,
    places: number[],
    out: Float64Array,
    compute: (state: unknown, index: number) => unknown,
  ): void {
    for (const i of places) {
      block.visit(i);
      out[i] = block.checked(compute(shape.read(block, i), i));
    }
  }

  function drawPlainly(block: Block, work: (own: Block) => void, places = allParticles(block)): void {
    const own = subBlock(block, places, shape);
    work(own);
    block.delegate = undefined;
    places.forEach((i, k) => {
      const problem = shape.write(block, i, own.read(k));
      const advice = 'The states of a compiled model must all have the shape that initial gives.';
      if (problem !== undefined) block.refuse(own.read(k), `gave ${problem}`, advice, i);
    });
  }

  /** Returns the routine, unless the plain code made the draws. */
  function draw(
    job: Job,
    name: string,
    block: Block,
    datum: Datum,
    rng: Rng,
    work: (own: Block) => void,
  ): ModelRoutine | undefined {
    block.enter(name);
    const binding = bindingFor(job, block, datum);
    if (binding === undefined) return void drawPlainly(block, work);
    const routine = binding.variant.made as ModelRoutine;
    routine.run(binding, block.columns, block.size, rng);
    takeStates(routine, block, work);
    return routine;
  }

  /** Puts the states that a routine drew in place of the old ones, or throws the plain code's error for a fault. */
  function takeStates(routine: ModelRoutine, block: Block, work: (own: Block) => void): void {
    for (const particle of routine.faulty(0)) {
      const before = shape.read(block, particle);
      raiseFault(block, particle, (places) => {
        drawPlainly(block, work, places);
        shape.write(block, particle, before);
      });
    }
    for (let c = 0; c < width; c++) block.columns[c].set(routine.result(c));
  }

  function density(
    job: Job,
    blocks: Block[],
    datum: Datum,
    out: Float64Array,
    logPriors?: Float64Array,
  ): number[] {
    const [block, previous] = blocks;
    block.enter(job);
    // For one particle, as along a path of particle Gibbs, the plain code is quicker than a call of a routine.
    if (block.size === 1) return logPriors?.[0] === -Infinity ? [] : [0];
    const states = previous ? [...block.columns.slice(0, width), ...previous.columns] : block.columns;
    return runDensity(bindingFor(job, block, datum), states, out, logPriors);
  }

  const likelihoods = (
    block: Block,
    places: number[],
    { observation, input }: Datum,
    out: Float64Array,
  ): void =>
    computePlainly(block, places, out, (state) => model.logLikelihood(observation, state, block.t, input));

  return {
    takesInput: plain.takesInput,
    shape,
    warnings: report.warnings,
    drawObservations: plain.drawObservations,
    initial: (block, rng) =>
      void draw('initial', 'initial', block, { observation: undefined, input: undefined }, rng, (own) =>
        plain.initial(own, rng),
      ),
    transition: (block, rng, input) =>
      void draw('transition', 'transition', block, { observation: undefined, input }, rng, (own) =>
        plain.transition(own, rng, input),
      ),
    logLikelihood: (block, datum, out, logPriors) =>
      likelihoods(block, density('logLikelihood', [block], datum, out, logPriors), datum, out),
    bootstrap(block, datum, rng, out) {
      const routine = draw('bootstrap', 'transition', block, datum, rng, (own) =>
        plain.transition(own, rng, datum.input),
      );
      block.enter('logLikelihood');
      if (routine) out.set(routine.result(width));
      likelihoods(block, routine ? routine.faulty(1) : allParticles(block), datum, out);
    },
    bootstrapWhole(before, block, datum, rng, weighing) {
      block.enter('transition');
      const binding = bindingFor(WHOLE_STEP, block, datum);
      if (binding === undefined) return false;
      const routine = binding.variant.made as ModelRoutine;
      if (routine.runWeighing(binding, before, block, rng, weighing)) return true;
      // An error's message is sought from the old states.
      if (routine.faulty(0).length > 0) block.copyFrom(before);
      takeStates(routine, block, (own) => plain.transition(own, rng, datum.input));
      block.enter('logLikelihood');
      const increments = routine.result(width).slice();
      likelihoods(block, routine.faulty(1), datum, increments);
      return increments;
    },
    logTransition:
      plain.logTransition &&
      ((block, previous, input, out) => {
        const places = density('logTransition', [block, previous], { observation: undefined, input }, out);
        computePlainly(block, places, out, (state, i) =>
          model.logTransition?.(state, shape.read(previous, i), block.t, input),
        );
      }),
    logLookAhead:
      plain.logLookAhead &&
      ((block, datum, out) =>
        computePlainly(block, density('logLookAhead', [block], datum, out), out, (state) =>
          model.logLookAhead?.(datum.observation, state, block.t, datum.input),
        )),
    propose:
      proposal &&
      ((block, previous, datum, rng, out, pin) => {
        const { observation, input } = datum;
        draw('proposal.sample', 'proposal.sample', block, datum, rng, (own) => {
          for (let i = 0; i < own.size; i++)
            own.write(i, proposal.sample(own.read(i), observation, own.t, rng, input));
        });
        pin?.(block);
        const places = density('proposal.logPdf', [block, previous], datum, out);
        computePlainly(block, places, out, (state, i) =>
          proposal.logPdf(state, shape.read(previous, i), observation, block.t, input),
        );
      }),
  };
}
