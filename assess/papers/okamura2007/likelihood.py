"""The observation equations (8 to 12 in the paper), and their gradient. Constants are left out."""

from typing import NamedTuple

import numpy as np

from assess._numerics.compiling import helper
from assess._numerics.vectormath import log
from assess.models.albatross import JUVENILE_AGES
from assess.papers.okamura2007.layout import Record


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
