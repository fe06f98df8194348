"""Statistical tests on the surveys' residuals: their size, their order, and their series.

A deterministic stock can fall only through its catches. Faced with any other decline it stays near
K, and ``cv_add`` grows until each survey looks ordinary. But the residuals then come in order. So
the tests of order ignore the residuals' size. They are Monte Carlo tests: a p-value is the share of
simulated *null* residuals, which are pure noise, that show a pattern as clear as the real one.

``surveys`` is always a table from ``predictive.predict_surveys``.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from assess._numerics.arrays import Array
from assess._numerics.streams import Stream, stream
from assess.errors import BorderlineWarning, FitWarning
from assess.stocks.fitting.fitted_stock import FittedStock

FALSE_ALARMS = 0.04
"""The most that the chance of a warning can be, for residuals that are only noise. Half goes to
the test for a late fall, and the rest is shared among the series."""
_SIMULATIONS = 4000
_FEWEST_YEARS = 5
_KNOTS = 12
_LATEST = 3
_LEAST_DEPARTURE = 0.05
"""In logs. Many precise surveys can show a pattern that is too small to matter."""
_DISAGREEMENT_CHANCE = _MISFIT_CHANCE = 0.003
_WILD_RESIDUAL = 5
_BORDERLINE = (0.5, 1.5)
"""Between these multiples of its threshold, a p-value could cross it with another seed."""


def judged(chance: float, threshold: float, finding: str, remedy: str) -> list[FitWarning]:
    """The warning, if any, for a test whose p-value is ``chance``."""
    if chance > _BORDERLINE[1] * threshold:
        return []
    if chance < _BORDERLINE[0] * threshold:
        return [FitWarning(finding, remedy)]
    close = f"p = {chance:.2g}, against a threshold of {threshold:.2g}"
    if chance <= threshold:
        return [FitWarning(f"{finding} This result is borderline: {close}.", remedy)]
    finding = f"A borderline result ({close}), which another seed could make a failure. {finding}"
    return [BorderlineWarning(finding, remedy)]


def _stretch_correlations(scores: Array, length: int) -> Array:
    """How far each stretch of consecutive surveys departs from the rest.

    That is the squared correlation of the ``scores`` (sets, surveys) with a variable that is 1 in
    a stretch of this length and 0 elsewhere. The result has a column for each stretch.
    """
    size = scores.shape[1]
    totals = np.cumsum(np.c_[np.zeros(len(scores)), scores], axis=1)
    return (totals[:, length:] - totals[:, :-length]) ** 2 / (length * (1 - length / size))


def _pattern_statistics(residuals: Array, years: Array) -> dict[str, Array]:
    """For each kind of pattern, a statistic that is larger the clearer that pattern is.

    ``residuals`` has the shape (sets, surveys), and each statistic has a value for each set.
    """
    scores = _standardised(residuals)
    lengths = np.unique(np.geomspace(1, len(years) // 2, 12).round().astype(int))
    stretches = [_stretch_correlations(scores, length) for length in lengths]
    is_high = residuals > np.median(residuals, axis=1, keepdims=True)
    return {
        "a trend": np.abs((scores * (years - years.mean())).sum(1)),
        "a departure in the latest years": np.max([each[:, -1] for each in stretches], axis=0),
        "a departure over several years": np.max([each.max(1) for each in stretches[1:]], axis=0),
        "long runs of one sign": -(is_high[:, 1:] != is_high[:, :-1]).sum(1),
    }


def clearest_pattern(residuals: Array, years: Array, null: Array) -> tuple[str, float]:
    """The clearest pattern in the residuals, and its p-value after allowing for that choice.

    This is the minimum-p method: the p-value is the share of the ``null`` sets (rows) in which
    any pattern is as clear.
    """
    statistics = _pattern_statistics(np.vstack([residuals, null]), years)
    # For each set, how many are at least as extreme.
    ranks = np.array([np.searchsorted(np.sort(-s), -s, "right") for s in statistics.values()])
    least = ranks.min(0)
    return list(statistics)[ranks[:, 0].argmin()], float(np.mean(least <= least[0]))


def _chance_of_a_late_fall(sets: Array, years: Array) -> float:
    """The p-value of a fall from some year to the last. Row 0 of ``sets`` is the real residuals.

    That is the pattern that most misleads advice, so it has a test of its own.
    """
    earlier = np.unique(years)[-2::-1]
    knots = earlier[np.geomspace(1, len(earlier), _KNOTS).round().astype(int) - 1]
    falls = -np.maximum(years - knots[:, None], 0.0)
    fits = (_standardised(sets) @ _standardised(falls).T).max(1)
    return float(np.mean(fits >= fits[0]))


def _standardised(rows: Array) -> Array:
    """Each row with a mean of 0 and a length of 1, so that a dot product is a correlation."""
    centred = rows - rows.mean(1, keepdims=True)
    return centred / np.sqrt((centred**2).sum(1, keepdims=True) + 1e-300)


def _log_errors(surveys: pd.DataFrame) -> Array:
    """The log of each survey over the model's prediction of it."""
    return np.log(surveys["abundance"] / surveys["predicted"].clip(lower=1e-9)).to_numpy()


