"""Run all the checks that a converged fit also makes sense, and say how each came out.

Their limits are set wide, so that a warning is rare on a stock simulated from its own model.
"""

import enum
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from assess.errors import BorderlineWarning, FitWarning
from assess.inference.posterior import Posterior
from assess.stocks.diagnostics import prior_influence, residual_tests, yield_checks
from assess.stocks.diagnostics.predictive import predict_surveys
from assess.stocks.fitting.fitted_stock import FittedStock, Stocks, fitted_stocks

_DRAWS = 2000


class Topic(enum.Enum):
    """What a check is about. Each value states what is true of a fit that passes."""

    ENOUGH_DRAWS = "The sampler gave enough draws"
    COURSE = "The model follows the course of the surveys"
    SERIES_AGREE = "The absolute series agree"
    INTERVALS = "The surveys lie within their predicted intervals"
    MSY = "MSY follows from the model's equations"
    MSYL = "MSYL lies below K"
    SEX_RATIO = "The catch's sex ratio can sustain Q1"
    BOUNDS = "No estimate piles up at its prior's bound"
    INFORMED = "The surveys changed K, abundance, depletion and MSY"
    ALL = "every check"


class Outcome(enum.Enum):
    """How a check came out."""

    PASSED = "Passed"
    BORDERLINE = "Borderline"
    FAILED = "Not passed"
    SKIPPED = "Skipped"


@dataclass(frozen=True)
class Check:
    """The result of one check: its warnings, or why it was skipped."""

    topic: Topic
    warnings: tuple[FitWarning, ...] = ()
    why_skipped: str = ""
    model: str = ""
    """The model's name, in an average."""

    @property
    def name(self) -> str:
        """The check's heading in the report."""
        return f"{self.model}: {self.topic.value}" if self.model else self.topic.value

    @property
    def outcome(self) -> Outcome:
        """A check is borderline only if none of its warnings is an outright failure."""
        if not self.warnings:
            return Outcome.SKIPPED if self.why_skipped else Outcome.PASSED
        is_borderline = all(isinstance(warning, BorderlineWarning) for warning in self.warnings)
        return Outcome.BORDERLINE if is_borderline else Outcome.FAILED


def fit_warnings(checks: Iterable[Check]) -> Iterator[FitWarning]:
    """What an assessor should hear of these checks, before using the fit."""
    for check in checks:
        for warning in check.warnings:
            yield warning.about(check.model) if check.model else warning
        if check.topic is Topic.COURSE and check.why_skipped:
            yield FitWarning(
                "The test of whether the model follows the surveys was skipped: "
                f"{check.why_skipped}.",
                "It could miss a decline, so compare the fit with the latest surveys by eye.",
            )


def check_fit(stocks: Stocks, posterior: Posterior) -> Iterator[Check]:
    """Run each check on a fit; or on each model of an average that has enough weight."""
    for fitted in fitted_stocks(stocks, posterior, seed=posterior.seed, size=_DRAWS):
        if len(fitted.columns) < _DRAWS / 10:
            yield Check(Topic.ALL, (), "this model has under a tenth of the weight", fitted.name)
            continue
        for check in _check_model(fitted, posterior.seed):
            yield replace(check, model=fitted.name)


def _check_model(fitted: FittedStock, seed: int) -> Iterator[Check]:
    """The checks that apply to this kind of model and data."""
    stock, surveys = fitted.stock, predict_surveys([fitted], seed)
    missed = tuple(residual_tests.course_missed(fitted, surveys, seed))
    yield Check(Topic.COURSE, missed, residual_tests.why_untested(surveys))
    absolute = surveys[~surveys["series"].isin(stock.indices)]
    if absolute["series"].nunique() > 1:
        yield Check(Topic.SERIES_AGREE, tuple(residual_tests.series_that_disagree(absolute)))
    else:
        yield Check(Topic.SERIES_AGREE, why_skipped="there are not two to compare")
    yield Check(Topic.INTERVALS, tuple(residual_tests.outside_intervals(surveys)))
    if not stock.model.is_built_in:
        yield Check(Topic.MSY, tuple(yield_checks.unsound_msy(fitted)))
    if stock.model.has_ages:
        yield Check(
            Topic.MSYL, tuple(yield_checks.msyl_above_capacity([fitted], stock.status_year))
        )
    if stock.model.has_sexes:
        yield Check(Topic.SEX_RATIO, tuple(yield_checks.uneven_sexes(fitted)))
    yield Check(
        Topic.BOUNDS, tuple(prior_influence.piled_at_bounds(stock.parameters, fitted.draws))
    )
    yield Check(
        Topic.INFORMED, tuple(prior_influence.unmoved_by_surveys(stock, fitted.draws, seed))
    )
