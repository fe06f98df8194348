"""Read a stock file: TOML that names the tables, the model and the priors."""

import dataclasses
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from assess.errors import AssessWarning, InputError, collecting_warnings, warn
from assess.files.sensitivity_keys import keys_of_run
from assess.files.stock_keys import (
    LIMITS,
    MOST_BYTES,
    check_keys,
    model_from,
    parse,
    prior_from,
    require_type,
)
from assess.files.tables import reading
from assess.files.tables.covariance import covariance_in
from assess.files.tables.encoding import decode, read_bytes
from assess.files.tables.input_table import InputTable, listed
from assess.files.tables.layout import Layout, toml
from assess.inference.distributions import Integers, Uniform
from assess.models.base import Dynamics
from assess.stocks.advice.catch_plans import Catch, extended, open_years
from assess.stocks.forcing import factors_of
from assess.stocks.likelihood import Covariance
from assess.stocks.stock import Stock
from assess.stocks.validation.prior_checks import UnusedPriorError, prior_range
from assess.stocks.validation.settings import require_model
from assess.stocks.validation.tables import MOST_SERIES, TableError

_GRAY_WHALE_LIFE = {
    "f_max": Uniform(0.15, 0.3),
    "rho_max": Uniform(0.3, 0.6),
    "asm": Integers(5, 9),
    "s": Uniform(0.95, 0.999),
}
BASE = "base"
"""The base case's name among the sensitivity runs."""
MOST_RUNS = 100


@dataclass(frozen=True)
class Plan:
    """A stock, and what its report should hold."""

    stock: Stock
    ess: int | None = None
    projection_years: int = 20
    projection_catches: Sequence[Catch] | Mapping[str, Catch] | None = None
    retrospective: int = 3
    tables: Sequence[InputTable] = ()
    """The abundance and catch tables as they were read, if they came from files."""
    projection_die_off_rate: float = 0.0
    projection_probability: float = 0.9
    sensitivity: Mapping[str, "Plan"] = dataclasses.field(default_factory=dict)
    warnings: Sequence[str] = ()
    """For a sensitivity run, those from reading it that the base case did not give."""


def read_stock(path: str | os.PathLike[str], *, model: Dynamics | None = None) -> Stock:
    """Read a stock file and the tables that it names.

    Parameters
    ----------
    path
        The TOML file.
    model
        Your own :class:`SurplusProduction` or :class:`Model`, in place of the file's. A stock file
        itself never runs code.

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
    return read_plan(Path(path), model).stock


def read_plan(path: Path, model: Dynamics | None = None) -> Plan:
    """:func:`read_stock`, with the file's sensitivity runs and its settings for the report."""
    text, _ = decode(read_bytes(path, MOST_BYTES), path, "utf-8")
    try:
        return _with_runs(parse(text), path, model)
    except InputError as error:
        error.args = (f"{path}: {error}",)  # the same error, so that it keeps its notes
        raise


def _with_runs(keys: dict[str, Any], path: Path, model: Dynamics | None) -> Plan:
    """The base case and its sensitivity runs. All are read now, before anything is fitted."""
    check_keys(keys)
    runs = keys.pop("sensitivity", {})
    if BASE in runs or len(runs) > MOST_RUNS:
        raise InputError(f"sensitivity: give at most {MOST_RUNS} runs, and name none {BASE!r}.")
    plan, known = collecting_warnings(partial(_plan, keys, path, model))
    for warning in known:
        warn(warning)

    def read_run(run: Any) -> Plan:
        run_keys, own_model = keys_of_run(keys, run, plan.stock.model, model)
        return _plan(run_keys, path, own_model, _year_of_n(keys["priors"]))

    plans = {}
    for name, run in runs.items():
        try:
            found, own = collecting_warnings(partial(read_run, run))
        except InputError as error:
            raise InputError(f"sensitivity.{name}: {error}") from error
        new = [words for words in map(str, own) if words not in map(str, known)]
        plans[name] = dataclasses.replace(found, warnings=new)
    return dataclasses.replace(plan, sensitivity=plans)


