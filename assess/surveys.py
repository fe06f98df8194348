"""Abundance estimates and their likelihood."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from assess.arrays import Array, Draws, floats
from assess.compiled import kernel
from assess.distributions import Distribution
from assess.vectormath import log, use_wide_vectors

ERRORS = ("lognormal", "lognormal_cv", "normal")


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The density of a table of estimates (``abundance``, ``cv``), given their expected values.

    With v = cv**2 + cv_add**2, ``errors`` is "normal" (SD = estimate * sqrt(v)), "lognormal"
    (log variance ln(1 + v)) or "lognormal_cv" (log variance v). Densities are of the estimates
    themselves, so the three can be compared.
    """

    table: pd.DataFrame
    errors: str

    @cached_property
    def observed(self) -> Array:
        return floats(self.table["abundance"])

    @cached_property
    def _cv(self) -> Array:
        return floats(self.table["cv"])

    def log_density(self, expected: Array, cv_add: Array) -> Array:
        """``expected`` has shape (surveys, draws)."""
        form = ERRORS.index(self.errors)
        total = _log_density(self.observed, self._cv, expected, cv_add, form)
        return total - np.log(self.observed).sum() - len(expected) * 0.5 * math.log(2 * math.pi)


@kernel
def _log_density(observed: Array, cv: Array, expected: Array, cv_add: Array, form: int) -> Array:
    use_wide_vectors()
    n = len(cv_add)
    total, miss, variance = np.zeros(n), np.empty(n), np.empty(n)
    # The sum of miss**2 / variance is held as one fraction, whose denominator is also the product
    # of the variances. So one division and one logarithm serve several surveys.
    above, below = np.zeros(n), np.ones(n)
    for i in range(len(observed)):
        per_observed, own, mean = 1.0 / observed[i], cv[i] ** 2, expected[i]
        for j in range(n):
            miss[j] = mean[j] * per_observed
            variance[j] = own + cv_add[j] ** 2
        if form != 2:
            for j in range(n):
                miss[j] = 1.0 + log(miss[j])
        if form == 0:
            for j in range(n):
                variance[j] = log(1.0 + variance[j])
        for j in range(n):
            above[j] = above[j] * variance[j] + (miss[j] - 1.0) ** 2 * below[j]
            below[j] *= variance[j]
        if i % 10 == 9 or i == len(observed) - 1:
            for j in range(n):
                total[j] -= 0.5 * (above[j] / below[j] + log(below[j]))
                above[j], below[j] = 0.0, 1.0
    return total


def error_sd(cv: Any, cv_add: Any, errors: str) -> Array:
    """The SD of a survey's log error, or for normal errors its SD over the estimate."""
    variance = cv**2 + cv_add**2
    return np.sqrt(np.log1p(variance) if errors == "lognormal" else variance)


@dataclass(frozen=True)
class SurveyPrior(Distribution):
    """One survey's sampling distribution, widened by ``cv_add``, as the prior on abundance."""

    estimate: float
    cv: float
    errors: str

    def quantile(self, u: Array, given: Draws) -> Array:
        error = special.ndtri(u) * error_sd(self.cv, given.get("cv_add", 0.0), self.errors)
        return self.estimate * (1 + error if self.errors == "normal" else np.exp(error))
