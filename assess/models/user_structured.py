"""A user's own model with ages, stages or sexes, written as NumPy functions of its state."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, count
from assess.errors import InputError
from assess.models.base import Projection, Run
from assess.models.user_base import UserModel
from assess.models.user_function import UserFunction

_SHARED = ("k", "year", "life")
"""The arguments that any of the functions may take, except ``life_history``."""
_RESERVED = (*_SHARED, "n", "state", "catch", "errors", "msy_definition", "counts")
"""The names that we supply to one function or another, so that none can name a prior."""


class Model(UserModel):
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
        """The parameters, with the constants that the user's ``life_history`` derives from them."""
        life = super().life_history(draws)
        if not self._life:
            return life
        with np.errstate(all="ignore"):
            constants = self._life.named_arrays(self._life(life), count(life), any_shape=True)
        return constants | life

    def feasible(self, draws: Draws) -> Array:
        """Whether each draw passes the user's rule for redrawing. With no rule, all do."""
        return self._redraw.feasible(draws) if self._redraw else super().feasible(draws)

    def replacement_yield(self, life: Draws, k: Array, unharvested: Projection) -> Array:
        """By the user's function if there is one, or else the rise in abundance with no catch."""
        if not self._ry:
            return super().replacement_yield(life, k, unharvested)
        counts = dict(zip(self.components, unharvested.detail, strict=True))
        values = {**life, "life": dict(life), "k": k, "counts": counts}
        counts["abundance"] = unharvested.total
        return self._ry.evaluate(values, k.shape)

    def shock_years(self, first_year: int, last_year: int) -> Array:
        """The years that have a process error: those of ``error_years``, or else every one."""
        if self._error_years:
            return np.unique(self._error_years(first_year, last_year))
        return super().shock_years(first_year, last_year)

    @np.errstate(all="ignore")  # a stock that has died out may give NaN
    def _fill(self, run: Run, life: Draws, years: list[int]) -> None:
        """Call the user's start, and then count the state and call the user's step each year."""
        values = self._values(life, run.k, years[0])
        values["errors"] = self._errors(run, years)
        values["n"] = run.n_start if len(run.n_start) else values["k"]
        live = (values["k"] > 0) & (values["n"] > 0)
        values["state"] = self._first_state(values, live)
        run.minimum[:] = np.inf
        for step, row in enumerate(run.row.tolist()):
            # The last count only shows the replacement yield, so it keeps the last year's rules.
            values["year"] = years[min(step, len(years) - 1)]
            counts = [function.evaluate(values, live.shape) for function in self._counts]
            live &= counts[0] > 0
            if not live.all():
                counts = [np.where(live, counted, 0.0) for counted in counts]
            np.minimum(run.minimum, counts[0], out=run.minimum)
            if row >= 0:
                run.out[:, row] = counts[: len(run.out)]
            if step == len(run.row) - 1:
                break

            values["catch"] = self._catch(run, step)
            state = self._next.evaluate(values, values["state"].shape, live)
            # The last year only shows the replacement yield, which is the expected growth.
            if len(run.shocks) and step < len(years) - 1 and not self._error_years:
                state = state * run.shocks[run.period[step]]
            if len(run.spared) and run.die_off[step] >= 0:
                state = state * run.spared[run.die_off[step]]
            values["state"] = state

    def _catch(self, run: Run, step: int) -> Array:
        """A year's catch as the user's step takes it: shape (2, draws) by sex, or else (draws,)."""
        catch = run.catch[0, step, :, None] * np.ones(len(run.k))
        for amount, multiplier in zip(run.catch[1:, step], run.multipliers, strict=True):
            catch += amount[:, None] * multiplier
        return catch if self.has_sexes else catch.sum(0)

    def _errors(self, run: Run, years: list[int]) -> dict[int, Array]:
        """The process error's factor by year, for functions that take ``errors``; or all 1s."""
        if not len(run.shocks):
            return defaultdict(lambda: np.ones(len(run.k)))
        labels = self.shock_years(years[0], years[-1] + 1)
        return dict(zip(labels.tolist(), run.shocks, strict=True))

    def _values(self, life: Draws, k: Array, year: int) -> dict[str, Any]:
        """What any of the functions may take in a calendar year, with ``life`` as a whole."""
        return super()._values(life, k, year) | {"life": dict(life)}

    def _first_state(self, values: dict[str, Any], live: Array) -> Array:
        """The state that the user's start returns. It may have any shape that ends in the draws."""
        state = self._first(values)
        shape = np.shape(state)
        # If the draws are not last they are probably first, and the message should say so.
        classes = shape[:-1] if shape[-1:] == live.shape else shape[1:]
        state = self._first.array(state, (*classes, len(live)))
        self._first.require_numbers(state, live, values)
        return state

    def yields(self, life: Draws, k: Array, year: int, definition: str) -> dict[str, Array]:
        """What the user's ``msy`` returns for that year, checked."""
        values = self._values(life, k, year) | {"msy_definition": definition}
        with np.errstate(all="ignore"):
            found = self._msy.named_arrays(self._msy(values), len(k))
        if not {"msy", "n_msy"} <= found.keys():
            raise InputError("msy must return a dict with the entries msy and n_msy.")
        self._msy.require_numbers(np.array([found["msy"], found["n_msy"]]), k > 0, values)
        return found


def _sum(state: Array) -> Array:
    """The default abundance: the state summed over every axis but the draws."""
    return state.reshape(-1, state.shape[-1]).sum(0)
