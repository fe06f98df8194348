"""Fit a stock: sample its posterior, and then check that the result makes sense."""

import dataclasses

from assess._numerics.arrays import Array, Draws, count, join, take
from assess._numerics.interrupts import plain_interrupts
from assess.errors import (
    warn,
)
from assess.inference.posterior import Posterior, with_pointwise_stored
from assess.stocks.diagnostics.fit_warnings import check_fit, fit_warnings
from assess.stocks.fitting.sampling import sample
from assess.stocks.stock import Stock

_PATHS_AT_ONCE = 5000


@plain_interrupts()
def fit(stock: Stock, *, seed: int, ess: int | None = None) -> Posterior:
    """Sample a stock's posterior, with nothing to tune.

    The sampler is NUTS for :class:`Logistic` with process error, unless it has a floor or a
    discrete or dependent prior, and otherwise SMC. A run that falls short is tried again with
    more effort.

    Parameters
    ----------
    stock : Stock
        The data, model and priors.
    seed : int
        The same seed gives the same draws on any number of threads.
    ess : int, optional
        The effective draws to reach: by default 8,000; or 1,000 with NUTS, and for your own growth
        curve with process error.

    Returns
    -------
    Posterior
        The parameters, and the stock's status and yields in its status year. ``n_min`` is its
        lowest abundance, and ``year_min`` the year of that.

    Raises
    ------
    InputError
        If no parameter is free, or the stock cannot survive its catches under the priors.

    Warns
    -----
    SamplerWarning
        About trouble that more effort did not remove.
    FitWarning
        If the model misses its surveys or does not follow their course, absolute series disagree,
        the catch's sex ratio cannot sustain Q1, the posterior piles up against a prior's bound, or
        the surveys hardly changed a headline quantity. Also if they are too few to show a course.

    Examples
    --------
    >>> import assess
    >>> from assess_papers import wade2002
    >>> posterior = assess.fit(wade2002.cases()["logistic_cv"], seed=0)
    >>> round(posterior.value("k"), -4)
    30000.0
    """
    posterior = sample(stock, seed=seed, ess=ess)
    lowest = _lowest_point(stock, posterior.draws)
    for name in (lowest.keys() & posterior.draws.keys()) - stock.priors.keys():
        del lowest[name]  # the stock's derived function has defined it
    posterior = dataclasses.replace(posterior, draws={**posterior.draws, **lowest})
    for warning in fit_warnings(check_fit(stock, posterior)):
        warn(warning)
    return posterior if stock.model.is_built_in else with_pointwise_stored(posterior)


def _lowest_point(stock: Stock, draws: Draws) -> dict[str, Array]:
    """Each draw's lowest past abundance, and its year. Draws go in blocks, to bound the memory."""
    parts = []
    for start in range(0, count(draws), _PATHS_AT_ONCE):
        paths = stock.trajectories(take(draws, slice(start, start + _PATHS_AT_ONCE))).to_numpy()
        step = (paths <= paths.min(0) * (1 + 1e-9)).argmax(0)  # rounding is no fall
        parts.append({"n_min": paths.min(0), "year_min": 1.0 * stock.first_year + step})
    return join(parts)
