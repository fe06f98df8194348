"""Run a fitted stock's draws on into the future, and measure the risks of each catch."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, floats
from assess._numerics.roots import bisect
from assess._numerics.streams import Stream, stream
from assess.errors import FitWarning, InputError, warn
from assess.inference.posterior import Estimate
from assess.models.base import Forcing
from assess.stocks.advice import catch_plans
from assess.stocks.advice.catch_plans import Catch, Rule
from assess.stocks.diagnostics.yield_checks import msyl_above_capacity
from assess.stocks.fitting.fitted_stock import FittedStock, gather
from assess.stocks.forcing import Schedule, with_future_shocks, with_recurrences

_ROUNDING = 1e-9


@dataclasses.dataclass(frozen=True)
class Future:
    """The coming years of a fitted stock, or of all the models in an average.

    Every catch meets the same future process errors and die-offs, so catches can be compared.

    Parameters
    ----------
    models
        Each model, with its draws.
    years, seed, die_off_rate
        As for :func:`assess.project`.
    copies_rules
        Whether a harvest rule is run as a copy, so that it can serve other runs as it was given.
    """

    models: list[FittedStock]
    years: int
    seed: int
    die_off_rate: float
    copies_rules: bool = False

    def __post_init__(self) -> None:
        if not 0 <= (rate := self.die_off_rate) <= 1:
            raise InputError(
                f"The rate of die-offs is a chance in each year, from 0 to 1, not {rate}."
            )
        if rate and not any(fitted.stock.die_offs for fitted in self.models):
            raise InputError("The stock has no die-off that could recur. Add one, and fit again.")

    @property
    def last_year(self) -> int:
        """The year in which the projection ends."""
        return self.models[0].stock.status_year + self.years

    def open_years(self, fitted: FittedStock) -> Array:
        """The projected years for which the stock's own table gives no catch."""
        stock = fitted.stock
        return catch_plans.open_years(stock.catch, stock.status_year, self.years).to_numpy()

    def run(self, catch: Catch) -> pd.DataFrame:
        """Abundance in every year (rows) from the first to the last, in each draw."""
        if callable(catch):
            forcings = self._forcings_under_rule(catch)
        else:
            forcings = {fitted: self._forcing(fitted, catch) for fitted in self.models}

        def path(fitted: FittedStock) -> pd.DataFrame:
            years = forcings[fitted].years
            return pd.DataFrame(_abundance(fitted, forcings[fitted], years), years)

        return gather(self.models, path).rename_axis("year")

    def run_each(self, catches: Mapping[Any, Catch]) -> dict[Any, pd.DataFrame]:
        """:meth:`run` for each of some labelled catches."""
        return {label: self.run(catch) for label, catch in catches.items()}

    def risks(self, runs: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
        """The table of :func:`assess.scenarios`, from the result of :meth:`run_each`."""
        if not runs:
            raise InputError("Give at least one catch to project.")
        years = range(self.last_year - self.years, self.last_year + 1)
        k, (n_msy,) = capacities(self.models, years), by_year(self.models, "n_msy", years[-1:])
        rows = {}
        for label, paths in runs.items():
            path = paths.loc[years].to_numpy()
            end, depletion = path[-1], np.divide(path, k, out=np.zeros_like(path), where=path > 0)
            rows[label] = {
                "median abundance": np.median(end),
                "median depletion": np.median(depletion[-1]),
                "P(above MSYL)": np.mean(end > n_msy),
                "P(decline)": np.mean((end < path[0] * (1 - _ROUNDING)) | (end == 0)),
                "P(dies out)": np.mean(end == 0),
                "median lowest depletion": np.median(depletion.min(0)),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("catch")

    def catch_at_risk(self, probability: float, ess: float) -> Estimate:
        """:func:`assess.catch_at_risk`, for draws from a posterior whose effective size is ``ess``.

        Each draw has a largest catch that leaves it above MSYL. The answer is a quantile of those.
        """
        if not 0 < probability < 1:
            raise InputError(
                f"probability must lie between 0 and 1, such as 0.9, not {probability!r}."
            )
        largest = np.concatenate([self._largest_catch(fitted) for fitted in self.models])
        error = math.sqrt(probability * (1 - probability) * (1 / len(largest) + 1 / ess))
        levels = np.clip(1 - probability + error * np.array([-1, 0, 1]), 0, 1)
        low, value, high = np.quantile(largest, levels, method="inverted_cdf")
        if doubt := next(msyl_above_capacity(self.models, self.last_year, probability), None):
            warn(doubt)
        elif value < 0:
            goal = f"{100 * probability:g}%"
            finding = (
                f"No catch meets the goal: even with none, the chance of being above MSYL after "
                f"{self.years} years is {np.mean(largest >= 0):.1%}, short of {goal}."
            )
            warn(FitWarning(finding, "Allow more years, or accept a lower probability."))
        else:
            return Estimate(float(value), float((high - low) / 2 if low >= 0 else high - value))
        return Estimate(math.nan, math.nan)

    def _largest_catch(self, fitted: FittedStock) -> Array:
        """The constant catch at which each draw ends just at MSYL.

        It is -1 if it ends below with none.
        """
        if not len(years := self.open_years(fitted)):
            last = self.last_year - 1
            raise InputError(
                f"The catch table already gives every catch to {last}. Allow more years."
            )
        forcing, points = self._forcing(fitted, 0), fitted.reference_points(self.last_year)

        def ends_above(catch: Array) -> Array:
            hunted = _with_catch_by_draw(fitted, forcing, years, catch)
            return _abundance(fitted, hunted, np.array([self.last_year]))[0] > points.n_msy

        none = np.zeros(len(points.n_msy))
        most = 4 * np.maximum(np.nan_to_num(points.capacity, posinf=0), fitted.draws["n_status"])
        return np.where(ends_above(none), bisect(ends_above, none, span=most, halvings=22), -1)

    def _forcing(self, fitted: FittedStock, catch: Catch) -> Forcing:
        """The stock's past forcing, carried on with this catch and with new random events."""
        stock = fitted.stock
        table = catch_plans.extended(stock.catch, catch, stock.status_year, self.years)
        span = stock.first_year, self.last_year
        schedule = Schedule(stock.model, stock.priors, table, stock.die_offs, *span)
        draws = with_future_shocks(fitted.draws, schedule.shock_names, self.seed)
        forcing = schedule.forcing(stock.parameters.restored(draws))
        if not (self.die_off_rate and stock.die_offs):
            return forcing
        rng, now = stream(self.seed, Stream.FUTURE_DIE_OFFS), stock.status_year - stock.first_year
        return with_recurrences(forcing, stock.die_offs, self.die_off_rate, now, rng)

    def _forcings_under_rule(self, rule: Rule) -> dict[FittedStock, Forcing]:
        """Each year, survey every draw, and ask the rule once for all their catches."""
        forcings = {fitted: self._forcing(fitted, 0) for fitted in self.models}
        open_years = {fitted: self.open_years(fitted) for fitted in self.models}
        size = sum(len(fitted.columns) for fitted in self.models)
        rng = stream(self.seed, Stream.FUTURE_SURVEYS)
        in_use, answers = catch_plans.copy_of_rule(rule) if self.copies_rules else rule, []
        for year in sorted(set().union(*open_years.values())):
            now, survey, noise = np.array([year]), np.empty(size), rng.standard_normal(size)
            for fitted in self.models:
                true = _abundance(fitted, forcings[fitted], now)[0]
                survey[fitted.columns] = _simulated_survey(fitted, true, noise[fitted.columns])
            amounts = catch_plans.ask_rule(in_use, int(year), survey)
            answers.append((int(year), survey, amounts))
            for fitted in self.models:
                if year in open_years[fitted]:
                    own = amounts[fitted.columns]
                    forcings[fitted] = _with_catch_by_draw(fitted, forcings[fitted], now, own)
        if answers:
            catch_plans.warn_if_rule_changed(rule, *answers[0])
        return forcings


def by_year(models: list[FittedStock], point: str, years: Iterable[int]) -> Array:
    """One of the reference points, such as "msy", in each of the years (rows) and draws."""

    def of_model(fitted: FittedStock) -> Array:
        return np.array([getattr(fitted.reference_points(year), point) for year in years])

    return gather(models, of_model).to_numpy()


def capacities(models: list[FittedStock], years: Iterable[int]) -> Array:
    """The carrying capacity in each of the years (rows) and draws, with no search for MSY."""

    def of_model(fitted: FittedStock) -> Array:
        life, k, *_ = fitted.setup
        return np.array([fitted.stock.model.capacity(life, k, int(year)) for year in years])

    return gather(models, of_model).to_numpy()


def _abundance(fitted: FittedStock, forcing: Forcing, years: Array) -> Array:
    """Abundance in these years (rows), when the draws are run under another forcing."""
    return fitted.stock.project(fitted.setup._replace(forcing=forcing), years).total


def _with_catch_by_draw(
    fitted: FittedStock, forcing: Forcing, years: Array, amounts: Array
) -> Forcing:
    """Add a catch in these years that differs from draw to draw.

    It enters as one animal a year, times a multiplier for each draw.
    """
    part = np.zeros((1, *forcing.catch.shape[1:]))
    part[0, years - fitted.stock.first_year] = fitted.female_share, 1 - fitted.female_share
    catch, multipliers = np.concatenate([forcing.catch, part]), [*forcing.multipliers, amounts]
    return dataclasses.replace(forcing, catch=catch, multipliers=floats(multipliers))


def _simulated_survey(fitted: FittedStock, true: Array, noise: Array) -> Array:
    """An estimate of each draw's abundance, with the error of the latest absolute survey."""
    surveys, error_sd = fitted.stock.abundance, fitted.stock.likelihood.error_sd(fitted.draws)
    is_absolute = ~surveys["series"].isin(fitted.stock.indices)
    # The last key counts most: absolute, then latest, then most precise.
    chosen = np.lexsort([-error_sd.mean(1), surveys["year"], is_absolute])[-1]
    error = noise * error_sd[chosen]
    return true * (np.maximum(1 + error, 0) if fitted.stock.errors == "normal" else np.exp(error))
