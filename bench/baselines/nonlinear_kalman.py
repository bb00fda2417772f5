"""filterpy's extended and unscented filters on the vehicle of bench/models/vehicle.mjs.

    python nonlinear_kalman.py PROBLEM_JSON           times the unscented filter
    python nonlinear_kalman.py PROBLEM_JSON answers   prints what test/kalman/filterpy.json stores

filterpy's unscented update reuses the sigma points of the prediction, which leave out the state noise, so it differs
from the Kalman filter even on a linear model. The answers draw them again first, as this library does. The timing
does not, which favours filterpy. Angles are averaged as differences from the central point, as in this library.
"""
import json
import sys
import time
from math import atan2, cos, hypot, pi, sin

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter

HEADING, BEARING = 2, 1


def move(s, dt):
    x, y, heading, speed, turn = s
    return np.array([x + dt * speed * cos(heading), y + dt * speed * sin(heading), heading + dt * turn, speed, 0.9 * turn])


def move_jacobian(s, dt):
    c, n, speed = cos(s[2]), sin(s[2]), s[3]
    matrix = np.diag([1, 1, 1, 1, 0.9])
    matrix[:3, 2:] += dt * np.array([[-speed * n, c, 0], [speed * c, n, 0], [0, 0, 1]])
    return matrix


def sense(s):
    return np.array([hypot(s[0], s[1]), atan2(s[1], s[0]), s[3] * cos(s[2])])


def sense_jacobian(s):
    x, y, heading, speed, _ = s
    r = hypot(x, y)
    return np.array([[x / r, y / r, 0, 0, 0], [-y / r**2, x / r**2, 0, 0, 0], [0, 0, -speed * sin(heading), cos(heading), 0]])


def difference(angle):
    def subtract(a, b):
        d = a - b
        d[angle] = (d[angle] + pi) % (2 * pi) - pi
        return d

    return subtract


def average(angle):
    def mean(points, weights):
        d = points - points[0]
        d[:, angle] = (d[:, angle] + pi) % (2 * pi) - pi
        return points[0] + weights @ d

    return mean


class Extended(ExtendedKalmanFilter):
    def predict_x(self, u):
        self.x = move(self.x, u)


def prepare(made, problem):
    made.x, made.P = np.array(problem["initial"]["mean"], float), np.array(problem["initial"]["covariance"], float)
    made.Q, made.R = np.array(problem["transitionCovariance"], float), np.array(problem["observationCovariance"], float)
    return made


def unscented(problem, alpha=1, beta=2, kappa=0):
    made = UnscentedKalmanFilter(
        5, 3, None, sense, move, MerweScaledSigmaPoints(5, alpha, beta, kappa),
        x_mean_fn=average(HEADING), z_mean_fn=average(BEARING),
        residual_x=difference(HEADING), residual_z=difference(BEARING),
    )
    return prepare(made, problem)


def step_extended(made, y, dt):
    made.F = move_jacobian(made.x, dt)
    made.predict(dt)
    made.update(y, sense_jacobian, sense, residual=difference(BEARING))


def step_unscented(made, y, dt):
    made.predict(dt)
    made.sigmas_f = made.points_fn.sigma_points(made.x, made.P)
    made.update(y)


def answer(made, step, problem):
    means, covariances, log_z = [], [], 0
    for y, dt in zip(problem["observations"], problem["inputs"]):
        step(made, np.array(y), dt)
        means.append(made.x.copy())
        covariances.append(made.P.copy())
        log_z += made.log_likelihood
    wrapped = lambda x: difference(HEADING)(x, 0).tolist()
    found = {"logZ": log_z, "mean": wrapped(made.x), "covariance": made.P.tolist()}
    if step is step_unscented:
        # The smoother moves estimate k by the k-th of these.
        xs, ps, _ = made.rts_smoother(np.array(means), np.array(covariances), dts=problem["inputs"][1:] + [0])
        found["smoothed"] = {"mean": wrapped(xs[0]), "covariance": ps[0].tolist()}
    return found


def timing(problem):
    observations, best = np.array(problem["observations"]), np.inf
    for _ in range(3):
        made = unscented(problem)
        start = time.perf_counter()
        for y, dt in zip(observations, problem["inputs"]):
            made.predict(dt)
            made.update(y)
        best = min(best, time.perf_counter() - start)
    return {"nanoseconds": best * 1e9, "mean": made.x.tolist()}


def answers(problem):
    return {
        "extended": answer(prepare(Extended(5, 3), problem), step_extended, problem),
        "unscented": answer(unscented(problem), step_unscented, problem),
        "scaled": answer(unscented(problem, 0.5, 1, 1), step_unscented, problem),
    }


if __name__ == "__main__":
    print(json.dumps((answers if sys.argv[2:] == ["answers"] else timing)(json.loads(sys.argv[1]))))
