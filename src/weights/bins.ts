import { isRecord, reject } from '../errors/checks';
import { byDefault, type OptionsOf, type SettingsOf, such } from '../errors/options';
import type { Sample } from './sample';

export const binOptions = <Name extends string>() =>
  ({
    /**
     * The width of a bin along each number that matters, by the name that `summary()` gives it, such as
     * `{ x: 0.5, y: 0.5 }`. States that are numbers have the name `value`. A width of Infinity divides nothing.
     */
    bins: such<Readonly<Record<Name, number>>>(
      'a record of positive widths, such as { x: 0.5, y: 0.5 }, or { value: 0.5 } for states that are numbers',
      (given) =>
        isRecord(given) &&
        Object.keys(given).length > 0 &&
        Object.values(given).every((width) => typeof width === 'number' && width > 0),
    ),
    /** The names in `bins` that are angles in radians, so that -π and π lie side by side. */
    angles: byDefault([], such<readonly NoInfer<Name>[]>('an array of names', Array.isArray)),
  }) as const;

/** How to divide states into bins: the options of {@link findClusters}, which {@link kldSampling} takes too. */
export interface BinOptions<Name extends string = string> extends OptionsOf<
  typeof binOptions<Name>,
  'bins'
> {}

/** One number of the states, along which they are divided. */
export interface BinAxis {
  readonly name: string;
  readonly width: number;
  /** For an angle, how many bins go round the circle. */
  readonly period: number | undefined;
}

export function readAxes({ bins, angles }: SettingsOf<typeof binOptions<string>>): BinAxis[] {
  const names = Object.keys(bins);
  for (const angle of angles)
    if (!names.includes(angle)) reject('Each of angles', `a name in bins (${names.join(', ')})`, angle);
  return names.map((name) => {
    const period = angles.includes(name) ? Math.max(1, Math.round((2 * Math.PI) / bins[name])) : undefined;
    return { name, width: period ? (2 * Math.PI) / period : bins[name], period };
  });
}

/** A whole number of bins along an axis, brought within one turn if that is an angle. */
export function placeOn({ period }: BinAxis, steps: number): number {
  return period === undefined ? steps : steps - period * Math.floor(steps / period);
}

/** The bins that hold some of a sample's weight, numbered as they are met. */
export class Bins {
  /** The particles' numbers along each axis. */
  readonly columns: readonly Float64Array[];
  /** Each particle's bin, or -1 if it has no weight. */
  readonly ofParticle: Int32Array;
  readonly weights: number[] = [];
  /** The first bin's place on each axis, then the second's, and so on. */
  readonly places: number[] = [];
  /** A hash table of bins, at most half full. A Map would need text for its keys, which is far slower. */
  private readonly slots: Int32Array;

  constructor(sample: Sample<unknown>, axes: readonly BinAxis[]) {
    const weights = sample.normalized();
    const columns = (this.columns = axes.map(({ name }) => sample.scalars(name)));
    this.ofParticle = new Int32Array(sample.size).fill(-1);
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * sample.size))).fill(-1);
    const place = new Float64Array(axes.length);
    for (let i = 0; i < weights.length; i++) {
      if (weights[i] === 0) continue;
      for (let a = 0; a < axes.length; a++)
        place[a] = placeOn(axes[a], Math.floor(columns[a][i] / axes[a].width));
      const slot = this.slotOf(place);
      if (this.slots[slot] < 0) {
        this.slots[slot] = this.weights.push(0) - 1;
        for (let a = 0; a < axes.length; a++) this.places.push(place[a]);
      }
      this.ofParticle[i] = this.slots[slot];
      this.weights[this.slots[slot]] += weights[i];
    }
  }

  /** The bin at a place, or -1 if that is empty. */
  at(place: Float64Array): number {
    return this.slots[this.slotOf(place)];
  }

  private slotOf(place: Float64Array): number {
    const { slots, places } = this;
    let hash = 0;
    for (let a = 0; a < place.length; a++) {
      // A place beyond 2^53 has no low bits, so its high ones count too.
      hash = Math.imul(hash ^ place[a], 0x9e3779b1) + ((place[a] / 2 ** 32) | 0);
      hash ^= hash >>> 15;
    }
    for (; ; hash++) {
      const slot = hash & (slots.length - 1);
      if (slots[slot] < 0) return slot;
      let a = 0;
      while (a < place.length && places[slots[slot] * place.length + a] === place[a]) a++;
      if (a === place.length) return slot;
    }
  }
}
