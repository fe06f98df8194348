"""The posterior density that NUTS samples, put together from the terms in :mod:`.model`.

The value is worked out from left to right, and the gradient from right to left::

    sampler's point --to_natural--> natural point --constrain--> parameters
        --run_forward--> states --likelihoods--> log density

Two changes of variables, the model's scores and the ridges below, give the sampler a posterior that
is close to normal. Both keep their Jacobians, so it is exactly the posterior of the paper's model.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper, kernel
from assess._numerics.vectormath import exp, log
from assess.inference.samplers.nuts import HALVINGS, Differentiable
from assess.models.albatross import JUVENILE_AGES
from assess.papers.okamura2007.inputs import (
    COUNTS,
    HABITAT_IMPROVED,
    MITIGATION_BEGAN,
    PAPER_START,
    SEEDED_YEARS,
)
from assess.papers.okamura2007.model import (
    BOUNDS,
    DIFFUSE_JUVENILES,
    LOG_M_MEAN,
    LOG_M_PRECISION,
    LOG_M_SD,
    LOG_SDS,
    PARAMETER_COUNT,
    PARAMETER_GRADIENT,
    PARAMETER_VALUES,
    PARAMETERS,
    SDS,
    STATE,
    STATE_GRADIENT,
    YEAR,
    Data,
    Point,
    bycatch_likelihood,
    constrain,
    count_likelihood,
    expit,
    floats_named,
    pack_data,
    parameter_prior,
    run_backward,
    run_forward,
    score_prior,
    split,
    unpack_data,
)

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
# headroom = 1 - f_j / its upper bound. So the log density of y is that of x, less log(headroom).

# Rough magnitudes. They affect the sampler's speed, not the posterior.
TYPICAL_DEATHS = 0.04
DEATHS_SCALE = 0.1
JUVENILE_SHARE = 0.45
TYPICAL_REPORTED = 0.0015
TYPICAL_F = 0.75
AUTUMN_SLOPE = 3.0
DEATHS_SLOPE = 16.0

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

    f = _MIN_F + (_MAX_F - _MIN_F) * expit(y.logit_f)
    log_relative_f = log(f / TYPICAL_F)
    x.logit_b_autumn += AUTUMN_SLOPE * log_relative_f
    y.deaths += DEATHS_SLOPE * log_relative_f
    if not paper_start:
        for i in range(len(point.start)):
            point.start[i] -= log_relative_f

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
    return Ridge(1.0 - f_j / _MAX_F_J, share, mean_mortality, tau_m, q, f)


@helper
def reverse_to_natural(
    ridge: Ridge, point: Point, paper_start: bool, states: Array, gradient: Point
) -> float:
    """Turn the gradient in x into that in y, in place. Returns the log Jacobian, and adds its
    derivatives."""
    d_x = gradient.parameters.view(NATURAL)[0]
    d_y = gradient.parameters.view(SAMPLED)[0]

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

    d_log_f = AUTUMN_SLOPE * d_x.logit_b_autumn + DEATHS_SLOPE * d_y.deaths
    if not paper_start:
        for i in range(len(gradient.start)):
            d_log_f -= gradient.start[i]
    f_per_logit = (ridge.f - _MIN_F) * (_MAX_F - ridge.f) / (_MAX_F - _MIN_F)
    d_y.logit_f += d_log_f * f_per_logit / ridge.f
    return -log(ridge.headroom)


# --------------------------------------------------------------------------------------------------
# The log density, and the states at a point.


@helper
def _count_years(packed: Array) -> int:
    return len(unpack_data(packed).years)


@helper
def _forward(point: Array, packed: Array, values: Array, states: Array) -> Ridge:
    """Make ``point`` natural, and fill in the parameters' ``values`` and the ``states``."""
    data = unpack_data(packed)
    x = split(point, len(states))
    ridge = to_natural(x, data.paper_start)
    constrain(x.parameters, values)
    run_forward(values.view(PARAMETER_VALUES)[0], x, data, states)
    return ridge


