// Finds the distribution for `from: 'fit'`: peaks from many starts, a normal around each, and then two tests.
import { throwIfAborted } from '../../engine/runs/run';
import type { Step } from '../../engine/step';
import { SmcError } from '../../errors/smc-error';
import { covarianceOfAxes, findPeak, shifted } from '../../importance/laplace/find-peak';
import { checkGradients } from '../../moves/check-gradient';
import { squaredDistance } from '../../moves/tuning/gaussian';
import type { Target } from '../../moves/target';
import { tuningSetOf } from '../../moves/tuning/tuning-set';
import type { Whitening } from '../../moves/tuning/whitening';
import { multiplyMatrices } from '../../numeric/matrix/product';
import { LOG_ROOT_TWO_PI } from '../../numeric/special';
import { logSumExp } from '../../numeric/vector';
import type { Rng } from '../../random/rng';
import { SupportShape } from '../../shape/column-shape';
import type { WritableShape } from '../../shape/shape';
import { toFree } from '../../shape/transforms';
import { adaptiveRise } from '../program/bridge';
import { climbFrom, dot, joined, type Summit } from './climb';
import { FreePosterior } from './free-posterior';
import { type Fit, StudentMixture, whiteningOf } from './student-start';
import { fitNormal, type Normal } from './variational';

/** The fit's matrices take the cube of this in time. */
const MAX_DIMENSION = 500;
const STARTS = 16;
const MAX_PEAKS = 8;
/** A peak whose log-density, or whose log-mass, is this far below the best is left out. */
const [LOWEST_PEAK, LIGHTEST_PEAK] = [30, 10];
const PILOT_DRAWS = 512;
/** A fit from which the first step could not even reach this exponent is no better than the prior. */
const LEAST_RISE = 0.01;
/** And one from which it could reach this is close. */
const CLOSE_RISE = 0.15;
/** Tails are probed this many widths away, and may hold this share of the mass there. */
const PROBES = [-32, -8, 8, 32];
const TAIL_SHARE = 0.01;

/** A fit, with the scores of some draws from it. They choose the first exponent, before the particles are drawn. */
export interface Fitted {
  readonly fit: Fit;
  readonly scores: Float64Array;
}

/** Half are the likeliest draws of the prior. The others are any, so as to reach other peaks. */
function startsOf({ population }: Step, shape: SupportShape): Float64Array[] {
  const scores = population.columns[shape.names.length + 1];
  const possible = Array.from(scores.keys()).filter((i) => scores[i] + population.logWeights[i] > -Infinity);
  const best = [...possible].sort((a, b) => scores[b] - scores[a]).slice(0, STARTS / 2);
  return [...new Set([...best, ...possible.slice(0, STARTS / 2)])].map((i) => {
    const point = new Float64Array(shape.scale.dimension);
    toFree(
      shape.scale,
      Float64Array.from(shape.names, (_, c) => population.columns[c][i]),
      point,
    );
    return point;
  });
}

/** The highest summit of each peak. Two are on one peak if no valley lies between them. */
function distinctPeaks(posterior: FreePosterior, summits: readonly Summit[]): Summit[] {
  const peaks: Summit[] = [];
  for (const summit of summits.filter(({ value }) => value > summits[0].value - LOWEST_PEAK)) {
    const isJoined = ({ point }: Summit): boolean => {
      const way = shifted(point, summit.point, -1);
      const between = joined([0.1, 0.3, 0.5, 0.7, 0.9].map((share) => shifted(summit.point, way, share)));
      return posterior.logDensities(between).every((value) => value > summit.value - 0.1);
    };
    if (!peaks.some(isJoined)) peaks.push(summit);
  }
  return peaks.slice(0, MAX_PEAKS);
}

/** Laplace's approximation, or undefined where the search did not end on a smooth peak. */
function laplaceAt(posterior: FreePosterior, location: Float64Array): Whitening | undefined {
  const slopes = (points: readonly Float64Array[]): Float64Array => posterior.slopes(joined(points));
  try {
    const logDensity = (point: Float64Array): number => posterior.logDensities(point)[0];
    const { axes } = findPeak(logDensity, location, true, posterior.hasGradient ? slopes : undefined);
    return whiteningOf({ location, scale: covarianceOfAxes(axes) });
  } catch (thrown) {
    if (thrown instanceof SmcError && thrown.code === 'NUMERICAL_FAILURE') return undefined;
    throw thrown;
  }
}

/** Undefined if the highest peak cannot be fitted. */
function normalsAround(posterior: FreePosterior, peaks: readonly Summit[], rng: Rng): Normal[] | undefined {
  const normals: Normal[] = [];
  for (const { point } of peaks) {
    const laplace = laplaceAt(posterior, point);
    const normal = laplace && fitNormal(posterior, laplace, rng);
    if (normal === undefined && normals.length === 0) return undefined;
    if (normal === undefined) continue;
    const { root } = whiteningOf(normal) as Whitening;
    if (normals.every(({ location }) => squaredDistance(location, normal.location, root) > 1))
      normals.push(normal);
  }
  const top = Math.max(...normals.map(({ bound }) => bound));
  return normals.length > 0 ? normals.filter(({ bound }) => bound > top - LIGHTEST_PEAK) : undefined;
}

