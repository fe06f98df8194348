"""The data that the compiled density reads, and how they reach it through one array."""

from typing import NamedTuple

from assess._numerics.arrays import Array
from assess._numerics.compiling import helper
from assess._numerics.packing import unpacker

NO_SLOT = -1


class Model(NamedTuple):
    """A stock as plain numbers. ``pack(model)`` carries it, and :func:`unpack` restores it.

    Years are counted from the first. There are ``years`` steps, which end one past the status year.
    The parameters' values are kept in one vector: those with priors, then the catchabilities that
    are flat in the logarithm, then the fixed ones. A *slot* is a position in that vector.
    """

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

    catch: Array
    """(parts * years,) the catch, in parts that each have one multiplier."""
    multiplier_slot: Array
    """(parts * factors,) the factors of each part's multiplier, made up to one length with 1s."""
    depleted: bool
    """Whether the start is free of K."""
    solved_year: int
    """The year of the prior on abundance under the backwards method, and otherwise 0."""

    survey_year: Array
    """(surveys,)"""
    log_observed: Array
    """(surveys,)"""
    cv: Array
    """(surveys,)"""
    q_slot: Array
    """(surveys,) each one's catchability, which for an absolute survey is fixed at 1."""
    cv_add_slot: Array
    """(surveys,)"""
    errors: int
    """A position in ``surveys.ERRORS``."""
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


unpack = unpacker(Model)


@helper
def count_years(model: Model) -> int:
    return len(model.reference_growth)
