import { checkPositive } from '../errors/checks';
import { optional, type OptionsOf, readOptions } from '../errors/options';
import { attempt } from '../errors/smc-error';
import { readVector, type VectorLike } from '../numeric/matrix/read';
import type { FreeScale } from '../shape/free-scale';
import { type TuningSet, type Geometry, geometryOf, scaleFinder } from './tuning/tuning-set';
import { standardStep } from './tuning/gaussian';
import type { Shift } from './metropolis';
import type { Move, Update } from './move';
import type { MoveContext } from './target';
import { jitter, stepFactor } from './tuning/step-size';
import { mix, WhiteBatch } from './white-batch';
import { RULES } from './tuning/rules';

function readSds(given: unknown, dimension?: number): Float64Array {
  const name = 'The sd of randomWalk';
  if (typeof given === 'number') return new Float64Array(dimension ?? 1).fill(checkPositive(name, given));
  return readVector(name, given, dimension, 'INVALID_OPTION').map((sd) => checkPositive(name, sd));
}

const WALK_OPTIONS = {
  /**
   * Fixes the standard deviation of the steps on the unconstrained scale, so that nothing is tuned. Give one number
   * for all coordinates, an array with one for each, or a function that returns either.
   *
   * @param context - Which target the steps are for.
   */
  sd: optional((_name, sd: VectorLike | ((context: MoveContext) => VectorLike)) =>
    typeof sd === 'function' ? sd : typeof sd === 'number' ? readSds(sd)[0] : readSds(sd),
  ),
};

/** The options of {@link randomWalk}. */
export interface RandomWalkOptions extends OptionsOf<typeof WALK_OPTIONS> {}

interface Tuning extends Geometry {
  /** What the acceptance rates have made of the standard step. */
  readonly stretch: number;
}

const LEAST_RADIAL_DIMENSION = 8;

function tunedWalk(scaleOf: (tuningSet: TuningSet) => FreeScale): Update<Tuning> {
  const batch = new WhiteBatch();
  return {
    kind: 'tuned walk',
    perturbs: 'all',
    tune(tuningSet, half, previous) {
      const geometry = geometryOf('randomWalk', tuningSet, half, scaleOf(tuningSet), previous);
      return { ...geometry, stretch: previous?.fit.isGuess === geometry.fit.isGuess ? previous.stretch : 1 };
    },
    adapt(tuning, other, tally) {
      // The best rates for normal targets are 0.44 in one dimension and 0.234 in many. Short steps add to them.
      const stretch = other.stretch * stepFactor(tally, 0.35 + 0.165 / Math.max(1, tuning.scale.dimension));
      return { ...tuning, stretch: Math.min(Math.max(stretch, 1e-12), tuning.fit.isGuess ? 1e12 : 4) };
    },
    propose(chains, members, count, tuning) {
      const [d, drivers] = [tuning.scale.dimension, tuning.map.drivers];
      const { radialShare, driverStepShare, shortStepShare } = RULES;
      chains.particles.enter('randomWalk');
      batch.load(chains, members, count, tuning);
      const [{ white }, noise] = [batch, batch.drawNoise(chains.rng, tuning)];
      for (let at = 0; at < noise.length; at += d) {
        if (d >= LEAST_RADIAL_DIMENSION && chains.rng.uniform() < radialShare) {
          const logFactor = Math.min(1, tuning.stretch) * standardStep(2 * d) * noise[at];
          const factor = Math.exp(logFactor);
          for (let k = at; k < at + d; k++) white[k] *= factor;
          batch.logRatios[at / d] += d * logFactor;
          continue;
        }
        const size = tuning.stretch * standardStep(d) * jitter(chains.rng, shortStepShare);
        if (drivers > 0 && chains.rng.uniform() < driverStepShare)
          noise[at + chains.rng.integer(drivers)] *= Math.sqrt(d);
        mix(white, 1, noise, size, at, d);
      }
      batch.propose(chains, tuning);
    },
  };
}

function fixedWalk(
  scaleOf: (tuningSet: TuningSet) => FreeScale,
  sd: NonNullable<RandomWalkOptions['sd']>,
): Update<{ scale: FreeScale; sds: Float64Array }> {
  return {
    kind: 'fixed walk',
    perturbs: 'all',
    tune(tuningSet) {
      const { context } = tuningSet;
      const scale = scaleOf(tuningSet);
      return {
        scale,
        sds: readSds(
          typeof sd === 'function' ? attempt('sd', () => sd(context), context.t) : sd,
          scale.dimension,
        ),
      };
    },
    propose(chains, members, count, { scale, sds }) {
      const shift: Shift = (free, rng) => {
        for (let a = 0; a < sds.length; a++) free[a] += sds[a] * rng.normal();
        return 0;
      };
      chains.particles.enter('randomWalk');
      for (let k = 0; k < count; k++) chains.proposeShifted(members[k], scale, shift);
    },
  };
}

/**
 * Makes a move that proposes a small random step from each particle.
 *
 * This is a Metropolis random walk with normal steps. It works on the unconstrained scale: a positive number moves
 * by its logarithm, a bounded one by its logit, and shares that sum to 1 by their log-ratios. The Jacobians are
 * included, and whole numbers stay whole. By default the steps follow the population's shape. Each has a random
 * size, about a typical size that is tuned by the acceptance rate.
 *
 * A whole number takes a continuous step, which is rounded at random. Without a support, a number that is whole in
 * every particle counts as one, and shares that must sum to 1 cannot be moved. At most 1,000 numbers can be tuned at
 * once: beyond that, give `sd` or split the state with {@link onFields}.
 *
 * @param options - A fixed size for the steps, if you do not want them tuned.
 * @example
 * ```ts
 * randomWalk();
 * randomWalk({ sd: ({ exponent }) => 1 / Math.sqrt(1 + 100 * exponent) });
 * ```
 */
export function randomWalk<State = unknown>(options: RandomWalkOptions = {}): Move<State> {
  const { sd } = readOptions('randomWalk', options, WALK_OPTIONS);
  return {
    name: 'randomWalk',
    bind(scope) {
      const scaleOf = scaleFinder(scope.support, scope.fields);
      return sd === undefined ? scope.add(tunedWalk(scaleOf)) : scope.add(fixedWalk(scaleOf, sd));
    },
  };
}
