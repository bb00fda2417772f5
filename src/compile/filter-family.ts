// Kernels for models of one factory whose values differ by particle. The values that differ become columns, and the
// factory's body is recorded as a part of the callback. Where that cannot be done the plain code runs, with no warning,
// since the model itself has broken no rule.
import type { Block } from '../engine/block';
import type { BlockModel, Datum, ModelFamily } from '../filters/block-model';
import type { Rng } from '../random/rng';
import type { Factory } from './factory';
import { type BlockValues, fromFactory, fromParameters, type Layout, WHOLE } from './filter-family-values';
import { type FilterPlan, type Job, record } from './filter-plan';
import { Kernel } from './kernel';
import { WATCHED } from './library/library';
import type { Recorder } from './recorder';
import { Stages } from './stages';
import { getMember } from './trace/members';
import type { Source } from './trace/source';
import { Builtin, type Holder } from './trace/values';
import { type Instance, Variants } from './variants';

const MAX_LAYOUTS = 64;

function recordKernel(
  recorder: Recorder,
  source: Source,
  plan: FilterPlan,
  layout: Layout,
  job: Job,
): Kernel {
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
  return new Kernel(recorder, stages);
}

/** The kernels of one factory's families. Those whose values and states have one layout share them. */
export class FilterFamilies {
  private readonly kernels = new WeakMap<FilterPlan, Map<string, Variants<Kernel>>>();

  /** `maker` is the function from values to models that users are given. */
  constructor(
    private readonly factory: Factory,
    private readonly maker: unknown,
  ) {}

  /** `plain` with its transitions and bootstrap steps compiled. */
  formOf(plan: FilterPlan, family: ModelFamily, plain: BlockModel): BlockModel {
    const { factory } = this;
    const width = plan.shape.names.length;
    let instance: Instance | undefined;
    let hasGivenUp = false;

    const valuesOf = (block: Block): BlockValues | undefined =>
      family.make === this.maker ? fromParameters(block, family, width) : fromFactory(block, family, factory);

    /** Returns the kernel, unless it has made no draws. A fault is left to the plain code, for its message. */
    const draw = (job: Job, block: Block, { observation, input }: Datum, rng: Rng): Kernel | undefined => {
      const values = hasGivenUp ? undefined : valuesOf(block);
      if (values === undefined) return void (hasGivenUp = true);
      const { layout, columns, first } = values;
      const shared = layout.keys.filter((key) => !Object.hasOwn(layout.template, key));
      if (!instance || shared.some((key) => instance?.variables[key] !== first[key]))
        instance = { model: undefined, variables: first, bindings: new WeakMap() };
      const binding = this.variantsOf(plan, layout, job).for(instance, [observation, block.t, input]);
      const kernel = binding.variant.made;
      if (!(kernel instanceof Kernel)) return void (hasGivenUp = true);
      block.enter('transition');
      kernel.run(binding, [...columns, ...block.columns], block.size, rng);
      if (kernel.faulty(0).length > 0) return undefined;
      for (let c = 0; c < width; c++) block.columns[c].set(kernel.result(c));
      return kernel;
    };

    return {
      ...plain,
      transition(block, rng, input) {
        if (!draw('transition', block, { observation: undefined, input }, rng))
          plain.transition(block, rng, input);
      },
      bootstrap(block, datum, rng, out) {
        const kernel = draw('bootstrap', block, datum, rng);
        if (kernel === undefined) plain.bootstrap?.(block, datum, rng, out);
        else if (kernel.faulty(1).length > 0) plain.logLikelihood(block, datum, out);
        else out.set(kernel.result(width));
      },
    };
  }

  private variantsOf(plan: FilterPlan, layout: Layout, job: Job): Variants<Kernel> {
    const known = this.kernels.get(plan) ?? new Map<string, Variants<Kernel>>();
    const name = JSON.stringify([job, layout], (_, part) =>
      part instanceof Float64Array ? part.length + 1 : part,
    );
    let variants = known.get(name);
    if (variants === undefined) {
      if (known.size === MAX_LAYOUTS) known.clear();
      variants = new Variants((recorder) =>
        recordKernel(recorder, this.factory.source as Source, plan, layout, job),
      );
      this.kernels.set(plan, known.set(name, variants));
    }
    return variants;
  }
}
