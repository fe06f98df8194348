"""The albatross's observation equations (8 to 12 in the paper), and their gradient.

The plain twin is ``plain.albatross.log_likelihood``. Constants are left out. ``p`` holds the
parameters, ``year`` a year's data and ``state`` its birds: see ``records``.
"""

from typing import NamedTuple

import numpy as np

from assess._numerics.compiling import helper
from assess._numerics.vectormath import log
from assess.models.albatross import JUVENILE_AGES
from assess.models.albatross.records import Record


class CountTerm(NamedTuple):
    """One count's log likelihood, and its derivatives."""

    log_density: float
    d_log_state: float
    d_bias: float
    d_log_sigma: float


@helper
def _count_term(count: float, state: float, bias: float, sigma: float) -> CountTerm:
    """The term for count ~ Normal(bias * state, sigma * state). A missing count adds nothing."""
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
def _report_term(reports: float, mean: float) -> tuple[float, float]:
    """The log likelihood of reports ~ Poisson(mean), and its derivative in the log of the mean."""
    if np.isnan(reports):  # a year that is left out
        return 0.0, 0.0
    if reports == 0.0:  # as in most years, which then need no log
        return -mean, -mean
    return reports * log(mean) - mean, reports - mean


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
    juveniles, d_log_young = _report_term(year.juveniles_reported, p.q * state.f_j * all_juveniles)
    d_state.log_f_j += d_log_young
    if all_juveniles > 0.0:
        for age in range(JUVENILE_AGES):
            d_state.juveniles[age] += d_log_young / all_juveniles

    adults, d_log_old = _report_term(year.adults_reported, p.q * state.f_a * state.adults)
    d_state.log_f_a += d_log_old
    d_state.log_adults += d_log_old

    d_p.q += (d_log_young + d_log_old) / p.q
    return juveniles + adults
