"""A stock file's keys: their types and limits, and the models and priors that they can name."""

import codecs
import dataclasses
import math
import reprlib
import tomllib
from typing import Any

from assess.errors import InputError, require_known
from assess.inference.distributions import (
    Beta,
    Distribution,
    Gamma,
    Integers,
    LogNormal,
    LogUniform,
    Normal,
    Uniform,
)
from assess.models import BUILT_IN
from assess.stocks.validation.prior_checks import LARGEST

FORMAT_VERSION = 1
MOST_BYTES, MOST_DOTS = 100_000, 200
"""The time that tomllib takes grows as the square of the dots in a key."""
_DISTRIBUTIONS: dict[str, Any] = {
    "uniform": Uniform,
    "log_uniform": LogUniform,
    "integers": Integers,
    "normal": Normal,
    "lognormal": LogNormal,
    "gamma": Gamma,
    "beta": Beta,
}
_REQUIRED = ("abundance", "catch", "first_year", "status_year", "priors")
TYPES: dict[str, Any] = {
    **dict.fromkeys(("name", "model", "start", "errors", "encoding", "decimal"), str),
    "msy_definition": str,
    **dict.fromkeys(
        ("format_version", "first_year", "status_year", "ess", "projection_years", "retrospective"),
        int,
    ),
    **dict.fromkeys(("priors", "multipliers", "die_offs", "model_options", "sensitivity"), dict),
    **dict.fromkeys(("indices", "projection_catches", "drop_surveys"), list),
    **dict.fromkeys(
        ("floor", "projection_die_off_rate", "projection_probability", "scale_catch"), int | float
    ),
    **dict.fromkeys(("abundance", "catch", "covariance"), str | dict),
}
_KINDS: dict[Any, str] = {
    str: "text in quotes",
    int: "a whole number",
    dict: "a table",
    list: "a list",
    bool: "true or false",
    str | dict: 'a file name in quotes, or { file = "..." }',
}
LIMITS = {
    "ess": (100, 200_000),
    "projection_years": (1, 200),
    "projection_die_off_rate": (0, 1),
    "projection_probability": (0.01, 0.999),
    "retrospective": (0, 10),
}


def parse(text: str) -> dict[str, Any]:
    """A stock file's keys, from its TOML text."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.count(".") > MOST_DOTS and not line.lstrip().startswith("#"):
            raise InputError(f"line {number} has more than {MOST_DOTS} dots, the limit.")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(str(error)) from error
    except RecursionError as error:
        raise InputError("it is nested too deeply.") from error


def require_type(key: str, value: Any, kind: Any) -> None:
    """Refuse a value of another type. Python counts true as a number, and a stock file does not."""
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        wanted = _KINDS.get(kind, "a number")
        raise InputError(f"{key} must be {wanted}, not {reprlib.repr(value)}.")


def check_keys(keys: dict[str, Any]) -> None:
    """Refuse an unknown or missing key, and a value of the wrong type or beyond its limits."""
    if keys.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"format_version {keys['format_version']!r} needs a newer release of assess."
        )
    require_known(keys, TYPES, "key")
    for key in _REQUIRED:
        if key not in keys:
            raise InputError(f"the key {key} is missing.")
    for key, value in keys.items():
        require_type(key, value, TYPES[key])
        if key in LIMITS and not LIMITS[key][0] <= value <= LIMITS[key][1]:
            raise InputError(f"{key} must lie from {LIMITS[key][0]} to {LIMITS[key][1]:,}.")
    require_known([keys.get("decimal", ".")], (".", ","), "decimal")
    try:
        codecs.lookup(keys.get("encoding", "utf-8"))
    except (LookupError, ValueError) as error:
        raise InputError(f"encoding: {keys['encoding']!r} is not known.") from error
    if not 1 <= len(keys.get("projection_catches", [0])) <= 6:
        raise InputError("projection_catches must hold one to six numbers or schedules.")


def model_from(keys: dict[str, Any]) -> Any:
    """The built-in model that the keys ``model`` and ``model_options`` describe."""
    name, options = keys.get("model", "logistic").lower(), keys.get("model_options", {})
    if name == "own" or name.endswith(".py"):
        raise InputError(
            "model: a stock file never runs code. Name your model's file on the command line, as "
            "--model model.py; or in Python, pass read_stock the model."
        )
    require_known([name], [*BUILT_IN, "own"], "model")
    kinds = {field.name: field.type for field in dataclasses.fields(BUILT_IN[name])}
    require_known(options, kinds, "model_options")
    for key, value in options.items():
        require_type(
            f"model_options.{key}", value, int | float if kinds[key] is float else kinds[key]
        )
    try:
        return BUILT_IN[name](**options)
    except ValueError as error:
        raise InputError(f"model_options: {error}") from error


def prior_from(name: str, spec: Any, low: float, high: float) -> Distribution | float:
    """A prior from its entry, such as ``{ uniform = [0, 1] }``.

    A normal prior that states no bounds is cut to the range from ``low`` to ``high``.
    """
    if not isinstance(spec, dict):
        return spec
    require_known(spec, _DISTRIBUTIONS, f"priors.{name}")
    if len(spec) != 1:
        raise InputError(f"priors.{name} needs exactly one distribution, such as uniform = [0, 1].")
    ((kind, values),) = spec.items()
    fields = [field.name for field in dataclasses.fields(_DISTRIBUTIONS[kind])]
    numbers = isinstance(values, list) and all(type(value) in (int, float) for value in values)
    if not numbers or len(values) not in (2, len(fields)):
        raise InputError(f"priors.{name}: write {kind} = [{', '.join(fields[:2])}].")
    if kind == "normal" and len(values) == 2:
        if not low <= values[0] <= high:
            raise InputError(f"priors.{name}: the mean must lie from {low:g} to {high:g}.")
        values = [
            *values,
            low if low > -LARGEST else -math.inf,
            high if high < LARGEST else math.inf,
        ]
    try:
        return _DISTRIBUTIONS[kind](*values)
    except (ValueError, OverflowError) as error:
        raise InputError(f"priors.{name}: {error}") from error
