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
    """Run each draw on under a future catch. Nothing is refitted, and process error continues.

    Parameters
    ----------
    stock, posterior
        A stock, and its fit.
    catch
        Taken from the status year on: one number, or a series indexed by year. Its sexes are shared
        as in the last ten years' catch.
    years
        How far to go beyond the status year.
    seed
        The same seed gives the same draws.

    Returns
    -------
    pandas.DataFrame
        Abundance, with a row for each year from the stock's first, and a column for each draw.

    Examples
    --------
    >>> import assess
    >>> from assess.papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> assess.project(stock, posterior, catch=200, years=10, seed=1).shape
    (40, 4000)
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
    """Where the stock ends under each of several constant catches, and the risks.

    Parameters
    ----------
    stock, posterior
        A stock, and its fit.
    catches
        Animals a year.
    years
        How far to go beyond the status year.
    seed
        The same seed gives the same draws.

    Returns
    -------
    pandas.DataFrame
        For each catch: median abundance and depletion at the end, and the probabilities of being
        above MSYL, of a decline and of dying out.

    Examples
    --------
    >>> import assess
    >>> from assess.papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> assess.scenarios(stock, posterior, [0, 5000], seed=1)["P(dies out)"].tolist()
    [0.0, 1.0]
    """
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
    """Abundance and harvest rate over their values at MSY, for :func:`assess.plots.kobe`.

    Parameters
    ----------
    stock, posterior
        A stock, and its fit.
    seed
        The same seed gives the same draws.

    Returns
    -------
    tuple
        The two ratios, each as a DataFrame of years by draws.

    Examples
    --------
    >>> import assess
    >>> from assess.papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> abundance, harvest = assess.kobe(stock, posterior, seed=1)
    >>> bool(harvest.loc[1990].median() < 1)
    True
    """
    draws = posterior.resample(DRAWS, seed=seed)
    n, n_msy = stock.trajectories(draws).iloc[:-1], draws["n_status"] / draws["n_over_msyl"]
    scaled, parts = stock.catch_parts
    catch = parts[:, :-1].sum(2).T @ np.array([np.ones(DRAWS), *(draws[name] for name in scaled)])
    return n / n_msy, catch / n / np.maximum(draws["msy"] / n_msy, 1e-12)
