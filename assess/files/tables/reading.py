"""Read a stock's tables from files. ``assess.files.tables`` holds the steps."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from assess.files.tables.catch_columns import catch_in
from assess.files.tables.column_checks import warn_of_unused
from assess.files.tables.covariance import covariance_in
from assess.files.tables.data_rows import read_table
from assess.files.tables.header_row import find_header
from assess.files.tables.input_table import InputTable
from assess.files.tables.layout import Layout
from assess.files.tables.survey_columns import surveys_in


class Reading(NamedTuple):
    """The numbers, and the table that they came from, which records what became of each column."""

    frame: pd.DataFrame
    table: InputTable


def _reading(frame: pd.DataFrame, table: InputTable) -> Reading:
    frame.attrs["source"] = table.source
    return Reading(frame, table)


def survey_reading(
    path: Path, layout: Layout, indices: Sequence[str] = (), errors: str = "lognormal"
) -> Reading:
    table = read_table(find_header(path, layout), layout)
    return _reading(surveys_in(table, indices, log_sd_is_cv=errors != "lognormal"), table)


def catch_reading(path: Path, layout: Layout, priors: Collection[str] = ()) -> Reading:
    table = read_table(find_header(path, layout), layout)
    return _reading(catch_in(table, priors), table)


def warn_of_leftovers(surveys: Reading, catch: Reading) -> None:
    """Warn of what neither reading has used. One file may hold both tables."""
    tables = [surveys.table, catch.table]
    is_one_table = len({(table.source, *table.rows) for table in tables}) == 1
    used = [{c.place for c in table.columns if c.use and is_one_table} for table in tables]
    for table, by_the_other in zip(tables, reversed(used), strict=True):
        warn_of_unused(table, by_the_other)


def read_surveys(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """An abundance table on its own, with no stock file to say more of it."""
    reading = survey_reading(path, Layout("abundance", {"file": path.name}, encoding, decimal))
    warn_of_unused(reading.table)
    return reading.frame


def read_catch(path: Path, encoding: str | None = None, decimal: str | None = None) -> pd.DataFrame:
    """A catch table on its own."""
    reading = catch_reading(path, Layout("catch", {"file": path.name}, encoding, decimal))
    warn_of_unused(reading.table)
    return reading.frame


def read_covariance(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A covariance table on its own."""
    return covariance_in(path, Layout("covariance", {"file": path.name}, encoding, decimal))
