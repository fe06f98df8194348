"""The interface of a population model: ``Dynamics``, what drives a run, and what a run returns.

A model works on many draws of its parameters at once. Throughout, K is the carrying capacity, MSY
the maximum sustainable yield, MSYL the abundance at MSY as a share of K, and MSYR is MSY as a share
of that abundance. A *step* is a number of years since the run began.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from assess._numerics.arrays import Array, Draws, count, floats
from assess._numerics.threads import over_draws

RANGES = {
    "r_max": (0, 2),
    "msyr": (0, 1),
    "msyl": (0.37, 0.99),
    "z": (0.001, 100),
    "s": (0.01, 0.99999),
    "f_max": (0.001, 100),
    "rho_max": (0.001, 100),
    "asm": (1, 499),
}
"""The lowest and highest value of each parameter at which the built-in models are defined."""


@dataclass(frozen=True)
class Forcing:
    """What drives a projection from outside: the catch, process error and die-offs.

    An empty array means that there is none of that thing.

    Attributes
    ----------
    catch
        (parts, years, 2), females first. A draw's catch is the sum of the parts. Part 0 is taken as
        it is, and part p is scaled by ``multipliers[p - 1]``.
    multipliers
        (parts - 1, draws).
    shocks
        (periods, draws): the factors by which process error multiplies the stock.
    period
        For each of the model's ``shock_years``, the row of ``shocks`` that applies.
    spared
        (die-offs, draws): the share that survives a year of each die-off.
    die_off
        (years,): the row of ``spared`` that applies in each year, or -1 for none.
    years
        (years,): the calendar year of each row of the catch.
    """

    catch: Array
    multipliers: Array = field(default_factory=lambda: np.empty((0, 0)))
    shocks: Array = field(default_factory=lambda: np.empty((0, 0)))
    period: Array = field(default_factory=lambda: np.empty(0, np.int64))
    spared: Array = field(default_factory=lambda: np.empty((0, 0)))
    die_off: Array = field(default_factory=lambda: np.empty(0, np.int64))
    years: Array = field(default_factory=lambda: np.empty(0, np.int64))

    def take(self, index: Array) -> "Forcing":
        """The forcing of the draws that ``index`` picks."""
        by_draw = (self.multipliers, self.shocks, self.spared)
        scale, shocks, spared = (rows.take(index, 1) if len(rows) else rows for rows in by_draw)
        return dataclasses.replace(self, multipliers=scale, shocks=shocks, spared=spared)

    def total_spared(self, years: int) -> Array | float:
        """The share that survives all the die-offs of the first so many years."""
        rows = self.die_off[:years]
        return self.spared[rows[rows >= 0]].prod(0) if len(self.spared) else 1.0

    def total_catch(self, years: int) -> Array:
        """Each draw's catch of both sexes, summed over the first so many years."""
        fixed, *scaled = self.catch[:, :years].sum((1, 2))
        return fixed + sum(a * b for a, b in zip(scaled, self.multipliers, strict=True))


class Projection(NamedTuple):
    """The result of running a model. Its numbers are zero once a stock has died out."""

    total: Array
    """(steps, draws): abundance at the start of each recorded year."""
    minimum: Array
    """(draws,): the lowest abundance in any year of the run, recorded or not."""
    detail: Array
    """(components, steps, draws): what the model tracks besides the total, if asked for."""


class Run(NamedTuple):
    """One projection as a kernel sees it: the arrays that it reads, then two that it fills in."""

    k: Array
    """(draws,)"""
    n_start: Array
    """(draws,): the first abundance. It is empty for a start at equilibrium."""
    catch: Array
    """This and the next five are the fields of :class:`Forcing`."""
    multipliers: Array
    shocks: Array
    period: Array
    spared: Array
    die_off: Array
    row: Array
    """(last step + 1,): the row of ``out`` for each step, or -1 if the step is not recorded."""
    out: Array
    """(series, recorded steps, draws): the total, and then any components."""
    minimum: Array
    """(draws,): the lowest total."""


