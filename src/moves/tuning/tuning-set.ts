import type { Support } from '../../distributions/support';
import { Block } from '../../engine/particles/block';
import type { Population } from '../../engine/particles/population';
import { SmcError } from '../../errors/smc-error';
import { type FreeScale, freeScaleOf, inferFreeScale } from '../../shape/free-scale';
import { readNumbers } from '../../shape/numbers';
import type { Shape } from '../../shape/shape';
import { type Path, pathsIn, valueAt } from '../../weights/state-paths';
import type { MoveContext } from '../target';
import { fitWhitening } from './fit-whitening';
import { fitGaussian, type Gaussian, shrinkCovariance } from './gaussian';
import { keyOf, livePlaces, type Points, pointsOf } from './points';
import { RULES } from './rules';
import type { Whitening } from './whitening';

/**
 * Which half a place in the population belongs to. Each half is moved by what the other shows. Resampling keeps
 * relatives side by side, so few are parted.
 */
export interface Halving {
  /** Places repeat their halves with this period. */
  readonly period: number;
  /** Those before this are in half 0. */
  readonly split: number;
}

export function halfOf({ period, split }: Halving, place: number): 0 | 1 {
  return place % period < split ? 0 : 1;
}

export function halvingOf(size: number): Halving {
  return { period: Infinity, split: size >> 1 };
}

/**
 * For each half, the log-weights of the particles that it may learn from: those of the other half, less any copies of
 * its own. Where that leaves none, it is undefined.
 */
export function othersOf(
  logWeights: Float64Array,
  { parts }: FreeScale,
  numbersOf: (index: number) => Float64Array,
): (Float64Array | undefined)[] {
  // Whole numbers are often equal by chance, and to leave those out would leave only the tails.
  const findsCopies = RULES.ignoresCopies && parts.some(({ kind }) => kind !== 'integers');
  const keyAt = findsCopies ? (i: number) => keyOf(numbersOf(i)) : Number;
  const keys = Array.from(logWeights, (logWeight, i) => (logWeight > -Infinity ? keyAt(i) : undefined));
  return excludingOwn(logWeights, keys, halvingOf(keys.length), keys);
}

/** For each half, the log-weights less those whose key is that of one of its own places; undefined if none is left. */
export function excludingOwn(
  logWeights: Float64Array,
  keys: ArrayLike<number | undefined>,
  halving: Halving,
  keysOfPlaces: readonly (number | undefined)[],
): (Float64Array | undefined)[] {
  return [0, 1].map((half) => {
    const own = new Set(keysOfPlaces.filter((_, place) => halfOf(halving, place) === half));
    const others = logWeights.map((logWeight, i) => (own.has(keys[i]) ? -Infinity : logWeight));
    return others.some(Number.isFinite) ? others : undefined;
  });
}

/** A whole weighted population, for moves to be tuned from. At least one particle is alive. */
export interface TuningSet {
  readonly particles: Block;
  readonly shape: Shape;
  readonly logWeights: Float64Array;
  readonly context: MoveContext;
  /** Whether it is just the state about to be moved, which shows a shape but must tune nothing. */
  readonly isSingle?: boolean;
  /** Whether some part of the move follows trajectories. */
  readonly hasTrajectories?: boolean;
  /**
   * Where the particles to be moved are not these very ones: their halves, and for each the log-weights to learn from.
   */
  readonly apart?: { readonly halving: Halving; readonly others: readonly (Float64Array | undefined)[] };
}

export function tuningSetOf(shape: Shape, population: Population, context: MoveContext): TuningSet {
  const particles = new Block(population, 0, population.size);
  particles.t = context.t;
  return { particles, shape, logWeights: population.logWeights, context };
}

/** Reads the numbers that a ready-made move works on. */
export function numbersAt(
  shape: Shape,
  block: Block,
  index: number,
  scale: FreeScale,
  out: Float64Array,
): Float64Array {
  const problem = readNumbers(shape, block, index, scale, out);
  const advice = 'It needs finite numbers, in the same places in every particle.';
  return problem === undefined
    ? out
    : block.refuse(shape.read(block, index), `found ${problem}`, advice, index);
}

