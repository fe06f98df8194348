"""Check a stock's settings: its model, its years, its die-offs and its named series."""

import itertools
import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import FitWarning, InputError, require_known, warn
from assess.models.base import Dynamics
from assess.stocks.likelihood import ERRORS, Covariance, covariance_blocks
from assess.stocks.validation.tables import check_covariance

MOST_YEARS = 1000
_LONG_DIE_OFF = 20  # years


def require_model(model: object) -> None:
    """Refuse anything that is not a model, such as a bare growth function."""
    if not isinstance(model, Dynamics):
        raise InputError(
            "model must be Logistic(), Leslie() or Baleen2(); or your own function, as "
            "SurplusProduction(growth); or a Model."
        )


def check_choices(
    model: Dynamics, msy_definition: str, start: str, errors: str, floor: float
) -> None:
    """Check each of these fields of a :class:`assess.Stock` against the values that it may take."""
    require_model(model)
    require_known([msy_definition], Dynamics.msy_definitions, "msy_definition")
    if msy_definition not in model.msy_definitions:
        finding = 'This model has no "surplus" definition of MSY, so it uses its own.'
        warn(FitWarning(finding, 'Set msy_definition = "sustainable".'))
    require_known([start], ("equilibrium", "depleted"), "start")
    require_known([errors], ERRORS, "errors")
    if not 0 <= floor < math.inf:
        raise InputError(f"floor must be a number from 0 up, not {floor!r}.")


def _is_year(year: Any) -> bool:
    """Whether a value is a whole number that could be a calendar year."""
    is_whole = isinstance(year, int | np.integer) and not isinstance(year, bool)
    return is_whole and 0 <= year < 10_000


def check_years(first_year: Any, status_year: Any, n_year: Any) -> None:
    """Check that these are years, and that the year of the prior on ``n`` lies in their span."""
    years = {"first_year": first_year, "status_year": status_year, "priors.n.year": n_year}
    for key, year in years.items():
        if not _is_year(year):
            raise InputError(f"{key} must be a year such as 1968, not {year!r}.")
    if not 0 < status_year - first_year <= MOST_YEARS:
        raise InputError(f"status_year must be 1 to {MOST_YEARS:,} years after first_year.")
    if not first_year <= n_year <= status_year:
        raise InputError(f"priors.n.year ({n_year}) lies outside first_year to status_year.")


def tidy_die_offs(die_offs: Any, first_year: int, status_year: int) -> dict[str, tuple[int, int]]:
    """Check each die-off's first and last year, and return them in order of time."""
    if not isinstance(die_offs, Mapping):
        raise InputError("die_offs must give each name its years, as {'famine': (2008, 2010)}.")
    for name, span in die_offs.items():
        is_pair = isinstance(span, list | tuple) and len(span) == 2 and all(map(_is_year, span))
        if not is_pair or span[0] > span[1]:
            raise InputError(f"die_offs.{name} must be a first and last year, as [2008, 2010].")
        if span[1] < first_year or span[0] >= status_year:
            raise InputError(
                f"die_offs.{name} lies outside the years that the model steps through, "
                f"{first_year} to {status_year - 1}."
            )
        years = span[1] + 1 - span[0]
        if years > _LONG_DIE_OFF and (span[0] < first_year or span[1] > status_year):
            finding = (
                f"die_offs.{name} lasts {years:,} years, from {span[0]} to {span[1]}, but the "
                f"model runs from {first_year} to {status_year}. Projections use its whole length."
            )
            warn(FitWarning(finding, "Check its years."))
    spans = sorted(die_offs.items(), key=lambda item: item[1][0])
    for (name, (_, last)), (later, (first, _)) in itertools.pairwise(spans):
        if first <= last:
            raise InputError(f"die_offs.{name} and die_offs.{later} overlap in {first}.")
    return {name: (int(first), int(last)) for name, (first, last) in spans}


def check_series(
    surveys: pd.DataFrame, indices: Collection[str], covariance: Covariance, errors: str
) -> None:
    """Check that the indices and the covariance refer to series and years that the surveys have."""
    series = list(surveys["series"].unique())
    require_known(indices, series, "indices")
    if isinstance(covariance, Mapping):
        require_known(covariance, series, "covariance")
    for matrix, allowed in covariance_blocks(surveys, covariance):
        check_covariance(matrix, surveys["year"][allowed])
        if errors != "lognormal":
            raise InputError('covariance is of log abundance, so it needs errors = "lognormal".')
