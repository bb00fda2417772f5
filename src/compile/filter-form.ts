import type { Block } from '../engine/particles/block';
import { isList, isRecord } from '../errors/checks';
import type { BlockModel, Datum } from '../filters/forms/block-model';
import type { AnySingleModel } from '../filters/state-space-model';
import { createRng } from '../random/create-rng';
import type { Rng } from '../random/rng';
import { ColumnShape } from '../shape/column-shape';
import { compiledShape } from '../shape/compiled-shape';
import { type Comparison, firstPlaces, isTrusted } from './guard';
import type { Report } from './report';
import { ModelRoutine, allParticles, subBlock, runDensity, takeStates } from './model-routine';
import { type Recorder, UNSEEN } from './recorder';
import { hasInstances, Stages, type Template, templateOf, withClasses } from './stages';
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

/** What the plain code gives for a job: the numbers of the state that it draws, if any, and then a log-density. */
export function plainResults(
  model: AnySingleModel,
  shape: ColumnShape,
  job: Job,
  numbers: number[],
  { observation: y, input }: Datum,
  t: number,
  rng: Rng,
): number[] {
  const width = shape.names.length;
  const x = shape.stateOf(numbers.slice(0, width));
  const before = (): unknown => shape.stateOf(numbers.slice(width, 2 * width));
  if (job === 'logLikelihood' || job === 'logLookAhead') return [model[job]?.(y, x, t, input) as number];
  if (job === 'logTransition') return [model.logTransition?.(x, before(), t, input) as number];
  if (job === 'proposal.logPdf') return [model.proposal?.logPdf(x, before(), y, t, input) as number];
  const state =
    job === 'initial'
      ? model.initial(rng)
      : job === 'proposal.sample'
        ? model.proposal?.sample(x, y, t, rng, input)
        : model.transition(x, t, rng, input);
  const drawn = shape.numbersOf(state);
  const results = typeof drawn === 'string' ? [NaN] : Array.from(drawn);
  if (job === 'bootstrap') results.push(model.logLikelihood(y, state, t, input));
  return results;
}

/** The callback that gives a job's result with this index. */
export const callbackOf = (job: Job, result: number, width: number): string =>
  job !== 'bootstrap' ? job : result < width ? 'transition' : 'logLikelihood';

/** Adds the strings that are in a value, or not far inside it. */
function stringsIn(value: unknown, found = new Set<string>(), depth = 4): Set<string> {
  if (typeof value === 'string') found.add(value);
  else if (depth > 0 && (isList(value) ? !ArrayBuffer.isView(value) : isRecord(value)))
    for (const part of Object.values(value as object)) stringsIn(part, found, depth - 1);
  return found;
}

