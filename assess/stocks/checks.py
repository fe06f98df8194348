"""How well a fitted stock explains its surveys, and how its assessment changed over time."""

import numpy as np
import pandas as pd

from assess._numerics.arrays import Draws, count
from assess._numerics.streams import Stream, stream
from assess.inference.posterior import Posterior
from assess.stocks.fitting import fit
from assess.stocks.projections import DRAWS
from assess.stocks.specification import Stock


def check_surveys(stock: Stock, posterior: Posterior, *, seed: int) -> pd.DataFrame:
    """Each survey with its posterior predictive interval, and its residual.

    Parameters
    ----------
    stock, posterior
        A stock, and its fit.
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
    >>> from assess.papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> bool(assess.check_surveys(stock, posterior, seed=1)["residual"].abs().max() < 3)
    True
    """
    return _predict(stock, posterior.resample(DRAWS, seed=seed), seed)


def _predict(stock: Stock, draws: Draws, seed: int) -> pd.DataFrame:
    expected, observed = stock.expected(draws), stock.likelihood.observed[:, None]
    sd = stock.likelihood.error_sd(draws["cv_add"])
    noise = sd * stream(seed, Stream.REPEAT_SURVEYS).standard_normal((len(observed), count(draws)))
    if stock.errors == "normal":
        repeat, error = expected + observed * noise, 1 - expected / observed
    else:
        repeat, error = expected * np.exp(noise), np.log(observed / expected)
    low, median, high = np.quantile(repeat, [0.025, 0.5, 0.975], axis=1)
    return stock.abundance.reset_index(drop=True).assign(
        predicted=median, q025=low, q975=high,
        rank=(repeat < observed).mean(1), residual=np.median(error / sd, 1),
    )  # fmt: skip


def retrospective(
    stock: Stock, posterior: Posterior, peels: int = 3, *, seed: int
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Refit without the last one, two, ... survey years.

    Parameters
    ----------
    stock, posterior
        A stock, and its fit.
    peels
        How many survey years to take off, one at a time.
    seed
        The same seed gives the same draws.

    Returns
    -------
    paths : dict
        Each run's trajectories up to its last survey.
    hindcast : pandas.DataFrame
        How each run predicts the first surveys that it did not see. ``revision`` is a run's last
        abundance over the full fit's for that year, less 1. Its mean is Mohn's rho.

    Examples
    --------
    >>> import assess
    >>> from assess.papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> paths, hindcast = assess.retrospective(stock, posterior, peels=1, seed=1)
    >>> list(paths)
    ['All surveys', 'Surveys to 1994']
    """
    years = sorted(set(stock.abundance["year"]))
    full = stock.trajectories(posterior.resample(DRAWS, seed=seed))
    paths, rows = {"All surveys": full}, []
    for peel in range(1, min(peels, len(years) - 1) + 1):
        last, unseen = years[-peel - 1], years[-peel]
        shorter = stock.with_surveys_to(last)
        draws = fit(shorter, seed=seed + peel, ess=400).resample(DRAWS, seed=seed)
        path = paths[f"Surveys to {last}"] = shorter.trajectories(draws).loc[:last]
        # An index that the shorter run never saw has no catchability to predict with.
        unknown = [name for name in stock.likelihood.catchabilities if name not in draws]
        checks = _predict(stock, draws | dict.fromkeys(unknown, np.full(DRAWS, np.nan)), seed)
        revision = path.loc[last].median() / full.loc[last].median() - 1
        rows.append(checks[checks["year"] == unseen].assign(surveys_to=last, revision=revision))
    columns = ["surveys_to", "revision", "year", "series", "abundance", "predicted", "q025", "q975"]
    return paths, pd.concat(rows, ignore_index=True)[columns] if rows else pd.DataFrame(
        columns=columns
    )
