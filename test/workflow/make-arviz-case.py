# Writes arviz-case.json: ArviZ's leave-one-out for two models, on draws that leave-one-out.test.ts makes in the same way.
import json, os
import arviz as az
import numpy as np
from scipy import stats

ys = np.array([0.3, -1.1, 0.8, 1.9, -0.4, 0.1, 1.2, 7.5])
k = np.arange(1, 901)
# Evenly spread draws, since the two languages share no generator. At 900, both take a tail of 90.
first, second = (stats.logistic.ppf(k * root % 1) for root in (2**0.5, 3**0.5))
mean, sd = 1.2 + 0.5 * first, 2.4 * np.exp(0.17 * second)

def loo(log_likelihood):
    data = az.from_dict({"posterior": {"mean": mean[None]}, "log_likelihood": {"y": log_likelihood[None]}})
    return az.loo(data, pointwise=True, reff=1)

results = {
    "normal": loo(stats.norm.logpdf(ys, mean[:, None], sd[:, None])),
    "laplace": loo(stats.laplace.logpdf(ys, mean[:, None], sd[:, None])),
}
case = {"arviz": az.__version__, "ys": ys.tolist(), "differenceError": float(az.compare(results, round_to="none")["dse"].max())}
for name, r in results.items():
    case[name] = {"elpd": r.elpd, "se": r.se, "p": r.p, "pointwise": r.elpd_i.values.tolist(), "k": r.pareto_k.values.tolist()}
json.dump(case, open(os.path.join(os.path.dirname(__file__), "arviz-case.json"), "w"))
