import { checkDistribution, type Distribution, slopeOf } from '../distributions/distribution';
import type { Block } from '../engine/particles/block';
import type { Carried } from '../engine/particles/block-runner';
import { checkCallbacks } from '../errors/checks';
import { firstInRange } from '../errors/overflow';
import { SmcError } from '../errors/smc-error';
import type { Chains } from '../moves/chains';
import {
  gradientOf,
  allStates,
  eachState,
  type Evaluator,
  type MoveContext,
  plainContext,
  type Simulator,
  type Target,
} from '../moves/target';
import type { Rng } from '../random/rng';
import { type ColumnsOf, shapeOfSupport } from '../shape/column-shape';
import type { Rows, Shape, WritableShape } from '../shape/shape';
import { type CompiledDensities, compiledDensitiesOf } from './compiled-densities';

/**
 * A Bayesian model: a prior for the parameters, and the likelihood of the data.
 *
 * Give either `logLikelihood` or `batchLogLikelihood`. The arguments of the callbacks are reused after the call, so
 * copy anything that you keep.
 *
 * `gradLogLikelihood` is called wherever the prior is positive, so it must return NaN, and not throw, where the
 * likelihood is zero. It leaves out the prior and any change of scale, which the library adds. The batch form and
 * threads need a prior with a `support`. The particles are then stored as columns, and vectors come back as plain
 * arrays.
 */
export interface BayesianModel<State> {
  /**
   * What you believe of the parameters before the data. If it has a `support`, as the library's distributions do,
   * parameters that are positive or bounded need no further care.
   */
  prior: Distribution<State>;
  /**
   * The log-density of all your data, given the parameters. Keep its constant terms if you will compare models by
   * `logZ`. It is never called where the prior's density is zero.
   *
   * @param parameters - One value of the parameters, in the shape that the prior draws.
   */
  logLikelihood?(parameters: NoInfer<State>): number;
  /**
   * In place of `logLikelihood`, works out the log-likelihoods of a block of particles at once.
   *
   * @param out - Where to write one log-likelihood for each particle. It starts at zero.
   * @param parameters - The shape of the parameters, with a `Float64Array` over the particles in place of each
   *   number.
   */
  batchLogLikelihood?(out: Float64Array, parameters: ColumnsOf<NoInfer<State>>): void;
  /**
   * The derivatives of the log-likelihood, in the shape of the parameters. With them the default move is
   * Hamiltonian, which copes with hundreds of parameters. They are checked against finite differences in steps 1, 2,
   * 4, 8 and so on.
   *
   * @param parameters - The point at which to differentiate.
   */
  gradLogLikelihood?(parameters: NoInfer<State>): NoInfer<State>;
}

/** The distribution that particles start from, and the name that its model has for it. */
export interface Initial<State> {
  readonly name: 'prior' | 'initial' | 'from';
  readonly distribution: Distribution<State>;
  readonly logPdf: Evaluator;
  readonly score?: Evaluator;
  readonly simulate?: Simulator;
}

export function initialOf<State>(
  name: Initial<State>['name'],
  distribution: Distribution<State>,
  shape: Shape<State>,
): Initial<State> {
  return {
    name,
    distribution,
    logPdf: eachState(`${name}.logPdf`, shape, distribution.logPdf.bind(distribution)),
  };
}

/** Fills a block with draws, and their densities and scores. */
export function drawInitial<State>(
  chains: Chains,
  { name, distribution, logPdf, score, simulate }: Initial<State>,
  block: Block,
  rng: Rng,
  logWeights: Float64Array,
): void {
  chains.open(block, { context: plainContext(0), logBase: logPdf, score, simulate }, rng, logWeights);
  block.enter(`${name}.sample`);
  for (let i = 0; i < block.size; i++) {
    block.visit(i);
    try {
      chains.replace(i, distribution.sample(rng));
    } catch (thrown) {
      block.excludeDraw(thrown, i);
      // It has no weight, but a sampler's particles all need a state.
      chains.replace(
        i,
        firstInRange(() => distribution.sample(rng), block.exclusions),
      );
    }
  }
  chains.refresh(true);
  block.enter(`${name}.logPdf`);
  chains.logBases.forEach((logDensity, i) => {
    // Only a start that is not the model's own may draw what the prior rules out.
    if (name === 'from' && logDensity === -Infinity) logWeights[i] = chains.scores[i] = -Infinity;
    else block.checkedOwn(logDensity, i);
  });
}

