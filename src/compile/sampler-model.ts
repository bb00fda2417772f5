import type { Distribution } from '../distributions/distribution';
import { COMPILED } from '../engine/compiled';
import type { AbcModel } from '../samplers/abc-sampler';
import {
  type CompiledDensities,
  plainDensities,
  type SamplerCompilation,
} from '../samplers/compiled-densities';
import { SupportShape } from '../shape/column-shape';
import { type CompileOptions, Factory } from './factory';
import { replacedMember, Report } from './report';
import type { ModelLibrary } from './library/library';
import { compiledDensities, refusalOf, SamplerPlan } from './sampler-form';
import { Refusal } from './trace/refusal';
import type { Holder } from './trace/values';
import type { CompilableSamplerModel, CompilableSequentialModel, SamplerFactoryResult } from './types';
import type { Instance } from './variants';

const CALLBACKS = ['logLikelihood', 'score', 'cost', 'simulate'];

/**
 * Makes a sampler's model run faster, by compiling it to WebAssembly and working out its gradients.
 *
 * Call it once. It returns a function that builds a model from your values, which are usually the data. That model
 * can be used wherever a plain one can.
 *
 * @param factory - A function of your values and of the library's distributions, which returns the model. It is
 * compiled from its text, so it may use only its two arguments, what it declares itself, and built-ins such as
 * `Math`. The guide to compiled models lists what compiles.
 * @param options - Set `strict` to get an error, and not a warning, for code that cannot be compiled.
 * @example
 * ```ts
 * const location = compileSamplerModel((ys: number[], { normal, normalLogPdf }) => ({
 *   prior: normal({ mean: 0, sd: 10 }),
 *   logLikelihood: (mean) => ys.reduce((sum, y) => sum + normalLogPdf(y, mean, 1), 0),
 * }));
 * temperedSampler(location([1.2, 0.4, 0.9])).logZ;
 * ```
 */
export function compileSamplerModel<Values = void, State = unknown, Drawn = State, Data = never>(
  factory: (values: Values, library: ModelLibrary) => SamplerFactoryResult<State, Drawn, Data>,
  options?: CompileOptions,
): (values: Values) => [Data] extends [never] ? CompilableSamplerModel<Drawn> : AbcModel<Drawn, Data>;
/** Compiles a model for `sequentialBayes`, whose likelihood takes one observation at a time. */
export function compileSamplerModel<Values = void, State = unknown, Observation = number, Input = void>(
  factory: (values: Values, library: ModelLibrary) => CompilableSequentialModel<State, Observation, Input>,
  options?: CompileOptions,
): (values: Values) => CompilableSequentialModel<State, Observation, Input>;
export function compileSamplerModel(
  factory: (values: never, library: ModelLibrary) => object,
  options: CompileOptions = {},
): (values: never) => object {
  const own = new Factory('compileSamplerModel', factory, options);
  const plans = new Map<string, SamplerPlan>();

  function densitiesOf(model: Holder, instance: Instance, report: Report): CompiledDensities | undefined {
    const support = (model.prior as Distribution<unknown> | undefined)?.support;
    if (support === undefined)
      return void report.note(
        new Refusal('a prior with no support, which the compiler needs to learn the shape of the parameters'),
      );
    const shape = new SupportShape(support);
    const template = shape.stateOf(new Float64Array(shape.names.length));
    const key = JSON.stringify(template);
    const plan = plans.get(key) ?? new SamplerPlan(template);
    plans.set(key, plan);
    const paths = CALLBACKS.filter((name) => typeof model[name] === 'function');
    for (const path of paths) {
      const isSequential = path === 'logLikelihood' && (model[path] as () => number).length > 1;
      const refusal = refusalOf(plan, instance, path, isSequential);
      if (refusal) return void report.note(refusal);
    }
    // A prior that does not compile gets no warning: it costs little beside a likelihood, and has its own gradient.
    const hasCompiledPrior = refusalOf(plan, instance, 'prior.logPdf', false) === undefined;
    if (hasCompiledPrior) paths.push('prior.logPdf');
    const compiled = compiledDensities(plan, instance, shape.names.length, report, hasCompiledPrior);
    return {
      ...compiled,
      evaluator: (path, ...rest) => (paths.includes(path) ? compiled.evaluator(path, ...rest) : undefined),
      gradient: (path, data) => (paths.includes(path) ? compiled.gradient(path, data) : undefined),
    };
  }

  return (values) => {
    const { model, instance, report } = own.build(values);
    const densities = (instance && densitiesOf(model, instance, report)) ?? plainDensities(report.warnings);
    const built = { ...model };
    const compilation: SamplerCompilation = (given) => {
      const replaced = ['prior', 'distance', ...CALLBACKS].find(
        (name) => (given as Holder)[name] !== built[name],
      );
      if (replaced === undefined) return densities;
      const reason = new Report(own);
      reason.note(replacedMember(replaced));
      return plainDensities(reason.warnings);
    };
    return { ...model, [COMPILED]: compilation };
  };
}
