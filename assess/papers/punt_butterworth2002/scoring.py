"""Verdicts on the paper's numbers, and reasons for those that differ."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.inference.cases import LOG_LIKELIHOOD
from assess.inference.posterior import Estimate, Posterior
from assess.inference.samplers.sir import sample_prior
from assess.inference.samplers.smc import smc
from assess.papers import repeats, scorecard
from assess.papers.punt_butterworth2002 import diagnosis
from assess.papers.punt_butterworth2002.analyses import (
    cases,
    fit,
    survey_trend,
    with_msyl_for_all_ages,
)
from assess.papers.punt_butterworth2002.diagnosis import Distributions
from assess.papers.punt_butterworth2002.published import (
    PAPER_DRAWS,
    SURVEYS,
    tables,
    tables_and_text,
)
from assess.stocks.specification import Stock

POSTERIOR, PRE_DATA = "posterior", "post_model_pre_data"
LOST = "the paper seems to have lost draws with a small starting stock"
KEPT = "the paper seems to have kept draws that miss their target abundance"
LEVEL = "the paper seems to take MSYL for a harvest of ages 1 and over, where we take 5 and over"
RARE = "the paper's Monte Carlo error: it lies inside a longer series of emulated repeats"

_PRIOR_DRAWS = 10_000
_TEXT_CV_ADD = 0.14


def distributions(fits: Mapping[str, Posterior], *, seed: int) -> Distributions:
    """The posteriors, and the post-model-pre-data distributions that the paper prints for them."""
    stocks, rows = cases(), tables()
    printed = set(rows.loc[rows["distribution"] == PRE_DATA, "case"])
    runs = {(name, POSTERIOR): posterior for name, posterior in fits.items()}
    for name in fits:
        if name in printed:
            runs[name, PRE_DATA] = sample_prior(stocks[name], _PRIOR_DRAWS, seed=seed)
    return runs


def score(fits: Mapping[str, Posterior], *, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The given cases' rows of Tables 5 to 9, with verdicts alone. :func:`audit` gives more."""
    stocks = cases()
    judged = [
        _judge(_rows_of(tables(), key), stocks[key[0]], run, seed, real_repeats)
        for key, run in distributions(fits, seed=seed).items()
    ]
    return pd.concat(judged).sort_index()


def audit(runs: Distributions, *, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The rows of the given :func:`distributions`, the text's too, with verdicts and reasons."""
    stocks, audited = cases(), []
    for key, run in runs.items():
        case = stocks[key[0]]
        rows = _judge(_rows_of(tables_and_text(), key), case, run, seed, real_repeats)
        rows = _explain_level(rows, case, run)
        if case.start == "depleted":
            rows = _diagnose(rows, case, run, seed)
        else:
            rows = _explain_by_more_repeats(rows, run, seed)
        audited.append(rows)
    if ("base", POSTERIOR) in runs:
        trends = [Estimate(survey_trend(cv_add), 0.0) for cv_add in (0, _TEXT_CV_ADD)]
        audited.append(scorecard.judge(_rows_of(tables_and_text(), (SURVEYS, POSTERIOR)), trends))
    return pd.concat(audited).sort_index()


def reproduce(*, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The paper's rows of the scorecard."""
    fits = {name: fit(case, seed=seed) for name, case in cases().items()}
    return audit(distributions(fits, seed=seed), seed=seed, real_repeats=real_repeats)


def _rows_of(rows: pd.DataFrame, key: tuple[str, str]) -> pd.DataFrame:
    return rows[(rows["case"] == key[0]) & (rows["distribution"] == key[1])]


def _is_posterior(rows: pd.DataFrame) -> bool:
    return bool((rows["distribution"] == POSTERIOR).all())


def _only_for(rows: pd.DataFrame, posterior: Posterior) -> Posterior:
    """Without the other quantities, which every emulated repeat would copy."""
    names = [*rows["quantity"].unique(), LOG_LIKELIHOOD]
    return dataclasses.replace(posterior, draws={name: posterior[name] for name in names})


def _judge(
    rows: pd.DataFrame, case: Stock, run: Posterior, seed: int, real_repeats: bool
) -> pd.DataFrame:
    def repeat(misses: pd.DataFrame) -> list[list[float]]:
        runs = repeats.of_the_papers_run(
            case, _only_for(misses, run), PAPER_DRAWS, seed=seed, for_real=real_repeats, keep=10_000
        )
        return scorecard.values_in(misses, runs)

    # Before the data the weights are equal, so the paper's own error is far inside the tolerance.
    return scorecard.judge(
        rows, scorecard.read_off(rows, run), repeat if _is_posterior(rows) else None
    )


def _values(rows: pd.DataFrame, run: Posterior, factor: Array) -> Array:
    return diagnosis.reweighted_values(rows, run, factor[None])[:, 0]


def _diagnose(rows: pd.DataFrame, case: Stock, run: Posterior, seed: int) -> pd.DataFrame:
    """Drop the small starts. Where that leaves a miss in Table 7, keep some missed targets too."""
    values = _values(rows, run, diagnosis.within_limits(run.draws))
    close = scorecard.is_close(rows, values)
    rows = scorecard.explain(rows, close, LOST)
    if case.is_solved and not close.all():
        stalled = diagnosis.stalled(case)
        if _is_posterior(rows):
            again = smc(stalled, 4000, seed=seed, particles=300)
        else:
            again = sample_prior(stalled, _PRIOR_DRAWS, seed=seed)
        values = _values(rows, again, diagnosis.chance_kept(again.draws))
        rows = scorecard.explain(rows, scorecard.is_close(rows, values), KEPT)
    return rows.assign(diagnosed=values)


def _explain_level(rows: pd.DataFrame, case: Stock, run: Posterior) -> pd.DataFrame:
    is_ratio = rows["quantity"] == "n1plus_over_msyl"
    if not is_ratio.any():
        return rows
    values = scorecard.values_in(rows, [with_msyl_for_all_ages(case, run)])[0]
    return scorecard.explain(rows, is_ratio & scorecard.is_close(rows, values), LEVEL)


def _explain_by_more_repeats(rows: pd.DataFrame, run: Posterior, seed: int) -> pd.DataFrame:
    """Among hundreds of noisy numbers, a few fall outside 100 repeats by chance."""
    left = rows[rows["reason"] == scorecard.UNEXPLAINED]
    low, high = left["repeat_low"], left["repeat_high"]
    for batch in range(1, 10):
        if left["published"].between(low, high).all():
            break
        runs = repeats.emulated(_only_for(left, run), PAPER_DRAWS, seed=seed + batch)
        values = np.array(scorecard.values_in(left, runs))
        low, high = np.minimum(low, values.min(0)), np.maximum(high, values.max(0))
    inside = left["published"].between(low, high)
    return scorecard.explain(rows, inside.reindex(rows.index, fill_value=False), RARE)
