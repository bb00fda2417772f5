"""Writes truncated.json: quantiles, CDFs and log-densities of truncated laws, from mpmath's special functions.

Run it from this folder, then format the result with Prettier.
"""
import json
import struct
from math import inf

from mpmath import betainc, cos, erfc, exp, gammainc, log, loggamma as lg, mp, mpf, quad, sqrt

mp.dps = 50


def normal_between(a, b):
    return normal_between(-b, -a) if b < 0 else (erfc(min(a, 1e50) / sqrt(2)) - erfc(min(b, 1e50) / sqrt(2))) / 2


def student_between(a, b, df):
    if a < 0:
        return student_between(-min(b, 0), -a, df) + (student_between(0, b, df) if b > 0 else 0)
    return betainc(df / 2, 0.5, df / (df + b * b), df / (df + a * a)) * sqrt(df) / 2


def gamma_between(shape, a, b):
    lower = lambda x: gammainc(shape, 0, x)
    upper = lambda x: gammainc(shape, x) if x < 1e100 else 0
    return upper(a) - upper(b) if a > shape else (lower(b) if b < shape else exp(lg(shape)) - upper(b)) - lower(a)


def laplace_between(a, b):
    if a < 0:
        return laplace_between(-min(b, 0), -a) + (laplace_between(0, b) if b > 0 else 0)
    return exp(-min(a, 1e50)) - exp(-min(b, 1e50))


def counts(log_mass):
    return log_mass, None


# For each family, a log-density up to a constant, and its integral between two points.
LAWS = dict(
    normal=lambda mean, sd: (
        lambda x: -((x - mean) / sd) ** 2 / 2 - log(2 * mp.pi * sd**2) / 2,
        lambda a, b: normal_between(max((a - mean) / sd, -1e50), (b - mean) / sd)),
    halfNormal=lambda sd: LAWS['normal'](0, sd),
    logNormal=lambda meanLog, sdLog: (
        lambda x: LAWS['normal'](meanLog, sdLog)[0](log(x)) - log(x),
        lambda a, b: LAWS['normal'](meanLog, sdLog)[1](log(a), log(b))),
    uniform=lambda low, high: (lambda x: 0, lambda a, b: b - a),
    gamma=lambda shape, rate: (
        lambda x: shape * log(rate * x) - log(x) - rate * x, lambda a, b: gamma_between(shape, rate * a, rate * b)),
    exponential=lambda rate: LAWS['gamma'](1, rate),
    inverseGamma=lambda shape, scale: (
        lambda x: shape * log(scale / x) - log(x) - scale / x,
        lambda a, b: gamma_between(shape, scale / b, scale / a if a else mp.inf)),
    beta=lambda alpha, beta: (
        lambda x: (alpha - 1) * log(x) + (beta - 1) * log(1 - x),
        lambda a, b: betainc(beta, alpha, 1 - b, 1 - a) if a > 0.5 else betainc(alpha, beta, a, b)),
    student=lambda df, location, scale: (
        lambda x: -(df + 1) / 2 * log(1 + ((x - location) / scale) ** 2 / df) - log(scale),
        lambda a, b: student_between((a - location) / scale, (b - location) / scale, df)),
    halfCauchy=lambda scale: LAWS['student'](mpf(1), 0, scale),
    vonMises=lambda mean, concentration: (
        lambda x: concentration * cos(x - mean),
        lambda a, b: quad(lambda x: exp(concentration * cos(x - mean)), mp.linspace(a, b, 4), method='gauss-legendre')),
    cauchy=lambda location, scale: LAWS['student'](mpf(1), location, scale),
    laplace=lambda location, scale: (
        lambda x: -abs(x - location) / scale - log(scale),
        lambda a, b: laplace_between((a - location) / scale, (b - location) / scale)),
    weibull=lambda shape, scale: (
        lambda x: log(shape / x) + shape * log(x / scale) - (x / scale) ** shape,
        lambda a, b: gamma_between(1, (a / scale) ** shape, (b / scale) ** shape)),
    betaBinomial=lambda trials, alpha, beta: counts(
        lambda x: lg(x + alpha) + lg(trials - x + beta) - lg(x + 1) - lg(trials - x + 1)),
    poisson=lambda mean: counts(lambda x: x * log(mean) - lg(x + 1)),
    binomial=lambda trials, probability: counts(
        lambda x: x * log(probability / (1 - probability)) - lg(x + 1) - lg(trials - x + 1)),
    negativeBinomial=lambda mean, size: counts(lambda x: lg(x + size) - lg(x + 1) + x * log(mean / (size + mean))),
)
CASES = [
    *[('normal', (1, 2), *ends) for ends in [
        (-1, 6), (1, inf), (-inf, 2), (81, inf), (-inf, -199), (81, 81.1), (3, 3 + 1e-9), (0.8, 1.6), (4, 4.05)]],
    ('normal', (-1e9, 1), 0, inf), ('halfNormal', (2,), 0, 1), ('uniform', (0, 5), 1, 2),
    ('logNormal', (0.5, 1.5), 0, 2), ('logNormal', (0, 0.1), 60, inf), ('exponential', (2,), 500, inf),
    ('gamma', (2.5, 3), 0.5, 2), ('gamma', (0.5, 1), 0, 3), ('gamma', (3, 1), 900, inf), ('gamma', (200, 1), 0, 1),
    ('gamma', (1e-10, 1), 1e-50, inf), ('gamma', (3, 1), 5, 5 + 1e-9), ('gamma', (3000, 2), 1480, inf),
    ('inverseGamma', (3, 4), 1, inf), ('inverseGamma', (0.001, 0.001), 0, 100), ('inverseGamma', (3, 4), 0, 0.004),
    ('beta', (2, 5), 0.1, 0.6), ('beta', (0.5, 0.5), 0.2, 1), ('beta', (2, 500), 0.9, 1), ('beta', (0.1, 3), 0, 1e-100),
    ('student', (3, 1, 2), -2, inf), ('student', (0.5, 0, 1), -inf, -1e200), ('student', (2000, 0, 1), 45, inf),
    ('halfCauchy', (5,), 0, 100), ('vonMises', (3, 4), -3, 3.1), ('vonMises', (0, 30), 2, 3),
    ('poisson', (2.5,), 1, inf), ('poisson', (3,), 300, inf), ('poisson', (2000,), 0, 900), ('poisson', (1e6,), 999000, inf),
    ('binomial', (20, 0.3), 4, 9), ('binomial', (10000, 0.5), 7500, 10000), ('binomial', (500, 0.95), 440, 500),
    ('negativeBinomial', (200, 0.3), 1, inf), ('negativeBinomial', (40, 5), 8000, inf),
    ('cauchy', (1, 2), -3, inf), ('laplace', (1, 2), -3, 2), ('laplace', (1, 2), -inf, -900),
    ('weibull', (1.5, 2), 0.5, 3), ('weibull', (0.2, 1), 0, 1e-20), ('weibull', (3, 1), 8, inf),
    ('betaBinomial', (40, 6, 4), 10, 35), ('betaBinomial', (3000, 0.3, 0.6), 1, 3000), ('betaBinomial', (900, 3, 0.2), 5, 900),
    ('betaBinomial', (50, 1, 1), 3, 20), ('betaBinomial', (50, 1.5, 0.5), 3, 50), ('betaBinomial', (50, 0.2, 1.3), 2, 50),
]
LEVELS = [0.002, 0.1, 0.5, 0.9, 0.998]


