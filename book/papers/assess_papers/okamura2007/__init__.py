"""Okamura et al. (2007): short-tailed albatross. A refit on the counts that we found."""

# Start with cells, inputs and case, which are the assessment. prior_records and nuts_target prepare
# it for the sampler. missing_counts and scoring compare it with the paper.

from functools import partial

from assess import _moved
from assess_papers.okamura2007.case import (
    SCENARIOS,
    SCENARIOS_BEGIN,
    Albatross,
    fit,
    fitted_stages,
    predict_counts,
)
from assess_papers.okamura2007.density_check import require_same_density
from assess_papers.okamura2007.inputs import (
    COUNTS,
    HABITAT_IMPROVED,
    MITIGATION_BEGAN,
    PAPER_START,
    PUBLIC_START,
    public_counts,
    published_medians,
    reported_bycatch,
)
from assess_papers.okamura2007.missing_counts import simulate
from assess_papers.okamura2007.scoring import PAPER, compare, reproduce, score, score_all
from assess_papers.okamura2007.variants import fit_all, fit_main

__getattr__ = partial(_moved.old_attribute, package="assess.papers.okamura2007")
