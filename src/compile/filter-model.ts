import { COMPILED, isCompilingPaused } from '../engine/compiled';
import type { FilterCompilation } from '../filters/forms/block-model';
import { particleFilter } from '../filters/particle-filter';
import type { AnySingleModel, StateSpaceModel } from '../filters/state-space-model';
import { createRng } from '../random/create-rng';
import type { Rng } from '../random/rng';
import { type CompileOptions, Factory } from './factory';
import { watchMembers } from './report';
import { type Inspectable, TRIAL_PARTICLES } from './status';
import { compiledForm, planFilter, UNSEEN_ARGUMENTS } from './filter-form';
import type { ModelLibrary } from './library/library';
import { ParametricFilters } from './parametric-filter';
import { Refusal } from './trace/refusal';
import type { CompilableFilterModel } from './types';
import { Variants } from './variants';

const MEMBERS = [
  'initial',
  'transition',
  'logLikelihood',
  'logTransition',
  'logLookAhead',
  'proposal',
  'proposal.sample',
  'proposal.logPdf',
  'clone',
].map((path) => path.split('.'));

/** For a model in which the compiler sees a certain error. If the plain code has one too, the run will raise it. */
function unconfirmedError(model: AnySingleModel): Refusal | undefined {
  try {
    model.initial(createRng('initial'));
  } catch {
    return undefined;
  }
  return new Refusal('an initial that runs as plain code, but in which the compiler sees an error');
}

/**
 * Makes a particle filter's model run faster, by compiling it to WebAssembly.
 *
 * Call it once. It returns a function that builds a model from your values, which are the parameters and any fixed
 * data. That model can be used wherever a plain one can, and building another from new values needs no compiling.
 *
 * Every callback is compiled but `sampleObservation`. If trouble first shows in mid-run, as when a state grows, that
 * step is made again as plain code and the run goes on. Only threads cannot go on with such states. A snapshot of a
 * compiled run restores even where WebAssembly is forbidden.
 *
 * Densities agree with the plain code's to within rounding, and are infinite in the same places. A general power
 * `x ** y` may differ by 3 parts in 10¹³. Models share one copy of a large array among the values, for as long as the
 * original stays the same.
 *
 * @param factory - A function of your values and of the library's distributions, which returns the model. It is
 * compiled from its text, so it may use only its two arguments, what it declares itself, and built-ins such as
 * `Math`. The guide to compiled models lists what does not compile.
 * @param options - Set `strict` to get an error, and not a warning, for code that cannot be compiled.
 * @example
 * ```ts
 * const level = compileFilterModel(({ drift, noise }: { drift: number; noise: number }, { normalLogPdf }) => ({
 *   initial: (rng) => rng.normal(1000, 1000),
 *   transition: (x, t, rng) => rng.normal(x, drift),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, noise),
 * }));
 * particleFilter(level({ drift: 38.3, noise: 122.9 })).run([1120, 1160, 963]).logZ;
 * ```
 */
export function compileFilterModel<
  Values = void,
  State = unknown,
  Observation = number,
  Input = void,
  Drawn = State,
>(
  factory: (
    values: Values,
    library: ModelLibrary,
  ) => CompilableFilterModel<State, Observation, Input> & {
    /**
     * Draws the state at time 0. What it returns sets the type of the states.
     *
     * @param rng - The source of random numbers. Draw from nothing else, so that a seed repeats the run.
     */
    initial(rng: Rng): Drawn;
  },
  options: CompileOptions = {},
): (values: Values) => StateSpaceModel<Drawn, Observation, Input> {
  const own = new Factory('compileFilterModel', factory, options);
  const plans = new Variants(planFilter);
  const parametricFilters = new ParametricFilters(own, modelFor);
  function modelFor(values: Values): StateSpaceModel<Drawn, Observation, Input> {
    if (isCompilingPaused()) return own.buildPlainly(values) as StateSpaceModel<Drawn, Observation, Input>;
    const { model, instance, report } = own.build(values);
    const planned =
      instance &&
      (model.columns === undefined
        ? (plans.for(instance, UNSEEN_ARGUMENTS).variant.made ??
          unconfirmedError(model as unknown as AnySingleModel))
        : new Refusal('a columns member, which means that it is in batch form already'));
    if (planned instanceof Refusal) report.note(planned);
    const plan = instance && typeof planned === 'function' ? planned(instance) : undefined;
    const { replacementIn, changeIn } = watchMembers(model, MEMBERS, report);
    const compilation: FilterCompilation & Inspectable = (given, plain) => {
      const replacement = replacementIn(given);
      if (replacement || !instance || !plan) return { ...plain, warnings: (replacement ?? report).warnings };
      return {
        ...compiledForm(plan, instance, given as AnySingleModel, plain, report, changeIn),
        compileParametric: (parametric, slow) => parametricFilters.formOf(plan, parametric, slow),
      };
    };
    compilation.inspect = (given, { observation, input }) => {
      const filter = particleFilter(given as StateSpaceModel<unknown, unknown, unknown>, {
        particles: TRIAL_PARTICLES,
        seed: 'trial',
        onExtinction: 'stop',
      });
      // Its first particles are drawn when they are first asked for.
      void filter.logZ;
      if (observation !== undefined || input !== undefined) filter.update(observation, input);
      return replacementIn(given) ?? report;
    };
    return { ...model, [COMPILED]: compilation } as unknown as StateSpaceModel<Drawn, Observation, Input>;
  }
  return modelFor;
}
