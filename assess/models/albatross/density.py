"""The albatross's posterior density, with its gradient, for NUTS to sample.

The plain twin is ``plain.albatross.log_posterior``: read that first. This version is fast because
the chain rule, applied by hand in reverse, gives every derivative for the cost of one more pass.
Its terms are in ``log_prior``, ``process_equations`` and ``observations``.

The value is worked out from left to right, and the gradient from right to left::

    sampler's point --to_natural--> natural point --constrain--> parameters
        --run_forward--> states --likelihoods--> log density

Two changes of variables give the sampler a posterior that is close to normal. The first is in
``process_errors``, and the second below. Both keep their Jacobians, so the posterior is exactly
that of the paper's model.
"""

from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, kernel
from assess._numerics.vectormath import exp, log
from assess.models.albatross import log_prior, observations, process_equations, records
from assess.models.albatross.log_prior import expit
from assess.models.albatross.records import PARAMETER_COUNT, PARAMETER_VALUES, Data, Point

# --------------------------------------------------------------------------------------------------
# The second change of variables, which straightens the ridges that the data leave.
#
# The natural coordinates x are those of the model's priors and scores. The data measure only
# combinations of them, so the sampler moves coordinates y that follow those combinations.
#
# 1. Growth measures natural and bycatch deaths together. So y holds their sum and bycatch's share:
#
#        deaths = TYPICAL_DEATHS * exp(DEATHS_SCALE * y.deaths)
#        share  = expit(y.logit_share)
#        f_j    = deaths * share / JUVENILE_SHARE
#        mean of M over the years = exp(log_m) * mean(exp(tau_m * scores)) = deaths * (1 - share)
#
# 2. Reports measure q * f_j and q * f_a:
#
#        logit q   = y.juvenile_reports - log(f_j / TYPICAL_REPORTED)
#        logit f_a = y.adult_reports - log(q / TYPICAL_REPORTED)
#
# 3. Eggs measure f times the number of birds. So as log f rises, a diffuse start falls by as much,
#    and the share of adults counted in autumn rises. So does y.deaths, before step 1 uses it: with
#    more eggs, the same growth needs more deaths.
#
# Steps 2 and 3 only shift a coordinate by a function of others, so their Jacobian is 1. In step 1,
# (log f_j, log_m) has derivatives (1 - share, -share) in y.logit_share, and DEATHS_SCALE for both
# in y.deaths: a constant determinant. What remains is d logit f_j / d log f_j = 1 / headroom, where
# headroom = (1 - low / f_j) (high - f_j) / (high - low) for its bounds. So the log density of y is
# that of x, less log(headroom).

# Rough magnitudes. They affect the sampler's speed, not the posterior.
TYPICAL_DEATHS = 0.04
DEATHS_SCALE = 0.1
JUVENILE_SHARE = 0.45
TYPICAL_REPORTED = 0.0015
AUTUMN_SLOPE = 3.0
DEATHS_SLOPE = 16.0

_NATURAL_NAMES = (*(f"logit_{name}" for name in records.BOUNDED), "log_m_score", *records.LOG_SDS)
_REPLACED = {
    "logit_f_j": "logit_share",
    "log_m_score": "deaths",
    "logit_q": "juvenile_reports",
    "logit_f_a": "adult_reports",
}
NATURAL = records.floats_named(*_NATURAL_NAMES)
SAMPLED = records.floats_named(*(_REPLACED.get(name, name) for name in _NATURAL_NAMES))

_F_J, _F, _LOG_M = map(records.PARAMETERS.index, ("f_j", "f", "log_m"))


class Change(NamedTuple):
    """What the chain rule needs to know of the change of variables from y to x."""

    headroom: float
    """If this is not positive, f_j is beyond its prior and x means nothing."""
    f_j: float
    share: float
    mean_mortality: float
    tau_m: float
    q: float
    f: float


@helper
def to_natural(point: Point, data: Data) -> Change:
    """Turn the sampler's coordinates y into the natural ones x, in place, by the steps above."""
    # These are two views of the same numbers: a field of y is read before x overwrites it.
    y = point.parameters.view(SAMPLED)[0]
    x = point.parameters.view(NATURAL)[0]

    f_prior, f_j_prior, m_prior = data.priors[_F], data.priors[_F_J], data.priors[_LOG_M]
    f = f_prior.origin + f_prior.scale * expit(y.logit_f)
    log_relative_f = log(f / (f_prior.origin + f_prior.scale * expit(f_prior.median)))
    x.logit_b_autumn += AUTUMN_SLOPE * log_relative_f
    y.deaths += DEATHS_SLOPE * log_relative_f
    if not data.paper_start:
        for i in range(len(point.start)):
            point.start[i] -= log_relative_f

    deaths = TYPICAL_DEATHS * exp(DEATHS_SCALE * y.deaths)
    share = expit(y.logit_share)
    f_j = deaths * share / JUVENILE_SHARE
    place = (f_j - f_j_prior.origin) / f_j_prior.scale
    x.logit_f_j = log(place / (1.0 - place))
    headroom = place * (1.0 - place) * f_j_prior.scale / f_j

    tau_m = exp(y.log_tau_m)
    summed = 0.0
    for t in range(len(point.mortality)):
        summed += exp(tau_m * point.mortality[t])
    mean_mortality = deaths * (1.0 - share)
    log_m = log(mean_mortality * len(point.mortality) / summed)
    x.log_m_score = (log_m - m_prior.origin) / m_prior.scale

    x.logit_q = y.juvenile_reports - log(f_j / TYPICAL_REPORTED)
    q = expit(x.logit_q)
    x.logit_f_a = y.adult_reports - log(q / TYPICAL_REPORTED)
    return Change(headroom, f_j, share, mean_mortality, tau_m, q, f)


