"""The public functions for advice: projections, risk tables, the catch at risk and Kobe ratios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import InputError, warn
from assess.inference.posterior import Estimate, Posterior
from assess.stocks.advice.catch_plans import Catch, by_label
from assess.stocks.advice.forward_runs import Future, by_year
from assess.stocks.diagnostics.yield_checks import msyl_above_capacity
from assess.stocks.fitting.fitted_stock import FittedStock, Stocks, fitted_stocks, gather


def project(
    stock: Stocks,
    posterior: Posterior,
    catch: Catch,
    years: int = 20,
    *,
    seed: int,
    die_off_rate: float = 0.0,
) -> pd.DataFrame:
    """Run each draw on under a future catch. Nothing is refitted, and process error continues.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
    catch
        One number, or a schedule such as ``{2021: 300, 2026: 100}``, for the years that the stock's
        own catch table does not reach. Or a series indexed by year, which overrides that table.
        Or a rule: a function ``rule(year, survey)`` that returns the year's catch. ``survey`` holds
        a simulated estimate of each draw's absolute abundance. Its error is that of the latest
        absolute survey, with the added CV: the most precise, if that year has several, and the
        latest index's if no series is absolute. The estimate is unbiased in the median, so with
        lognormal errors its mean is a little too high. A rule that remembers earlier years should
        start afresh in the projection's first year. A catch is all the animals removed, with the
        sexes shared as in the last ten years' catch.
    years
        How far to go beyond the status year.
    seed
        The same seed gives the same draws.
    die_off_rate
        The chance each year that a repeat of one of the stock's die-offs begins, as long and as
        deadly as it was. By default there are no more.

    Returns
    -------
    pandas.DataFrame
        Abundance, with a row for each year from the stock's first, and a column for each draw.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> assess.project(stock, posterior, catch=200, years=10, seed=1).shape
    (40, 4000)
    """
    return Future(fitted_stocks(stock, posterior, seed=seed), years, seed, die_off_rate).run(catch)


def scenarios(
    stock: Stocks,
    posterior: Posterior | Mapping[str, Any],
    catches: Sequence[Catch] | Mapping[str, Catch],
    years: int = 20,
    *,
    seed: int,
    die_off_rate: float = 0.0,
) -> pd.DataFrame:
    """Where the stock ends under each of several catches, and the risks.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`. For a decision table,
        a dict of stocks and a dict of their fits, as :func:`study` gives.
    catches
        Animals a year: numbers, schedules or rules, as for :func:`project`. A dict names them.
    years, seed, die_off_rate
        As for :func:`project`.

    Returns
    -------
    pandas.DataFrame
        For each catch: median abundance and depletion at the end, and the probabilities of being
        above MSYL, of a decline and of dying out; then the median of the lowest depletion on the
        way. For several fits, there is a row for each run and catch.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> assess.scenarios(stock, posterior, [0, 5000], seed=1)["P(dies out)"].tolist()
    [0.0, 1.0]
    >>> stocks = {"base": stock, "low K": stock.with_priors(k=assess.Uniform(17_000, 30_000))}
    >>> table = assess.scenarios(stocks, assess.study(stocks, seed=1), [200, 600], seed=1)
    >>> list(table["P(above MSYL)"].unstack("run"))  # the decision table
    ['base', 'low K']
    """
    named = by_label(catches)
    if isinstance(posterior, Mapping):
        return _decision_table(stock, posterior, named, years, seed, die_off_rate)
    future = Future(_with_usable_msyl(stock, posterior, seed), years, seed, die_off_rate)
    return future.risks(future.run_each(named))


def _decision_table(
    stocks: Any, fits: Mapping[str, Any], catches: Any, years: int, seed: int, rate: float
) -> pd.DataFrame:
    """The table of :func:`scenarios` for each of several runs. One that failed has blank rows."""
    if not isinstance(stocks, Mapping) or stocks.keys() != fits.keys():
        raise InputError(f"For the fits {list(fits)}, give a dict of stocks with the same names.")
    finished = {name: fit for name, fit in fits.items() if not isinstance(fit, Exception)}
    if not finished:
        raise InputError("Every run failed, so there is nothing to project.")
    can_recur = any(stocks[name].die_offs for name in finished)
    tables = {}
    for name, fit in finished.items():
        own_rate = 0 if can_recur and not stocks[name].die_offs else rate
        models = _with_usable_msyl(stocks[name], fit, seed, name)
        future = Future(models, years, seed, own_rate, copies_rules=True)
        tables[name] = future.risks(future.run_each(catches))
    blank = next(iter(tables.values())) * np.nan
    return pd.concat({name: tables.get(name, blank) for name in fits}, names=["run"])


def _with_usable_msyl(
    stocks: Stocks, posterior: Posterior, seed: int, run: str | None = None
) -> list[FittedStock]:
    """The fitted stocks, with a warning if status against their MSYL would mislead."""
    models = fitted_stocks(stocks, posterior, seed=seed)
    for warning in msyl_above_capacity(models, models[0].stock.status_year):
        warn(warning if run is None else warning.about(run))
    return models


def catch_at_risk(
    stock: Stocks,
    posterior: Posterior,
    probability: float = 0.9,
    years: int = 20,
    *,
    seed: int,
    die_off_rate: float = 0.0,
) -> Estimate:
    """The largest constant catch that leaves the stock above MSYL with a given probability.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
    probability
        Of being above MSYL at the end.
    years, seed, die_off_rate
        As for :func:`project`.

    Returns
    -------
    Estimate
        Animals a year, with the Monte Carlo error of both the fit and the projection. It is NaN,
        with a :class:`FitWarning`, if even a catch of zero misses the goal, or if MSYL lies above
        K in many draws. The goal concerns the last year alone, so this catch may exceed MSY, and
        ruin the stock if it is kept up.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1)
    >>> catch = assess.catch_at_risk(stock, posterior, probability=0.5, seed=1).value
    >>> assess.scenarios(stock, posterior, [catch], seed=1)["P(above MSYL)"].round(2).item()
    0.5
    """
    future = Future(fitted_stocks(stock, posterior, seed=seed), years, seed, die_off_rate)
    return future.catch_at_risk(probability, posterior.ess)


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
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> abundance, harvest = assess.kobe(stock, posterior, seed=1)
    >>> bool(harvest.loc[1990].median() < 1)
    True
    """
    return kobe_ratios(_with_usable_msyl(stock, posterior, seed))


def kobe_ratios(models: list[FittedStock]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The result of :func:`kobe`, for draws that have already been checked against their stocks."""
    n = gather(models, FittedStock.trajectories).iloc[:-1]
    n_msy, msy = by_year(models, "n_msy", n.index), by_year(models, "msy", n.index)
    rate_at_msy = np.maximum(msy / n_msy, 1e-12)
    return n / n_msy, gather(models, FittedStock.removals) / n / rate_at_msy
