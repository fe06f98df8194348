"""Checks that a converged fit also makes sense. Each gives a ``FitWarning``, or stays quiet.

The limits are set wide, so that a warning is rare on a stock simulated from its own model.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from assess._numerics.arrays import Array, Draws, count, largest_gap
from assess._numerics.roots import bisect
from assess.errors import FitWarning
from assess.inference.distributions import Distribution
from assess.inference.posterior import Posterior
from assess.inference.samplers.sir import sample_prior
from assess.stocks.advice.catch_plans import recent_female_share
from assess.stocks.advice.projections import msyl_above_capacity, sex_ratio_factor
from assess.stocks.diagnostics import residual_tests
from assess.stocks.diagnostics.predictive import predict_surveys
from assess.stocks.fitting.fitted_stock import Pair, Stocks, pair
from assess.stocks.reference_points import Q1_SHARE_OF_MSY
from assess.stocks.stock import Stock, without_derived
from assess.stocks.validation import user_model

_DRAWS = 2000
SEX_RATIO = "The catch's sex ratio can sustain Q1"
_COURSE = "The model follows the course of the surveys"
_HEADLINE = {"k": "K", "n_status": "abundance", "depletion": "depletion", "msy": "MSY"}
_MISFIT_CHANCE, _MISFIT_SHARE = 0.003, 0.25
_WILD_RESIDUAL = 5
_PILE = 0.1
"""Half of a piled posterior lies in this share of the prior, next to its bound."""
_PILE_AT_ZERO = 0.05
_HARD_BOUND = 1.6
"""The ratio of the two outermost gaps between quantiles, for a normal that is cut at 2 SDs."""
UNMOVED = 0.1
"""The most by which the prior's and the posterior's distribution functions then differ."""


Result = list[FitWarning] | str
"""A check's warnings, or why it was skipped."""


def doubts(stock: Stocks, posterior: Posterior) -> list[FitWarning]:
    """What an assessor should hear before using the fit."""
    found = []
    for name, result in checked(stock, posterior).items():
        if not isinstance(result, str):
            found += result
        elif name.endswith(_COURSE):
            finding = f"The test of whether the model follows the surveys was skipped: {result}."
            remedy = "It could miss a decline, so compare the fit with the latest surveys by eye."
            found.append(FitWarning(finding, remedy))
    return found


def checked(stock: Stocks, posterior: Posterior) -> dict[str, Result]:
    """Each check's result, under what it checks. In an average, that is for each model."""
    found: dict[str, Result] = {}
    for one in pair(stock, posterior, seed=posterior.seed, size=_DRAWS):
        if len(one.columns) < _DRAWS / 10:
            found[f"{one.name}: every check"] = "this model has under a tenth of the weight"
            continue
        for name, result in _checks(one, posterior.seed).items():
            if one.name and not isinstance(result, str):
                result = [doubt.about(one.name) for doubt in result]
            found[f"{one.name}: {name}" if one.name else name] = result
    return found


def _checks(one: Pair, seed: int) -> dict[str, Result]:
    stock, checks = one.stock, predict_surveys([one], seed)
    absolute = set(checks["series"]) - set(stock.indices)
    found: dict[str, Result] = {
        _COURSE: residual_tests.why_untested(checks)
        or [*residual_tests.course_missed(one, checks, seed)],
        "The absolute series agree": [*residual_tests.series_that_disagree(stock, checks)]
        if len(absolute) > 1
        else "there are not two to compare",
        "The surveys lie within their predicted intervals": [*_misfit(checks)],
    }
    if not stock.model.is_built_in:
        found["MSY follows from the model's equations"] = [*user_model.msy_doubts(stock, one.draws)]
    if stock.model.has_ages:
        found["MSYL lies below K"] = msyl_above_capacity([one], stock.status_year)
    if stock.model.has_sexes:
        found[SEX_RATIO] = [*_uneven_sexes(one)]
    return found | {
        "No estimate piles up at its prior's bound": [*_piled_at_bounds(stock, one.draws)],
        "The surveys changed K, abundance, depletion and MSY": [*_unmoved(stock, one.draws, seed)],
    }


