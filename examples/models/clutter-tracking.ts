// One target in the plane, seen among false alarms (Liu, Chen and Logvinenko, 2001, section 5.2).
// It uses no Node API, so that it runs in a browser too.
import { type HypothesisModel, poisson, type Rng } from 'sequential-monte-carlo';

export type Point = readonly [x: number, y: number];

/** The points that were seen at one step, in no order. */
export type Scan = readonly Point[];

export interface ClutterSettings {
  /** The standard deviation of the acceleration. */
  readonly stateSd: number;
  /** The standard deviation of the target's point about its position. */
  readonly observationSd: number;
  /** False alarms per unit area, at each step. */
  readonly clutterRate: number;
  /** The probability that a scan holds the target's point. */
  readonly detection: number;
  /** The side of the square about the target in which false alarms are simulated. */
  readonly side: number;
  /** The position and velocity at time 0, which the filter knows. */
  readonly start: readonly [x: number, y: number, vx: number, vy: number];
}

/**
 * The first three are the paper's, as its equations name them. It does not give the others. Its prose
 * exchanges the two noises, which `--state-sd 0.5 --observation-sd 0.1` tries.
 */
export const CLUTTER_SETTINGS: ClutterSettings = {
  stateSd: 0.1,
  observationSd: 0.5,
  clutterRate: 0.08,
  detection: 0.9,
  side: 30,
  start: [0, 0, 1, 1],
};

/** A target counts as lost if its estimated position is ever further than this from the true one. */
export const LOST_DISTANCE = 10;

const TRANSITION = [
  [1, 0, 1, 0],
  [0, 1, 0, 1],
  [0, 0, 1, 0],
  [0, 0, 0, 1],
];
const ACCELERATION = [
  [0.25, 0, 0.5, 0],
  [0, 0.25, 0, 0.5],
  [0.5, 0, 1, 0],
  [0, 0.5, 0, 1],
];
const POSITION = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
];

/**
 * Indicator 0 says that the target was missed, and indicator i that it is point i of the scan, from 1.
 * The weights leave out a factor that all hypotheses share, so `logZ` is the log-likelihood ratio against
 * false alarms alone.
 */
export function clutterModel(settings: ClutterSettings = CLUTTER_SETTINGS): HypothesisModel<Scan> {
  const { stateSd, observationSd, clutterRate, detection, start } = settings;
  const transitionCovariance = ACCELERATION.map((row) => row.map((entry) => entry * stateSd ** 2));
  const observationCovariance = [
    [observationSd ** 2, 0],
    [0, observationSd ** 2],
  ];
  const hypothesis = (observed: Point | null, logWeight: number) => ({
    transition: TRANSITION,
    transitionCovariance,
    observation: POSITION,
    observationCovariance,
    observed,
    logWeight,
  });
  const logDetected = Math.log(detection / clutterRate);
  return {
    initial: { mean: start, covariance: start.map(() => start.map(() => 0)) },
    regimes: (scan) =>
      scan === undefined
        ? [hypothesis(null, 0)]
        : [hypothesis(null, Math.log(1 - detection)), ...scan.map((point) => hypothesis(point, logDetected))],
  };
}

export interface Track {
  readonly positions: Point[];
  readonly scans: Scan[];
}

export function simulateTrack(steps: number, rng: Rng, settings: ClutterSettings = CLUTTER_SETTINGS): Track {
  const { stateSd, observationSd, clutterRate, detection, side } = settings;
  const alarms = poisson({ mean: clutterRate * side ** 2 });
  const track: Track = { positions: [], scans: [] };
  let [x, y, vx, vy] = settings.start;
  for (let step = 0; step < steps; step++) {
    const [ax, ay] = [rng.normal(0, stateSd), rng.normal(0, stateSd)];
    [x, y, vx, vy] = [x + vx + ax / 2, y + vy + ay / 2, vx + ax, vy + ay];
    const near = (centre: number): number => rng.uniform(centre - side / 2, centre + side / 2);
    const scan = Array.from({ length: alarms.sample(rng) }, (): Point => [near(x), near(y)]);
    if (rng.uniform() < detection)
      scan.splice(rng.integer(scan.length + 1), 0, [
        rng.normal(x, observationSd),
        rng.normal(y, observationSd),
      ]);
    track.positions.push([x, y]);
    track.scans.push(scan);
  }
  return track;
}
