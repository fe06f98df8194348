"""Retrospective analysis: the assessment as it would have been made in earlier years."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from assess._numerics.arrays import count
from assess._numerics.streams import Stream, stream
from assess.errors import FitWarning, InputError, collecting_warnings, warn
from assess.inference.comparison import PRIOR_WEIGHT, average
from assess.inference.distributions import Distribution
from assess.inference.posterior import Posterior
from assess.stocks.diagnostics.predictive import predict_surveys
from assess.stocks.fitting.fitted_stock import (
    FittedStock,
    Stocks,
    fitted_stocks,
    gather,
    stocks_by_name,
)
from assess.stocks.fitting.sampling import sample
from assess.stocks.forcing import with_future_shocks
from assess.stocks.stock import Stock

_PEEL_ESS = 400
_HINDCAST = ["surveys_to", "revision", "year", "series", "abundance", "predicted", "q025", "q975"]


def retrospective(
    stock: Stocks, posterior: Posterior, peels: int = 3, *, seed: int
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Repeat the assessment as it would have been made one, two, ... survey years earlier.

    Each such *peel* knows no later survey and no later catch. A peel cannot be defined if the
    prior on ``n`` is for a later year; it is then left out, with a :class:`FitWarning`. Every
    warning from a peel names it.

    Parameters
    ----------
    stock, posterior
        A stock and its fit; or a dict of stocks, and their :func:`average`.
    peels
        How many survey years to take off, one at a time.
    seed
        The same seed gives the same draws.

    Returns
    -------
    paths : dict
        Each run's trajectories up to its last survey.
    hindcast : pandas.DataFrame
        How each run predicts the first surveys that it did not see, given the later catches,
        and the dates of later die-offs with their priors.
        ``revision`` is a run's last abundance over the full fit's for that year, less 1.
        Its mean is Mohn's rho.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> stock = wade2002.cases()["logistic_cv"]
    >>> posterior = assess.fit(stock, seed=1, ess=1000)
    >>> paths, hindcast = assess.retrospective(stock, posterior, peels=1, seed=1)
    >>> list(paths)
    ['All surveys', 'Surveys to 1994']
    """
    full = gather(fitted_stocks(stock, posterior, seed=seed), FittedStock.trajectories)
    stocks = stocks_by_name(stock, posterior)
    years = sorted(set(next(iter(stocks.values())).abundance["year"]))
    odds = {name: posterior.diagnostics.get(PRIOR_WEIGHT + name, 1) for name in stocks}
    paths, rows = {"All surveys": full}, []
    for peel in range(1, min(peels, len(years) - 1) + 1):
        last, unseen = years[-peel - 1], years[-peel]
        try:
            models, trouble = collecting_warnings(partial(_peel, stocks, odds, last, seed + peel))
        except InputError as error:
            warn(FitWarning(f"The retrospective run to {last} is left out: {error}"))
            continue
        for warning in trouble:
            warn(warning.about(f"The retrospective run to {last}"))

        path = paths[f"Surveys to {last}"] = gather(models, FittedStock.trajectories)
        revision = path.loc[last].median() / full.loc[last].median() - 1
        onward = [_carried_on(fitted, stocks[fitted.name], seed) for fitted in models]
        checks = predict_surveys(onward, seed)
        rows.append(checks[checks["year"] == unseen].assign(surveys_to=last, revision=revision))
    if not rows:
        return paths, pd.DataFrame(columns=_HINDCAST)
    return paths, pd.concat(rows, ignore_index=True)[_HINDCAST]


def _as_assessed_in(year: int, stock: Stock) -> Stock:
    """The stock with that year's surveys, and the catches and die-offs before it."""
    if year == stock.first_year:
        raise InputError("no year would be left to model.")
    if stock.is_solved and stock.year_of_n > year:
        raise InputError(
            f"the prior on n is for {stock.n_year}, which was still to come. Put that prior in an "
            "earlier year, or give one on k."
        )
    known = stock.with_surveys_to(year)
    catch = known.catch[known.catch["year"] < year]
    die_offs = {name: span for name, span in known.die_offs.items() if span[0] < year}
    return known.replace(status_year=year, catch=catch, die_offs=die_offs, derived=None)


def _peel(
    stocks: dict[str, Stock], odds: dict[str, float], year: int, seed: int
) -> list[FittedStock]:
    """Refit each model as in that year, and weigh them by the evidence that there was then."""
    earlier = {name: _as_assessed_in(year, stock) for name, stock in stocks.items()}
    fits = {name: sample(stock, seed=seed, ess=_PEEL_ESS) for name, stock in earlier.items()}
    if len(fits) > 1:
        return fitted_stocks(earlier, average(fits, odds), seed=seed)
    (name,) = fits
    return [replace(fitted_stocks(earlier[name], fits[name], seed=seed)[0], name=name)]


def _carried_on(peeled: FittedStock, stock: Stock, seed: int) -> FittedStock:
    """Put a peel's draws in the whole stock, so that they can predict its later surveys.

    A parameter that the peel never met, such as a later die-off's, is drawn from its prior.
    """
    size = count(peeled.draws)
    rng = stream(seed, Stream.UNMET_PARAMETERS)
    known = {**stock.fixed_parameters(size), **peeled.stock.parameters.restored(peeled.draws)}
    for name, prior in stock.prior.parts.items():
        if isinstance(prior, Distribution) and name in stock.priors and name not in known:
            known[name] = prior.quantile(rng.random(size), known)
    # An index that it never saw has no catchability to predict with.
    flat = stock.likelihood.flat_catchabilities(stock.priors)
    draws = dict.fromkeys(flat, np.full(size, np.nan)) | known
    draws = {name: values for name, values in draws.items() if not name.startswith("[")}
    return replace(peeled, stock=stock, draws=with_future_shocks(draws, stock.shock_names, seed))
