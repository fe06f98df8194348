"""A surplus-production model with the user's own growth curve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import kernel
from assess._numerics.threads import in_turn
from assess.errors import InputError
from assess.models.base import GOLDEN_RATIO, Forcing, Projection, load_catch
from assess.models.user_base import OwnModel
from assess.models.user_function import UserFunction

_GRID_STEPS = 25
_SEARCH_STEPS = 24  # they narrow two steps of the grid to under a millionth of K
_RUNAWAY = 1e30
"""Above K, a negative rate gives growth without limit. It is held here, short of overflow."""
_AT_AN_END = 1e-5
"""As a share of K: a highest point this near to 0 or to K is no peak."""


class SurplusProduction(OwnModel):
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
        if not self._yearly_k:
            return k
        values = {**life, "k": k, "year": year}
        with np.errstate(all="ignore"):
            capacity = floats(self._yearly_k.array(self._yearly_k(values), k.shape))
        self._yearly_k.require_numbers(capacity, k > 0, values)
        return capacity

    def project(
        self,
        life: Draws,
        k: Array,
        n_start: Array | None,
        forcing: Forcing,
        steps: Array,
        detail: bool = False,
    ) -> Projection:
        """Run from ``n_start`` (None: equilibrium) and record after each of the ``steps``."""
        k, years = floats(k), forcing.years.tolist()
        values = self._values(life, k, years[0])
        n = values["k"] if n_start is None else n_start
        n = np.where((values["k"] > 0) & (n > 0), n, 0.0)
        # A run that is over goes on at K, where any curve is defined, and its result is ignored.
        values["n"] = np.where(n > 0, n, values["k"])
        minimum, total, taken = n.copy(), np.empty((len(steps), len(k))), np.empty((2, len(k)))
        catch = floats(forcing.catch), forcing.multipliers, taken
        chance = forcing.shocks, forcing.period, forcing.spared, forcing.die_off
        row = {step: place for place, step in enumerate(steps.tolist())}
        with in_turn(len(k)), np.errstate(all="ignore"):
            for step in range(steps[-1]):
                if step in row:
                    total[row[step]] = n
                values["year"] = years[step]
                values["k"] = self.capacity(life, k, years[step])
                growth = floats(self._growth.array(self._growth(values), k.shape))
                if not _advance(
                    step, n, growth, values["k"], values["n"], minimum, *catch, *chance
                ):
                    self._growth.require_numbers(growth, (n > 0) & (values["k"] > 0), values)
        total[-1] = n
        return Projection(total, minimum, np.empty((0, *total.shape)))

    def _surplus(self, values: dict[str, Any], n: Array, live: Array) -> Array:
        values = {**values, "n": n}
        growth = self._growth.array(self._growth(values), n.shape)
        self._growth.require_numbers(growth, live, values)
        return growth

    def yields(self, life: Draws, k: Array, year: int, definition: str) -> dict[str, Array]:
        """The curve's peak. One that is nowhere above zero has an MSY of 0 and an MSYL of 1."""
        values = self._values(life, k, year)
        capacity, live = values["k"], values["k"] > 0
        with np.errstate(all="ignore"):
            msyl, msy = peak(lambda share: self._surplus(values, share * capacity, live))
        grows = live & (msy > 1e-12 * capacity)
        for end, is_there in {"0": msyl < _AT_AN_END, "K": msyl > 1 - _AT_AN_END}.items():
            if (grows & is_there).any():
                where = self._growth.where(values, int((grows & is_there).argmax()))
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
    step: int, n: Array, growth: Array, k: Array, next_n: Array, minimum: Array,
    catch: Array, multipliers: Array, taken: Array,
    shocks: Array, period: Array, spared: Array, die_off: Array,
) -> bool:  # fmt: skip
    """Move ``n`` on a year, in place. If some growth is not a number, do nothing and say so."""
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


def peak(curve: Callable[[Any], Array]) -> tuple[Array, Array]:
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
