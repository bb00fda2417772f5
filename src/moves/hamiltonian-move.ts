import { byDefault, integer, type OptionsOf, readOptions } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { continuousPart } from '../shape/free-scale';
import { toFreeGradient } from '../shape/transforms';
import type { Chains } from './chains';
import { DIVERGED, type Move, OWN, PROPOSED, type Scope, type Update } from './move';
import { type Ends, type Launch, MAX_DISTANCE, usableGradient } from './target';
import { RULES } from './tuning/rules';
import { jitter, stepFactor } from './tuning/step-size';
import { type Geometry, numbersAt, geometryOf, scaleFinder } from './tuning/tuning-set';
import { whitenGradient } from './tuning/whitening';
import { squaredLength, WhiteBatch } from './white-batch';

/** Differences are taken over this share of a coordinate's own width. */
const DIFFERENCE = 1e-5;

type Coordinates = Pick<Geometry, 'scale' | 'map'>;

/** Finds the gradient of a target at the points of a batch, on the free scale. */
export class TargetGradients {
  /** One row for each point. */
  free = new Float64Array(0);
  private rowOf = new Int32Array(0);
  private isFound = new Uint8Array(0);
  private gradient = new Float64Array(0);

  /** A point where the target's base is zero is abandoned. A term with no gradient of its own is differenced. */
  find(chains: Chains, batch: WhiteBatch, geometry: Coordinates): void {
    const { scale } = geometry;
    const { target, shape, particles } = chains;
    if (target.ends) return this.findBetween(chains, batch, geometry, target.ends);
    const { exponent } = target.context;
    const [baseGradient, scoreGradient] = [target.baseGradient, target.scoreGradient].map(usableGradient);
    const d = scale.dimension;
    if (this.free.length < batch.white.length) this.free = new Float64Array(batch.white.length);
    if (this.rowOf.length < particles.size)
      [this.rowOf, this.isFound] = [new Int32Array(particles.size), new Uint8Array(particles.size)];
    if (this.gradient.length !== scale.paths.length) this.gradient = new Float64Array(scale.paths.length);
    const { free, rowOf, isFound, gradient } = this;
    for (let row = 0; row < batch.count; row++) rowOf[batch.members[row]] = row;
    isFound.fill(0);

    batch.stage(chains, scale);
    chains.evaluate(false);
    chains.inspect((states, owners) => {
      baseGradient?.prepare?.(states);
      if (exponent !== 0) scoreGradient?.prepare?.(states);
      for (let slot = 0; slot < states.size; slot++) {
        const row = rowOf[owners[slot]];
        gradient.fill(0);
        baseGradient?.add(states, slot, scale, 1, gradient);
        if (exponent !== 0) scoreGradient?.add(states, slot, scale, exponent, gradient);
        toFreeGradient(scale, numbersAt(shape, states, slot, scale, batch.numbers), gradient, free, row * d);
        isFound[row] = 1;
      }
    });
    for (let row = 0; row < batch.count; row++) if (!isFound[row]) batch.logRatios[row] = -Infinity;

    const baseWeight = baseGradient ? 0 : 1;
    const scoreWeight = target.score && !scoreGradient ? exponent : 0;
    if (baseWeight !== 0 || scoreWeight !== 0)
      this.addDifferences(chains, batch, geometry, baseWeight, scoreWeight);
  }

  private findBetween(chains: Chains, batch: WhiteBatch, geometry: Coordinates, ends: Ends): void {
    const { target } = chains;
    const { exponent } = target.context;
    const length = batch.count * geometry.scale.dimension;
    const slopesOf = (end: Ends['first']): Float64Array => {
      chains.target = end;
      this.find(chains, batch, geometry);
      chains.target = target;
      return this.free.slice(0, length);
    };
    const last = slopesOf(ends.last);
    if (exponent === 1) return;
    const first = ends.freeSlopes?.(batch.free.subarray(0, length), geometry.scale) ?? slopesOf(ends.first);
    for (let k = 0; k < length; k++) this.free[k] = first[k] + exponent * (last[k] - first[k]);
  }

