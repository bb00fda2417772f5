"""numba baseline: a bootstrap filter for stochastic volatility, as loops that allocate nothing.

Usage: python3 volatility_numba.py RETURNS_FILE PARTICLES
Prints the best of five runs as JSON. Compiling is not counted.
"""

import json
import math
import sys
import time

import numba
import numpy as np

from volatility import HALF_LOG_2PI, MU, RHO, SIGMA


@numba.njit(fastmath=True, error_model="numpy")
def log_likelihood(returns: np.ndarray, n: int, rng: np.random.Generator) -> float:
    x = rng.normal(MU, SIGMA / math.sqrt(1 - RHO**2), n)
    log_weights, weights, survivors = np.zeros(n), np.empty(n), np.empty(n)
    log_z = 0.0
    for t, y in enumerate(returns):
        for i in range(n):
            x[i] = MU * (1 - RHO) + RHO * x[i] + SIGMA * rng.standard_normal()
        top = -1e300
        for i in range(n):
            log_weights[i] -= HALF_LOG_2PI + 0.5 * x[i] + 0.5 * y * y * math.exp(-x[i])
            top = max(top, log_weights[i])
        total = squares = 0.0
        for i in range(n):
            weights[i] = math.exp(log_weights[i] - top)
            total += weights[i]
            squares += weights[i] * weights[i]
        if total * total >= 0.5 * n * squares and t + 1 < len(returns):
            continue
        log_z += top + math.log(total / n)
        offset, scale, ancestor = rng.random(), n / total, 0
        cumulative = weights[0] * scale
        for i in range(n):
            while cumulative <= i + offset and ancestor < n - 1:
                ancestor += 1
                cumulative += weights[ancestor] * scale
            survivors[i] = x[ancestor]
        x, survivors = survivors, x
        log_weights[:] = 0
    return log_z


def main() -> None:
    returns, n = np.loadtxt(sys.argv[1]), int(sys.argv[2])
    log_likelihood(returns, n, np.random.default_rng(0))
    best = np.inf
    for seed in range(5):
        rng = np.random.default_rng(seed)
        start = time.perf_counter()
        log_z = log_likelihood(returns, n, rng)
        best = min(best, time.perf_counter() - start)
    print(json.dumps({"nsPerParticleStep": best * 1e9 / n / len(returns), "logZ": log_z}))


if __name__ == "__main__":
    main()
