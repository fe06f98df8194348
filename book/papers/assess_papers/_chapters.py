"""What the papers' chapters and their audits share."""

import os
import pickle
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from assess._numerics.arrays import Draws, count
from assess.errors import InputError
from assess.inference.posterior import Estimate
from assess.inference.priors import Prior
from assess.plots.labels import chance, decimal_places, number, rounded
from assess.plots.tables import Table
from assess_papers import scorecard

KEPT = "ASSESS_KEPT_FITS"
"""The build and the tests set this variable to a folder, through which audits get their fits."""
_TRIAL_DRAWS = 300
_OWN_CODE = (
    "To fit your own code, set own_code = True in this cell, and run it and those below again."
)


def keep(chapter: str, cases: Mapping[str, Any], fits: Mapping[str, Any]) -> None:
    """Hand a chapter's cases and fits to its audit, in the build and in the tests."""
    if folder := os.environ.get(KEPT):
        partial = Path(folder, f"{chapter}.partial")
        partial.write_bytes(cloudpickle.dumps((dict(cases), dict(fits))))
        partial.replace(partial.with_suffix(".pickle"))


def reuse(*chapters: str) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """The cases and fits that those chapters have just made; None if they have not been run."""
    paths = [Path(os.environ.get(KEPT, ""), f"{chapter}.pickle") for chapter in chapters]
    if not (os.environ.get(KEPT) and all(path.exists() for path in paths)):
        return None
    cases: dict[str, Any] = {}
    fits: dict[str, Any] = {}
    for own_cases, own_fits in (pickle.loads(path.read_bytes()) for path in paths):
        cases, fits = own_cases | cases, own_fits | fits
    return cases, fits


def require_agreement(compiled: Mapping[str, Any], plain: Mapping[str, Any]) -> None:
    """Stop a chapter whose plain code no longer computes what its compiled model does.

    Parameters
    ----------
    compiled, plain
        The same cases by name, under the compiled model and under the chapter's functions.

    Raises
    ------
    InputError
        If they differ on draws from the prior. It names the line that fits the plain code.

    Examples
    --------
    >>> from assess_papers import require_agreement, wade2002
    >>> require_agreement(wade2002.cases(), wade2002.cases())
    """
    for name, case in plain.items():
        if differing := _differences(compiled[name], case):
            raise InputError(
                f"The functions above no longer agree with the compiled model: in the case {name}, "
                f"they differ in {', '.join(differing[:4])}. {_OWN_CODE}"
            )


@np.errstate(all="ignore")  # an impossible draw has no outputs
def _differences(compiled: Any, plain: Any) -> list[str]:
    """The names of the outputs in which two forms of a case differ, on draws from the prior."""
    rng = np.random.default_rng(0)
    if plain.prior.redraw:
        unchecked = Prior(plain.prior.parts).sample(_TRIAL_DRAWS, rng)
        rules = (case.prior.redraw.feasible(unchecked) for case in (compiled, plain))
        if np.not_equal(*rules).any():
            return ["which life histories are possible"]
    draws = plain.prior.sample(_TRIAL_DRAWS, rng)
    first, second = (
        {"the likelihood": case.log_likelihood(draws), **case.outputs(draws)}
        for case in (compiled, plain)
    )
    lives = np.isfinite(first["the likelihood"]) | np.isfinite(second["the likelihood"])
    # An unstable draw magnifies rounding, so one in a hundred may differ.
    return [
        name
        for name in first
        if name in second
        and np.mean(~np.isclose(first[name], second[name], 1e-3, 1e-5)[lives]) > 0.01
    ]


def one_draw(case: Any, **values: float) -> Draws:
    """These values as a draw, with any other parameter at its prior's median."""
    medians = case.prior.transform(np.full((len(case.prior.free), 1), 0.5))
    return medians | {name: np.full(count(medians), float(x)) for name, x in values.items()}


def beside(rows: pd.DataFrame, caption: str, folded: bool = True) -> Table:
    """A table of the paper's numbers and ours. The verdicts on them are in the audit."""
    return Table(scorecard.side_by_side(rows).drop(columns="verdict"), caption, folded)


def as_text(given: Estimate | float | str, form: str) -> str:
    """In a format such as ".2f", with no more digits than Monte Carlo error supports."""
    if isinstance(given, str):
        return given
    if not isinstance(given, Estimate):
        return format(given, form) if form else number(given)
    if not form:
        return rounded(*given)
    value = _supported(given, form)
    return chance(value) if form == ".0%" and 0 <= given.value <= 1 else format(value, form)


def _supported(given: Estimate, form: str) -> float:
    """Round as the tables do, if the Monte Carlo error reaches the format's last digit."""
    if not (found := re.search(r"\.(\d)([f%])", form)):
        return given.value
    unit = 10.0 ** -(int(found[1]) + 2 * (found[2] == "%"))
    if not (given.value and given.mcse > unit):
        return given.value
    return round(given.value, decimal_places(*given))