/** Finds the numbers that a move works on: from the support, at once, or else from each population. */
export function scaleFinder(
  support: Support | undefined,
  fields?: readonly string[],
): (tuningSet: TuningSet) => FreeScale {
  const known = support && freeScaleOf(support, fields);
  return ({ particles, shape, logWeights, isSingle }) => {
    if (known) return known;
    const states = livePlaces(logWeights).map((i) => shape.read(particles, i));
    const isWhole = (path: Path): boolean =>
      !isSingle && states.every((state) => Number.isInteger(valueAt(state, path)));
    const scale = inferFreeScale(states[0], fields, isWhole);
    if (states.every((state) => pathsIn(state, fields).length === scale.paths.length)) return scale;
    const message =
      'The states differ in dimension, so a ready-made proposal cannot move them. Use onFields for the fields that they share, and reversibleJump or metropolisHastings for the rest.';
    throw new SmcError('INVALID_MODEL', message);
  };
}

function readerOf({ particles, shape }: TuningSet, scale: FreeScale): (index: number) => Float64Array {
  const numbers = new Float64Array(scale.paths.length);
  return (index) => numbersAt(shape, particles, index, scale, numbers);
}

export function pointsToFit(
  name: string,
  tuningSet: TuningSet,
  scale: FreeScale,
  logWeights = tuningSet.logWeights,
): Points {
  if (tuningSet.isSingle)
    throw new SmcError(
      'INVALID_OPTION',
      `${name} is tuned from a population. Pass moveFunction an array of typical states as its population option.`,
    );
  tuningSet.particles.enter(name);
  return pointsOf(name, scale, logWeights, readerOf(tuningSet, scale));
}

/** What a ready-made move knows of its target, for one half of the particles. */
export interface Geometry {
  readonly scale: FreeScale;
  readonly fit: Gaussian;
  readonly map: Whitening;
}

/** For each half, what it learns from, and what it has learnt. */
interface Fits {
  readonly others: readonly (Float64Array | undefined)[];
  readonly geometries: Geometry[];
}

/** The moves of a cycle that work on the same numbers share their fits. */
const fitted = /* @__PURE__ */ new WeakMap<TuningSet, Map<string, Fits>>();

function fitsOf(tuningSet: TuningSet, scale: FreeScale): Fits {
  const { apart, logWeights } = tuningSet;
  const known = fitted.get(tuningSet) ?? new Map<string, Fits>();
  const fits = known.get(String(scale.columns)) ?? {
    others: RULES.learnsFromOtherHalf
      ? (apart?.others ?? othersOf(logWeights, scale, readerOf(tuningSet, scale)))
      : [logWeights, logWeights],
    geometries: [],
  };
  fitted.set(tuningSet, known.set(String(scale.columns), fits));
  return fits;
}

export function geometryOf(
  name: string,
  tuningSet: TuningSet,
  half: number,
  scale: FreeScale,
  previous: Geometry | undefined,
): Geometry {
  tuningSet.particles.enter(name);
  const fits = fitsOf(tuningSet, scale);
  if (half in fits.geometries) return fits.geometries[half];
  const others = fits.others[half];
  const isUsable = previous?.scale.dimension === scale.dimension && !previous.fit.isGuess;
  // With none to learn from, what was learnt before will do. Failing that, the particles are all one point or all in this half.
  if (others === undefined && isUsable) return { ...previous, scale };
  const points = pointsToFit(name, tuningSet, scale, others);
  const fit = shrinkCovariance(
    fitGaussian(points, previous?.fit),
    points.effectiveSize,
    isUsable ? previous.fit : undefined,
    tuningSet.hasTrajectories,
  );
  return (fits.geometries[half] = { scale, fit, map: fitWhitening(points, fit) });
}