  private addDifferences(
    chains: Chains,
    batch: WhiteBatch,
    { scale, map }: Coordinates,
    baseWeight: number,
    scoreWeight: number,
  ): void {
    const d = scale.dimension;
    const baseAt = chains.shape.names.length;
    const [centres, sides] = [
      batch.free.slice(0, batch.count * d),
      [1, -1].map(() => new Float64Array(batch.count)),
    ];
    map.order.forEach((a, j) => {
      const step = DIFFERENCE * map.root[j * d + j];
      sides.forEach((values, side) => {
        for (let at = a; at < centres.length; at += d)
          batch.free[at] = centres[at] + (side === 0 ? step : -step);
        batch.stage(chains, scale);
        chains.evaluate(scoreWeight !== 0);
        values.fill(NaN);
        chains.inspect(({ size, columns }, owners) => {
          for (let slot = 0; slot < size; slot++)
            values[this.rowOf[owners[slot]]] =
              baseWeight * columns[baseAt][slot] + (scoreWeight && scoreWeight * columns[baseAt + 1][slot]);
        });
      });
      for (let row = 0; row < batch.count; row++) {
        this.free[row * d + a] += (sides[0][row] - sides[1][row]) / (2 * step);
        batch.free[row * d + a] = centres[row * d + a];
      }
    });
  }
}

const HAMILTONIAN_OPTIONS = {
  /** The most leapfrog steps in one trajectory, each of which costs a gradient: 30 by default. */
  maxLeapfrogs: byDefault(30, integer(1, 10_000)),
};

/** The options of {@link hamiltonianMove}. */
export interface HamiltonianMoveOptions extends OptionsOf<typeof HAMILTONIAN_OPTIONS> {}

/** Both are on the white scale, whose map is the mass matrix. */
interface Tuning extends Geometry {
  readonly stepSize: number;
  readonly duration: number;
}

const NAME = 'hamiltonianMove';
const BEST_RATE = 0.8;
/** In this time a standard normal point becomes independent of where it began. */
const QUARTER_TURN = Math.PI / 2;

function adapt(tuning: Tuning, other: Tuning, tally: Float64Array): Tuning {
  const stepSize = other.stepSize * Math.sqrt(stepFactor(tally, BEST_RATE));
  // On an arc, the angle between the chord and the last direction is half the angle turned.
  const turned = 2 * Math.acos(Math.max(-1, Math.min(1, tally[OWN] / tally[PROPOSED])));
  const factor = RULES.adaptsDuration ? Math.sqrt((0.85 * QUARTER_TURN) / turned) : 1;
  const duration = other.duration * Math.min(1.5, Math.max(0.7, factor));
  const bounded = Math.min(Math.max(duration, stepSize, 1e-12), 3 * QUARTER_TURN);
  return { ...tuning, stepSize: Math.min(Math.max(stepSize, 1e-12), bounded), duration: bounded };
}

/** Of the angle between a trajectory's chord and its last direction. */
function cosineOf(
  start: Float64Array,
  end: Float64Array,
  momenta: Float64Array,
  at: number,
  d: number,
  energy: number,
): number {
  let along = 0,
    squares = 0;
  for (let k = at; k < at + d; k++) {
    const chord = end[k] - start[k];
    along += chord * momenta[k];
    squares += chord * chord;
  }
  return along / Math.sqrt(squares * 2 * energy);
}

/** The leapfrog steps, which `compile/moves/white-routines.ts` repeats for compiled models. */
function followTrajectories(
  chains: Chains,
  batch: WhiteBatch,
  geometry: Geometry,
  { momenta, sizes, leapfrogs }: Launch,
  gradients: TargetGradients,
): void {
  const d = geometry.scale.dimension;
  const { white, logRatios, spare: force } = batch;
  const travelled = new Float64Array(batch.count * d);
  for (let leapfrog = 0; leapfrog <= leapfrogs; leapfrog++) {
    if (leapfrog > 0 || chains.target.whiteRoutines) batch.locate(geometry);
    gradients.find(chains, batch, geometry);
    whitenGradient(geometry.map, white, batch.count, gradients.free, force);
    const isLast = leapfrog === leapfrogs;
    for (let row = 0, at = 0; row < batch.count; row++, at += d) {
      if (logRatios[row] === -Infinity) continue;
      const kick = leapfrog === 0 || isLast ? sizes[row] / 2 : sizes[row];
      for (let k = at; k < at + d; k++) momenta[k] += kick * force[k];
      for (let k = at; k < at + d && !isLast; k++) {
        const shift = sizes[row] * momenta[k];
        white[k] += shift;
        // The way back is just as long, so abandoning by length keeps the move reversible.
        if (!((travelled[k] += Math.abs(shift)) < MAX_DISTANCE)) logRatios[row] = -Infinity;
      }
    }
  }
}

