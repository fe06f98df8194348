"""From normal scores to the values of the parameters, and on to what the dynamics need.

Each prior's quantile function is tabulated and joined by cubic pieces, so any smooth prior serves.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline
from assess._numerics.vectormath import exp, log
from assess.stocks.fitting.process_error_nuts.stock_data import NO_SLOT, StockData

SCORE_LIMIT = 6.9
"""Scores beyond this are impossible. That cuts 5e-12 from each prior."""
_FIRST_KNOT, _KNOT_SPACING, _KNOT_COUNT = -7.0, 0.05, 281
KNOTS = _FIRST_KNOT + _KNOT_SPACING * np.arange(_KNOT_COUNT)
"""The normal scores at which each prior's quantiles are tabulated."""


Scalar = TypeVar("Scalar")


class Parameters(NamedTuple, Generic[Scalar]):
    """What the dynamics and the surveys depend on.

    Abundance and catch are in the units of one survey series, an absolute one if there is any. The
    surveys then hold the path near its reference even when they say little about the stock's size.
    """

    r_max: Scalar
    z: Scalar
    log_k: Scalar
    log_start: Scalar
    sigma: Scalar
    catch: Array
    """(years,) the whole catch, with its multipliers applied."""
    log_q: Array
    """(surveys,) the log of each one's catchability."""
    cv_add: Array
    """(surveys,) each one's added CV."""
    spared: Array
    """(years,) the share that survives any die-off."""


Derivatives = Parameters[Array]
"""Running sums of the log density's derivatives in the parameters, field for field.

A scalar's is an array of length 1, so that it can be added to.
"""


@inline
def zero_derivatives(data: StockData) -> Derivatives:
    """Sums to which no term has yet been added."""
    r_max, z, log_k, log_start, sigma = np.zeros((5, 1))
    catch, spared = np.zeros((2, data.years))
    log_q, cv_add = np.zeros((2, len(data.survey_year)))
    return Parameters(r_max, z, log_k, log_start, sigma, catch, log_q, cv_add, spared)


@helper
def _quantile(data: StockData, slot: int, score: float) -> tuple[float, float]:
    """The value of the parameter in ``slot`` at a normal score, and its derivative in the score.

    It is interpolated in the prior's table by a Catmull-Rom cubic spline, whose slope is
    continuous.
    """
    position = (score - _FIRST_KNOT) / _KNOT_SPACING
    fraction = position - int(position)
    table = data.quantiles
    i = slot * _KNOT_COUNT + int(position)
    rise = table[i + 1] - table[i]
    left_slope = 0.5 * (table[i + 1] - table[i - 1])
    right_slope = 0.5 * (table[i + 2] - table[i])
    quadratic = 3.0 * rise - 2.0 * left_slope - right_slope
    cubic = left_slope + right_slope - 2.0 * rise
    value = table[i] + fraction * (left_slope + fraction * (quadratic + fraction * cubic))
    slope = left_slope + fraction * (2.0 * quadratic + 3.0 * fraction * cubic)
    return value, slope / _KNOT_SPACING


@inline
def values_at(data: StockData, point: Array) -> Array:
    """The value of every parameter, by slot, at one of the sampler's points.

    The point's normal scores must lie within ``SCORE_LIMIT``.
    """
    free = data.prior_count + data.flat_count
    values = np.empty(free + len(data.fixed))
    for slot in range(data.prior_count):
        values[slot] = _quantile(data, slot, point[slot])[0]
    for i in range(len(data.fixed)):
        values[free + i] = data.fixed[i]
    # Indices alone fix only q times the stock's size, so the log of that is the coordinate.
    size = 1.0 if data.size_slot == NO_SLOT else values[data.size_slot]
    for slot in range(data.prior_count, free):
        values[slot] = exp(point[slot]) / size
    return values


