"""Read a stock file: TOML that names the tables, the model and the priors."""

import codecs
import dataclasses
import os
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from assess.files import readers
from assess.files.cells import decode, read_bytes
from assess.inference.distributions import (
    Distribution,
    Gamma,
    Integers,
    LogNormal,
    LogUniform,
    Normal,
    Uniform,
)
from assess.models import Baleen2, Leslie, Logistic
from assess.stocks.specification import Stock
from assess.stocks.validation import RANGES, InputError, require_known

FORMAT_VERSION = 1
_MODELS: dict[str, Any] = {"logistic": Logistic, "leslie": Leslie, "baleen2": Baleen2}
_DISTRIBUTIONS: dict[str, Any] = {
    "uniform": Uniform,
    "log_uniform": LogUniform,
    "integers": Integers,
    "normal": Normal,
    "lognormal": LogNormal,
    "gamma": Gamma,
}
_GRAY_WHALE_LIFE = {
    "f_max": Uniform(0.15, 0.3),
    "rho_max": Uniform(0.3, 0.6),
    "asm": Integers(5, 9),
    "s": Uniform(0.95, 0.999),
}
_REQUIRED = ("abundance", "catch", "first_year", "status_year", "priors")
_TYPES: dict[str, Any] = {
    **dict.fromkeys(
        ("name", "model", "abundance", "catch", "start", "errors", "encoding", "decimal"), str
    ),
    **dict.fromkeys(
        ("format_version", "first_year", "status_year", "ess", "projection_years", "retrospective"),
        int,
    ),
    **dict.fromkeys(("priors", "multipliers", "model_options"), dict),
    **dict.fromkeys(("indices", "projection_catches"), list),
    "floor": int | float,
    "covariance": str | dict,
}
_KINDS = {
    str: "text in quotes",
    int: "a whole number",
    dict: "a table",
    list: "a list",
    bool: "true or false",
}
_LIMITS = {"ess": (100, 200_000), "projection_years": (1, 200), "retrospective": (0, 10)}


@dataclass(frozen=True)
class Plan:
    """A stock, and what its report should hold."""

    stock: Stock
    ess: int | None = None
    projection_years: int = 20
    projection_catches: list[float] | None = None
    retrospective: int = 3


def read_stock(path: str | os.PathLike[str]) -> Stock:
    """Read a stock file and the tables that it names.

    Parameters
    ----------
    path
        The TOML file.

    Returns
    -------
    Stock

    Raises
    ------
    InputError
        With the file, and the row or key to put right.

    Examples
    --------
    >>> import tempfile, assess
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stock = assess.read_stock(assess.write_example(folder))
    >>> stock.name
    'Eastern Pacific gray whale'
    """
    return read_plan(Path(path)).stock


def read_plan(path: Path) -> Plan:
    text, guessed = decode(read_bytes(path), path)
    try:
        if guessed:
            raise InputError("it is in an unknown code page. Save it as UTF-8.")
        return _plan(tomllib.loads(text), path)
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from error
    except RecursionError as error:
        raise InputError(f"{path}: it is nested too deeply.") from error


def _require_type(key: str, value: Any, kind: Any) -> None:
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        wanted = _KINDS.get(kind, "a file name" if key == "covariance" else "a number")
        raise InputError(f"{key} must be {wanted}, not {value!r}.")


def _check_keys(keys: dict[str, Any]) -> None:
    if keys.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"format_version {keys['format_version']!r} needs a newer release of assess."
        )
    require_known(keys, _TYPES, "key")
    for key in _REQUIRED:
        if key not in keys:
            raise InputError(f"the key {key} is missing.")
    for key, value in keys.items():
        _require_type(key, value, _TYPES[key])
        if key in _LIMITS and not _LIMITS[key][0] <= value <= _LIMITS[key][1]:
            raise InputError(f"{key} must lie from {_LIMITS[key][0]} to {_LIMITS[key][1]:,}.")
    require_known([keys.get("decimal", ".")], (".", ","), "decimal")
    try:
        codecs.lookup(keys.get("encoding", "utf-8"))
    except (LookupError, ValueError) as error:
        raise InputError(f"encoding: {keys['encoding']!r} is not known.") from error
    catches = keys.get("projection_catches", [0])
    for catch in catches:
        _require_type("projection_catches", catch, int | float)
    if not (1 <= len(catches) <= 6 and all(0 <= catch < 1e15 for catch in catches)):
        raise InputError("projection_catches must hold one to six numbers from 0 up.")


