"""A surplus-production model with the user's own growth curve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import kernel
from assess._numerics.threads import in_turn
from assess.errors import InputError
from assess.models.base import Run
from assess.models.equilibrium import GOLDEN_RATIO
from assess.models.shared_loops import load_catch
from assess.models.user_base import UserModel
from assess.models.user_function import UserFunction

_GRID_STEPS = 25
_SEARCH_STEPS = 24  # they narrow two steps of the grid to under a millionth of K
_RUNAWAY = 1e30
"""Above K, a negative rate gives growth without limit. It is held here, short of overflow."""
_AT_AN_END = 1e-5
"""As a share of K: a highest point this near to 0 or to K is no peak."""


class SurplusProduction(UserModel):
    """Your own growth curve: N' = N + growth(N) - catch.

    Both functions work on NumPy arrays, with a value for each draw. Their arguments are matched by
    name: ``n`` is the abundance, ``year`` the calendar year as an integer, and ``k`` the carrying
    capacity. Any other argument names a prior; one with a default may go without. A projection
    calls both for future years too.

    MSY is the peak of the status year's curve, between 0 and that year's capacity. Process error
    (a prior on ``sigma``) multiplies N', unless a function takes ``sigma`` as its own parameter.

    Parameters
    ----------
    growth
        A year's growth, before the catch. It takes ``n`` and ``k``, which is that year's capacity.
    capacity
        The carrying capacity in a year, from the parameter ``k``. A stock dies out if this falls
        to zero. Among the outputs ``k`` stays the parameter, and depletion is N over the capacity.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import SurplusProduction
    >>> def ricker(n, k, r):
    ...     return n * np.expm1(r * (1 - n / k))
    >>> def drift(year, k, trend):
    ...     return k * np.exp(trend * (year - 1960))
    >>> SurplusProduction(ricker, capacity=drift).parameters
    ('r', 'trend')
    """

    has_ages = False
    own_outputs = ("msyl", "msyr")

    def __init__(
        self, growth: Callable[..., Array], capacity: Callable[..., Array] | None = None
    ) -> None:
        self._growth = UserFunction("growth", growth, ("n", "k", "year"), required=("n", "k"))
        if "catch" in self._growth.parameters:
            raise InputError("growth cannot take catch: the stock's catch is subtracted for you.")
        self._yearly_k = None
        if capacity is not None:
            self._yearly_k = UserFunction("capacity", capacity, ("k", "year"), required=("k",))
            if "n" in self._yearly_k.arguments:
                raise InputError("capacity cannot take n. Put what depends on abundance in growth.")
        super().__init__(self._growth, self._yearly_k)

    def capacity(self, life: Draws, k: Array, year: int) -> Array:
        """The carrying capacity in a calendar year, from the user's function if there is one."""
        if not self._yearly_k:
            return k
        with np.errstate(all="ignore"):
            return floats(self._yearly_k.evaluate({**life, "k": k, "year": year}, k.shape, k > 0))

    def _fill(self, run: Run, life: Draws, years: list[int]) -> None:
        """Each year, call the user's growth in NumPy, and do the rest in :func:`_advance`."""
        values = self._values(life, run.k, years[0])
        n = run.n_start if len(run.n_start) else values["k"]
        n = run.minimum[:] = np.where((values["k"] > 0) & (n > 0), n, 0.0)
        # A run that is over goes on at K, where any curve is defined, and its result is ignored.
        values["n"] = np.where(n > 0, n, values["k"])
        forcing = run.catch, run.multipliers, run.shocks, run.period, run.spared, run.die_off
        arrays = run.minimum, np.empty((2, len(n))), *forcing
        with in_turn(len(n)), np.errstate(all="ignore"):
            for step, row in enumerate(run.row[:-1].tolist()):
                if row >= 0:
                    run.out[0, row] = n
                values["year"] = years[step]
                values["k"] = self.capacity(life, run.k, years[step])
                growth = floats(self._growth.evaluate(values, n.shape))
                if not _advance(step, n, growth, values["k"], values["n"], *arrays):
                    self._growth.require_numbers(growth, (n > 0) & (values["k"] > 0), values)
        run.out[0, -1] = n

    def yields(self, life: Draws, k: Array, year: int, definition: str) -> dict[str, Array]:
        """MSY and MSYL, as the peak of that year's growth curve between 0 and its capacity.

        A curve that is nowhere above zero has an MSY of 0 and an MSYL of 1.
        """
        values = self._values(life, k, year)
        capacity, live = values["k"], values["k"] > 0

        def growth_at(depletion: Array) -> Array:
            """Each draw's growth when its abundance is this share of its capacity."""
            return self._growth.evaluate(values | {"n": depletion * capacity}, k.shape, live)

        with np.errstate(all="ignore"):
            msyl, msy = _peak(growth_at)
        grows = live & (msy > 1e-12 * capacity)
        for end, is_there in {"0": msyl < _AT_AN_END, "K": msyl > 1 - _AT_AN_END}.items():
            if (grows & is_there).any():
                where = self._growth.arguments_in(values, int((grows & is_there).argmax()))
                raise InputError(
                    f"growth has no peak between 0 and K, so there is no MSY: it is highest at "
                    f"n = {end} when {where}. It must return the animals added in a year, and not "
                    "a rate or next year's abundance."
                )
        msy, msyl = np.where(grows, msy, 0.0), np.where(grows, msyl, 1.0)
        n_msy = np.where(live, msyl * capacity, np.inf)
        return {"msy": msy, "n_msy": n_msy, "msyl": msyl, "msyr": msy / n_msy}


