"""The generalised logistic model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import LANES, kernel
from assess._numerics.vectormath import use_wide_vectors
from assess.errors import InputError
from assess.models.base import (
    Dynamics,
    Projection,
    copy,
    crowding,
    load_catch,
    logistic_exponent,
    multiply,
)


@dataclass(frozen=True)
class Logistic(Dynamics):
    """N' = N + r_max N (1 - (N/K)**z) - catch, with MSYL = (1 + z)**(-1/z).

    Process error multiplies N' by a factor drawn for each year.

    Examples
    --------
    >>> import numpy as np
    >>> from assess import Logistic
    >>> life = Logistic().life_history({"r_max": np.array([0.08]), "msyl": np.array([0.5])})
    >>> Logistic().reference_points(life)["msyr"].round(3).tolist()
    [0.04]
    """

    parameters = ("r_max", "msyl")
    own_outputs = ("msyr",)
    has_process_error = True
    has_ages = False
    is_built_in = True

    def life_history(self, draws: Draws) -> dict[str, Array]:
        life = {name: floats(draws[name]) for name in self.parameters}
        return life | {"z": logistic_exponent(life["msyl"])}

    def reference_points(self, life: Draws) -> dict[str, Array]:
        msyr = life["r_max"] * life["z"] / (1 + life["z"])
        return {"msyr": msyr, "msy": msyr * life["msyl"], "n_msy": life["msyl"]}

    def replacement_yield(self, life: Draws, k: Array, unharvested: Projection) -> Array:
        """The expected growth, without the coming year's process error."""
        n = unharvested.total[0]
        return life["r_max"] * n * (1 - (n / k) ** life["z"])

    def shock_years(self, first_year: int, last_year: int) -> Array:
        return np.arange(first_year, last_year)

    def may_exceed_range(self, name: str, medians: Draws) -> bool:
        """Near K, a gap shrinks each year by the share r_max * z. Above 2 it grows instead."""
        if name != "r_max":
            return False
        (shrinkage,) = medians["r_max"] * logistic_exponent(medians["msyl"])
        if shrinkage > 2:
            raise InputError(
                f"priors.r_max: r_max * z is {shrinkage:.3g} at the priors' medians, and above 2 "
                "the stock cannot settle at K. Write 6% as 0.06."
            )
        return True

    def _kernel(self, life: Draws) -> tuple[Any, ...]:
        return _project, life["r_max"], life["z"]


@kernel
def _project(
    start: int, stop: int, r_max: Array, exponent: Array, k: Array, n_start: Array,
    catch: Array, multipliers: Array, shocks: Array, period: Array, spared: Array, die_off: Array,
    row: Array, out: Array, minimum: Array,
) -> None:  # fmt: skip
    use_wide_vectors()
    n, per_k, crowded = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    taken = np.empty((2, LANES))
    for a in range(start, stop, LANES):
        b = min(a + LANES, stop)
        r, z, lowest = r_max[a:b], exponent[a:b], minimum[a:b]
        for j in range(b - a):
            n[j] = n_start[a + j] if len(n_start) and k[a + j] > 0.0 else k[a + j]
            n[j] = lowest[j] = n[j] if n[j] > 0.0 else 0.0
            per_k[j] = 1.0 / k[a + j]
        for year in range(len(row)):
            if row[year] >= 0:
                copy(n, out[0, row[year], a:b])
            if year == len(row) - 1:
                break
            load_catch(catch, multipliers, year, a, b, taken)
            crowding(n, per_k, z, crowded)
            for j in range(b - a):
                grown = n[j] + r[j] * n[j] * (1.0 - crowded[j])
                left = grown - taken[0, j] - taken[1, j]
                n[j] = left if left > 0.0 else 0.0
            if len(shocks):
                multiply(n, shocks[period[year], a:b])
            if len(spared) and die_off[year] >= 0:
                multiply(n, spared[die_off[year], a:b])
            for j in range(b - a):
                lowest[j] = min(lowest[j], n[j])
