"""Checks on a stock's settings and priors. Every message names the key."""

import difflib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from assess.inference.distributions import Distribution

MOST_YEARS = 1000
RANGES = {
    "r_max": (0, 2),
    "msyr": (0, 1),
    "msyl": (0.37, 0.99),
    "s": (0.01, 0.99999),
    "f_max": (0.001, 100),
    "rho_max": (0.001, 100),
    "asm": (1, 499),
    "cv_add": (0, 10),
    "sigma": (0, 2),
}
"""Where the models are defined. Every other parameter lies from 0 to 1e15."""


class InputError(ValueError):
    """Something for the user to put right in a table, a prior or a setting."""


def require_known(names: Collection[Any], known: Collection[str], what: str) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name).lower(), list(known), 1)
            hint = (
                f"Did you mean {close[0]!r}?" if close else f"Known: {', '.join(known) or 'none'}."
            )
            raise InputError(f"{what}: {name!r} is not known. {hint}")


def check_years(first_year: Any, status_year: Any, n_year: Any) -> None:
    for key, year in {
        "first_year": first_year,
        "status_year": status_year,
        "priors.n.year": n_year,
    }.items():
        if (
            isinstance(year, bool)
            or not isinstance(year, int | np.integer)
            or not 0 <= year < 10_000
        ):
            raise InputError(f"{key} must be a year such as 1968, not {year!r}.")
    if not 0 < status_year - first_year <= MOST_YEARS:
        raise InputError(f"status_year must be 1 to {MOST_YEARS:,} years after first_year.")
    if not first_year <= n_year <= status_year:
        raise InputError(f"priors.n.year ({n_year}) lies outside first_year to status_year.")


def check_priors(
    priors: Mapping[str, Any], required: Collection[str], optional: Collection[str], start: str
) -> None:
    require_known(priors, [*required, "k", "n", *optional], "priors")
    for name in required:
        if name not in priors:
            raise InputError(f"priors.{name} is missing: this model needs {', '.join(required)}.")
    sizes = ("k" in priors) + ("n" in priors)
    if start == "equilibrium" and sizes != 1:
        raise InputError('priors: start = "equilibrium" needs either k or n, and not both.')
    if start == "depleted" and sizes != 2:
        raise InputError('priors: start = "depleted" needs both k and n.')
    for name, prior in priors.items():
        if isinstance(prior, Distribution):
            ends = prior.quantile(np.array([1e-4, 1 - 1e-4]), {})
        elif isinstance(prior, int | float | np.number) and not isinstance(prior, bool):
            ends = np.array([prior])
        else:
            raise InputError(f"priors.{name} must be a number or a distribution, not {prior!r}.")
        low, high = RANGES.get(name, (0, 1e15))
        if not low <= ends.min() <= ends.max() <= high:
            raise InputError(f"priors.{name} must lie from {low:g} to {high:g}, but is {prior!r}.")
        if name == "asm" and (ends % 1).any():
            raise InputError("priors.asm must be whole years: use a whole number, or integers.")
