"""The outputs that come from a user's own functions."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from assess._numerics.arrays import Array, Draws
from assess.errors import InputError
from assess.stocks.initial_state import Setup
from assess.stocks.reference_points import QUANTITIES

if TYPE_CHECKING:
    from assess.stocks.stock import Stock

RESERVED = {*QUANTITIES, "n_min", "year_min", "weight"} - {"k"}
"""The names that a fit's own columns take."""


def derived(stock: "Stock", draws: Draws, setup: Setup) -> dict[str, Array]:
    """What the stock's ``derived`` function returns, if it has one."""
    if not stock._derived:
        return {}
    values: dict[str, Any] = {"draws": dict(draws), "stock": stock}
    if "paths" in stock._derived.arguments:
        years = pd.RangeIndex(stock.first_year, stock.status_year + 1, name="year")
        run = stock.project(setup, years.to_numpy(), detail=True)
        series = zip(("abundance", *stock.model.components), (run.total, *run.detail), strict=True)
        values["paths"] = {name: pd.DataFrame(x, years, copy=False) for name, x in series}
    found = stock._derived.named_arrays(stock._derived(values), len(setup.k))
    parameters = ["k", *stock.priors, *stock.prior.parts, *stock.likelihood.catchabilities]
    if taken := found.keys() & {*map(stock._stored_as, parameters)}:
        raise InputError(f"derived returns {taken.pop()}, a parameter. Choose another name.")
    return found
