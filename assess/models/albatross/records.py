"""The named arrays on which the albatross's compiled density works.

A year's data, a year's state and the parameters are NumPy records. Compiled code reads and writes
their fields as attributes (``state.adults``), and Python reads them as columns
(``states["adults"]``). A name that begins ``d_`` is the derivative of the log density with
respect to what follows it.
"""

from typing import Any, NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.packing import pack, unpacker
from assess.models.albatross import JUVENILE_AGES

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
    """The dtype of a record that has a float for each of the names."""
    return np.dtype([(name, float) for name in names])


PARAMETER_VALUES = floats_named(*PARAMETERS)
PARAMETER_GRADIENT = floats_named(*BOUNDED, "log_m", *LOG_SDS)
"""The derivatives in the parameters. Those for the SDs are in their logs."""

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
"""A process error, and how it was made from its score: see ``process_errors``."""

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
    """The tabulated log densities, end to end, each of TABLE_SIZE values."""
    juveniles_median: float
    """With the next, the prior on each juvenile age, when the start is not the paper's."""
    juveniles_log_sd: float


def pack_data(data: Data) -> Array:
    """The data as the one array that NUTS passes to the density. ``unpack_data`` restores them."""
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
    """The parts of one of the sampler's points, or of its gradient, as views into ``vector``."""
    yearly = len(vector) - 3 * years
    return Point(
        parameters=vector[:PARAMETER_COUNT],
        start=vector[PARAMETER_COUNT:yearly],
        mortality=vector[yearly : yearly + years],
        eggs=vector[yearly + years : yearly + 2 * years],
        eta=vector[yearly + 2 * years :],
    )
