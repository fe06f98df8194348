"""Read a stock's tables from files. ``assess.files.tables`` holds the steps."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from assess.files.tables.body import read_table
from assess.files.tables.catches import catch_in
from assess.files.tables.covariance import covariance_in
from assess.files.tables.header import find_header
from assess.files.tables.layout import Layout
from assess.files.tables.roles import name_unused
from assess.files.tables.surveys import surveys_in
from assess.files.tables.table import Table


class Reading(NamedTuple):
    """The numbers, and the table that they came from, which records what became of each column."""

    frame: pd.DataFrame
    table: Table


def _reading(frame: pd.DataFrame, table: Table) -> Reading:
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


def finish(*readings: Reading) -> None:
    """Warn of what no reading has used."""
    tables = [reading.table for reading in readings]
    used = [{column.place for column in table.columns if column.use} for table in tables]
    for table in tables:
        same = [(t.source, t.rows) == (table.source, table.rows) for t in tables]
        name_unused(
            table, set().union(*(u for u, is_same in zip(used, same, strict=True) if is_same))
        )


def read_surveys(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """An abundance table on its own, with no stock file to say more of it."""
    reading = survey_reading(path, Layout("abundance", {"file": path.name}, encoding, decimal))
    finish(reading)
    return reading.frame


def read_catch(path: Path, encoding: str | None = None, decimal: str | None = None) -> pd.DataFrame:
    """A catch table on its own."""
    reading = catch_reading(path, Layout("catch", {"file": path.name}, encoding, decimal))
    finish(reading)
    return reading.frame


def read_covariance(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A covariance table on its own."""
    return covariance_in(path, Layout("covariance", {"file": path.name}, encoding, decimal))
