"""The observation model: the likelihood of a stock's surveys, given the abundance in their years.

A survey is absolute, or it is an index, which follows abundance up to a factor called its
catchability, q. Its error has its own stated CV, and may have an *added CV* that is estimated.
Arrays by survey and draw have the shape (surveys, draws).
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import LANES, kernel
from assess._numerics.vectormath import log, use_wide_vectors
from assess.inference.distributions import Distribution

ERRORS = ("lognormal", "lognormal_cv", "normal")


Covariance: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame] | None
LEAST_CV = 1e-6
"""Stands for no stated error, so that a variance is never exactly zero."""
_CATCHABILITY_REACH = 8
"""In standard deviations: how far a log catchability may stray from its best fit."""
_SURVEYS_PER_FRACTION = 10
"""Few enough that a product of their variances, each from LEAST_CV**2 up, cannot underflow."""


def catchability_name(series: str) -> str:
    """The name of an index's catchability. Square brackets are kept for the sampler's own use."""
    return "q_" + series.replace("[", "(").replace("]", ")")


def added_cv_name(series: str) -> str:
    """The name of the added CV that applies to one series alone."""
    return "cv_add_" + catchability_name(series).removeprefix("q_")


def covariance_blocks(
    table: pd.DataFrame, covariance: Covariance
) -> list[tuple[pd.DataFrame, Array]]:
    """Each covariance matrix, with a mask of the rows of the survey table that it may cover."""
    if isinstance(covariance, pd.DataFrame):
        return [(covariance, np.ones(len(table), bool))]
    return [
        (matrix, (table["series"] == name).to_numpy())
        for name, matrix in (covariance or {}).items()
    ]


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The density of a table of estimates (``abundance``, ``cv``), given their expected values.

    With v = cv**2 + cv_add**2, ``errors`` is "normal" (SD = estimate * sqrt(v)), "lognormal"
    (log variance ln(1 + v)) or "lognormal_cv" (log variance v). Densities are of the estimates
    themselves, so the three can be compared. A ``covariance`` of log estimates replaces their CVs,
    and ln(1 + cv_add**2) is added to its diagonal.
    """

    table: pd.DataFrame
    errors: str
    indices: Sequence[str] = ()
    covariance: Covariance = None
    own_added_cvs: Collection[str] = ()
    """The ``cv_add_<series>`` that replace ``cv_add`` for their series."""

    @cached_property
    def observed(self) -> Array:
        """Each survey's estimate."""
        return floats(self.table["abundance"])

    @cached_property
    def cv(self) -> Array:
        """Each survey's stated CV, which a covariance matrix overrides."""
        if self._matrix is None:
            return np.maximum(floats(self.table["cv"]), LEAST_CV)
        return np.sqrt(np.expm1(np.diag(self._matrix)))

    @cached_property
    def catchabilities(self) -> list[str]:
        """The name of each index's catchability."""
        return [catchability_name(series) for series in self.indices]

    def flat_catchabilities(self, priors: Collection[str]) -> list[str]:
        """The catchabilities with no stated prior, whose logarithm is flat and unbounded."""
        return [name for name in self.catchabilities if name not in priors]

    @cached_property
    def catchability_of(self) -> Array:
        """For each survey, the name of its catchability, or "" if it is absolute."""
        return np.array(
            [catchability_name(s) if s in self.indices else "" for s in self.table["series"]]
        )

    @cached_property
    def added_cv_of(self) -> Array:
        """For each survey, the name of its added CV."""
        own = (added_cv_name(series) for series in self.table["series"])
        return np.array([name if name in self.own_added_cvs else "cv_add" for name in own])

    @cached_property
    def _added_cvs(self) -> tuple[list[str], Array]:
        """The names of the different added CVs, and each survey's place among them."""
        names, place = np.unique(self.added_cv_of, return_inverse=True)
        return names.tolist(), place

    def _added_cv_values(self, draws: Draws) -> Array:
        """The draws of each added CV, with the shape (names, draws)."""
        return floats([draws[name] for name in self._added_cvs[0]])

    @property
    def _matrix(self) -> Array | None:
        """The covariance matrix, or None if the surveys are independent."""
        return self.covariance_matrix if covariance_blocks(self.table, self.covariance) else None

    @cached_property
    def covariance_matrix(self) -> Array:
        """The covariance of the log estimates, without any added CV."""
        blocks = covariance_blocks(self.table, self.covariance)
        full, years = (
            np.diag(np.log1p(self.table["cv"].clip(LEAST_CV) ** 2)),
            self.table["year"].to_numpy(),
        )
        for matrix, allowed in blocks:
            rows = np.flatnonzero(allowed & np.isin(years, matrix.index))
            full[np.ix_(rows, rows)] = matrix.loc[years[rows], years[rows]]
        return full

    @cached_property
    def rotation(self) -> tuple[Array, Array] | None:
        """The matrix that makes correlated log errors independent, and their variances then."""
        if self._matrix is None:
            return None
        rotation, variances = np.zeros_like(self._matrix), np.empty(len(self._matrix))
        # Surveys are mixed only with those that share their added CV, so it can be added after.
        for name in self._added_cvs[0]:
            rows = np.flatnonzero(self.added_cv_of == name)
            variances[rows], vectors = np.linalg.eigh(self._matrix[np.ix_(rows, rows)])
            rotation[np.ix_(rows, rows)] = vectors.T
        return rotation, variances

    def rotated(self, draws: Draws) -> tuple[Array, Array]:
        """The :attr:`rotation`, and the variance of each rotated error (rows) in each draw."""
        assert self.rotation
        rotation, variances = self.rotation
        added = np.log1p(self._added_cv_values(draws) ** 2)[self._added_cvs[1]]
        return rotation, variances[:, None] + added

    def error_sd(self, draws: Draws) -> Array:
        """The SD of each survey's error in each draw, with the added CV."""
        cv_add = self._added_cv_values(draws)[self._added_cvs[1]]
        return error_sd(self.cv[:, None], cv_add, self.errors)

    def error_correlation(self, draws: Draws) -> Array:
        """The correlation matrix of the surveys' errors, at the median added CVs."""
        if self._matrix is None:
            return np.eye(len(self.observed))
        cv_add = np.median(self._added_cv_values(draws), axis=1)[self._added_cvs[1]]
        covariance = self._matrix + np.diag(np.log1p(cv_add**2))
        sd = np.sqrt(np.diag(covariance))
        return covariance / np.outer(sd, sd)

    def catchabilities_in(self, draws: Draws, n: Array) -> tuple[dict[str, Array], Array | float]:
        """Each index's catchability, and the log Jacobian of those that the sampler sets by offset.

        ``n`` is the abundance at each survey, shape (surveys, draws).
        """
        found: dict[str, Array] = {}
        log_jacobian: Array | float = 0.0
        for name in self.catchabilities:
            if f"[{name}]" in draws:
                alive = np.maximum(n, 1e-9)
                offset = draws[f"[{name}]"]
                found[name], term = self.flat_catchability(name, alive, draws, offset)
                log_jacobian = log_jacobian + term
            if name in draws:
                found[name] = draws[name]
        return found, log_jacobian

    def scale_indices(self, n: Array, catchabilities: Draws) -> Array:
        """Turn abundance at each survey into what the survey expects, in place."""
        for name, q in catchabilities.items():
            n[self.catchability_of == name] *= q
        return n

    def flat_catchability(
        self, name: str, n: Array, draws: Draws, offset: Array
    ) -> tuple[Array, Array]:
        """A catchability set about its best fit by ``offset`` (-1 to 1), and the log Jacobian.

        This gives ln q a flat prior without making the sampler search for it.
        """
        rows = self.catchability_of == name
        cv_add = draws[self.added_cv_of[rows][0]]
        precision = error_sd(self.cv[rows, None], cv_add, self.errors) ** -2
        best = (precision * np.log(self.observed[rows, None] / n[rows])).sum(0) / precision.sum(0)
        if self.errors != "normal" and self.covariance is None:
            # Given the rest, ln q is normal. Drawn as such, it costs the sampler nothing.
            score = special.ndtri(((1 + offset) / 2).clip(1e-16, 1 - 1e-16))
            variance = 1 / precision.sum(0)
            log_jacobian = (score**2 + np.log(2 * np.pi * variance)) / 2
            return np.exp(best + np.sqrt(variance) * score), log_jacobian
        reach = _CATCHABILITY_REACH / np.sqrt(precision.mean(0))
        return np.exp(best + reach * offset), np.log(2 * reach)

    def standardised_errors(self, expected: Array, draws: Draws) -> Array:
        """How many SDs each survey (rows) lies above what each draw expects."""
        observed = self.observed[:, None]
        if self.errors == "normal":
            error = 1 - expected / observed
        else:
            error = np.log(observed) - np.log(np.maximum(expected, 1e-300))
        return error / self.error_sd(draws)

    def pointwise(self, expected: Array, draws: Draws) -> Array:
        """The log density of each survey (rows) on its own."""
        scale = self.observed[:, None] * self.error_sd(draws) * math.sqrt(2 * math.pi)
        return -0.5 * self.standardised_errors(expected, draws) ** 2 - np.log(scale)

    def repeat(self, expected: Array, draws: Draws, rng: np.random.Generator) -> Array:
        """What each survey (rows) might find if it were made again."""
        noise = self.error_sd(draws) * rng.standard_normal(expected.shape)
        if self.errors == "normal":
            return expected + self.observed[:, None] * noise
        return expected * np.exp(noise)

    def log_density(self, expected: Array, draws: Draws) -> Array:
        """The log-likelihood of each draw, from what it ``expected`` of each survey."""
        if self.rotation:
            rotation, variance = self.rotated(draws)
            logs = np.log(np.maximum(expected, 1e-300) / self.observed[:, None])
            errors = _product(rotation, floats(logs))
            total = -0.5 * (errors**2 / variance + np.log(variance)).sum(0)
        else:
            cv_add, place = self._added_cv_values(draws), self._added_cvs[1]
            log_errors, log_variance = self.errors != "normal", self.errors == "lognormal"
            total = _log_density(
                self.observed, self.cv, expected, cv_add, place, log_errors, log_variance
            )
        return total - np.log(self.observed).sum() - len(expected) * 0.5 * math.log(2 * math.pi)


