"""Importance weights: keeping many weighted draws in bounded memory, and judging their weights."""

import math

import numpy as np

from assess._numerics.arrays import Array, Draws, count, join, take
from assess.inference.posterior import Estimate


class WeightedSample:
    """Totals over every draw seen, and an unbiased subsample of at most ``keep`` of them.

    This is priority sampling: keep the draws with the largest weight / uniform, and raise each
    kept weight to the first priority left out. Heavy draws are always kept, unchanged.
    """

    def __init__(self, keep: int) -> None:
        self.keep = keep
        self.seen = self.possible = 0  # all draws, and those whose weight is above zero
        self._log_sum = self._log_sum_squares = self._threshold = -math.inf
        self._parts: list[Draws] = []
        self._held = 0

    def add(self, draws: Draws, log_weight: Array, log_uniform: Array) -> None:
        """Take in a batch of draws, with a log weight and the log of a uniform number for each."""
        self.seen += len(log_weight)
        self.possible += int(np.isfinite(log_weight).sum())
        top = log_weight.max()
        if top == -math.inf:
            return
        weight = np.exp(log_weight[log_weight > top - 50] - top)
        self._log_sum = np.logaddexp(self._log_sum, top + math.log(weight.sum()))
        squares = 2 * top + math.log((weight**2).sum())
        self._log_sum_squares = np.logaddexp(self._log_sum_squares, squares)
        priority = log_weight - log_uniform
        chosen = np.flatnonzero(priority > self._threshold)
        self._parts.append(take({**draws, "[weight": log_weight, "[priority": priority}, chosen))
        self._held += len(chosen)
        if self._held > 2 * self.keep:
            self._trim()

    def _trim(self) -> None:
        """Drop all but the ``keep`` draws of highest priority, and raise the threshold to suit."""
        held = join(self._parts)
        if count(held) > self.keep:
            self._threshold = np.partition(held["[priority"], -self.keep - 1)[-self.keep - 1]
            held = take(held, np.flatnonzero(held["[priority"] > self._threshold))
        self._parts, self._held = [held], count(held)

    def result(self) -> tuple[dict[str, Array], Array]:
        """The kept draws, and log weights whose sum estimates the marginal likelihood."""
        self._trim()
        draws = dict(self._parts[0])
        del draws["[priority"]
        log_weight = np.maximum(draws.pop("[weight"), self._threshold)
        return draws, log_weight - math.log(self.seen)

    @property
    def ess(self) -> float:
        """Kish's effective size of all the draws seen: sum(w)**2 / sum(w**2)."""
        return math.exp(2 * self._log_sum - self._log_sum_squares) if self.possible else 0.0

    @property
    def log_evidence(self) -> Estimate:
        """The log of the mean weight, which estimates the log marginal likelihood."""
        if not self.possible:
            return Estimate(-math.inf, 0.0)
        error = math.sqrt(max(1 / self.ess - 1 / self.seen, 0))
        return Estimate(float(self._log_sum) - math.log(self.seen), error)


def from_log(log_weight: Array) -> Array:
    """Weights that add up to 1, from their logs, without overflow."""
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def effective_size(weights: Array) -> float:
    """Kish's effective sample size, for weights that add up to 1."""
    return float(1 / (weights**2).sum())


def pareto_k(weights: Array) -> float:
    """The Pareto k diagnostic: the shape of a generalised Pareto fit to the largest weights.

    Above 0.7, their tail is so heavy that importance sampling is unreliable.
    """
    from arviz_stats.base import array_stats  # slow to import

    tail = np.sort(weights)[-int(min(len(weights) / 5, 3 * math.sqrt(len(weights)))) - 1 :]
    if len(np.unique(tail)) < max(6, 0.75 * len(tail)):
        return math.nan  # too few weights, or tied ones, to have a tail
    with np.errstate(all="ignore"):
        return float(array_stats.pareto_khat(weights[None] / tail[-1], r_eff=1.0, tail="right"))
