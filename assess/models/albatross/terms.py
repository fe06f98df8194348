"""The albatross model: each term of the log density, beside its gradient.

In order: the named arrays, the priors, the process errors, the process equations and the
observation equations. :mod:`.density` adds the terms up. For the same model without gradients, read
:mod:`assess.models.plain.albatross` first.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.packing import pack, unpacker
from assess._numerics.vectormath import exp, log
from assess.models.albatross import JUVENILE_AGES

# --------------------------------------------------------------------------------------------------
# The named arrays on which the compiled density works.
#
# A year's data, a year's state and the parameters are NumPy records. Compiled code reads and writes
# their fields as attributes (``state.adults``), and Python reads them as columns
# (``states["adults"]``). A name that begins ``d_`` is the derivative of the log density with
# respect to what follows it.

Record = Any
"""One element of a structured array. It is a view: to write to it is to write to the array."""

BOUNDED = (
    "f_j",  # juvenile bycatch rate
    "f_a",  # adult bycatch rate
    "q",  # share of the bycatch that is reported
    "d",  # share of the bycatch left after mitigation
    "f",  # eggs for each adult female
    "b",  # birds counted in spring, for each adult
    "b_autumn",  # the same in autumn; the paper has no such counts
    "log_eta_83",  # mean log mortality from egg to fledgling, to 1983
    "log_eta_84",  # the same from 1984
)
"""The parameters that lie between two bounds, which their priors give."""
SDS = ("tau_m", "tau_eta_83", "tau_eta_84", "tau_e", "sigma_a", "sigma_f", "sigma_e")
"""The SDs of process error (tau) and of the counts (sigma)."""
LOG_SDS = tuple(f"log_{name}" for name in SDS)
PARAMETERS = (*BOUNDED, "log_m", *SDS)
PARAMETER_COUNT = len(PARAMETERS)


def floats_named(*names: str) -> np.dtype:
    return np.dtype([(name, float) for name in names])


PARAMETER_VALUES = floats_named(*PARAMETERS)
PARAMETER_GRADIENT = floats_named(*BOUNDED, "log_m", *LOG_SDS)

PRIOR = floats_named("origin", "scale", "table", "first", "last", "median")
"""A parameter's lower bound and range, or its mean and SD. If ``table`` is not -1, it is the place
of the coordinate's log density, tabled from ``first`` to ``last``."""
TABLE_SIZE = 2001

YEAR = floats_named(
    # What was seen. NaN leaves a term out of the likelihood.
    "eggs",
    "fledglings",
    "birds_spring",
    "birds_autumn",
    "juveniles_reported",
    "adults_reported",
    # What was done.
    "chicks_moved",
    "habitat_improved",  # 0 or 1
    "mitigated",  # 0 or 1
    # The log median of the prior on the adults, in the years that have one.
    "log_start",
    # Worked out once, to save time. The typical eta shapes the coordinates, not the posterior.
    "log_eggs",
    "log_fledglings",
    "typical_eta",
    "log_typical_eta",
)

NOISE = floats_named("gap", "weight", "spread", "deviation")
"""A process error, and how it was made from its score: see :func:`set_noise`."""

STATE = np.dtype(
    [
        ("adults", float),  # in November
        ("juveniles", float, JUVENILE_AGES),  # in November, youngest first
        ("eggs", float),
        ("log_eggs", float),
        ("fledglings", float),  # with any that were then moved
        ("eta", float),  # mortality from egg to fledgling
        ("mortality", float),  # natural mortality, M
        ("f_j", float),  # bycatch rates, after any mitigation
        ("f_a", float),
        ("juvenile_survival", float),  # from natural deaths and bycatch together
        ("adult_survival", float),
        ("egg_noise", NOISE),
        ("eta_noise", NOISE),
    ]
)

STATE_GRADIENT = np.dtype(
    [
        ("log_adults", float),
        ("juveniles", float, JUVENILE_AGES),  # not logs, because the paper starts with none
        ("log_eggs", float),
        ("log_fledglings", float),
        ("log_f_j", float),
        ("log_f_a", float),
        ("log_juvenile_survival", float),
        ("log_adult_survival", float),
    ]
)


