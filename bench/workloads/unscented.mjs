import { createRng, extendedKalmanFilter, unscentedKalmanFilter } from 'sequential-monte-carlo';
import { bestOf, checkAnswer, peerBaseline, takeTurns } from '../harness.mjs';
import { problemOf, vehicle } from '../models/vehicle.mjs';

export const title = 'Unscented Kalman filter: 5 states, 3 observed, 2 angles, 1,000 steps';

const STEPS = 1000;

export function measure() {
  const problem = problemOf(STEPS, createRng(1));
  const run = (filter) => filter(vehicle).run(problem.observations, problem.inputs);
  const { mean, covariance } = run(unscentedKalmanFilter);
  const rowOf = (name, timing) => {
    // The methods differ a little, and filterpy does not draw its sigma points again before an update.
    for (const i of [0, 1]) checkAnswer(name, timing.mean[i], mean[i], Math.sqrt(covariance[i][i]));
    return { microsecondsPerStep: timing.nanoseconds / STEPS / 1000 };
  };
  const own = (filter) => () => {
    const { nanoseconds, results } = bestOf(15, () => run(filter).mean);
    return rowOf(filter.name, { nanoseconds, mean: results[0] });
  };
  const filterpy = () => {
    const timing = peerBaseline('filterpy', 'nonlinear_kalman.py', JSON.stringify(problem));
    return timing && rowOf('filterpy', timing);
  };
  const contenders = {
    unscentedKalmanFilter: own(unscentedKalmanFilter),
    'extendedKalmanFilter, numerical': own(extendedKalmanFilter),
    'filterpy, unscented': filterpy,
  };
  const rows = takeTurns(contenders, 2, 'microsecondsPerStep');
  for (const row of Object.values(rows).filter(Boolean))
    row.relativeTime = row.microsecondsPerStep / rows.unscentedKalmanFilter.microsecondsPerStep;
  return rows;
}
