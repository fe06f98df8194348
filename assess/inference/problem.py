"""What a sampler needs: a *case*, which is anything with a prior, a log-likelihood and outputs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from assess._numerics.arrays import Array, Draws, copied, count, join, take
from assess._numerics.threads import thread_map
from assess.inference.priors import Prior

CHUNK = 2**14
"""Draws evaluated at once. Each chunk has its own random stream."""
LOG_LIKELIHOOD = "[log_likelihood]"
"""The column in which a sampler keeps each draw's log-likelihood."""


class Case(Protocol):
    """Anything with a prior, a vectorised log-likelihood and derived outputs."""

    @property
    def prior(self) -> Prior: ...
    def log_likelihood(self, draws: Draws, /) -> Array: ...
    def outputs(self, draws: Draws, /) -> Draws: ...


def _no_outputs(draws: Draws) -> Draws:
    """The default for a problem that has no derived quantities."""
    return {}


@dataclass(frozen=True)
class Problem:
    """A case made from plain functions of a dict of arrays.

    It can be sampled, but it has no years or catches, and so gives no advice. For that, give a
    :class:`Stock` your own :class:`SurplusProduction` or :class:`Model`.

    Parameters
    ----------
    prior
        The joint prior.
    log_likelihood
        Given an array for each parameter, returns one value for each draw; -inf if impossible.
        For a Bayes factor against a stock, keep every constant of the estimates' density. For
        lognormal errors one of them is -ln(estimate).
    outputs
        Given the same, returns an array for each derived quantity.

    Examples
    --------
    >>> import assess
    >>> prior = assess.Prior({"x": assess.Uniform(0, 10)})
    >>> problem = assess.Problem(prior, lambda draws: -0.5 * (draws["x"] - 3) ** 2)
    >>> round(assess.smc(problem, seed=1).value("x"))
    3
    """

    prior: Prior
    log_likelihood: Callable[[Draws], Array]
    outputs: Callable[[Draws], Draws] = _no_outputs


def as_log_density(values: Array, name: str) -> Array:
    """What a user's log density returned, as floats. Booleans are refused, quoting its ``name``."""
    if np.asarray(values).dtype == bool:
        raise ValueError(
            f"{name} gave booleans, which would count as log densities of 1 and 0. For a "
            "condition, return numpy.where(condition, 0.0, -numpy.inf)."
        )
    return np.asarray(values, float)


def checked_log_likelihood(case: Case, draws: Draws) -> Array:
    """A case's log-likelihood, shape (draws,). A wrong shape, NaN or +inf is an error."""
    values = as_log_density(case.log_likelihood(copied(draws)), "The log-likelihood")
    if values.shape != (count(draws),):
        raise ValueError("The log-likelihood must return one value for each draw.")
    if not (values < np.inf).all():
        first = np.flatnonzero(~(values < np.inf))[0]
        where = ", ".join(f"{name}={column[first]:.6g}" for name, column in draws.items())
        raise ValueError(
            f"The log-likelihood is {values[first]} at {where}. Return -inf for impossible draws."
        )
    return values


def with_outputs(case: Case, draws: Draws) -> dict[str, Array]:
    """The draws with the case's outputs added, which are computed in chunks on several threads."""
    step = CHUNK // 8
    parts = (take(draws, slice(start, start + step)) for start in range(0, count(draws), step))
    return {**draws, **join(list(thread_map(case.outputs, map(copied, parts))))}
