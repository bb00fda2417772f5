import { optional, type OptionsOf, positive, readOptions } from '../errors/options';
import { gammaVariate } from '../random/variates';
import { type Geometry, geometryOf, scaleFinder } from './tuning/tuning-set';
import type { Move, Scope, Update } from './move';
import { stepFactor } from './tuning/step-size';
import { mix, squaredLength, WhiteBatch } from './white-batch';
import { RULES } from './tuning/rules';

const INDEPENDENCE_OPTIONS = {
  /**
   * The degrees of freedom of the Student distribution. Fewer give heavier tails. By default, 5 plus three times the
   * dimension.
   */
  df: optional(positive),
};

/** The options of {@link independenceMove}. */
export interface IndependenceMoveOptions extends OptionsOf<typeof INDEPENDENCE_OPTIONS> {}

/** A point is a far outlier if its squared length is this many times the usual. */
const FAR = 10;

interface Tuning extends Geometry {
  /** How much of a proposal is new: from 0 to 1, and more where even a wholly new one is often accepted. */
  readonly renewal: number;
}

/** A preconditioned Crank-Nicolson proposal keeps a part of the old point (Cotter and others, 2013). */
type Style = 'plain' | 'Crank-Nicolson' | 'wide';

/** Proposals that leave a Student distribution on the white scale invariant. */
function studentUpdate(
  name: string,
  scope: Scope,
  givenDf: number | undefined,
  style: Style,
): Update<Tuning> {
  const keepsPart = style === 'Crank-Nicolson';
  const scaleOf = scaleFinder(scope.support, scope.fields);
  const batch = new WhiteBatch();
  return {
    kind: 'student',
    perturbs: 'all',
    tune: (tuningSet, half, previous) => ({
      ...geometryOf(name, tuningSet, half, scaleOf(tuningSet), previous),
      renewal: previous?.renewal ?? 1,
    }),
    adapt: (tuning, other, tally) => ({
      ...tuning,
      renewal: Math.min(Math.max(other.renewal * stepFactor(tally, 0.3), RULES.leastRenewal), 3),
    }),
    propose(chains, members, count, tuning) {
      const { rng } = chains;
      const d = tuning.scale.dimension;
      const { independentShare } = RULES;
      const widened =
        style === 'wide' && RULES.widensIfSimulated ? d : RULES.widensDrivers ? tuning.map.drivers : 0;
      const wide = 1 + 1 / Math.max(1, widened);
      const df = givenDf ?? 5 + (keepsPart ? d : 3 * d);
      chains.particles.enter(name);
      batch.load(chains, members, count, tuning);
      const [{ white, logRatios }, noise] = [batch, batch.drawNoise(rng, tuning)];
      for (let row = 0, at = 0; row < batch.count; row++, at += d) {
        for (let k = at; k < at + widened; k++) white[k] /= wide;
        const here = squaredLength(white, at, d);
        const share =
          keepsPart && rng.uniform() > independentShare ? tuning.renewal * (0.5 + rng.uniform()) : 1;
        const [kept, fresh] = share < 1 ? [Math.sqrt(1 - share * share), share] : [0, 1];
        // A Student point is a normal one of random variance. To keep a part of it, that is drawn given the point.
        const variance =
          share < 1 ? (df + here) / 2 / gammaVariate(rng, (df + d) / 2) : df / 2 / gammaVariate(rng, df / 2);
        const size = fresh * Math.sqrt(variance);
        mix(white, kept, noise, size, at, d);
        const there = squaredLength(white, at, d);
        logRatios[row] += ((df + d) / 2) * Math.log((df + there) / (df + here));
        // A far outlier's variance would fling its other coordinates to absurd values. The test is the same both ways.
        if (share < 1 && Math.max(here, there) > FAR * (df + d)) logRatios[row] = -Infinity;
        for (let k = at; k < at + widened; k++) white[k] *= wide;
      }
      batch.propose(chains, tuning);
    },
  };
}

function studentMove<State>(name: string, style: Style, df?: number): Move<State> {
  return { name, bind: (scope) => scope.add(studentUpdate(name, scope, df, style)) };
}

/** An independence move that keeps as much of each point as it must to be accepted, and so works in many dimensions. */
export const crankNicolsonMove = (): Move => studentMove('The default move', 'Crank-Nicolson');

/** An independence move that proposes the tails more, for simulated scores. */
export const wideMove = (): Move => studentMove('The default move', 'wide');

/**
 * Makes a move that proposes fresh points from a distribution fitted to all the particles.
 *
 * This is an independence Metropolis-Hastings move (Chopin, 2002). It fits a Student distribution on the
 * unconstrained scale, where a positive number is replaced by its logarithm, and so on. If the target is roughly
 * normal there, a few such moves do the work of hundreds of random-walk steps.
 *
 * @param options - How heavy the tails of the proposal are.
 * @example
 * ```ts
 * cycleMoves(independenceMove(), randomWalk());
 * ```
 */
export function independenceMove<State = unknown>(options: IndependenceMoveOptions = {}): Move<State> {
  const { df } = readOptions('independenceMove', options, INDEPENDENCE_OPTIONS);
  return studentMove('independenceMove', 'plain', df);
}
