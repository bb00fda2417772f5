// The work of one search of iterated filtering. Parameters are on the free scale, and a swarm has a row of them for
// each particle.
import { type Block, MAX_BLOCK_SIZE } from '../../engine/particles/block';
import { Engine } from '../../engine/engine';
import { settingsWith } from '../../engine/options';
import { SmcError } from '../../errors/smc-error';
import type { SmcWarning } from '../../diagnostics/warning';
import { filterProgram } from '../../filters/filter-program';
import { particleFilter } from '../../filters/particle-filter';
import type { BlockModel } from '../../filters/forms/block-model';
import { readStateSpaceModel } from '../../filters/forms/read-model';
import type { AnySingleModel, AnyStateSpaceModel } from '../../filters/state-space-model';
import { logMeanError } from '../../weights/errors/jackknife';
import { logSumExp } from '../../numeric/vector';
import type { Rng } from '../../random/rng';
import { drawSeed } from '../../random/stream';
import { systematic } from '../../resampling/systematic';
import { toFree, toNatural } from '../../shape/transforms';
import { withoutError } from '../../weights/errors/standard-errors';
import type { Estimate } from '../../weights/weighted-sample';
import { ownModels } from './own-models';
import type { ParameterPrior, Point } from '../parameter-prior';
import { type Perturbation, perturbedModel } from './perturbation';
import { datumAt, type Series } from '../series-data';

const NAME = 'iteratedFiltering';
const EVALUATIONS = 10;
const TRIAL_PARTICLES = 16;
const MAX_DRAWS = 100;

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

export class IteratedSearch {
  /** What the model has to say of itself, such as that it was not compiled. */
  readonly modelWarnings = new Map<string, SmcWarning>();
  private readonly dimension: number;

  constructor(
    private readonly prior: ParameterPrior,
    private readonly make: (parameters: unknown) => AnyStateSpaceModel,
    private readonly series: Series,
    private readonly particles: number,
  ) {
    this.dimension = prior.shape.scale.dimension;
  }

  parametersAt(free: ArrayLike<number>): unknown {
    return this.prior.shape.stateOf(this.pointAt(free).numbers);
  }

  firstSwarm(initial: Point | undefined, rng: Rng): Float64Array {
    const { prior, particles, dimension } = this;
    const swarm = new Float64Array(particles * dimension);
    for (let i = 0; i < particles; i++)
      toFree(prior.shape.scale, (initial ?? this.drawInside(rng)).numbers, swarm, undefined, i * dimension);
    // An ordinary filter makes every check of a model, and so finds a faulty one before any long work.
    this.filterAt(swarm.subarray(0, dimension), TRIAL_PARTICLES, rng);
    return swarm;
  }

  /** One iteration of IF2: a filter of the perturbed model, whose last parameters are the next swarm. */
  pass(
    swarm: Float64Array,
    sizes: Perturbation,
    rng: Rng,
  ): { swarm: Float64Array; centre: Float64Array; logZ: number } {
    const { prior, particles, dimension, series, make } = this;
    const { shape } = prior;
    const [example, form] = prior.using('model', this.pointAt(swarm.subarray(0, dimension)), (parameters) => {
      const model = make(parameters);
      return [model, readStateSpaceModel(NAME, model)] as const;
    });
    const naturalAt = form.shape.names.length;
    // It holds the parameters of the latest particle to be worked on, which an error then names.
    const numbers = new Float64Array(shape.names.length);
    const parametersOf = ({ columns }: Block, index: number): unknown => {
      for (let c = 0; c < numbers.length; c++) numbers[c] = shape.row[c] = columns[naturalAt + c][index];
      return shape.stateOfRow();
    };
    const model = perturbedModel(ownModels(make, parametersOf, example, form), shape.scale, swarm, sizes);
    const settings = settingsWith({ particles, seed: drawSeed(rng), onExtinction: 'stop' });
    const engine = new Engine(
      { ...filterProgram(NAME, model), blockSize: MAX_BLOCK_SIZE, followsLineages: false },
      settings,
    );
    for (let t = 1; t <= series.observations.length; t++) {
      try {
        engine.step(datumAt(series, t));
      } catch (thrown) {
        throw prior.explain('model', { numbers }, thrown);
      }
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
    return logMeanOf(Array.from({ length: EVALUATIONS }, () => this.filterAt(free, this.particles, rng)));
  }

  private filterAt(free: Float64Array, particles: number, rng: Rng): number {
    const { observations, inputs } = this.series;
    return this.prior.using('model', this.pointAt(free), (parameters) => {
      const model = this.make(parameters);
      const form = readStateSpaceModel(NAME, model);
      const options = { particles, seed: drawSeed(rng), onExtinction: 'stop' } as const;
      const { logZ } = particleFilter(model as AnySingleModel, options).run(observations, inputs);
      this.noteWarningsOf(form);
      return logZ;
    });
  }

  private noteWarningsOf({ warnings }: BlockModel): void {
    for (const own of warnings?.() ?? []) this.modelWarnings.set(own.code, own);
  }

  private drawInside(rng: Rng): Point {
    for (let attempt = 0; attempt < MAX_DRAWS; attempt++) {
      const point = this.prior.draw(rng);
      if (this.prior.canMove(point)) return point;
    }
    const message = `${MAX_DRAWS} draws of the prior in a row lay on the edge of its support. Pass an initial value.`;
    throw new SmcError('INVALID_MODEL', message);
  }

  private pointAt(free: ArrayLike<number>): Pick<Point, 'numbers'> {
    const { scale, names } = this.prior.shape;
    const numbers = new Float64Array(names.length);
    toNatural(scale, Float64Array.from(free), numbers);
    return { numbers };
  }
}
