"""Verdicts on the paper's numbers, and reasons for those that differ."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.inference.posterior import Estimate, Posterior
from assess.inference.problem import LOG_LIKELIHOOD
from assess.inference.samplers.sir import sample_prior
from assess.inference.samplers.smc import smc
from assess.stocks.stock import Stock
from assess_papers import repeats, scorecard
from assess_papers.punt_butterworth2002 import diagnosis, rivals
from assess_papers.punt_butterworth2002.analyses import (
    Cases,
    fit,
    or_published,
    survey_trend,
    with_msyl_for_all_ages,
)
from assess_papers.punt_butterworth2002.diagnosis import Distributions
from assess_papers.punt_butterworth2002.published import (
    PAPER_DRAWS,
    SURVEYS,
    tables,
    tables_and_text,
)
from assess_papers.scorecard.explaining import TESTED

POSTERIOR, PRE_DATA = "posterior", "post_model_pre_data"
LOST = "their program seems to have discarded runs that start far below K"
LOST_SMALL = "their program seems also to have discarded runs that start below 1,500 whales"
KEPT = "their program seems to have kept some runs that miss their target abundance"
LEVEL = "they seem to take MSYL for a harvest of ages 1 and over, where we take 5 and over"
RARE = "a withdrawn reason, which no row has"  # release 0.2.0's chapters count its rows

_PRIOR_DRAWS = 10_000
_TEXT_CV_ADD = 0.14


def distributions(
    fits: Mapping[str, Posterior], *, seed: int, cases: Cases | None = None
) -> Distributions:
    """The posteriors, and the post-model-pre-data distributions that the paper prints for them."""
    stocks, rows = or_published(cases), tables()
    printed = set(rows.loc[rows["distribution"] == PRE_DATA, "case"])
    runs = {(name, POSTERIOR): posterior for name, posterior in fits.items()}
    for name in fits:
        if name in printed:
            runs[name, PRE_DATA] = sample_prior(stocks[name], _PRIOR_DRAWS, seed=seed)
    return runs


def compare(fits: Mapping[str, Posterior]) -> pd.DataFrame:
    """These fits' rows of Tables 5 to 9, without the cost of repeats."""
    return scorecard.matching(tables().query("distribution == @POSTERIOR"), fits)


def score(
    fits: Mapping[str, Posterior],
    *,
    seed: int,
    real_repeats: bool = False,
    cases: Cases | None = None,
) -> pd.DataFrame:
    """The given cases' rows of Tables 5 to 9, with verdicts alone. :func:`audit` gives more."""
    stocks = or_published(cases)
    judged = [
        _judge(_rows_of(tables(), key), stocks[key[0]], run, seed, real_repeats)
        for key, run in distributions(fits, seed=seed, cases=stocks).items()
    ]
    return pd.concat(judged).sort_index()


def audit(
    runs: Distributions, *, seed: int, real_repeats: bool = False, cases: Cases | None = None
) -> pd.DataFrame:
    """The rows of the given :func:`distributions`, the text's too, with verdicts and reasons."""
    stocks, audited = or_published(cases), []
    for key, run in runs.items():
        case = stocks[key[0]]
        rows = _judge(_rows_of(tables_and_text(), key), case, run, seed, real_repeats)
        audited.append(_diagnose(rows, case, run, seed))
    if ("base", POSTERIOR) in runs:
        surveys = stocks.get("original", or_published(None)["original"]).abundance  # all 19
        trends = [Estimate(survey_trend(cv_add, surveys), 0.0) for cv_add in (0, _TEXT_CV_ADD)]
        audited.append(scorecard.judge(_rows_of(tables_and_text(), (SURVEYS, POSTERIOR)), trends))
    return pd.concat(audited).sort_index()


def solver_trial(runs: Distributions, *, seed: int) -> rivals.Trial:
    """Put the solver's limits to the test, on every run that starts depleted."""
    depleted = {key: run for key, run in runs.items() if "n" in run.draws}
    rows = pd.concat([_rows_of(tables(), key) for key in depleted])
    return rivals.trial(rows, depleted, seed=seed)


def after_trial(rows: pd.DataFrame, trial: rivals.Trial) -> pd.DataFrame:
    """Record the test. It can raise the grade only of numbers that had no part in the fitting."""
    was_tried = rows["reason"].isin([LOST, LOST_SMALL])
    is_predicted = (rows["reason"] == LOST) & (rows["table"] != "Table 8")
    return rows.assign(
        evidence=rows["evidence"].mask(is_predicted & trial.is_passed, TESTED),
        placebos=was_tried * (len(trial.false_tables) - 1),
        accepted=was_tried * trial.mended,
    )


def reproduce(*, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The paper's rows of the scorecard."""
    fits = {name: fit(case, seed=seed) for name, case in or_published(None).items()}
    runs = distributions(fits, seed=seed)
    rows = audit(runs, seed=seed, real_repeats=real_repeats)
    return after_trial(rows, solver_trial(runs, seed=seed))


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
    """Our guess at the paper's program, part by part. Each row is put down to the part it needs."""
    is_ratio = rows["quantity"] == "n1plus_over_msyl"
    if is_ratio.any():
        run = with_msyl_for_all_ages(case, run)
    is_depleted = case.start == "depleted"
    kept = diagnosis.within_limits(run.draws) if is_depleted else np.ones(len(run.weights))
    values = _values(rows, run, kept)
    rows = rows.assign(diagnosed=values)
    rows = scorecard.predict(rows, values, LEVEL, among=is_ratio)
    if not is_depleted:
        return rows

    any_size = _values(rows, run, diagnosis.within_limits(run.draws, least_start=0))
    rows = scorecard.predict(
        rows, values, LOST, among=~is_ratio & scorecard.is_close(rows, any_size)
    )
    rows = scorecard.predict(rows, values, LOST_SMALL, among=~is_ratio & (values != any_size))
    if case.is_solved and not scorecard.is_close(rows, values).all():
        rows = _diagnose_missed_targets(rows, case, seed)
    return rows


def _diagnose_missed_targets(rows: pd.DataFrame, case: Stock, seed: int) -> pd.DataFrame:
    stalled = diagnosis.stalled(case)
    if _is_posterior(rows):
        again = smc(stalled, 2000, seed=seed)
    else:
        again = sample_prior(stalled, _PRIOR_DRAWS, seed=seed)
    values = _values(rows, again, diagnosis.chance_kept(again.draws))
    rows = rows.assign(diagnosed=rows["diagnosed"].where(rows["evidence"] != "", values))
    return scorecard.predict(rows, values, KEPT)