class Data(NamedTuple):
    """All that the density is given."""

    years: Array
    """YEAR records, shape (years,)."""
    paper_start: bool
    """Whether the first adults have priors about count / b, and there are no juveniles."""
    seeded_years: int
    """The number of years whose adults come from a prior, and not from the year before."""
    start_log_sd: float
    """The log SD of those priors."""
    precision_prior: float
    """Both parameters of the Gamma prior on each 1 / SD**2 that has no table."""
    priors: Array
    """PRIOR records, shape (PARAMETER_COUNT,)."""
    tables: Array
    juveniles_median: float
    """With the next, the prior on each juvenile age, when the start is not the paper's."""
    juveniles_log_sd: float


def pack_data(data: Data) -> Array:
    return pack(data._replace(years=data.years.view(float), priors=data.priors.view(float)))


unpack_data = unpacker(Data, years=YEAR, priors=PRIOR)


class Point(NamedTuple):
    """Views of the parts of a point, or of a gradient. All but the first are standard scores."""

    parameters: Array
    """Shape (PARAMETER_COUNT,)."""
    start: Array
    """The adults in each seeded year; then, unless the start is the paper's, each juvenile age."""
    mortality: Array
    """Shape (years,), as are the next two."""
    eggs: Array
    eta: Array


@helper
def split(vector: Array, years: int) -> Point:
    yearly = len(vector) - 3 * years
    return Point(
        parameters=vector[:PARAMETER_COUNT],
        start=vector[PARAMETER_COUNT:yearly],
        mortality=vector[yearly : yearly + years],
        eggs=vector[yearly + years : yearly + 2 * years],
        eta=vector[yearly + 2 * years :],
    )


# --------------------------------------------------------------------------------------------------
# The priors, as densities of unconstrained coordinates x. Constants are left out.
#
# =================  ==============================  ===================================
# prior              parameter                       log density of x, with its Jacobian
# =================  ==============================  ===================================
# uniform            low + (high - low) * expit(x)   log(expit(x) * (1 - expit(x)))
# normal             mean + sd * x                   -x**2 / 2
# Gamma(a, a) on     exp(x)                          -a * (2 * x + 1 / SD**2)
# 1 / SD**2
# =================  ==============================  ===================================
#
# Any other prior keeps its parameter's coordinate, whose log density is then read from a table.

_LOG_M = PARAMETERS.index("log_m")  # the bounded parameters come before it, and the SDs after


@helper
def expit(x: float) -> float:
    return 1.0 / (1.0 + exp(-x))


@helper
def constrain(x: Array, priors: Array, values: Array) -> None:
    """Fill in the parameters' values from their coordinates. Both have shape (PARAMETER_COUNT,)."""
    for i in range(_LOG_M):
        values[i] = priors[i].origin + priors[i].scale * expit(x[i])
    values[_LOG_M] = priors[_LOG_M].origin + priors[_LOG_M].scale * x[_LOG_M]
    for i in range(_LOG_M + 1, PARAMETER_COUNT):
        values[i] = exp(x[i])


@helper
def _tabled(x: float, prior: Record, tables: Array) -> tuple[float, float]:
    """A coordinate's log density, by linear interpolation, and its derivative."""
    if not prior.first <= x < prior.last:
        return -np.inf, 0.0
    step = (prior.last - prior.first) / (TABLE_SIZE - 1)
    position = (x - prior.first) / step
    below = min(int(position), TABLE_SIZE - 2)
    place = int(prior.table) * TABLE_SIZE + below
    rise = tables[place + 1] - tables[place]
    return tables[place] + rise * (position - below), rise / step


