import { readOptions } from '../errors/options';
import { SmcError } from '../errors/smc-error';
import { type BinAxis, type BinOptions, binOptions, Bins, placeOn, readAxes } from './bins';
import { sampleOf } from './given-sample';
import type { Sample } from './sample';
import type { WeightedSample } from './weighted-sample';

/** A group of particles that lie together, as {@link findClusters} gives it. */
export interface Cluster<Name extends string = string> {
  /** Its share of the sample's weight, which is the probability that the state is in it. */
  readonly weight: number;
  /** Its weighted mean of each number in `bins`. For an angle it is the mean direction, from -π to π. */
  readonly mean: Readonly<Record<Name, number>>;
}

/** A bin has 3^axes - 1 neighbours. */
const MAX_AXES = 6;

/** Two peaks are one cluster if the way between them keeps this share of the lower one's weight. */
const LEAST_LINK = 0.25;

/** The steps along each axis that lead from a bin to those that touch it. */
function neighbourSteps(axes: readonly BinAxis[]): number[][] {
  const divides = ({ width, period }: BinAxis): boolean => width < Infinity && period !== 1;
  if (axes.filter(divides).length > MAX_AXES)
    throw new SmcError(
      'INVALID_OPTION',
      `findClusters can divide at most ${MAX_AXES} numbers into bins. Give the others a width of Infinity.`,
    );
  let all: number[][] = [[]];
  for (const axis of axes)
    all = all.flatMap((steps) => (divides(axis) ? [-1, 0, 1] : [0]).map((step) => [...steps, step]));
  return all.filter((steps) => steps.some((step) => step !== 0));
}

/**
 * For each bin, the heaviest bin of its cluster. Bins are taken heaviest first, and each joins its heaviest neighbour.
 * Joining all that touch would let a thin scatter of particles, as after an injection, make one cluster of everything.
 */
function peaksOf(bins: Bins, axes: readonly BinAxis[]): Int32Array {
  const { weights, places } = bins;
  const neighbours = neighbourSteps(axes);
  const above = new Int32Array(weights.length).fill(-1);
  const peakOf = (bin: number): number => {
    while (above[bin] !== bin) bin = above[bin] = above[above[bin]];
    return bin;
  };
  const place = new Float64Array(axes.length);
  for (const bin of [...weights.keys()].sort((a, b) => weights[b] - weights[a])) {
    const taken: number[] = [];
    let heaviest = bin;
    for (const steps of neighbours) {
      for (let a = 0; a < axes.length; a++)
        place[a] = placeOn(axes[a], places[bin * axes.length + a] + steps[a]);
      const other = bins.at(place);
      if (other < 0 || above[other] < 0) continue;
      taken.push(other);
      if (weights[other] >= weights[heaviest]) heaviest = other;
    }
    above[bin] = heaviest;
    for (const other of taken) {
      const own = peakOf(bin);
      const theirs = peakOf(other);
      if (own === theirs) continue;
      const [lower, higher] = weights[own] < weights[theirs] ? [own, theirs] : [theirs, own];
      if (weights[bin] >= LEAST_LINK * weights[lower]) above[lower] = higher;
    }
  }
  return above.map((_, bin) => peakOf(bin));
}

/**
 * Finds the groups in which a sample's particles lie, each with its weight and mean, heaviest first.
 *
 * Use it when there may be several, since the mean of the whole sample then lies between them. Bins that touch belong
 * to one cluster, unless the weight in a bin falls, between two peaks, below a quarter of the lower one's.
 *
 * Up to six numbers can be divided. To get the mean of another, give it a width of `Infinity`. Stray particles make
 * light clusters of their own, at the end of the list.
 *
 * @param source - A sample, or a filter or result that has one.
 * @param options - The widths of the `bins`, each about a cluster's standard deviation or more, and the `angles`.
 * @example
 * ```ts
 * const poses = weightedSample([{ x: 0, heading: 3.1 }, { x: 0.2, heading: -3.1 }, { x: 9, heading: 0 }]);
 * const [best] = findClusters(poses, { bins: { x: 0.5, heading: 0.2 }, angles: ['heading'] });
 * best.weight; // 2/3
 * best.mean.x; // 0.1
 * ```
 */
export function findClusters<Name extends string>(
  source: WeightedSample<unknown> | { readonly sample: WeightedSample<unknown> },
  options: BinOptions<Name>,
): Cluster<Name>[] {
  const axes = readAxes(readOptions('findClusters', options, binOptions()));
  const sample = sampleOf('findClusters', source) as Sample<unknown>;
  const bins = new Bins(sample, axes);
  const peaks = peaksOf(bins, axes);
  const weights = sample.normalized();
  const totals = new Float64Array(peaks.length);
  peaks.forEach((peak, bin) => (totals[peak] += bins.weights[bin]));

  /** Each cluster's mean of these numbers, at the index of its peak. */
  function meansOf(values: Float64Array): Float64Array {
    const means = new Float64Array(peaks.length);
    for (let i = 0; i < weights.length; i++) {
      if (weights[i] === 0) continue;
      const peak = peaks[bins.ofParticle[i]];
      means[peak] += (weights[i] / totals[peak]) * values[i];
    }
    return means;
  }

  const means = bins.columns.map((column, a) => {
    if (axes[a].period === undefined) return meansOf(column);
    const [sines, cosines] = [Math.sin, Math.cos].map((part) => meansOf(column.map(part)));
    return sines.map((sine, peak) => Math.atan2(sine, cosines[peak]));
  });
  return Array.from(new Set(peaks), (peak) => ({
    weight: Math.min(1, totals[peak]),
    mean: Object.fromEntries(axes.map(({ name }, a) => [name, means[a][peak]])) as Record<Name, number>,
  })).sort((a, b) => b.weight - a.weight);
}
