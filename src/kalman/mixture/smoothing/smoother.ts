import { collapseThreshold, type Notes, withWarning } from '../../../diagnostics/notes';
import { NO_CONTROL, settingsWith } from '../../../engine/options';
import type { Population } from '../../../engine/particles/population';
import { finishing, type Run, runOf, throwIfAborted, withStart } from '../../../engine/runs/run';
import { checkInteger } from '../../../errors/checks';
import { readOptions } from '../../../errors/options';
import { checkRoom } from '../../../errors/room';
import { SmcError } from '../../../errors/smc-error';
import type { FilterEngine } from '../../../filters/engine-filter';
import { acceptsGiven } from '../../../moves/metropolis';
import { createRng } from '../../../random/create-rng';
import type { Rng } from '../../../random/rng';
import { drawByWeight } from '../../../resampling/multinomial';
import { systematic } from '../../../resampling/systematic';
import { eachQuantile, type NormalMixture, normalMixtureQuantile } from '../../../weights/normal-mixture';
import { overflowed } from '../../linear-model';
import { angleNear, circularMean, unwrapped } from '../estimates';
import { effectiveDraws } from '../programs/distinct-program';
import type { Crossing, SmoothableProgram, Tracing } from '../programs/mixture-program';
import type { MixtureShape } from '../shape';
import {
  type MixtureSmoother,
  type MixtureSmoothOptions,
  SMOOTH_OPTIONS,
  type SmoothedMixture,
} from '../types';
import { FutureEvidence } from './future-evidence';
import { type MixturePast, MixtureReplay } from './replay';

const USUAL_COUNT = 1000;

type Source = Pick<FilterEngine, 'program' | 'settings' | 'seed'> & { past: MixturePast; isExtinct: boolean };
type Smoothing = Run<SmoothedMixture, { readonly t: number }>;

/** The `smooth` of a filter or of a result. Nothing is done until it is called. */
export function smootherOf(source: () => Source): MixtureSmoother {
  const start = (options: MixtureSmoothOptions = {}): Smoothing => {
    const settings = readOptions('smooth', options, SMOOTH_OPTIONS);
    return smoothing(source(), settings);
  };
  return withStart('smooth', finishing(start), start);
}

