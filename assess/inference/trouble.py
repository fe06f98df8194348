"""How a sampler reports trouble: errors for bad settings, and warnings for doubtful results."""

import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

FEW_EFFECTIVE_DRAWS = 400
T = TypeVar("T")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class SamplerWarning(UserWarning):
    """A result that should not be trusted as it stands."""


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
