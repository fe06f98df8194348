"""The carrying capacity and the first year's abundance, from which each draw's run starts.

The priors fix two of K, the first abundance and a later abundance. This module finds the third.

Solving for K, or for a depleted start, so that the run passes through a drawn abundance in a later
year is the *backwards method*. It spends no draws on runs that end far from the surveys.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array, Draws, take
from assess._numerics.roots import Function, find_roots
from assess.models.base import Dynamics, Forcing

LEAST_SPARED = 1e-9
"""Keeps the search's upper limit finite when die-offs leave next to nothing."""
_WIDENINGS = 4


class Setup(NamedTuple):
    """All that a model needs to run each draw."""

    life: Draws
    """The life history: the model's parameters, and the constants that follow from them."""
    k: Array
    n_start: Array | None
    """The first year's abundance; None for a stock at equilibrium."""
    forcing: Forcing


def initial_state(
    model: Dynamics, life: Draws, forcing: Forcing, sizes: Draws, step: int, is_depleted: bool
) -> Setup:
    """Complete the set-up of a run, by solving for whichever size has no prior.

    Parameters
    ----------
    model, life, forcing
        The model, each draw's life history, and what drives it.
    sizes
        The draws of those of ``k``, ``n`` and ``start_depletion`` that have priors.
    step
        The years from the start to that of ``n``.
    is_depleted
        Whether the stock may start below K.
    """
    first_year = int(forcing.years[0])
    if "start_depletion" in sizes:
        first_k = model.capacity(life, sizes["k"], first_year)
        return Setup(life, sizes["k"], first_k * sizes["start_depletion"], forcing)
    if "n" not in sizes:
        return Setup(life, sizes["k"], None, forcing)
    n = sizes["n"]
    if is_depleted and step:
        return solve_depleted_start(model, life, sizes["k"], forcing, n, step)
    if is_depleted:
        return Setup(life, sizes["k"], n, forcing)
    if step or (model.capacity(life, n, first_year) != n).any():
        return solve_k(model, life, forcing, n, step)
    return Setup(life, n, None, forcing)


def solve_k(model: Dynamics, life: Draws, forcing: Forcing, target: Array, step: int) -> Setup:
    """Find the K from which a stock reaches ``target`` after ``step`` years; NaN if none does."""

    def relative_error(k: Array, index: Array) -> Array:
        trial = Setup(take(life, index), k, None, forcing.take(index))
        return _abundance_after(step, model, trial) / target[index] - 1

    # Without growth K would be the target plus all the catch.
    removed = forcing.total_catch(step)
    before_die_offs = target / np.maximum(forcing.total_spared(step), LEAST_SPARED)
    upper = 8 * (before_die_offs + removed)
    k = find_roots(relative_error, upper, guess=before_die_offs + removed / 2)
    # No limit is sure for a stock that can shrink unhunted, by chance or as its capacity falls.
    for _ in range(0 if model.is_built_in and not len(forcing.shocks) else _WIDENINGS):
        lost = np.flatnonzero(np.isnan(k))
        lost = lost[relative_error(upper[lost], lost) < 0] if len(lost) else lost
        if not len(lost):
            break
        upper[lost] *= 30
        k[lost] = find_roots(partial(_among, lost, relative_error), upper[lost], upper[lost] / 30)
    return Setup(life, k, None, forcing)


def solve_depleted_start(
    model: Dynamics, life: Draws, k: Array, forcing: Forcing, target: Array, step: int
) -> Setup:
    """Find the lowest start, up to K, that reaches ``target`` after ``step`` years; or NaN."""

    def relative_error(n_start: Array, index: Array) -> Array:
        trial = Setup(take(life, index), k[index], n_start, forcing.take(index))
        return _abundance_after(step, model, trial) / target[index] - 1

    # A stock that overshoots K can end higher from a lower start. Without process error, no
    # built-in model overshoots by as much as K.
    first_k = model.capacity(life, k, int(forcing.years[0]))
    may_turn = (target < 2 * k) | bool(len(forcing.shocks) or not model.is_built_in)
    n_start = find_roots(relative_error, upper=first_k, guess=target, may_turn=may_turn)
    return Setup(life, k, n_start, forcing)


def _among(chosen: Array, function: Function, x: Array, index: Array) -> Array:
    """Call a root finder's function when the search is over the ``chosen`` draws alone."""
    return function(x, chosen[index])


def _abundance_after(step: int, model: Dynamics, setup: Setup) -> Array:
    """Each draw's abundance after so many years."""
    return model.project(*setup, np.array([step])).total[0]