@helper
def reverse_to_natural(
    change: Change, point: Point, data: Data, states: Array, gradient: Point
) -> float:
    """The reverse of :func:`to_natural`: turn the gradient in x into that in y, in place.

    Returns the log Jacobian of the change, whose derivatives it adds too.
    """
    d_x = gradient.parameters.view(NATURAL)[0]
    d_y = gradient.parameters.view(SAMPLED)[0]

    d_y.juvenile_reports = d_x.logit_q - d_x.logit_f_a * (1.0 - change.q)

    f_prior, f_j_prior = data.priors[_F], data.priors[_F_J]
    place = (change.f_j - f_j_prior.origin) / f_j_prior.scale
    log_jacobian_per_log_f_j = 1.0 - (1.0 - 2.0 * place) / change.headroom
    d_log_f_j = d_x.logit_f_j / change.headroom - d_y.juvenile_reports + log_jacobian_per_log_f_j
    d_log_m = d_x.log_m_score / data.priors[_LOG_M].scale
    d_y.logit_share = d_log_f_j * (1.0 - change.share) - d_log_m * change.share
    d_y.deaths = DEATHS_SCALE * (d_log_f_j + d_log_m)

    # With the mean of M held, a year's score lowers log_m in proportion to that year's M.
    d_score_per_mortality = -d_log_m * change.tau_m / (len(states) * change.mean_mortality)
    for t in range(len(states)):
        d_score = d_score_per_mortality * states[t].mortality
        gradient.mortality[t] += d_score
        d_y.log_tau_m += d_score * point.mortality[t]

    d_log_f = AUTUMN_SLOPE * d_x.logit_b_autumn + DEATHS_SLOPE * d_y.deaths
    if not data.paper_start:
        for i in range(len(gradient.start)):
            d_log_f -= gradient.start[i]
    f_per_logit = (change.f - f_prior.origin) * (1.0 - (change.f - f_prior.origin) / f_prior.scale)
    d_y.logit_f += d_log_f * f_per_logit / change.f
    return -log(change.headroom)


# --------------------------------------------------------------------------------------------------
# The log density, and the states at a point.


@helper
def _forward(point: Array, data: Data, values: Array, states: Array) -> Change:
    """The forward pass: make ``point`` natural, and fill in the ``values`` and the ``states``."""
    x = records.split(point, len(states))
    change = to_natural(x, data)
    log_prior.constrain(x.parameters, data.priors, values)
    process_equations.run_forward(values.view(PARAMETER_VALUES)[0], x, data, states)
    return change


@helper
def _evaluate(
    point: Array, data: Data, values: Array, states: Array, d_states: Array, gradient: Array
) -> float:
    """``log_density``, given its working space. ``d_states`` and ``gradient`` arrive as zeros."""
    change = _forward(point, data, values, states)
    if not change.headroom > 0.0:
        return -np.inf
    x = records.split(point, len(states))
    d_x = records.split(gradient, len(states))
    p = values.view(PARAMETER_VALUES)[0]
    d_p = d_x.parameters.view(records.PARAMETER_GRADIENT)[0]

    total = 0.0
    for t in range(len(states)):
        year = data.years[t]
        if states[t].fledglings < year.chicks_moved:
            return -np.inf
        total += observations.count_likelihood(p, year, states[t], d_p, d_states[t])
        total += observations.bycatch_likelihood(p, year, states[t], d_p, d_states[t])
    total += process_equations.run_backward(p, x, data, states, d_p, d_x, d_states)
    total += log_prior.score_prior(x.start, d_x.start)
    total += log_prior.score_prior(x.mortality, d_x.mortality)
    total += log_prior.parameter_prior(x.parameters, values, data, d_x.parameters)
    total += reverse_to_natural(change, x, data, states, d_x)
    return total


@kernel
def log_density(point: Array, packed: Array, gradient: Array) -> float:
    """The log posterior density of the sampler's ``point``, less a constant.

    Fills in ``gradient``, which has the point's shape. ``packed`` comes from ``pack_data``. Only
    this function allocates, so that the helpers need not count references to their arrays.
    """
    data = records.unpack_data(packed)
    values = np.empty(PARAMETER_COUNT)
    states = np.empty(len(data.years), records.STATE)
    d_states = np.zeros(len(data.years), records.STATE_GRADIENT)
    gradient[:] = 0.0
    return _evaluate(point.copy(), data, values, states, d_states, gradient)


@kernel
def _forward_each(points: Array, packed: Array, values: Array, states: Array) -> None:
    """The forward pass for each row of ``points``, into that row of ``values`` and ``states``."""
    for i in range(len(points)):
        _forward(points[i], records.unpack_data(packed), values[i], states[i])


def run_model(points: Array, packed: Array, years: int) -> tuple[Array, Array]:
    """The parameters and the yearly states that the sampler's points stand for.

    Parameters
    ----------
    points
        Shape (draws, coordinates).
    packed, years
        The data from ``pack_data``, and their number of years.

    Returns
    -------
    values, states : Array
        PARAMETER_VALUES records of shape (draws,), and STATE records of shape (draws, years).
    """
    values = np.empty((len(points), PARAMETER_COUNT))
    states = np.empty((len(points), years), records.STATE)
    _forward_each(np.array(points, float, order="C"), packed, values, states)
    return values.view(PARAMETER_VALUES)[:, 0], states