/** `visit` sees the paths at each step, from the last to the first. */
function smoothing(
  source: Source,
  { count: given, sweeps, signal }: MixtureSmoothOptions & { sweeps: number },
  visit?: (paths: BackwardPaths, population: Population) => void,
): Smoothing {
  const { program, settings, seed, past, isExtinct } = source;
  if (isExtinct)
    throw new SmcError(
      'EXTINCTION',
      'Every weight is zero, so there is nothing to smooth. Check that the model can explain the observations.',
    );
  const { particles } = settings;
  const count = given ?? Math.min(particles, USUAL_COUNT);
  const shape = program.shape as MixtureShape;
  const checkPaths = (paths: number): void =>
    checkRoom(paths, { numbers: (shape.size + 2) ** 2 }, 'paths', 'Pass a smaller count.');
  checkPaths(count);
  const mean = new Array<number>(shape.size).fill(0);
  const row = {
    t: 0,
    mean,
    covariance: mean.map(() => [...mean]),
    chances: new Array(shape.chances).fill(0),
  };
  // The history, which is about as large, is in the heap already.
  checkRoom(2 * past.length, { like: row }, 'filtered and smoothed steps', 'Smooth a shorter series.');

  const tracing = (program as SmoothableProgram).traced();
  const own = { particles, seed, signal, ...(program.exactStart !== undefined && { control: NO_CONTROL }) };
  const replay = new MixtureReplay(tracing.program, settingsWith(own), past, shape);
  let paths: BackwardPaths | undefined;
  const latestFirst: SmoothedMixture[number][] = [];
  let notes: Notes = [];
  let failure: unknown;

  function startPaths(last: Population): BackwardPaths {
    const rng = createRng(`smooth:${seed}`);
    if (given !== undefined || !replay.isExact) {
      const drawn = systematic(last.weights(), count, rng);
      return new BackwardPaths(tracing, drawn, new Float64Array(count).fill(1), sweeps, rng);
    }
    // Every history is a path with its own weight, and has no reason to change its ancestors.
    checkPaths(last.size);
    return new BackwardPaths(
      tracing,
      new Int32Array(last.size).map((_, i) => i),
      last.weights(),
      0,
      rng,
    );
  }

  function stepBack(): { t: number } {
    const crossing = replay.crossing(past.length - 1 - latestFirst.length);
    const { t } = crossing;
    throwIfAborted(signal, t);
    paths ??= startPaths(crossing.after);
    const draws = paths.effectiveDrawsIn(crossing.after);
    visit?.(paths, crossing.after);
    let row;
    try {
      row = paths.cross(crossing, latestFirst.length === past.length - 1);
    } catch (thrown) {
      // Some paths have moved and others have not, so the step cannot be tried again.
      throw (failure = thrown);
    }
    if (draws < collapseThreshold(Math.min(count, particles))) {
      const message =
        `The smoothed paths pass through only about ${draws.toFixed(1)} particles at step ${t}, so estimates there are ` +
        'unreliable. Try more particles or more sweeps, or read delayed estimates with the option lag.';
      notes = withWarning(notes, t, 'PATH_COLLAPSE', message, -draws);
    }
    latestFirst.push(row);
    return { t };
  }

  // Keeping every path's law at every step would take far more memory than all the rest.
  function quantile(probabilities: number | ArrayLike<number>, component = 0): (number | number[])[] {
    const k = checkInteger('The component', component, 0, shape.size - 1, 'INVALID_ARGUMENT');
    const rows: (number | number[])[] = [];
    smoothing(source, { count: given, sweeps }, (paths, population) => {
      const entry = paths.entryIn(population, k);
      const means = shape.angles.state.includes(k) ? unwrapped(entry.means, entry.weights) : entry.means;
      rows.push(
        eachQuantile(probabilities, (probability) => normalMixtureQuantile({ ...entry, means }, probability)),
      );
    }).finish();
    return rows.reverse();
  }

  return runOf({
    isDone: () => latestFirst.length === past.length,
    advance() {
      if (failure !== undefined) throw failure;
      return replay.position < past.length ? { t: replay.advance() } : stepBack();
    },
    conclude() {
      const warnings = [...replay.warnings, ...notes.map(({ warning }) => warning)];
      const rows = Object.assign([...latestFirst].reverse(), { warnings });
      // Not enumerable, or the list could not be posted to another thread.
      return Object.defineProperty(rows, 'quantile', { value: quantile }) as never;
    },
  });
}

/**
 * Backward simulation of the indicators, with the state integrated out (Lindsten and others, 2016). A path stands
 * on a particle, which gives its past, and carries the evidence of the future that it has drawn.
 */
class BackwardPaths {
  private readonly shape: MixtureShape;
  private readonly future: FutureEvidence;
  private readonly count: number;

  /** Each path starts on one of `particles`, which are changed in place, and keeps its weight. */
  constructor(
    private readonly tracing: Tracing,
    private readonly particles: Int32Array,
    private readonly weights: Float64Array,
    private readonly sweeps: number,
    private readonly rng: Rng,
  ) {
    this.shape = tracing.program.shape as MixtureShape;
    this.count = particles.length;
    this.future = new FutureEvidence(this.shape, this.count);
  }

  /** How many of the filter's random draws the paths now rest on, in effect. */
  effectiveDrawsIn(population: Population): number {
    const { survivalAt } = this.shape;
    return effectiveDraws(
      this.sharesIn(population),
      survivalAt < 0 ? undefined : population.columns[survivalAt],
    );
  }

  /** The law of entry k of the state, where the paths now stand. */
  entryIn({ columns }: Population, k: number): NormalMixture {
    const { future, count, particles, weights } = this;
    const [means, variances] = [new Float64Array(count), new Float64Array(count)];
    for (let path = 0; path < count; path++) {
      future.condition(path, columns, particles[path]);
      means[path] = future.mean[k];
      variances[path] = future.covariance[k * this.shape.size + k];
    }
    const total = weights.reduce((sum, weight) => sum + weight);
    return { means, variances, weights: weights.map((weight) => weight / total) };
  }

  /** Gives the estimate after a step, and then takes the paths back over it, unless it is the first. */
  cross(crossing: Crossing, isFirst: boolean): SmoothedMixture[number] {
    const { t, after } = crossing;
    const { particles } = this;
    const row = {
      t,
      ...this.moments(after, particles, t),
      regimeProbabilities: this.regimeShares(after, particles),
      ess: effectiveDraws(this.sharesIn(after)),
    };
    if (!isFirst) this.moveBack(crossing, particles);
    return row;
  }

