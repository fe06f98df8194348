"""What the surveys to come say about each year's abundance: a backward information filter.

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
from assess.stocks.fitting.process_error_nuts.growth import (
    Growth,
    factor_gradient,
    grow,
    slope_gradient,
)
from assess.stocks.fitting.process_error_nuts.model import Model, count_years
from assess.stocks.fitting.process_error_nuts.parameters import Derivatives, Parameters


class Guide(NamedTuple):
    """Both are zero up to ``model.unguided_years``."""

    precision: Array
    """(years + 1,) J."""
    information: Array
    """(years + 1,) h."""


@inline
def zero_guide(model: Model) -> Guide:
    both = np.zeros((2, count_years(model) + 1))
    return Guide(both[0], both[1])


@helper
def shock_variance(p: Parameters, guide: Guide, t: int) -> float:
    """v[t]: the variance of year t's shock, given the past and the surveys to come."""
    return 1.0 / (1.0 + p.sigma**2 * guide.precision[t + 1])


@helper
def shock_variance_gradient(
    p: Parameters, guide: Guide, t: int, d_variance: float, d_guide: Guide, d: Derivatives
) -> None:
    d_denominator = -d_variance * shock_variance(p, guide, t) ** 2
    d_guide.precision[t + 1] += d_denominator * p.sigma**2
    d.sigma[0] += d_denominator * 2.0 * p.sigma * guide.precision[t + 1]


@helper
def _survey_precision(model: Model, p: Parameters, i: int) -> float:
    return 1.0 / (model.cv[i] ** 2 + p.cv_add[i] ** 2)


@helper
def _linearise(model: Model, p: Parameters, t: int, growth: Growth) -> tuple[float, float]:
    """a and b. ln G is expanded about the reference's own growth, so it is finite for any G."""
    per_reference = 1.0 / model.reference_growth[t]
    slope = 1.0 + growth.slope * per_reference
    predicted = model.reference[t + 1] + (growth.factor * per_reference - 1.0) - 0.5 * p.sigma**2
    return slope, predicted - slope * model.reference[t]


@inline
def backward_filter(model: Model, p: Parameters) -> Guide:
    guide = zero_guide(model)
    for i in range(len(model.survey_year)):
        t = int(model.survey_year[i])
        if t > model.unguided_years:
            precision = _survey_precision(model, p, i)
            guide.precision[t] += precision
            guide.information[t] += precision * (model.log_observed[i] - p.log_q[i])

    for t in range(count_years(model) - 1, model.unguided_years, -1):
        slope, intercept = _linearise(model, p, t, grow(p, t, model.reference[t]))
        variance = shock_variance(p, guide, t)
        residual = guide.information[t + 1] - guide.precision[t + 1] * intercept
        guide.precision[t] += slope**2 * variance * guide.precision[t + 1]
        guide.information[t] += slope * variance * residual
    return guide


@helper
def filter_gradient(
    model: Model, p: Parameters, guide: Guide, d_guide: Guide, d: Derivatives
) -> None:
    for t in range(model.unguided_years + 1, count_years(model)):
        growth = grow(p, t, model.reference[t])
        slope, intercept = _linearise(model, p, t, growth)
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
        d_slope -= d_intercept * model.reference[t]
        d.sigma[0] -= d_intercept * p.sigma
        per_reference = 1.0 / model.reference_growth[t]
        factor_gradient(p, t, growth, d_intercept * per_reference, d)
        slope_gradient(p, t, growth, d_slope * per_reference, d)

    for i in range(len(model.survey_year)):
        t = int(model.survey_year[i])
        if t > model.unguided_years:
            precision = _survey_precision(model, p, i)
            seen = model.log_observed[i] - p.log_q[i]
            d_precision = d_guide.precision[t] + d_guide.information[t] * seen
            d.log_q[i] -= d_guide.information[t] * precision
            d.cv_add[i] -= d_precision * 2.0 * p.cv_add[i] * precision**2
