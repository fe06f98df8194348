"""The numbers beyond section 5's summaries: Bayes factors, printed priors and age at maturity."""

import numpy as np
import pandas as pd

from assess import Estimate, Posterior
from assess._numerics.arrays import Array
from assess.models import bowhead
from assess_papers import scorecard
from assess_papers.raftery1995.case import Bowhead
from assess_papers.raftery1995.inputs import PAPER, increase_evidence

MATURITY_AGES = np.arange(10, 31)
"""Equally likely, before self-consistency is enforced."""
_EXAMPLE = {"s": 0.98, "s0": 0.94, "a": 6, "m": 20, "w": 60}


def maturity(ages: Array, weights: Array) -> pd.Series:
    """The probability of each age at maturity, from weighted draws."""
    totals = np.bincount(ages.astype(int), weights, MATURITY_AGES[-1] + 1)
    return pd.Series(totals[MATURITY_AGES] / weights.sum(), MATURITY_AGES)


def favoured_ages(ages: Array, weights: Array) -> Array:
    """The ages at maturity that have more than their initial premodel probability."""
    return MATURITY_AGES[maturity(ages, weights) > 1 / len(MATURITY_AGES)]


def _favoured_ends(postmodel: Posterior) -> list[Estimate]:
    """The youngest and oldest favoured ages, with bootstrap errors."""
    ages, weights = postmodel["m"], postmodel.weights
    rng = np.random.default_rng(postmodel.seed)
    replicates = [
        favoured_ages(ages, weights * rng.standard_exponential(len(ages)))[[0, -1]]
        for _ in range(20)
    ]
    # Whole years move in steps, so the error is never less than that of rounding.
    errors = np.maximum(np.std(replicates, axis=0, ddof=1), 12**-0.5)
    return list(map(Estimate, favoured_ages(ages, weights)[[0, -1]], errors))


def _without_the_model(case: Bowhead) -> dict[tuple[str, str], Estimate]:
    """The worked example, and the summaries that the paper gives of two of its priors."""
    example = {name: np.array([value]) for name, value in _EXAMPLE.items()}
    intervals = case.priors["interval"].quantile((np.arange(10_000) + 0.5) / 10_000, {})
    rates = np.linspace(0, 0.1, 10_001)
    return {
        ("f0", "value"): Estimate(bowhead.fertility_for(1.0, example)[0], 0),
        ("interval", "mean"): Estimate(intervals.mean(), 0),
        ("roi", "mode"): Estimate(rates[increase_evidence(rates, case.log_increase).argmax()], 0),
    }


def _equation_15(s: float, s0: float, a: float, m: float, w: float) -> float:
    """The fertility at K, by the paper's equation 15. Our own f0 comes from equation 16."""
    return (1 - s) / ((s0 / s) ** a * (s**m - s ** (w - 1)))


def score_text(
    postmodel: Posterior, factors: pd.DataFrame, case: Bowhead | None = None
) -> pd.DataFrame:
    """The paper's other numbers beside ours. ``factors`` is the table from ``bayes_factors``."""
    rows = scorecard.load(PAPER, "raftery1995_other_results")

    ours = _without_the_model(case or Bowhead())
    ours["favoured_m", "low"], ours["favoured_m", "high"] = _favoured_ends(postmodel)
    for factor in factors[factors["scored"]].itertuples():
        ours[factor.quantity, "value"] = Estimate(factor.value, factor.mcse)
    rows = scorecard.judge(rows, [ours[row.quantity, row.statistic] for row in rows.itertuples()])

    versions = factors.groupby("quantity")["value"]
    lowest, highest = rows["quantity"].map(versions.min()), rows["quantity"].map(versions.max())
    rows = scorecard.allow(
        rows,
        rows["published"].between(lowest, highest),
        "the paper does not specify the rival model, and our versions of it fall on both sides",
    )
    return scorecard.allow(
        rows,
        (rows["quantity"] == "f0") & np.isclose(rows["reproduced"], _equation_15(**_EXAMPLE)),
        "a misprint, perhaps in our copy: the paper's own equation 15 gives our value",
    )
