// A parameter's profile is the greatest log-likelihood with that parameter held at each value.
import { type SmcWarning, warning } from '../../diagnostics/warning';
import { aSignal } from '../../engine/options';
import type { Bare } from '../../engine/runs/result';
import { finishing, type Run, runOf, tellOfStep, throwIfAborted, withStart } from '../../engine/runs/run';
import { reject } from '../../errors/checks';
import {
  byDefault,
  callback,
  integer,
  optional,
  type OptionsOf,
  readOptions,
  share,
} from '../../errors/options';
import { lowerQuantile } from '../../numeric/normal-tail';
import type { Gaussian } from '../../moves/tuning/gaussian';
import type { Exportable } from '../../weights/json-form';
import type { Estimate } from '../../weights/weighted-sample';
import { adjustedInterval, MIN_POINTS, type NoisyPoint } from './adjusted-profile';
import type { SearchSpace } from './search-space';
import { differ, type FittedParameters, namesOfCoordinates, ranked, unitsOf, withEntry } from './searches';

/** The best fit with one parameter held at one value. */
export interface ProfilePoint<Parameters> extends FittedParameters<Parameters> {
  /** Its place in the order in which the points were fitted, from 1. */
  readonly t: number;
  /** The value at which the parameter was held. */
  readonly value: number;
}

/** A confidence interval for one parameter, from its profile likelihood. */
export interface LikelihoodProfile<Parameters> extends Exportable {
  /** The interval's lower end. It is the bound of the prior's support if the data rule out no lower value. */
  readonly lower: number;
  /** The interval's upper end, which may likewise be the bound. */
  readonly upper: number;
  /** How far below its maximum the profile is at those ends: 1.92 for 95%, and more if it is noisy. */
  readonly cutoff: number;
  /** The points that were fitted, in rising order of `value`. */
  readonly points: readonly ProfilePoint<Parameters>[];
  /** Reasons to doubt the interval. */
  readonly warnings: readonly SmcWarning[];
}

const profileOptions = <Parameters>() =>
  ({
    /** How often such an interval should hold the true value: 0.95 by default. */
    level: byDefault(0.95, share),
    /** How many evenly spaced points of a noisy profile are smoothed: 20 by default. An exact one needs none. */
    points: byDefault(20, integer(MIN_POINTS, 1000)),
    /**
     * Called after each point is fitted.
     *
     * @param point - The value that was held, and the best fit there.
     */
    onStep: optional(callback<(point: ProfilePoint<Parameters>) => void>()),
    /** Ends the run before its next point, with an `ABORTED` error. */
    signal: optional(aSignal),
  }) as const;

/** The options of a fit's `profile`. */
export interface ProfileOptions<Parameters> extends OptionsOf<typeof profileOptions<Parameters>> {}

/** The best of some searches for the maximum likelihood, which can give an interval for each parameter. */
export interface LikelihoodFit<Parameters> extends FittedParameters<Parameters>, Exportable {
  /** Where each search ended, in the order of the history's. */
  readonly searches: readonly FittedParameters<Parameters>[];
  /** The seed, which repeats the run. */
  readonly seed: number | string;
  /** Reasons to doubt the result. */
  readonly warnings: readonly SmcWarning[];
  /**
   * Finds a confidence interval for one parameter, by holding it at many values and fitting the others again.
   *
   * The interval follows one peak, and may leave out another. Whole numbers and tied numbers cannot be
   * profiled, and a result that was read from JSON has no `profile`.
   *
   * For {@link iteratedFiltering} this is the Monte Carlo adjusted profile (Ionides, Bretó, Park, Smith and
   * King, 2017). Each point costs one search with the fit's options, and several more go to finding the
   * range. If that proves too short, the points are fitted again over a wider one.
   */
  readonly profile: {
    /**
     * Fits all the points, and gives the interval.
     *
     * @param name - The parameter, as `summary()` would name it, such as `noise` or `rates[0]`.
     * @param options - The interval's `level`, and the means to watch or stop the run.
     */
    (name: string, options?: ProfileOptions<Parameters>): LikelihoodProfile<Parameters>;
    /**
     * The same run, to be stepped by hand or awaited. A step fits one point.
     *
     * @param name - The parameter.
     * @param options - The same options.
     */
    start(
      name: string,
      options?: ProfileOptions<Parameters>,
    ): Run<LikelihoodProfile<Parameters>, ProfilePoint<Parameters>>;
  };
}

/** What a profile needs of a fit. */
export interface Profiled {
  readonly space: SearchSpace;
  readonly free: Float64Array;
  readonly logLikelihood: Estimate;
  /** The prior's, on its whole free scale. */
  readonly spread: Pick<Gaussian, 'mean' | 'sds'>;
  readonly isNoisy: boolean;
  /** Log-likelihoods that differ by less than this, beyond their errors, count as the same. */
  readonly tolerance: number;
  /** The best fit in a smaller space, or undefined if none is possible. `key` names a stream of random numbers. */
  refit(held: SearchSpace, key: string): FittedParameters<unknown> | undefined;
}

