import type { Population } from '../engine/particles/population';
import { continuousPart } from '../shape/free-scale';
import { writeNumbers } from '../shape/numbers';
import type { WritableShape } from '../shape/shape';
import { toFree, toFreeGradient, toNatural } from '../shape/transforms';
import { nameOfPath } from '../weights/state-paths';
import { type TuningSet, numbersAt, scaleFinder } from './tuning/tuning-set';
import { livePlaces } from './tuning/points';
import { type Evaluator, type Gradient, type Target, usableGradient } from './target';

const CHECKED_POINTS = 4;
const CANDIDATES = 256;
/** No one step suits every scale, so each is tried until two agree. */
const STEPS = [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-3, 1e-2];
const TOLERANCE = 1e-3;

/** The slope that differences agree on, if they do and `claimed` is not it. `valueAt` is NaN where it cannot be asked. */
function contradiction(
  claimed: number,
  centre: number,
  unit: number,
  valueAt: (place: number) => number,
): number | undefined {
  let verdict: number | undefined;
  const estimates: number[] = [];
  for (const step of STEPS.map((share) => centre + share * unit - centre)) {
    const [ahead, behind] = [valueAt(centre + step), valueAt(centre - step)];
    const slope = (ahead - behind) / (2 * step);
    const rounding = (100 * Number.EPSILON * Math.abs(ahead)) / step;
    if (!Number.isFinite(slope)) continue;
    const margin = TOLERANCE * Math.abs(slope);
    if (Math.abs(slope - claimed) <= margin + (estimates.length === 0 ? rounding : 0)) return undefined;
    const isConfirmed = estimates.some((other) => Math.abs(other - slope) <= margin / 4);
    if (
      isConfirmed &&
      !(Math.abs(slope - claimed) <= 2 * margin + rounding) &&
      (slope !== 0 || step >= 1e-2 * unit)
    )
      verdict ??= slope;
    estimates.push(slope);
  }
  return verdict;
}

/** A few distinct particles of high density. At poor ones a likelihood often loses its digits, as log(1 - p) does. */
function bestPlaces(logWeights: Float64Array, densities: Float64Array): number[] {
  const ranked = livePlaces(logWeights, CANDIDATES).sort((a, b) => densities[b] - densities[a]);
  const distinct = ranked.filter((i, k) => k === 0 || densities[i] !== densities[ranked[k - 1]]);
  return (distinct.length < CHECKED_POINTS ? ranked : distinct).slice(0, CHECKED_POINTS);
}

/**
 * Compares a target's gradients with differences, at a few particles. A wrong one would not bias the answer, but it
 * would stall the moves. Kinks and noisy densities, where differences disagree among themselves, are passed over,
 * and a derivative is refused only if it is wrong at most of the particles.
 */
export function checkGradients(
  target: Target,
  tuningSet: TuningSet,
  shape: WritableShape,
  support = shape.support,
): void {
  if (target.ends) return checkGradients(target.ends.last, tuningSet, shape, support);
  // A derived gradient needs no check, so it is compiled here only to learn whether its substitute does.
  const inUse = (gradient?: Gradient): Gradient | undefined =>
    gradient?.substitute ? usableGradient(gradient) : gradient;
  const terms = [
    { gradient: inUse(target.baseGradient), evaluate: target.logBase },
    { gradient: inUse(target.scoreGradient), evaluate: target.score },
  ].filter(({ gradient }) => gradient !== undefined && gradient.prepare === undefined);
  if (terms.length === 0) return;
  const scale = continuousPart(scaleFinder(support)(tuningSet));
  const { dimension: d, paths, parts } = scale;
  const [numbers, given] = [new Float64Array(paths.length), new Float64Array(paths.length)];
  const [free, claimed, jacobian] = [new Float64Array(d), new Float64Array(d), new Float64Array(d)];
  const isFree = parts.flatMap(({ kind, width }) =>
    Array.from({ length: width }, (_, k) => kind !== 'simplex' || k < width - 1),
  );
  const names = paths.filter((_, k) => isFree[k]).map(nameOfPath);
  const [population, out] = [tuningSet.particles.population as Population, new Float64Array(1)];

  const places = bestPlaces(
    tuningSet.logWeights,
    population.columns[shape.names.length + Number(target.score !== undefined)],
  );
  const points = places.map(
    (i) => (toFree(scale, numbersAt(shape, tuningSet.particles, i, scale, numbers), free), free.slice()),
  );
  const spreads = free.map(
    (_, a) => Math.max(...points.map((point) => Math.abs(point[a] - points[0][a]))) || Infinity,
  );
  const faults = terms.map(() => new Uint8Array(d));

  for (const i of places) {
    const block = Object.assign(population.pick(Int32Array.of(i)).block(0, 1), {
      t: tuningSet.context.t,
      origins: Int32Array.of(i),
    });
    if (toFree(scale, numbersAt(shape, block, 0, scale, numbers), free) === -Infinity) continue;
    const valueOf = (evaluate: Evaluator): number => (evaluate(block, out.fill(0)), out[0]);
    const goTo = (point: Float64Array): boolean => {
      if (toNatural(scale, point, numbers) === -Infinity) return false;
      writeNumbers(shape, block, 0, scale, numbers);
      return valueOf(target.logBase) > -Infinity;
    };
    try {
      for (const [term, { gradient, evaluate }] of terms.entries()) {
        if (gradient === undefined || evaluate === undefined || !goTo(free)) continue;
        toFreeGradient(scale, numbers, given.fill(0), jacobian, 0);
        gradient.add(block, 0, scale, 1, given);
        toFreeGradient(scale, numbers, given, claimed, 0);
        for (let a = 0; a < d; a++) {
          const slope = claimed[a] - jacobian[a];
          const valueAt = (place: number): number =>
            goTo(free.map((z, k) => (k === a ? place : z))) ? valueOf(evaluate) : NaN;
          const found = contradiction(
            slope,
            free[a],
            Math.min(Math.abs(free[a]) + 1e-3, spreads[a]),
            valueAt,
          );
          // The Jacobian's part was added and taken off again, which rounds a tiny slope.
          if (found === undefined || Math.abs(found - slope) < 1e-12 * Math.abs(jacobian[a])) continue;
          if (++faults[term][a] <= places.length / 2) continue;
          const ratio = Number.isFinite(slope / found)
            ? `${Number((slope / found).toPrecision(4))} times the slope found by finite differences`
            : `${slope}, where finite differences give ${Number(found.toPrecision(4))}`;
          block.enter(gradient.name, 0);
          block.fail(
            'INVALID_MODEL',
            `is wrong for ${names[a]}`,
            `That derivative is ${ratio}. Look for a missing term, factor or sign.`,
          );
        }
      }
    } catch (thrown) {
      throw block.explain(thrown);
    }
  }
}
