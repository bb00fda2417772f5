import type { Distribution } from '../distributions/distribution';
import { COMPILED } from '../engine/compiled';
import type { Block } from '../engine/particles/block';
import { Population } from '../engine/particles/population';
import { createRng } from '../random/create-rng';
import type { AbcModel } from '../samplers/abc-sampler';
import {
  type CompiledDensities,
  plainDensities,
  type SamplerCompilation,
  type Seen,
} from '../samplers/compiled-densities';
import { SupportShape } from '../shape/column-shape';
import { type CompileOptions, Factory } from './factory';
import { type Report, watchMembers } from './report';
import { type Inspectable, TRIAL_PARTICLES } from './status';
import type { ModelLibrary } from './library/library';
import { compiledDensities, refusalOf, SamplerPlan } from './sampler-form';
import { Refusal } from './trace/refusal';
import type { Holder } from './trace/values';
import type { CompilableSamplerModel, CompilableSequentialModel, SamplerFactoryResult } from './types';
import type { Instance } from './variants';

const CALLBACKS = ['logLikelihood', 'score', 'cost', 'simulate'];
const MEMBERS = ['prior', 'prior.logPdf', 'distance', ...CALLBACKS].map((path) => path.split('.'));

const takesOneAtATime = (model: Holder, path: string): boolean =>
  path === 'logLikelihood' && (model[path] as () => number).length > 1;

/** Has each routine work on a few draws from the prior. One that takes an observation at a time needs `seen`. */
function tryRoutines(model: Holder, densities: CompiledDensities, seen: Seen): void {
  const prior = model.prior as Required<Distribution<unknown>>;
  const own = model as Record<string, (...given: unknown[]) => number>;
  const [shape, rng] = [new SupportShape(prior.support), createRng('trial')];
  const block = Population.allocate(TRIAL_PARTICLES, shape.names.length).block(0, TRIAL_PARTICLES);
  for (let i = 0; i < block.size; i++) shape.write(block, i, prior.sample(rng));
  const results = new Float64Array(block.size);
  const each = (states: Block, out: Float64Array, valueOf: (state: unknown) => number): void =>
    out.forEach((_, i) => (out[i] = valueOf(shape.read(states, i))));
  const evaluate = (path: string, valueOf: (state: unknown) => number, datum?: Seen): void =>
    densities.evaluator(path, (states, out) => each(states, out, valueOf), datum)?.(block, results);

  evaluate('prior.logPdf', (state) => prior.logPdf(state));
  for (const path of CALLBACKS.filter((name) => typeof model[name] === 'function')) {
    if (path === 'simulate')
      densities.simulator?.((states, out, source) =>
        each(states, out, (state) => -own.distance(own.simulate(state, source))),
      )(block, results, rng);
    else if (!takesOneAtATime(model, path))
      evaluate(path, (state) => (path === 'cost' ? -1 : 1) * own[path](state));
    else if (seen.observation !== undefined)
      evaluate(path, (state) => own[path](seen.observation, state, seen.t, seen.input), seen);
  }
}

/**
 * Makes a sampler's model run faster, by compiling it to WebAssembly and working out its gradients.
 *
 * Call it once. It returns a function that builds a model from your values, which are usually the data. That model
 * can be used wherever a plain one can.
 *
 * Beside the `prior`, return the callbacks of one sampler: `logLikelihood`, `score`, `cost`, or `simulate` and
 * `distance`. The prior is compiled too, so one of your own needs a `support`.
 *
 * Gradients are exact, but for that of `truncated` by a family's parameter, which has about six digits. A
 * `gradLogLikelihood` of your own is used only if the model could not be compiled.
 *
 * @param factory - A function of your values and of the library's distributions, which returns the model. It is
 * compiled from its text, so it may use only its two arguments, what it declares itself, and built-ins such as
 * `Math`. The guide to compiled models lists what does not compile.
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
      const refusal = refusalOf(plan, instance, path, takesOneAtATime(model, path));
      if (refusal) return void report.note(refusal);
    }
    // The rest compiles without the prior, which costs little beside a likelihood, and has its own gradient.
    const ofPrior = refusalOf(plan, instance, 'prior.logPdf', false);
    if (ofPrior) report.notePart("The model's prior", ofPrior);
    const hasCompiledPrior = ofPrior === undefined;
    if (hasCompiledPrior) paths.push('prior.logPdf');
    const compiled = compiledDensities(plan, instance, shape.names.length, report, hasCompiledPrior);
    return {
      ...compiled,
      evaluator: (path, ...rest) => (paths.includes(path) ? compiled.evaluator(path, ...rest) : undefined),
      gradient: (path, data, own) => (paths.includes(path) ? compiled.gradient(path, data, own) : undefined),
    };
  }

  return (values) => {
    const { model, instance, report } = own.build(values);
    const densities = instance && densitiesOf(model, instance, report);
    const { replacementIn } = watchMembers(model, MEMBERS, report);
    let isTried = false;
    const compilation: SamplerCompilation & Inspectable = (given) => {
      const replacement = replacementIn(given);
      if (replacement || !densities) return plainDensities((replacement ?? report).warnings);
      // Every thread checks the routines on the same particles, before the run's own.
      try {
        if (!isTried) tryRoutines(model, densities, { observation: undefined, input: undefined, t: 1 });
      } catch {
        // The run will meet any error that matters, and can say where.
      }
      isTried = true;
      return densities;
    };
    compilation.inspect = (given, { observation, input }) => {
      const replacement = replacementIn(given);
      if (densities && !replacement) tryRoutines(model, densities, { observation, input, t: 1 });
      return replacement ?? report;
    };
    return { ...model, [COMPILED]: compilation };
  };
}
