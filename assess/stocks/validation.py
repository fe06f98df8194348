"""Checks on a stock's data and priors. Every message names the table and row, or the key."""

import difflib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from assess.inference.distributions import Distribution

MOST_YEARS, MOST_SURVEYS, MOST_SERIES = 1000, 1000, 20
RANGES = {
    "r_max": (0, 2),
    "msyr": (0, 1),
    "msyl": (0.37, 0.99),
    "s": (0.01, 0.99999),
    "f_max": (0.001, 100),
    "rho_max": (0.001, 100),
    "asm": (1, 499),
    "cv_add": (0, 10),
    "sigma": (0, 2),
}
"""Where the models are defined. Every other parameter lies from 0 to 1e15."""


class InputError(ValueError):
    """Something for the user to put right in a table, a prior or a setting."""


def require_known(names: Collection[Any], known: Collection[str], what: str) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name).lower(), list(known), 1)
            hint = (
                f"Did you mean {close[0]!r}?" if close else f"Known: {', '.join(known) or 'none'}."
            )
            raise InputError(f"{what}: {name!r} is not known. {hint}")


def _source(table: pd.DataFrame, default: str) -> str:
    return table.attrs.get("source", default)


def _refuse(table: pd.DataFrame, default: str, bad: Any, problem: str) -> None:
    """``problem`` may quote the offending row's columns, as {year}."""
    if np.any(bad):
        first = int(np.argmax(bad))
        cells = {str(name): table[name].iloc[first] for name in table}
        raise InputError(
            f"{_source(table, default)}, row {table.index[first]}: {problem.format(**cells)}"
        )


def _numeric(table: pd.DataFrame, name: str, columns: list[str]) -> pd.DataFrame:
    """A copy in which the columns are numbers from 0 up, or blank, and the years whole."""
    table = table.copy()
    for column in ["year", *columns]:
        given = table.get(column, pd.Series(np.nan, table.index))
        values = pd.to_numeric(given, errors="coerce").astype(float)
        bad = given.notna() & ~values.between(0, 1e15)
        _refuse(table, name, bad, f"{column} must be a number from 0 up, not {{{column}}}.")
        table[column] = values
    _refuse(table, name, table["year"] % 1 != 0, "the year is missing or not whole.")
    return table.astype({"year": int})


def _require_columns(table: Any, name: str, options: list[set[str]]) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame.")
    if not any(option <= set(table) for option in options):
        wanted = "; or ".join(", ".join(sorted(option, reverse=True)) for option in options)
        raise InputError(f"{_source(table, name)} needs the columns {wanted}.")


def tidy_surveys(table: pd.DataFrame, first_year: int, status_year: int) -> pd.DataFrame:
    """year, abundance, cv and series, in order of year."""
    name = "abundance"
    _require_columns(table, name, [{"year", "abundance", "cv"}, {"year", "abundance", "se"}])
    if len(table) > MOST_SURVEYS:
        raise InputError(f"{_source(table, name)} has more than {MOST_SURVEYS:,} surveys.")
    table = _numeric(table, name, ["abundance", "cv", "se"])
    table = table[table[["abundance", "cv", "se"]].notna().any(axis=1)]  # years with no survey
    if table.empty:
        raise InputError(f"{_source(table, name)} has no surveys.")
    _refuse(table, name, ~(table["abundance"] > 0), "abundance must be above 0.")
    from_se = table["se"] / table["abundance"]
    clash = (table["cv"] - from_se).abs() > 0.005 + 0.1 * from_se
    _refuse(table, name, clash, "cv {cv:g} and se {se:g} disagree. Keep one of the columns.")
    table["cv"] = table["cv"].fillna(from_se)
    _refuse(table, name, ~(table["cv"] >= 1e-6), "cv or se must be given, and above 0.")
    _refuse(table, name, table["cv"] > 3, "a cv of {cv:g} is too large. Write 7% as 0.07.")
    table["series"] = table["series"].fillna("").astype(str) if "series" in table else ""
    if (table["series"] != "").any():
        _refuse(table, name, table["series"] == "", "the series is blank.")
    if table["series"].nunique() > MOST_SERIES:
        raise InputError(f"{_source(table, name)} has more than {MOST_SERIES} series.")
    twice = table.duplicated(["year", "series"])
    _refuse(table, name, twice, "a duplicate survey for {year}. Name a different series for each.")
    outside = ~table["year"].between(first_year, status_year)
    span = f"first_year to status_year ({first_year}-{status_year})"
    _refuse(table, name, outside, f"the survey in {{year}} lies outside {span}.")
    return table.sort_values(["year", "series"])[["year", "abundance", "cv", "series"]]


