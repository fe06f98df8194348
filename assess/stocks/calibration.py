"""Simulation-based calibration of the samplers: are their intervals and their errors right?

Each replicate draws a true stock from the prior, simulates its surveys, and fits them. If a sampler
is correct, the truth is then just one more draw from the posterior.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from assess._numerics.arrays import Draws
from assess._numerics.streams import Stream, stream
from assess.errors import collecting_warnings
from assess.inference.distributions import LogUniform, Uniform
from assess.inference.posterior import STATISTICS, Posterior
from assess.inference.problem import Problem
from assess.inference.samplers.nuts import nuts
from assess.inference.samplers.sir import sir
from assess.inference.samplers.smc import smc
from assess.models import Logistic
from assess.stocks.fitting import process_error_nuts
from assess.stocks.stock import Stock
from assess.stocks.study import study

QUANTITIES = ("r_max", "k", "n", "cv_add", "depletion")
_YEARS = np.arange(2000, 2021)


def _nuts(stock: Stock, *, seed: int) -> Posterior:
    """A short run of NUTS, for a stock with process error."""
    return nuts(
        process_error_nuts.target(stock, stream(seed, Stream.STARTING_POINT)),
        200,
        seed=seed,
        chains=2,
    )


def _broken(stock: Stock, *, seed: int) -> Posterior:
    """SIR with a common slip: every survey is counted twice."""
    twice = Problem(stock.prior, lambda draws: 2 * stock.log_likelihood(draws), stock.outputs)
    return sir(twice, 40_000, seed=seed, keep=4000)


SAMPLERS: dict[str, Callable[..., Posterior]] = {
    "SIR": partial(sir, draws=40_000, keep=4000),
    "SMC": partial(smc, ess=500, particles=200),
    "NUTS": _nuts,
    "broken SIR": _broken,
}


def simulate(sampler: str, *, seed: int) -> tuple[Stock, Draws]:
    """A stock drawn from its own prior, with simulated surveys. For NUTS it has process error."""
    surveys = pd.DataFrame({"year": _YEARS[::2], "abundance": 1.0, "cv": 0.15})
    stock = Stock(
        model=Logistic(),
        abundance=surveys,
        catch=pd.DataFrame({"year": _YEARS, "catch": 20}),
        first_year=2000,
        status_year=2020,
        start="depleted",
        priors={
            "r_max": Uniform(0.02, 0.12),
            "msyl": 0.6,
            "k": Uniform(8000, 20_000),
            "n": LogUniform(3000, 7000),
            "cv_add": Uniform(0, 0.2),
            "sigma": Uniform(0, 0.05) if sampler == "NUTS" else 0,
        },
    )
    rng = stream(seed, Stream.SIMULATED_STOCK)
    truth = stock.prior.sample(1, rng)
    errors = stock.likelihood.error_sd(truth) * rng.standard_normal((len(surveys), 1))
    seen = surveys.assign(abundance=(stock.expected(truth) * np.exp(errors)).ravel())
    return stock.replace(abundance=seen), truth | stock.outputs(truth)


def _ranks(sampler: str, *, seed: int) -> dict[str, float]:
    """One replicate: the posterior probability below the true value of each quantity."""
    stock, truth = simulate(sampler, seed=seed)
    posterior, trouble = collecting_warnings(partial(SAMPLERS[sampler], stock, seed=seed))
    below = {name: posterior.weights[posterior[name] < truth[name]].sum() for name in QUANTITIES}
    fit = stock.log_likelihood(posterior.draws) < stock.log_likelihood(truth)
    return below | {"likelihood": posterior.weights[fit].sum(), "warned": bool(trouble)}


def ranks(
    sampler: str, replicates: int, *, seed: int, executor: Executor | None = None
) -> pd.DataFrame:
    """Simulation-based calibration: the posterior probability below the truth, in each replicate.

    For a correct sampler every column is uniform. Runs that warned are marked, and kept.
    """
    found = study(dict.fromkeys(range(replicates), sampler), _ranks, seed=seed, executor=executor)
    return pd.DataFrame(found.values())


def uniformity(table: pd.DataFrame) -> pd.Series:
    """The size of a table of ranks, its coverage, and its least Kolmogorov-Smirnov p-value, after
    Bonferroni's correction."""
    values = table.drop(columns="warned")
    least = min(stats.kstest(values[name], "uniform").pvalue for name in values)
    return pd.Series(
        {
            "replicates": len(table),
            "warned": table["warned"].sum(),
            "in 95% interval": (np.abs(values.to_numpy() - 0.5) < 0.475).mean(),
            "p-value": min(1, least * values.shape[1]),
        }
    )


def _summary(sampler: str, *, seed: int) -> pd.DataFrame:
    """The summary of one fixed simulated stock, when it is fitted with this seed."""
    run = partial(SAMPLERS[sampler], simulate(sampler, seed=0)[0], seed=seed)
    return collecting_warnings(run)[0].summary(QUANTITIES)


def spread_over_error(
    sampler: str, seeds: int, *, seed: int, executor: Executor | None = None
) -> pd.Series:
    """For each statistic, its SD over seeds divided by its reported Monte Carlo error."""
    found = study(dict.fromkeys(range(seeds), sampler), _summary, seed=seed, executor=executor)
    values, errors = np.split(np.array(list(found.values())), 2, axis=2)
    ratios = values.var(0, ddof=1) / (errors**2).mean(0)
    return pd.Series(np.sqrt(ratios.mean(0)), STATISTICS)