function lookOver(recorder: Recorder, template: Template): void {
  for (const job of Object.keys(RECIPES) as Job[]) {
    if (job === 'initial' || recorder.member(job.split('.')[0]) === undefined) continue;
    const forget = recorder.flow.checkpoint();
    recorder.hasGuessed = false;
    try {
      record(new Stages(recorder, template, recorder.numbers.strings), job);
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

const MAX_STRING_SETS = 64;

/** Looks every callback over, since whether states can be columns must be settled before a run begins. */
export function planFilter(recorder: Recorder): (instance: Instance) => FilterPlan {
  recorder.purpose = 'draws';
  const initial = recorder.member('initial');
  let template: Template;
  try {
    template = templateOf(recorder, recorder.call(initial, [recorder.rng]));
  } catch (thrown) {
    throw recorder.locateIn(thrown, initial);
  }
  lookOver(recorder, template);
  // Callbacks that list a state's fields would see another order than the plain ones do.
  if (recorder.journal.hasReorderedState) lookOver(recorder, template);
  if (stringsIn(template, new Set(), Infinity).size === 0) {
    const plan = new FilterPlan(template, []);
    return () => plan;
  }
  // A state's strings are those in the code, and those in the model's own variables.
  const written = recorder.numbers.strings;
  const plans = new Map<string, FilterPlan>();
  return ({ variables }) => {
    const strings = [...stringsIn(Object.values(variables), new Set(written))];
    const key = JSON.stringify(strings);
    if (plans.size === MAX_STRING_SETS) plans.clear();
    if (!plans.has(key)) plans.set(key, new FilterPlan(template, strings));
    return plans.get(key) as FilterPlan;
  };
}

/** The columns of a filter's states, and its routines. Models whose values have one signature share it. */
export class FilterPlan {
  readonly shape: ColumnShape;
  private readonly routines = new Map<Job | typeof WHOLE_STEP, Variants<ModelRoutine>>();

  constructor(
    readonly template: Template,
    readonly strings: readonly string[],
  ) {
    this.shape = new ColumnShape(template, undefined, strings);
  }

  /** Each model has classes of its own, which only one of its states can show. Undefined if it fails to draw one. */
  shapeFor(model: AnySingleModel): ColumnShape | undefined {
    const { template, strings } = this;
    if (!hasInstances(template)) return this.shape;
    try {
      return new ColumnShape(withClasses(template, model.initial(createRng('initial'))), undefined, strings);
    } catch {
      return undefined;
    }
  }

  routinesOf(job: Job | typeof WHOLE_STEP): Variants<ModelRoutine> {
    let variants = this.routines.get(job);
    if (variants === undefined) {
      variants = new Variants((recorder) => {
        const stages = record(
          new Stages(recorder, this.template, this.strings),
          job === WHOLE_STEP ? 'bootstrap' : job,
        );
        return new ModelRoutine(recorder, stages, job === WHOLE_STEP);
      });
      this.routines.set(job, variants);
    }
    return variants;
  }
}

/** The plain code's draws, for a block of values. */
type Drawing = (own: Block, rng: Rng) => void;

/** A compiled model as operations on blocks. `plain` is the same model on values. */
export function compiledForm(
  plan: FilterPlan,
  instance: Instance,
  model: AnySingleModel,
  plain: BlockModel,
  report: Report,
  changeIn: (model: object) => Refusal | undefined,
): BlockModel {
  let hasFallenBack = false;
  let checksRoutines = true;
  const inColumns = plan.shapeFor(model);
  if (inColumns === undefined) {
    report.note(new Refusal('an initial that throws, so that the class of its states is not known'));
    return { ...plain, warnings: report.warnings };
  }
  const shape = compiledShape(inColumns, model, (problem) =>
    fallBack(new Refusal(`a state unlike those that initial gives, with ${problem}`)),
  );
  const { proposal } = model;
  const width = shape.names.length;
  let latest: { readonly datum: Datum; readonly t: number; readonly given: readonly unknown[] } | undefined;

  function fallBack(reason: Refusal): void {
    report.note(reason);
    hasFallenBack = true;
  }

  /** The routine for these blocks of states, or undefined if the plain code must do it all. */
  function bindingFor(
    work: Job | typeof WHOLE_STEP,
    t: number,
    datum: Datum,
    block: Block,
    previous?: Block,
    logPriors?: Float64Array,
  ): Binding<ModelRoutine> | undefined {
    // They may come from a snapshot.
    if (block.population.objects ?? previous?.population.objects)
      fallBack(new Refusal('a state unlike those that initial gives'));
    const change = changeIn(model);
    if (change) fallBack(change);
    if (hasFallenBack) return undefined;
    // All the blocks of a pass have one datum, so its numbers are packed once.
    if (latest?.datum !== datum || latest.t !== t)
      latest = { datum, t, given: [datum.observation, t, datum.input] };
    const binding = plan.routinesOf(work).for(instance, latest.given);
    const job = work === WHOLE_STEP ? 'bootstrap' : work;
    const describe = (): Comparison => ({
      columns: [...block.columns.slice(0, width), ...(previous?.columns.slice(0, width) ?? [])],
      places: checksRoutines ? firstPlaces(block.size, logPriors) : [],
      nameOf: (result) => callbackOf(job, result, width),
      plain: (numbers, rng) => plainResults(model, inColumns as ColumnShape, job, numbers, datum, t, rng),
    });
    return isTrusted(binding, report, describe) ? binding : undefined;
  }

  /** Asks the plain code for the log-densities of some particles. */
  function computePlainly(
    block: Block,
    places: number[],
    out: Float64Array,
    compute: (state: unknown, index: number) => unknown,
    isOfProposal = false,
  ): void {
    for (const i of places) {
      block.visit(i);
      try {
        out[i] = block.checked(compute(shape.read(block, i), i));
      } catch (thrown) {
        if (isOfProposal) block.excludeDraw(thrown, i);
        else out[i] = block.exclude(thrown, i);
      }
    }
  }

  function drawPlainly(block: Block, work: Drawing, rng: Rng): void {
    const own = subBlock(block, allParticles(block), shape);
    own.exclusions = block.exclusions;
    work(own, rng);
    block.delegate = undefined;
    for (let i = 0; i < block.size; i++) shape.write(block, i, own.read(i));
  }

  /** Returns the routine, unless the plain code made the draws. */
  function draw(job: Job, block: Block, datum: Datum, rng: Rng, work: Drawing): ModelRoutine | undefined {
    const name = callbackOf(job, 0, width);
    block.enter(name);
    const binding = bindingFor(job, block.t, datum, block);
    const routine = binding?.variant.made as ModelRoutine | undefined;
    if (binding) routine?.run(binding, block.columns, block.size, rng);
    return routine && keepsDraws(routine, name, block, work) ? routine : void drawPlainly(block, work, rng);
  }

  /** Takes the states that a routine drew, or returns false if the plain code must draw them. */
  function keepsDraws(routine: ModelRoutine, name: string, block: Block, work: Drawing): boolean {
    if (routine.defers && routine.faulty(0).length > 0) return false;
    const refusal = takeStates(routine, name, block, width, (places, rng) =>
      work(subBlock(block, places, shape), rng),
    );
    if (refusal) fallBack(refusal);
    return refusal === undefined;
  }

  function transitionFor(input: unknown): Drawing {
    return (own, rng) => plain.transition(own, rng, input);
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
    return runDensity(bindingFor(job, block.t, datum, block, previous, logPriors), states, out, logPriors);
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
    fallback: {
      hasBegun: () => hasFallenBack || report.isDistrusted,
      begin: () => void (hasFallenBack = true),
      leaveChecks: () => void (checksRoutines = false),
    },
    drawObservations: plain.drawObservations,
    initial: (block, rng) =>
      void draw('initial', block, { observation: undefined, input: undefined }, rng, plain.initial),
    transition: (block, rng, input) =>
      void draw('transition', block, { observation: undefined, input }, rng, transitionFor(input)),
    logLikelihood: (block, datum, out, logPriors) =>
      likelihoods(block, density('logLikelihood', [block], datum, out, logPriors), datum, out),
    bootstrap(block, datum, rng, out) {
      const routine = draw('bootstrap', block, datum, rng, transitionFor(datum.input));
      block.enter('logLikelihood');
      if (routine) out.set(routine.result(width));
      likelihoods(block, routine ? routine.faulty(1) : allParticles(block), datum, out);
    },
    bootstrapWhole(before, block, datum, rng, weighing) {
      block.enter('transition');
      const binding = bindingFor(WHOLE_STEP, block.t, datum, before);
      if (binding === undefined || block.population.objects) return false;
      const routine = binding.variant.made as ModelRoutine;
      if (routine.runWeighing(binding, before, block, rng, weighing)) return true;
      // An error is sought from the old states. The routine's results may lie in the block, so the others stay.
      const faulty = routine.faulty(0);
      if (routine.defers && faulty.length > 0) block.copyFrom(before);
      else for (const i of faulty) for (let c = 0; c < width; c++) block.columns[c][i] = before.columns[c][i];
      const isDrawn = keepsDraws(routine, 'transition', block, transitionFor(datum.input));
      if (hasFallenBack) return false;
      if (!isDrawn) drawPlainly(block, transitionFor(datum.input), rng);
      block.enter('logLikelihood');
      const increments = isDrawn ? routine.result(width).slice() : new Float64Array(block.size);
      likelihoods(block, isDrawn ? routine.faulty(1) : allParticles(block), datum, increments);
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
        draw('proposal.sample', block, datum, rng, (own, source) => {
          for (let i = 0; i < own.size; i++) {
            try {
              own.write(i, proposal.sample(own.read(i), observation, own.t, source, input));
            } catch (thrown) {
              own.excludeDraw(thrown, i);
            }
          }
        });
        pin?.(block);
        const places = density('proposal.logPdf', [block, previous], datum, out);
        computePlainly(
          block,
          places,
          out,
          (state, i) => proposal.logPdf(state, shape.read(previous, i), observation, block.t, input),
          true,
        );
      }),
  };
}
