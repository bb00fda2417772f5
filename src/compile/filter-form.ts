import type { Block } from '../engine/block';
import type { BlockModel, Datum } from '../filters/block-model';
import type { AnySingleModel } from '../filters/state-space-model';
import type { Rng } from '../random/rng';
import type { Report } from './factory';
import type { FilterPlan, Job } from './filter-plan';
import {
  type ModelRoutine,
  allParticles,
  routineFor,
  subBlock,
  raiseFault,
  runDensity,
} from './model-routine';
import type { Binding, Instance } from './variants';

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
  const bindingFor = (
    job: Job,
    { t }: Block,
    { observation, input }: Datum,
  ): Binding<ModelRoutine> | undefined =>
    routineFor(plan.routinesOf(job), instance, [observation, t, input], report);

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
    for (const particle of routine.faulty(0)) {
      const before = shape.read(block, particle);
      raiseFault(block, particle, (places) => {
        drawPlainly(block, work, places);
        shape.write(block, particle, before);
      });
    }
    for (let c = 0; c < width; c++) block.columns[c].set(routine.result(c));
    return routine;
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
