"""NumPy baseline: a logistic regression's log-likelihood and its gradient, for many particles, written for speed.

Usage: python3 likelihood.py PROBLEM_FILE
The file has `rows`, which are negated for a success, and `particles`. For the value and for the gradient, it prints as
JSON the time of the fastest way, and the sum of the squares of the results.
"""

import json
import sys
import time

import numpy as np

from logistic import grouped, usual

CHUNKS = (32, 64, 128, 256)  # Particles at a time, so that the work stays in cache.


def read_problem() -> tuple[np.ndarray, np.ndarray]:
    with open(sys.argv[1]) as file:
        problem = json.load(file)
    return np.array(problem["rows"]), np.array(problem["particles"])


def measure(run, terms: int, clock=time.perf_counter) -> dict:
    best = np.inf
    for _ in range(20):
        start = clock()
        results = run()
        best = min(best, clock() - start)
    return {"ns": best * 1e9 / terms, "squares": float(np.square(results).sum())}


def main() -> None:
    rows, particles = read_problem()
    negated = -rows

    def slopes(b: np.ndarray) -> np.ndarray:
        z = b @ negated.T
        np.exp(z, out=z)
        z += 1
        return np.reciprocal(z, out=z) @ negated

    def fastest(*ways) -> dict:
        def in_chunks(way, size: int) -> np.ndarray:
            return np.concatenate([way(particles[i : i + size]) for i in range(0, len(particles), size)])

        times = [measure(lambda: in_chunks(way, size), len(rows) * len(particles)) for way in ways for size in CHUNKS]
        return min(times, key=lambda row: row["ns"])

    value = fastest(lambda b: -usual(rows @ b.T), lambda b: -grouped(rows @ b.T))
    print(json.dumps({"value": value, "gradient": fastest(slopes)}))


if __name__ == "__main__":
    main()
