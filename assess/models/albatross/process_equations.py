"""The albatross's process equations (1 to 7 in the paper), and their gradient.

    M[t]           ~ LogNormal(log_m, tau_m)
    eggs[t]        ~ LogNormal(log(f * adults[t] / 2), tau_e)
    eta[t]         ~ LogNormal(log_eta, tau_eta), with one pair to 1983 and another from 1984
    fledglings[t]  = eggs[t] * exp(-eta[t])
    S_j, S_a       = (1 - f_j) * exp(-M[t]), (1 - f_a) * exp(-M[t])
                     from 2001, d scales f_j and f_a
    age 1[t + 1]   = (fledglings[t] - chicks moved[t]) * sqrt(S_j)
    age i[t + 1]   = age i - 1[t] * S_j
    adults[t + 1]  = adults[t] * S_a + age 5[t] * S_j

:mod:`assess.models.albatross` draws from the same equations at random. Here the errors are given,
as scores. Each step is followed by its reverse, which takes the derivatives in what the step made
and adds them to the derivatives in what it used. ``p`` holds the parameters.
This is reverse-mode differentiation, which gives NUTS its gradient. ``d_p.x`` and ``d_state.x`` are
the derivatives of the log posterior density in ``p.x`` and ``state.x``.

A *score* is a standard normal variable, from which ``process_errors.set_noise`` makes a process
error. Where a stage was counted, the error is centred part of the way toward the *gap*: the log
count less the log median. How far depends on the process SD, tau, and the count's SD, sigma.

The plain twins are ``plain.albatross.stages`` and ``log_process``.
"""

import math

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.vectormath import exp, log
from assess.models.albatross import JUVENILE_AGES
from assess.models.albatross.process_errors import NoiseTerm, noise_term, set_noise
from assess.models.albatross.records import Data, Point, Record


@helper
def _set_rates(p: Record, year: Record, score: float, state: Record) -> None:
    """Set a year's natural mortality from its ``score``, and its bycatch and survival rates."""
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
    """The reverse of :func:`_set_rates`. Returns the derivative in the mortality's score."""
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
    """Set a year's eggs, from its adults and the ``score`` of its process error."""
    log_median = log(0.5 * p.f * state.adults)
    gap = year.log_eggs - log_median
    set_noise(state.egg_noise, score, p.tau_e, year.eggs > 0.0, gap, p.sigma_e)
    state.log_eggs = log_median + state.egg_noise.deviation
    state.eggs = exp(state.log_eggs)


@helper
def _reverse_lay(p: Record, score: float, state: Record, d_p: Record, d_state: Record) -> NoiseTerm:
    """The chain rule through :func:`_lay`, from the log eggs back to the adults, f and the SDs.

    The log median moves the log eggs directly, and also narrows the gap by as much. The result
    holds the log density of the eggs' process error, and the derivative in its score.
    """
    term = noise_term(state.egg_noise, score, p.tau_e, d_state.log_eggs)
    d_log_median = d_state.log_eggs - term.d_gap
    d_state.log_adults += d_log_median
    d_p.f += d_log_median / p.f
    d_p.log_tau_e += term.d_log_tau
    d_p.log_sigma_e += term.d_log_sigma
    return term


@helper
def _fledge(p: Record, year: Record, score: float, state: Record) -> None:
    """Set a year's fledglings, from its eggs and the ``score`` of their mortality, eta.

    The count implies eta = log(eggs / count), give or take sigma_f. That may be negative, so its
    log is taken along the tangent at the typical eta, which divides the SD by that eta.
    """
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
    """The reverse of :func:`_fledge`. Returns the term of eta's process error."""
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
    """Set the ``following`` year's juveniles and adults, which are this year's survivors."""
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
    """The reverse of :func:`_survive`: carry the derivatives in next year's birds to this year."""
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
    """Run the colony through the years, with the start and the errors that the point ``x`` gives.

    This fills in ``states``, which are STATE records of shape (years,).
    """
    for t in range(len(states)):
        _set_rates(p, data.years[t], x.mortality[t], states[t])
    for age in range(JUVENILE_AGES):
        relative = 0.0 if data.paper_start else exp(data.juveniles_log_sd * x.start[1 + age])
        states[0].juveniles[age] = data.juveniles_median * relative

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