@helper
def _evaluate(
    point: Array, packed: Array, values: Array, states: Array, d_states: Array, gradient: Array
) -> float:
    """``log_density``, given its working space. ``d_states`` and ``gradient`` arrive as zeros."""
    ridge = _forward(point, packed, values, states)
    if not ridge.headroom > 0.0:
        return -np.inf
    data = unpack_data(packed)
    x = split(point, len(states))
    d_x = split(gradient, len(states))
    p = values.view(PARAMETER_VALUES)[0]
    d_p = d_x.parameters.view(PARAMETER_GRADIENT)[0]

    total = 0.0
    for t in range(len(states)):
        year = data.years[t]
        if states[t].fledglings < year.chicks_moved:
            return -np.inf
        total += count_likelihood(p, year, states[t], d_p, d_states[t])
        total += bycatch_likelihood(p, year, states[t], d_p, d_states[t])
    total += run_backward(p, x, data, states, d_p, d_x, d_states)
    total += score_prior(x.start, d_x.start)
    total += score_prior(x.mortality, d_x.mortality)
    total += parameter_prior(x.parameters, values, data.precision_prior, d_x.parameters)
    total += reverse_to_natural(ridge, x, data.paper_start, states, d_x)
    return total


@kernel
def log_density(point: Array, packed: Array, gradient: Array) -> float:
    """The log posterior density of the sampler's ``point``, less a constant.

    Fills in ``gradient``, which has the point's shape. ``packed`` comes from ``pack_data``. Only
    this function allocates, so that the helpers need not count references to their arrays.
    """
    years = _count_years(packed)
    values = np.empty(PARAMETER_COUNT)
    states = np.empty(years, STATE)
    d_states = np.zeros(years, STATE_GRADIENT)
    gradient[:] = 0.0
    return _evaluate(point.copy(), packed, values, states, d_states, gradient)


@kernel
def _forward_each(points: Array, packed: Array, values: Array, states: Array) -> None:
    for i in range(len(points)):
        _forward(points[i], packed, values[i], states[i])


def run_model(points: Array, packed: Array, years: int) -> tuple[Array, Array]:
    """The PARAMETER_VALUES, shape (draws,), and the STATE records, shape (draws, years), at the
    sampler's ``points``, shape (draws, coordinates)."""
    values = np.empty((len(points), PARAMETER_COUNT))
    states = np.empty((len(points), years), STATE)
    _forward_each(np.array(points, float, order="C"), packed, values, states)
    return values.view(PARAMETER_VALUES)[:, 0], states


# --------------------------------------------------------------------------------------------------
# From tables of counts to what the sampler needs, and from its points to named draws.

_START_CV = 0.2
_DIFFUSE_ADULTS = 100
_FIRST_LOG_SD = -2.0  # where the chains begin
_MEDIAN_SURVIVALS = {"s": "log_m", "theta_83": "log_eta_83", "theta_84": "log_eta_84"}


def make_target(
    observed: pd.DataFrame, bycatch: pd.DataFrame, precision_prior: float
) -> Differentiable:
    """The posterior, given ``Albatross.observed`` and the case's other fields."""
    years = _year_records(observed, bycatch)
    if observed.index[0] == PAPER_START:
        data = _with_paper_start(years, precision_prior)
    else:
        data = _with_diffuse_start(years, precision_prior)
    packed = pack_data(data)
    outputs = partial(_named_draws, packed, list(observed.index))
    priors = _describe_priors(data, observed.index[0])
    start = _first_point(data)
    dense = len(start) - 3 * len(years)  # the yearly scores are nearly independent
    return Differentiable(log_density, packed, start, outputs, priors, dense, HALVINGS)


