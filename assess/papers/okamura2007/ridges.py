"""The second change of variables, which straightens the ridges that the data leave.

The natural coordinates x are those of :mod:`.priors` and :mod:`.scores`. The data measure only
combinations of them, so the sampler moves coordinates y that follow those combinations.

1. Growth measures natural and bycatch deaths together. So y holds their sum and bycatch's share::

       deaths = TYPICAL_DEATHS * exp(DEATHS_SCALE * y.deaths)
       share  = expit(y.logit_share)
       f_j    = deaths * share / JUVENILE_SHARE
       mean of M over the years = exp(log_m) * mean(exp(tau_m * scores)) = deaths * (1 - share)

2. Reports measure q * f_j and q * f_a::

       logit q   = y.juvenile_reports - log(f_j / TYPICAL_REPORTED)
       logit f_a = y.adult_reports - log(q / TYPICAL_REPORTED)

3. Eggs measure f times the number of birds. So as log f rises, a diffuse start falls by as much,
   and the share of adults counted in autumn rises.

Steps 2 and 3 only shift a coordinate by a function of others, so their Jacobian is 1. In step 1,
(log f_j, log_m) has derivatives (1 - share, -share) in y.logit_share, and DEATHS_SCALE for both in
y.deaths: a constant determinant. What remains is d logit f_j / d log f_j = 1 / headroom, where
headroom = 1 - f_j / its upper bound. So the log density of y is that of x, less log(headroom).
"""

from typing import NamedTuple

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.vectormath import exp, log
from assess.papers.okamura2007.layout import BOUNDS, LOG_SDS, Point, floats_named
from assess.papers.okamura2007.priors import LOG_M_MEAN, LOG_M_SD, expit

# Rough magnitudes. They affect the sampler's speed, not the posterior.
TYPICAL_DEATHS = 0.04
DEATHS_SCALE = 0.1
JUVENILE_SHARE = 0.45
TYPICAL_REPORTED = 0.0015
TYPICAL_F = 0.75
AUTUMN_SLOPE = 3.0

_NATURAL_NAMES = (*(f"logit_{name}" for name in BOUNDS), "log_m_score", *LOG_SDS)
_REPLACED = {
    "logit_f_j": "logit_share",
    "log_m_score": "deaths",
    "logit_q": "juvenile_reports",
    "logit_f_a": "adult_reports",
}
NATURAL = floats_named(*_NATURAL_NAMES)
SAMPLED = floats_named(*(_REPLACED.get(name, name) for name in _NATURAL_NAMES))

_MAX_F_J = BOUNDS["f_j"][1]
_MIN_F, _MAX_F = BOUNDS["f"]


class Ridge(NamedTuple):
    """What the chain rule needs to know of the map from y to x."""

    headroom: float
    """If this is not positive, f_j is beyond its prior and x means nothing."""
    share: float
    mean_mortality: float
    tau_m: float
    q: float
    f: float


@helper
def to_natural(point: Point, paper_start: bool) -> Ridge:
    """Turn the sampler's coordinates into the natural ones, in place."""
    # These are two views of the same numbers: a field of y is read before x overwrites it.
    y = point.parameters.view(SAMPLED)[0]
    x = point.parameters.view(NATURAL)[0]

    deaths = TYPICAL_DEATHS * exp(DEATHS_SCALE * y.deaths)
    share = expit(y.logit_share)
    f_j = deaths * share / JUVENILE_SHARE
    x.logit_f_j = log(f_j / (_MAX_F_J - f_j))

    tau_m = exp(y.log_tau_m)
    summed = 0.0
    for t in range(len(point.mortality)):
        summed += exp(tau_m * point.mortality[t])
    mean_mortality = deaths * (1.0 - share)
    log_m = log(mean_mortality * len(point.mortality) / summed)
    x.log_m_score = (log_m - LOG_M_MEAN) / LOG_M_SD

    x.logit_q = y.juvenile_reports - log(f_j / TYPICAL_REPORTED)
    q = expit(x.logit_q)
    x.logit_f_a = y.adult_reports - log(q / TYPICAL_REPORTED)

    f = _MIN_F + (_MAX_F - _MIN_F) * expit(y.logit_f)
    log_relative_f = log(f / TYPICAL_F)
    x.logit_b_autumn += AUTUMN_SLOPE * log_relative_f
    if not paper_start:
        for i in range(len(point.start)):
            point.start[i] -= log_relative_f
    return Ridge(1.0 - f_j / _MAX_F_J, share, mean_mortality, tau_m, q, f)


@helper
def reverse_to_natural(
    ridge: Ridge, point: Point, paper_start: bool, states: Array, gradient: Point
) -> float:
    """Turn the gradient in x into that in y, in place. Returns the log Jacobian, and adds its
    derivatives."""
    d_x = gradient.parameters.view(NATURAL)[0]
    d_y = gradient.parameters.view(SAMPLED)[0]

    d_log_f = AUTUMN_SLOPE * d_x.logit_b_autumn
    if not paper_start:
        for i in range(len(gradient.start)):
            d_log_f -= gradient.start[i]
    f_per_logit = (ridge.f - _MIN_F) * (_MAX_F - ridge.f) / (_MAX_F - _MIN_F)
    d_y.logit_f += d_log_f * f_per_logit / ridge.f

    d_y.juvenile_reports = d_x.logit_q - d_x.logit_f_a * (1.0 - ridge.q)

    log_jacobian_per_log_f_j = (1.0 - ridge.headroom) / ridge.headroom
    d_log_f_j = d_x.logit_f_j / ridge.headroom - d_y.juvenile_reports + log_jacobian_per_log_f_j
    d_log_m = d_x.log_m_score / LOG_M_SD
    d_y.logit_share = d_log_f_j * (1.0 - ridge.share) - d_log_m * ridge.share
    d_y.deaths = DEATHS_SCALE * (d_log_f_j + d_log_m)

    # With the mean of M held, a year's score lowers log_m in proportion to that year's M.
    d_score_per_mortality = -d_log_m * ridge.tau_m / (len(states) * ridge.mean_mortality)
    for t in range(len(states)):
        d_score = d_score_per_mortality * states[t].mortality
        gradient.mortality[t] += d_score
        d_y.log_tau_m += d_score * point.mortality[t]
    return -log(ridge.headroom)
