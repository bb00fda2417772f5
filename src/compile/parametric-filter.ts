// The values that a factory is given for each particle of a block, as columns.
import type { Block } from '../engine/particles/block';
import { Population } from '../engine/particles/population';
import { isRecord } from '../errors/checks';
import { isBadNumber } from '../errors/overflow';
import type { ParametricModel, BlockModel, Datum } from '../filters/forms/block-model';
import type { AnySingleModel } from '../filters/state-space-model';
import type { Rng } from '../random/rng';
import { ColumnShape } from '../shape/column-shape';
import { MAX_DEPTH, pathsIn } from '../weights/state-paths';
import type { Factory } from './factory';
import { Report } from './report';
import { callbackOf, type FilterPlan, type Job, plainResults, record } from './filter-form';
import { type Comparison, firstPlaces, isTrusted } from './guard';
import { WATCHED } from './library/library';
import { ModelRoutine, subBlock, takeStates } from './model-routine';
import type { Recorder } from './recorder';
import { Stages } from './stages';
import { getMember } from './trace/members';
import { Refusal } from './trace/refusal';
import type { Source } from './trace/source';
import { type Holder, Builtin } from './trace/values';
import { compareValues, copyValues } from './values/copies';
import { type Instance, Variants } from './variants';

const MAX_COLUMNS = 1000;
/** The field in which values that are no record are held. */
const WHOLE = '';

/** Which fields of the values differ among the particles, with a zero for each of their numbers. */
interface Layout {
  readonly keys: readonly string[];
  readonly template: Holder;
}

/** Undefined unless the value is made of numbers, as a state is. */
function zeroed(value: unknown, depth = 0): unknown {
  if (typeof value === 'number') return 0;
  if (value instanceof Float64Array) return new Float64Array(value.length);
  if (depth > MAX_DEPTH || !(Array.isArray(value) || isRecord(value))) return undefined;
  const parts = Object.entries(value).map(([key, part]) => [key, zeroed(part, depth + 1)] as const);
  if (parts.some(([, part]) => part === undefined)) return undefined;
  return Array.isArray(value) ? parts.map(([, part]) => part) : Object.fromEntries(parts);
}

function layoutOf(all: readonly Holder[]): Layout | undefined {
  const [first] = all;
  const keys = Object.keys(first);
  for (const values of all) {
    let count = 0;
    for (const key in values) if (key !== keys[count++]) return undefined;
    if (count < keys.length) return undefined;
  }
  const varying = keys.filter((key) => all.some((values) => values[key] !== first[key]));
  const template = zeroed(Object.fromEntries(varying.map((key) => [key, first[key]]))) as Holder | undefined;
  return template && { keys, template };
}

/** The columns of the fields that differ, or undefined if some particle's have another shape. */
function columnsOf(all: readonly Holder[], { template }: Layout): Float64Array[] | undefined {
  const columns: Float64Array[] = [];
  for (const key in template) {
    const shape = new ColumnShape(template[key]);
    if (columns.length + shape.names.length > MAX_COLUMNS) return undefined;
    const rows = Population.allocate(all.length, shape.names.length);
    if (all.some((values, i) => shape.write(rows, i, values[key]) !== undefined)) return undefined;
    columns.push(...rows.columns);
  }
  return columns;
}

interface BlockValues {
  readonly layout: Layout;
  /** The numbers of the layout's template. */
  readonly columns: readonly Float64Array[];
  /** The first particle's values, whose other fields all share. */
  readonly first: Holder;
}

const asFields = (values: unknown): Holder =>
  isRecord(values) && !(WHOLE in values) ? values : { [WHOLE]: values };

/** For a factory that is given the parameters themselves, which are in the columns from `at` on. */
function fromParameters(block: Block, parametric: ParametricModel, at: number): BlockValues {
  const first = asFields(parametric.parametersOf(block, 0));
  const layout = { keys: Object.keys(first), template: zeroed(first) as Holder };
  return { layout, columns: block.columns.slice(at, at + pathsIn(first).length), first };
}

/** For a function of the user's that calls the factory. Undefined unless it returns just what the factory gave. */
function fromFactory(block: Block, parametric: ParametricModel, factory: Factory): BlockValues | undefined {
  const all: Holder[] = [];
  let firstAsGiven: unknown;
  for (let i = 0; i < block.size; i++) {
    if (parametric.modelOf(block, i) !== factory.latestModel) return undefined;
    all.push(asFields(factory.latestValues));
    if (i === 0) firstAsGiven = copyValues(all[0]);
  }
  // A function that fills in one object again and again leaves no record of the earlier particles.
  const layout = compareValues(all[0], firstAsGiven).held ? layoutOf(all) : undefined;
  const columns = layout && columnsOf(all, layout);
  return columns && { layout, columns, first: all[0] };
}

// Routines for a parametric model, whose factory's values differ by particle. The values that differ become columns,
// and the factory's body is recorded as a part of the callback. Where that cannot be done the plain code runs, with a
// warning, even under `strict`, since the model itself has broken no rule.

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
  const stages = new Stages(recorder, plan.template, plan.strings, (name) =>
    name === 'clone'
      ? getMember(recorder, model(), name)
      : new Builtin((...given) => {
          const holder = model();
          return recorder.call(getMember(recorder, holder, name), given, holder);
        }),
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
    const report = new Report(factory);

    const giveUp = (reason: Refusal | string): undefined => {
      report.notePart(
        'With parameters that differ by particle, the model',
        typeof reason === 'string' ? new Refusal(reason) : reason,
      );
      hasGivenUp = true;
    };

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
      if (hasGivenUp) return undefined;
      if (block.population.objects) return giveUp('a state unlike those that initial gives');
      let values: BlockValues | undefined;
      try {
        values = valuesOf(block);
      } catch (thrown) {
        // Nothing has been drawn, so the plain code can take this block, and judge each particle.
        if (isBadNumber(thrown)) return undefined;
        throw thrown;
      }
      if (values === undefined)
        return giveUp(
          'values that differ in more than their numbers, or a function that does not return the model as it was built',
        );
      const { layout, columns, first } = values;
      const shared = layout.keys.filter((key) => !Object.hasOwn(layout.template, key));
      if (!instance || shared.some((key) => instance?.variables[key] !== first[key]))
        instance = { model: undefined, variables: first, backend: factory.backend, bindings: new WeakMap() };
      const binding = this.variantsOf(plan, layout, job).for(instance, [observation, block.t, input]);
      const { made } = binding.variant;
      if (made instanceof Refusal) return giveUp(made);
      const describe = (): Comparison => ({
        columns: [...columns, ...block.columns.slice(0, width)],
        places: firstPlaces(block.size),
        nameOf: (result) => callbackOf(job, result, width),
        plain(numbers, source, place) {
          const model = parametric.modelOf(block, place) as AnySingleModel;
          const state = numbers.slice(columns.length);
          return plainResults(model, plan.shape, job, state, { observation, input }, block.t, source);
        },
      });
      hasGivenUp = !isTrusted(binding, report, describe);
      if (hasGivenUp) return undefined;
      const routine = made as ModelRoutine;
      block.enter('transition');
      routine.run(binding, [...columns, ...block.columns], block.size, rng);
      // To go on using it after drawing again would lose every draw of the kind that it marks.
      if (routine.defers && routine.faulty(0).length > 0)
        return giveUp('a transition in which compiled code met a bad value');
      const refusal = takeStates(routine, 'transition', block, width, (places, source) =>
        plain.transition(subBlock(block, places), source, input),
      );
      return refusal ? giveUp(refusal) : routine;
    };

    return {
      ...plain,
      warnings: report.warnings,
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