def _plan(keys: dict[str, Any], path: Path) -> Plan:
    _check_keys(keys)
    model = _model(keys.get("model", "logistic").lower(), keys.get("model_options", {}))
    specs = dict(keys["priors"])
    n_year = specs["n"].pop("year", None) if isinstance(specs.get("n"), dict) else None
    priors = {name: _prior(name, spec) for name, spec in specs.items()}
    borrowed = {
        n: p for n, p in _GRAY_WHALE_LIFE.items() if n in model.parameters and n not in priors
    }

    def table(reader: Any, name: Any) -> pd.DataFrame:
        _require_type("covariance", name, str)
        return reader(
            path.parent / name.replace("\\", "/"), keys.get("encoding"), keys.get("decimal")
        )

    covariance = keys.get("covariance")
    if isinstance(covariance, dict):
        covariance = {
            series: table(readers.read_covariance, name) for series, name in covariance.items()
        }
    elif covariance is not None:
        covariance = table(readers.read_covariance, covariance)
    stock = Stock(
        name=keys.get("name", path.stem),
        model=model,
        abundance=table(readers.read_surveys, keys["abundance"]),
        catch=_label_catch(
            table(readers.read_catch, keys["catch"]), keys.get("multipliers", {}), priors
        ),
        priors=priors | borrowed,
        n_year=n_year,
        covariance=covariance,
        indices=[str(name) for name in keys.get("indices", [])],
        **{
            key: keys[key]
            for key in ("first_year", "status_year", "start", "errors", "floor")
            if key in keys
        },
    )
    if borrowed:
        warnings.warn(
            f"No prior was given for {', '.join(borrowed)}, so the gray whale's is used. Give your "
            "own under [priors].", stacklevel=2,
        )  # fmt: skip
    settings = ("ess", "projection_years", "projection_catches", "retrospective")
    return Plan(stock, **{key: keys[key] for key in settings if key in keys})


def _model(name: str, options: dict[str, Any]) -> Any:
    require_known([name], _MODELS, "model")
    kinds = {field.name: field.type for field in dataclasses.fields(_MODELS[name])}
    require_known(options, kinds, "model_options")
    for key, value in options.items():
        _require_type(
            f"model_options.{key}", value, int | float if kinds[key] is float else kinds[key]
        )
    try:
        return _MODELS[name](**options)
    except ValueError as error:
        raise InputError(f"model_options: {error}") from error


def _prior(name: str, spec: Any) -> Distribution | float:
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
        low, high = RANGES.get(name, (0, float("inf")))
        if not low <= values[0] <= high:
            raise InputError(f"priors.{name}: the mean must lie from {low:g} to {high:g}.")
        values = [*values, low, high]
    try:
        return _DISTRIBUTIONS[kind](*values)
    except (ValueError, OverflowError) as error:
        raise InputError(f"priors.{name}: {error}") from error


def _label_catch(
    catch: pd.DataFrame, multipliers: dict[str, Any], priors: dict[str, Any]
) -> pd.DataFrame:
    catch["multiplier"] = ""
    for name, span in multipliers.items():
        if not (isinstance(span, list) and [type(year) for year in span] == [int, int]):
            raise InputError(f"multipliers.{name} must be a first and last year, as [1846, 1900].")
        if name not in priors:
            raise InputError(f"multipliers.{name} has no prior: add priors.{name}.")
        rows = catch["year"].between(*span)
        if not rows.any() or (catch.loc[rows, "multiplier"] != "").any():
            raise InputError(f"multipliers.{name} covers no catch, or overlaps another multiplier.")
        catch.loc[rows, "multiplier"] = name
    return catch
