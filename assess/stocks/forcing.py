"""What drives a stock from outside, in the form that models take: catch, process error, die-offs.

A :class:`Schedule` holds what is the same in every draw, such as each year's recorded catch and the
years of a die-off. Given some draws, it makes the ``Forcing`` that a model runs under.
"""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws, count, floats
from assess._numerics.streams import Stream, stream
from assess.inference.distributions import Distribution
from assess.models.base import Dynamics, Forcing

DieOffs = Mapping[str, tuple[int, int]]
"""Each die-off's first and last year, under the name of its prior."""


class CatchParts(NamedTuple):
    """A draw's catch is ``amounts[0]``, plus each later part times that part's multiplier."""

    multipliers: list[tuple[str, ...]]
    """For each later part, the priors whose product scales it. Fixed ones are already applied."""
    amounts: Array
    """Shape (1 + multipliers, years, 2), females first."""


class Schedule:
    """The catches, process errors and die-offs of a span of years.

    The last year has no catch and no die-off, so that one more step shows the replacement yield.

    Parameters
    ----------
    model, priors, catch, die_offs
        As for a :class:`assess.Stock`, with the catch table in its tidy form.
    first_year, last_year
        The span, which includes both.

    Attributes
    ----------
    catch : CatchParts
    shock_names
        The names of the *shocks*: the process errors, as standard normal variables. One shock can
        serve several years, as under BALEEN II.
    die_off_rows
        For each year, the place of its die-off among ``die_offs``, or -1 for none.
    """

    def __init__(
        self,
        model: Dynamics,
        priors: Mapping[str, Distribution | float],
        catch: pd.DataFrame,
        die_offs: DieOffs,
        first_year: int,
        last_year: int,
    ) -> None:
        self.years = np.arange(first_year, last_year + 1)
        self.catch = _split_by_multiplier(catch, priors, first_year, last_year)

        self.shock_names: list[str] = []
        is_models_own = "sigma" in (*model.parameters, *model.optional_parameters)
        if priors.get("sigma", 0) != 0 and not is_models_own:
            labels = model.shock_years(first_year, last_year + 1)
            distinct, self._shock_of_year = np.unique(labels, return_inverse=True)
            self.shock_names = [f"shock[{year}]" for year in distinct]

        self._die_offs = die_offs
        self.die_off_rows = np.full(len(self.years), -1, np.int64)
        for place, (first, last) in enumerate(die_offs.values()):
            is_within = (first <= self.years) & (self.years <= min(last, last_year - 1))
            self.die_off_rows[is_within] = place

    def forcing(self, draws: Draws) -> Forcing:
        """The schedule with each draw's multipliers, process errors and die-off deaths."""
        by_draw = {}
        if self.catch.multipliers:
            products = [[draws[name] for name in names] for names in self.catch.multipliers]
            by_draw["multipliers"] = floats([np.prod(factors, axis=0) for factors in products])
        if self.shock_names:
            sigma, shocks = draws["sigma"], floats([draws[name] for name in self.shock_names])
            by_draw["shocks"] = np.exp(sigma * shocks - sigma**2 / 2)  # lognormal, with a mean of 1
            by_draw["period"] = self._shock_of_year
        if self._die_offs:
            deaths = floats([draws[name] for name in self._die_offs])
            by_draw |= {"spared": np.maximum(1 - deaths, 0), "die_off": self.die_off_rows}
        return Forcing(self.catch.amounts, years=self.years, **by_draw)


def factors_of(label: str) -> list[str]:
    """The names in a cell of the catch table's ``multiplier`` column, such as ``early * theta``."""
    return [name.strip() for name in label.split("*")] if label.strip() else []


def multiplier_names(catch: pd.DataFrame) -> list[str]:
    """The priors that a catch table's ``multiplier`` column names."""
    names = (name for label in catch["multiplier"].unique() for name in factors_of(label))
    return list(dict.fromkeys(names))


def recent_female_share(catch: pd.DataFrame, status_year: int) -> float:
    """The share of females in the last ten years' catch, or a half if there was no catch."""
    recent = catch["year"].between(status_year - 10, status_year - 1)
    female, male = catch.loc[recent, ["female", "male"]].sum()
    return female / (female + male) if female + male else 0.5


def _split_by_multiplier(
    catch: pd.DataFrame, priors: Mapping[str, Distribution | float], first_year: int, last_year: int
) -> CatchParts:
    """Group the catch by the uncertain multipliers that scale it, and apply the fixed ones."""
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


def with_future_shocks(draws: dict[str, Array], names: list[str], seed: int) -> dict[str, Array]:
    """Add a standard normal process error for each of the ``names`` that the draws lack."""
    rng = stream(seed, Stream.FUTURE_SHOCKS)
    return {name: rng.standard_normal(count(draws)) for name in names} | draws


def with_recurrences(
    forcing: Forcing, die_offs: DieOffs, rate: float, step: int, rng: np.random.Generator
) -> Forcing:
    """Add future die-offs: from ``step`` on, a repeat of one begins with chance ``rate`` a year.

    A repeat lasts as long as the original, and kills the same share. Those that overlap compound.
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


def run_under_constant_catch(
    model: Dynamics,
    life: Draws,
    k: Array,
    n_start: Array | None,
    catch: Array,
    by_sex: Array,
    years: Array,
) -> Array:
    """Run a model under one catch in every year, with no process error and no die-off.

    Parameters
    ----------
    model, life, k, n_start
        As for ``Dynamics.project``.
    catch
        One amount for each draw.
    by_sex
        The two factors that turn that amount into the catch of females and of males.
    years
        The calendar year that the model is told at each step.

    Returns
    -------
    Array
        Abundance, with the shape (years + 1, draws).
    """
    amounts = np.zeros((2, len(years), 2))
    amounts[1] = by_sex
    forcing = Forcing(amounts, catch[None], years=years)
    return model.project(life, k, n_start, forcing, np.arange(len(years) + 1)).total
