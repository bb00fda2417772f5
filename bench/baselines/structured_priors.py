"""NumPyro's posterior means for test/integration/structured-priors.test.ts.

    python bench/baselines/structured_priors.py > bench/baselines/structured-priors.json
"""
import json

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS

numpyro.enable_x64()
rng = np.random.default_rng(1)
GROUPS = 8


def slopes(group, x, y):
    mu = numpyro.sample("mu", dist.Normal(0, 2).expand([2]))
    tau = numpyro.sample("tau", dist.HalfNormal(1).expand([2]))
    lower = numpyro.sample("lower", dist.LKJCholesky(2, 2.0))
    numpyro.deterministic("rho", lower[1, 0])
    z = numpyro.sample("z", dist.Normal(0, 1).expand([GROUPS, 2]))
    sigma = numpyro.sample("sigma", dist.HalfNormal(1))
    own = mu + tau * (z @ lower.T)
    numpyro.sample("y", dist.Normal(own[group, 0] + own[group, 1] * x, sigma), obs=y)


def ordinal(x, y):
    slope = numpyro.sample("slope", dist.Normal(0, 2))
    cuts = numpyro.sample("cuts", dist.ImproperUniform(dist.constraints.ordered_vector, (), (4,)))
    numpyro.factor("prior", dist.Normal(0, 3).log_prob(cuts).sum())
    numpyro.sample("y", dist.OrderedLogistic(slope * x, cuts), obs=y)


def fit(model, names, **data):
    mcmc = MCMC(NUTS(model, target_accept_prob=0.95), num_warmup=1000, num_samples=20000, progress_bar=False)
    mcmc.run(jax.random.PRNGKey(1), **{name: jnp.asarray(values) for name, values in data.items()})
    means = {}
    for name in names:
        draws = np.asarray(mcmc.get_samples()[name])
        for k, column in enumerate(draws.reshape(len(draws), -1).T):
            error = column.std() / np.sqrt(effective_sample_size(column[None]))
            figures = {"mean": column.mean(), "sd": column.std(), "standardError": error}
            means[name if draws.ndim == 1 else f"{name}[{k}]"] = {key: round(float(v), 5) for key, v in figures.items()}
    divergences = int(mcmc.get_extra_fields()["diverging"].sum())
    return {"data": {name: values.tolist() for name, values in data.items()}, "divergences": divergences, "means": means}


group = np.repeat(np.arange(GROUPS), 5)
own = rng.multivariate_normal([1, -0.5], [[1, 0.6], [0.6, 0.64]], GROUPS)
x = rng.normal(size=len(group)).round(2)
y = (own[group, 0] + own[group, 1] * x + 0.7 * rng.normal(size=len(group))).round(2)
dose = rng.normal(size=60).round(2)
grade = np.searchsorted([-1.5, -0.3, 0.2, 1.8], 1.2 * dose + rng.logistic(size=len(dose)))
print(json.dumps({
    "numpyro": numpyro.__version__,
    "slopes": fit(slopes, ["mu", "tau", "rho", "sigma"], group=group, x=x, y=y),
    "ordinal": fit(ordinal, ["slope", "cuts"], x=dose, y=grade),
}))
