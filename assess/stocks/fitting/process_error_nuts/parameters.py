"""From normal scores to the values of the parameters, and on to what the dynamics need.

Each prior's quantile function is tabulated and joined by cubic pieces, so any smooth prior serves.
"""

from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, inline
from assess._numerics.vectormath import exp, log
from assess.stocks.fitting.process_error_nuts.model import NO_SLOT, Model, count_years

SCORE_LIMIT = 6.9
"""Scores beyond this are impossible. That cuts 5e-12 from each prior."""
_FIRST_KNOT, _KNOT_SPACING, _KNOT_COUNT = -7.0, 0.05, 281
KNOTS = _FIRST_KNOT + _KNOT_SPACING * np.arange(_KNOT_COUNT)


class Parameters(NamedTuple):
    """What the dynamics and the surveys depend on.

    Abundance and catch are in the units of one survey series, an absolute one if there is any. The
    surveys then hold the path near its reference even when they say little about the stock's size.
    """

    r_max: float
    z: float
    log_k: float
    log_start: float
    sigma: float
    catch: Array
    """(years,)"""
    log_q: Array
    """(surveys,)"""
    cv_add: Array
    """(surveys,)"""
    spared: Array
    """(years,) the share that survives any die-off."""


class Derivatives(NamedTuple):
    """Running sums of the derivatives with respect to :class:`Parameters`, field for field.

    A scalar's is an array of length 1, so that it can be added to.
    """

    r_max: Array
    z: Array
    log_k: Array
    log_start: Array
    sigma: Array
    catch: Array
    log_q: Array
    cv_add: Array
    spared: Array


@inline
def zero_derivatives(p: Parameters) -> Derivatives:
    scalars = np.zeros((5, 1))
    return Derivatives(
        r_max=scalars[0],
        z=scalars[1],
        log_k=scalars[2],
        log_start=scalars[3],
        sigma=scalars[4],
        catch=np.zeros(len(p.catch)),
        log_q=np.zeros(len(p.log_q)),
        cv_add=np.zeros(len(p.cv_add)),
        spared=np.zeros(len(p.spared)),
    )


@helper
def count_priors(model: Model) -> int:
    return len(model.quantiles) // _KNOT_COUNT


@helper
def _quantile(model: Model, slot: int, score: float) -> tuple[float, float]:
    """A prior's quantile at a normal score, and its derivative: a Catmull-Rom spline."""
    position = (score - _FIRST_KNOT) / _KNOT_SPACING
    fraction = position - int(position)
    table = model.quantiles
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
def values_at(model: Model, point: Array) -> Array:
    """The value in each slot. The point's scores must lie within ``SCORE_LIMIT``."""
    priors = count_priors(model)
    free = priors + model.flat_count
    values = np.empty(free + len(model.fixed))
    for slot in range(priors):
        values[slot] = _quantile(model, slot, point[slot])[0]
    for i in range(len(model.fixed)):
        values[free + i] = model.fixed[i]
    # Indices alone fix only q times the stock's size, so the log of that is the coordinate.
    size = 1.0 if model.size_slot == NO_SLOT else values[model.size_slot]
    for slot in range(priors, free):
        values[slot] = exp(point[slot]) / size
    return values


@helper
def values_gradient(
    model: Model, point: Array, values: Array, d_values: Array, d_point: Array
) -> None:
    priors = count_priors(model)
    for slot in range(priors, priors + model.flat_count):
        d_point[slot] = d_values[slot] * values[slot]
        if model.size_slot != NO_SLOT:
            d_values[model.size_slot] -= d_point[slot] / values[model.size_slot]
    for slot in range(priors):
        d_point[slot] = d_values[slot] * _quantile(model, slot, point[slot])[1]


@helper
def _count_parts(model: Model) -> int:
    return len(model.catch) // count_years(model)


@helper
def _multiplier(model: Model, values: Array, part: int, left_out: int) -> float:
    """The product of a part's factors. With one left out, it is the derivative in that one."""
    factors = len(model.multiplier_slot) // _count_parts(model)
    product = 1.0
    for i in range(part * factors, (part + 1) * factors):
        if i != left_out:
            product *= values[int(model.multiplier_slot[i])]
    return product


@inline
def parameters_from(model: Model, values: Array) -> Parameters:
    years = count_years(model)
    unit = values[model.unit_slot]
    catch = np.zeros(years)
    for part in range(_count_parts(model)):
        multiplier = _multiplier(model, values, part, NO_SLOT)
        for t in range(years):
            catch[t] += unit * multiplier * model.catch[part * years + t]

    spared = np.ones(years)
    for t in range(years):
        if model.die_off_slot[t] != NO_SLOT:
            spared[t] = max(1.0 - values[int(model.die_off_slot[t])], 0.0)

    surveys = len(model.survey_year)
    log_q = np.empty(surveys)
    cv_add = np.empty(surveys)
    for i in range(surveys):
        slot = int(model.q_slot[i])
        log_q[i] = 0.0 if slot == model.unit_slot else log(values[slot] / unit)
        cv_add[i] = values[int(model.cv_add_slot[i])]

    return Parameters(
        r_max=values[model.r_max_slot],
        z=values[model.z_slot],
        log_k=np.log(unit * values[model.k_slot]),
        log_start=np.log(unit * values[model.start_slot] * values[model.start_scale_slot]),
        sigma=values[model.sigma_slot],
        catch=catch,
        log_q=log_q,
        cv_add=cv_add,
        spared=spared,
    )


@inline
def parameters_gradient(model: Model, values: Array, p: Parameters, d: Derivatives) -> Array:
    """The derivative with respect to the value in each slot."""
    d_values = np.zeros(len(values))
    d_values[model.r_max_slot] += d.r_max[0]
    d_values[model.z_slot] += d.z[0]
    d_values[model.k_slot] += d.log_k[0] / values[model.k_slot]
    d_values[model.start_slot] += d.log_start[0] / values[model.start_slot]
    d_values[model.start_scale_slot] += d.log_start[0] / values[model.start_scale_slot]
    d_values[model.sigma_slot] += d.sigma[0]
    d_log_unit = d.log_k[0] + d.log_start[0]

    years = count_years(model)
    unit = values[model.unit_slot]
    factors = len(model.multiplier_slot) // _count_parts(model)
    for part in range(_count_parts(model)):
        d_multiplier = 0.0
        for t in range(years):
            d_multiplier += d.catch[t] * unit * model.catch[part * years + t]
        for i in range(part * factors, (part + 1) * factors):
            others = _multiplier(model, values, part, i)
            d_values[int(model.multiplier_slot[i])] += d_multiplier * others
    for t in range(years):
        d_log_unit += d.catch[t] * p.catch[t]
        if model.die_off_slot[t] != NO_SLOT:
            d_values[int(model.die_off_slot[t])] -= d.spared[t]

    for i in range(len(model.survey_year)):
        d_values[int(model.cv_add_slot[i])] += d.cv_add[i]
        slot = int(model.q_slot[i])
        if slot != model.unit_slot:
            d_values[slot] += d.log_q[i] / values[slot]
            d_log_unit -= d.log_q[i]

    d_values[model.unit_slot] += d_log_unit / unit
    return d_values
