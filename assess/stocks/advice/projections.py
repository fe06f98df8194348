"""What a fitted stock says about future catches, and about its status over time."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, count, take
from assess._numerics.roots import bisect
from assess.errors import FitWarning, InputError, warn
from assess.inference.posterior import Estimate, Posterior
from assess.stocks.advice import catch_plans
from assess.stocks.advice.catch_plans import Catch, recent_female_share, run_all, run_each
from assess.stocks.fitting.fitted_stock import Pair, Stocks, gather, pair
from assess.stocks.forcing import multiplier_values
from assess.stocks.validation.user_model import constant_catch

_ROUNDING = 1e-9
_LONG_RUN, _SEX_RATIO_DRAWS = 300, 256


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
    return run_all(pair(stock, posterior, seed=seed), catch, years, seed, die_off_rate)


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
    named = catch_plans.by_label(catches)
    if isinstance(posterior, Mapping):
        return _by_run(stock, posterior, named, years, seed, die_off_rate)
    pairs = pair(stock, posterior, seed=seed)
    for doubt in msyl_above_capacity(pairs, pairs[0].stock.status_year):
        warn(doubt)
    return risks(pairs, run_each(pairs, named, years, seed, die_off_rate))


def _by_run(
    stocks: Any, fits: Mapping[str, Any], catches: Any, years: int, seed: int, rate: float
) -> pd.DataFrame:
    if not isinstance(stocks, Mapping) or stocks.keys() != fits.keys():
        raise InputError(f"For the fits {list(fits)}, give a dict of stocks with the same names.")
    fitted = {name: fit for name, fit in fits.items() if not isinstance(fit, Exception)}
    if not fitted:
        raise InputError("Every run failed, so there is nothing to project.")
    can_recur = any(stocks[name].die_offs for name in fitted)
    tables = {}
    for name, fit in fitted.items():
        pairs = pair(stocks[name], fit, seed=seed)
        for doubt in msyl_above_capacity(pairs, pairs[0].stock.status_year):
            warn(doubt.about(name))
        own_rate = 0 if can_recur and not stocks[name].die_offs else rate
        tables[name] = risks(pairs, run_each(pairs, catches, years, seed, own_rate, afresh=True))
    blank = next(iter(tables.values())) * np.nan  # a run that failed
    return pd.concat({name: tables.get(name, blank) for name in fits}, names=["run"])


def risks(pairs: list[Pair], runs: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """The table of :func:`scenarios`, from each catch's projection."""
    if not runs:
        raise InputError("Give at least one catch to project.")
    years = next(iter(runs.values())).loc[pairs[0].stock.status_year :].index
    k, n_msy = capacities(pairs, years), _levels(pairs, years[-1:])[0, 0]
    rows = {}
    for name, paths in runs.items():
        path = paths.loc[years].to_numpy()
        end, depletion = path[-1], np.divide(path, k, out=np.zeros_like(path), where=path > 0)
        rows[name] = {
            "median abundance": np.median(end),
            "median depletion": np.median(depletion[-1]),
            "P(above MSYL)": np.mean(end > n_msy),
            "P(decline)": np.mean((end < path[0] * (1 - _ROUNDING)) | (end == 0)),
            "P(dies out)": np.mean(end == 0),
            "median lowest depletion": np.median(depletion.min(0)),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("catch")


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
    pairs = pair(stock, posterior, seed=seed)
    return catch_for_goal(pairs, posterior.ess, probability, years, seed, die_off_rate)


def catch_for_goal(
    pairs: list[Pair], ess: float, probability: float, years: int, seed: int, die_off_rate: float
) -> Estimate:
    """:func:`catch_at_risk`, for draws resampled from a posterior of that effective size."""
    if not 0 < probability < 1:
        raise InputError(f"probability must lie between 0 and 1, such as 0.9, not {probability!r}.")
    forcings = catch_plans.forcings_for(pairs, 0, years, seed, die_off_rate)
    for doubt in msyl_above_capacity(pairs, pairs[0].stock.status_year + years, probability):
        warn(doubt)
        return Estimate(math.nan, math.nan)
    largest = np.concatenate([_largest_catch(one, forcings[one], years) for one in pairs])
    error = math.sqrt(probability * (1 - probability) * (1 / len(largest) + 1 / ess))
    levels = np.clip(1 - probability + error * np.array([-1, 0, 1]), 0, 1)
    low, value, high = np.quantile(largest, levels, method="inverted_cdf")
    if value < 0:
        finding = (
            f"No catch meets the goal: even with none, the chance of being above MSYL after "
            f"{years} years is {np.mean(largest >= 0):.1%}, short of {100 * probability:g}%."
        )
        warn(FitWarning(finding, "Allow more years, or accept a lower probability."))
        return Estimate(math.nan, math.nan)
    return Estimate(float(value), float((high - low) / 2 if low >= 0 else high - value))


def _largest_catch(one: Pair, forcing: Any, years: int) -> Array:
    """The catch at which each draw ends just at MSYL; -1 if it ends below with none."""
    end, unknown = (
        one.stock.status_year + years,
        catch_plans.open_years(one.stock, years).to_numpy(),
    )
    if not len(unknown):
        raise InputError(
            f"The catch table already gives every catch to {end - 1}. Allow more years."
        )
    k, n_msy, *_ = one.reference_points(end)

    def ends_above(catch: Array) -> Array:
        hunted = catch_plans.with_own_catch(one, forcing, unknown, catch)
        return catch_plans.abundance(one, hunted, np.array([end]))[0] > n_msy

    none = np.zeros(len(k))
    most = 4 * np.maximum(np.nan_to_num(k, posinf=0), one.draws["n_status"])
    return np.where(ends_above(none), bisect(ends_above, start=none, span=most, halvings=22), -1)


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
    pairs = pair(stock, posterior, seed=seed)
    n = gather(pairs, Pair.trajectories).iloc[:-1]
    catch = gather(pairs, removals)
    n_msy, msy = _levels(pairs, n.index)
    for doubt in msyl_above_capacity(pairs, pairs[0].stock.status_year):
        warn(doubt)
    rate_at_msy = np.maximum(msy / n_msy, 1e-12)
    return n / n_msy, catch / n / rate_at_msy


def removals(one: Pair) -> pd.DataFrame:
    """The animals removed in each year (rows) in each draw: the catch times its multipliers."""
    stock, draws = one.stock, one.draws
    multipliers, amounts = stock.catch_parts
    factors = np.array([np.ones(count(draws)), *multiplier_values(multipliers, draws)])
    years = pd.RangeIndex(stock.first_year, stock.status_year, name="year")
    return pd.DataFrame(amounts[:, :-1].sum(2).T @ factors, years)


def capacities(pairs: list[Pair], years: Sequence[int]) -> Array:
    """The carrying capacity in each of the years (rows) and draws."""

    def table(one: Pair) -> pd.DataFrame:
        life, k, *_ = one.setup
        return pd.DataFrame(np.array([one.stock.model.capacity(life, k, int(y)) for y in years]))

    return gather(pairs, table).to_numpy()


def _levels(pairs: list[Pair], years: Sequence[int]) -> Array:
    """The abundance at MSY, and MSY, with the shape (2, years, draws)."""
    levels = np.empty((2, len(years), sum(len(one.columns) for one in pairs)))
    for one in pairs:
        for row, year in enumerate(years):
            points = one.reference_points(year)
            levels[:, row, one.columns] = points.n_msy, points.msy
    return levels


def msyl_above_capacity(pairs: list[Pair], year: int, goal: float = 0.0) -> list[FitWarning]:
    """A warning if the abundance at MSY exceeds K in a material share of the draws.

    That is 5% of them, or half the risk that the ``goal``, a chance of being above MSYL, accepts.
    """
    points = [one.reference_points(year) for one in pairs]
    share = np.concatenate([each.n_msy > each.capacity for each in points]).mean()
    if share <= min(0.05, (1 - goal) / 2):
        return []
    finding = (
        f"In {share:.0%} of the draws the abundance at MSY lies above K, so even a stock that was "
        "never hunted is below MSYL, and a catch can seem safer than none. Under BALEEN II that "
        "is because the prior's msyl counts mature females, whereas abundance counts ages 1 and "
        "over, and hunting a long-lived stock makes room for many more young."
    )
    remedy = (
        "Do not use status against MSYL, Q1 or a catch based on them. Lower the priors on msyl "
        "or msyr, or use the Leslie or the logistic model, whose MSYL counts the whole stock."
    )
    return [FitWarning(finding, remedy)]


def sex_ratio_factor(one: Pair) -> float:
    """The catch that can be sustained at the recent share of females, over that at a half.

    Each is found by bisection on long runs from K. This is the median over some of the draws.
    """
    female = recent_female_share(one.stock)
    if not one.stock.model.has_sexes or abs(female - 0.5) < 0.03:
        return 1.0
    draws = take(one.draws, slice(_SEX_RATIO_DRAWS))
    life, k, *_ = one.stock.set_up(draws)
    years = np.full(_LONG_RUN, one.stock.status_year)

    def sustained(female: float) -> Array:
        def survives(catch: Array) -> Array:
            forcing = constant_catch(catch, np.array([female, 1 - female]), years)
            run = one.stock.model.project(life, k, None, forcing, np.array([_LONG_RUN]))
            return run.total[0] > 0

        return bisect(survives, start=np.zeros(len(k)), span=2 * draws["msy"], halvings=10)

    even = sustained(0.5)
    return float(np.median(sustained(female)[even > 0] / even[even > 0])) if even.any() else 1.0