class _Test(NamedTuple):
    """The p-value of one pattern, in one group of surveys, and the p-value that would fail."""

    chance: float
    threshold: float
    group: str
    pattern: str


def course_missed(fitted: FittedStock, surveys: pd.DataFrame, seed: int) -> Iterator[FitWarning]:
    """Warn if the residuals come in order, in one series or in all together."""
    if why_untested(surveys):
        return
    # Surveys of one year are put in an order that does not depend on their series' names.
    surveys = surveys.sort_values(["year", "cv", "abundance"])
    sets = _with_null_residuals(fitted, surveys, seed)
    surveys = surveys.reset_index(drop=True)
    groups = {f"{name} surveys".strip(): rows for name, rows in surveys.groupby("series")}
    together = "surveys, taken together" if len(groups) > 1 else next(iter(groups))
    groups[together] = surveys
    groups = {name: rows for name, rows in groups.items() if not why_untested(rows)}

    late_fall = _chance_of_a_late_fall(sets, surveys["year"].to_numpy())
    tests = [_Test(late_fall, FALSE_ALARMS / 2, together, "a fall in the latest years")]
    for name, rows in groups.items():
        own, years = sets[:, rows.index], rows["year"].to_numpy()
        pattern, chance = clearest_pattern(own[0], years, own[1:])
        tests.append(_Test(chance, FALSE_ALARMS / 2 / len(groups), name, pattern))
    tests = [t for t in tests if np.ptp(_log_errors(groups[t.group])) > 2 * _LEAST_DEPARTURE]
    if tests:
        worst = min(tests, key=lambda test: test.chance / test.threshold)
        yield from judged(
            worst.chance,
            worst.threshold,
            f"The model does not follow the {worst.group}: their residuals show {worst.pattern} "
            f"(p = {worst.chance:.1g}). {_describe_miss(groups[worst.group])}",
            "Do not rely on the status or the yields. Check that the priors allow the growth that "
            "the surveys show. If animals died in known years, add a die-off ([die_offs]); "
            "otherwise try process error (sigma), in the logistic model or your own curve.",
        )


def why_untested(surveys: pd.DataFrame) -> str:
    """Why these surveys cannot show a pattern; empty if they can."""
    years = surveys["year"].nunique()
    if years >= _FEWEST_YEARS:
        return ""
    return f"it needs surveys in {_FEWEST_YEARS} different years, and this stock has {years}"


def _with_null_residuals(fitted: FittedStock, surveys: pd.DataFrame, seed: int) -> Array:
    """The residuals, and then a row for each simulated set that is only noise."""
    noise = stream(seed, Stream.SOUND_RESIDUALS).standard_normal((_SIMULATIONS, len(surveys)))
    if fitted.stock.covariance is not None:
        correlation = fitted.stock.likelihood.error_correlation(fitted.draws)
        noise = noise @ np.linalg.cholesky(correlation[np.ix_(surveys.index, surveys.index)]).T
    sets = np.vstack([surveys["residual"], noise])
    for index in fitted.stock.indices:  # its catchability takes up its mean
        own = (surveys["series"] == index).to_numpy()
        sets[:, own] -= sets[:, own].mean(1, keepdims=True)
    return sets


