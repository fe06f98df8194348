"""Punt and Butterworth (2002): 41 analyses of gray whales with the BALEEN II model."""

# cells.py is the assessment. The other modules compare it with the paper.

from assess_papers.punt_butterworth2002.analyses import (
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
from assess_papers.punt_butterworth2002.published import PAPER, PAPER_DRAWS, tables
from assess_papers.punt_butterworth2002.scoring import (
    audit,
    compare,
    distributions,
    reproduce,
    score,
)