def _misfit(checks: pd.DataFrame) -> Iterator[FitWarning]:
    surveys = len(checks)
    inside = int(checks["abundance"].between(checks["q025"], checks["q975"]).sum())
    chance = special.bdtr(inside, surveys, 0.95)  # of so few, were the model right
    worst = checks.loc[checks["residual"].abs().idxmax()]
    too_few = residual_tests.judged(
        chance,
        _MISFIT_CHANCE,
        f"The model does not fit: its 95% predictive intervals hold {inside} of {surveys} "
        "surveys, so the results are far too sure.",
        "Check the units, the CVs and which series are indices; then allow an added error "
        "(cv_add) or process error (sigma).",
    )
    if too_few and inside <= (1 - _MISFIT_SHARE) * surveys:
        yield from too_few
    elif abs(worst["residual"]) > _WILD_RESIDUAL:
        survey = f"{worst['series']} survey".strip()
        yield FitWarning(
            f"The {survey} of {worst['year']} lies {abs(worst['residual']):.0f} standard "
            "deviations from the model.",
            "Check its value and its CV, or allow an added error (cv_add).",
        )


def _uneven_sexes(fitted: Pair) -> Iterator[FitWarning]:
    factor = sex_ratio_factor(fitted)
    if factor < Q1_SHARE_OF_MSY:  # the margin in Q1 is used up
        msy, q1 = (np.median(fitted.draws[name]) for name in ("msy", "q1"))
        yield FitWarning(
            f"The stock cannot sustain MSY or Q1 as it is now hunted. They are for a catch that is "
            f"half female, but the last ten years' was {recent_female_share(fitted.stock):.0%} "
            f"female, which sustains only {factor:.0%} as much.",
            f"At that sex ratio, take MSY as about {_three_digits(factor * msy)} and Q1 as about "
            f"{_three_digits(factor * q1)}, and check the projections.",
        )


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def _piled_at_bounds(stock: Stock, draws: Draws) -> Iterator[FitWarning]:
    parameters = stock.parameters_in(draws)
    for name, prior in stock.priors.items():
        if not isinstance(prior, Distribution) or name in stock.model.whole_numbers:
            continue
        for side, bound, distance in _distances_to_bounds(prior, name, parameters):
            is_an_error = name == "sigma" or name.startswith("cv_add")
            if bound == 0 and is_an_error and name not in stock._parameters:
                continue  # the data may simply need no such error
            nearest, median = np.quantile(distance, [0.1, 0.5])
            # The ratio is 0.15 for a density that decays from the bound, and 0.2 for a flat one.
            touches = nearest < 0.25 * median
            if touches and median < (_PILE if bound else _PILE_AT_ZERO):
                yield FitWarning(
                    f"The posterior of {name} piles up against its prior's {side} bound, "
                    f"{bound:,.6g}, so that bound is deciding the answer.",
                    "Widen the prior if it can be widened, and check the data and the model.",
                )


def _distances_to_bounds(
    prior: Distribution, name: str, draws: Draws
) -> Iterator[tuple[str, float, Array]]:
    """For each hard bound: the prior probability between it and each draw.

    A bound is hard if the density does not fade toward it, so that quantiles near it are about
    evenly spaced. Only the quantile function is used, so it does not matter how a prior is written.
    """
    size = count(draws)

    def quantile(probability: Array | float) -> Array:
        return prior.quantile(np.broadcast_to(probability, size), draws)

    below = bisect(lambda u: quantile(u) <= draws[name], start=np.zeros(size), span=1, halvings=14)
    from_the_end = np.array([1e-15, 0.025, 0.05])
    sides = ("lower", from_the_end, below), ("upper", 1 - from_the_end, 1 - below)
    for side, probabilities, distance in sides:
        bound, near, further = (float(np.median(quantile(p))) for p in probabilities)
        if 0 < abs(near - bound) < _HARD_BOUND * abs(further - near):
            yield side, bound if abs(bound) > 1e-9 * abs(near) else 0, distance


def _unmoved(stock: Stock, draws: Draws, seed: int) -> Iterator[FitWarning]:
    try:
        prior = sample_prior(without_derived(stock), _DRAWS, seed=seed)
    except ValueError:  # no draw survives the catches, so the data have said a great deal
        return
    if len(prior.weights) < _DRAWS / 10:
        return
    weights = prior.weights, np.full(count(draws), 1 / count(draws))
    unmoved = [
        words
        for name, words in _HEADLINE.items()
        if np.ptp(draws[name]) > 0 and largest_gap(prior[name], draws[name], weights) < UNMOVED
    ]
    if unmoved:
        yield FitWarning(
            f"The surveys hardly changed {', '.join(unmoved)} from what the priors imply.",
            "Report this as an assumption and not a finding, and try other priors.",
        )
