"""NumPyro's NUTS on the problems of models/fitted.mjs, and their reference answers.

Usage: python3 posteriors.py nuts|reference PROBLEMS_FILE
Prints JSON: for each problem, the time of NUTS once it is compiled, or log Z with the means and deviations.
"""

import json
import sys
import time

import numpy as np


def nuts_kernel(kind: str, values: dict):
    import numpyro
    import numpyro.distributions as dist
    from numpyro.infer import NUTS

    numpyro.enable_x64()
    data = {name: np.array(value) for name, value in values.items() if isinstance(value, list)}

    def logistic():
        b = numpyro.sample("b", dist.Normal().expand([data["rows"].shape[1]]))
        numpyro.sample("y", dist.Bernoulli(logits=data["rows"] @ b), obs=data["labels"])

    def groups():
        mu, slope = (numpyro.sample(name, dist.Normal(0, 5)) for name in ("mu", "slope"))
        tau, sigma = (numpyro.sample(name, dist.HalfNormal(1)) for name in ("tau", "sigma"))
        z = numpyro.sample("z", dist.Normal().expand([int(data["group"].max()) + 1]))
        numpyro.sample("y", dist.Normal(mu + tau * z[data["group"]] + slope * data["x"], sigma), obs=data["y"])

    return NUTS({"logistic": logistic, "groups": groups}[kind])


def compiled_nuts(kind: str, values: dict, draws: int):
    """A function from a seed to 1,000 warm-up states and so many draws. Unlike MCMC.run, it does nothing else."""
    import jax

    kernel = nuts_kernel(kind, values)
    first = kernel.init(jax.random.PRNGKey(0), 1000, model_args=(), model_kwargs={})

    def transition(state, _):
        state = kernel.sample(state, (), {})
        return state, state.z

    chain = jax.jit(lambda key: jax.lax.scan(transition, first._replace(rng_key=key), length=1000 + draws)[1])
    chain = chain.lower(first.rng_key).compile()
    return lambda seed: jax.block_until_ready(chain(jax.random.PRNGKey(seed)))


def time_nuts(kind: str, values: dict) -> dict:
    """The bare chain, and the second call of MCMC.run, which is what a user waits for."""
    import jax
    from numpyro.infer import MCMC

    mcmc = MCMC(nuts_kernel(kind, values), num_warmup=1000, num_samples=2000, progress_bar=False)
    for seed in range(2):
        start = time.perf_counter()
        mcmc.run(jax.random.PRNGKey(seed))
        jax.block_until_ready(mcmc.get_samples())
    second_run = time.perf_counter() - start
    chain = compiled_nuts(kind, values, 2000)
    times = []
    for seed in range(3):
        start = time.perf_counter()
        chain(seed)
        times.append(time.perf_counter() - start)
    return {"seconds": float(np.median(times)), "secondRun": second_run}


def summary(log_weights: np.ndarray, means: np.ndarray, variances) -> dict:
    log_z = np.logaddexp.reduce(log_weights)
    weights = np.exp(log_weights - log_z)
    mean = weights @ means
    sd = np.sqrt(weights @ ((means - mean) ** 2 + variances))
    return {"logZ": log_z, "means": mean.tolist(), "sds": sd.tolist()}


def logistic_reference(values: dict) -> dict:
    """The moments of a long chain, and importance sampling from a Student distribution that has about those."""
    from scipy.stats import multivariate_t

    rows = np.array(values["rows"]) * (1 - 2 * np.array(values["labels"]))[:, None]
    d = rows.shape[1]
    b = np.array(compiled_nuts("logistic", values, 40_000)(0)["b"][1000:])
    proposal = multivariate_t(b.mean(axis=0), np.cov(b.T), df=50, seed=0)
    logs = []
    for _ in range(600):
        draws = proposal.rvs(1000)
        log_prior = -0.5 * ((draws * draws).sum(axis=1) + d * np.log(2 * np.pi))
        logs.extend(log_prior - np.log1p(np.exp(rows @ draws.T)).sum(axis=0) - proposal.logpdf(draws))
    weights = np.exp(np.array(logs) - max(logs))
    return {
        "logZ": max(logs) + np.log(weights.mean()),
        "logZError": weights.std() / weights.mean() / np.sqrt(len(logs)),
        "means": b.mean(axis=0).tolist(),
        "sds": b.std(axis=0).tolist(),
    }


def normal_reference(kind: str, values: dict) -> dict:
    """Given its scales the model is linear and normal, so only they need a grid."""
    x, y = np.array(values["x"]), np.array(values["y"])
    if kind == "groups":
        x = np.column_stack([np.ones_like(y), x, np.eye(max(values["group"]) + 1)[values["group"]]])
    gram, cross, d = x.T @ x, x.T @ y, x.shape[1]
    noise = np.sqrt(np.linalg.lstsq(x[:, kind == "groups" :], y, rcond=None)[1][0] / (len(y) - d))
    sigmas = np.log(noise) + np.linspace(-6, 6, 25) / np.sqrt(2 * (len(y) - d))
    taus = np.linspace(-3, 1, 61) if kind == "groups" else [None]
    half_normal = lambda log, sd: log + 0.5 * np.log(2 / np.pi) - np.log(sd) - 0.5 * (np.exp(log) / sd) ** 2
    logs, means, variances = [], [], []
    for log_tau in taus:
        for log_sigma in sigmas:
            sigma = np.exp(log_sigma)
            sds = np.full(d, values["sd"]) if log_tau is None else np.r_[5, 5, np.full(d - 2, np.exp(log_tau))]
            precision = np.eye(d) + np.outer(sds, sds) * gram / sigma**2
            z = np.linalg.solve(precision, sds * cross / sigma**2)
            spread = np.diag(np.linalg.inv(precision))
            squares = ((y - x @ (sds * z)) ** 2).sum() / sigma**2 + z @ z + np.linalg.slogdet(precision)[1]
            log = -squares / 2 - len(y) * (log_sigma + 0.5 * np.log(2 * np.pi)) + np.log(sigmas[1] - sigmas[0])
            if log_tau is None:
                logs.append(log + half_normal(log_sigma, 10))
                means.append(np.r_[sds * z, sigma])
                variances.append(np.r_[sds**2 * spread, 0])
            else:
                logs.append(log + half_normal(log_sigma, 1) + half_normal(log_tau, 1) + np.log(taus[1] - taus[0]))
                means.append(np.r_[5 * z[:2], np.exp(log_tau), sigma, z[2:]])
                variances.append(np.r_[25 * spread[:2], 0, 0, spread[2:]])
    return summary(np.array(logs), np.array(means), np.array(variances))


def reference(kind: str, values: dict) -> dict:
    return logistic_reference(values) if kind == "logistic" else normal_reference(kind, values)


if __name__ == "__main__":
    work = {"nuts": time_nuts, "reference": reference}[sys.argv[1]]
    with open(sys.argv[2]) as file:
        problems = json.load(file)
    print(json.dumps({name: work(problem["kind"], problem["values"]) for name, problem in problems.items()}))
