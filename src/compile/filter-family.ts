// Routines for a parametric model, whose factory's values differ by particle. The values that differ become columns,
// and the factory's body is recorded as a part of the callback. Where that cannot be done the plain code runs, with no
// warning, since the model itself has broken no rule.
import type { Block } from '../engine/block';
import type { BlockModel, Datum, ParametricModel } from '../filters/block-model';
import type { Rng } from '../random/rng';
import type { Factory } from './factory';
import { type BlockValues, fromFactory, fromParameters, type Layout, WHOLE } from './filter-family-values';
import { type FilterPlan, type Job, record } from './filter-plan';
import { ModelRoutine } from './model-routine';
import { WATCHED } from './library/library';
import type { Recorder } from './recorder';
import { Stages } from './stages';
import { getMember } from './trace/members';
import type { Source } from './trace/source';
import { Builtin, type Holder } from './trace/values';
import { type Instance, Variants } from './variants';

const MAX_LAYOUTS = 64;

function recordRoutine(
  recorder: Recorder,
  source: Source,
  plan: FilterPlan,
  layout: Layout,
  job: Job,
): ModelRoutine {
  const { keys, template } = layout;
  const model = (): unknown => {
    const shared = (key: string): unknown => recorder.inputs.top.child(key).value();
    const fields = keys.map((key) => [key, Object.hasOwn(template, key) ? own[key] : shared(key)] as const);
    const values = keys[0] === WHOLE ? fields[0][1] : recorder.journal.born(Object.fromEntries(fields));
    return recorder.call(recorder.open(source), [values, WATCHED]);
  };
  // The body runs within each stage, so that a bad value in it is a fault of that stage.
  const stages = new Stages(recorder, plan.template, (name) =>
    name === 'clone'
      ? getMember(recorder, model(), name)
      : new Builtin((...given) => recorder.call(getMember(recorder, model(), name), given)),
  );
  const own = stages.read(template, 'its values') as Holder;
  record(stages, job);
  return new ModelRoutine(recorder, stages);
}

/** The routines of one factory's parametric models. Those whose values and states have one layout share them. */
export class ParametricFilters {
  private readonly routines = new WeakMap<FilterPlan, Map<string, Variants<ModelRoutine>>>();

  /** `maker` is the function from values to models that users are given. */
  constructor(
    private readonly factory: Factory,
    private readonly maker: unknown,
  ) {}

  /** `plain` with its transitions and bootstrap steps compiled. */
  formOf(plan: FilterPlan, parametric: ParametricModel, plain: BlockModel): BlockModel {
    const { factory } = this;
    const width = plan.shape.names.length;
    let instance: Instance | undefined;
    let hasGivenUp = false;

    const valuesOf = (block: Block): BlockValues | undefined =>
      parametric.make === this.maker
        ? fromParameters(block, parametric, width)
        : fromFactory(block, parametric, factory);

    /** Returns the routine, unless it has made no draws. A fault is left to the plain code, for its message. */
    const draw = (
      job: Job,
      block: Block,
      { observation, input }: Datum,
      rng: Rng,
    ): ModelRoutine | undefined => {
      const values = hasGivenUp ? undefined : valuesOf(block);
      if (values === undefined) return void (hasGivenUp = true);
      const { layout, columns, first } = values;
      const shared = layout.keys.filter((key) => !Object.hasOwn(layout.template, key));
      if (!instance || shared.some((key) => instance?.variables[key] !== first[key]))
        instance = { model: undefined, variables: first, bindings: new WeakMap() };
      const binding = this.variantsOf(plan, layout, job).for(instance, [observation, block.t, input]);
      const routine = binding.variant.made;
      if (!(routine instanceof ModelRoutine)) return void (hasGivenUp = true);
      block.enter('transition');
      routine.run(binding, [...columns, ...block.columns], block.size, rng);
      if (routine.faulty(0).length > 0) return undefined;
      for (let c = 0; c < width; c++) block.columns[c].set(routine.result(c));
      return routine;
    };

    return {
      ...plain,
      transition(block, rng, input) {
        if (!draw('transition', block, { observation: undefined, input }, rng))
          plain.transition(block, rng, input);
      },
      bootstrap(block, datum, rng, out) {
        const routine = draw('bootstrap', block, datum, rng);
        if (routine === undefined) plain.bootstrap?.(block, datum, rng, out);
        else if (routine.faulty(1).length > 0) plain.logLikelihood(block, datum, out);
        else out.set(routine.result(width));
      },
    };
  }

  private variantsOf(plan: FilterPlan, layout: Layout, job: Job): Variants<ModelRoutine> {
    const known = this.routines.get(plan) ?? new Map<string, Variants<ModelRoutine>>();
    const name = JSON.stringify([job, layout], (_, part) =>
      part instanceof Float64Array ? part.length + 1 : part,
    );
    let variants = known.get(name);
    if (variants === undefined) {
      if (known.size === MAX_LAYOUTS) known.clear();
      variants = new Variants((recorder) =>
        recordRoutine(recorder, this.factory.source as Source, plan, layout, job),
      );
      this.routines.set(plan, known.set(name, variants));
    }
    return variants;
  }
}
