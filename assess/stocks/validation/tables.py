"""Check a stock's tables, and put them in one form. Every message names the table and the row.

The work is done on plain arrays: every copy of a stock is checked anew, and pandas is slow at it.
"""

from typing import Any

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array
from assess.errors import InputError
from assess.stocks.forcing import factors_of

MOST_SURVEYS, MOST_SERIES = 1000, 20


class TableError(InputError):
    """A fault in one table. Its message is the table's ``source``, and then the ``problem``."""

    def __init__(self, source: str, problem: str) -> None:
        super().__init__(source, problem)
        self.source = source

    def __str__(self) -> str:
        return "".join(self.args)


class _Rows:
    """A table's columns as arrays, with the labels by which its owner knows the rows."""

    def __init__(self, table: Any, name: str, options: list[set[str]]) -> None:
        """The table must have all the columns of one of the ``options``.

        ``name`` is for messages.
        """
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"{name} must be a pandas DataFrame, as pandas.read_csv gives.")
        self.table = table
        self.source = table.attrs.get("source", name)
        self.labels = table.index
        self.columns: dict[str, Array] = {}
        if not any(option <= set(table) for option in options):
            wanted = "; or ".join(", ".join(sorted(option, reverse=True)) for option in options)
            raise TableError(self.source, f" needs the columns {wanted}.")
        self.read_numbers("year")
        self.refuse(self["year"] % 1 != 0, "the year is missing or not whole.")
        self["year"] = self["year"].astype(int)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __setitem__(self, name: str, values: Array) -> None:
        self.columns[name] = values

    def read_numbers(self, *names: str) -> None:
        """Read columns of numbers from 0 up. A blank cell, or a missing column, gives NaN."""
        for name in names:
            if name not in self.table:
                self[name] = np.full(len(self.labels), np.nan)
                continue
            given = self.table[name]
            values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
            self[name] = given.to_numpy()  # so that the message quotes it as it was given
            bad = pd.notna(self[name]) & ~((values >= 0) & (values <= 1e15))
            self.refuse(bad, f"{name} must be a number from 0 up, not {{{name}}}.")
            self[name] = values

    def read_text(self, name: str) -> None:
        """Read a column of text. A blank cell, or a missing column, gives an empty string."""
        cells = self.table[name].to_numpy(object) if name in self.table else [""] * len(self.labels)
        self[name] = np.where(pd.isna(np.asarray(cells, object)), "", cells).astype(str)

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise an error if any row is ``bad``. ``problem`` may quote that row, as in {year}."""
        if bad.any():
            first = int(bad.argmax())
            cells = {name: values[first] for name, values in self.columns.items()}
            raise TableError(self.source, f", row {self.labels[first]}: {problem.format(**cells)}")

    def repeats(self, *names: str) -> Array:
        """Which rows have the same values in these columns as an earlier row."""
        first: dict[Any, int] = {}
        keys = zip(*(self[name].tolist() for name in names), strict=True)
        return np.array([first.setdefault(key, i) != i for i, key in enumerate(keys)], bool)

    def select(self, index: Array) -> None:
        """Keep only these rows, in this order."""
        self.labels = self.labels[index]
        self.columns = {name: values[index] for name, values in self.columns.items()}

    def frame(self, *names: str) -> pd.DataFrame:
        """These columns as a DataFrame, which remembers its source."""
        table = pd.DataFrame({name: self[name] for name in names}, self.labels)
        table.attrs = self.table.attrs
        return table


def tidy_surveys(table: pd.DataFrame, first_year: int, status_year: int) -> pd.DataFrame:
    """Check the surveys, and return the columns year, abundance, cv and series, in order of year.

    A survey that states no error has a cv of 0.
    """
    rows = _Rows(table, "abundance", [{"year", "abundance"}])
    others = [str(name) for name in table if name not in ("year", "abundance", "series")]
    if others and not {"cv", "se"} & set(others):  # one of them may be the error, misnamed
        raise TableError(
            rows.source,
            f" has no column cv or se, but has {', '.join(others)}. Rename one, or "
            "add a cv of 0 if no error is stated.",
        )
    rows.read_numbers("abundance", "cv", "se")
    rows.read_text("series")
    no_survey = np.isnan(rows["abundance"]) & np.isnan(rows["cv"]) & np.isnan(rows["se"])
    rows.select(~no_survey)
    if no_survey.all():
        raise TableError(rows.source, " has no surveys.")
    if len(rows.labels) > MOST_SURVEYS:
        raise TableError(rows.source, f" has more than {MOST_SURVEYS:,} surveys.")
    rows.refuse(~(rows["abundance"] > 0), "abundance must be above 0.")
    _settle_cv(rows)
    _check_series(rows)
    outside = (rows["year"] < first_year) | (rows["year"] > status_year)
    span = f"first_year to status_year ({first_year}-{status_year})"
    rows.refuse(outside, f"the survey in {{year}} lies outside {span}.")
    rows.select(np.lexsort([rows["series"], rows["year"]]))
    return rows.frame("year", "abundance", "cv", "series")


def _settle_cv(rows: _Rows) -> None:
    """Give each survey one CV, from its ``cv`` or its standard error, and check it."""
    from_se = rows["se"] / rows["abundance"]
    clash = np.abs(rows["cv"] - from_se) > 0.005 + 0.1 * from_se
    rows.refuse(clash, "cv {cv:g} and se {se:g} disagree. Keep one of the columns.")
    rows["cv"] = np.where(np.isnan(rows["cv"]), from_se, rows["cv"])
    stated = rows["cv"] >= 1e-6
    in_a_series_with_errors = np.isin(rows["series"], rows["series"][stated])
    rows.refuse(~stated & in_a_series_with_errors, "cv or se must be given, and above 0.")
    rows["cv"] = np.where(stated, rows["cv"], 0.0)
    rows.refuse(rows["cv"] > 3, "a cv of {cv:g} is too large. Write 7% as 0.07.")


def _check_series(rows: _Rows) -> None:
    """Check that all surveys name a series or none does, and that no series repeats a year."""
    unnamed = rows["series"] == ""
    if not unnamed.all():
        rows.refuse(unnamed, "the series is blank.")
    if len(set(rows["series"])) > MOST_SERIES:
        raise TableError(rows.source, f" has more than {MOST_SERIES} series.")
    twice = rows.repeats("year", "series")
    rows.refuse(twice, "a duplicate survey for {year}. Name a different series for each.")


def tidy_catch(table: pd.DataFrame, first_year: int, status_year: int) -> pd.DataFrame:
    """Check the catch, and return the columns year, male, female and multiplier, in order of year.

    A catch that is given only in total is split evenly between the sexes.
    """
    rows = _Rows(table, "catch", [{"year", "catch"}, {"year", "male", "female"}])
    rows.read_numbers("catch", "male", "female")
    rows.read_text("multiplier")
    clash = np.abs(rows["male"] + rows["female"] - rows["catch"]) > 0.5
    rows.refuse(clash, "male and female do not add up to the catch of {catch:g}.")
    unsexed = np.isnan(rows["male"]) & np.isnan(rows["female"])
    for sex in ("male", "female"):
        rows[sex] = np.where(unsexed, rows["catch"] / 2, rows[sex])
    blank = np.isnan(rows["male"] + rows["female"])
    rows.refuse(blank, "the catch for {year} is blank. Write 0 if there was none.")
    _check_products(rows)
    rows.refuse(rows.repeats("year", "multiplier"), "a duplicate catch for {year}.")

    missing = np.setdiff1d(np.arange(first_year, status_year), rows["year"])
    if len(missing):
        listed = ", ".join(map(str, missing[:5])) + (", ..." if len(missing) > 5 else "")
        raise TableError(
            rows.source,
            f" has a gap: no catch for {listed}. It needs every year from "
            f"{first_year} to {status_year - 1}; write 0 where there was none.",
        )
    rows.select(np.argsort(rows["year"], kind="stable"))
    return rows.frame("year", "male", "female", "multiplier")


def _check_products(rows: _Rows) -> None:
    """Refuse a multiplier with a name missing, such as ``early*``."""
    broken = [label for label in set(rows["multiplier"]) if "" in factors_of(label)]
    rows.refuse(
        np.isin(rows["multiplier"], broken),
        "the multiplier '{multiplier}' must be a name, or a product such as early*theta.",
    )


def check_covariance(matrix: pd.DataFrame, years: pd.Series) -> None:
    """Check that a matrix could be the covariance of some of the surveys in these ``years``."""
    source = matrix.attrs.get("source", "covariance")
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
