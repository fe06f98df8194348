"""The named arrays on which the compiled density works.

A year's data, a year's state and the parameters are NumPy records. Compiled code reads and writes
their fields as attributes (``state.adults``), and Python reads them as columns
(``states["adults"]``). A name that begins ``d_`` is the derivative of the log density with respect
to what follows it.
"""

from typing import Any, NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess.models.albatross import JUVENILE_AGES

Record = Any
"""One element of a structured array. It is a view: to write to it is to write to the array."""

BOUNDS = {
    "f_j": (0.0, 0.3),  # juvenile bycatch rate
    "f_a": (0.0, 0.3),  # adult bycatch rate
    "q": (0.0, 1.0),  # share of the bycatch that is reported
    "d": (0.0, 1.0),  # share of the bycatch left after mitigation
    "f": (0.6, 0.9),  # eggs for each adult female
    "b": (0.6, 0.9),  # birds counted in spring, for each adult
    "b_autumn": (0.3, 1.2),  # the same in autumn; the paper has no such counts
    "log_eta_83": (-2.26, 0.83),  # mean log mortality from egg to fledgling, to 1983
    "log_eta_84": (-2.26, 0.83),  # the same from 1984
}
"""The parameters that have uniform priors."""
SDS = ("tau_m", "tau_eta_83", "tau_eta_84", "tau_e", "sigma_a", "sigma_f", "sigma_e")
"""The SDs of process error (tau) and of the counts (sigma)."""
LOG_SDS = tuple(f"log_{name}" for name in SDS)
PARAMETERS = (*BOUNDS, "log_m", *SDS)
PARAMETER_COUNT = len(PARAMETERS)


def floats_named(*names: str) -> np.dtype:
    return np.dtype([(name, float) for name in names])


PARAMETER_VALUES = floats_named(*PARAMETERS)
PARAMETER_GRADIENT = floats_named(*BOUNDS, "log_m", *LOG_SDS)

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
"""A process error, and how it was made from its score: see :mod:`.scores`."""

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
    """Both parameters of the Gamma prior on each 1 / SD**2."""


_SETTINGS = floats_named(*Data._fields[1:])
_SETTING_COUNT = len(Data._fields[1:])


def pack_data(data: Data) -> Array:
    """The single 2-D array that the sampler carries: one row, of the settings then the years."""
    years, *settings = data
    return np.concatenate([settings, years.view(float)])[None]


@helper
def unpack_data(packed: Array) -> Data:
    settings = packed[0, :_SETTING_COUNT].view(_SETTINGS)[0]
    return Data(
        years=packed[0, _SETTING_COUNT:].view(YEAR),
        paper_start=settings.paper_start != 0.0,
        seeded_years=int(settings.seeded_years),
        start_log_sd=settings.start_log_sd,
        precision_prior=settings.precision_prior,
    )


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
