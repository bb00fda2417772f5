import type { Distribution } from '../distributions/distribution';
import { readOptions } from '../errors/options';
import { EngineFilter, filterEngine } from '../filters/engine-filter';
import { type Filter, type FilterOptions, filterOptions } from '../filters/filter';
import type { Datum } from '../filters/forms/block-model';
import { datumAsGiven } from '../filters/series';
import { gradientReader, eachState, type Evaluator, type Gradient, plainContext } from '../moves/target';
import type { ColumnsOf } from '../shape/column-shape';
import type { Shape, WritableShape } from '../shape/shape';
import type { CompiledDensities, Seen } from './compiled-densities';
import { checkPriorModel, LIKELIHOOD, scoredPrior } from './prior-model';
import { type TargetSequence, samplerProgram } from './program/sampler-program';
import { type MovePlan, type MoveOptions, moveOptions } from './program/sweeps';

/**
 * The model of {@link sequentialBayes}: a prior, and the likelihood of one observation.
 *
 * Give either `logLikelihood` or `batchLogLikelihood`. The parameters are reused after the call, so copy anything
 * that you keep.
 */
export interface SequentialBayesModel<State, Observation, Input = void> {
  /** What you believe of the parameters before any data. */
  prior: Distribution<State>;
  /**
   * The log-density of observation t, given the parameters and any earlier observations.
   *
   * @param observation - The newest observation, or during a move any earlier one.
   * @param parameters - One value of the parameters, in the shape that the prior draws.
   * @param t - The observation's number, from 1.
   * @param input - Whatever was passed with the observation, such as its predictors.
   */
  logLikelihood?(observation: Observation, parameters: NoInfer<State>, t: number, input: Input): number;
  /**
   * In place of `logLikelihood`, works out the same for a block of particles at once.
   *
   * @param out - Where to write one log-density for each particle. It starts at zero.
   * @param observation - The newest observation, or during a move any earlier one.
   * @param parameters - The shape of the parameters, with a `Float64Array` over the particles in place of each
   *   number.
   * @param t - The observation's number, from 1.
   * @param input - Whatever was passed with the observation, such as its predictors.
   */
  batchLogLikelihood?(
    out: Float64Array,
    observation: Observation,
    parameters: ColumnsOf<NoInfer<State>>,
    t: number,
    input: Input,
  ): void;
  /**
   * The derivatives of that log-density, in the shape of the parameters. With them the default move is Hamiltonian.
   *
   * @param observation - Any one of the observations so far.
   * @param parameters - The point at which to differentiate.
   * @param t - The observation's number, from 1.
   * @param input - Whatever was passed with the observation, such as its predictors.
   */
  gradLogLikelihood?(
    observation: Observation,
    parameters: NoInfer<State>,
    t: number,
    input: Input,
  ): NoInfer<State>;
}

/** The data so far, in chunks, so that adding one copies little and changes nothing. */
type Data = readonly (readonly Seen[])[];

export interface SequentialPlan extends MovePlan {
  readonly data: Data;
  /** Undefined if the observation is missing. */
  readonly newest: Seen | undefined;
}

type AnyModel = SequentialBayesModel<unknown, unknown, unknown>;

const CHUNK = 256;

function append(data: Data, seen: Seen): Data {
  const last = data.at(-1);
  return last === undefined || last.length === CHUNK
    ? [...data, [seen]]
    : [...data.slice(0, -1), [...last, seen]];
}

/** The data for the user's code. They are compared with their originals once a pass, and only if it reads them. */
function lazilyGiven(data: Data): () => Data {
  let given: Data | undefined;
  const one = (seen: Seen): Seen => {
    const { observation, input } = datumAsGiven(seen);
    return { observation, input, t: seen.t };
  };
  return () => (given ??= data.map((chunk) => chunk.map(one)));
}

/** Adds the terms of each observation in turn, which `write` gives for all particles. */
function addTerms(data: Data, out: Float64Array, write: (seen: Seen, terms: Float64Array) => void): void {
  const terms = new Float64Array(out.length);
  for (const seen of data.flat()) {
    write(seen, terms);
    for (let i = 0; i < terms.length; i++) if (out[i] !== -Infinity) out[i] += terms[i];
  }
}

/** The evaluator of the summed log-likelihood of some data. */
function likelihoodOf(model: AnyModel, shape: WritableShape, data: Data): Evaluator {
  const given = lazilyGiven(data);
  if (model.logLikelihood !== undefined) {
    return eachState('logLikelihood', shape, (state) => {
      let sum = 0;
      for (const chunk of given()) {
        for (const { observation, t, input } of chunk) {
          const term = model.logLikelihood?.(observation, state, t, input);
          if (typeof term !== 'number' || !Number.isFinite(term)) return term;
          sum += term;
        }
      }
      return sum;
    });
  }
  return (states, out) => {
    states.enter('batchLogLikelihood');
    addTerms(given(), out, ({ observation, t, input }, terms) =>
      states.checkInPlace(
        model.batchLogLikelihood?.(terms.fill(0), observation, states.arranged(shape), t, input),
        terms,
      ),
    );
    states.checkAll(out);
  };
}

