"""What every harvested-stock model takes, returns and shares."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from assess._numerics.arrays import Array, Draws, count, floats
from assess._numerics.compiling import helper, inline, kernel
from assess._numerics.threads import over_draws
from assess._numerics.vectormath import exp, log, use_wide_vectors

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
"""Where the built-in models are defined."""
GOLDEN_RATIO = 0.6180339887498949
_SEARCH_STEPS = 28  # they narrow the bracket to about a millionth


@dataclass(frozen=True)
class Forcing:
    """What drives a projection from outside.

    ``catch`` has shape (parts, years, 2), females first. Part 0 is taken as it is; part p is
    scaled for each draw by ``multipliers[p - 1]``. ``shocks`` (periods, draws) holds process-error
    factors, and ``period`` the row of it that applies in each year. ``spared`` (die-offs, draws)
    holds the shares that survive, and ``die_off`` the row of it for each year, or -1 for none.
    ``years`` holds the calendar year of each row of the catch.
    """

    catch: Array
    multipliers: Array = field(default_factory=lambda: np.empty((0, 0)))
    shocks: Array = field(default_factory=lambda: np.empty((0, 0)))
    period: Array = field(default_factory=lambda: np.empty(0, np.int64))
    spared: Array = field(default_factory=lambda: np.empty((0, 0)))
    die_off: Array = field(default_factory=lambda: np.empty(0, np.int64))
    years: Array = field(default_factory=lambda: np.empty(0, np.int64))

    def take(self, index: Array) -> "Forcing":
        """The same for some of the draws."""
        by_draw = (self.multipliers, self.shocks, self.spared)
        scale, shocks, spared = (rows.take(index, 1) if len(rows) else rows for rows in by_draw)
        return dataclasses.replace(self, multipliers=scale, shocks=shocks, spared=spared)

    def total_spared(self, years: int) -> Array | float:
        """The share that survives all the die-offs of the first so many years."""
        rows = self.die_off[:years]
        return self.spared[rows[rows >= 0]].prod(0) if len(self.spared) else 1.0

    def total_catch(self, years: int) -> Array:
        """All that each draw loses in the first so many years."""
        fixed, *scaled = self.catch[:, :years].sum((1, 2))
        return fixed + sum(a * b for a, b in zip(scaled, self.multipliers, strict=True))


class Projection(NamedTuple):
    """Numbers at the start of the recorded years, (years, draws); zero once a stock is extinct."""

    total: Array
    minimum: Array
    detail: Array
    """(components, years, draws): what the model tracks besides the total, if asked for."""


class Dynamics(ABC):
    """A density-dependent model. Every array has one entry for each draw.

    Other code asks what a model can do, by these attributes, and never what class it is.
    """

    parameters: tuple[str, ...]
    optional_parameters: tuple[str, ...] = ()
    """Those that have a default, and so need no prior."""
    ranges: Mapping[str, tuple[float, float]] = RANGES
    """Where the model is defined. A parameter that is not listed may have any value."""
    whole_numbers: tuple[str, ...] = ()
    redrawn: tuple[str, ...] = ()
    """Drawn again, at the same value of ``kept``, until the life history is feasible."""
    kept: str | None = None
    components: tuple[str, ...] = ()
    """What a projection's ``detail`` holds."""
    own_outputs: tuple[str, ...] = ()
    """Outputs of its own, whose names a user's prior may have too."""
    has_process_error: bool = False
    has_sexes: bool = False
    has_ages: bool = True
    """If not, next year's abundance depends on this year's total alone."""
    msy_definitions: tuple[str, ...] = ("sustainable", "surplus")
    """The definitions of MSY that it can give. With no ages, the two are the same."""
    takes_z: bool = True
    """Whether a prior on the exponent z may stand in for one on MSYL."""
    takes_year: bool = False
    """Whether a user's function is told the year. If not, one year's results serve for all."""
    is_built_in: bool = False
    """Whether its name says what it computes, and its tests that its MSY is right."""

    def __init_subclass__(cls) -> None:
        # A subclass may change the equations, so it inherits no claim about them.
        cls.is_built_in = vars(cls).get("is_built_in", False)

    @abstractmethod
    def life_history(self, draws: Draws) -> dict[str, Array]:
        """The parameters, with the constants that follow from them."""

    def reference_points(self, life: Draws) -> dict[str, Array]:
        """``msy`` and ``n_msy`` as fractions of K, and any rates that are not parameters."""
        raise NotImplementedError

    def surplus_reference_points(self, life: Draws) -> dict[str, Array]:
        """The same, with MSY as the surplus of all ages."""
        return self.reference_points(life)

    def _kernel(self, life: Draws) -> tuple[Any, ...]:
        """The projection kernel, then its own arguments."""
        raise NotImplementedError

    def yields(self, life: Draws, k: Array, year: int, definition: str) -> dict[str, Array]:
        """The reference points in that year, with ``msy`` and ``n_msy`` as numbers of animals."""
        find = self.surplus_reference_points if definition == "surplus" else self.reference_points
        points = find(life)
        return points | {"msy": points["msy"] * k, "n_msy": points["n_msy"] * k}

    def capacity(self, life: Draws, k: Array, year: int) -> Array:
        """The carrying capacity in that year."""
        return k

    def options(self) -> dict[str, Any]:
        """The settings, for the record and the report."""
        return {name: x for name, x in vars(self).items() if isinstance(x, int | float | str)}

    def source(self) -> str:
        """A user's code, for the report."""
        return ""

    def given_z(self) -> Self:
        """The model to use when the prior is on z."""
        return self

    def may_exceed_range(self, name: str, medians: Draws) -> bool:
        """Whether the other priors allow this one beyond the top of its usual range."""
        return False

    def feasible(self, draws: Draws) -> Array:
        return np.ones(count(draws), bool)

    def replacement_yield(self, life: Draws, k: Array, unharvested: Projection) -> Array:
        """The catch that cancels growth, from two consecutive years with no catch between.

        ``life`` also holds the first of them, as ``year``.
        """
        return unharvested.total[1] - unharvested.total[0]

    def shock_years(self, first_year: int, last_year: int) -> Array:
        """For each entry of ``Forcing.period``, the year that labels its process error."""
        raise ValueError(f"The {type(self).__name__} model has no process error.")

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
        k = floats(k)
        start = np.empty(0) if n_start is None else floats(n_start)
        function, *own = self._kernel(life)
        if len(own[0]) != len(k) or len(start) not in (0, len(k)):
            raise ValueError("Every parameter needs one value for each draw.")
        if steps[0] < 0 or (np.diff(steps) <= 0).any() or steps[-1] > forcing.catch.shape[1]:
            raise ValueError("Steps must increase and lie within the catch series.")
        row = np.full(steps[-1] + 1, -1)
        row[steps] = np.arange(len(steps))
        series = 1 + len(self.components) if detail else 1
        out = np.empty((series, len(steps), len(k)))
        minimum = np.empty(len(k))
        catch = floats(forcing.catch), forcing.multipliers
        chance = forcing.shocks, forcing.period, forcing.spared, forcing.die_off
        over_draws(function, len(k), *own, k, start, *catch, *chance, row, out, minimum)
        return Projection(out[0], minimum, out[1:])


