"""What drives a stock from outside, as the arrays that models take: catch and process error."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws, floats
from assess.inference.distributions import Distribution
from assess.models.dynamics import Dynamics, Forcing


class CatchParts(NamedTuple):
    """A draw's catch is ``amounts[0]``, plus each later part times that part's multiplier."""

    multipliers: list[str]
    """The multipliers that vary from draw to draw. Fixed ones are already applied."""
    amounts: Array
    """Shape (1 + multipliers, years, 2), females first."""


def multiplier_names(catch: pd.DataFrame) -> list[str]:
    """The priors that a catch table's ``multiplier`` column names."""
    return [name for name in catch["multiplier"].unique() if name]


def split_catch(
    catch: pd.DataFrame, priors: Mapping[str, Distribution | float], first_year: int, last_year: int
) -> CatchParts:
    """The catch from ``first_year`` to ``last_year``, with none in that last year."""
    rows = catch[catch["year"].between(first_year, last_year - 1)]
    labels = rows["multiplier"].tolist()
    varying = sorted({name for name in labels if isinstance(priors.get(name), Distribution)})
    part = [varying.index(name) + 1 if name in varying else 0 for name in labels]
    fixed_factor = np.array([1 if name in varying else priors.get(name, 1) for name in labels])

    amounts = np.zeros((1 + len(varying), last_year + 1 - first_year, 2))
    step = rows["year"].to_numpy() - first_year
    by_sex = rows[["female", "male"]].to_numpy(float) * fixed_factor[:, None]
    np.add.at(amounts, (part, step), by_sex)
    return CatchParts(varying, amounts)


class Shocks(NamedTuple):
    """A stock's standard normal process errors. One can serve several years."""

    names: list[str]
    period: Array
    """For each year, the place in ``names`` of the error that applies."""


def shocks_between(
    first_year: int, last_year: int, model: Dynamics, priors: Mapping[str, Distribution | float]
) -> Shocks:
    if priors.get("sigma", 0) == 0:
        return Shocks([], np.empty(0, np.int64))
    labels, period = np.unique(model.shock_years(first_year, last_year + 1), return_inverse=True)
    return Shocks([f"shock[{year}]" for year in labels], period)


def forcing_for(draws: Draws, catch: CatchParts, shocks: Shocks) -> Forcing:
    """The catch and the process errors, with each draw's values."""
    forcing = Forcing(catch.amounts)
    if catch.multipliers:
        values = floats([draws[name] for name in catch.multipliers])
        forcing = dataclasses.replace(forcing, multipliers=values)
    if shocks.names:
        sigma = draws["sigma"]
        errors = floats([draws[name] for name in shocks.names])
        factors = np.exp(sigma * errors - sigma**2 / 2)  # their mean is 1
        forcing = dataclasses.replace(forcing, shocks=factors, period=shocks.period)
    return forcing