@helper
def parameter_prior(x: Array, values: Array, data: Data, gradient: Array) -> float:
    """The log prior of the parameters' coordinates.

    ``gradient`` arrives as the other terms' PARAMETER_GRADIENT. It leaves as the gradient in ``x``,
    with the prior's own added.
    """
    total = 0.0
    for i in range(PARAMETER_COUNT):
        prior = data.priors[i]
        if i < _LOG_M:
            share = expit(x[i])
            gradient[i] *= prior.scale * share * (1.0 - share)
            term = 2.0 * log(share) - x[i]  # since 1 - share = share * exp(-x)
            slope = 1.0 - 2.0 * share
        elif i == _LOG_M:
            gradient[i] *= prior.scale
            term, slope = -0.5 * x[i] ** 2, -x[i]
        else:
            precision = 1.0 / values[i] ** 2
            term = -data.precision_prior * (2.0 * x[i] + precision)
            slope = 2.0 * data.precision_prior * (precision - 1.0)
        if prior.table >= 0.0:
            term, slope = _tabled(x[i], prior, data.tables)
        total += term
        gradient[i] += slope
    return total


@helper
def score_prior(scores: Array, gradient: Array) -> float:
    """The log density of standard normal scores. Adds its derivatives to ``gradient``."""
    total = 0.0
    for i in range(len(scores)):
        total -= 0.5 * scores[i] ** 2
        gradient[i] -= scores[i]
    return total


# --------------------------------------------------------------------------------------------------
# The first change of variables: each year's process errors as standard scores.
#
# A log state is its mean plus a deviation u ~ N(0, tau). If the sampler moved u itself, it would
# meet a funnel as tau shrinks; if it moved u / tau, it would meet one as the count's error shrinks.
# So suppose that the year's count says, roughly, that u = gap with SD sigma. Given that count
# alone, u would be normal, with
#
#     weight = tau**2 / (tau**2 + sigma**2)
#     mean   = weight * gap
#     spread = tau * sqrt(1 - weight)
#
# The sampler moves the score z in u = weight * gap + spread * z, which is close to N(0, 1) whatever
# the two SDs are. With no count, the weight is 0 and u = tau * z.
#
# The gap depends only on earlier states, so the Jacobian is triangular, with the spreads on its
# diagonal. The normal density of u, times the spread, has the log
#
#     -(u / tau)**2 / 2 + log(1 - weight) / 2.
#
# The count keeps its true likelihood, so the posterior is exact however rough the gap and sigma
# are.


class NoiseTerm(NamedTuple):
    """A process error's log density, and the whole log density's derivatives through it."""

    log_density: float
    d_score: float
    d_gap: float
    d_log_tau: float
    d_log_sigma: float


@helper
def set_noise(
    noise: Record, score: float, tau: float, counted: bool, gap: float, sigma: float
) -> None:
    """Fill in a NOISE record. ``gap`` and ``sigma`` are ignored unless there is a count."""
    if counted:
        noise.gap = gap
        noise.weight = tau**2 / (tau**2 + sigma**2)
    else:
        noise.gap = 0.0
        noise.weight = 0.0
    noise.spread = tau * math.sqrt(1.0 - noise.weight)
    noise.deviation = noise.weight * noise.gap + noise.spread * score


@helper
def noise_term(noise: Record, score: float, tau: float, d_log_state: float) -> NoiseTerm:
    """``d_log_state`` is the derivative of every term that depends on the state.

    The weight depends on the SDs through r = log(tau / sigma), with
    d weight / dr = 2 weight (1 - weight) and d log sqrt(1 - weight) / dr = -weight.
    """
    weight = noise.weight
    precision = 1.0 / tau**2
    squared_error = precision * noise.deviation**2
    scatter = noise.spread * score

    d_deviation = d_log_state - precision * noise.deviation
    deviation_per_r = weight * (2.0 * (1.0 - weight) * noise.gap - scatter)
    d_r = d_deviation * deviation_per_r - weight
    return NoiseTerm(
        log_density=0.5 * (log(1.0 - weight) - squared_error),
        d_score=d_deviation * noise.spread,
        d_gap=d_deviation * weight,
        d_log_tau=d_r + d_deviation * scatter + squared_error,
        d_log_sigma=-d_r,
    )


