// A vehicle that drives west, so that its heading and its bearing both wrap. A station at the origin measures its range
// and bearing, and the eastward part of its velocity. The input is the length of a step.
const diagonal = (...entries) => entries.map((entry, i) => entries.map((_, j) => (i === j ? entry : 0)));

export const vehicle = {
  initial: { mean: [-20, -0.2, 3.1, 2, 0], covariance: diagonal(1, 1, 0.04, 0.25, 0.01) },
  transitionMean: ([x, y, heading, speed, turn], _t, dt) => [
    x + dt * speed * Math.cos(heading),
    y + dt * speed * Math.sin(heading),
    heading + dt * turn,
    speed,
    0.9 * turn,
  ],
  transitionCovariance: diagonal(0.01, 0.01, 1e-4, 0.01, 1e-3),
  observationMean: ([x, y, heading, speed]) => [
    Math.hypot(x, y),
    Math.atan2(y, x),
    speed * Math.cos(heading),
  ],
  observationCovariance: diagonal(0.25, 1e-4, 0.04),
  angles: { state: [2], observation: [1] },
};

/** The model's numbers and a series from it, as baselines/nonlinear_kalman.py takes them. */
export function problemOf(steps, rng) {
  const noisy = (mean, covariance) => mean.map((value, i) => rng.normal(value, Math.sqrt(covariance[i][i])));
  const inputs = Array.from({ length: steps }, (_, k) => 0.2 + 0.1 * (k % 3));
  let state = vehicle.initial.mean;
  const observations = inputs.map((dt, k) => {
    state = noisy(vehicle.transitionMean(state, k + 1, dt), vehicle.transitionCovariance);
    return noisy(vehicle.observationMean(state), vehicle.observationCovariance).map((y) =>
      Number(y.toFixed(4)),
    );
  });
  return { ...vehicle, observations, inputs };
}
