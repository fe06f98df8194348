"""The surveys' log likelihood for one path, apart from a constant, with its gradient.

The forms of error are those of ``Likelihood``, in ``stocks/likelihood.py``.
"""

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline
from assess._numerics.vectormath import exp, log
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters
from assess.stocks.fitting.process_error_nuts.stock_data import StockData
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
    data: StockData, p: Parameters, log_ratio: Array, d_log_ratio: Array, d: Derivatives
) -> float:
    """The log likelihood of surveys whose errors are independent.

    ``log_ratio`` is ln(expected / observed) for each. The derivatives in it go into
    ``d_log_ratio``, and those in the added CVs are added to ``d``.
    """
    total = 0.0
    for i in range(len(log_ratio)):
        error = log_ratio[i]
        error_slope = 1.0
        if data.errors == _NORMAL:
            error_slope = exp(log_ratio[i])
            error = error_slope - 1.0

        variance = data.cv[i] ** 2 + p.cv_add[i] ** 2
        variance_slope = 2.0 * p.cv_add[i]
        if data.errors == _LOGNORMAL:
            variance_slope /= 1.0 + variance
            variance = log(1.0 + variance)

        term, d_error, d_variance = _normal(error, variance)
        total += term
        d_log_ratio[i] = d_error * error_slope
        d.cv_add[i] += d_variance * variance_slope
    return total


@helper
def _correlated(
    data: StockData, p: Parameters, log_ratio: Array, d_log_ratio: Array, d: Derivatives
) -> float:
    """The same as :func:`_independent`, for surveys whose log errors have a covariance matrix.

    Rotating onto its eigenvectors makes the errors independent. The added variance can then be
    added to each eigenvalue, provided that the surveys which the rotation mixes share one added CV.
    """
    surveys = len(log_ratio)
    total = 0.0
    for i in range(surveys):
        row = data.rotation[i * surveys : (i + 1) * surveys]
        error = 0.0
        for j in range(surveys):
            error += row[j] * log_ratio[j]
        added = 1.0 + p.cv_add[i] ** 2
        term, d_error, d_variance = _normal(error, data.rotated_variance[i] + log(added))
        total += term
        for j in range(surveys):
            d_log_ratio[j] += d_error * row[j]
        d.cv_add[i] += d_variance * 2.0 * p.cv_add[i] / added
    return total


@inline
def log_likelihood(
    data: StockData, p: Parameters, log_n: Array, d_log_n: Array, d: Derivatives
) -> float:
    """The surveys' log likelihood, given the log abundances ``log_n``, shape (years + 1,).

    Its derivatives are added to ``d_log_n`` and ``d``.
    """
    surveys = len(data.survey_year)
    log_ratio = np.empty(surveys)  # of the expected value to the estimate
    for i in range(surveys):
        log_ratio[i] = p.log_q[i] + log_n[int(data.survey_year[i])] - data.log_observed[i]

    d_log_ratio = np.zeros(surveys)
    if len(data.rotation):
        total = _correlated(data, p, log_ratio, d_log_ratio, d)
    else:
        total = _independent(data, p, log_ratio, d_log_ratio, d)

    for i in range(surveys):
        d_log_n[int(data.survey_year[i])] += d_log_ratio[i]
        d.log_q[i] += d_log_ratio[i]
    return total