# --------------------------------------------------------------------------------------------------
# The process equations (1 to 7 in the paper), run forward, and their gradient, run backward.
#
#     M[t]           ~ LogNormal(log_m, tau_m)
#     eggs[t]        ~ LogNormal(log(f * adults[t] / 2), tau_e)
#     eta[t]         ~ LogNormal(log_eta, tau_eta), with one pair to 1983 and another from 1984
#     fledglings[t]  = eggs[t] * exp(-eta[t])
#     S_j, S_a       = (1 - f_j) * exp(-M[t]), (1 - f_a) * exp(-M[t])
#                      from 2001, d scales f_j and f_a
#     age 1[t + 1]   = (fledglings[t] - chicks moved[t]) * sqrt(S_j)
#     age i[t + 1]   = age i - 1[t] * S_j
#     adults[t + 1]  = adults[t] * S_a + age 5[t] * S_j
#
# :mod:`assess.models.albatross` draws from the same equations at random. Here the errors are given,
# as scores. Each step is followed by its reverse, which takes the derivatives in what the step made
# and adds them to the derivatives in what it used. ``p`` holds the parameters.


@helper
def _set_rates(p: Record, year: Record, score: float, state: Record) -> None:
    state.mortality = exp(p.log_m + p.tau_m * score)
    natural_survival = exp(-state.mortality)
    unmitigated = p.d if year.mitigated else 1.0
    state.f_j = unmitigated * p.f_j
    state.f_a = unmitigated * p.f_a
    state.juvenile_survival = (1.0 - state.f_j) * natural_survival
    state.adult_survival = (1.0 - state.f_a) * natural_survival


@helper
def _reverse_rates(
    p: Record, year: Record, score: float, state: Record, d_p: Record, d_state: Record
) -> float:
    """Returns the derivative in the mortality's score."""
    d_log_f_j = d_state.log_f_j - d_state.log_juvenile_survival * state.f_j / (1.0 - state.f_j)
    d_log_f_a = d_state.log_f_a - d_state.log_adult_survival * state.f_a / (1.0 - state.f_a)
    d_p.f_j += d_log_f_j / p.f_j
    d_p.f_a += d_log_f_a / p.f_a
    if year.mitigated:
        d_p.d += (d_log_f_j + d_log_f_a) / p.d

    d_log_survival = d_state.log_juvenile_survival + d_state.log_adult_survival
    d_log_mortality = -state.mortality * d_log_survival
    d_p.log_m += d_log_mortality
    d_p.log_tau_m += d_log_mortality * p.tau_m * score
    return d_log_mortality * p.tau_m


@helper
def _lay(p: Record, year: Record, score: float, state: Record) -> None:
    log_median = log(0.5 * p.f * state.adults)
    gap = year.log_eggs - log_median
    set_noise(state.egg_noise, score, p.tau_e, year.eggs > 0.0, gap, p.sigma_e)
    state.log_eggs = log_median + state.egg_noise.deviation
    state.eggs = exp(state.log_eggs)


@helper
def _reverse_lay(p: Record, score: float, state: Record, d_p: Record, d_state: Record) -> NoiseTerm:
    term = noise_term(state.egg_noise, score, p.tau_e, d_state.log_eggs)
    d_log_median = d_state.log_eggs - term.d_gap
    d_state.log_adults += d_log_median
    d_p.f += d_log_median / p.f
    d_p.log_tau_e += term.d_log_tau
    d_p.log_sigma_e += term.d_log_sigma
    return term


@helper
def _fledge(p: Record, year: Record, score: float, state: Record) -> None:
    """The count implies eta = log(eggs / count), give or take sigma_f. That may be negative, so
    its log is taken along the tangent at the typical eta, which divides the SD by that eta."""
    log_median = p.log_eta_84 if year.habitat_improved else p.log_eta_83
    tau = p.tau_eta_84 if year.habitat_improved else p.tau_eta_83
    slope = 1.0 / year.typical_eta
    implied_eta = state.log_eggs - year.log_fledglings
    implied_log_eta = year.log_typical_eta + slope * (implied_eta - year.typical_eta)
    gap = implied_log_eta - log_median
    set_noise(state.eta_noise, score, tau, year.fledglings > 0.0, gap, slope * p.sigma_f)
    state.eta = exp(log_median + state.eta_noise.deviation)
    state.fledglings = state.eggs * exp(-state.eta)


