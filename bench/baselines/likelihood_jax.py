"""JAX baseline: the work of likelihood.py, by vmap and vmap(grad), in double precision.

Usage: python3 likelihood_jax.py PROBLEM_FILE
It reports processor time, and compiling is not counted.
"""

import json
import time

import jax
import jax.numpy as jnp

from likelihood import measure, read_problem

jax.config.update("jax_enable_x64", True)


def log_likelihood(b: jax.Array, rows: jax.Array) -> jax.Array:
    return -jnp.log1p(jnp.exp(rows @ b)).sum()


def main() -> None:
    rows, particles = map(jnp.asarray, read_problem())

    def timed(function) -> dict:
        run = jax.jit(jax.vmap(function, in_axes=(0, None))).lower(particles, rows).compile()
        return measure(lambda: run(particles, rows).block_until_ready(), len(rows) * len(particles), time.process_time)

    print(json.dumps({"value": timed(log_likelihood), "gradient": timed(jax.grad(log_likelihood))}))


if __name__ == "__main__":
    main()