/** Work that yields values at which to hold the parameter, and is given the profile at each. */
type Asking<Found> = Generator<number, Found, number>;

/** The way from the estimate to one side, on the free scale. */
interface Ray {
  /** The parameter's value at a distance, which is the bound if it rounds to that. */
  valueAt(distance: number): number;
  readonly first: number;
  /** A profile that has not fallen by this distance is taken never to fall. */
  readonly furthest: number;
  readonly bound: number;
}

const LOST =
  'The profile is too noisy to place an end of the interval, so the bound is given. Fit again with more particles and iterations, or use more points.';
const MAX_ROUNDS = 3;
const MAX_TRIES = 40;
/** On a logarithm or logit: a millionth of the way to a finite bound. Twice this is as good as infinite. */
const FAR = 14;

interface Reach {
  /** Whether the profile falls as far as was asked. */
  readonly falls: boolean;
  /** Where it does so, or else where it levels off. */
  readonly distance: number;
}

/** Finds where √(2 × the profile's fall from `top`) is `depth`. That root is nearly linear, so secants take few tries. */
function* crossing(ray: Ray, top: number, depth: number, accuracy: number): Asking<Reach> {
  let [inside, outside, distance] = [0, Infinity, ray.first];
  let last = { distance: 0, root: 0 };
  let level = { distance, root: 0 };
  for (let tries = 0; tries < MAX_TRIES && inside < outside * (1 - accuracy / 10); tries++) {
    const value = ray.valueAt(distance);
    if (value === ray.bound) break;
    const root = Math.sqrt(2 * Math.max(0, top - (yield value)));
    if (Math.abs(root - depth) < accuracy) return { falls: true, distance };
    if (root > Math.max(1, level.root + accuracy)) level = { distance, root };
    if (root > depth) outside = distance;
    else if (distance >= ray.furthest) break;
    else inside = distance;
    const secant = distance + ((depth - root) * (distance - last.distance)) / (root - last.root);
    const limit = outside < Infinity ? outside : Math.min(3 * distance, ray.furthest);
    const isSafe = secant > inside && secant < limit && Math.abs(root - last.root) > accuracy / 10;
    last = { distance, root };
    distance = isSafe ? secant : outside < Infinity ? (inside + outside) / 2 : limit;
  }
  const falls = outside < Infinity;
  return { falls, distance: falls ? (inside + outside) / 2 : level.distance };
}

interface Interval {
  readonly ends: readonly number[];
  readonly cutoff: number;
  /** Whether a bound stands for an end that noise has hidden. */
  readonly isLost?: boolean;
}

function* exactInterval(rays: readonly Ray[], top: number, z: number): Asking<Interval> {
  const ends: number[] = [];
  for (const ray of rays) {
    const { falls, distance } = yield* crossing(ray, top, z, 1e-3);
    ends.push(falls ? ray.valueAt(distance) : ray.bound);
  }
  return { ends, cutoff: z ** 2 / 2 };
}

/** The interval from evenly spaced points between two distances. An end is undefined if it lies beyond them. */
function* smoothedEnds(
  rays: readonly Ray[],
  [below, above]: readonly number[],
  isOwnScale: boolean,
  z: number,
  count: number,
): Asking<ReturnType<typeof adjustedInterval>> {
  const [low, high] = [rays[0].valueAt(below), rays[1].valueAt(above)];
  const valueAt = (x: number): number =>
    isOwnScale ? low * (1 - x) + high * x : rays[1].valueAt(above * x - below * (1 - x));
  const points: NoisyPoint[] = [];
  for (let k = 0; k < count; k++) {
    const x = k / (count - 1);
    const y = yield valueAt(x);
    if (y > -Infinity) points.push({ x, y });
  }
  if (points.length < MIN_POINTS) return { ends: [], cutoff: z ** 2 / 2 };
  const { ends, cutoff } = adjustedInterval(points, z);
  return { ends: ends.map((x) => (x === undefined ? x : valueAt(x))), cutoff };
}

