"""Call a user's function with the arguments that it names, and explain its mistakes."""

import inspect
import textwrap
import traceback
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from assess._numerics.arrays import Array
from assess.errors import InputError

_HINTS: dict[type, str] = {
    ValueError: "If it uses if or max on them, write np.where(test, a, b) or np.maximum.",
    TypeError: "If it passes them to math's functions, use NumPy's, such as np.exp.",
}
"""By the type of exception, the usual cure for a function that was written for single numbers."""


class UserFunction:
    """A function that a user wrote, such as a growth curve, with checks on what it returns.

    Parameters
    ----------
    role
        What the function is for, such as "growth". Messages call it by this.
    function
        The user's function. Its arguments are matched by name.
    supplied
        The names that we can pass, such as ``n`` and ``k``. Any other argument names a prior.
    required
        Those of them that it must take.

    Attributes
    ----------
    arguments
        The names of all its arguments.
    parameters, optional_parameters
        Those that name a prior: without a default, and with one.
    """

    def __init__(
        self,
        role: str,
        function: Callable[..., Any],
        supplied: Collection[str],
        required: Collection[str] = (),
    ) -> None:
        self.role = role
        self.function = function
        if isinstance(function, np.vectorize):
            # Left to itself, it takes the type of all its results from the first, which may be 0.
            self.function = np.vectorize(function.pyfunc, [float], excluded=function.excluded)
            function = function.pyfunc
        self.name = getattr(self.function, "__name__", type(self.function).__name__)
        try:
            arguments = inspect.signature(function).parameters.values()
        except (TypeError, ValueError) as error:
            raise InputError(f"{role} must be a function, not {function!r}.") from error
        for argument in arguments:
            if argument.kind not in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
                raise InputError(f"{role} is called by its arguments' names, so name {argument}.")
        self.arguments = [argument.name for argument in arguments]
        if missing := [name for name in required if name not in self.arguments]:
            raise InputError(
                f"{role} has no argument {missing[0]}. Arguments are matched by name, and it "
                f"needs {' and '.join(required)}."
            )
        own = [argument for argument in arguments if argument.name not in supplied]
        self.parameters = [a.name for a in own if a.default is a.empty]
        self.optional_parameters = [a.name for a in own if a.default is not a.empty]

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """Call the function on those ``values`` that it names. Any failure is an ``InputError``.

        It gets copies, so it may change them in place.
        """
        given = {name: _copy(values[name]) for name in self.arguments if name in values}
        try:
            return self.function(**given)
        except InputError:
            raise
        except Exception as error:
            year = f" in {given['year']}" if "year" in given else ""
            cause = f"{type(error).__name__}: {error}"
            if hint := _HINTS.get(type(error)):
                cause += f"\nIts arguments are arrays, with a value for each draw. {hint}"
            if year and isinstance(error, LookupError):
                cause += ". It must cover every year, those of a projection too."
            raise InputError(f"{self.role} failed{year}{_place(error)}. {cause}") from error

    def evaluate(
        self, values: Mapping[str, Any], shape: tuple[int, ...], live: Array | None = None
    ) -> Array:
        """Call the function, and return its result as an array of floats of this shape.

        If ``live`` is given, the result must be a number in the draws that it marks.
        """
        result = self.array(self(values), shape)
        if live is not None:
            self.require_numbers(result, live, values)
        return result

    def array(self, result: Any, shape: tuple[int, ...]) -> Array:
        """Check that a result is real numbers of this shape, and return it as floats.

        A plain Python number serves for every draw. A NumPy scalar does not, because it is likely
        to be a sum over the draws, made by mistake.
        """
        if type(result) in (int, float):
            return np.full(shape, float(result))
        array = np.asarray(result)
        if array.dtype.kind not in "fiu":
            found = "nothing" if result is None else f"values of type {array.dtype}"
            raise InputError(f"{self.role} must return real numbers, but it returned {found}.")
        if array.shape != shape:
            raise InputError(
                f"{self.role} returned an array of shape {array.shape}. It needs the shape "
                f"{shape}, whose last axis is the draws."
            )
        return array.astype(float, copy=False)

    def named_arrays(self, result: Any, draws: int, any_shape: bool = False) -> dict[str, Array]:
        """Check that a result is a dict of arrays of shape (draws,), and return them as floats.

        With ``any_shape``, an array may have other axes before the draws, such as ages.
        """
        if not isinstance(result, Mapping):
            raise InputError(f"{self.role} must return a dict, with an array for each name.")
        arrays = {}
        for name, values in result.items():
            if np.asarray(values).dtype == bool:
                values = 1.0 * values  # the mean of a yes or no is a probability
            shape = (*np.shape(values)[:-1], draws) if any_shape else (draws,)
            arrays[name] = self.array(values, shape)
        return arrays

    def require_numbers(self, result: Array, live: Array, values: Mapping[str, Any]) -> None:
        """Raise an ``InputError`` if a result is NaN or +inf in a draw whose stock is alive.

        ``result`` has shape (..., draws) and ``live`` (draws,). The message quotes the arguments
        from ``values``.
        """
        is_number = result < np.inf
        if is_number.all():
            return
        bad = live & ~is_number.reshape(-1, len(live)).all(0)
        if bad.any():
            draw = int(bad.argmax())
            where = self.arguments_in(values, draw)
            raise InputError(
                f"{self.role} returned {result[..., draw].max()} at {where}. "
                "It must give a number for every draw, at any abundance above 0, and above K too. "
                "Mend it, or narrow the priors."
            )

    def arguments_in(self, values: Mapping[str, Any], draw: int) -> str:
        """The function's arguments in one draw, as text for a message: "n=120, k=5000"."""
        given = {name: values[name] for name in self.arguments if name in values}
        given |= given.pop("life", {})
        shown = []
        for name, value in given.items():
            if isinstance(value, np.ndarray) and value.ndim == 1:
                shown.append(f"{name}={value[draw]:.6g}")
            elif isinstance(value, int):  # the year
                shown.append(f"{name}={value}")
        return ", ".join(shown)

    def source(self) -> str:
        """The function's text, for the report."""
        try:
            return textwrap.dedent(inspect.getsource(self.function))
        except (OSError, TypeError):  # typed at a prompt, or not a plain function
            return f"# {self.role}({', '.join(self.arguments)}): its text is not available.\n"


def _place(error: Exception) -> str:
    """Where in the user's function an error arose, as ", at line 3 of model.py"; or else ""."""
    frames = traceback.extract_tb(error.__traceback__)[1:2]
    return "".join(f", at line {frame.lineno} of {Path(frame.filename).name}" for frame in frames)


def _copy(value: Any) -> Any:
    """A copy of an array, or of a dict of arrays. Anything else is passed on as it is."""
    if isinstance(value, np.ndarray):
        return value.copy()
    if type(value) is dict:
        return {name: _copy(inner) for name, inner in value.items()}
    return value
