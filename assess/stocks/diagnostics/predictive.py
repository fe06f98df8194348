"""The posterior predictive check: what a fitted stock expects each survey to find, if repeated."""

import numpy as np
import pandas as pd

from assess._numerics.streams import Stream, stream
from assess.errors import InputError
from assess.inference.posterior import Posterior
from assess.stocks.fitting.fitted_stock import FittedStock, Stocks, fitted_stocks


def check_surveys(stock: Stocks, posterior: Posterior, *, seed: int) -> pd.DataFrame:
    """Each survey with its posterior predictive interval, and its residual.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
    seed
        The same seed gives the same draws.

    Returns
    -------
    pandas.DataFrame
        The surveys, with ``predicted``, ``q025`` and ``q975``; ``rank``, the chance of a repeat
        survey coming out lower; and ``residual``, the median error in standard deviations, added
        variance included.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> bool(assess.check_surveys(stock, posterior, seed=1)["residual"].abs().max() < 3)
    True
    """
    return predict_surveys(fitted_stocks(stock, posterior, seed=seed), seed)


def predict_surveys(models: list[FittedStock], seed: int) -> pd.DataFrame:
    """The table of :func:`check_surveys`, pooled over the models' draws."""
    surveys = models[0].stock.abundance.reset_index(drop=True)
    rng = stream(seed, Stream.REPEAT_SURVEYS)
    repeats, errors = [], []
    for fitted in models:
        stock, draws = fitted.stock, fitted.draws
        if not np.allclose(stock.likelihood.observed, surveys["abundance"]):
            raise InputError("The stocks of a model average must list the same surveys, in order.")
        expected = stock.expected(draws)
        repeats.append(stock.likelihood.repeat(expected, draws, rng))
        errors.append(stock.likelihood.standardised_errors(expected, draws))
    repeat = np.hstack(repeats)
    low, median, high = np.quantile(repeat, [0.025, 0.5, 0.975], axis=1)
    return surveys.assign(
        predicted=median,
        q025=low,
        q975=high,
        rank=(repeat < surveys[["abundance"]].to_numpy()).mean(1),
        residual=np.median(np.hstack(errors), axis=1),
    )
