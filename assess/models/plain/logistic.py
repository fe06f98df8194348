"""The generalised logistic model. Each parameter is an array with an entry for each draw.

This is the plain twin of the compiled ``models/logistic.py``.
"""

from collections.abc import Callable

import numpy as np

from assess._numerics.arrays import Array


def bisect(
    rising: Callable[[Array], Array], low: Array | float, high: Array | float, halvings: int = 50
) -> Array:
    """Where a function turns from negative to positive, for every draw."""
    for _ in range(halvings):
        middle = np.asarray((low + high) / 2)
        is_past = rising(middle) > 0
        low = np.where(is_past, low, middle)
        high = np.where(is_past, middle, high)
    return np.asarray((low + high) / 2)


def exponent(msyl: Array) -> Array:
    """The z that puts the greatest yield at MSYL."""
    return bisect(lambda z: (1 + z) ** (-1 / z) - msyl, 0.001, 1000)


def project(r_max: Array, z: Array, k: Array, n: Array, catch: Array) -> Array:
    """Abundance at the start and after each catch: (years + 1, draws)."""
    path = [n]
    for taken in catch:
        n = np.maximum(n + growth(n, k, r_max, z) - taken, 0)
        path.append(n)
    return np.array(path)


def growth(n: Array, k: Array, r_max: Array, z: Array) -> Array:
    """A year's surplus, before the catch."""
    return r_max * n * (1 - (n / k) ** z)
