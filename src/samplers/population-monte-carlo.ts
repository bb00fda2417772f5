import { Engine } from '../engine/engine';
import { engineRun, type SmcRun } from '../engine/engine-run';
import { COARSE, collapseThreshold } from '../engine/notes';
import { runOptions } from '../engine/options';
import type { Program } from '../engine/program';
import { finishing, withStart } from '../engine/run';
import { checkPositive } from '../errors/checks';
import { byDefault, integer, type OptionsOf, readOptions } from '../errors/options';
import { edgeWarnings, pointMassWarnings } from '../moves/awkward-priors';
import { Chains } from '../moves/chains';
import { tuningSetOf, pointsToFit, scaleFinder } from '../moves/cloud';
import { fitGaussian } from '../moves/fit-gaussian';
import { plainContext } from '../moves/target';
import { readVector } from '../numeric/matrix';
import type { Rows } from '../shape/shape';
import { RESAMPLE_ALWAYS } from './bridge';
import { updatedShares, type KernelMix, proposeFromMix } from './population-kernel';
import { type BayesianModel, drawInitial, LIKELIHOOD, readScored, type Scored } from './prior-model';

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

/** The options of {@link populationMonteCarlo}. By default it resamples at every step. */
export interface PopulationMonteCarloOptions<State, Summary extends object = object>
  extends
    OptionsOf<typeof runOptions<State, Summary, PopulationMonteCarloRow>>,
    OptionsOf<typeof POPULATION_OPTIONS> {}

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
        ({ code }) =>
          !(
            hasRecovered &&
            (code === 'WEIGHT_COLLAPSE' || (code === 'LOST_PRECISION' && Math.abs(result.logZ) < COARSE))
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