  /** Each path starts at its particle's parent, and Metropolis steps offer it others, drawn by weight. */
  private moveBack(crossing: Crossing, particles: Int32Array): void {
    const { before, after, parents } = crossing;
    const { shape, future, rng, count } = this;
    const hasAngles = shape.angles.state.length + shape.angles.observation.length > 0;
    const meanIn =
      ({ columns }: Population, particle: number) =>
      (k: number): number =>
        columns[shape.meanAt[0] + k][particle];
    const turn = (path: number, from: number, to: number): void =>
      future.turn(path, meanIn(before, from), meanIn(before, to));
    const weights = before.weights();
    const offers = Array.from({ length: this.sweeps }, () => drawByWeight(weights, count, rng));
    for (let path = 0; path < count; path++) {
      const child = particles[path];
      let parent = parents?.[child] ?? child;
      const { choice, logPrior } = this.tracing.retrace(shape, crossing, child, parent);
      future.stepBack(
        path,
        hasAngles ? future.unwrap(path, choice, meanIn(before, parent), meanIn(after, child)) : choice,
      );
      let score = logPrior(parent) + future.condition(path, before.columns, parent);
      for (const offer of offers) {
        const other = offer[path];
        const prior = logPrior(other);
        if (prior === -Infinity) continue;
        if (hasAngles) turn(path, parent, other);
        const rival = prior + future.condition(path, before.columns, other);
        if (acceptsGiven(rival - score, Math.log(rng.uniform()))) {
          parent = other;
          score = rival;
        } else if (hasAngles) turn(path, other, parent);
      }
      particles[path] = parent;
    }
  }

  /** The mean of the paths' covariances, plus the covariance of their means. */
  private moments(
    population: Population,
    particles: Int32Array,
    t: number,
  ): { mean: number[]; covariance: number[][] } {
    const { future, count } = this;
    const n = this.shape.size;
    const [mean, shift, sums] = [new Float64Array(n), new Float64Array(n), new Float64Array(n * n)];
    const centres = this.shape.angles.state.map((k) => {
      const { means, weights } = this.entryIn(population, k);
      return { k, centre: circularMean(means, weights) };
    });
    let total = 0;
    for (let path = 0; path < count; path++) {
      const [weight, earlier] = [this.weights[path], total];
      if (weight === 0) continue;
      total += weight;
      future.condition(path, population.columns, particles[path]);
      for (const { k, centre } of centres) future.mean[k] = angleNear(future.mean[k], centre);
      for (let i = 0; i < n; i++) {
        shift[i] = future.mean[i] - mean[i];
        mean[i] += (weight * shift[i]) / total;
        for (let j = 0; j <= i; j++)
          sums[i * n + j] +=
            weight * (future.covariance[i * n + j] + (shift[i] * shift[j] * earlier) / total);
      }
    }
    for (const { k, centre } of centres) mean[k] = centre;
    if (!mean.every(Number.isFinite) || !sums.every(Number.isFinite)) throw overflowed(t);
    const entry = (i: number, j: number): number =>
      (i === j ? Math.max(0, sums[i * n + i]) : sums[Math.max(i, j) * n + Math.min(i, j)]) / total;
    return {
      mean: Array.from(mean),
      covariance: Array.from(mean, (_, i) => Array.from(mean, (_, j) => entry(i, j))),
    };
  }

  private regimeShares({ columns }: Population, particles: Int32Array): number[] {
    const { isDiscrete, countsAt, indicatorsAt } = this.shape;
    if (!isDiscrete) return [];
    const sums = new Float64Array(columns[countsAt][particles[0]]);
    particles.forEach((particle, path) => (sums[columns[indicatorsAt][particle]] += this.weights[path]));
    const total = sums.reduce((sum, weight) => sum + weight);
    return Array.from(sums, (weight) => weight / total);
  }

  /** The weight of the paths on each particle. */
  private sharesIn({ size }: Population): Float64Array {
    const shares = new Float64Array(size);
    for (let path = 0; path < this.count; path++) shares[this.particles[path]] += this.weights[path];
    return shares;
  }
}
