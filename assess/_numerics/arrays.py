"""Array types, and the operations on draws, that every layer shares."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]
Draws = Mapping[str, Array]
"""Named quantities, each an array with one entry for each draw."""


def count(draws: Draws) -> int:
    """The number of draws."""
    return len(next(iter(draws.values())))


def take(draws: Draws, index: Array | slice) -> dict[str, Array]:
    """The draws that ``index`` picks. The last axis of every array is the draws."""
    return {name: np.asarray(values)[..., index] for name, values in draws.items()}


def copied(draws: Draws) -> dict[str, Array]:
    """A copy of the draws, to hand to a user's function, which may change them in place."""
    return {name: np.array(values) for name, values in draws.items()}


def join(parts: Sequence[Draws]) -> dict[str, Array]:
    """Several sets of draws, end to end. Every set has the first one's names."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def floats(values: Any) -> Array:
    """The values as a contiguous, writable float64 array, copied only if they are not one already.

    numba compiles a kernel afresh for each type of array, so kernels are given this one type.
    """
    array = np.ascontiguousarray(values, np.float64)
    return array if array.flags.writeable else array.copy()


def quantile_function(
    values: Array, weights: Array, order: Array | None = None
) -> Callable[[Any], Any]:
    """The inverse of a weighted sample's cumulative distribution function.

    Parameters
    ----------
    values, weights
        Shape (draws,). The weights add up to 1.
    order
        ``np.argsort(values)``, if it is at hand, to save sorting again.

    Returns
    -------
    callable
        From a probability, or several, to the least value with that much weight at or below it.
    """
    rising = np.argsort(values) if order is None else order
    cumulative = np.cumsum(weights[rising])
    return lambda p: values[rising[np.minimum(cumulative.searchsorted(p), len(rising) - 1)]]


def largest_gap(first: Array, second: Array, weights: tuple[Array, Array]) -> float:
    """The Kolmogorov-Smirnov distance between two samples, whose weights each add up to 1."""
    _, place = np.unique(np.r_[first, second], return_inverse=True)
    return float(np.abs(np.bincount(place, np.r_[weights[0], -weights[1]]).cumsum()).max())


def by_year(draws: Draws, name: str) -> pd.DataFrame:
    """Gather ``name[1976]``, ``name[1977]``... into a table of years by draws."""
    years = {int(key[len(name) + 1 : -1]): key for key in draws if key.startswith(f"{name}[")}
    return pd.DataFrame(
        np.array([draws[key] for key in years.values()]), pd.Index(list(years), name="year")
    )
