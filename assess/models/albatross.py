"""The stage-structured albatross model of Okamura et al. (2007), run forward with its noise.

A year starts in November, when eggs are laid. Juveniles are aged 1 to 5 and adults 6 and over.
"""

from collections.abc import Mapping

import numpy as np

from assess._numerics.arrays import Array, Draws

JUVENILE_AGES = 5


def breed(rates: Draws, adults: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Eggs and fledglings. ``theta`` is the median share of eggs that fledge."""
    eggs = 0.5 * rates["f"] * adults * np.exp(rates["tau_e"] * rng.standard_normal(len(adults)))
    return eggs, eggs * _survival(rates["theta"], rates["tau_eta"], rng)


def survive(
    rates: Draws, adults: Array, juveniles: Array, fledglings: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Next November's adults and juveniles (ages, draws), after bycatch and natural deaths."""
    natural = _survival(rates["s"], rates["tau_m"], rng)
    young = (1 - rates["f_j"]) * natural
    adults = (1 - rates["f_a"]) * natural * adults + young * juveniles[-1]
    return adults, np.vstack([fledglings * np.sqrt(young), young * juveniles[:-1]])


def _survival(median: Array, log_sd: Array, rng: np.random.Generator) -> Array:
    """exp(-mortality), for a lognormal mortality."""
    return median ** np.exp(np.minimum(log_sd * rng.standard_normal(len(median)), 50))


def run(
    rates_by_year: Mapping[int, Draws], adults: Array, juveniles: Array, rng: np.random.Generator
) -> dict[str, Array]:
    """Each stage as (years, draws), from the first year's adults and juveniles."""
    rows = []
    for rates in rates_by_year.values():
        eggs, fledglings = breed(rates, adults, rng)
        rows.append([adults, juveniles.sum(0), eggs, fledglings])
        adults, juveniles = survive(rates, adults, juveniles, fledglings, rng)
    stages = ("adult", "juvenile", "egg", "fledgling")
    return dict(zip(stages, np.array(rows).transpose(1, 0, 2), strict=True))