@helper
def values_gradient(
    data: StockData, point: Array, values: Array, d_values: Array, d_point: Array
) -> None:
    """The reverse of :func:`values_at`: from ``d_values`` to the parameters' ``d_point``."""
    for slot in range(data.prior_count, data.prior_count + data.flat_count):
        d_point[slot] = d_values[slot] * values[slot]
        if data.size_slot != NO_SLOT:
            d_values[data.size_slot] -= d_point[slot] / values[data.size_slot]
    for slot in range(data.prior_count):
        d_point[slot] = d_values[slot] * _quantile(data, slot, point[slot])[1]


@helper
def _multiplier(data: StockData, values: Array, part: int, left_out: int) -> float:
    """The multiplier of one part of the catch, which is a product of parameters.

    ``left_out`` is a place in ``data.multiplier_slot``, or ``NO_SLOT`` for none. With a factor left
    out, the result is the multiplier's derivative in that factor.
    """
    product = 1.0
    for i in range(part * data.factor_count, (part + 1) * data.factor_count):
        if i != left_out:
            product *= values[int(data.multiplier_slot[i])]
    return product


@inline
def parameters_from(data: StockData, values: Array) -> Parameters:
    """What the dynamics and the surveys need, from the ``values`` by slot."""
    unit = values[data.unit_slot]
    catch = np.zeros(data.years)
    for part in range(data.catch_parts):
        multiplier = _multiplier(data, values, part, NO_SLOT)
        for t in range(data.years):
            catch[t] += unit * multiplier * data.catch[part * data.years + t]

    spared = np.ones(data.years)
    for t in range(data.years):
        if data.die_off_slot[t] != NO_SLOT:
            spared[t] = max(1.0 - values[int(data.die_off_slot[t])], 0.0)

    surveys = len(data.survey_year)
    log_q = np.empty(surveys)
    cv_add = np.empty(surveys)
    for i in range(surveys):
        slot = int(data.q_slot[i])
        log_q[i] = 0.0 if slot == data.unit_slot else log(values[slot] / unit)
        cv_add[i] = values[int(data.cv_add_slot[i])]

    return Parameters(
        r_max=values[data.r_max_slot],
        z=values[data.z_slot],
        log_k=np.log(unit * values[data.k_slot]),
        log_start=np.log(unit * values[data.start_slot] * values[data.start_scale_slot]),
        sigma=values[data.sigma_slot],
        catch=catch,
        log_q=log_q,
        cv_add=cv_add,
        spared=spared,
    )


@inline
def parameters_gradient(data: StockData, values: Array, p: Parameters, d: Derivatives) -> Array:
    """The reverse of :func:`parameters_from`: the derivative in each slot's value, given ``d``."""
    d_values = np.zeros(len(values))
    d_values[data.r_max_slot] += d.r_max[0]
    d_values[data.z_slot] += d.z[0]
    d_values[data.k_slot] += d.log_k[0] / values[data.k_slot]
    d_values[data.start_slot] += d.log_start[0] / values[data.start_slot]
    d_values[data.start_scale_slot] += d.log_start[0] / values[data.start_scale_slot]
    d_values[data.sigma_slot] += d.sigma[0]
    d_log_unit = d.log_k[0] + d.log_start[0]

    unit = values[data.unit_slot]
    for part in range(data.catch_parts):
        d_multiplier = 0.0
        for t in range(data.years):
            d_multiplier += d.catch[t] * unit * data.catch[part * data.years + t]
        for i in range(part * data.factor_count, (part + 1) * data.factor_count):
            others = _multiplier(data, values, part, i)
            d_values[int(data.multiplier_slot[i])] += d_multiplier * others
    for t in range(data.years):
        d_log_unit += d.catch[t] * p.catch[t]
        if data.die_off_slot[t] != NO_SLOT:
            d_values[int(data.die_off_slot[t])] -= d.spared[t]

    for i in range(len(data.survey_year)):
        d_values[int(data.cv_add_slot[i])] += d.cv_add[i]
        slot = int(data.q_slot[i])
        if slot != data.unit_slot:
            d_values[slot] += d.log_q[i] / values[slot]
            d_log_unit -= d.log_q[i]

    d_values[data.unit_slot] += d_log_unit / unit
    return d_values
