"""Checks on a stock's settings and priors. Every message names the key."""

import difflib
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, take
from assess.errors import FitWarning, InputError, warn
from assess.inference.distributions import Distribution
from assess.inference.priors import Prior
from assess.models.base import RANGES as MODEL_RANGES
from assess.models.base import Dynamics
from assess.stocks.likelihood import SurveyPrior
from assess.stocks.msyl_exponent import msyl_for

MOST_YEARS = 1000
LARGEST = 1e15
_LONG_DIE_OFF = 20  # years
RANGES = {**MODEL_RANGES, "start_depletion": (0, 2), "cv_add": (0, 10), "sigma": (0, 2)}
"""Where a stock's usual parameters are defined. Its others lie from 0 up."""
MSYL_RANGE = (0.368, 0.99)
"""A stated MSYL may come as close as this to 1 / e, which is Fox's model."""
_DERIVED = {"s_j", "s_c", "f0", "resilience", "msyr_exp", "n_min", "year_min", "weight"}


def require_known(
    names: Collection[Any], known: Collection[str], what: str, fault: str = "is not known"
) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name).lower(), list(known), 1)
            hint = (
                f"Did you mean {close[0]!r}?" if close else f"Known: {', '.join(known) or 'none'}."
            )
            raise InputError(f"{what}: {name!r} {fault}. {hint}")


def _is_year(year: Any) -> bool:
    is_whole = isinstance(year, int | np.integer) and not isinstance(year, bool)
    return is_whole and 0 <= year < 10_000


def check_years(first_year: Any, status_year: Any, n_year: Any) -> None:
    for key, year in {
        "first_year": first_year,
        "status_year": status_year,
        "priors.n.year": n_year,
    }.items():
        if not _is_year(year):
            raise InputError(f"{key} must be a year such as 1968, not {year!r}.")
    if not 0 < status_year - first_year <= MOST_YEARS:
        raise InputError(f"status_year must be 1 to {MOST_YEARS:,} years after first_year.")
    if not first_year <= n_year <= status_year:
        raise InputError(f"priors.n.year ({n_year}) lies outside first_year to status_year.")


def prior_range(name: str, model: Dynamics, shares: Collection[str] = ()) -> tuple[float, float]:
    """A parameter's usual range, to which a normal prior with no bounds of its own is cut."""
    if name in shares:
        return 0, 1
    if name in (*model.parameters, *model.optional_parameters):
        return model.ranges.get(name, (-LARGEST, LARGEST))
    return RANGES.get("cv_add" if name.startswith("cv_add_") else name, (0, LARGEST))


def check_prior_names(
    priors: Collection[str], required: Sequence[str], optional: Collection[str], start: str
) -> None:
    known = list(dict.fromkeys([*required, "k", "n", "start_depletion", *optional]))
    require_known(priors, known, "priors", "is not known, so nothing would use it")
    for name in required:
        if name not in priors:
            raise InputError(f"priors.{name} is missing: this model needs {', '.join(required)}.")
    sizes = [name for name in ("k", "n", "start_depletion") if name in priors]
    if start == "equilibrium" and "start_depletion" in sizes:
        raise InputError('priors.start_depletion needs start = "depleted".')
    if start == "equilibrium" and len(sizes) != 1:
        raise InputError('priors: start = "equilibrium" needs either k or n, and not both.')
    if start == "depleted" and sizes not in (["k", "n"], ["k", "start_depletion"]):
        raise InputError(
            'priors: start = "depleted" needs both k and n; or k and start_depletion, without n.'
        )


def tidy_die_offs(die_offs: Any, first_year: int, status_year: int) -> dict[str, tuple[int, int]]:
    """In order of their years."""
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


def check_die_off_names(names: Collection[Any], taken: set[str], priors: Collection[str]) -> None:
    for name in names:
        if not isinstance(name, str) or not name.strip() or "[" in name:
            raise InputError(f"die_offs: {name!r} must be a name, without square brackets.")
        if name in taken | _DERIVED or name.startswith(("q_", "cv_add_")):
            raise InputError(f"die_offs: the name {name!r} already means something else.")
        if name not in priors:
            raise InputError(
                f"die_offs.{name} has no prior: add priors.{name}, the share that dies each year."
            )


def check_prior_values(
    priors: Mapping[str, Any], model: Dynamics, shares: Collection[str], used: Collection[str]
) -> None:
    for name, prior in priors.items():
        is_number = isinstance(prior, int | float | np.number) and not isinstance(prior, bool)
        if not (is_number or isinstance(prior, Distribution)):
            raise InputError(
                f"priors.{name} must be a number or a distribution, such as "
                f"assess.Uniform(low, high), not {prior!r}."
            )
    medians, extremes = _medians_and_extremes(Prior(priors))
    if model.takes_z and "z" in priors:
        medians["msyl"] = msyl_for(medians["z"].clip(*RANGES["z"]))
    for name, ends in extremes.items():
        low, high = prior_range(name, model, shares)
        if isinstance(priors[name], SurveyPrior):  # a draw below zero is only an impossible start
            low = -LARGEST
        if name not in used:  # only other priors depend on it
            low, high = -LARGEST, LARGEST
        if name == "msyl" and model.takes_z:
            low, high = MSYL_RANGE
        if ends.max() > high and model.may_exceed_range(name, medians):
            high = LARGEST
        if not low <= ends.min() <= ends.max() <= high:
            raise InputError(
                f"priors.{name} must lie from {low:g} to {high:g}, but is {priors[name]!r}."
            )
        if name in model.whole_numbers and (ends % 1).any():
            raise InputError(f"priors.{name} must be whole years: use a whole number, or integers.")


def _medians_and_extremes(prior: Prior) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each parameter's median, and its far tails at many corners of the joint prior."""
    is_high = np.random.default_rng(0).random((len(prior.free), 64)) < 0.5
    unit = np.c_[np.full(len(prior.free), 0.5), np.where(is_high, 1 - 1e-4, 1e-4)]
    values = prior.transform(unit)
    return take(values, slice(1)), take(values, slice(1, None))