@helper
def _reverse_fledge(
    p: Record, year: Record, score: float, state: Record, d_p: Record, d_state: Record
) -> NoiseTerm:
    tau = p.tau_eta_84 if year.habitat_improved else p.tau_eta_83
    d_log_eta = -state.eta * d_state.log_fledglings
    term = noise_term(state.eta_noise, score, tau, d_log_eta)
    d_state.log_eggs += d_state.log_fledglings + term.d_gap / year.typical_eta
    d_p.log_sigma_f += term.d_log_sigma
    if year.habitat_improved:
        d_p.log_eta_84 += d_log_eta - term.d_gap
        d_p.log_tau_eta_84 += term.d_log_tau
    else:
        d_p.log_eta_83 += d_log_eta - term.d_gap
        d_p.log_tau_eta_83 += term.d_log_tau
    return term


@helper
def _survive(year: Record, state: Record, following: Record) -> None:
    survival = state.juvenile_survival
    following.juveniles[0] = (state.fledglings - year.chicks_moved) * math.sqrt(survival)
    for age in range(1, JUVENILE_AGES):
        following.juveniles[age] = survival * state.juveniles[age - 1]
    recruits = survival * state.juveniles[JUVENILE_AGES - 1]
    following.adults = state.adult_survival * state.adults + recruits


@helper
def _reverse_survive(
    state: Record, following: Record, d_state: Record, d_following: Record
) -> None:
    survival = state.juvenile_survival
    d_yearlings = d_following.juveniles[0]
    d_state.log_fledglings += d_yearlings * math.sqrt(survival) * state.fledglings
    d_log_survival = 0.5 * d_yearlings * following.juveniles[0]
    for age in range(1, JUVENILE_AGES):
        d_state.juveniles[age - 1] += d_following.juveniles[age] * survival
        d_log_survival += d_following.juveniles[age] * following.juveniles[age]

    d_next_adults = d_following.log_adults / following.adults
    d_state.juveniles[JUVENILE_AGES - 1] += d_next_adults * survival
    d_log_survival += d_next_adults * survival * state.juveniles[JUVENILE_AGES - 1]
    d_state.log_juvenile_survival = d_log_survival
    d_state.log_adult_survival = d_next_adults * state.adult_survival * state.adults
    d_state.log_adults += d_state.log_adult_survival


@helper
def run_forward(p: Record, x: Point, data: Data, states: Array) -> None:
    """Fill in ``states``, which are STATE records of shape (years,)."""
    for t in range(len(states)):
        _set_rates(p, data.years[t], x.mortality[t], states[t])
    for age in range(JUVENILE_AGES):
        if data.paper_start:
            states[0].juveniles[age] = 0.0
        else:
            states[0].juveniles[age] = data.juveniles_median * exp(
                data.juveniles_log_sd * x.start[1 + age]
            )

    for t in range(len(states)):
        year = data.years[t]
        state = states[t]
        if t < data.seeded_years:  # the prior replaces last year's survivors
            state.adults = exp(year.log_start + data.start_log_sd * x.start[t])
            if data.paper_start:
                state.adults /= p.b
        _lay(p, year, x.eggs[t], state)
        _fledge(p, year, x.eta[t], state)
        if t + 1 < len(states):
            _survive(year, state, states[t + 1])


@helper
def run_backward(
    p: Record, x: Point, data: Data, states: Array, d_p: Record, d_x: Point, d_states: Array
) -> float:
    """Carry the likelihood's derivatives in the states back to the parameters and the scores.

    Returns the log density of the egg and eta scores, whose derivatives are added on the way.
    """
    total = 0.0
    for t in range(len(states) - 1, -1, -1):
        year = data.years[t]
        state = states[t]
        d_state = d_states[t]
        if t + 1 < len(states):
            _reverse_survive(state, states[t + 1], d_state, d_states[t + 1])
        eta = _reverse_fledge(p, year, x.eta[t], state, d_p, d_state)
        eggs = _reverse_lay(p, x.eggs[t], state, d_p, d_state)
        total += eta.log_density + eggs.log_density
        d_x.eta[t] = eta.d_score
        d_x.eggs[t] = eggs.d_score
        d_x.mortality[t] = _reverse_rates(p, year, x.mortality[t], state, d_p, d_state)
        if t < data.seeded_years:
            d_x.start[t] = d_state.log_adults * data.start_log_sd
            if data.paper_start:
                d_p.b -= d_state.log_adults / p.b
            d_state.log_adults = 0.0  # these adults owe nothing to the year before

    if not data.paper_start:
        for age in range(JUVENILE_AGES):
            d_log_juveniles = d_states[0].juveniles[age] * states[0].juveniles[age]
            d_x.start[1 + age] = d_log_juveniles * data.juveniles_log_sd
    return total


