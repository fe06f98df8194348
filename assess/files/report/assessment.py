"""What a report is about, with the results that several of its sections use."""

import contextlib
import enum
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import FEW_EFFECTIVE_DRAWS, BorderlineWarning, FitWarning, collecting_warnings
from assess.files.stock_file import Plan
from assess.inference.posterior import Estimate, Posterior
from assess.inference.samplers.sir import sample_prior
from assess.plots.labels import label, rounded_down
from assess.plots.prior_table import own_labels
from assess.stocks.advice import catch_plans, projections
from assess.stocks.diagnostics import fit_warnings
from assess.stocks.fitting.fitted_stock import (
    Pair,
    Stocks,
    gather,
    gather_quantity,
    pair,
    stocks_by_name,
    with_model_outputs,
)
from assess.stocks.stock import Stock, without_derived

_PRIOR_DRAWS = 12_000
ENOUGH_DRAWS = "The sampler gave enough draws"


class Outcome(enum.Enum):
    """Of a check."""

    PASSED = "Passed"
    BORDERLINE = "Borderline"
    FAILED = "Not passed"
    SKIPPED = "Skipped"


@dataclass(frozen=True)
class Subject:
    plan: Plan
    stocks: Stocks
    fitted: Posterior

    @cached_property
    def posterior(self) -> Posterior:
        """The draws with the model's own status and yields, so that they agree with the advice."""
        return with_model_outputs(self.stocks, self.fitted)

    @property
    def stock(self) -> Stock:
        """For an average, the first model's."""
        return self.plan.stock

    @property
    def seed(self) -> int:
        return self.fitted.seed

    @property
    def last_year(self) -> int:
        """Of the projections."""
        return self.stock.status_year + self.plan.projection_years

    @cached_property
    def models(self) -> dict[str, Stock]:
        return stocks_by_name(self.stocks, self.fitted)

    @cached_property
    def pairs(self) -> list[Pair]:
        return pair(self.stocks, self.fitted, seed=self.seed)

    @cached_property
    def priors(self) -> dict[str, Posterior]:
        """Each model's prior, among the runs that survive the past catch."""
        found = {}
        for name, stock in self.models.items():
            with contextlib.suppress(ValueError):  # survivors may be too rare to find this way
                found[name] = sample_prior(without_derived(stock), _PRIOR_DRAWS, seed=self.seed)
        return found

    @cached_property
    def checks(self) -> dict[str, fit_warnings.Result]:
        """Each check's warnings, or why it was skipped."""
        ess, r_hat = self.fitted.ess, self.fitted.diagnostics.get("r_hat", 1)
        is_enough = ess >= FEW_EFFECTIVE_DRAWS and r_hat <= 1.01
        too_few = FitWarning(f"The draws are worth {ess:,.0f}, or the chains disagree.")
        checks = fit_warnings.checked(self.stocks, self.fitted)
        return {ENOUGH_DRAWS: [] if is_enough else [too_few], **checks}

    def outcome(self, check: str) -> Outcome:
        result = self.checks[check]
        if isinstance(result, str):
            return Outcome.SKIPPED
        if not result:
            return Outcome.PASSED
        is_borderline = all(isinstance(warning, BorderlineWarning) for warning in result)
        return Outcome.BORDERLINE if is_borderline else Outcome.FAILED

    def checks_that_were(self, outcome: Outcome) -> list[str]:
        """Those that bear on the advice. Projections allow for the sex ratio, so its does not."""
        names = [name for name in self.checks if not name.endswith(fit_warnings.SEX_RATIO)]
        return [name for name in names if self.outcome(name) is outcome]

    @cached_property
    def capacities(self) -> pd.Series | None:
        """The median carrying capacity in each year to the last, unless it is always K."""
        years = range(self.stock.first_year, self.last_year + 1)
        by_draw = projections.capacities(self.pairs, years)
        if np.allclose(by_draw, gather_quantity(self.pairs, "k"), 1e-9, 0, equal_nan=True):
            return None
        return pd.Series(np.nanmedian(by_draw, axis=1), years)

    @cached_property
    def catches(self) -> dict[Any, catch_plans.Catch]:
        """Those asked for; or else none, the last catch, and Q1."""
        if self.plan.projection_catches is not None and len(self.plan.projection_catches):
            return catch_plans.by_label(self.plan.projection_catches)
        last = gather(self.pairs, projections.removals).iloc[-1].median()
        factor = min(1, *map(projections.sex_ratio_factor, self.pairs))
        limits = self.posterior.value("q1") * np.array([1, factor])
        usual = {0.0, float(f"{last:.4g}"), *(float(f"{limit:.2g}") for limit in limits)}
        return catch_plans.by_label(sorted(usual))

    @cached_property
    def advised(self) -> Estimate | None:
        """The catch at risk, under the user's own assumption about die-offs."""
        return self.catch_at_risk(self.plan.projection_die_off_rate)

    @cached_property
    def catches_with_advised(self) -> dict[Any, catch_plans.Catch]:
        """Those catches and the advised one, as it is printed. Constant catches are in order."""
        catches = dict(self.catches)
        if self.advised is not None and self.advised.value > 0:
            catch = self.advised.value
            if catch_in_words(catch) not in map(catch_in_words, catches):
                catches[catch] = catch
        is_labelled = any(isinstance(name, str) for name in catches)
        return catches if is_labelled else dict(sorted(catches.items()))

    def catch_at_risk(self, die_off_rate: float) -> Estimate | None:
        """The catch at risk, rounded down so that it still meets the goal; NaN if none does.

        It is None if the fit cannot support advice, or if every catch is already given.
        """
        if self.why_no_advice or not self.has_open_years:
            return None
        goal = self.plan.projection_probability, self.plan.projection_years
        find = partial(projections.catch_for_goal, self.pairs, self.fitted.ess, *goal)
        found = collecting_warnings(partial(find, seed=self.seed, die_off_rate=die_off_rate))[0]
        return found if math.isnan(found.value) else Estimate(rounded_down(*found), found.mcse)

    @property
    def has_open_years(self) -> bool:
        years = self.plan.projection_years
        return all(len(catch_plans.open_years(one.stock, years)) for one in self.pairs)

    @cached_property
    def why_no_advice(self) -> str:
        """The reason that this fit gives no advised catch; empty if it gives one."""
        if failed := self.checks_that_were(Outcome.FAILED):
            return f"the fit did not pass {quoted_checks(failed)}"
        goal = self.plan.projection_probability
        if projections.msyl_above_capacity(self.pairs, self.last_year, goal):
            return "MSYL lies above K in too many of the draws for this goal"
        return ""

    def project(
        self, catches: Mapping[Any, catch_plans.Catch], die_off_rate: float
    ) -> dict[Any, pd.DataFrame]:
        years = self.plan.projection_years
        return catch_plans.run_each(
            self.pairs, catches, years, self.seed, die_off_rate, afresh=True
        )

    @cached_property
    def projected(self) -> Callable[[float], dict[Any, pd.DataFrame]]:
        """From a rate of die-offs to the projections of all the report's catches."""
        return cache(partial(self.project, self.catches_with_advised))

    def labels(self, names: Iterable[str]) -> dict[str, str]:
        """Words for those of the quantities that the posterior has."""
        labels = words_for(self.stock, [name for name in names if name in self.posterior.draws])
        if "k" in labels and self.capacities is not None:
            labels["k"] = "Parameter k, which sets each year's K"
        return labels


def quoted_checks(names: list[str]) -> str:
    quoted = " and ".join(f'"{name}"' for name in names)
    return f"the check {quoted}" if len(names) == 1 else f"the checks {quoted}"


def words_for(stock: Stock, names: Iterable[str]) -> dict[str, str]:
    own = own_labels(stock) | {
        "n_status": f"Abundance in {stock.status_year} (animals)",
        "n": f"Abundance in {stock.n_year or stock.first_year} (animals)",
        "depletion": "Depletion (abundance / K)",
    }
    return {name: own.get(name, label(name)) for name in names}


def catch_in_words(name: Any) -> str:
    return name if isinstance(name, str) else catch_plans.in_words(name)
