"""What a fitted stock says about future catches, and about its status over time."""

import numpy as np
import pandas as pd

from assess._numerics.streams import Stream, stream
from assess.inference.posterior import Posterior
from assess.stocks.specification import Stock
from assess.stocks.validation import InputError

DRAWS = 4000
"""Equally weighted draws behind each projection and check."""


def project(
    stock: Stock, posterior: Posterior, catch: float | pd.Series, years: int = 20, *, seed: int
) -> pd.DataFrame:
    """Abundance, as years by draws, from the first year to ``years`` after the status year.

    ``catch`` is taken from the status year on: one number, or a series indexed by year. Its sexes
    are shared as in the last ten years' catch. Nothing is refitted, and process error continues.
    """
    future = pd.RangeIndex(stock.status_year, stock.status_year + years, name="year")
    amounts = pd.Series(catch, future, dtype=float)
    if years < 1 or not (amounts >= 0).all():
        raise InputError("A projection needs at least one year, and a catch from 0 up in each.")
    past = stock.catch[stock.catch["year"] < stock.status_year]
    recent = past.loc[past["year"] >= stock.status_year - 10, ["female", "male"]].sum()
    female = recent["female"] / recent.sum() if recent.sum() else 0.5
    planned = pd.DataFrame({"female": amounts * female, "male": amounts * (1 - female)})
    longer = stock.replace(
        catch=pd.concat([past, planned.reset_index()], ignore_index=True),
        status_year=stock.status_year + years,
    )
    draws, rng = posterior.resample(DRAWS, seed=seed), stream(seed, Stream.FUTURE_SHOCKS)
    shocks = {name: rng.standard_normal(DRAWS) for name in longer.shock_names}
    return longer.trajectories(shocks | draws)


def scenarios(
    stock: Stock, posterior: Posterior, catches: list[float], years: int = 20, *, seed: int
) -> pd.DataFrame:
    """For each constant catch: where the stock stands after ``years``, and the risks."""
    draws = posterior.resample(DRAWS, seed=seed)  # the draws that project() takes
    rows = {}
    for catch in catches:
        end = project(stock, posterior, catch, years, seed=seed).iloc[-1].to_numpy()
        rows[catch] = {
            "median abundance": np.median(end),
            "median depletion": np.median(end / draws["k"]),
            "P(above MSYL)": np.mean(end > draws["n_status"] / draws["n_over_msyl"]),
            "P(decline)": np.mean(end < draws["n_status"]),
            "P(dies out)": np.mean(end == 0),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("catch")


def kobe(stock: Stock, posterior: Posterior, *, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Abundance and harvest rate over their values at MSY, as years by draws."""
    draws = posterior.resample(DRAWS, seed=seed)
    n, n_msy = stock.trajectories(draws).iloc[:-1], draws["n_status"] / draws["n_over_msyl"]
    scaled, parts = stock.catch_parts
    catch = parts[:, :-1].sum(2).T @ np.array([np.ones(DRAWS), *(draws[name] for name in scaled)])
    return n / n_msy, catch / n / np.maximum(draws["msy"] / n_msy, 1e-12)
