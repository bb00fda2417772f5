import { overflows } from '../codegen/ir/approximations';
import { derivativesOf } from '../codegen/ir/derivatives';
import type { Block } from '../engine/particles/block';
import type { Gradient } from '../moves/target';
import type { Rng } from '../random/rng';
import type { CompiledDensities, Seen } from '../samplers/compiled-densities';
import { type Comparison, firstPlaces, isTrusted } from './guard';
import type { Report } from './report';
import { confirmFaults, ModelRoutine, subBlock, runDensity } from './model-routine';
import { MovePlan } from './moves/white-routines';
import { type Recorder, UNSEEN } from './recorder';
import { Stages, type Template } from './stages';
import { Refusal } from './trace/refusal';
import { type Binding, type Instance, Variants } from './variants';

type Use = 'value' | 'gradient' | 'careful gradient' | 'guess';

/** A simulation of a whole data set may take many draws. */
const MAX_TRIAL_DRAWS = 100_000;

const argumentsOf = (seen?: Seen): unknown[] => (seen ? [seen.observation, seen.t, seen.input] : []);

/** The routines of the samplers whose parameters have one shape. */
export class SamplerPlan {
  private readonly made = new Map<string, Variants<ModelRoutine>>();

  readonly moves: MovePlan;

  constructor(private readonly template: Template) {
    this.moves = new MovePlan(template);
  }

  /** With `isSequential`, the callback takes one observation at a time. A routine made for an unseen one is never run. */
  routinesOf(path: string, isSequential: boolean, use: Use): Variants<ModelRoutine> {
    const key = `${path} ${isSequential} ${use}`;
    let variants = this.made.get(key);
    if (variants === undefined)
      this.made.set(
        key,
        (variants = new Variants((recorder) => this.record(recorder, path, isSequential, use))),
      );
    return variants;
  }

  private record(recorder: Recorder, path: string, isSequential: boolean, use: Use): ModelRoutine {
    const isGradient = use.endsWith('gradient');
    const stages = new Stages(recorder, this.template);
    const state = stages.state(true);
    if (path === 'simulate') {
      stages.simulation(state);
      return new ModelRoutine(recorder, stages);
    }
    const given = isSequential
      ? [recorder.argument(0), state, recorder.argument(1), recorder.argument(2)]
      : [state];
    const value = stages.density(path, given, isGradient ? 'gradient' : 'density', path === 'cost' ? -1 : 1);
    const { columns } = stages;
    // A bad value is reported when the density is worked out, so the gradient need not check for one.
    const results = isGradient
      ? {
          numbers: derivativesOf(recorder.numbers, value, columns, use === 'careful gradient'),
          faults: [],
          mustFinish: true,
        }
      : stages;
    return new ModelRoutine(recorder, results);
  }
}

/** Why a callback cannot be compiled, if that is sure before any observation has been seen. */
export function refusalOf(
  plan: SamplerPlan,
  instance: Instance,
  path: string,
  isSequential: boolean,
): Refusal | undefined {
  const { made, hasGuessed } = plan
    .routinesOf(path, isSequential, isSequential ? 'guess' : 'value')
    .for(instance, isSequential ? [UNSEEN, 1, UNSEEN] : []).variant;
  return made instanceof Refusal && (made.isLastingChange || !hasGuessed) ? made : undefined;
}

