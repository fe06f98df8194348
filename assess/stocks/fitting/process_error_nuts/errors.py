"""The surveys' log likelihood for one path, apart from a constant, with its gradient.

The forms of error are those of ``surveys.Likelihood``.
"""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline
from assess._numerics.vectormath import exp, log
from assess.stocks.fitting.process_error_nuts.model import Model
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters
from assess.stocks.likelihood import ERRORS

_LOGNORMAL = ERRORS.index("lognormal")
_NORMAL = ERRORS.index("normal")


@helper
def _normal(error: float, variance: float) -> tuple[float, float, float]:
    """A normal log density, and its derivatives in the error and in the variance."""
    precision = 1.0 / variance
    d_error = -error * precision
    d_variance = 0.5 * (d_error**2 - precision)
    return 0.5 * (error * d_error - log(variance)), d_error, d_variance


@helper
def _independent(
    model: Model, p: Parameters, log_ratio: Array, d_log_ratio: Array, d: Derivatives
) -> float:
    total = 0.0
    for i in range(len(log_ratio)):
        error = log_ratio[i]
        error_slope = 1.0
        if model.errors == _NORMAL:
            error_slope = exp(log_ratio[i])
            error = error_slope - 1.0

        variance = model.cv[i] ** 2 + p.cv_add[i] ** 2
        variance_slope = 2.0 * p.cv_add[i]
        if model.errors == _LOGNORMAL:
            variance_slope /= 1.0 + variance
            variance = log(1.0 + variance)

        term, d_error, d_variance = _normal(error, variance)
        total += term
        d_log_ratio[i] = d_error * error_slope
        d.cv_add[i] += d_variance * variance_slope
    return total


@helper
def _correlated(
    model: Model, p: Parameters, log_ratio: Array, d_log_ratio: Array, d: Derivatives
) -> float:
    """Adding a variance commutes with the rotation only if the surveys that it mixes share it."""
    surveys = len(log_ratio)
    total = 0.0
    for i in range(surveys):
        row = model.rotation[i * surveys : (i + 1) * surveys]
        error = 0.0
        for j in range(surveys):
            error += row[j] * log_ratio[j]
        added = 1.0 + p.cv_add[i] ** 2
        term, d_error, d_variance = _normal(error, model.rotated_variance[i] + log(added))
        total += term
        for j in range(surveys):
            d_log_ratio[j] += d_error * row[j]
        d.cv_add[i] += d_variance * 2.0 * p.cv_add[i] / added
    return total


@inline
def log_likelihood(
    model: Model, p: Parameters, log_n: Array, d_log_n: Array, d: Derivatives
) -> float:
    """Its derivatives are added to ``d_log_n`` and ``d``."""
    surveys = len(model.survey_year)
    log_ratio = np.empty(surveys)  # of the expected value to the estimate
    for i in range(surveys):
        log_ratio[i] = p.log_q[i] + log_n[int(model.survey_year[i])] - model.log_observed[i]

    d_log_ratio = np.zeros(surveys)
    if len(model.rotation):
        total = _correlated(model, p, log_ratio, d_log_ratio, d)
    else:
        total = _independent(model, p, log_ratio, d_log_ratio, d)

    for i in range(surveys):
        d_log_n[int(model.survey_year[i])] += d_log_ratio[i]
        d.log_q[i] += d_log_ratio[i]
    return total
