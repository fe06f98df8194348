"""Section 5's results against ours, and all of the paper's rows of the scorecard."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

from assess import datasets
from assess._numerics.streams import stream
from assess.inference.kde import mode
from assess.inference.posterior import Estimate, Posterior
from assess_papers import repeats, scorecard
from assess_papers.raftery1995.case import Bowhead, fit
from assess_papers.raftery1995.inputs import PAPER
from assess_papers.raftery1995.rivals import bayes_factors
from assess_papers.raftery1995.running_text import score_text
from assess_papers.streams import Stream

PAPER_DRAWS = 200_000
_COUNTS = {"nonzero_draws": "possible", "unique_resamples": "unique", "max_repeats": "max_repeats"}


def _with_survivors(runs: list[Posterior], share: float, seed: int) -> list[Posterior]:
    """An emulated run cannot say how many draws die out, but that count is binomial."""
    rng = stream(seed, Stream.BOWHEAD_SURVIVING_RUNS)
    return [
        dataclasses.replace(
            run, diagnostics={"possible": rng.binomial(PAPER_DRAWS, share), **run.diagnostics}
        )
        for run in runs
    ]


def read_off(row: Any, run: Posterior, replicates: int = 0) -> Estimate:
    if row.quantity in _COUNTS:
        return Estimate(run.diagnostics[_COUNTS[row.quantity]], math.nan)
    if row.statistic == "mode":
        return mode(run, row.quantity, replicates)
    # The paper's "probable range" is read as a 95% interval.
    statistic = {"low": "q025", "high": "q975"}.get(row.statistic, row.statistic)
    return run.estimate(row.quantity, statistic)


def _published() -> pd.DataFrame:
    return scorecard.published(PAPER, datasets.load("raftery1995_results", as_printed=True))


def compare(postmodel: Posterior) -> pd.DataFrame:
    """Section 5's summaries beside ours, without the cost of repeats."""
    rows = _published().loc[lambda rows: ~rows["quantity"].isin(list(_COUNTS))]
    return scorecard.judge(rows, [read_off(row, postmodel, 20) for row in rows.itertuples()])


def score(
    postmodel: Posterior, *, seed: int, real_repeats: bool = False, case: Bowhead | None = None
) -> pd.DataFrame:
    """Section 5's summaries of the postmodel distribution and its counts of draws, beside ours.

    ``paper_size`` is each one's value in a single run of the paper's own size.
    """
    rows, case = _published(), case or Bowhead()
    paper_size = repeats.as_published(case, PAPER_DRAWS, seed=seed)
    runs = repeats.of_the_papers_run(case, postmodel, PAPER_DRAWS, seed=seed, for_real=real_repeats)
    runs = _with_survivors(runs, paper_size.diagnostics["possible"] / PAPER_DRAWS, seed)

    def in_repeats(some: pd.DataFrame) -> list[list[float]]:
        return [[read_off(row, run).value for row in some.itertuples()] for run in runs]

    def our_value(row: Any) -> Estimate:
        if row.quantity not in _COUNTS:
            return read_off(row, postmodel, 20)
        spread = np.std([read_off(row, run).value for run in runs], ddof=1)
        return Estimate(read_off(row, paper_size).value, float(spread))

    once = [read_off(row, paper_size).value for row in rows.itertuples()]
    judged = scorecard.judge(rows, list(map(our_value, rows.itertuples())), in_repeats)
    return judged.assign(table="Section 5", paper_size=once)


def reproduce(*, seed: int, real_repeats: bool = False) -> pd.DataFrame:
    """The paper's rows of the scorecard."""
    postmodel = fit(Bowhead(), seed=seed)
    results = score(postmodel, seed=seed, real_repeats=real_repeats)
    text = score_text(postmodel, bayes_factors(seed=seed))
    return pd.concat([results, text], ignore_index=True)
