"""What the surveys to come say about each year's abundance: a backward Kalman filter.

The filter is in information form. It carries a precision J and an information h, which is J times
the mean, so that a year about which nothing is known is simply J = h = 0.

Near the reference path the model is x[t+1] = a x[t] + b + sigma e[t]. A survey sees x[t] as
y = ln(estimate / q), with a precision w of about 1 / (cv**2 + cv_add**2). Integrating x[t+1] out of
the next year's guide, with v = 1 / (1 + sigma**2 J[t+1]), and adding this year's surveys::

    J[t] = a**2 v J[t+1]            + sum(w)
    h[t] = a v (h[t+1] - J[t+1] b)  + sum(w y)
"""

from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline
from assess.stocks.fitting.process_error_nuts.growth import factor_gradient, grow, slope_gradient
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters
from assess.stocks.fitting.process_error_nuts.stock_data import StockData


class Guide(NamedTuple):
    """The likelihood of the surveys from year t on, as exp(h[t] x[t] - J[t] x[t]**2 / 2).

    Both arrays are zero up to ``data.unguided_years``.
    """

    precision: Array
    """(years + 1,) J."""
    information: Array
    """(years + 1,) h."""


@inline
def zero_guide(data: StockData) -> Guide:
    """A guide that says nothing of any year. It also serves to hold the derivatives in a guide."""
    both = np.zeros((2, data.years + 1))
    return Guide(both[0], both[1])


@helper
def shock_variance(p: Parameters, guide: Guide, t: int) -> float:
    """v[t]: the variance of year t's shock, given the past and the surveys to come."""
    return 1.0 / (1.0 + p.sigma**2 * guide.precision[t + 1])


@helper
def shock_variance_gradient(
    p: Parameters, guide: Guide, t: int, d_variance: float, d_guide: Guide, d: Derivatives
) -> None:
    """The reverse of :func:`shock_variance`: add what follows from ``d_variance`` to the others."""
    d_denominator = -d_variance * shock_variance(p, guide, t) ** 2
    d_guide.precision[t + 1] += d_denominator * p.sigma**2
    d.sigma[0] += d_denominator * 2.0 * p.sigma * guide.precision[t + 1]


@helper
def _survey_precision(data: StockData, p: Parameters, i: int) -> float:
    """w: roughly 1 / the variance of survey i's log error. It need only be good enough to guide."""
    return 1.0 / (data.cv[i] ** 2 + p.cv_add[i] ** 2)


@helper
def _linearise(data: StockData, p: Parameters, t: int) -> tuple[float, float]:
    """The slope a and intercept b of year t's step, x[t+1] = a x[t] + b, near the reference path.

    ln G is expanded about the reference's own growth, so that it is finite even where G is not
    positive.
    """
    growth = grow(p, t, data.reference[t])
    per_reference = 1.0 / data.reference_growth[t]
    slope = 1.0 + growth.slope * per_reference
    predicted = data.reference[t + 1] + (growth.factor * per_reference - 1.0) - 0.5 * p.sigma**2
    return slope, predicted - slope * data.reference[t]


@inline
def backward_filter(data: StockData, p: Parameters) -> Guide:
    """The guide for these parameters: enter each survey, then pass backward through the years."""
    guide = zero_guide(data)
    for i in range(len(data.survey_year)):
        t = int(data.survey_year[i])
        if t > data.unguided_years:
            precision = _survey_precision(data, p, i)
            guide.precision[t] += precision
            guide.information[t] += precision * (data.log_observed[i] - p.log_q[i])

    for t in range(data.years - 1, data.unguided_years, -1):
        slope, intercept = _linearise(data, p, t)
        variance = shock_variance(p, guide, t)
        residual = guide.information[t + 1] - guide.precision[t + 1] * intercept
        guide.precision[t] += slope**2 * variance * guide.precision[t + 1]
        guide.information[t] += slope * variance * residual
    return guide


@helper
def filter_gradient(
    data: StockData, p: Parameters, guide: Guide, d_guide: Guide, d: Derivatives
) -> None:
    """The reverse of :func:`backward_filter`: carry the derivatives in ``d_guide`` into ``d``."""
    for t in range(data.unguided_years + 1, data.years):
        growth = grow(p, t, data.reference[t])
        slope, intercept = _linearise(data, p, t)
        variance = shock_variance(p, guide, t)
        next_precision = guide.precision[t + 1]
        residual = guide.information[t + 1] - next_precision * intercept

        d_precision = d_guide.precision[t]
        d_information = d_guide.information[t]
        d_residual = d_information * slope * variance
        d_guide.information[t + 1] += d_residual
        d_guide.precision[t + 1] += d_precision * slope**2 * variance - d_residual * intercept
        d_variance = slope * (d_precision * slope * next_precision + d_information * residual)
        shock_variance_gradient(p, guide, t, d_variance, d_guide, d)

        d_intercept = -d_residual * next_precision
        d_slope = variance * (d_precision * 2.0 * slope * next_precision + d_information * residual)
        d_slope -= d_intercept * data.reference[t]
        d.sigma[0] -= d_intercept * p.sigma
        per_reference = 1.0 / data.reference_growth[t]
        factor_gradient(p, t, growth, d_intercept * per_reference, d)
        slope_gradient(p, t, growth, d_slope * per_reference, d)

    for i in range(len(data.survey_year)):
        t = int(data.survey_year[i])
        if t > data.unguided_years:
            precision = _survey_precision(data, p, i)
            seen = data.log_observed[i] - p.log_q[i]
            d_precision = d_guide.precision[t] + d_guide.information[t] * seen
            d.log_q[i] -= d_guide.information[t] * precision
            d.cv_add[i] -= d_precision * 2.0 * p.cv_add[i] * precision**2
