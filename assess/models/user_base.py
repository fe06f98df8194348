"""What the models that are made of a user's functions share."""

from typing import Any

import numpy as np

from assess._numerics.arrays import Array, Draws, floats
from assess.models.base import Dynamics
from assess.models.user_function import UserFunction


class OwnModel(Dynamics):
    """A model whose parameters are its functions' arguments."""

    has_process_error = True
    takes_z = False

    def __init__(self, *functions: UserFunction | None) -> None:
        self._functions = [function for function in functions if function]
        needed = [name for function in self._functions for name in function.parameters]
        optional = [name for function in self._functions for name in function.optional_parameters]
        self.parameters = tuple(dict.fromkeys(needed))
        self.optional_parameters = tuple(n for n in dict.fromkeys(optional) if n not in needed)
        self.ranges = {}
        self.takes_year = any("year" in function.arguments for function in self._functions)

    def __repr__(self) -> str:
        names = (function.name for function in self._functions)
        return f"{type(self).__name__}({', '.join(names)})"

    def life_history(self, draws: Draws) -> dict[str, Array]:
        names = [*self.parameters, *(name for name in self.optional_parameters if name in draws)]
        return {name: floats(draws[name]) for name in names}

    def shock_years(self, first_year: int, last_year: int) -> Array:
        return np.arange(first_year, last_year)

    def options(self) -> dict[str, Any]:
        return {}

    def source(self) -> str:
        return "\n".join(dict.fromkeys(function.source() for function in self._functions))

    def _values(self, life: Draws, k: Array, year: int) -> dict[str, Any]:
        return {**life, "k": self.capacity(life, k, year), "year": year}
