"""The paper's two models written again, with the conventions that it leaves open as arguments.

The paper does not say, for one, whether the first catch is that of 1967 or of 1968. The package's
compiled models fix each such choice, so ``conventions`` uses these to try the others.
"""

from typing import NamedTuple

import numpy as np

from assess import Leslie, datasets
from assess._numerics.arrays import Array, Draws, count, take

STEPS = 29
"""From the 1967/68 survey to the status year."""
_LAST_CATCH = 1994
_MAX_AGE = Leslie().max_age
_YOUNG = 10
"""Classes followed one by one. All the older ones breed, are caught and survive alike."""
_BLOCK = 4000
"""Draws run together, few enough to stay in the processor's cache."""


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
    """Run a fit's draws again under one convention.

    Parameters
    ----------
    draws
        A fit's draws, with its outputs. Those of the Leslie model are known by having ``s_j``.
    convention
        How the model is programmed.

    Returns
    -------
    dict
        ``path`` is the abundance after 0 to ``STEPS`` years, of shape (STEPS + 1, draws). The
        Leslie model also has ``s_j``, its juvenile survival under the convention.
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
    life = {name: draws[name] for name in ("n", "k", "f0", "f_max", "z", "asm", "s")}
    life |= {"s_j": s_j, "juvenile": juvenile, "growth": _starting_growth(draws)}
    blocks = np.array_split(np.arange(count(life)), 1 + count(life) // _BLOCK)
    paths = [_leslie(take(life, block), catch, convention) for block in blocks]
    return {"path": np.hstack(paths), "s_j": s_j}


def _logistic(draws: Draws, catch: Array, catch_first: bool) -> Array:
    """The generalised logistic's path, of shape (years + 1, draws), under each year's catch.

    N' = N + r_max B (1 - (B / K)**z) - catch, where B is N, less the catch if that comes first.
    """
    path = [draws["n"]]
    for taken in catch:
        breeding = path[-1] - taken if catch_first else path[-1]
        growth = draws["r_max"] * breeding * (1 - (breeding / draws["k"]) ** draws["z"])
        path.append(path[-1] + growth - taken)
    return np.array(path)


def _starting_growth(draws: Draws) -> Array:
    """The growth factor of the first year's Leslie matrix, with fecundity at least 1% of f0."""
    most_crowded = 1 + 0.99 * draws["f0"] / (draws["f_max"] - draws["f0"])
    depletion = np.minimum(draws["n"] / draws["k"], most_crowded ** (1 / draws["z"]))
    return 1 + Leslie().surplus_reference_points({**draws, "msyl": depletion})["msyr"]


def _leslie(life: Draws, catch: Array, convention: Convention) -> Array:
    """The Leslie model's path, of shape (years + 1, draws). ``catch`` is (years, sexes).

    ``ages`` has shape (sexes, classes, draws), and for speed its last class holds all the older
    ones. No whale born in the run reaches the greatest age. So those that die of age are the first
    year's cohorts, and ``oldest`` is the next cohort to go.
    """
    classes = np.arange(1, _YOUNG + 2)[:, None]
    survival = np.where(classes <= life["juvenile"], life["s_j"], life["s"])
    breeds = (classes > life["asm"]).astype(float)

    # In the stable age structure, each older class is q times the one before.
    q, older = life["s"] / life["growth"], _MAX_AGE - _YOUNG
    stable = np.vstack([np.ones_like(q), np.cumprod(survival[:-1] / life["growth"], axis=0)])
    oldest = stable[-1] * q ** (older - 1)
    stable[-1] *= (1 - q**older) / (1 - q)
    scale = np.tile(life["n"] / 2 / stable.sum(0), (2, 1))
    ages, oldest = stable * scale[:, None], oldest * scale

    def harvest(taken: Array) -> None:
        exposed = ages[:, convention.first_caught - 1 :]
        spared = np.maximum(1 - taken[:, None] / exposed.sum(1), 0)
        exposed *= spared[:, None]
        oldest[:] *= spared

    path = [life["n"]]
    for taken in catch:
        if convention.catch_first:
            harvest(taken)
        n = ages.sum((0, 1)) if convention.catch_first else path[-1]
        f = life["f0"] + (life["f_max"] - life["f0"]) * (1 - (n / life["k"]) ** life["z"])
        calves = np.maximum(f, 0) * np.einsum("cd,cd->d", ages[0], breeds)
        ages[:, -2] += ages[:, -1] - oldest
        oldest *= life["s"] / q
        for c in range(_YOUNG, 0, -1):
            np.multiply(ages[:, c - 1], survival[c - 1], out=ages[:, c])
        ages[:, 0] = calves
        if not convention.catch_first:
            harvest(taken)
        path.append(ages.sum((0, 1)))
    return np.array(path)