def require_whole_ages(asm: Array, least: int, limit: int, limit_name: str) -> None:
    """Kernels index cohorts by age at maturity."""
    if not ((asm >= least) & (asm < limit) & (asm == np.floor(asm))).all():
        raise ValueError(
            f"asm must be a whole number from {least}, which recruitment_age sets, "
            f"to below {limit_name} ({limit})."
        )


@helper
def load_catch(catch: Array, multipliers: Array, year: int, a: int, b: int, out: Array) -> None:
    """Bring ``out`` (2, lanes), the catch by sex for draws a to b, from last year to this."""
    use_wide_vectors()
    for sex in range(2):
        is_new = year == 0
        for part in range(len(catch)):
            is_new |= catch[part, year, sex] != catch[part, year - 1, sex]
        if not is_new:
            continue
        fixed = catch[0, year, sex]
        for j in range(b - a):
            out[sex, j] = fixed
        for part in range(1, len(catch)):
            amount, scale = catch[part, year, sex], multipliers[part - 1, a:b]
            if amount > 0.0:
                for j in range(b - a):
                    out[sex, j] += amount * scale[j]


RESCALE_YEARS = 64
"""Even at the lowest survival that is allowed, this many years cannot take 1e-100 to zero."""


@helper
def rescale(decay: Array, cohorts: Array) -> None:
    """Move a tiny running product of survivals into the cohorts (rows), before it underflows."""
    for j in range(len(decay)):
        if decay[j] < 1e-100:
            for row in range(len(cohorts)):
                cohorts[row, j] *= decay[j]
            decay[j] = 1.0


@helper
def copy(source: Array, target: Array) -> None:
    """numba's slice assignment does not vectorise."""
    use_wide_vectors()
    for j in range(len(target)):
        target[j] = source[j]


@helper
def multiply(values: Array, factor: Array) -> None:
    for j in range(len(factor)):
        values[j] *= factor[j]


@helper
def crowding(n: Array, per_k: Array, z: Array, out: Array) -> None:
    """(N / K)**z. Two short loops keep more draws in flight than one long one."""
    use_wide_vectors()
    for j in range(len(z)):
        out[j] = z[j] * log(n[j] * per_k[j])
    for j in range(len(z)):
        out[j] = exp(out[j])


@inline
def secant(x0: float, f0: float, x1: float, f1: float) -> float:
    """One secant step, which stays put once rounding has taken over."""
    return x1 - f1 * (x1 - x0) / (f1 - f0) if abs(f1 - f0) > 1e-12 else x1


@inline
def narrow_search(
    low: float, high: float, best_rate: float, best_yield: float, rate: float, found_yield: float
) -> tuple[float, float, bool]:
    """One step of a golden-section search for MSY: the new bracket, and whether ``rate`` wins."""
    # Past extinction both yields are zero, and the lower rate is the better one.
    tie = found_yield == best_yield and rate < best_rate
    is_better = found_yield > best_yield or tie
    winner = rate if is_better else best_rate
    loser = best_rate if is_better else rate
    if loser < winner:
        return loser, high, is_better
    return low, loser, is_better


def harvest_search(equilibria: Callable[..., None]) -> Any:
    """A kernel that finds a model's harvest rate of greatest yield, by golden-section search.

    ``equilibria(rate, yields, sizes, *life)`` fills in each draw's yield / K and N / K at its rate.
    The kernel takes the highest rates to try, which it overwrites, and ``life`` as a tuple. It
    returns the best rate, yield / K and N / K.
    """

    @kernel
    def search(high: Array, life: tuple[Any, ...]) -> tuple[Array, Array, Array]:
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
                low[j], high[j], is_better = narrow_search(
                    low[j], high[j], best_rate[j], best_yield[j], rate[j], found_yield[j]
                )
                if is_better:
                    best_rate[j], best_yield[j], best_n[j] = rate[j], found_yield[j], found_n[j]
        return best_rate, best_yield, best_n

    return search


@kernel
def logistic_exponent(msyl: Array) -> Array:
    """Solve MSYL = (1 + z)**(-1/z) for z, by Newton's method in t = ln(1 + z)."""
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
