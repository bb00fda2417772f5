// The work of one search of iterated filtering. Parameters are on the free scale, and a swarm has a row of them for
// each particle.
import { type Block, MAX_BLOCK_SIZE } from '../../engine/particles/block';
import { Engine } from '../../engine/engine';
import { settingsWith } from '../../engine/options';
import { firstInRange } from '../../errors/overflow';
import { isRecord } from '../../errors/checks';
import { SmcError } from '../../errors/smc-error';
import { exclusionWarnings } from '../../diagnostics/notes';
import type { SmcWarning } from '../../diagnostics/warning';
import { filterProgram } from '../../filters/filter-program';
import { particleFilter } from '../../filters/particle-filter';
import type { BlockModel } from '../../filters/forms/block-model';
import { readStateSpaceModel } from '../../filters/forms/read-model';
import type { AnySingleModel, AnyStateSpaceModel } from '../../filters/state-space-model';
import { logMeanError } from '../../weights/errors/jackknife';
import { logSumExp } from '../../numeric/vector';
import { createRng } from '../../random/create-rng';
import type { Rng } from '../../random/rng';
import { drawSeed } from '../../random/stream';
import { systematic } from '../../resampling/systematic';
import { toNatural } from '../../shape/transforms';
import { withoutError } from '../../weights/errors/standard-errors';
import type { Estimate } from '../../weights/weighted-sample';
import { ownModels } from './own-models';
import type { SearchSpace } from '../maximum/search-space';
import type { ParameterPrior } from '../parameter-prior';
import { type Perturbation, perturbedModel } from './perturbation';
import { datumAt, type Series } from '../series-data';

const NAME = 'iteratedFiltering';
const EVALUATIONS = 10;
const TRIAL_PARTICLES = 16;
const PROBES = 500;

/** Averages the likelihoods and not their logarithms, because only the likelihoods are unbiased. */
export function logMeanOf(logZs: readonly number[]): Estimate {
  const logSum = logSumExp(logZs);
  const value = logSum - Math.log(logZs.length);
  const standardError = logMeanError(Float64Array.from(logZs, (logZ) => Math.exp(logZ - logSum)));
  if (standardError < Infinity) return { value, standardError, warnings: [] };
  return withoutError(
    value,
    'EXTINCTION',
    'No standard error: nearly every filter died out. Use more particles.',
  );
}

export function refuseFilter(): never {
  const message = `${NAME} needs a model for a particle filter. For a Kalman or hidden Markov filter, use maximumLikelihood({ prior, filter }, observations).`;
  throw new SmcError('INVALID_MODEL', message);
}

/** A filter has `run`, and the model of an exact one has data as its `initial`. */
function readModel(model: AnyStateSpaceModel): BlockModel {
  const { run, initial }: { run?: unknown; initial?: unknown } = model ?? {};
  if (
    typeof initial !== 'function' &&
    (typeof run === 'function' || isRecord(initial) || Array.isArray(initial))
  )
    refuseFilter();
  return readStateSpaceModel(NAME, model);
}

export class IteratedSearch {
  /** What the model has to say of itself, such as that it was not compiled. */
  readonly modelWarnings = new Map<string, SmcWarning>();
  private readonly prior: ParameterPrior;
  private readonly dimension: number;
  private hasGaps: boolean | undefined;

  constructor(
    private readonly space: SearchSpace,
    private readonly make: (parameters: unknown) => AnyStateSpaceModel,
    private readonly series: Series,
    private readonly particles: number,
    private readonly onNaN: 'throw' | 'reject',
  ) {
    this.prior = space.prior;
    this.prior.exclusions.rejectsNaN = onNaN === 'reject';
    this.dimension = space.scale.dimension;
  }

  /** What to say of the particles that the latest pass excluded, and of all the draws that gave NaN. */
  exclusionWarnings(): SmcWarning[] {
    return exclusionWarnings(this.prior.exclusions);
  }

  firstSwarm(start: Float64Array | undefined, rng: Rng): Float64Array {
    const { particles, dimension } = this;
    const swarm = new Float64Array(particles * dimension);
    for (let i = 0; i < particles; i++) swarm.set(start ?? this.drawInside(rng), i * dimension);
    // An ordinary filter makes every check of a model, and so finds a faulty one before any long work.
    this.withAnyOf(swarm, (free) => this.filterAt(free, TRIAL_PARTICLES, rng));
    return swarm;
  }