def _describe_miss(rows: pd.DataFrame) -> str:
    """A sentence on how far the model misses, over the last few surveys that show it best."""
    errors, years = _log_errors(rows), rows["year"].to_numpy()
    length = max(range(1, _LATEST + 1), key=lambda n: abs(errors[-n:].sum()) / np.sqrt(n))
    gap = float(np.expm1(errors[-length:].mean()))
    which = f"The latest survey ({years[-1]}) lies"
    if length > 1:
        which = f"The latest {length} surveys ({years[-length]} to {years[-1]}) lie"
    side, verdict = ("below", "high") if gap < 0 else ("above", "low")
    if abs(gap) < _LEAST_DEPARTURE:
        worst = np.abs(errors).argmax()
        return (
            f"{which} {abs(gap):.0%} {side} the model. It is furthest out in {years[worst]}, when "
            f"the survey is {np.exp(errors[worst]):.0%} of the model's abundance."
        )
    return f"{which} {abs(gap):.0%} {side} the model, so its present abundance looks too {verdict}."


def series_that_disagree(surveys: pd.DataFrame) -> Iterator[FitWarning]:
    """Warn if two absolute series differ, by a t test on their mean errors. Pass no indices."""
    series = dict(list(surveys.assign(error=_log_errors(surveys)).groupby("series")))
    pairs = list(itertools.combinations(series, 2))
    failures = []
    for names in pairs:
        first, second = (series[name] for name in names)
        gap = first["error"].mean() - second["error"].mean()
        freedom = len(first) + len(second) - 2
        scatter = sum(len(own) * own["error"].var(ddof=0) for own in (first, second))
        variance = sum(
            max(scatter / max(freedom, 1), np.log1p(own["cv"] ** 2).mean()) / len(own)
            for own in (first, second)
        )
        # The stated CVs are a floor on the scatter, so a few surveys' worth of it is known.
        chance = 2 * special.stdtr(freedom + 10, -abs(gap) / np.sqrt(variance + 1e-12))
        if abs(gap) > _LEAST_DEPARTURE:
            failures.append((chance, abs(gap), *(names if gap > 0 else names[::-1])))
    if failures:
        chance, gap, higher, lower = min(failures)
        yield from judged(
            chance,
            _DISAGREEMENT_CHANCE / len(pairs),
            f"The absolute series disagree: {higher} runs {np.expm1(gap):.0%} above {lower}, yet "
            "each is taken for the whole stock.",
            "If they cover separate areas, add them up: put add_series = true beside file in "
            'abundance = { file = "..." }. '
            "If one is only relative, list it under indices.",
        )


def outside_intervals(surveys: pd.DataFrame) -> Iterator[FitWarning]:
    """Warn if too many surveys miss their 95% predictive intervals, or if one is far out."""
    inside = int(surveys["abundance"].between(surveys["q025"], surveys["q975"]).sum())
    too_few = judged(
        special.bdtr(inside, len(surveys), 0.95),  # the binomial chance of so few
        _MISFIT_CHANCE,
        f"The model does not fit: its 95% predictive intervals hold {inside} of {len(surveys)} "
        "surveys, so the results are far too sure.",
        "Check the units, the CVs and which series are indices; then allow an added error "
        "(cv_add) or process error (sigma).",
    )
    worst = surveys.loc[surveys["residual"].abs().idxmax()]
    if too_few and inside <= 0.75 * len(surveys):
        yield from too_few
    elif abs(worst["residual"]) > _WILD_RESIDUAL:
        survey = f"{worst['series']} survey".strip()
        yield FitWarning(
            f"The {survey} of {worst['year']} lies {abs(worst['residual']):.0f} standard "
            "deviations from the model.",
            "Check its value and its CV, or allow an added error (cv_add).",
        )
