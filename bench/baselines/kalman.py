"""statsmodels' Kalman likelihood and smoother, in CPU time. Usage: kalman.py PROBLEM_AS_JSON REPEATS"""
import json
import sys
import time

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, SMOOTHER_STATE_COV, KalmanSmoother

problem, repeats = json.loads(sys.argv[1]), int(sys.argv[2])
model = problem["model"]
transition, noise = np.array(model["transition"], float), np.array(model["transitionCovariance"], float)
noisy = np.flatnonzero(np.diag(noise))

# Its low-level class, told which states have noise, and asked for no more than we give.
smoother = KalmanSmoother(1, len(transition), len(noisy))
smoother.bind(np.array(problem["observations"], float)[:, None])
smoother["transition"] = transition
smoother["selection"] = np.eye(len(transition))[:, noisy]
smoother["state_cov"] = noise[np.ix_(noisy, noisy)]
smoother["design"] = np.array(model["observation"], float)
smoother["obs_cov"] = [[model["observationCovariance"]]]
# Its start is the prediction of the first step.
mean, covariance = (np.array(model["initial"][key], float) for key in ("mean", "covariance"))
smoother.initialize_known(transition @ mean, transition @ covariance @ transition.T + noise)


def best(work):
    least = np.inf
    for _ in range(repeats):
        start = time.process_time_ns()
        result = work()
        least = min(least, time.process_time_ns() - start)
    return least, result


likelihood_time, log_z = best(smoother.loglike)
smoother_time, smoothed = best(lambda: smoother.smooth(smoother_output=SMOOTHER_STATE | SMOOTHER_STATE_COV))
middle = smoothed.nobs // 2
print(json.dumps({
    "likelihood": {"nanoseconds": likelihood_time, "answer": [log_z]},
    "smoother": {
        "nanoseconds": smoother_time,
        "answer": [*smoothed.smoothed_state[:, middle], *smoothed.smoothed_state_cov[:, :, middle].ravel()],
    },
}))
