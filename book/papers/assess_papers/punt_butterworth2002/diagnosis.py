"""Which draws the paper's program seems to have lost, and which it kept in error.

Every constant here was fitted to the paper's tables. So they fill the scorecard's ``diagnosed``
column, and decide no verdict and no advice.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws, quantile_function
from assess.inference.posterior import Posterior
from assess.stocks.initial_state import Setup
from assess.stocks.stock import Stock
from assess_papers import scorecard
from assess_papers.punt_butterworth2002.analyses import PuntStock, as_kind

LEAST_CROWDING = 5e-5
"""Of (N / K)**z in the first year. Below it, gamma is within a hair of its limit."""
LEAST_START = 1500
LEAST_K = 10_000
"""A draw that falls short of its target is kept only above this K."""
SHARE_KEPT = 0.5
"""Of the draws that miss their target."""

Distributions = Mapping[tuple[str, str], Posterior]
"""By the scorecard's case and distribution."""
_LEVELS = {"q025": 0.025, "median": 0.5, "q975": 0.975}


def crowding(draws: Draws) -> Array:
    return (draws["n_start"] / draws["k"]) ** draws["z"]


def within_limits(
    draws: Draws, least_crowding: float = LEAST_CROWDING, least_start: float = LEAST_START
) -> Array:
    """Which draws a solver with these two limits would keep."""
    return (crowding(draws) >= least_crowding) & (draws["n_start"] >= least_start)


def reweighted_values(rows: pd.DataFrame, posterior: Posterior, factors: Array) -> Array:
    """Each row's value under each reweighting: (factors, draws) in, (rows, factors) out."""
    weights = factors * posterior.weights
    weights /= weights.sum(1, keepdims=True)
    found = {}
    for name in rows["quantity"].unique():
        values = posterior[name]
        order = np.argsort(values)
        levels = list(_LEVELS.values())
        limits = np.array([quantile_function(values, row, order)(levels) for row in weights])
        found[name, "mean"] = (weights * values).sum(1)
        for statistic, column in zip(_LEVELS, limits.T, strict=True):
            found[name, statistic] = column
    return np.array([found[cell] for cell in zip(rows["quantity"], rows["statistic"], strict=True)])


def matches_by_limits(
    rows: pd.DataFrame, runs: Distributions, limits: Sequence[tuple[float, float]]
) -> pd.DataFrame:
    """How many rows of each table (columns) match under each pair of limits (rows)."""
    close = []
    for key, posterior in runs.items():
        own = rows[(rows["case"] == key[0]) & (rows["distribution"] == key[1])]
        kept = np.array([within_limits(posterior.draws, *pair) for pair in limits])
        values = reweighted_values(own, posterior, kept)
        close.append(pd.concat([scorecard.is_close(own, column) for column in values.T], axis=1))
    counts = pd.concat(close).groupby(rows["table"]).sum().T
    return counts.set_axis(pd.MultiIndex.from_tuples(limits)).rename_axis(columns=None)


class StalledStock(PuntStock):
    """A stock whose search for a start stops at the edge of what it can compute, and runs on.

    A target that needs a smaller start is overshot. One that needs a start above K is not reached.
    """

    def set_up(self, draws: Draws) -> Setup:
        setup = super().set_up(draws)
        assert setup.n_start is not None
        least = setup.k * LEAST_CROWDING ** (1 / setup.life["z"])
        falls_short = np.isnan(setup.n_start) & (setup.k > LEAST_K)
        return setup._replace(
            n_start=np.where(falls_short, setup.k, np.maximum(setup.n_start, least))
        )


def stalled(case: Stock) -> Stock:
    return as_kind(StalledStock, case)


def chance_kept(draws: Draws, share: float = SHARE_KEPT) -> Array:
    """For the draws of a :class:`StalledStock`: ``share`` where they miss their target."""
    overshoots = crowding(draws) < LEAST_CROWDING * (1 + 1e-9)
    falls_short = draws["n_start"] == draws["k"]
    return np.where(overshoots | falls_short, share, 1.0) * (draws["n_start"] >= LEAST_START)
