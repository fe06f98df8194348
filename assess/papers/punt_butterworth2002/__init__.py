"""Punt and Butterworth (2002): 41 analyses of gray whales with the BALEEN II model."""

# analyses.py is the assessment. The other modules compare it with the paper.

from assess.papers.punt_butterworth2002.analyses import (
    TREND_YEARS,
    PuntStock,
    best_draw,
    cases,
    catches,
    change_prior_year,
    fit,
    survey_trend,
    with_msyl_for_all_ages,
    with_prior_year,
)
from assess.papers.punt_butterworth2002.published import PAPER, PAPER_DRAWS, tables
from assess.papers.punt_butterworth2002.scoring import audit, distributions, reproduce, score

__all__ = [
    "PAPER",
    "PAPER_DRAWS",
    "TREND_YEARS",
    "PuntStock",
    "audit",
    "best_draw",
    "cases",
    "catches",
    "change_prior_year",
    "distributions",
    "fit",
    "reproduce",
    "score",
    "survey_trend",
    "tables",
    "with_msyl_for_all_ages",
    "with_prior_year",
]
