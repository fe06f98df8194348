"""A made-up stock in the form of many published assessments of right whales.

It has centuries of catches that nearly wiped it out, yearly process error, a floor, an index with
correlated errors, and a prior on its abundance in a late year.
"""

import warnings

import numpy as np
import pandas as pd

import assess
from benchmarks.timing import Rows, one_core, timed

FIRST_YEAR, LAST_SURVEY = 1750, 2019


def stock(n_year: int = LAST_SURVEY) -> assess.Stock:
    """The surveys are simulated, from a stock that grows by 3% a year to 5,000 animals."""
    years = np.arange(FIRST_YEAR, 2021)
    catch = 900 * np.exp(-0.5 * ((years - 1830) / 25) ** 2)
    surveyed = np.arange(2000, LAST_SURVEY + 1)
    covariance = 0.03 * 0.3 ** np.abs(surveyed - surveyed[:, None])
    errors = np.linalg.cholesky(covariance) @ np.random.default_rng(1).normal(size=len(surveyed))
    seen = 0.4 * 5000 * np.exp(0.03 * (surveyed - LAST_SURVEY) + errors)
    index = pd.DataFrame({"year": surveyed, "abundance": seen, "cv": 0.17, "series": "aerial"})
    census = pd.DataFrame({"year": [2010], "abundance": 3800, "cv": 0.06, "series": "census"})
    return assess.Stock(
        model=assess.Logistic(),
        abundance=pd.concat([index, census], ignore_index=True),
        catch=pd.DataFrame({"year": years, "catch": catch.round(), "multiplier": "lost"}),
        first_year=FIRST_YEAR,
        status_year=2021,
        n_year=n_year,
        indices=["aerial"],
        covariance={"aerial": pd.DataFrame(covariance, surveyed, surveyed)},
        floor=60,
        priors={
            "r_max": assess.Uniform(0, 0.11),
            "msyl": assess.Uniform(0.5, 0.8),
            "n": assess.Uniform(100, 10_000),
            "sigma": assess.Uniform(0.008, 0.025),
            "lost": assess.Normal(1.5, 0.04),
        },
    )


def speed() -> Rows:
    """``assess.fit`` on one core, with the prior in the last survey's year, and earlier."""
    with one_core(), warnings.catch_warnings(action="ignore", category=assess.FitWarning):
        assess.fit(stock(2010), seed=0, ess=100)  # compiles
        for n_year in (LAST_SURVEY, 2010):
            posterior, seconds = timed(assess.fit, stock(n_year), seed=1)
            work = f"long history, prior on {n_year}"
            yield work, "ours", "seconds", seconds
            yield work, "ours", "model runs", posterior.diagnostics["model_runs"]
