"""The record that a posterior keeps of the stock that it was fitted to.

The record is saved with the draws, so its keys and values are a file format, and must not change.
Messages take their words from ``WORDS``, and so can be reworded freely.
"""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from assess.inference.provenance import Origin
from assess.stocks.forcing import DieOffs
from assess.stocks.likelihood import Likelihood, covariance_blocks
from assess.stocks.parameters import Parameters

EQUATIONS = "equations"
"""The key of the fingerprint, which only a user's model has."""
DIE_OFFS, DERIVED, SURVEY_ERRORS = "die-offs", "derived quantities", "survey errors"
WORDS = {"n in": "the prior on n in", "floor": "floor on abundance"}
"""What a message says for a key, where the key itself would be unclear."""


def record(
    likelihood: Likelihood,
    catch: pd.DataFrame,
    parameters: Parameters,
    *,
    start: str,
    years: tuple[int, int, int],
    die_offs: DieOffs,
    has_process_error: bool,
    floor: float,
    priors: Mapping[str, str],
    msy_definition: str,
    derived: str,
) -> Origin:
    """Describe a stock's data and settings, in plain values that JSON can hold.

    Parameters
    ----------
    likelihood, catch, parameters
        The surveys, the tidy catch table, and the model with its priors.
    years
        The first year, the year of the prior on abundance, and the status year.
    priors
        Each prior, as text.
    derived
        The name of the function that gives derived quantities, or "none".

    The other arguments are as for a :class:`assess.Stock`.
    """
    first_year, n_year, status_year = map(int, years)
    surveyed = likelihood.table["year"].to_numpy()
    observed = zip(surveyed.tolist(), _rounded(likelihood.observed), strict=True)
    flat = likelihood.flat_catchabilities(parameters.priors)
    blocks = covariance_blocks(likelihood.table, likelihood.covariance)
    errors = [likelihood.cv, *(matrix for matrix, _ in blocks)]
    catch = catch[catch["year"].between(first_year, status_year - 1)]
    totals = catch.groupby("year")[["female", "male"]].sum()
    structure = {
        "the model": type(parameters.model).__name__,
        **parameters.model.options(),
        "start": start,
        "first_year": first_year,
        "priors on": sorted({"k", "n", "start_depletion"} & set(parameters.priors)),
        "n in": n_year if "n" in parameters.priors else None,
        "the exponent set by": "z" if parameters.is_given_z else "msyl",
        "process error": "on" if has_process_error else "off",
    }
    if die_offs:  # records from before die-offs existed have no such key
        spans = (f"{name} {first}-{last}" for name, (first, last) in die_offs.items())
        structure[DIE_OFFS] = ", ".join(spans)
    return Origin(
        observed=sorted(map(list, observed)),
        inputs={f"the catch for {year}": _rounded(by_sex) for year, *by_sex in totals.itertuples()},
        improper=sorted(surveyed[likelihood.catchability_of == name].tolist() for name in flat),
        subject=f"the status in {status_year}",
        structure=structure,
        assumptions={
            "status year": status_year,
            SURVEY_ERRORS: _digest(likelihood.errors, *map(_rounded, errors)),
            "indices": sorted(likelihood.indices),
            "catch multipliers": _digest(catch[catch["multiplier"] != ""].to_numpy().tolist()),
            "floor": float(floor),
            "priors": priors,
            "definition of MSY": msy_definition,
            DERIVED: derived,
        },
    )


def _rounded(values: Any) -> list[float]:
    """The values to ten digits, so that a trip through a CSV file does not change the record."""
    return [float(f"{value:.10g}") for value in np.ravel(values)]


def _digest(*values: Any) -> str:
    """A short hash, for values that are only ever compared and would swell the record."""
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]
