"""The generalised logistic (Pella-Tomlinson) model, which follows total abundance alone.

This is the simplest compiled model, and the one to read first.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess._numerics.compiling import LANES, kernel
from assess._numerics.vectormath import use_wide_vectors
from assess.errors import InputError
from assess.models.base import Dynamics, Projection, Run
from assess.models.equilibrium import logistic_exponent
from assess.models.shared_loops import copy, crowding, load_catch, multiply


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
        """``r_max`` and ``msyl``, with the exponent z that puts the greatest yield at MSYL."""
        life = {name: floats(draws[name]) for name in self.parameters}
        return life | {"z": logistic_exponent(life["msyl"])}

    def reference_points(self, life: Draws) -> dict[str, Array]:
        """In closed form: MSYR = r_max z / (1 + z), and MSY = MSYR MSYL K."""
        msyr = life["r_max"] * life["z"] / (1 + life["z"])
        return {"msyr": msyr, "msy": msyr * life["msyl"], "n_msy": life["msyl"]}

    def replacement_yield(self, life: Draws, k: Array, unharvested: Projection) -> Array:
        """The expected growth, without the coming year's process error."""
        n = unharvested.total[0]
        return life["r_max"] * n * (1 - (n / k) ** life["z"])

    def may_exceed_range(self, name: str, medians: Draws) -> bool:
        """``r_max`` may be as high as leaves the stock stable at K. Any higher is an error.

        Near K, the gap to K shrinks each year by the share r_max * z. Above 2 it grows instead.
        """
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
        """The compiled projection, and this model's own arguments to it."""
        return _project, life["r_max"], life["z"]


@kernel
def _project(start: int, stop: int, run: Run, r_max: Array, exponent: Array) -> None:
    """Run the logistic model for the draws from ``start`` to ``stop``, and fill in ``run``.

    The plain twin is ``plain.logistic.project``. This is faster because a block of draws stays in
    the processor's cache through all the years, and because its power vectorises: see
    ``shared_loops``.
    """
    use_wide_vectors()
    n, per_k, crowded = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    taken = np.empty((2, LANES))
    for a in range(start, stop, LANES):
        b = min(a + LANES, stop)
        r, z, k, lowest = r_max[a:b], exponent[a:b], run.k[a:b], run.minimum[a:b]
        for j in range(b - a):
            n[j] = run.n_start[a + j] if len(run.n_start) and k[j] > 0.0 else k[j]
            n[j] = lowest[j] = n[j] if n[j] > 0.0 else 0.0
            per_k[j] = 1.0 / k[j]
        for year, row in enumerate(run.row):
            if row >= 0:
                copy(n, run.out[0, row, a:b])
            if year == len(run.row) - 1:
                break
            load_catch(run.catch, run.multipliers, year, a, b, taken)
            crowding(n, per_k, z, crowded)
            for j in range(b - a):
                grown = n[j] + r[j] * n[j] * (1.0 - crowded[j])
                left = grown - taken[0, j] - taken[1, j]
                n[j] = left if left > 0.0 else 0.0
            if len(run.shocks):
                multiply(n, run.shocks[run.period[year], a:b])
            if len(run.spared) and run.die_off[year] >= 0:
                multiply(n, run.spared[run.die_off[year], a:b])
            for j in range(b - a):
                lowest[j] = min(lowest[j], n[j])
