"""What a fitted stock says about future catches, and about its status over time."""

from functools import partial

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, count
from assess.inference.posterior import Posterior
from assess.stocks.drivers import forcing_for, multiplier_values, shocks_between
from assess.stocks.pairing import Pair, Stocks, gather, gather_quantity, pair, with_future_shocks
from assess.stocks.specification import Stock
from assess.stocks.validation import InputError


def project(
    stock: Stocks, posterior: Posterior, catch: float | pd.Series, years: int = 20, *, seed: int
) -> pd.DataFrame:
    """Run each draw on under a future catch. Nothing is refitted, and process error continues.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
    catch
        All the animals removed from the status year on, so no multiplier applies: one number, or
        a series indexed by year. Its sexes are shared as in the last ten years' catch.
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
    pairs = pair(stock, posterior, seed=seed)
    return gather(pairs, lambda one: _run_on(one, catch, years, seed))


def scenarios(
    stock: Stocks, posterior: Posterior, catches: list[float], years: int = 20, *, seed: int
) -> pd.DataFrame:
    """Where the stock ends under each of several constant catches, and the risks.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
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
    pairs = pair(stock, posterior, seed=seed)
    k = gather_quantity(pairs, "k")
    n_status = gather_quantity(pairs, "n_status")
    n_msy = _n_msy(n_status, gather_quantity(pairs, "n_over_msyl"))
    rows = {}
    for catch in catches:
        paths = gather(pairs, partial(_run_on, catch=catch, years=years, seed=seed))
        end = paths.iloc[-1].to_numpy()
        rows[catch] = {
            "median abundance": np.median(end),
            "median depletion": np.median(np.where(end > 0, end / k, 0)),
            "P(above MSYL)": np.mean(end > n_msy),
            "P(decline)": np.mean((end < n_status) | (end == 0)),
            "P(dies out)": np.mean(end == 0),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("catch")


def kobe(stock: Stocks, posterior: Posterior, *, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Abundance and harvest rate over their values at MSY, for :func:`assess.plots.kobe`.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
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
    pairs = pair(stock, posterior, seed=seed)
    n = gather(pairs, lambda one: one.stock.trajectories(one.draws)).iloc[:-1]
    catch = gather(pairs, removals)
    n_msy = _n_msy(gather_quantity(pairs, "n_status"), gather_quantity(pairs, "n_over_msyl"))
    rate_at_msy = np.maximum(gather_quantity(pairs, "msy") / n_msy, 1e-12)
    return n / n_msy, catch / n / rate_at_msy


def removals(one: Pair) -> pd.DataFrame:
    """The animals removed in each year (rows) in each draw: the catch times its multipliers."""
    stock, draws = one.stock, one.draws
    multipliers, amounts = stock.catch_parts
    factors = np.array([np.ones(count(draws)), *multiplier_values(multipliers, draws)])
    years = pd.RangeIndex(stock.first_year, stock.status_year, name="year")
    return pd.DataFrame(amounts[:, :-1].sum(2).T @ factors, years)


def recent_female_share(stock: Stock) -> float:
    """Of the last ten years' catch; a half if there was none."""
    recent = stock.catch["year"].between(stock.status_year - 10, stock.status_year - 1)
    female, male = stock.catch.loc[recent, ["female", "male"]].sum()
    return female / (female + male) if female + male else 0.5


def _n_msy(n_status: Array, n_over_msyl: Array) -> Array:
    """Infinite for a draw that a changed catch has already killed."""
    return np.divide(n_status, n_over_msyl, out=np.full(len(n_status), np.inf), where=n_status > 0)


def _run_on(one: Pair, catch: float | pd.Series, years: int, seed: int) -> pd.DataFrame:
    """Abundance from the first year to ``years`` after the status year, as years by draws."""
    stock, draws = one.stock, one.draws
    end = stock.status_year + years
    planned = pd.Series(catch, pd.RangeIndex(stock.status_year, end), dtype=float).to_numpy()
    if years < 1 or not ((planned >= 0) & (planned < np.inf)).all():
        raise InputError("A projection needs at least one year, and a catch from 0 up in each.")

    past = stock.catch_parts.amounts[:, :-1]
    future = np.zeros((len(past), years, 2))
    female = recent_female_share(stock)
    future[0] = np.outer(planned, [female, 1 - female])
    parts = stock.catch_parts._replace(amounts=np.concatenate([past, future], axis=1))
    shocks = shocks_between(stock.first_year, end, stock.model, stock.priors)
    forcing = forcing_for(with_future_shocks(draws, shocks.names, seed), parts, shocks)

    span = np.arange(stock.first_year, end + 1)
    run = stock.project(stock.set_up(draws)._replace(forcing=forcing), span)
    return pd.DataFrame(run.total, pd.Index(span, name="year"))