/** The same for a compiled model. */
function compiledLikelihoodOf(
  model: AnyModel,
  shape: WritableShape,
  data: Data,
  compiled: CompiledDensities,
): Evaluator {
  return (states, out) =>
    addTerms(data, out, (seen, terms) =>
      compiled.evaluator('logLikelihood', likelihoodOf(model, shape, [[seen]]), seen)?.(states, terms, out),
    );
}

function gradientOfData(model: AnyModel, shape: Shape, data: Data): Gradient {
  const name = 'gradLogLikelihood';
  const [read, given] = [gradientReader(), lazilyGiven(data)];
  return {
    name,
    add(states, index, scale, weight, out) {
      states.enter(name, index);
      const state = shape.read(states, index);
      for (const chunk of given())
        for (const { observation, t, input } of chunk)
          read(states, model.gradLogLikelihood?.(observation, state, t, input), scale, weight, out);
    },
  };
}

/** The posteriors after each observation. A particle's score is the log-likelihood of all the data so far. */
function sequentialTargets(name: string, model: AnyModel): TargetSequence<unknown, SequentialPlan, Datum> {
  checkPriorModel(name, model, LIKELIHOOD);
  const prior = scoredPrior(name, model);
  const { shape, compiled } = prior;
  const isCompiled = compiled.gradient('logLikelihood', []) !== undefined;
  const answers = new WeakMap<object, boolean>();
  const compiles = (part: Seen | readonly Seen[]): boolean => {
    if (!answers.has(part))
      answers.set(part, 't' in part ? compiled.compiles?.(part) === true : part.every(compiles));
    return answers.get(part) === true;
  };
  // The plain code is several times slower when it is handed one observation at a time, so it takes all or none.
  const likelihood = (data: Data): Evaluator =>
    isCompiled && data.every(compiles)
      ? compiledLikelihoodOf(model, shape, data, compiled)
      : likelihoodOf(model, shape, data);
  const gradient = (data: Data): Gradient | undefined => {
    const own = model.gradLogLikelihood && gradientOfData(model, shape, data);
    return isCompiled ? compiled.gradient('logLikelihood', data.flat(), own) : own;
  };
  return {
    ...prior,
    hasGradient: isCompiled || model.gradLogLikelihood !== undefined,
    target: (plan) => ({
      ...prior.target(plan),
      score: likelihood(plan.data),
      scoreGradient: gradient(plan.data),
    }),
    followsLineages: true,
    plan({ number: t, input, before }) {
      const newest = input.observation === undefined ? undefined : { ...input, t };
      const data = before.plan?.data ?? [];
      return { ...before.plan, context: plainContext(t), data: newest ? append(data, newest) : data, newest };
    },
    describe: ({ newest }) => (newest ? undefined : { missing: true }),
    weighs: ({ newest }) => newest !== undefined,
    weigh({ particles, scores, logWeights }, { newest }) {
      particles.evaluate(likelihood([[newest as Seen]]), logWeights);
      for (let i = 0; i < particles.size; i++) scores[i] += logWeights[i];
    },
  };
}

/** The options of {@link sequentialBayes}. */
export interface SequentialBayesOptions<State, Summary extends object = object>
  extends FilterOptions<State, Summary>, MoveOptions<State> {
  /** Whether to move in every step, or only where the control changed the population: `'resampled'` by default. */
  moveWhen?: 'always' | 'resampled';
}

/**
 * Keeps the posterior of fixed parameters up to date as observations arrive one at a time.
 *
 * Each update weighs the particles by the new observation (Chopin, 2002). After resampling, the particles are moved
 * with the likelihood of all the observations so far, so it keeps them all.
 *
 * @param model - A prior, and the log-likelihood of one observation.
 * @param options - Those of a filter, and how the particles move.
 * @example
 * ```ts
 * const posterior = sequentialBayes({
 *   prior: normal({ mean: 0, sd: 1 }),
 *   logLikelihood: (y, mean) => normalLogPdf(y, mean, 1),
 * });
 * posterior.update(1);
 * posterior.sample.mean(); // about 0.5
 * ```
 */
export function sequentialBayes<State, Observation = number, Input = void, Summary extends object = object>(
  model: SequentialBayesModel<State, Observation, Input>,
  options: SequentialBayesOptions<NoInfer<State>, Summary> = {},
): Filter<State, Observation, Input, Summary> {
  const name = 'sequentialBayes';
  const targets = sequentialTargets(name, model as SequentialBayesModel<unknown, unknown, unknown>);
  const settings = readOptions(name, options, {
    ...filterOptions(),
    ...moveOptions('adaptive', 'resampled'),
  });
  const filter = new EngineFilter(filterEngine(samplerProgram(targets, settings), settings));
  return filter as unknown as Filter<State, Observation, Input, Summary>;
}
