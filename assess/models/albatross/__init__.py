"""The stage-structured albatross model of Okamura et al. (2007), run forward with its noise.

A year starts in November, when eggs are laid. Juveniles are aged 1 to 5 and adults 6 and over.
``rates`` holds one year's f, s, theta, f_j, f_a, tau_m, tau_e and tau_eta. Arrays have shape
(draws,), except that juveniles have shape (ages, draws), youngest first.

This file simulates, for forecasts and checks. The others make up the density that is fitted, and
``density`` is the one to begin with.
"""

from collections.abc import Mapping

import numpy as np

from assess._numerics.arrays import Array, Draws

JUVENILE_AGES = 5
STAGES = ("adult", "juvenile", "egg", "fledgling")


def breed(rates: Draws, adults: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw a year's eggs and fledglings. ``theta`` is the median share of eggs that fledge."""
    median_eggs = 0.5 * rates["f"] * adults  # half of the adults are female
    eggs = median_eggs * np.exp(rates["tau_e"] * rng.standard_normal(len(adults)))
    fledglings = eggs * _survival(rates["theta"], rates["tau_eta"], rng)
    return eggs, fledglings


def survive(
    rates: Draws, adults: Array, juveniles: Array, fledglings: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Next November's adults and juveniles (ages, draws), after bycatch and natural deaths."""
    natural_survival = _survival(rates["s"], rates["tau_m"], rng)
    juvenile_survival = (1 - rates["f_j"]) * natural_survival
    adult_survival = (1 - rates["f_a"]) * natural_survival
    yearlings = fledglings * np.sqrt(juvenile_survival)  # they have been at sea for half a year
    older = juvenile_survival * juveniles
    return adult_survival * adults + older[-1], np.vstack([yearlings, older[:-1]])


def _survival(median: Array, log_sd: Array, rng: np.random.Generator) -> Array:
    """Draw a survival rate, exp(-mortality), where the mortality is lognormal.

    ``median`` is the median survival, and ``log_sd`` the SD of the log of the mortality.
    """
    deviation = log_sd * rng.standard_normal(len(median))
    return median ** np.exp(np.minimum(deviation, 50))  # the cap only prevents overflow


def run(
    rates_by_year: Mapping[int, Draws], adults: Array, juveniles: Array, rng: np.random.Generator
) -> dict[str, Array]:
    """Simulate the colony through the years of ``rates_by_year``, from its first birds.

    Returns an array of shape (years, draws) for each of ``STAGES``.
    """
    history = []
    for rates in rates_by_year.values():
        eggs, fledglings = breed(rates, adults, rng)
        history.append((adults, juveniles.sum(axis=0), eggs, fledglings))
        adults, juveniles = survive(rates, adults, juveniles, fledglings, rng)
    return dict(zip(STAGES, np.stack(history, axis=1), strict=True))