def _year_records(observed: pd.DataFrame, bycatch: pd.DataFrame) -> Array:
    years = np.zeros(len(observed), YEAR)
    for name in COUNTS:
        years[name] = observed[name]
    years["chicks_moved"] = observed["chicks_moved"].fillna(0)
    years["fledglings"] += years["chicks_moved"]  # counted as fledged, then taken away
    reports = bycatch.set_index("year").reindex(observed.index, fill_value=0)
    years["juveniles_reported"] = reports["juveniles"]
    years["adults_reported"] = reports["adults"]
    years["habitat_improved"] = observed.index >= HABITAT_IMPROVED
    years["mitigated"] = observed.index >= MITIGATION_BEGAN

    # These shape only the coordinates, so a count of zero may be raised to a half.
    years["log_eggs"] = np.log(years["eggs"].clip(0.5))
    years["log_fledglings"] = np.log(years["fledglings"].clip(0.5))
    counted_eta = years["log_eggs"] - years["log_fledglings"]
    years["typical_eta"] = np.nan_to_num(counted_eta, nan=0.7).clip(0.25, 2)
    years["log_typical_eta"] = np.log(years["typical_eta"])
    return years


def _with_paper_start(years: Array, precision_prior: float) -> Data:
    seeded = years[:SEEDED_YEARS]
    seeded["log_start"] = np.log(seeded["birds_spring"])
    seeded["birds_spring"] = np.nan  # spent on the prior
    # Reports count from 1960, which the paper calls its first year of estimation.
    seeded["juveniles_reported"][:-1] = np.nan
    seeded["adults_reported"][:-1] = np.nan
    return Data(
        years,
        paper_start=True,
        seeded_years=SEEDED_YEARS,
        start_log_sd=math.sqrt(math.log1p(_START_CV**2)),
        precision_prior=precision_prior,
    )


def _with_diffuse_start(years: Array, precision_prior: float) -> Data:
    years["log_start"][0] = math.log(_DIFFUSE_ADULTS)
    return Data(
        years, paper_start=False, seeded_years=1, start_log_sd=1.0, precision_prior=precision_prior
    )


def _first_point(data: Data) -> Array:
    parameters = [_FIRST_LOG_SD if name in SDS else 0.0 for name in PARAMETERS]
    starts = data.seeded_years if data.paper_start else 1 + JUVENILE_AGES
    return np.concatenate([parameters, np.zeros(starts + 3 * len(data.years))])


def _describe_priors(data: Data, first_year: int) -> dict[str, str]:
    priors = {name: f"Uniform{ends}" for name, ends in BOUNDS.items()}
    priors["log_m"] = f"Normal({LOG_M_MEAN}, precision {LOG_M_PRECISION})"
    for name in SDS:
        priors[name] = f"1 / SD**2 ~ Gamma({data.precision_prior}, {data.precision_prior})"
    if data.paper_start:
        priors["start"] = f"adults in 1954-60 lognormal about count / b, CV {_START_CV}"
    else:
        priors["start"] = (
            f"in {first_year}, lognormal with log SD 1 about {_DIFFUSE_ADULTS} adults and "
            f"{DIFFUSE_JUVENILES} of each younger age"
        )
    return priors


def _named_draws(packed: Array, years: list[int], points: Array) -> dict[str, Array]:
    """The parameters as Table 2 gives them, each stage in each year, and the last year's ages."""
    parameters, states = run_model(points, packed, len(years))
    draws = {name: parameters[name].copy() for name in PARAMETERS}
    for survival, log_mortality in _MEDIAN_SURVIVALS.items():
        draws[survival] = np.exp(-np.exp(draws.pop(log_mortality)))
    stages = {
        "adult": states["adults"],
        "juvenile": states["juveniles"].sum(axis=2),
        "egg": states["eggs"],
        "fledgling": states["fledglings"],
    }
    for stage, values in stages.items():
        for t, year in enumerate(years):
            draws[f"{stage}[{year}]"] = values[:, t].copy()
    for age in range(JUVENILE_AGES):
        draws[f"age_{age + 1}[{years[-1]}]"] = states["juveniles"][:, -1, age].copy()
    return draws
