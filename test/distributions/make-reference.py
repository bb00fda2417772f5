"""Writes reference.json: log-densities from textbook formulas in 700-digit mpmath, and CDFs from SciPy.

Run it from this folder, then format the result with Prettier.
"""
import json
import math

from mpmath import besseli, beta as B, cos, det, log, loggamma as lg, lu_solve, matrix, mp, mpf, pi
from scipy import optimize, stats

mp.dps = 700


def quadratic(x, centre, spread):
    gap = matrix(x) - matrix(centre)
    return (gap.T * lu_solve(matrix(spread), gap))[0]


FORMULAS = dict(
    uniform=lambda x, low, high: -log(high - low),
    normal=lambda x, mean, sd: -((x - mean) / sd) ** 2 / 2 - log(2 * pi * sd**2) / 2,
    logNormal=lambda x, meanLog, sdLog: FORMULAS['normal'](log(x), meanLog, sdLog) - log(x),
    exponential=lambda x, rate: log(rate) - rate * x,
    gamma=lambda x, shape, rate: shape * log(rate) + (shape - 1) * log(x) - rate * x - lg(shape),
    halfNormal=lambda x, sd: log(2) + FORMULAS['normal'](x, 0, sd),
    halfCauchy=lambda x, scale: log(2 / pi / scale / (1 + (x / scale) ** 2)),
    inverseGamma=lambda x, shape, scale: shape * log(scale) - (shape + 1) * log(x) - scale / x - lg(shape),
    beta=lambda x, alpha, beta: FORMULAS['dirichlet']([x, 1 - x], [alpha, beta]),
    student=lambda x, df, location, scale: FORMULAS['multivariateStudent']([x], df, [location], [[scale**2]]),
    bernoulli=lambda x, probability: log(probability if x else 1 - probability),
    binomial=lambda x, trials, probability: lg(trials + 1) - lg(x + 1) - lg(trials - x + 1)
    + x * log(probability) + (trials - x) * log(1 - probability),
    poisson=lambda x, mean: x * log(mean) - mean - lg(x + 1),
    negativeBinomial=lambda x, mean, size: lg(x + size) - lg(size) - lg(x + 1)
    + size * log(size / (size + mean)) + x * log(mean / (size + mean)),
    vonMises=lambda x, mean, concentration: concentration * cos(x - mean) - log(2 * pi * besseli(0, concentration)),
    cauchy=lambda x, location, scale: -log(pi * scale * (1 + ((x - location) / scale) ** 2)),
    laplace=lambda x, location, scale: -log(2 * scale) - abs(x - location) / scale,
    weibull=lambda x, shape, scale: log(shape / scale) + (shape - 1) * log(x / scale) - (x / scale) ** shape,
    betaBinomial=lambda x, trials, alpha, beta: lg(trials + 1) - lg(x + 1) - lg(trials - x + 1)
    + log(B(x + alpha, trials - x + beta) / B(alpha, beta)),
    categorical=lambda x, probabilities: log(probabilities[int(x)]),
    dirichlet=lambda x, concentration: lg(sum(concentration))
    + sum((a - 1) * log(p) - lg(a) for p, a in zip(x, concentration)),
    multivariateNormal=lambda x, mean, covariance: -(
        quadratic(x, mean, covariance) + len(x) * log(2 * pi) + log(det(matrix(covariance)))) / 2,
    multivariateStudent=lambda x, df, location, scaleMatrix: lg((df + len(x)) / 2) - lg(df / 2)
    - (len(x) * log(df * pi) + log(det(matrix(scaleMatrix)))
       + (df + len(x)) * log(1 + quadratic(x, location, scaleMatrix) / df)) / 2,
)
S = [[2, 0.6, -0.4], [0.6, 1, 0.3], [-0.4, 0.3, 0.5]]
DENSITIES = [
    ('uniform', (-2, 5), [-2, 0.3, 5]),
    ('normal', (1, 2), [1, -3.5, 1e100]),
    ('normal', (0, 1e-200), [3e-200]),
    ('logNormal', (0.5, 1.5), [1e-300, 0.7, 1e300]),
    ('exponential', (2.5,), [0, 0.4, 1e200]),
    ('gamma', (2.5, 3), [1e-300, 0.8, 500]),
    ('gamma', (0.001, 0.001), [5e-324, 1e-307, 1, 1e5]),
    ('gamma', (29, 1), [24, 29.5]),
    ('gamma', (50, 2), [19.9, 20.1, 25, 29.9, 30.1]),
    ('gamma', (1e12, 4), [2.5e11, 2.50001e11, 1e-300]),
    ('gamma', (3, 1e-200), [1e-200, 1e200]),
    ('halfNormal', (2,), [0, 3.5, 1e100]),
    ('halfCauchy', (5,), [0, 3.5, 1e300]),
    ('halfCauchy', (1e-200,), [3e-200, 1e200]),
    ('inverseGamma', (2.5, 3), [1e-300, 0.8, 500, 1e300]),
    ('inverseGamma', (0.001, 0.001), [1e-5, 1, 1.7e308]),
    ('inverseGamma', (2**40, 2**42 + 2**22), [4, 2]),
    ('beta', (2, 5), [1e-300, 0.3, 1 - 2**-53]),
    ('beta', (0.001, 0.001), [1e-307, 0.5, 1 - 2**-53]),
    ('beta', (2**40, 3 * 2**40), [0.25, 0.25 + 2**-20]),
    ('beta', (0.5, 1e12), [1e-12, 1e-9]),
    ('student', (1, 0, 1), [0, 3, -1e300]),
    ('student', (4.5, 2, 0.5), [2, -1, 1e160]),
    ('student', (0.001, 0, 1e-10), [0, 1e305]),
    ('student', (1e15, 0, 1), [0, 5]),
    ('bernoulli', (1e-20,), [0, 1]),
    ('binomial', (20, 0.3), [0, 1, 6, 19, 20]),
    ('binomial', (2**40, 0.25), [2**38, 2**38 + 10**6, 3]),
    ('binomial', (1e15, 1e-15), [0, 1, 40]),
    ('poisson', (3.7,), [0, 1, 4, 255, 256, 1e6]),
    ('poisson', (1e-310,), [1, 5]),
    ('poisson', (1e15,), [1e15, 1e15 + 1e8, 1]),
    ('negativeBinomial', (3.7, 2.5), [0, 1, 4, 255, 256, 1e6]),
    ('negativeBinomial', (200, 45), [0, 31, 170, 200, 900]),
    ('negativeBinomial', (5, 1e-10), [0, 1, 1e12]),
    ('negativeBinomial', (5, 1e15), [0, 3, 100]),
    ('negativeBinomial', (5, 1e300), [0, 3, 100]),
    ('negativeBinomial', (1e15, 1e-300), [0, 7]),
    ('negativeBinomial', (1e-310, 2), [0, 1, 5]),
    ('negativeBinomial', (1e15, 3e14), [1e15, 1e15 + 1e8, 1]),
    ('vonMises', (1, 0), [-3, 1]),
    ('vonMises', (3, 2.5), [-math.pi, -3, 0, 3, math.pi]),
    ('vonMises', (-100, 19.99), [0.5, -2]),
    ('vonMises', (1e15, 20), [0.5, -2]),
    ('vonMises', (0.5, 1e15), [0.5, 0.5 + 1e-7, -2]),
    ('cauchy', (1, 2), [1, -3.5, 1e300]),
    ('cauchy', (0, 1e-200), [3e-200, -1e200]),
    ('laplace', (1, 2), [1, -3.5, 1e300]),
    ('laplace', (0, 1e-310), [3e-310]),
    ('weibull', (1.5, 2), [1e-300, 0.8, 2, 500]),
    ('weibull', (0.001, 1e-100), [5e-324, 1, 1e300]),
    ('weibull', (2**30, 2.0**300), [2.0**300, 2.0**300 + 2.0**270]),
    ('betaBinomial', (20, 2.5, 4), [0, 1, 6, 19, 20]),
    ('betaBinomial', (7, 1e-10, 1e-12), [0, 3, 7]),
    ('betaBinomial', (30, 2**50, 3 * 2**50), [0, 7, 30]),
    ('betaBinomial', (40, 1e15, 0.5), [0, 39, 40]),
    ('betaBinomial', (1e15, 0.5, 3), [0, 1, 2e14, 1e15 - 1, 1e15]),
    ('betaBinomial', (0, 2, 3), [0]),
    ('categorical', ([0.25, 0.125, 0.625],), [0, 1, 2]),
    ('dirichlet', ([2, 0.5, 7],), [[0.25, 0.125, 0.625]]),
    ('dirichlet', ([0.001] * 3,), [[1e-300, 1e-100, 1 - 2**-53]]),
    ('dirichlet', ([2**40, 2**40, 2**41],), [[0.25 + 2**-20, 0.25, 0.5 - 2**-20]]),
    ('multivariateNormal', ([1, -2, 0], S), [[1, -2, 0], [0.3, 1, -1], [1e100, 0, 0]]),
    ('multivariateNormal', ([0, 0], [[1e-16, 0.5], [0.5, 1e16]]), [[1e-8, -2e8]]),
    ('multivariateStudent', (3.5, [1, -2, 0], S), [[1, -2, 0], [0.3, 1, -1], [1e300, -1e300, 0]]),
    ('multivariateStudent', (1e14, [1, -2, 0], S), [[0.3, 1, -1]]),
]


