"""Any other model of the user's own, such as one with ages."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, count, floats
from assess.errors import InputError
from assess.models.base import Forcing, Projection
from assess.models.user_base import OwnModel
from assess.models.user_function import UserFunction

_SHARED = ("k", "year", "life")
_RESERVED = (*_SHARED, "n", "state", "catch", "errors", "msy_definition", "counts")


class Model(OwnModel):
    """Your own model with ages, stages or sexes, as three NumPy functions.

    Its *state* is an array of numbers of animals, of any shape, whose last axis is the draws. A
    die-off scales all of it, and so does each year's process error. The stock has died out once
    its abundance is zero or less.

    Arguments are matched by name. Any function may take ``k``; the calendar ``year``; and
    ``life``, a dict of the parameters and of what ``life_history`` returns. Any argument that is
    not named here names a prior.

    Parameters
    ----------
    start
        Takes ``n``, and returns the first year's state, of ``n`` animals. At an equilibrium start
        ``n`` is K. Return zeros for a start that is impossible.
    step
        Takes ``state`` and ``catch``, and returns next year's state.
    msy
        Returns a dict with ``msy`` and ``n_msy``, the abundance at MSY, both as numbers of animals.
        Other entries become outputs. It may take the stock's ``msy_definition``. :func:`fit` warns
        if long runs of ``step`` disagree. With ages, find the steady state at each harvest rate:
        the chapters on the gray whale do so for two models.
    abundance
        Takes ``state``, and returns what the surveys and K count. By default that is its sum.
    components
        Other such counts, by name, for a stock's ``derived`` quantities.
    life_history
        Takes parameters alone, and returns a dict of the constants that follow from them. One may
        have the shape (ages, draws).
    replacement_yield
        Takes ``counts``, a dict of each count in the status year and, with no catch, in the next:
        shape (2, draws). By default it is the rise in "abundance".
    redraw : Redraw
        The rule for life histories that are impossible.
    has_sexes
        If so, ``catch`` has the shape (2, draws), females first. If not, it is their total.
    ranges
        The lowest and highest legal value of any parameter that has them.
    error_years
        For process error of another form. Given the first and the last year, it lists the years
        that have an error. ``start`` and ``step`` may then take ``errors``, a dict from each of
        those years to its factor, and apply them as they will.

    Examples
    --------
    Calves, and the adults that are hunted and counted:

    >>> import numpy as np
    >>> from assess import Model
    >>> def start(n, s):
    ...     return np.array([(1 - s) * n, n])
    >>> def step(state, catch, k, r, s):
    ...     calves, adults = state
    ...     births = adults * (1 - s + r * (1 - adults / k))
    ...     return np.array([births, s * adults + calves - catch])
    >>> def msy(k, r):
    ...     return {"msy": r * k / 4, "n_msy": k / 2}
    >>> Model(start, step, msy, abundance=lambda state: state[1]).parameters
    ('s', 'r')
    """

    def __init__(
        self,
        start: Callable[..., Array],
        step: Callable[..., Array],
        msy: Callable[..., Draws],
        *,
        abundance: Callable[..., Array] | None = None,
        components: Mapping[str, Callable[..., Array]] | None = None,
        life_history: Callable[..., Draws] | None = None,
        replacement_yield: Callable[..., Array] | None = None,
        redraw: Any = None,
        has_sexes: bool = False,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        error_years: Callable[[int, int], Sequence[int]] | None = None,
    ) -> None:
        shared = (*_SHARED, "errors") if error_years else _SHARED
        self._first = UserFunction("start", start, (*shared, "n"), ["n"])
        self._next = UserFunction("step", step, (*shared, "state", "catch"), ["state", "catch"])
        self._msy = UserFunction("msy", msy, (*_SHARED, "msy_definition"))
        self._life = UserFunction("life_history", life_history, ()) if life_history else None
        self._counts = [
            UserFunction(name, function, (*_SHARED, "state"), ["state"])
            for name, function in [("abundance", abundance or _sum), *(components or {}).items()]
        ]
        self._ry = None
        if replacement_yield is not None:
            self._ry = UserFunction("replacement_yield", replacement_yield, (*_SHARED, "counts"))
        own_counts = self._counts if abundance else self._counts[1:]
        super().__init__(self._life, self._first, self._next, *own_counts, self._msy, self._ry)
        for function in self._functions:
            if misplaced := [name for name in function.parameters if name in _RESERVED]:
                raise InputError(f"{function.role} cannot take {misplaced[0]}: see assess.Model.")

        self.components = tuple(components or ())
        self.has_sexes = has_sexes
        if "msy_definition" not in self._msy.arguments:
            self.msy_definitions = ("sustainable",)
        self.ranges = dict(ranges or {})
        self._redraw = redraw
        if redraw:
            self.kept, self.redrawn = redraw.keep, tuple(redraw.again)
        known = {None, *self.parameters, *self.optional_parameters}
        if unknown := {*self.ranges, *self.redrawn, self.kept} - known:
            raise InputError(f"No function of this model takes {unknown.pop()}.")
        self._error_years = error_years
        if error_years and "errors" not in self._next.arguments:
            raise InputError("With error_years, step must take errors, and apply them.")

    def life_history(self, draws: Draws) -> dict[str, Array]:
        life = super().life_history(draws)
        if not self._life:
            return life
        with np.errstate(all="ignore"):
            constants = self._life.named_arrays(self._life(life), count(life), any_shape=True)
        return constants | life

    def feasible(self, draws: Draws) -> Array:
        return self._redraw.feasible(draws) if self._redraw else super().feasible(draws)

    def replacement_yield(self, life: Draws, k: Array, unharvested: Projection) -> Array:
        if not self._ry:
            return super().replacement_yield(life, k, unharvested)
        counts = dict(zip(self.components, unharvested.detail, strict=True))
        values = {**life, "life": dict(life), "k": k, "counts": counts}
        counts["abundance"] = unharvested.total
        return self._ry.array(self._ry(values), k.shape)

    def shock_years(self, first_year: int, last_year: int) -> Array:
        if self._error_years:
            return np.unique(self._error_years(first_year, last_year))
        return super().shock_years(first_year, last_year)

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
        row = {step: place for place, step in enumerate(steps.tolist())}
        out = np.empty((1 + detail * len(self.components), len(steps), len(k)))
        minimum = np.full(len(k), np.inf)
        with np.errstate(all="ignore"):  # a stock that has died out may give NaN
            run = self._run(life, floats(k), n_start, forcing)
            for step, counts in zip(range(steps[-1] + 1), run, strict=False):
                np.minimum(minimum, counts[0], out=minimum)
                if step in row:
                    out[:, row[step]] = counts[: len(out)]
        return Projection(out[0], minimum, out[1:])

    def _run(
        self, life: Draws, k: Array, n_start: Array | None, forcing: Forcing
    ) -> Iterator[list[Array]]:
        """Each year's counts, which are zero from the year in which a stock dies out."""
        years = forcing.years.tolist()
        values = self._values(life, k, years[0]) | self._errors(forcing, len(k))
        values["n"] = values["k"] if n_start is None else floats(n_start)
        live = (values["k"] > 0) & (values["n"] > 0)
        values["state"] = self._start(values)
        for step in range(len(years) + 1):
            # The last count only shows the replacement yield, so it keeps the last year's rules.
            values["year"] = years[min(step, len(years) - 1)]
            counts = self._count(values)
            live &= counts[0] > 0
            yield counts if live.all() else [np.where(live, count, 0.0) for count in counts]

            values["catch"] = self._catch(forcing, step, len(k))
            state = self._step(values, live)
            # The last year only shows the replacement yield, which is the expected growth.
            is_last = step == len(years) - 1
            if len(forcing.shocks) and not (is_last or self._error_years):
                state = state * forcing.shocks[forcing.period[step]]
            if len(forcing.spared) and forcing.die_off[step] >= 0:
                state = state * forcing.spared[forcing.die_off[step]]
            values["state"] = state

    def _catch(self, forcing: Forcing, step: int, draws: int) -> Array:
        catch = forcing.catch[0, step, :, None] * np.ones(draws)
        for amount, multiplier in zip(forcing.catch[1:, step], forcing.multipliers, strict=True):
            catch += amount[:, None] * multiplier
        return catch if self.has_sexes else catch.sum(0)

    def _errors(self, forcing: Forcing, draws: int) -> dict[str, Any]:
        if not len(forcing.shocks):
            return {"errors": defaultdict(lambda: np.ones(draws))}
        years = self.shock_years(int(forcing.years[0]), int(forcing.years[-1]) + 1)
        return {"errors": dict(zip(years.tolist(), forcing.shocks, strict=True))}

    def _values(self, life: Draws, k: Array, year: int) -> dict[str, Any]:
        return super()._values(life, k, year) | {"life": dict(life)}

    def _start(self, values: dict[str, Any]) -> Array:
        state = self._first(values)
        draws, shape = len(values["k"]), np.shape(state)
        state = self._first.array(
            state, (*(shape[:-1] if shape[-1:] == (draws,) else shape[1:]), draws)
        )
        self._first.require_numbers(state, (values["k"] > 0) & (values["n"] > 0), values)
        return state

    def _step(self, values: dict[str, Any], live: Array) -> Array:
        state = self._next.array(self._next(values), values["state"].shape)
        self._next.require_numbers(state, live, values)
        return state

    def _count(self, values: dict[str, Any]) -> list[Array]:
        """The state's abundance, and then its components."""
        return [function.array(function(values), values["k"].shape) for function in self._counts]

    def yields(self, life: Draws, k: Array, year: int, definition: str) -> dict[str, Array]:
        values = self._values(life, k, year) | {"msy_definition": definition}
        with np.errstate(all="ignore"):
            found = self._msy.named_arrays(self._msy(values), len(k))
        if not {"msy", "n_msy"} <= found.keys():
            raise InputError("msy must return a dict with the entries msy and n_msy.")
        self._msy.require_numbers(np.array([found["msy"], found["n_msy"]]), k > 0, values)
        return found


def _sum(state: Array) -> Array:
    return state.reshape(-1, state.shape[-1]).sum(0)
