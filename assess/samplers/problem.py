"""What a sampler needs from a case, and how it reports trouble."""

import warnings
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from tqdm import tqdm

from assess.arrays import Array, Draws, count, join, take
from assess.compiled import thread_map
from assess.priors import Prior

CHUNK = 2**14
"""Draws evaluated at once. Each chunk has its own random stream."""
FEW_EFFECTIVE_DRAWS = 400
LOG_LIKELIHOOD = "[log_likelihood]"

T = TypeVar("T")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class SamplerWarning(UserWarning):
    """A result that should not be trusted as it stands."""


class Case(Protocol):
    """Anything with a prior, a vectorised log-likelihood and derived outputs."""

    @property
    def prior(self) -> Prior: ...
    def log_likelihood(self, draws: Draws, /) -> Array: ...
    def outputs(self, draws: Draws, /) -> Draws: ...


def _no_outputs(draws: Draws) -> Draws:
    return {}


@dataclass(frozen=True)
class Problem:
    """A case made from plain functions of a dict of arrays."""

    prior: Prior
    log_likelihood: Callable[[Draws], Array]
    outputs: Callable[[Draws], Draws] = _no_outputs


def checked_log_likelihood(case: Case, draws: Draws) -> Array:
    values = np.asarray(case.log_likelihood(draws), float)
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
    step = CHUNK // 8
    parts = (take(draws, slice(start, start + step)) for start in range(0, count(draws), step))
    return {**draws, **join(list(thread_map(case.outputs, parts)))}


def impossible_prior(draws: int) -> ValueError:
    return ValueError(
        f"None of {draws:,} draws from the prior is possible: all have zero likelihood. Widen the "
        "priors, or check them against the data."
    )


def require_counts(**counts: int) -> None:
    for name, value in counts.items():
        least = 0 if name == "seed" else 1
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def stream(seed: int, *key: int) -> np.random.Generator:
    """An independent random stream for each key."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def warn(message: str) -> None:
    if (collected := _collected.get()) is None:
        warnings.warn(message, SamplerWarning, stacklevel=3)
    else:
        collected.append(message)


def collecting_warnings(task: Callable[[], T]) -> tuple[T, list[str]]:
    """A task's result, and its sampler warnings as text. Unlike ``catch_warnings``, thread-safe."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        return task(), collected
    finally:
        _collected.reset(token)


def progress_bar(total: int, label: str, unit: str) -> Any:
    """Appears after two seconds. The environment variable TQDM_DISABLE=1 turns it off."""
    return tqdm(total=total, desc=label, unit=unit, unit_scale=total > 999, delay=2, leave=False)
