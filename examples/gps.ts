import { extendedKalmanFilter, type NonlinearModel, particleFilter, simulate } from 'sequential-monte-carlo';
import { toParticleModel, unscentedKalmanFilter } from 'sequential-monte-carlo';
import { formatNumber, formatPercent, option, printTable, printWarnings, runExample } from './support';

const independentNoise = (...sds: number[]) => sds.map((sd, i) => sds.map((_, j) => (i === j ? sd ** 2 : 0)));
const average = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

// The state is east and north in metres, heading in radians, and speed. Each second, sensors read all four.
const vehicle: NonlinearModel<number> = {
  initial: { mean: [0, 0, 3, 10], covariance: independentNoise(3, 3, 0.2, 1) },
  transitionMean: ([east, north, heading, speed], _t, turn) => [
    east + speed * Math.cos(heading),
    north + speed * Math.sin(heading),
    heading + turn,
    speed,
  ],
  transitionCovariance: independentNoise(0.7, 0.7, 0.05, 0.2),
  observationMean: (state) => state,
  observationCovariance: independentNoise(3, 3, 0.1, 0.3),
  angles: { state: [2], observation: [2] },
};

void runExample(
  {
    name: 'gps',
    description: 'Fuses GPS with heading and speed, by the extended, unscented and particle filters.',
    particles: { default: 2000, quick: 400 },
    options: { steps: option.integer({ help: 'The seconds driven', default: 200, quick: 50 }) },
  },
  async ({ particles, seed, steps, savePlot }) => {
    // The vehicle weaves westwards, so its heading keeps passing from π to -π. Tunnels hide the satellites.
    const turns = Array.from({ length: steps }, (_, k) => 0.1 * Math.cos(k / 10));
    const model = toParticleModel(vehicle);
    const { states, observations } = simulate(model, { steps, inputs: turns, seed });
    const readings = (observations as number[][]).map((y, k) => (k % 50 < 40 ? y : [NaN, NaN, y[2], y[3]]));
    const truth = states.slice(1);

    const results = Object.entries({
      extended: extendedKalmanFilter(vehicle).run(readings, turns),
      unscented: unscentedKalmanFilter(vehicle).run(readings, turns),
      particle: particleFilter(model, {
        particles,
        seed,
        summarize: (sample) => ({
          mean: sample.mean().map((mean, i) => (i === 2 ? sample.circularMean((x) => x[2]) : mean)),
          covariance: sample.covariance(),
        }),
      }).run(readings, turns),
    });

    const rows = results.map(([filter, { history, logZ }]) => {
      const errors = (i: number) => history.map(({ mean }, k) => mean[i] - truth[k][i]);
      const [east, north, heading] = [0, 1, 2].map(errors);
      const covered = (i: number) => errors(i).map((e, k) => +(e ** 2 < 3.84 * history[k].covariance[i][i]));
      return {
        filter,
        'metres off': formatNumber(average(east.map((e, k) => Math.hypot(e, north[k]))), 2),
        'radians off': formatNumber(average(heading.map((e) => Math.acos(Math.cos(e)))), 3),
        '95% intervals cover': formatPercent(average([0, 1, 3].flatMap(covered))),
        'log-likelihood': formatNumber(logZ, 2),
      };
    });
    printTable(rows, `Mean errors over ${steps} seconds`);
    for (const [filter, { warnings }] of results) printWarnings(warnings, filter);

    const xy = (path: number[][]) => ({ x: path.map((p) => p[0]), y: path.map((p) => p[1]) });
    const layers = [
      { type: 'points', ...xy(readings), label: 'GPS', colour: 'grey' } as const,
      { type: 'line', ...xy(truth), label: 'truth', colour: 'black' } as const,
      ...results.map(
        ([label, { history }]) => ({ type: 'line', ...xy(history.map(({ mean }) => mean)), label }) as const,
      ),
    ];
    await savePlot({
      title: 'A drive',
      panels: [{ x: 'east (m)', y: 'north (m)', equalAspect: true, layers }],
    });
  },
);
