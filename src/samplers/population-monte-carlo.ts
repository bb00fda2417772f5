import { studentLogPeak } from '../distributions/families/student';
import type { Control } from '../engine/control';
import { Engine } from '../engine/engine';
import { engineRun, type SmcRun } from '../engine/runs/engine-run';
import { COARSE, collapseThreshold } from '../diagnostics/notes';
import { runOptions } from '../engine/options';
import type { Program } from '../engine/program';
import { finishing, withStart } from '../engine/runs/run';
import { checkPositive } from '../errors/checks';
import { byDefault, integer, type OptionsOf, readOptions } from '../errors/options';
import { hasCode } from '../diagnostics/warning';
import { edgeWarnings, pointMassWarnings } from '../moves/prior-warnings';
import { pick } from '../moves/combinators';
import { Chains } from '../moves/chains';
import { addNormal, type Gaussian, squaredDistance, fitGaussian } from '../moves/tuning/gaussian';
import { plainContext } from '../moves/target';
import { numbersAt, tuningSetOf, pointsToFit, scaleFinder } from '../moves/tuning/tuning-set';
import { readVector } from '../numeric/matrix/read';
import { logDeterminantOfLower } from '../numeric/matrix/cholesky';
import { logSumExp } from '../numeric/vector';
import { gammaVariate } from '../random/variates';
import type { FreeScale } from '../shape/free-scale';
import type { Rows } from '../shape/shape';
import { toFree, toNatural } from '../shape/transforms';
import { RESAMPLE_ALWAYS } from './program/bridge';
import { type BayesianModel, drawInitial, LIKELIHOOD, readScored, type Scored } from './prior-model';

/** A mixture of Student kernels: the first around the population's mean, the others around the particle. */
interface KernelMix {
  readonly freeScale: FreeScale;
  readonly fit: Gaussian;
  /** The size of each kernel, relative to the population's spread. */
  readonly scales: Float64Array;
  readonly shares: Float64Array;
}

/** The share of the proposals that is spread evenly, so that no kernel is lost for good. */
const EVEN_SHARE = 0.05;

/** Each kernel's new share is the weight of the particles that it drew (Douc and others, 2007). */
function updatedShares(count: number, chosen: Float64Array, weights: Float64Array): Float64Array {
  const shares = new Float64Array(count).fill(EVEN_SHARE / count);
  for (let i = 0; i < weights.length; i++)
    if (weights[i] > 0) shares[chosen[i]] += (1 - EVEN_SHARE) * weights[i];
  return shares;
}

/** Proposes a draw for every particle, with minus the log-density of the whole mixture, and notes its kernel. */
function proposeFromMix(
  chains: Chains,
  { freeScale, fit, scales, shares }: KernelMix,
  chosen: Float64Array,
): void {
  const { particles, shape, rng } = chains;
  const { mean, root } = fit;
  const d = freeScale.dimension;
  const df = 5 + d;
  const logPeak = studentLogPeak(df, d) - logDeterminantOfLower(root, d);
  const logPeaks = shares.map((share, k) => logPeak + Math.log(share) - d * Math.log(scales[k]));
  const [from, to, terms, numbers] = [d, d, shares.length, freeScale.paths.length].map(
    (n) => new Float64Array(n),
  );
  const total = shares.reduce((sum, share) => sum + share);
  particles.enter('populationMonteCarlo');
  for (let i = 0; i < particles.size; i++) {
    toFree(freeScale, numbersAt(shape, particles, i, freeScale, numbers), from, rng);
    const kernel = (chosen[i] = pick(shares, total, rng.uniform()));
    const stretch = Math.sqrt(df / 2 / gammaVariate(rng, df / 2));
    to.set(kernel === 0 ? mean : from);
    addNormal(to, root, stretch * scales[kernel], rng);
    const [global, local] = [squaredDistance(to, mean, root), squaredDistance(to, from, root)];
    for (let k = 0; k < terms.length; k++)
      terms[k] =
        logPeaks[k] - ((df + d) / 2) * Math.log1p((k === 0 ? global : local) / (df * scales[k] ** 2));
    chains.proposeNumbers(i, freeScale, numbers, toNatural(freeScale, to, numbers) - logSumExp(terms));
  }
}

const POPULATION_OPTIONS = {
  /** The number of generations after the one drawn from the prior: 20 by default. */
  steps: byDefault(20, integer(1)),
  /** The sizes of the random-walk kernels, relative to the population's spread: 0.1, 0.3 and 1 by default. */
  scales: byDefault([0.1, 0.3, 1], (name, given: ArrayLike<number>) =>
    readVector(name, given, undefined, 'INVALID_OPTION').map((scale) =>
      checkPositive('Each of scales', scale),
    ),
  ),
};

/** The options of {@link populationMonteCarlo}. */
export interface PopulationMonteCarloOptions<State, Summary extends object = object>
  extends
    OptionsOf<typeof runOptions<State, Summary, PopulationMonteCarloRow>>,
    OptionsOf<typeof POPULATION_OPTIONS> {
  /** How to keep the weights even. By default, systematic resampling at every step. */
  control?: Control<State>;
}