def _year_of_n(priors: Mapping[str, Any], default: Any = None) -> Any:
    """The year of the prior on ``n``. A run's prior that names none keeps the base case's."""
    if "n" not in priors:
        return None
    return priors["n"].get("year", default) if isinstance(priors["n"], dict) else default


def _plan(keys: dict[str, Any], path: Path, model: Dynamics | None, n_year: Any = None) -> Plan:
    """The stock and the report's settings that one set of keys describes.

    ``model`` is the user's own, if any. ``n_year`` serves for a prior on ``n`` that names no year.
    """
    if model is None:
        model = model_from(keys)
    elif "model_options" in keys:
        raise InputError("model_options would not be used, because you gave your own model.")
    require_model(model)
    specs = dict(keys["priors"])
    n_year = _year_of_n(specs, n_year)
    if isinstance(specs.get("n"), dict):
        specs["n"] = {key: value for key, value in specs["n"].items() if key != "year"}
    ranges = {name: prior_range(name, model, keys.get("die_offs", {})) for name in specs}
    priors = {name: prior_from(name, spec, *ranges[name]) for name, spec in specs.items()}
    unstated = set(model.parameters) - set(priors) if model.is_built_in else set()
    borrowed = {name: prior for name, prior in _GRAY_WHALE_LIFE.items() if name in unstated}

    indices = [str(name) for name in keys.get("indices", [])]
    errors = keys.get("errors", "lognormal")
    surveys = reading.survey_reading(*_source(path, keys, "abundance"), indices, errors)
    catch = reading.catch_reading(*_source(path, keys, "catch"), priors)
    reading.warn_of_leftovers(surveys, catch)
    _check_indices(surveys, indices)
    _check_units(surveys, catch, indices)
    covariance = _covariance(path, keys)
    given = ("first_year", "status_year", "start", "errors", "floor", "die_offs", "msy_definition")
    try:
        stock = Stock(
            name=keys.get("name", path.stem),
            model=model,
            abundance=surveys.frame,
            catch=_label_catch(catch.frame, keys.get("multipliers", {}), priors),
            priors=priors | borrowed,
            n_year=n_year,
            covariance=covariance,
            indices=indices,
            **{key: keys[key] for key in given if key in keys},
        )
    except UnusedPriorError as error:
        hint = " For a model of your own, add --model." if model.is_built_in else ""
        raise InputError(f"{error}{hint}") from error
    except TableError as error:
        table = surveys.table if error.source == surveys.table.source else catch.table
        raise InputError(f"{error} {table.headings_note}") from error
    if borrowed:
        finding = f"No prior was given for {', '.join(borrowed)}, so the gray whale's is used."
        warn(AssessWarning(finding, "Give your own under [priors]."))
    if "drop_surveys" in keys:
        stock = _without_surveys(stock, keys["drop_surveys"])
    if "scale_catch" in keys:
        stock = stock.with_catch_scaled(keys["scale_catch"])
    settings = {key: keys[key] for key in LIMITS if key in keys}
    plan = Plan(stock, tables=(surveys.table, catch.table), **settings)
    if plan.projection_die_off_rate and not stock.die_offs:
        raise InputError("projection_die_off_rate needs [die_offs], which say what would recur.")
    catches = [_future_catch(plan, given) for given in keys.get("projection_catches", [])]
    return dataclasses.replace(plan, projection_catches=catches or None)


def _without_surveys(stock: Stock, years: Collection[Any]) -> Stock:
    """Apply the key ``drop_surveys``."""
    surveyed = stock.abundance["year"]
    for year in years:
        if type(year) is not int or year not in set(surveyed):
            known = ", ".join(map(str, sorted(set(surveyed))))
            raise InputError(f"drop_surveys: {year!r} has no survey. The surveys are in {known}.")
    if surveyed.isin(years).all():
        raise InputError("drop_surveys would leave no survey.")
    return stock.replace(abundance=stock.abundance[~surveyed.isin(years)])


