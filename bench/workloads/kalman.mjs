import { createRng, kalmanFilter } from 'sequential-monte-carlo';
import { checkAnswer, peerBaseline } from '../harness.mjs';

export const title = 'Kalman filter: a trend and 12 seasons (13 states), 1,000 steps, in CPU time';

const [STATES, STEPS, REPEATS, ROUNDS] = [13, 1000, 30, 3];

const INTERNALS = Symbol.for('sequential-monte-carlo.internals');

const matrix = (entry) =>
  Array.from({ length: STATES }, (_, i) => Array.from({ length: STATES }, (_, j) => Number(entry(i, j))));

// The state is the level, its slope, and the last 11 seasonal effects.
const model = {
  initial: { mean: Array(STATES).fill(0), covariance: matrix((i, j) => i === j && 1e4) },
  transition: matrix((i, j) => (i < 2 ? j >= i && j < 2 : i === 2 ? j >= 2 && -1 : j === i - 1)),
  transitionCovariance: matrix((i, j) => i === j && ([0.1, 0.001, 0.01][i] ?? 0)),
  observation: [Array.from({ length: STATES }, (_, j) => Number(j === 0 || j === 2))],
  observationCovariance: 1,
};

function simulate() {
  const rng = createRng(1);
  let state = Array.from({ length: STATES }, () => rng.normal(0, 1));
  return Array.from({ length: STEPS }, () => {
    state = model.transition.map(
      (row, i) =>
        row.reduce((sum, entry, j) => sum + entry * state[j], 0) +
        Math.sqrt(model.transitionCovariance[i][i]) * rng.normal(0, 1),
    );
    return rng.normal(state[0] + state[2], 1);
  });
}

/** The time covers all threads, so the garbage collector's helpers count. */
function best(work) {
  let nanoseconds = Infinity;
  let answer;
  for (let k = 0; k < REPEATS; k++) {
    const start = process.cpuUsage();
    answer = work();
    const { user, system } = process.cpuUsage(start);
    nanoseconds = Math.min(nanoseconds, 1000 * (user + system));
  }
  return { nanoseconds, answer };
}

export function measure() {
  const observations = simulate();
  const jobs = {
    // As learners ask for it, with no history and no past.
    likelihood() {
      const filter = kalmanFilter(model);
      filter[INTERNALS].advance(observations);
      return [filter.logZ];
    },
    smoother() {
      const { mean, covariance } = kalmanFilter(model).run(observations).smooth()[STEPS / 2];
      return [...mean, ...covariance.flat()];
    },
  };
  // The rivals take turns, so that a slow spell of the machine falls on both.
  const rounds = Array.from({ length: ROUNDS }, () => ({
    kalmanFilter: { likelihood: best(jobs.likelihood), smoother: best(jobs.smoother) },
    statsmodels: peerBaseline('statsmodels', 'kalman.py', JSON.stringify({ model, observations }), REPEATS),
  }));

  const rows = {};
  for (const job of Object.keys(jobs)) {
    const timeOf = (name) => Math.min(...rounds.map((round) => round[name][job].nanoseconds));
    for (const [name, results] of Object.entries(rounds[0])) {
      if (results === undefined) continue;
      const own = rounds[0].kalmanFilter[job].answer;
      own.forEach((value, k) => checkAnswer(`The ${job} of ${name}`, results[job].answer[k], value, 1e-7));
      rows[`${job}, ${name}`] = {
        nsPerStep: timeOf(name) / STEPS,
        relativeTime: timeOf(name) / timeOf('kalmanFilter'),
      };
    }
  }
  return rows;
}