class Dynamics(ABC):
    """A model of a harvested population whose growth depends on its density.

    Other code asks what a model can do, by these attributes, and never what class it is. In the
    methods, ``life`` is what :meth:`life_history` returned, and ``k`` and every result have shape
    (draws,) unless something else is said.

    A compiled model supplies ``life_history``, ``reference_points`` and ``_kernel``.
    """

    parameters: tuple[str, ...]
    """The names of those that need a prior, besides K."""
    optional_parameters: tuple[str, ...] = ()
    """Those that have a default, and so need no prior."""
    ranges: Mapping[str, tuple[float, float]] = RANGES
    """Where the model is defined. A parameter that is not listed may have any value."""
    whole_numbers: tuple[str, ...] = ()
    """The parameters that must be whole, such as an age."""
    redrawn: tuple[str, ...] = ()
    """The parameters that are drawn again until the life history is feasible."""
    kept: str | None = None
    """The parameter that keeps its first value meanwhile, and so keeps its stated prior."""
    components: tuple[str, ...] = ()
    """What a projection's ``detail`` holds."""
    own_outputs: tuple[str, ...] = ()
    """Outputs of its own, whose names a user's prior may have too."""
    has_process_error: bool = False
    """Whether it can take random yearly shocks, from a prior on sigma."""
    has_sexes: bool = False
    """Whether it matters how the catch is divided between females and males."""
    has_ages: bool = True
    """If not, next year's abundance depends on this year's total alone."""
    msy_definitions: tuple[str, ...] = ("sustainable", "surplus")
    """The definitions of MSY that it can give. With no ages, the two are the same."""
    takes_z: bool = True
    """Whether a prior on the exponent z may stand in for one on MSYL."""
    takes_year: bool = False
    """Whether a user's function is told the year. If not, one year's results serve for all."""
    is_built_in: bool = False
    """Whether it is one of ours. Any other is checked by trial runs, and recorded by them."""

    def __init_subclass__(cls) -> None:
        # A subclass may change the equations, so it inherits no claim about them.
        cls.is_built_in = vars(cls).get("is_built_in", False)

    @abstractmethod
    def life_history(self, draws: Draws) -> dict[str, Array]:
        """The parameters in ``draws``, with the constants that follow from them, such as z."""

    def reference_points(self, life: Draws) -> dict[str, Array]:
        """``msy`` and ``n_msy`` as fractions of K, and any rates that are not parameters."""
        raise NotImplementedError

    def surplus_reference_points(self, life: Draws) -> dict[str, Array]:
        """:meth:`reference_points`, with MSY defined as the yearly increase of all ages at MSYL."""
        return self.reference_points(life)

    def _kernel(self, life: Draws) -> tuple[Any, ...]:
        """The compiled projection, followed by the arguments that are this model's own.

        It is called as ``kernel(start, stop, run, *own)``, and fills in ``run`` for the draws from
        ``start`` to ``stop``. The first of its own arguments is an array with a value for each
        draw.
        """
        raise NotImplementedError

    def yields(self, life: Draws, k: Array, year: int, definition: str) -> dict[str, Array]:
        """The reference points in a calendar year, with ``msy`` and ``n_msy`` in animals.

        ``definition`` is one of ``msy_definitions``.
        """
        find = self.surplus_reference_points if definition == "surplus" else self.reference_points
        points = find(life)
        return points | {"msy": points["msy"] * k, "n_msy": points["n_msy"] * k}

    def capacity(self, life: Draws, k: Array, year: int) -> Array:
        """The carrying capacity in a calendar year. It is ``k``, unless the model varies it."""
        return k

    def options(self) -> dict[str, Any]:
        """The model's settings by name, for a posterior's record and for the report."""
        return {name: x for name, x in vars(self).items() if isinstance(x, int | float | str)}

    def source(self) -> str:
        """The text of a user's functions, for the report. A built-in model has none."""
        return ""

    def given_z(self) -> Self:
        """The model to use when the prior is on the exponent z, in place of MSYL."""
        return self

    def may_exceed_range(self, name: str, medians: Draws) -> bool:
        """Whether the prior on ``name`` may reach beyond the top of its entry in ``ranges``.

        ``medians`` holds the median of each parameter's prior, as an array of length 1.
        """
        return False

    def feasible(self, draws: Draws) -> Array:
        """Whether each draw's life history is biologically possible. Others are drawn again."""
        return np.ones(count(draws), bool)

    def replacement_yield(self, life: Draws, k: Array, unharvested: Projection) -> Array:
        """The replacement yield (RY): the catch that would leave abundance the same next year.

        ``unharvested`` records two consecutive years, with no catch between them. ``life`` also
        holds the first of those, as ``year``.
        """
        return unharvested.total[1] - unharvested.total[0]

    def shock_years(self, first_year: int, last_year: int) -> Array:
        """For each entry of ``Forcing.period``, the year that labels its process error.

        Entries with the same label share one error. By default each year of the run has its own.
        """
        if not self.has_process_error:
            raise ValueError(f"The {type(self).__name__} model has no process error.")
        return np.arange(first_year, last_year)

    def project(
        self,
        life: Draws,
        k: Array,
        n_start: Array | None,
        forcing: Forcing,
        steps: Array,
        detail: bool = False,
    ) -> Projection:
        """Run the model forward, for every draw.

        Parameters
        ----------
        life
            From :meth:`life_history`.
        k
            The carrying capacity, shape (draws,).
        n_start
            The first year's abundance, shape (draws,); or None, to start unhunted at K.
        forcing
            The catch, process error and die-offs.
        steps
            The numbers of years after which to record, in increasing order. Step 0 is the start.
        detail
            Whether to record the model's ``components`` too.
        """
        start = np.empty(0) if n_start is None else floats(n_start)
        catch = floats(forcing.catch), forcing.multipliers
        chance = forcing.shocks, forcing.period, forcing.spared, forcing.die_off
        row = output_rows(steps, forcing.catch.shape[1])
        out = np.empty((1 + len(self.components) if detail else 1, len(steps), len(k)))
        run = Run(floats(k), start, *catch, *chance, row, out, np.empty(len(k)))
        self._fill(run, life, forcing.years.tolist())
        return Projection(out[0], run.minimum, out[1:])

    def _fill(self, run: Run, life: Draws, years: list[int]) -> None:
        """Fill in ``run.out`` and ``run.minimum``, by the kernel. A user's model overrides this.

        ``years`` holds the calendar year of each step, which the built-in models do not need.
        """
        function, *own = self._kernel(life)
        if len(own[0]) != len(run.k) or len(run.n_start) not in (0, len(run.k)):
            raise ValueError("Every parameter needs one value for each draw.")
        over_draws(function, len(run.k), run, *own)


def require_whole_ages(asm: Array, least: int, limit: int, limit_name: str) -> None:
    """Refuse an age at sexual maturity that is not whole, or not from ``least`` to below ``limit``.

    Kernels use it as an index into their cohorts. ``limit_name`` is the setting to quote.
    """
    if not ((asm >= least) & (asm < limit) & (asm == np.floor(asm))).all():
        raise ValueError(
            f"asm must be a whole number from {least}, which recruitment_age sets, "
            f"to below {limit_name} ({limit})."
        )


def output_rows(steps: Array, most_steps: int) -> Array:
    """For each step from 0 to the last of ``steps``, its place among them, or -1 if it has none.

    Kernels do not check their indices, so steps that the catch does not cover are refused here.
    """
    wanted = steps.tolist()
    if wanted != sorted(set(wanted)) or wanted[0] < 0 or wanted[-1] > most_steps:
        raise ValueError("Steps must increase and lie within the catch series.")
    row = np.full(wanted[-1] + 1, -1)
    row[steps] = np.arange(len(steps))
    return row