def _future_catch(plan: Plan, given: Any) -> Catch:
    """One entry of ``projection_catches``.

    It is a number, or a schedule such as { 2021 = 300, 2026 = 100 }.
    """
    is_schedule = isinstance(given, dict)
    for amount in given.values() if is_schedule else [given]:
        require_type("projection_catches", amount, int | float)
        if not 0 <= amount < 1e15:
            raise InputError("projection_catches must hold numbers from 0 up.")
    if not is_schedule:
        return given
    table, first, years = plan.stock.catch, plan.stock.status_year, plan.projection_years
    allowed = {str(year): year for year in open_years(table, first, years)}
    for year in given.keys() - allowed.keys():
        raise InputError(
            f"projection_catches: {year} must be a year of the projection, {first} to "
            f"{first + years - 1}, for which the catch table has no catch."
        )
    schedule = {allowed[year]: amount for year, amount in given.items()}
    try:
        extended(table, schedule, first, years)
    except InputError as error:
        raise InputError(f"projection_catches: {error}") from error
    return schedule


def _source(
    path: Path, keys: dict[str, Any], table: str, series: str | None = None
) -> tuple[Path, Layout]:
    """A table's file, and what the stock file says of it."""
    value = keys[table] if series is None else keys[table][series]
    require_type(table, value, str | dict)
    given = {"file": value} if isinstance(value, str) else value
    key = table if series is None else f"{table}.{toml(series)}"
    layout = Layout(table, given, keys.get("encoding"), keys.get("decimal"), key)
    return path.parent / given["file"].replace("\\", "/"), layout


def _covariance(path: Path, keys: dict[str, Any]) -> Covariance:
    """Read the covariance: none, one table, or a table for each series that is named."""
    value = keys.get("covariance")
    if value is None:
        return None
    is_one_table = isinstance(value, str) or ("file" in value and value.keys() & {"sheet", "rows"})
    if is_one_table:
        return covariance_in(*_source(path, keys, "covariance"))
    if len(value) > MOST_SERIES:
        raise InputError(f"covariance names more than {MOST_SERIES} series.")
    return {series: covariance_in(*_source(path, keys, "covariance", series)) for series in value}


def _check_indices(surveys: reading.Reading, indices: list[str]) -> None:
    """Explain how to name an index, in a table that has no series."""
    if "series" not in surveys.frame and any(indices):
        raise InputError(
            f"indices: {indices[0]!r} is not known, because {surveys.table.source} names no "
            f"series. Add a series column, or give a heading. {surveys.table.headings_note}\n"
            f"  To make the one series relative, write:  "
            f"indices = {toml([surveys.table.counted[0].text])}"
        )


def _check_units(surveys: reading.Reading, catch: reading.Reading, indices: list[str]) -> None:
    """Warn if the headings of the catch and of the absolute abundance state different units."""
    all_relative = "series" in surveys.frame and surveys.frame["series"].isin(indices).all()
    is_scaled = any("scale" in reading.table.layout.given for reading in (surveys, catch))
    columns = [*surveys.table.counted, *catch.table.counted]
    stated = [c for c in columns if c.heading.unit and not c.heading.means("index")]
    if len({column.heading.unit for column in stated}) > 1 and not (all_relative or is_scaled):
        catch.table.warn(
            f"{listed(stated)} are in different units, but the catch is taken from the abundance.",
            catch.table.suggest("convert the catch, with your own factor for the 1", scale=1),
        )


def _label_catch(
    catch: pd.DataFrame, multipliers: dict[str, Any], priors: dict[str, Any]
) -> pd.DataFrame:
    """Apply [multipliers], on top of any that the table's own column names."""
    own = catch.get("multiplier", "")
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
    if isinstance(own, pd.Series):
        catch["multiplier"] = [
            label if name in ("", *factors_of(label)) else "*".join([*factors_of(label), name])
            for label, name in zip(own, catch["multiplier"], strict=True)
        ]
    return catch