class Wrapped:
    """SciPy's von Mises law, whose CDF goes on rising by 1 each turn, on the angles from -pi to pi."""

    def __init__(self, law):
        self.cdf = lambda x: law.cdf(x) - law.cdf(-math.pi)
        self.sf = lambda x: 1 - self.cdf(x)
        self.ppf = lambda level: optimize.brentq(lambda x: self.cdf(x) - level, -math.pi, math.pi)


LAWS = dict(
    uniform=lambda low, high: stats.uniform(low, high - low),
    normal=stats.norm,
    logNormal=lambda mean, sd: stats.lognorm(sd, scale=math.exp(mean)),
    exponential=lambda rate: stats.expon(scale=1 / rate),
    gamma=lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    halfNormal=lambda sd: stats.halfnorm(scale=sd), halfCauchy=lambda scale: stats.halfcauchy(scale=scale),
    inverseGamma=lambda shape, scale: stats.invgamma(shape, scale=scale),
    beta=stats.beta, student=stats.t, bernoulli=stats.bernoulli, binomial=stats.binom, poisson=stats.poisson,
    negativeBinomial=lambda mean, size: stats.nbinom(size, size / (size + mean)),
    cauchy=stats.cauchy, laplace=stats.laplace, betaBinomial=stats.betabinom,
    weibull=lambda shape, scale: stats.weibull_min(shape, scale=scale),
    vonMises=lambda mean, concentration: Wrapped(stats.vonmises(concentration, mean)),
)
FITS = [
    ('uniform', -2, 5), ('normal', 1, 2), ('logNormal', 0.5, 1.5), ('exponential', 2.5),
    *[('gamma', shape, 3) for shape in (0.001, 0.3, 1, 2.5, 1e5)],
    ('halfNormal', 2), ('halfCauchy', 5), ('inverseGamma', 0.3, 2), ('inverseGamma', 4, 3),
    ('beta', 2, 5), ('beta', 0.5, 0.5), ('beta', 0.001, 0.002), ('beta', 3000, 10),
    ('student', 0.3, 0, 1), ('student', 1, 0, 1), ('student', 4.5, 2, 0.5), ('bernoulli', 0.3),
    ('binomial', 5, 0.3), ('binomial', 20, 0.5), ('binomial', 100, 0.93), ('binomial', 300, 0.8),
    ('binomial', 10**9, 3e-9), ('binomial', 10**9, 0.3),
    *[('poisson', mean) for mean in (0.05, 3.7, 9.99, 10, 47.3, 1e5 + 0.5)],
    ('negativeBinomial', 3.7, 2.5), ('negativeBinomial', 200, 0.3), ('negativeBinomial', 40, 1e6),
    ('negativeBinomial', 1e15, 2),
    ('vonMises', 0, 0), ('vonMises', 1, 0.4), ('vonMises', 3, 5), ('vonMises', -10, 40), ('vonMises', 0.5, 1e8),
    ('cauchy', 1, 2), ('laplace', 1, 2), ('weibull', 0.3, 2), ('weibull', 4, 3),
    ('betaBinomial', 20, 2.5, 4), ('betaBinomial', 500, 0.4, 0.2),
]
LEVELS = [2e-4, 2e-3, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1 - 2e-3, 1 - 2e-4]