function hamiltonianUpdate(
  scope: Scope,
  maxLeapfrogs: number,
  isOptional: boolean,
): Update<Tuning | undefined> {
  const scaleOf = scaleFinder(scope.support, scope.fields);
  const [batch, gradients] = [new WhiteBatch(), new TargetGradients()];
  let [start, momenta] = [new Float64Array(0), new Float64Array(0)];
  return {
    canDiverge: true,
    kind: 'hamiltonian',
    perturbs: 'continuous',
    tune(tuningSet, half, previous) {
      const scale = continuousPart(scaleOf(tuningSet));
      if (scale.dimension === 0 && isOptional) return undefined;
      if (scale.dimension === 0)
        throw new SmcError(
          'INVALID_MODEL',
          `${NAME} needs continuous numbers to move, but these are all whole. Use randomWalk().`,
        );
      const { stepSize = scale.dimension ** -0.25, duration = QUARTER_TURN } = previous ?? {};
      return { ...geometryOf(NAME, tuningSet, half, scale, previous), stepSize, duration };
    },
    adapt: (tuning, other, tally) => tuning && other && adapt(tuning, other, tally),
    propose(chains, members, count, tuning, tally) {
      const scoreGradient = usableGradient(chains.target.scoreGradient);
      // With nothing to move there is no trajectory, and so no divergence. Nor is the default move worth differences.
      if (tuning === undefined || (isOptional && chains.target.scoreGradient && !scoreGradient))
        return void (tally[DIVERGED] -= count);
      const d = tuning.scale.dimension;
      const { shortStepShare } = RULES;
      chains.particles.enter(NAME);
      batch.load(chains, members, count, tuning);
      const { white, logRatios } = batch;
      const leapfrogs = Math.min(maxLeapfrogs, Math.ceil(tuning.duration / tuning.stepSize - 0.2));
      const sizes = new Float64Array(batch.count).fill(
        Math.min(tuning.stepSize, tuning.duration / leapfrogs),
      );
      for (let row = 0; row < sizes.length; row++) sizes[row] *= jitter(chains.rng, shortStepShare);
      const noise = batch.drawNoise(chains.rng, tuning);
      if (start.length < noise.length) [start, momenta] = [0, 1].map(() => new Float64Array(noise.length));
      start.set(white.subarray(0, noise.length));
      momenta.set(noise);
      for (let row = 0; row < batch.count; row++) logRatios[row] += squaredLength(momenta, row * d, d) / 2;

      const { exponent } = chains.target.context;
      const launch = { momenta, sizes, leapfrogs, exponent };
      if (
        exponent === 0 ||
        !scoreGradient?.trajectories?.(chains.particles, batch, tuning.scale, tuning.map, launch)
      )
        followTrajectories(chains, batch, tuning, launch, gradients);

      for (let row = 0; row < batch.count; row++) {
        const energy = squaredLength(momenta, row * d, d) / 2;
        logRatios[row] -= energy;
        const cosine = cosineOf(start, white, momenta, row * d, d, energy);
        if (logRatios[row] > -Infinity && Number.isFinite(cosine)) tally[OWN] += cosine;
      }
      batch.propose(chains, tuning);
    },
  };
}

function hamiltonian<State>(options: HamiltonianMoveOptions, isOptional: boolean): Move<State> {
  const { maxLeapfrogs } = readOptions(NAME, options, HAMILTONIAN_OPTIONS);
  return { name: NAME, bind: (scope) => scope.add(hamiltonianUpdate(scope, maxLeapfrogs, isOptional)) };
}

/** As a part of the default move, it leaves states that have only whole numbers to the other parts. */
export const hamiltonianIfContinuous = (): Move => hamiltonian({}, true);

/**
 * Makes a move that follows the gradient of the target, and so goes far even among hundreds of parameters.
 *
 * This is Hamiltonian Monte Carlo (Neal, 2011). Its mass matrix, step size and path length are tuned from the
 * population. Whole numbers are left as they are.
 *
 * It is part of the default move when a model gives a gradient. Without one it takes finite differences, which cost
 * two evaluations for each parameter at every leapfrog step.
 *
 * With a compiled model the whole path is compiled, unless the prior does not compile, the data come one at a time as
 * in {@link sequentialBayes}, or the model is very large. Then only the gradients are.
 *
 * @param options - A cap on the number of gradients in one proposal.
 * @example
 * ```ts
 * temperedSampler(
 *   {
 *     prior: iid(normal({ mean: 0, sd: 1 }), 5),
 *     logLikelihood: (x) => x.reduce((sum, mean) => sum - 2 * (1 - mean) ** 2, 0),
 *     gradLogLikelihood: (x) => x.map((mean) => 4 * (1 - mean)),
 *   },
 *   { move: hamiltonianMove(), seed: 1 },
 * );
 * ```
 */
export function hamiltonianMove<State = unknown>(options: HamiltonianMoveOptions = {}): Move<State> {
  return hamiltonian(options, false);
}
