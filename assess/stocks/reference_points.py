"""Reference points and status: MSY, MSYL, depletion, replacement yield and the catch limit Q1.

A fit's outputs and all the advice take these from here. Each model finds the peak of its own yield
curve, in its method ``yields``.
"""

from typing import Any, NamedTuple

import numpy as np

from assess._numerics.arrays import Array
from assess.models.base import Dynamics
from assess.stocks.initial_state import Setup

Q1_SHARE_OF_MSY = 0.9
Q1_PROTECTION_LEVEL = 0.1
QUANTITIES = ("k", "n_start", "n_status", "depletion", "n_over_msyl", "msy", "ry", "q1")
"""What :func:`status` reports for every model."""


class ReferencePoints(NamedTuple):
    """The levels against which one year's status is measured. Each has a value for each draw."""

    capacity: Array
    n_msy: Array
    """The abundance at which the stock yields MSY."""
    msy: Array
    rates: dict[str, Array]
    """Whatever else the model finds on the way, such as MSYR."""


def reference_points(model: Dynamics, setup: Setup, year: int, definition: str) -> ReferencePoints:
    """The carrying capacity, MSYL and MSY of that year's growth curve."""
    rates = model.yields(setup.life, setup.k, int(year), definition)
    n_msy, msy = rates.pop("n_msy"), rates.pop("msy")
    return ReferencePoints(model.capacity(setup.life, setup.k, int(year)), n_msy, msy, rates)


def status(model: Dynamics, setup: Setup, year: int, definition: str) -> dict[str, Array]:
    """``QUANTITIES`` in that year, with the life history and the model's own rates.

    The catch in that year must be zero, so that one more step shows the replacement yield.
    """
    k, first_year = setup.k, int(setup.forcing.years[0])
    points = reference_points(model, setup, year, definition)
    run = model.project(*setup, np.array([year, year + 1]) - first_year, detail=True)
    n = run.total[0]
    life: dict[str, Any] = {**setup.life, "year": int(year)}
    ry = model.replacement_yield(life, k, run)
    first_k = model.capacity(setup.life, k, first_year)
    return {
        **setup.life,
        **points.rates,
        "k": k,
        "n_start": first_k if setup.n_start is None else setup.n_start,
        "n_status": n,
        "depletion": n / points.capacity,
        "n_over_msyl": n / points.n_msy,
        "msy": points.msy,
        "ry": np.where(np.abs(ry) < 1e-12 * n, 0.0, ry),  # at K, the rest is rounding
        "q1": catch_limit(n, points.capacity, points.msy, points.n_msy),
    }


def catch_limit(n: Array, k: Array, msy: Array, n_msy: Array) -> Array:
    """The catch limit Q1, at abundance ``n``. Every argument has a value for each draw.

    Q1 is 90% of MSY. Below MSYL it is at most what the harvest rate at MSY would take, and below a
    tenth of K it is zero.
    """
    at_msy_rate = np.where(n < n_msy, n * msy / n_msy, np.inf)
    limit = np.minimum(Q1_SHARE_OF_MSY * msy, at_msy_rate)
    return np.where(n < Q1_PROTECTION_LEVEL * k, 0.0, limit)
