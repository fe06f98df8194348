"""Fit a case, and simulate one whose truth is known."""

import dataclasses

import numpy as np
import pandas as pd

from assess._numerics.streams import Stream, stream
from assess.inference.posterior import Posterior
from assess.inference.samplers.nuts import nuts
from assess.models.albatross import JUVENILE_AGES
from assess.papers.okamura2007.case import Albatross
from assess.papers.okamura2007.inputs import PAPER_END, PAPER_START, published_medians
from assess.papers.okamura2007.prediction import (
    AS_NOW,
    BYCATCH_RATES,
    predict_counts,
    rates_in,
    run_stages,
)


def fit(case: Albatross, ess: int = 1200, *, seed: int, target_accept: float = 0.98) -> Posterior:
    """Sample the posterior by NUTS.

    Parameters
    ----------
    case
        The model and its data.
    ess
        The effective sample size that every parameter must reach.
    seed
        The same seed gives the same draws.
    target_accept
        Nearer to 1, steps are shorter: the fit is slower, and fewer trajectories diverge.

    Returns
    -------
    Posterior
        The parameters, each stage in each year (such as ``adult[1990]``), and Table 2's numbers and
        bycatch for the year after the last (such as ``n_total_2006``).

    Examples
    --------
    >>> from assess.papers import okamura2007
    >>> posterior = okamura2007.fit(okamura2007.Albatross(), ess=100, seed=1)
    >>> round(posterior.value("theta_84"), 1)  # the share of eggs that fledge, from 1984
    0.6
    """
    posterior = nuts(case.target, ess, seed=seed, target_accept=target_accept)
    draws = dict(posterior.draws)
    year = case.last_year + 1
    for stage, table in case.forecast(draws, year, seed=seed).items():
        draws[f"n_{stage}_{year}"] = table.loc[year].to_numpy()
    rates = rates_in(draws, year)
    for stage, rate in BYCATCH_RATES.items():
        bycatch = rates[rate] * draws[f"n_{stage}_{year}"]
        draws[f"bycatch_{stage}_{year}"] = bycatch
        draws[f"reported_{stage}_{year}"] = draws["q"] * bycatch
    return dataclasses.replace(posterior, draws=draws)


def simulate(*, seed: int) -> Albatross:
    """Simulated counts for 1954-2005, from Table 2's medians and a start of 30 adults."""
    truth = {name: np.array([value]) for name, value in published_medians().items()}
    truth["b_autumn"] = truth["b"]
    stages = run_stages(
        truth,
        range(PAPER_START, PAPER_END + 1),
        AS_NOW,
        adults=np.array([30.0]),
        juveniles=np.full((JUVENILE_AGES, 1), 4.0),
        rng=stream(seed, Stream.ALBATROSS_SIMULATION),
    )
    seen = predict_counts(truth, stages, seed=seed)
    table = pd.DataFrame({name: values[0] for name, values in seen.items()}).round().clip(lower=0)
    counts = table[["eggs", "fledglings", "birds_spring"]].rename_axis("laying_year")
    return Albatross(counts.reset_index(), table[["juveniles", "adults"]].reset_index())
