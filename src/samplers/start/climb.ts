// Limited-memory BFGS (Nocedal, 1980) from many starts at once, so that each round of it is one block.
import { shifted } from '../../importance/laplace/find-peak';

const MEMORY = 12;
const MAX_ROUNDS = 400;
/** A search ends when a step promises less than this gain in log-density. */
const NEGLIGIBLE = 1e-4;

export interface Summit {
  readonly point: Float64Array;
  readonly value: number;
}

interface Trial extends Summit {
  readonly slope: Float64Array;
}

export function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < first.length; k++) sum += first[k] * second[k];
  return sum;
}

export function addScaled(to: Float64Array, factor: number, term: Float64Array): void {
  for (let k = 0; k < to.length; k++) to[k] += factor * term[k];
}

export function joined(rows: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(rows.length * rows[0].length);
  rows.forEach((row, i) => all.set(row, i * row.length));
  return all;
}

/** One search. It yields the points that it wants evaluated. */
function* search(start: Float64Array): Generator<Float64Array, Summit, Trial> {
  let here = yield start;
  const past: { step: Float64Array; fall: Float64Array; product: number }[] = [];
  let size = 1 / Math.max(1, Math.sqrt(dot(here.slope, here.slope)));
  for (let round = 0; round < MAX_ROUNDS;) {
    const direction = here.slope.slice();
    const shares = past.map(({ step, fall, product }) => {
      const share = dot(step, direction) / product;
      addScaled(direction, -share, fall);
      return share;
    });
    for (let k = 0; k < direction.length; k++) direction[k] *= size;
    for (let k = past.length - 1; k >= 0; k--)
      addScaled(direction, shares[k] - dot(past[k].fall, direction) / past[k].product, past[k].step);

    const promise = dot(direction, here.slope);
    let next: Trial | undefined;
    for (let length = 1; next === undefined; length /= 4) {
      if (!(length * promise > NEGLIGIBLE && round++ < MAX_ROUNDS)) return here;
      const trial = yield shifted(here.point, direction, length);
      if (trial.value > here.value + 1e-4 * length * promise && trial.slope.every(Number.isFinite))
        next = trial;
    }
    const [step, fall] = [shifted(next.point, here.point, -1), shifted(here.slope, next.slope, -1)];
    const product = dot(step, fall);
    // Where the density curves upwards, the past says nothing of use, and a longer step is safe to try.
    if (product > 0) {
      past.length = Math.min(past.unshift({ step, fall, product }), MEMORY);
      size = product / dot(fall, fall);
    } else {
      past.length = 0;
      size = 4 * Math.sqrt(dot(step, step) / dot(next.slope, next.slope));
    }
    here = next;
  }
  return here;
}

/** A log-density that takes many points at once, as rows. `slopes` is also given their log-densities. */
interface BlockDensity {
  readonly dimension: number;
  logDensities(points: Float64Array): Float64Array;
  slopes(points: Float64Array, logDensities: Float64Array): Float64Array;
}

/** Where the searches end, highest first. */
export function climbFrom(density: BlockDensity, starts: readonly Float64Array[]): Summit[] {
  const d = density.dimension;
  const summits: Summit[] = [];
  let active = starts.map(search).map((own) => ({ own, point: own.next().value as Float64Array }));
  while (active.length > 0) {
    const points = joined(active.map(({ point }) => point));
    const values = density.logDensities(points);
    const slopes = density.slopes(points, values);
    active = active.flatMap(({ own, point }, i) => {
      const next = own.next({ point, value: values[i], slope: slopes.subarray(i * d, (i + 1) * d) });
      if (next.done) summits.push(next.value);
      return next.done ? [] : [{ own, point: next.value }];
    });
  }
  return summits.filter(({ value }) => value > -Infinity).sort((a, b) => b.value - a.value);
}