/** Particles that start from a prior, and carry its log-density and a score. */
export interface Scored<State> {
  readonly name: string;
  readonly shape: WritableShape<State>;
  readonly carried: readonly Carried[];
  readonly initial: Initial<State>;
  readonly compiled: CompiledDensities;
  readonly warnings: CompiledDensities['warnings'];
  target(plan: { readonly context: MoveContext }): Target;
  scores(rows: Rows): Float64Array;
}

/** `scoreOf` gives the plain evaluator of the callback that the model has under `scoreName`. */
export function scoredPrior<State>(
  name: string,
  model: { prior: Distribution<State> },
  scoreName?: string,
  scoreOf?: (shape: WritableShape<State>) => Evaluator,
): Scored<State> {
  const { prior } = model;
  const shape = shapeOfSupport<State>(prior.support);
  const compiled = compiledDensitiesOf(model);
  const plain = { ...initialOf('prior', prior, shape), score: scoreOf?.(shape) };
  const logPdf = compiled.evaluator('prior.logPdf', plain.logPdf) ?? plain.logPdf;
  const score = (scoreName && plain.score && compiled.evaluator(scoreName, plain.score)) || plain.score;
  const ownGradient = gradientOf('prior.gradLogPdf', shape, slopeOf(prior));
  const baseGradient = compiled.gradient('prior.logPdf', undefined, ownGradient) ?? ownGradient;
  const scoreGradient = scoreName === undefined ? undefined : compiled.gradient(scoreName);
  return {
    name,
    shape,
    carried: ['logPrior', 'score'],
    initial: { ...plain, logPdf, score },
    compiled,
    warnings: compiled.warnings,
    target: ({ context }) => ({
      context,
      logBase: logPdf,
      score,
      baseGradient,
      scoreGradient,
      whiteRoutines: compiled.whiteRoutines,
    }),
    scores: ({ columns }) => columns[shape.names.length + 1],
  };
}

/** The names that a model has for its score in either form, and for the score's gradient if it may give one. */
interface ScoreNames {
  readonly single: string;
  readonly batch: string;
  readonly gradient?: string;
}

export const LIKELIHOOD: ScoreNames = {
  single: 'logLikelihood',
  batch: 'batchLogLikelihood',
  gradient: 'gradLogLikelihood',
};

/** Checks a model that has a prior and a score in one form, and says whether that is the batch form. */
export function checkPriorModel(owner: string, model: unknown, names: ScoreNames): boolean {
  const { single, batch } = names;
  checkCallbacks(owner, model, [], Object.values(names));
  const members = model as Record<string, unknown> & { prior: Distribution<unknown> };
  checkDistribution("The model's prior", members.prior, 'INVALID_MODEL');
  const isBatch = members[batch] !== undefined;
  if (isBatch === (members[single] !== undefined))
    throw new SmcError('INVALID_MODEL', `The model of ${owner} needs exactly one of ${single} and ${batch}.`);
  if (isBatch && members.prior.support === undefined)
    throw new SmcError(
      'INVALID_MODEL',
      `${batch} needs a prior with a support, which says what columns to pass it. Add a support to the prior, or give ${single} instead.`,
    );
  return isBatch;
}

/** Checks such a model, whose callback is the score. */
export function readScored<State>(
  owner: string,
  model: { prior: Distribution<State> },
  names: ScoreNames,
): Scored<State> {
  const isBatch = checkPriorModel(owner, model, names);
  const name = isBatch ? names.batch : names.single;
  const compute = (model[name as keyof object] as (...given: unknown[]) => unknown).bind(model);
  return scoredPrior(owner, model, name, (shape) => (isBatch ? allStates : eachState)(name, shape, compute));
}
