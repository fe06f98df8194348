"""Read the surveys' covariance matrix: a square table with years across the top and the side."""

from pathlib import Path

import numpy as np
import pandas as pd

from assess.errors import InputError
from assess.files.tables.cells import as_year
from assess.files.tables.data_rows import read_table
from assess.files.tables.grid import SPACES, Grid, Row, read_grids
from assess.files.tables.header_row import Header, several_sheets, sheets_to_search
from assess.files.tables.layout import Layout


def _year(heading: object) -> int | None:
    """Read a column's heading as a year, or give None."""
    return as_year(str(heading).removeprefix("X"))  # R puts an X before a name's first digit


def _header(grid: Grid, rows: list[Row]) -> Header | None:
    """Find the first row that holds only years after its corner cell, or give None."""
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        texts = [str(cell) for cell in row.cells]
        if below and len(below.cells) == len(texts) + 1 and _year(texts[0]):
            texts = ["", *texts]  # R gives row names no heading
        if len(texts) > 1 and all(map(_year, texts[1:])):
            return Header(grid, ["year", *texts[1:]], 0, [row.number], grid.delimiter != SPACES)
    return None


def covariance_in(path: Path, layout: Layout) -> pd.DataFrame:
    """Read a covariance matrix, as a frame whose index and columns are years.

    Parameters
    ----------
    path, layout
        The file, and what the stock file says of it.
    """
    grids = sheets_to_search(read_grids(path, layout.encoding), layout)
    starts = [(grid, *grid.first_rows(layout.span)) for grid in grids]
    found = [header for grid, rows, _ in starts if (header := _header(grid, rows))]
    if not found:
        problems = (problem for _, _, problem in starts if problem)
        raise next(
            problems, InputError(f"{path}: no header row was found. It needs a row of years.")
        )
    if len(found) > 1 and found[0].grid.sheet:
        raise several_sheets([header.grid for header in found], layout)
    table = read_table(found[0], layout)
    columns = table.columns[1 : len(found[0].texts)]
    table.settle_decimal(columns)
    matrix = pd.DataFrame(
        np.transpose([table.numbers(column) for column in columns]),
        table.years,
        [_year(column.text) for column in columns],
    )
    matrix.attrs["source"] = str(path)
    return matrix
