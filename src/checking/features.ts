import { nameOfPath, type Path, pathsIn, valueAt } from '../weights/state-paths';

/**
 * Text that changes whenever anything visible in a value does. It follows arrays, records, maps and
 * sets, with no recursion, so that cycles and long chains are safe. Private fields are invisible.
 */
export function fingerprint(root: unknown): string {
  const places = new Map<object, number>();
  const label = (value: unknown): string => {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'function') return 'function';
    if (typeof value !== 'object' || value === null) return String(value);
    if (!places.has(value)) places.set(value, places.size);
    return `#${places.get(value)}`;
  };
  const parts = [label(root)];
  // A map's iterator also visits the entries that are added on the way.
  for (const value of places.keys()) {
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      const bytes = ArrayBuffer.isView(value)
        ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
        : new Uint8Array(value);
      parts.push(bytes.join());
    } else if (value instanceof Map || value instanceof Set) {
      parts.push(Array.from(value.entries(), (entry) => entry.map(label).join(':')).join());
    } else if (value instanceof Date) {
      parts.push(String(value.getTime()));
    } else {
      parts.push(
        Object.entries(value)
          .map(([key, field]) => `${key}:${label(field)}`)
          .join(),
      );
    }
  }
  return parts.join(';');
}

const KNOT_PROBABILITIES = [0, 0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.99, 1];
/** Between closer knots there are too few doubles for a density to describe. */
const MIN_GAP = 1e-12;

/** Tukey's approximation to the normal quantile. Any rising function would be valid here. */
function normalScore(probability: number): number {
  const p = 0.001 + 0.998 * probability;
  return 4.91 * (p ** 0.14 - (1 - p) ** 0.14);
}

function segmentOf(knots: readonly number[], value: number): number {
  let segment = 0;
  while (segment < knots.length - 2 && value > knots[segment + 1]) segment++;
  return segment;
}

function interpolate(from: readonly number[], to: readonly number[], value: number): number {
  const k = segmentOf(from, value);
  return to[k] + ((value - from[k]) / (from[k + 1] - from[k])) * (to[k + 1] - to[k]);
}

/** A piecewise linear map that makes some values roughly standard normal, whatever their skew and tails. */
export class ScoreMap {
  private readonly values: number[] = [];
  private readonly scores: number[] = [];

  constructor(values: ArrayLike<number>) {
    const sorted = Float64Array.from(values).sort();
    for (const probability of KNOT_PROBABILITIES) {
      const value = sorted[Math.round(probability * (sorted.length - 1))];
      if (value - (this.values.at(-1) ?? -Infinity) <= MIN_GAP * Math.abs(value)) continue;
      this.values.push(value);
      this.scores.push(normalScore(probability));
    }
  }

  /** Whether a value is strictly between the least and greatest. */
  holds(value: number): boolean {
    return value > this.values[0] && value < this.values[this.values.length - 1];
  }

  /** Values beyond an end all get one score, a unit beyond that end's. */
  score(value: number): number {
    const { values, scores } = this;
    if (this.holds(value)) return interpolate(values, scores, value);
    const end = value <= values[0] ? 0 : values.length - 1;
    return scores[end] + Math.sign(value - values[end]);
  }

  value(score: number): number {
    return interpolate(this.scores, this.values, score);
  }

  /** log(d score / d value). */
  logSlope(value: number): number {
    const { values, scores } = this;
    const k = segmentOf(values, value);
    return Math.log(scores[k + 1] - scores[k]) - Math.log(values[k + 1] - values[k]);
  }
}

/** A bounded function of a state, by which two samples can be compared. */
interface Feature<State> {
  readonly name: string;
  of(state: State): number;
}

const MAX_PATHS = 200;
const MAX_PAIRED = 8;
const MAX_COMMON_STATES = 30;

/** The location and spread of a number; a state that lacks it scores zero. */
export function numberFeatures<State>(
  name: string,
  read: (state: State) => unknown,
  pilot: readonly State[],
): Feature<State>[] {
  const seen = pilot.map(read).filter(Number.isFinite) as number[];
  if (seen.length === 0) return [];
  const map = new ScoreMap(seen);
  const score = (state: State): number => {
    const value = read(state);
    return Number.isFinite(value) ? map.score(value as number) : 0;
  };
  const features = [
    { name: `the location of ${name}`, of: score },
    { name: `the spread of ${name}`, of: (state: State) => score(state) ** 2 },
  ];
  if (seen.length < pilot.length)
    features.push({
      name: `how often there is a ${name}`,
      of: (state) => Number(Number.isFinite(read(state))),
    });
  return features;
}

/** Features of each number in the states, of pairs of the first few, and of states that recur. */
export function featuresOf<State>(pilot: readonly State[]): Feature<State>[] {
  const paths = new Map<string, Path>();
  const counts = new Map<string, number>();
  for (const state of pilot) {
    for (const path of pathsIn(state)) if (paths.size < MAX_PATHS) paths.set(nameOfPath(path), path);
    const print = fingerprint(state);
    counts.set(print, (counts.get(print) ?? 0) + 1);
  }
  const numbers = Array.from(paths, ([name, path]) => ({
    name,
    features: numberFeatures(name, (state: State) => valueAt(state, path), pilot),
  })).filter(({ features }) => features.length > 0);
  const pairs = numbers.slice(0, MAX_PAIRED).flatMap((first, a) =>
    numbers.slice(0, a).map((second) => ({
      name: `the correlation of ${second.name} and ${first.name}`,
      of: (state: State) => first.features[0].of(state) * second.features[0].of(state),
    })),
  );
  const common = [...counts]
    .filter(([, count]) => count >= 5)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MAX_COMMON_STATES)
    .map(([print]) => ({
      name: 'how often a state occurs',
      of: (state: State) => Number(fingerprint(state) === print),
    }));
  return [...numbers.flatMap(({ features }) => features), ...pairs, ...common];
}