def quantile(cdf, level, low, high):
    """By bisection on the doubles, in their order."""
    rank = lambda x: struct.unpack('q', struct.pack('d', abs(x)))[0] * (1 if x > 0 else -1)
    value = lambda r: struct.unpack('d', struct.pack('q', abs(r)))[0] * (1 if r > 0 else -1)
    a, b = rank(low), rank(high)
    while True:
        middle = (a + b) // 2
        found = cdf(value(middle))
        if abs(found - level) < 0.1 * min(level, 1 - level):
            return value(middle)
        assert b - a > 1
        a, b = (middle, b) if found < level else (a, middle)


def case(family, values, low, high):
    log_density, between = LAWS[family](*map(mpf, values))
    if between:
        total = between(mpf(low), mpf(high))
        cdf = lambda x: between(mpf(low), mpf(x)) / total
        points = [quantile(cdf, level, low, high) for level in LEVELS]
    else:
        sums, total, k, mass = {}, 0, low, 1
        while k <= high and mass > total * 1e-25:
            mass = exp(log_density(mpf(k)))
            sums[k] = total = total + mass
            k += 1
        cdf = lambda x: sums[x] / total
        points = sorted({next(k for k in sums if cdf(k) > level) for level in LEVELS})
        points = [k for k in points if cdf(k) < 0.9995]
    bounds = {name: end for name, end in dict(low=low, high=high).items() if abs(end) < inf}
    return [family, dict(zip(LAWS[family].__code__.co_varnames, values)), bounds, points,
            [round(float(cdf(x)), 9) for x in points], [float(log_density(mpf(x)) - log(total)) for x in points]]


json.dump([case(*given) for given in CASES], open('truncated.json', 'w'))
