"""What drives a stock from outside, as models take it: catch, process error and die-offs."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws, floats
from assess.inference.distributions import Distribution
from assess.models.base import Dynamics, Forcing


class CatchParts(NamedTuple):
    """A draw's catch is ``amounts[0]``, plus each later part times that part's multiplier."""

    multipliers: list[tuple[str, ...]]
    """For each later part, the priors whose product scales it. Fixed ones are already applied."""
    amounts: Array
    """Shape (1 + multipliers, years, 2), females first."""


def factors_of(label: str) -> list[str]:
    """The names in a cell of the ``multiplier`` column, such as ``early * theta``."""
    return [name.strip() for name in label.split("*")] if label.strip() else []


def multiplier_names(catch: pd.DataFrame) -> list[str]:
    """The priors that a catch table's ``multiplier`` column names."""
    names = (name for label in catch["multiplier"].unique() for name in factors_of(label))
    return list(dict.fromkeys(names))


def multiplier_values(multipliers: list[tuple[str, ...]], draws: Draws) -> list[Array]:
    """Each product's value in each draw."""
    return [np.prod([draws[name] for name in product], axis=0) for product in multipliers]


def split_catch(
    catch: pd.DataFrame, priors: Mapping[str, Distribution | float], first_year: int, last_year: int
) -> CatchParts:
    """The catch from ``first_year`` to ``last_year``, with none in that last year."""
    rows = catch[catch["year"].between(first_year, last_year - 1)]
    products, fixed_factor = [], np.ones(len(rows))
    for row, label in enumerate(rows["multiplier"]):
        free = []
        for name in factors_of(label):
            if isinstance(prior := priors[name], Distribution):
                free.append(name)
            else:
                fixed_factor[row] *= prior
        products.append(tuple(sorted(free)))
    varying = sorted(set(products) - {()})
    part = [varying.index(product) + 1 if product else 0 for product in products]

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
    if priors.get("sigma", 0) == 0 or "sigma" in (*model.parameters, *model.optional_parameters):
        return Shocks([], np.empty(0, np.int64))
    labels, period = np.unique(model.shock_years(first_year, last_year + 1), return_inverse=True)
    return Shocks([f"shock[{year}]" for year in labels], period)


def forcing_for(draws: Draws, catch: CatchParts, shocks: Shocks, first_year: int) -> Forcing:
    """The catch and the process errors, with each draw's values."""
    forcing = Forcing(catch.amounts, years=first_year + np.arange(catch.amounts.shape[1]))
    if catch.multipliers:
        values = floats(multiplier_values(catch.multipliers, draws))
        forcing = dataclasses.replace(forcing, multipliers=values)
    if shocks.names:
        sigma = draws["sigma"]
        errors = floats([draws[name] for name in shocks.names])
        factors = np.exp(sigma * errors - sigma**2 / 2)  # their mean is 1
        forcing = dataclasses.replace(forcing, shocks=factors, period=shocks.period)
    return forcing


DieOffs = Mapping[str, tuple[int, int]]
"""Each one's first and last year, under the name of its prior."""


def die_off_rows(die_offs: DieOffs, first_year: int, last_year: int) -> Array:
    """For each year, the place of its die-off, or -1. As with the catch, the last has none."""
    years = np.arange(first_year, last_year + 1)
    rows = np.full(len(years), -1, np.int64)
    for place, (first, last) in enumerate(die_offs.values()):
        rows[(first <= years) & (years <= min(last, last_year - 1))] = place
    return rows


def with_die_offs(forcing: Forcing, die_offs: DieOffs, rows: Array, draws: Draws) -> Forcing:
    if not die_offs:
        return forcing
    spared = np.maximum(1 - floats([draws[name] for name in die_offs]), 0)
    return dataclasses.replace(forcing, spared=spared, die_off=rows)


def with_recurrences(
    forcing: Forcing, die_offs: DieOffs, rate: float, step: int, rng: np.random.Generator
) -> Forcing:
    """From ``step`` on, a repeat of one of the die-offs begins with chance ``rate`` each year.

    It lasts as long as the original, and kills the same share. Those that overlap compound.
    """
    years, draws = len(forcing.die_off) - step, forcing.spared.shape[1]
    lengths = np.array([last + 1 - first for first, last in die_offs.values()])
    known = forcing.die_off[step:]
    spared = np.where(known[:, None] >= 0, forcing.spared[known], 1.0)
    for year in range(years):
        begins = rng.random(draws) < rate
        which = rng.integers(len(lengths), size=draws)
        under_way = begins & (np.arange(years - year)[:, None] < lengths[which])
        spared[year:] *= np.where(under_way, forcing.spared[which, np.arange(draws)], 1.0)
    rows = np.r_[forcing.die_off[:step], len(lengths) + np.arange(years)]
    return dataclasses.replace(forcing, spared=np.vstack([forcing.spared, spared]), die_off=rows)