def tidy_catch(table: pd.DataFrame, first_year: int, status_year: int) -> pd.DataFrame:
    """year, male, female and multiplier. A catch given only in total is split evenly."""
    name = "catch"
    _require_columns(table, name, [{"year", "catch"}, {"year", "male", "female"}])
    table = _numeric(table, name, ["catch", "male", "female"])
    by_sex = table["male"] + table["female"]
    clash = (by_sex - table["catch"]).abs() > 0.5
    _refuse(table, name, clash, "male and female do not add up to the catch of {catch:g}.")
    unsexed = table["male"].isna() & table["female"].isna()
    for sex in ("male", "female"):
        table[sex] = table[sex].mask(unsexed, table["catch"] / 2)
    blank = table["male"].isna() | table["female"].isna()
    _refuse(table, name, blank, "the catch for {year} is blank. Write 0 if there was none.")
    table["multiplier"] = table["multiplier"].fillna("") if "multiplier" in table else ""
    _refuse(table, name, table.duplicated(["year", "multiplier"]), "a duplicate catch for {year}.")
    missing = sorted(set(range(first_year, status_year)) - set(table["year"]))
    if missing:
        listed = ", ".join(map(str, missing[:5])) + ", ..." * (len(missing) > 5)
        raise InputError(
            f"{_source(table, name)} has a gap: no catch for {listed}. It needs every year from "
            f"{first_year} to {status_year - 1}; write 0 where there was none."
        )
    return table.sort_values("year", kind="stable")[["year", "male", "female", "multiplier"]]


def check_covariance(matrix: pd.DataFrame, years: pd.Series) -> None:
    """``years`` are those of the surveys that the matrix may cover."""
    source = _source(matrix, "covariance")
    if (
        matrix.empty
        or set(matrix.index) != set(matrix.columns)
        or not (matrix.index.is_unique and matrix.columns.is_unique)
    ):
        raise InputError(f"{source} must have the same years, once each, across and down.")
    for year in matrix.index:
        if (years == year).sum() != 1:
            raise InputError(
                f"{source}, year {year}: this matches {(years == year).sum()} surveys, not one. "
                "With several series, give a matrix for each."
            )
    values = matrix.loc[:, matrix.index].to_numpy(float)
    if not np.allclose(values, values.T, rtol=1e-3, atol=1e-9):
        raise InputError(f"{source} must be complete and symmetric.")
    if np.linalg.eigvalsh(values)[0] <= 0:
        raise InputError(f"{source} is not positive definite, so it cannot be a covariance matrix.")
    if values.max() > 3:
        raise InputError(f"{source} is too large to be the covariance of log abundance.")


def check_years(first_year: Any, status_year: Any, n_year: Any) -> None:
    for key, year in {
        "first_year": first_year,
        "status_year": status_year,
        "priors.n.year": n_year,
    }.items():
        if (
            isinstance(year, bool)
            or not isinstance(year, int | np.integer)
            or not 0 <= year < 10_000
        ):
            raise InputError(f"{key} must be a year such as 1968, not {year!r}.")
    if not 0 < status_year - first_year <= MOST_YEARS:
        raise InputError(f"status_year must be 1 to {MOST_YEARS:,} years after first_year.")
    if not first_year <= n_year <= status_year:
        raise InputError(f"priors.n.year ({n_year}) lies outside first_year to status_year.")


def check_priors(
    priors: Mapping[str, Any], required: Collection[str], optional: Collection[str], start: str
) -> None:
    require_known(priors, [*required, "k", "n", *optional], "priors")
    for name in required:
        if name not in priors:
            raise InputError(f"priors.{name} is missing: this model needs {', '.join(required)}.")
    sizes = ("k" in priors) + ("n" in priors)
    if start == "equilibrium" and sizes != 1:
        raise InputError('priors: start = "equilibrium" needs either k or n, and not both.')
    if start == "depleted" and sizes != 2:
        raise InputError('priors: start = "depleted" needs both k and n.')
    for name, prior in priors.items():
        if isinstance(prior, Distribution):
            ends = prior.quantile(np.array([1e-4, 1 - 1e-4]), {})
        elif isinstance(prior, int | float | np.number) and not isinstance(prior, bool):
            ends = np.array([prior])
        else:
            raise InputError(f"priors.{name} must be a number or a distribution, not {prior!r}.")
        low, high = RANGES.get(name, (0, 1e15))
        if not low <= ends.min() <= ends.max() <= high:
            raise InputError(f"priors.{name} must lie from {low:g} to {high:g}, but is {prior!r}.")
        if name == "asm" and (ends % 1).any():
            raise InputError("priors.asm must be whole years: use a whole number, or integers.")
