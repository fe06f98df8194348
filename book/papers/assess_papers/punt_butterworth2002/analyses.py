"""The paper's 41 analyses, as stocks, and how each is fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws
from assess.inference.comparison import reweight
from assess.inference.posterior import Estimate, Posterior
from assess.inference.problem import LOG_LIKELIHOOD
from assess.models import Baleen2
from assess.stocks.stock import Stock
from assess_papers.punt_butterworth2002 import cells

TREND_YEARS = np.arange(1968, 1997)

Cases = Mapping[str, Stock]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PuntStock(Stock):
    """A stock whose derived quantities are by default the paper's."""

    derived: Callable[..., Draws] | None = cells.quantities

    def mature_females(self, draws: Draws) -> pd.DataFrame:
        """Their number at the start of each year (rows), in each draw."""
        return mature_females(self, draws)


def mature_females(stock: Stock, draws: Draws) -> pd.DataFrame:
    years = np.arange(stock.first_year, stock.status_year + 1)
    run = stock.project(stock.set_up(draws), years, detail=True)
    return pd.DataFrame(run.detail[0], pd.Index(years, name="year"))


def catches() -> pd.DataFrame:
    """Tables 2 and 3. ``multiplier`` names the factor by which a row may be too low."""
    return cells.catch.copy()


def with_prior_year(case: Stock, year: int, **changes: Any) -> Stock:
    """Move one survey out of the likelihood, to be the prior on that year's abundance."""
    survey = cells.prior_in(year, cells.base.replace(errors=case.errors))
    priors = {**case.priors, "n": survey.priors["n"]}
    return case.replace(abundance=survey.abundance, n_year=year, priors=priors, **changes)


def cases() -> dict[str, Stock]:
    """All 41 analyses. The floor on calf survival and RY on ages 5+ are inferred readings.

    Returns
    -------
    dict
        A :class:`assess.Stock` for each name.

    Examples
    --------
    >>> from assess_papers.punt_butterworth2002 import cases
    >>> cases()["y1_1900"].first_year
    1900
    """
    return dict(_cases())


@cache  # checking 41 stocks takes longer than fitting one
def _cases() -> dict[str, Stock]:
    first, *noisy = cells.variants.items()
    stocks = dict([("base", cells.base), first])
    stocks |= cells.prior_years | cells.first_years | dict(noisy) | cells.from_1600
    return {name: as_kind(PuntStock, case, name=name) for name, case in stocks.items()}


def as_kind(kind: type[Stock], case: Stock, **changes: Any) -> Stock:
    """The same fields, in another class."""
    return kind(**{field.name: getattr(case, field.name) for field in fields(case)} | changes)


def or_published(given: Cases | None) -> Cases:
    """Released functions took no cases, so theirs are optional."""
    return cases() if given is None else given


def fit(case: Stock, *, seed: int) -> Posterior:
    """By SMC, as the chapters do."""
    sample = cells.sample if case.start == "depleted" else cells.sample_from_1600
    return sample(case, seed=seed)


def change_prior_year(
    base: Posterior, year: int, cases: Cases | None = None
) -> tuple[Posterior, Estimate]:
    """The base case reweighted by |d ln N(year) / d ln N(1968)|, in place of a direct run.

    Where two starts reach the same N(year), a direct run finds only the lower. The others are
    dropped here too; the second result is the share of the weight that they held.
    """
    stock = or_published(cases)["base"]
    direct = stock.replace(n_year=year)

    def reached(start: Array) -> Array:
        return stock.project(stock.set_up({**base.draws, "n": start}), np.array([year])).total[0]

    n, step = reached(base["n"]), 1e-5
    jacobian = np.abs(np.log(n / reached(base["n"] * (1 - step)))) / step
    found = direct.set_up({**base.draws, "n": n}).n_start
    lowest = np.isclose(np.asarray(found), base["n"], rtol=1e-3)
    return reweight(base, jacobian * lowest), reweight(base, jacobian).probability(~lowest)


def survey_trend(cv_add: float = 0.0, surveys: pd.DataFrame = cells.surveys) -> float:
    """The slope of the surveys' logarithms, each weighted by the inverse of its variance."""
    sd = np.hypot(surveys["cv"], cv_add)
    return float(np.polyfit(surveys["year"], np.log(surveys["abundance"]), 1, w=1 / sd)[0])


def best_draw(
    case: Stock, posterior: Posterior, surveys: pd.DataFrame = cells.surveys
) -> dict[str, float]:
    """The draw that fits all 19 surveys best. Its likelihood is a lower bound on the maximum."""
    if case.start == "depleted":  # one survey was spent on the prior
        fit_to_all = case.replace(abundance=surveys).log_likelihood(posterior.draws)
    else:
        fit_to_all = posterior[LOG_LIKELIHOOD]
    best = fit_to_all.argmax()
    values = {name: float(posterior[name][best]) for name in posterior.names}
    return values | {"log_likelihood": float(fit_to_all[best])}


def with_msyl_for_all_ages(case: Stock, posterior: Posterior) -> Posterior:
    """The ratio to MSYL on ages 1 and over, if the harvest that defines it took those ages too."""
    assert isinstance(case.model, Baleen2)
    level = replace(case.model, recruitment_age=1).reference_points(posterior.draws)["n_msy"]
    ratio = posterior["depletion"] / level
    return replace(posterior, draws={**posterior.draws, "n1plus_over_msyl": ratio})