/** What {@link populationMonteCarlo} adds to each history row. */
export interface PopulationMonteCarloRow {
  /**
   * The chance of each proposal in this step: first the one fitted to the whole population, then the random walk for
   * each of `scales`.
   */
  readonly kernelShares: readonly number[];
}

export interface GenerationPlan extends KernelMix {
  /** The last estimate of log Z, which each generation replaces rather than multiplies. */
  readonly logZ: number;
}

function populationProgram<State>(
  prior: Scored<State>,
  scales: Float64Array,
): Program<State, GenerationPlan> {
  const { name, shape } = prior;
  const scaleOf = scaleFinder(shape.support);
  const chains = new Chains(shape);
  const kernelsOf = ({ columns }: Rows): Float64Array => columns[shape.names.length + 2];
  return {
    name,
    shape,
    carried: [...prior.carried, 'kernel'],
    remembers: true,
    retriesExcluded: true,
    initial(block, rng, logWeights) {
      drawInitial(chains, prior.initial, block, rng, logWeights);
      logWeights.set(chains.scores);
    },
    plan({ number, population, logZ, before: { plan: previous } }) {
      if (previous && population.isExtinct) return previous;
      const tuningSet = tuningSetOf(shape, population, plainContext(number));
      const freeScale = scaleOf(tuningSet);
      const shares = previous
        ? updatedShares(scales.length, kernelsOf(population), population.weights())
        : scales.map(() => 1 / scales.length);
      // The weights allow for the proposal exactly, so fitting it to these very particles biases nothing.
      return {
        freeScale,
        fit: fitGaussian(pointsToFit(name, tuningSet, freeScale), previous?.fit),
        scales,
        shares,
        logZ,
      };
    },
    describe: ({ shares }) => ({ kernelShares: Array.from(shares) }),
    extend(block, plan, rng, logWeights) {
      const target = prior.target({ context: plainContext(block.t) });
      const { logBases: logPriors, scores } = chains.open(block, target, rng, logWeights);
      proposeFromMix(chains, plan, kernelsOf(block));
      chains.evaluate();
      // A particle whose draw falls outside the prior keeps this, and dies.
      logPriors.fill(-Infinity);
      chains.takeAll();
      for (let i = 0; i < block.size; i++) logWeights[i] += logPriors[i] + scores[i] - plan.logZ;
    },
  };
}

function startPopulationMonteCarlo<State, Summary extends object = object>(
  model: BayesianModel<State>,
  options: PopulationMonteCarloOptions<NoInfer<State>, Summary> = {},
): SmcRun<State, Summary & PopulationMonteCarloRow> {
  const name = 'populationMonteCarlo';
  const prior = readScored(name, model, LIKELIHOOD);
  const settings = readOptions(name, options, {
    ...runOptions<State>(1000, RESAMPLE_ALWAYS),
    ...POPULATION_OPTIONS,
  });
  const program = {
    ...populationProgram(prior, Float64Array.of(1, ...settings.scales)),
    warnings: prior.warnings,
  };
  const engine = new Engine(program, settings);
  return engineRun(engine, {
    steps: settings.steps,
    conclude({ sample, warnings, ...result }) {
      // Each generation is weighed afresh, so a collapse or rounding in an earlier one does no lasting harm.
      const hasRecovered = sample.ess >= collapseThreshold(settings.particles);
      const kept = warnings.filter(
        (own) =>
          !(
            hasRecovered &&
            (hasCode(own, 'WEIGHT_COLLAPSE') ||
              (hasCode(own, 'LOST_PRECISION') && Math.abs(result.logZ) < COARSE))
          ),
      );
      const scale = engine.state.plan?.freeScale;
      const ofPrior = [
        ...(scale ? pointMassWarnings(model.prior, scale) : []),
        ...edgeWarnings(sample, model.prior),
      ];
      return { ...result, sample, warnings: [...kept, ...ofPrior] };
    },
  });
}

/**
 * Estimates a posterior of a few parameters, and its evidence, by drawing better proposals in each round.
 *
 * This is population Monte Carlo (Cappé and others, 2004; Tokdar and Kass, 2010, section 6). Each round is
 * importance sampling from a mixture of proposals, and those that earned more weight get a greater share of the next
 * round. Every round gives an unbiased estimate of Z, however the proposals adapted.
 *
 * The proposals are Student distributions: one fitted to the whole population, and a random step from each particle
 * for each of the `scales`. The result is the last round.
 *
 * @param model - A prior and a log-likelihood.
 * @param options - The number of rounds and the sizes of the random walks, with the usual run options.
 * @example
 * ```ts
 * const model = { prior: normal({ mean: 0, sd: 1 }), logLikelihood: (x: number) => normalLogPdf(1, x, 0.1) };
 * populationMonteCarlo(model, { seed: 1 }).sample.summary();
 * ```
 * @function
 */
export const populationMonteCarlo = withStart(
  'populationMonteCarlo',
  finishing(startPopulationMonteCarlo),
  startPopulationMonteCarlo,
);
