"""The base class of ``SurplusProduction`` and ``Model``, which are made of a user's functions."""

from typing import Any

from assess._numerics.arrays import Array, Draws, floats
from assess.models.base import Dynamics
from assess.models.user_function import UserFunction


class UserModel(Dynamics):
    """A model whose parameters are whichever arguments of its functions we do not supply."""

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
        """The draws of the model's parameters, with any optional ones that have a prior."""
        names = [*self.parameters, *(name for name in self.optional_parameters if name in draws)]
        return {name: floats(draws[name]) for name in names}

    def options(self) -> dict[str, Any]:
        """None: a user's model is recorded by what it computes, and not by its settings."""
        return {}

    def source(self) -> str:
        """The text of each function, once."""
        return "\n".join(dict.fromkeys(function.source() for function in self._functions))

    def _values(self, life: Draws, k: Array, year: int) -> dict[str, Any]:
        """What any of the functions may take in a calendar year. ``k`` is that year's capacity."""
        return {**life, "k": self.capacity(life, k, year), "year": year}