  /** One iteration of IF2: a filter of the perturbed model, whose last parameters are the next swarm. */
  pass(
    swarm: Float64Array,
    sizes: Perturbation,
    rng: Rng,
  ): { swarm: Float64Array; centre: Float64Array; logZ: number } {
    const { prior, space, particles, dimension, series, make } = this;
    const { shape } = prior;
    const [example, form] = this.withAnyOf(swarm, (free) =>
      prior.using('model', { numbers: space.numbersAt(free) }, (parameters) => {
        const model = make(parameters);
        return [model, readModel(model)] as const;
      }),
    );
    const naturalAt = form.shape.names.length;
    // It holds the parameters of the latest particle to be worked on, which an error then names.
    const numbers = new Float64Array(shape.names.length);
    const parametersOf = ({ columns }: Block, index: number): unknown => {
      for (let c = 0; c < numbers.length; c++) numbers[c] = shape.row[c] = columns[naturalAt + c][index];
      return shape.stateOfRow();
    };
    this.hasGaps ??= this.findsGaps();
    const allows = this.hasGaps ? (own: Float64Array): boolean => space.logPrior(own) > -Infinity : undefined;
    const model = perturbedModel(ownModels(make, parametersOf, example, form), space, swarm, sizes, allows);
    const settings = settingsWith({
      particles,
      seed: drawSeed(rng),
      onExtinction: 'stop',
      onNaN: this.onNaN,
    });
    // Even a step with no observation may have to take the weight from a particle whose parameters overflow.
    const engine = new Engine(
      {
        ...filterProgram(NAME, model),
        keepsWeights: undefined,
        blockSize: MAX_BLOCK_SIZE,
        followsLineages: false,
      },
      settings,
    );
    const { exclusions } = prior;
    exclusions.outOfRange = exclusions.proposals = 0;
    for (let t = 1; t <= series.observations.length; t++) {
      try {
        engine.step(datumAt(series, t));
      } catch (thrown) {
        throw prior.explain('model', { numbers }, thrown);
      }
      exclusions.outOfRange += engine.workspace.excluded.outOfRange;
      exclusions.notANumber += engine.workspace.excluded.notANumber;
      exclusions.proposals += particles;
      if (!engine.hasDiedOut) continue;
      const message = `Every particle of ${NAME} died at step ${t}. Use more particles, or an initial value under which the data are possible.`;
      throw new SmcError('EXTINCTION', message, { t });
    }
    this.noteWarningsOf(model);
    const { population } = engine.state;
    const parents = systematic(population.weights(), particles, rng);
    const free = population.columns.slice(naturalAt + numbers.length);
    const next = swarm.map((_, at) => free[at % dimension][parents[Math.floor(at / dimension)]]);
    const centre = new Float64Array(dimension);
    next.forEach((value, at) => (centre[at % dimension] += value / particles));
    return { swarm: next, centre, logZ: engine.logZ };
  }

  evaluate(free: Float64Array, rng: Rng): Estimate {
    const logZ = (): number => {
      try {
        return this.filterAt(free, this.particles, rng);
      } catch (thrown) {
        if (this.prior.exclusions.excludes(thrown)) return -Infinity;
        throw thrown;
      }
    };
    return logMeanOf(Array.from({ length: EVALUATIONS }, logZ));
  }

  /** The log-likelihood at a point that no search chose, where a model that fails has no maximum. */
  probe(free: Float64Array, rng: Rng): number {
    try {
      return logMeanOf(Array.from({ length: EVALUATIONS }, () => this.filterAt(free, this.particles, rng)))
        .value;
    } catch {
      return -Infinity;
    }
  }

  /** What `work` gives for the first particle of a swarm whose numbers stay in range. */
  private withAnyOf<Result>(swarm: Float64Array, work: (free: Float64Array) => Result): Result {
    const { dimension, particles, prior } = this;
    return firstInRange((attempt) => {
      const at = (attempt % particles) * dimension;
      return work(swarm.subarray(at, at + dimension));
    }, prior.exclusions);
  }

  /**
   * Whether the prior rules out a part of its support, as when one parameter bounds another. Asking its density at
   * every step would cost more than a compiled model does, so it is tried once, widely around its draws.
   */
  private findsGaps(): boolean {
    const rng = createRng('gaps');
    const { mean, sds } = this.prior.spread(rng);
    const { scale, names } = this.prior.shape;
    const numbers = new Float64Array(names.length);
    for (let probe = 0; probe < PROBES; probe++) {
      const free = mean.map((centre, k) => centre + 2 * sds[k] * rng.normal());
      if (toNatural(scale, free, numbers) > -Infinity && !this.prior.allows(numbers)) return true;
    }
    return false;
  }

  private filterAt(free: Float64Array, particles: number, rng: Rng): number {
    const { observations, inputs } = this.series;
    return this.prior.using('model', { numbers: this.space.numbersAt(free) }, (parameters) => {
      const model = this.make(parameters);
      const form = readModel(model);
      const options = { particles, seed: drawSeed(rng), onExtinction: 'stop', onNaN: this.onNaN } as const;
      const { logZ } = particleFilter(model as AnySingleModel, options).run(observations, inputs);
      this.noteWarningsOf(form);
      return logZ;
    });
  }

  private noteWarningsOf({ warnings }: BlockModel): void {
    for (const own of warnings?.() ?? []) this.modelWarnings.set(own.code, own);
  }

  private drawInside(rng: Rng): Float64Array {
    const free = this.space.draw(rng);
    if (free) return free;
    const message =
      'Many draws of the prior in a row lay on the edge of its support, or ruled out the fixed values. Pass an initial value.';
    throw new SmcError('INVALID_MODEL', message);
  }
}