export function compiledDensities(
  plan: SamplerPlan,
  instance: Instance,
  width: number,
  report: Report,
  hasCompiledPrior: boolean,
): CompiledDensities {
  /** For each callback, the derivatives at the block that was last prepared, a row for each particle. */
  const slopes = new Map<string, Float64Array>();

  /** The routine for a callback's value, or undefined if the plain code must do it all. */
  function bindingFor(
    path: string,
    seen: Seen | undefined,
    states: Block,
    plain: (own: Block, out: Float64Array, rng: Rng) => void,
    logPriors?: Float64Array,
  ): Binding<ModelRoutine> | undefined {
    const binding = plan.routinesOf(path, seen !== undefined, 'value').for(instance, argumentsOf(seen));
    const describe = (): Comparison => ({
      columns: states.columns.slice(0, width),
      places: firstPlaces(states.size, logPriors),
      draws: MAX_TRIAL_DRAWS,
      nameOf: () => path,
      plain(numbers, rng, place) {
        const [own, out] = [subBlock(states, [place]), new Float64Array(1)];
        states.delegate = undefined;
        numbers.forEach((number, c) => (own.columns[c][0] = number));
        plain(own, out, rng);
        return [out[0]];
      },
    });
    return isTrusted(binding, report, describe) ? binding : undefined;
  }

  function hasGradient(path: string, seen: Seen | undefined): boolean {
    const { made } = plan
      .routinesOf(path, seen !== undefined, 'gradient')
      .for(instance, argumentsOf(seen)).variant;
    if (made instanceof Refusal)
      report.notePart(
        `The gradient of ${path}`,
        made,
        'cannot be derived, so moves treat the model as they would the plain one',
      );
    return made instanceof ModelRoutine;
  }

  /** A gradient has no plain twin. It only steers proposals, which are judged by values that have been checked. */
  function differentiate(
    { columns, size }: Block,
    path: string,
    use: Use,
    data: readonly (Seen | undefined)[],
    out: Float64Array,
  ): void {
    out.fill(0, 0, size * width);
    for (const seen of data) {
      const binding = plan.routinesOf(path, seen !== undefined, use).for(instance, argumentsOf(seen));
      const routine = binding.variant.made;
      if (!(routine instanceof ModelRoutine)) return void out.fill(NaN);
      report.noteNotNative(routine.obstacle);
      routine.run(binding, columns, size);
      for (let c = 0; c < width; c++) {
        const column = routine.result(c);
        for (let i = 0; i < size; i++) out[i * width + c] += column[i];
      }
    }
  }

  return {
    warnings: report.warnings,
    whiteRoutines: plan.moves.whiteRoutines(instance, report),
    evaluator: (path, plain, seen) => (states, out, logPriors) => {
      states.enter(path);
      const binding = bindingFor(path, seen, states, plain, logPriors);
      const before = overflows.count;
      const places = runDensity(binding, states.columns, out, logPriors);
      const isSuspect = overflows.count > before && (binding?.variant.made as ModelRoutine).hasLogOfExpSum;
      if (isSuspect && out.includes(-Infinity)) report.noteOverflow(path);
      if (places.length === 0) return;
      const values = new Float64Array(places.length);
      plain(subBlock(states, places), values);
      states.delegate = undefined;
      places.forEach((i, k) => (out[i] = values[k]));
    },
    compiles(seen) {
      const { made } = plan
        .routinesOf('logLikelihood', true, 'value')
        .for(instance, argumentsOf(seen)).variant;
      if (made instanceof Refusal) report.note(made);
      return made instanceof ModelRoutine && !report.isDistrusted;
    },
    simulator: (plain) => (states, out, rng) => {
      states.enter('simulate');
      const binding = bindingFor('simulate', undefined, states, plain);
      if (binding === undefined) return plain(states, out, rng);
      const routine = binding.variant.made as ModelRoutine;
      routine.run(binding, states.columns, out.length, rng);
      const faulty = routine.faulty(0);
      if (routine.defers && faulty.length > 0) return plain(states, out, rng);
      out.set(routine.result(0));
      if (faulty.length === 0) return;
      const refusal = confirmFaults(
        'simulate',
        faulty,
        (places, source) => plain(subBlock(states, places), new Float64Array(places.length), source),
        (thrown, i) => (out[i] = states.exclude(thrown, i)),
      );
      states.delegate = undefined;
      if (refusal === undefined) return;
      report.note(refusal);
      report.isDistrusted = true;
      plain(states, out, rng);
    },
    gradient(path, data, substitute): Gradient {
      let compiles: boolean | undefined;
      let own: Float64Array = new Float64Array(0);
      return {
        name: path,
        substitute,
        isAvailable: () =>
          !report.isDistrusted &&
          (compiles ??= (data ?? [undefined]).every((seen) => hasGradient(path, seen))),
        // Data that come one at a time need a call for each.
        trajectories:
          hasCompiledPrior && data === undefined
            ? plan.moves.trajectoriesOf(instance, report, path, width)
            : undefined,
        prepare(states) {
          const length = states.size * width;
          own = slopes.get(path) ?? own;
          if (own.length < length) slopes.set(path, (own = new Float64Array(length)));
          differentiate(states, path, 'gradient', data ?? [undefined], own);
          let sum = 0;
          for (let k = 0; k < length; k++) sum += own[k];
          if (Number.isNaN(sum)) differentiate(states, path, 'careful gradient', data ?? [undefined], own);
        },
        add(_states, index, { columns }, weight, out) {
          for (let k = 0; k < columns.length; k++) out[k] += weight * own[index * width + columns[k]];
        },
      };
    },
  };
}