def named(family, values):
    return dict(zip(FORMULAS[family].__code__.co_varnames[1:], values))


def exact(value):
    return [exact(v) for v in value] if isinstance(value, (list, tuple)) else mpf(value)


def fit(family, *values):
    law = LAWS[family](*values)
    edges = {float(law.ppf(level)) for level in LEVELS}
    if values[0] == 0.001:  # Most quantiles lie beyond what a double can hold.
        edges = {1e-300, 1e-200, 1e-100, 1e-10, 0.01, 0.5} | ({1 - 1e-10} if family == 'beta' else set())
    edges = [edge for edge in sorted(edges) if law.sf(edge) > 1e-4]
    return [family, named(family, values), edges, [round(float(law.cdf(edge)), 9) for edge in edges]]


points = [5e-324, 1e-10, 0.3, 0.5, 0.999999, 1.000001, 1.4616, 1.5, 1.999999, 2.5, 3, 7.3, 9.999, 10, 171.5, 1e15, 1e300]
pairs = [(0.5, 0.5), (2, 7), (1e-5, 12), (0.5, 1e15), (40, 30), (1e10, 1e10)]
json.dump(dict(
    densities=[[f, named(f, p), xs, [float(FORMULAS[f](exact(x), *exact(p))) for x in xs]] for f, p, xs in DENSITIES],
    fits=[fit(*case) for case in FITS],
    logGamma=[[x, float(lg(mpf(x)))] for x in points],
    logBeta=[[a, b, float(log(B(mpf(a), mpf(b))))] for a, b in pairs],
), open('reference.json', 'w'))
