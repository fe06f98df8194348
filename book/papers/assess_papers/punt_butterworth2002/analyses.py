"""The paper's 41 analyses, as stocks, and how each is fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from assess import Baleen2, Estimate, Posterior, Stock, reweight
from assess._numerics.arrays import Array, Draws
from assess.inference.problem import LOG_LIKELIHOOD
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
    """The number of mature females at the start of each year (rows), in each draw (columns)."""
    years = np.arange(stock.first_year, stock.status_year + 1)
    run = stock.project(stock.set_up(draws), years, detail=True)
    return pd.DataFrame(run.detail[0], pd.Index(years, name="year"))


def catches() -> pd.DataFrame:
    """Tables 2 and 3. ``multiplier`` names the factor by which a row may be too low."""
    return cells.catch.copy()


def with_prior_year(case: Stock, year: int, **changes: Any) -> Stock:
    """Move the survey of ``year`` out of the likelihood, to be the prior on that year's abundance.

    ``changes`` are any other fields of the stock to replace. Release 0.1.0 promised this function.
    """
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
    """The 41 analyses, in the order of the paper's tables."""
    first, *noisy = cells.variants.items()
    stocks = dict([("base", cells.base), first])
    stocks |= cells.prior_years | cells.first_years | dict(noisy) | cells.from_1600
    return {name: as_subclass(PuntStock, case, name=name) for name, case in stocks.items()}


def as_subclass(kind: type[Stock], case: Stock, **changes: Any) -> Stock:
    """A stock with the fields of ``case``, but for any ``changes``, and of the class ``kind``."""
    return kind(**{field.name: getattr(case, field.name) for field in fields(case)} | changes)


def fit(case: Stock, *, seed: int) -> Posterior:
    """Fit one analysis by sequential Monte Carlo, with the settings that its chapter uses."""
    sample = cells.sample if case.start == "depleted" else cells.sample_from_1600
    return sample(case, seed=seed)


def change_prior_year(
    base: Posterior, year: int, cases: Cases | None = None
) -> tuple[Posterior, Estimate]:
    """Move the prior on abundance from 1968 to another year, by reweighting the base case's fit.

    This is a change of variables, so each draw's weight is multiplied by the Jacobian |d ln N(year)
    / d ln N(1968)|. Where two starts reach the same N(year), a direct run finds only the lower, so
    the others are dropped here too.

    Parameters
    ----------
    base
        The fit of the base case.
    year
        The new year of the prior.
    cases
        The analyses by name; by default the published ones.

    Returns
    -------
    Posterior
        The reweighted fit.
    Estimate
        The share of the weight that the dropped draws held.
    """
    stock = (cases or _cases())["base"]
    direct = stock.replace(n_year=year)

    def reached(start: Array) -> Array:
        return stock.project(stock.set_up({**base.draws, "n": start}), np.array([year])).total[0]

    n, step = reached(base["n"]), 1e-5
    jacobian = np.abs(np.log(n / reached(base["n"] * (1 - step)))) / step
    found = direct.set_up({**base.draws, "n": n}).n_start
    lowest = np.isclose(np.asarray(found), base["n"], rtol=1e-3)
    return reweight(base, jacobian * lowest), reweight(base, jacobian).probability(~lowest)


def survey_trend(cv_add: float = 0.0, surveys: pd.DataFrame = cells.surveys) -> float:
    """The surveys' yearly rate of increase, by weighted least squares on their logarithms.

    Each survey's variance is cv**2 + cv_add**2.
    """
    sd = np.hypot(surveys["cv"], cv_add)
    return float(np.polyfit(surveys["year"], np.log(surveys["abundance"]), 1, w=1 / sd)[0])


def best_draw(
    case: Stock, posterior: Posterior, surveys: pd.DataFrame = cells.surveys
) -> dict[str, float]:
    """The values of the draw that fits all 19 ``surveys`` best, with its ``log_likelihood``.

    That likelihood is a lower bound on the maximum.
    """
    if case.start == "depleted":  # one survey was spent on the prior
        fit_to_all = case.replace(abundance=surveys).log_likelihood(posterior.draws)
    else:
        fit_to_all = posterior[LOG_LIKELIHOOD]
    best = fit_to_all.argmax()
    values = {name: float(posterior[name][best]) for name in posterior.names}
    return values | {"log_likelihood": float(fit_to_all[best])}


def with_msyl_for_all_ages(case: Stock, posterior: Posterior) -> Posterior:
    """The fit with ``n1plus_over_msyl`` under another definition of MSYL.

    We define MSYL by a harvest of ages 5 and over. Here the harvest takes ages 1 and over, as the
    paper's tables suggest.
    """
    assert isinstance(case.model, Baleen2)
    level = replace(case.model, recruitment_age=1).reference_points(posterior.draws)["n_msy"]
    ratio = posterior["depletion"] / level
    return replace(posterior, draws={**posterior.draws, "n1plus_over_msyl": ratio})
