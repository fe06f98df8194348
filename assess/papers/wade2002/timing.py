"""The paper's two models again, with the conventions that it leaves open as arguments."""

from typing import NamedTuple

import numpy as np

from assess import datasets
from assess._numerics.arrays import Array, Draws
from assess._numerics.compiling import helper, kernel
from assess._numerics.vectormath import power
from assess.models import Leslie

STEPS = 29
"""From the 1967/68 survey to the status year."""
_LAST_CATCH = 1994
_MAX_AGE = Leslie().max_age
_YOUNG = 10
"""Classes followed one by one. All the older ones breed, are caught and survive alike."""


class Convention(NamedTuple):
    """One way to program the paper's models. The defaults are ours."""

    first_catch: int = 1968
    """The year of the catch that follows the 1967/68 survey."""
    catch_first: bool = False
    """Whether a year's catch is taken before its growth."""
    rounded_cvs: bool = False
    """Whether the likelihood has Table 1's column of CVs, and not its standard errors."""
    first_caught: int = 5
    """The Leslie model's youngest class in the catch."""
    juvenile_years: int | None = 5
    """The Leslie model's years at juvenile survival. With None, they last to maturity."""


def run(draws: Draws, convention: Convention) -> dict[str, Array]:
    """``path``, the abundance after 0 to ``STEPS`` years; and for the Leslie model ``s_j``.

    ``draws`` are a fit's, with its outputs.
    """
    table = datasets.load("gray_catch_1846_1995").set_index("year").loc[:_LAST_CATCH]
    years = convention.first_catch + np.arange(STEPS)
    catch = table.reindex(years, fill_value=0)[["female", "male"]].to_numpy(float, copy=True)
    if "s_j" not in draws:
        return {"path": _logistic(draws, catch.sum(1), convention.catch_first)}

    # Survival to maturity is fixed by r_max, however many years share the juveniles' extra deaths.
    discount = (draws["s_j"] / draws["s"]) ** Leslie().recruitment_age
    fixed_years = convention.juvenile_years
    juvenile = draws["asm"] if fixed_years is None else np.full_like(discount, fixed_years)
    s_j = draws["s"] * discount ** (1 / juvenile)
    rates = [draws[name] for name in ("n", "k", "f0", "f_max", "z", "asm", "s")]
    path = _leslie(
        np.column_stack([*rates, s_j, juvenile, _starting_growth(draws)]),
        np.ascontiguousarray(catch),
        convention.first_caught,
        convention.catch_first,
    )
    return {"path": path.T, "s_j": s_j}


def _logistic(draws: Draws, catch: Array, catch_first: bool) -> Array:
    path = [draws["n"]]
    for taken in catch:
        breeding = path[-1] - taken * catch_first
        growth = draws["r_max"] * breeding * (1 - (breeding / draws["k"]) ** draws["z"])
        path.append(path[-1] + growth - taken)
    return np.array(path)


def _starting_growth(draws: Draws) -> Array:
    """The growth factor of the first year's Leslie matrix, with fecundity at least 1% of f0."""
    most_crowded = 1 + 0.99 * draws["f0"] / (draws["f_max"] - draws["f0"])
    depletion = np.minimum(draws["n"] / draws["k"], most_crowded ** (1 / draws["z"]))
    return 1 + Leslie().surplus_reference_points({**draws, "msyl": depletion})["msyr"]


@kernel
def _leslie(rates: Array, catch: Array, first_caught: int, catch_first: bool) -> Array:
    """Column c of ``ages`` is class c + 1, and its last column holds all the older classes.

    No whale born in the run reaches the last class. So those that die of age are the first year's
    cohorts, shrunk by ``left``.
    """
    path = np.empty((len(rates), STEPS + 1))
    stable, ages, left = np.empty(_MAX_AGE), np.empty((2, _YOUNG + 1)), np.empty(2)
    survival = np.empty(_YOUNG)
    for j in range(len(rates)):
        n, k, f0, f_max, z, asm, s, s_j, juvenile, growth = rates[j]
        for c in range(_YOUNG):
            survival[c] = s_j if c < juvenile else s
        stable[0], shrink = 1.0, 1.0 / growth
        for c in range(_MAX_AGE - 1):
            stable[c + 1] = stable[c] * (survival[min(c, _YOUNG - 1)] * shrink)
        scale = 0.5 * n / stable.sum()
        for sex in range(2):
            for c in range(_YOUNG):
                ages[sex, c] = scale * stable[c]
            ages[sex, _YOUNG] = scale * stable[_YOUNG:].sum()
            left[sex] = scale
        path[j, 0] = n
        for year in range(STEPS):
            if catch_first:
                _harvest(ages, left, catch, year, first_caught)
            crowded = power((_total(ages) if catch_first else path[j, year]) / k, z)
            mothers = 0.0
            for c in range(int(asm), _YOUNG + 1):
                mothers += ages[0, c]
            for sex in range(2):
                too_old = left[sex] * stable[_MAX_AGE - 1 - year]
                ages[sex, _YOUNG] = s * (ages[sex, _YOUNG] - too_old + ages[sex, _YOUNG - 1])
                left[sex] *= s
                for c in range(_YOUNG - 2, -1, -1):
                    ages[sex, c + 1] = ages[sex, c] * survival[c]
                ages[sex, 0] = mothers * max(f0 + (f_max - f0) * (1.0 - crowded), 0.0)
            if not catch_first:
                _harvest(ages, left, catch, year, first_caught)
            path[j, year + 1] = _total(ages)
    return path


@helper
def _total(ages: Array) -> float:
    total = 0.0
    for c in range(_YOUNG + 1):
        total += ages[0, c] + ages[1, c]
    return total


@helper
def _harvest(ages: Array, left: Array, catch: Array, year: int, first_caught: int) -> None:
    for sex in range(2):
        exposed = 0.0
        for c in range(first_caught - 1, _YOUNG + 1):
            exposed += ages[sex, c]
        spared = max(1.0 - catch[year, sex] / exposed, 0.0)
        for c in range(first_caught - 1, _YOUNG + 1):
            ages[sex, c] *= spared
        left[sex] *= spared
