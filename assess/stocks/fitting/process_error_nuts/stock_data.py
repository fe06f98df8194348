"""A stock as the plain numbers that the compiled density reads."""

from typing import NamedTuple

from assess._numerics.arrays import Array
from assess._numerics.packing import unpacker

NO_SLOT = -1
"""In place of a slot, where no parameter applies."""


class StockData(NamedTuple):
    """A stock as plain numbers. ``pack(data)`` carries it, and :func:`unpack` restores it.

    Years are counted from the first. There are ``years`` steps, which end one past the status year.
    The parameters' values are kept in one vector: those with priors, then the catchabilities that
    are flat in the logarithm, then the fixed ones. A *slot* is a position in that vector.
    """

    years: int
    prior_count: int
    """How many parameters have a prior."""
    quantiles: Array
    """(priors * knots,) each prior's quantiles at ``parameters.KNOTS``."""
    flat_count: int
    """How many catchabilities are flat in the logarithm."""
    fixed: Array
    """(fixed parameters,) their values."""

    r_max_slot: int
    z_slot: int
    k_slot: int
    start_slot: int
    """Abundance in the first year, or in ``solved_year`` if there is one."""
    sigma_slot: int
    size_slot: int
    """The abundance that flat catchabilities are measured against, or ``NO_SLOT``."""
    unit_slot: int
    """The catchability that turns animals into the units of the path."""

    catch_parts: int
    """How many parts the catch has. Each is scaled by its own product of parameters."""
    factor_count: int
    """The most factors in any of those products."""
    catch: Array
    """(parts * years,) the catch of both sexes in each part."""
    multiplier_slot: Array
    """(parts * factors,) the factors of each part's multiplier, made up to one length with 1s."""
    depleted: bool
    """Whether the start is free of K."""
    solved_year: int
    """The year of the prior on abundance under the backwards method, and otherwise 0."""

    survey_year: Array
    """(surveys,) each one's year, counted from the first."""
    log_observed: Array
    """(surveys,) the log of each estimate."""
    cv: Array
    """(surveys,) the CV that each one states."""
    q_slot: Array
    """(surveys,) each one's catchability, which for an absolute survey is fixed at 1."""
    cv_add_slot: Array
    """(surveys,) each one's added CV."""
    errors: int
    """A position in ``likelihood.ERRORS``."""
    rotation: Array
    """(surveys * surveys,) makes correlated log errors independent. Empty if they are already."""
    rotated_variance: Array
    """(surveys,) their variances then, or empty."""

    unguided_years: int
    """How many years, from the first, have the shock itself as their coordinate."""
    reference: Array
    """(years + 1,) the log abundances about which the guide linearises."""
    reference_growth: Array
    """(years,) the ratio of each of those abundances to the one before."""

    start_scale_slot: int
    """What the start's value is a share of: K for a prior on depletion, and otherwise 1."""
    die_off_slot: Array
    """(years,) the share that dies in each year, or ``NO_SLOT``."""


unpack = unpacker(StockData)
"""Compiled: from ``pack(data)`` back to the ``StockData``."""