/**
 * Whether one parameter's marginal has mass far out, where the fit has none. That density is the height on the line
 * that the parameter follows, times the volume across it. A second difference in a random direction gives the volume.
 */
function missesTail(posterior: FreePosterior, students: StudentMixture, rng: Rng): boolean {
  const d = posterior.dimension;
  return students.fit.components.some(({ location, scale }, c) => {
    const noise = rng.fillNormal(new Float64Array(d));
    const draw = multiplyMatrices(noise, students.maps[c].colouring, 1, d, new Float64Array(d));
    const [[peak], [fittedPeak]] = [posterior, students].map((own) => own.logDensities(location));
    return location.some((_, a) => {
      const [line, variance] = [scale.subarray(a * d, (a + 1) * d), scale[a * d + a]];
      const across = shifted(draw, line, -draw[a] / variance);
      const squares = dot(noise, noise) - draw[a] ** 2 / variance;
      const probes = PROBES.map((far) => shifted(location, line, far / Math.sqrt(variance)));
      const points = joined(
        probes.flatMap((probe) => [-1, 0, 1].map((side) => shifted(probe, across, side))),
      );
      const [values, fitted] = [posterior.logDensities(points), students.logDensities(points)];
      return PROBES.some((far, k) => {
        const [behind, value, ahead] = values.subarray(3 * k);
        const curvature = (2 * value - ahead - behind) / squares;
        const logVolume = curvature > 0 && curvature < Infinity ? ((1 - d) / 2) * Math.log(curvature) : 0;
        const logShare = value - peak + logVolume - LOG_ROOT_TWO_PI + Math.log(Math.abs(far));
        // Another of the fit's components may lie there.
        return logShare > Math.log(TAIL_SHARE) && fitted[3 * k + 1] < fittedPeak + logShare - 3;
      });
    });
  });
}

/** The fit, or why there is none. */
function tryFit(step: Step, shape: WritableShape, target: Target, signal?: AbortSignal): Fitted | string {
  if (!(shape instanceof SupportShape)) return 'the prior has no support';
  const { dimension: d, parts } = shape.scale;
  if (parts.some(({ kind }) => kind === 'integers')) return 'some parameters are whole numbers';
  if (d < 1 || d > MAX_DIMENSION)
    return `it takes 1 to ${MAX_DIMENSION} free parameters, and the model has ${d}`;
  const starts = startsOf(step, shape);
  if (starts.length === 0) return 'no draw of the prior has a positive likelihood';
  checkGradients(target, tuningSetOf(shape, step.population, target.context), shape);

  const { rng } = step;
  const posterior = new FreePosterior(shape, target, rng, () => throwIfAborted(signal, step.number));
  const normals = normalsAround(posterior, distinctPeaks(posterior, climbFrom(posterior, starts)), rng);
  if (normals === undefined) return 'the search found no smooth peak, as happens in a funnel or at an edge';
  const total = logSumExp(normals.map(({ bound }) => bound));
  const components = normals.map(({ bound, ...normal }) => ({ ...normal, weight: Math.exp(bound - total) }));
  // In many dimensions, fewer degrees of freedom would put most draws at the wrong distance from the centre.
  const students = new StudentMixture({ df: Math.max(20, 4 * d), components });
  if (missesTail(posterior, students, rng)) return 'it proved too narrow for the tails of the posterior';

  const points = joined(
    Array.from({ length: PILOT_DRAWS }, () => Float64Array.from(students.free.sample(rng))),
  );
  const scores = shifted(posterior.logDensities(points), students.logDensities(points), -1);
  const rise = adaptiveRise(new Float64Array(PILOT_DRAWS).fill(1), scores, 0.8, 1);
  const isUsable = rise >= LEAST_RISE && scores.some(Number.isFinite);
  const isClose = components.length === 1 && rise >= CLOSE_RISE;
  return isUsable
    ? { fit: { ...students.fit, isClose }, scores }
    : 'the posterior is too far from bell-shaped';
}

/** Fits the posterior, from the draws of the prior that the step holds. It warns if it cannot. */
export function fitPosterior(...given: Parameters<typeof tryFit>): Fitted | undefined {
  const [step] = given;
  const fitted = tryFit(...given);
  if (typeof fitted === 'string') {
    const message = `The run started from the prior and not from a fit, because ${fitted}. That is slower, but no less right. Leave out from: 'fit', or reparameterise the model.`;
    return void step.warn('FIT_FAILED', message);
  }
  const { length } = fitted.fit.components;
  if (length > 1)
    step.warn(
      'SEVERAL_MODES',
      `The fit found ${length} modes, and starts from a mixture of them. There may be more, which the sample and logZ would leave out. Compare with a run from the prior.`,
    );
  return fitted;
}