function* noisyInterval(rays: readonly Ray[], top: number, z: number, count: number): Asking<Interval> {
  // The points reach well beyond the interval, so that its ends are not at those of the smoothed curve.
  const found: Reach[] = [];
  for (const ray of rays) found.push(yield* crossing(ray, top, z + 1.2, 0.35));
  // The free scale would spend most of the points beside a bound that the profile reaches.
  const reachesBound = rays.map(({ bound }, side) => !found[side].falls && Number.isFinite(bound));
  let distances = rays.map((ray, side) => (reachesBound[side] ? ray.furthest : found[side].distance));
  for (let round = 1; ; round++) {
    const { ends, cutoff } = yield* smoothedEnds(rays, distances, reachesBound.includes(true), z, count);
    // Noise can make the profile seem to fall sooner than it does.
    const isShort = found.map(({ falls }, side) => falls && ends[side] === undefined);
    const isLost = isShort.includes(true);
    if (!isLost || round === MAX_ROUNDS)
      return { ends: rays.map(({ bound }, side) => ends[side] ?? bound), cutoff, isLost };
    distances = distances.map((own, side) => (isShort[side] ? Math.min(2 * own, rays[side].furthest) : own));
  }
}

/** The column of a parameter that can be profiled, and the rays below and above its estimate. */
function raysOf({ space, free, spread }: Profiled, name: string): { column: number; rays: Ray[] } {
  const parts = space.scale.parts.flatMap((part) => new Array<typeof part>(part.width).fill(part));
  const allowed = space.names.filter((_, k) => parts[k].kind === 'interval');
  if (!allowed.includes(name)) {
    const expected = `a continuous number that is neither fixed nor tied to others (${allowed.slice(0, 20).join(', ')})`;
    reject('The parameter of profile', expected, name, 'INVALID_ARGUMENT');
  }
  const place = space.names.indexOf(name);
  const column = space.scale.columns[place];
  const k = namesOfCoordinates(space, [...free.keys()]).indexOf(name);
  const { low, high } = parts[place];
  const unit = unitsOf(space, spread.sds)[k];
  const numbers = space.numbersAt(free);
  const rayTo = (side: number, bound: number): Ray => {
    const toCentre = Math.max(0, side * (space.select(spread.mean)[k] - free[k]));
    const isReal = low === -Infinity && high === Infinity;
    return {
      valueAt: (distance) =>
        space.write(withEntry(free, k, free[k] + side * distance), numbers) > -Infinity
          ? numbers[column]
          : bound,
      first: unit / 2,
      furthest: toCentre + (isReal ? 1e6 * unit : Number.isFinite(bound) ? FAR : 2 * FAR),
      bound,
    };
  };
  return { column, rays: [rayTo(-1, low), rayTo(1, high)] };
}

function startProfile(
  fit: Profiled,
  name: string,
  options: object = {},
): Run<LikelihoodProfile<unknown>, ProfilePoint<unknown>> {
  const settings = readOptions('profile', options, profileOptions());
  const { column, rays } = raysOf(fit, name);
  const z = -lowerQuantile((1 - settings.level) / 2);
  const top = fit.logLikelihood;
  const work = fit.isNoisy
    ? noisyInterval(rays, top.value, z, settings.points)
    : exactInterval(rays, top.value, z);
  const points: ProfilePoint<unknown>[] = [];
  let next = work.next();

  function advance(): ProfilePoint<unknown> {
    const [t, value] = [points.length + 1, next.value as number];
    throwIfAborted(settings.signal, t);
    const held = fit.space.holding(column, value);
    const best = fit.refit(held, `${name}:${t}`) ?? {
      parameters: held.prior.shape.stateOf(withEntry(fit.space.numbersAt(fit.free), column, value)),
      logLikelihood: { value: -Infinity, standardError: 0, warnings: [] },
    };
    const point = { t, value, ...best };
    points.push(point);
    next = work.next(best.logLikelihood.value);
    tellOfStep(settings.onStep, point);
    return point;
  }

  function conclude(): Bare<LikelihoodProfile<unknown>> {
    const { ends, cutoff, isLost } = next.value as Interval;
    const [highest] = ranked(points);
    const gain = highest && highest.logLikelihood.value - top.value;
    const missed =
      gain > 0 &&
      differ(highest.logLikelihood, top, fit.tolerance) &&
      `With ${name} = ${highest.value.toPrecision(4)} the log-likelihood is ${gain.toFixed(2)} above the fit's, so the fit missed the maximum. Fit again, with that point's parameters among the starts.`;
    const message = [missed, isLost && LOST].filter(Boolean).join(' ');
    return {
      lower: ends[0],
      upper: ends[1],
      cutoff,
      points: [...points].sort((a, b) => a.value - b.value),
      warnings: message ? [warning('NOT_CONVERGED', message)] : [],
    };
  }

  return runOf({ isDone: () => next.done === true, advance, conclude });
}

/** Adds `profile` to a result. It is not enumerable, so the result can still be cloned. */
export function withProfile<Result extends object>(
  result: Result,
  fit: Profiled,
): Result & Pick<LikelihoodFit<unknown>, 'profile'> {
  const start = (name: string, options?: object): ReturnType<typeof startProfile> =>
    startProfile(fit, name, options);
  const value = withStart('profile', finishing(start), start);
  return Object.defineProperty(result, 'profile', { value }) as Result & { profile: typeof value };
}