@kernel
def _advance(
    step: int, n: Array, growth: Array, k: Array, next_n: Array, minimum: Array, taken: Array,
    catch: Array, multipliers: Array, shocks: Array, period: Array, spared: Array, die_off: Array,
) -> bool:  # fmt: skip
    """Move ``n`` on a year in place: add the growth, take the catch, apply any shock or die-off.

    ``next_n`` gets the abundance to pass to the growth function next, and ``taken`` is room for the
    catch. If some live draw's growth is not a number, this changes nothing and returns False.

    It is one compiled pass in place of a dozen of NumPy's. ``tests/stocks/test_own_models.py``
    holds it to the built-in logistic model. It takes the fields of a ``Run`` one by one, because it
    is called every year, and numba is slower to accept a named tuple from Python.
    """
    for j in range(len(n)):
        runs_away = n[j] > k[j] and growth[j] == np.inf
        if n[j] > 0.0 and k[j] > 0.0 and not (growth[j] < np.inf or runs_away):
            return False
    load_catch(catch, multipliers, step, 0, len(n), taken)
    # The last year only shows the replacement yield, which is the expected growth.
    has_shock = len(shocks) > 0 and step < catch.shape[1] - 1
    has_die_off = len(spared) > 0 and die_off[step] >= 0
    for j in range(len(n)):
        left = min(n[j] + growth[j] - taken[0, j] - taken[1, j], _RUNAWAY)
        left *= shocks[period[step], j] if has_shock else 1.0
        left *= spared[die_off[step], j] if has_die_off else 1.0
        n[j] = left if n[j] > 0.0 and k[j] > 0.0 and left > 0.0 else 0.0
        next_n[j] = n[j] if n[j] > 0.0 else k[j]
        minimum[j] = min(minimum[j], n[j])
    return True


def _peak(curve: Callable[[Any], Array]) -> tuple[Array, Array]:
    """For each draw, where between 0 and 1 a curve is highest, and its height there.

    A grid finds the highest hump, and a golden-section search its top.
    """
    grid = (np.arange(_GRID_STEPS) + 0.5) / _GRID_STEPS
    nearest = grid[np.argmax([curve(share) for share in grid], axis=0)]
    low = np.maximum(nearest - 1 / _GRID_STEPS, 0)
    high = np.minimum(nearest + 1 / _GRID_STEPS, 1)
    best = low + GOLDEN_RATIO * (high - low)
    height = curve(best)
    for _ in range(_SEARCH_STEPS):
        trial = low + high - best
        found = curve(trial)
        is_better = found > height
        loser = np.where(is_better, best, trial)
        best, height = np.where(is_better, trial, best), np.maximum(found, height)
        low, high = np.where(loser < best, loser, low), np.where(loser < best, high, loser)
    return best, height
