"""Read a stock's surveys and catches from their files, by running this package's steps."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from assess.files.tables.catch_columns import catch_in
from assess.files.tables.column_checks import warn_of_unused
from assess.files.tables.data_rows import read_table
from assess.files.tables.header_row import find_header
from assess.files.tables.input_table import InputTable
from assess.files.tables.layout import Layout
from assess.files.tables.survey_columns import surveys_in


class Reading(NamedTuple):
    """The numbers, and the table that they came from, which records what became of each column."""

    frame: pd.DataFrame
    table: InputTable


def survey_reading(path: Path, layout: Layout, indices: Sequence[str], errors: str) -> Reading:
    """Read a table of surveys.

    Parameters
    ----------
    path, layout
        The file, and what the stock file says of it.
    indices
        The names of the series that are relative indices.
    errors
        The stock's error distribution, which decides how a log SD is turned into a CV.
    """
    table = read_table(find_header(path, layout), layout)
    frame = surveys_in(table, indices, log_sd_is_cv=errors != "lognormal")
    frame.attrs["source"] = table.source
    return Reading(frame, table)


def catch_reading(path: Path, layout: Layout, priors: Collection[str]) -> Reading:
    """Read a table of catches.

    Parameters
    ----------
    path, layout
        The file, and what the stock file says of it.
    priors
        The names of the stock's priors, which a column of multipliers may refer to.
    """
    table = read_table(find_header(path, layout), layout)
    frame = catch_in(table, priors)
    frame.attrs["source"] = table.source
    return Reading(frame, table)


def warn_of_leftovers(surveys: Reading, catch: Reading) -> None:
    """Warn of the columns that neither reading has used. One file may hold both tables."""
    tables = [surveys.table, catch.table]
    is_one_table = len({(table.source, *table.rows) for table in tables}) == 1
    used = [{c.place for c in table.columns if c.use and is_one_table} for table in tables]
    for table, by_the_other in zip(tables, reversed(used), strict=True):
        warn_of_unused(table, by_the_other)
