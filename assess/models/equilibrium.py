"""Solvers for the steady state, which the built-in models share: the exponent z, and MSY.

Each takes a fixed number of steps for all draws together, so that its loops vectorise.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from assess._numerics.arrays import Array
from assess._numerics.compiling import inline, kernel
from assess._numerics.vectormath import exp, log, use_wide_vectors

GOLDEN_RATIO = 0.6180339887498949
_SEARCH_STEPS = 28  # they narrow the bracket to about a millionth


@kernel
def logistic_exponent(msyl: Array) -> Array:
    """The exponent z of the generalised logistic whose yield peaks at ``msyl``, shape (draws,).

    It solves MSYL = (1 + z)**(-1/z), by four steps of Newton's method in t = ln(1 + z). The plain
    twin is ``plain.logistic.exponent``.
    """
    use_wide_vectors()
    goal, t = np.empty_like(msyl), np.empty_like(msyl)
    for j in range(len(msyl)):
        goal[j] = -log(msyl[j])
        t[j] = -2.0 * log(goal[j])
    for _ in range(4):
        for j in range(len(msyl)):
            z = exp(t[j]) - 1.0
            t[j] -= log(t[j] / (z * goal[j])) * z * t[j] / (z - t[j] * (z + 1.0))
    return t / goal


@inline
def secant(x0: float, f0: float, x1: float, f1: float) -> float:
    """The secant method's next estimate of a root, from the points (x0, f0) and (x1, f1).

    It stays at x1 once f0 and f1 differ only by rounding, so that extra steps do no harm.
    """
    return x1 - f1 * (x1 - x0) / (f1 - f0) if abs(f1 - f0) > 1e-12 else x1


def harvest_search(equilibria: Callable[..., None]) -> Any:
    """Make a kernel that finds a model's MSY, by golden-section search over the harvest rate.

    Its plain twins are ``plain.leslie.yields`` and ``plain.baleen.best_harvest``.

    Parameters
    ----------
    equilibria
        The kernel ``equilibria(rate, yields, sizes, *life)``. For each draw, it fills in the steady
        yield / K and N / K at that draw's harvest rate.

    Returns
    -------
    callable
        ``search(high, life)``. ``high`` holds each draw's highest rate to try, and is overwritten.
        It returns the best rate, its yield / K and its N / K, each of shape (draws,).
    """

    @kernel
    def search(high: Array, life: tuple[Any, ...]) -> tuple[Array, Array, Array]:
        """Each step tries the best rate's mirror image in the bracket. The worse becomes an end."""
        use_wide_vectors()
        draws = len(high)
        low = np.zeros(draws)
        best_rate, best_yield, best_n = high.copy(), np.zeros(draws), np.zeros(draws)
        rate, found_yield, found_n = np.empty(draws), np.empty(draws), np.empty(draws)
        for step in range(_SEARCH_STEPS):
            for j in range(draws):
                rate[j] = low[j] + high[j] - best_rate[j] if step else GOLDEN_RATIO * high[j]
            equilibria(rate, found_yield, found_n, *life)
            for j in range(draws):
                old, new = best_rate[j], rate[j]
                # Past extinction both yields are zero, and the lower rate is the better one.
                tie = (found_yield[j] == best_yield[j]) & (new < old)
                is_better = (found_yield[j] > best_yield[j]) | tie
                winner, loser = (new, old) if is_better else (old, new)
                low[j], high[j] = (loser, high[j]) if loser < winner else (low[j], loser)
                if is_better:
                    best_rate[j], best_yield[j], best_n[j] = new, found_yield[j], found_n[j]
        return best_rate, best_yield, best_n

    return search
