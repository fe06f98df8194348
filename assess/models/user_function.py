"""A user's function, called with the arguments that it names, and with its mistakes explained."""

import inspect
import textwrap
import traceback
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from assess._numerics.arrays import Array
from assess.errors import InputError

_HINTS = {
    "truth value of an array": "Write np.where(test, a, b) in place of if, and np.maximum for max.",
    "converted to Python scalars": "Use NumPy's functions, such as np.exp, and not math's.",
}


class UserFunction:
    """One of a model's functions. An argument that is not among ``supplied`` names a prior."""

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
        """Call it on copies, which it may change in place."""
        given = {name: _copy(values[name]) for name in self.arguments if name in values}
        try:
            return self.function(**given)
        except InputError:
            raise
        except Exception as error:
            year = f" in {given['year']}" if "year" in given else ""
            hints = [hint for sign, hint in _HINTS.items() if sign in str(error)]
            arrays = "Its arguments are arrays, with a value for each draw. "
            cause = arrays + hints[0] if hints else f"{type(error).__name__}: {error}"
            if year and isinstance(error, LookupError):
                cause += ". It must cover every year, those of a projection too."
            raise InputError(f"{self.role} failed{year}{_place(error)}. {cause}") from error

    def array(self, result: Any, shape: tuple[int, ...]) -> Array:
        """A result as floats. A plain number serves for every draw, but a NumPy sum does not."""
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
        """Refuse NaN, and growth without limit, in the draws whose stock is alive."""
        is_number = result < np.inf
        if is_number.all():
            return
        bad = live & ~is_number.reshape(-1, len(live)).all(0)
        if bad.any():
            draw = int(bad.argmax())
            raise InputError(
                f"{self.role} returned {result[..., draw].max()} at {self.where(values, draw)}. "
                "It must give a number for every draw, at any abundance above 0, and above K too. "
                "Mend it, or narrow the priors."
            )

    def where(self, values: Mapping[str, Any], draw: int) -> str:
        """One draw's arguments, for a message."""
        given = {name: values[name] for name in self.arguments if name in values}
        given |= given.pop("life", {})
        numbers = {name: x for name, x in given.items() if isinstance(x, int | np.ndarray)}
        return ", ".join(
            f"{name}={x if isinstance(x, int) else x[draw]:.6g}"
            for name, x in numbers.items()
            if np.ndim(x) < 2
        )

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def source(self) -> str:
        try:
            return textwrap.dedent(inspect.getsource(self.function))
        except (OSError, TypeError):  # typed at a prompt, or not a plain function
            return f"# {self.role}({', '.join(self.arguments)}): its text is not available.\n"


def _place(error: Exception) -> str:
    """The line of the user's function that raised an error, if it is in a file."""
    frames = traceback.extract_tb(error.__traceback__)[1:2]
    return "".join(f", at line {frame.lineno} of {Path(frame.filename).name}" for frame in frames)


def _copy(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.copy()
    if type(value) is dict:
        return {name: _copy(inner) for name, inner in value.items()}
    return value