# --------------------------------------------------------------------------------------------------
# The observation equations (8 to 12 in the paper), and their gradient. Constants are left out.


class CountTerm(NamedTuple):
    log_density: float
    d_log_state: float
    d_bias: float
    d_log_sigma: float


class ReportTerm(NamedTuple):
    log_density: float
    d_log_mean: float


@helper
def _count_term(count: float, state: float, bias: float, sigma: float) -> CountTerm:
    """count ~ Normal(bias * state, sigma * state)."""
    if np.isnan(count):
        return CountTerm(0.0, 0.0, 0.0, 0.0)
    sd = sigma * state
    inverse_sd = 1.0 / sd
    residual = (count - bias * state) * inverse_sd
    return CountTerm(
        log_density=-0.5 * residual**2 - log(sd),
        d_log_state=residual * count * inverse_sd - 1.0,
        d_bias=residual * state * inverse_sd,
        d_log_sigma=residual**2 - 1.0,
    )


@helper
def _report_term(reports: float, mean: float) -> ReportTerm:
    """reports ~ Poisson(mean)."""
    if np.isnan(reports):
        return ReportTerm(0.0, 0.0)
    if reports == 0.0:  # as in most years, which then need no log
        return ReportTerm(-mean, -mean)
    return ReportTerm(log_density=reports * log(mean) - mean, d_log_mean=reports - mean)


@helper
def count_likelihood(p: Record, year: Record, state: Record, d_p: Record, d_state: Record) -> float:
    """The log likelihood of a year's counts. Adds its derivatives to ``d_p`` and ``d_state``."""
    eggs = _count_term(year.eggs, state.eggs, 1.0, p.sigma_e)
    d_state.log_eggs += eggs.d_log_state
    d_p.log_sigma_e += eggs.d_log_sigma

    fledglings = _count_term(year.fledglings, state.fledglings, 1.0, p.sigma_f)
    d_state.log_fledglings += fledglings.d_log_state
    d_p.log_sigma_f += fledglings.d_log_sigma

    spring = _count_term(year.birds_spring, state.adults, p.b, p.sigma_a)
    autumn = _count_term(year.birds_autumn, state.adults, p.b_autumn, p.sigma_a)
    d_state.log_adults += spring.d_log_state + autumn.d_log_state
    d_p.log_sigma_a += spring.d_log_sigma + autumn.d_log_sigma
    d_p.b += spring.d_bias
    d_p.b_autumn += autumn.d_bias
    return eggs.log_density + fledglings.log_density + spring.log_density + autumn.log_density


@helper
def bycatch_likelihood(
    p: Record, year: Record, state: Record, d_p: Record, d_state: Record
) -> float:
    """The log likelihood of a year's reports. Adds its derivatives to ``d_p`` and ``d_state``."""
    all_juveniles = 0.0
    for age in range(JUVENILE_AGES):
        all_juveniles += state.juveniles[age]
    juveniles = _report_term(year.juveniles_reported, p.q * state.f_j * all_juveniles)
    d_state.log_f_j += juveniles.d_log_mean
    if all_juveniles > 0.0:
        d_juveniles = juveniles.d_log_mean / all_juveniles
        for age in range(JUVENILE_AGES):
            d_state.juveniles[age] += d_juveniles

    adults = _report_term(year.adults_reported, p.q * state.f_a * state.adults)
    d_state.log_f_a += adults.d_log_mean
    d_state.log_adults += adults.d_log_mean

    d_p.q += (juveniles.d_log_mean + adults.d_log_mean) / p.q
    return juveniles.log_density + adults.log_density