@kernel
def _product(matrix: Array, columns: Array) -> Array:
    """The matrix product ``matrix @ columns``.

    BLAS's threads would fight ours, and change the rounding.
    """
    use_wide_vectors()
    out = np.empty((len(matrix), columns.shape[1]))
    block, total = np.zeros((len(columns), LANES)), np.empty(LANES)
    for a in range(0, columns.shape[1], LANES):
        width = min(LANES, columns.shape[1] - a)
        for row in range(len(block)):
            for j in range(width):
                block[row, j] = columns[row, a + j]
        for i in range(len(matrix)):
            total[:] = 0.0
            for row in range(len(block)):
                factor = matrix[i, row]
                if factor != 0.0:
                    for j in range(LANES):
                        total[j] += factor * block[row, j]
            for j in range(width):
                out[i, a + j] = total[j]
    return out


@kernel
def _log_density(
    observed: Array, cv: Array, expected: Array, cv_add: Array, place: Array,
    log_errors: bool, log_variance: bool,
) -> Array:  # fmt: skip
    """The sum over surveys of -(error**2 / variance + ln(variance)) / 2, for each draw.

    The error is expected / observed - 1, or with ``log_errors`` the log of that ratio. The variance
    is v = cv**2 + cv_add**2, or with ``log_variance`` ln(1 + v). Survey i has the added CVs in row
    ``place[i]`` of ``cv_add``. ``Likelihood.pointwise`` is the plain version of the same density.
    """
    use_wide_vectors()
    n = cv_add.shape[1]
    total, ratio, variance = np.zeros(n), np.empty(n), np.empty(n)
    # The sum of error**2 / variance is held as one fraction, whose denominator is also the product
    # of the variances. So one division and one logarithm serve several surveys.
    above, below = np.zeros(n), np.ones(n)
    for i in range(len(observed)):
        per_observed, own, mean = 1.0 / observed[i], cv[i] ** 2, expected[i]
        added = cv_add[place[i]]
        for j in range(n):
            ratio[j] = mean[j] * per_observed
            variance[j] = own + added[j] ** 2
        if log_errors:
            for j in range(n):
                ratio[j] = 1.0 + log(ratio[j])
        if log_variance:
            for j in range(n):
                variance[j] = log(1.0 + variance[j])
        for j in range(n):
            above[j] = above[j] * variance[j] + (ratio[j] - 1.0) ** 2 * below[j]
            below[j] *= variance[j]
        surveys_done = i + 1
        if surveys_done % _SURVEYS_PER_FRACTION == 0 or surveys_done == len(observed):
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
    """One survey's sampling distribution, widened by ``cv_add``, as the prior on abundance.

    Leave that survey out of the stock's table, or it counts twice.

    Parameters
    ----------
    estimate, cv
        The survey's.
    errors
        As for a :class:`Stock`.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import SurveyPrior
    >>> prior = SurveyPrior(1000, 0.3, "normal")
    >>> prior.quantile(np.array([0.5, 0.975]), {"cv_add": 0.4}).round().tolist()
    [1000.0, 1980.0]
    """

    estimate: float
    cv: float
    errors: str = "lognormal"

    def __post_init__(self) -> None:
        positive = np.isfinite(self.estimate + self.cv) & (self.estimate > 0) & (self.cv >= 0)
        self._require(positive, "need an estimate above 0, and a cv from 0 up")
        self._require(self.errors in ERRORS, f"errors must be one of {', '.join(ERRORS)}")

    def parents(self, available: Collection[str]) -> tuple[str, ...]:
        return ("cv_add",) if "cv_add" in available else ()

    def quantile(self, u: Array, given: Draws) -> Array:
        error = special.ndtri(u) * error_sd(self.cv, given.get("cv_add", 0.0), self.errors)
        return self.estimate * (1 + error if self.errors == "normal" else np.exp(error))
