"""Okamura et al. (2007): short-tailed albatross. A refit on the public subset of the counts."""

# To read the model, start at density.py. To follow a fit, start at case.py and fitting.py.

from assess.papers.okamura2007.case import Albatross
from assess.papers.okamura2007.fitting import fit
from assess.papers.okamura2007.inputs import (
    COUNTS,
    HABITAT_IMPROVED,
    MITIGATION_BEGAN,
    PAPER_START,
    PUBLIC_START,
    public_counts,
    published_medians,
    reported_bycatch,
)
from assess.papers.okamura2007.prediction import (
    SCENARIOS,
    SCENARIOS_BEGIN,
    fitted_stages,
    predict_counts,
)
from assess.papers.okamura2007.scoring import PAPER, reproduce, score, score_all
from assess.papers.okamura2007.simulation import simulate

__all__ = [
    "COUNTS",
    "HABITAT_IMPROVED",
    "MITIGATION_BEGAN",
    "PAPER",
    "PAPER_START",
    "PUBLIC_START",
    "SCENARIOS",
    "SCENARIOS_BEGIN",
    "Albatross",
    "fit",
    "fitted_stages",
    "predict_counts",
    "public_counts",
    "published_medians",
    "reported_bycatch",
    "reproduce",
    "score",
    "score_all",
    "simulate",
]
