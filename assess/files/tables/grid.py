"""Cut a file into rows of cells, within limits that keep any file quick to read or refuse."""

import csv
import functools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from assess.errors import InputError
from assess.files.tables.cells import is_blank, is_error
from assess.files.tables.encoding import decode, read_bytes

MOST_ROWS, MOST_COLUMNS, MOST_CELLS, LONGEST_CELL = 20_000, 1_001, 1_100_000, 10_000
SPACES, ALIGNED = " ", "  "
"""Two delimiters: any run of blanks; and two or more, which lets a heading hold a space."""
_DELIMITERS = (",", ";", "\t", "|", SPACES, ALIGNED)
_ROWS_TO_SEARCH = 120


class Row(NamedTuple):
    """A row of a file that is not empty."""

    number: int
    """As an editor shows it."""
    cells: list[Any]

    @property
    def filled(self) -> list[str]:
        """The text of the cells that are not empty."""
        return [str(cell) for cell in self.cells if cell != ""]

    @property
    def is_comment(self) -> bool:
        """Whether the row starts with a #, other than that of a spreadsheet error such as #N/A."""
        first = self.filled[0]
        return first.startswith("#") and not (is_blank(first) or is_error(first))

    def cell(self, place: int) -> Any:
        """The cell at an index from 0, or "" beyond the end of the row."""
        return self.cells[place] if place < len(self.cells) else ""

    def without_comment(self, width: int) -> "Row":
        """The row without any # comment that follows its first ``width`` cells."""
        for place in range(width, len(self.cells)):
            if str(self.cells[place]).startswith("#"):
                return Row(self.number, self.cells[:place])
        return self


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a worksheet, or the text cut at one delimiter."""

    path: Path
    read: Callable[[], Iterable[tuple[int, list[Any]]]]
    delimiter: str = ""
    sheet: str = ""
    is_hidden: bool = False
    guessed_encoding: bool = False

    def rows(self, span: range) -> Iterator[Row]:
        """The rows that are not empty, among those whose numbers lie in ``span``."""
        count = widest = 0
        for number, raw in self.read():
            if number >= span.stop:
                return
            if number < span.start or not (cells := self._trimmed(number, raw)):
                continue
            count, widest = count + 1, max(widest, len(cells))
            if count > MOST_ROWS or count * widest > MOST_CELLS:
                raise InputError(
                    f"{self.path} is too long: the limits are {MOST_ROWS:,} rows and "
                    f"{MOST_CELLS:,} cells."
                )
            yield Row(number, cells)

    def first_rows(self, span: range) -> tuple[list[Row], InputError | None]:
        """Read enough of the rows in ``span`` to find a header in.

        An error that stops the reading is returned with the rows, and not raised, because this may
        be the wrong sheet or delimiter, and another grid may hold the table.
        """
        rows: list[Row] = []
        try:
            for row in self.rows(span):
                rows.append(row)
                if len(rows) == _ROWS_TO_SEARCH:
                    break
        except InputError as error:
            return rows, error
        return rows, None

    def _trimmed(self, number: int, raw: list[Any]) -> list[Any]:
        """Strip a row's cells, and drop the empty ones at its end. Refuse too large a row."""
        where = f"{self.path}, row {number}"
        if any(cell != "" for cell in raw[MOST_COLUMNS:]):
            raise InputError(f"{where} is too wide: the limit is {MOST_COLUMNS:,} columns.")
        cells = [_stripped(cell) for cell in raw[:MOST_COLUMNS]]
        if any(isinstance(cell, str) and len(cell) > LONGEST_CELL for cell in cells):
            raise InputError(f"{where} has a cell of over {LONGEST_CELL:,} characters, the limit.")
        while cells and cells[-1] == "":
            cells.pop()
        return cells


def _stripped(cell: Any) -> Any:
    """A cell without the spaces around its text, including those of zero width."""
    return cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell


def read_grids(path: Path, encoding: str | None) -> list[Grid]:
    """List the ways to read a file: a grid for each worksheet, or for each possible delimiter.

    Parameters
    ----------
    path
        An xlsx workbook or a text file. Its content decides which, not its name.
    encoding
        The stock file's key, if it has one.
    """
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        from assess.files.tables.workbook import Workbook  # openpyxl is slow to import

        book = Workbook(content, path)
        return [
            Grid(path, functools.partial(book.rows, sheet), "", sheet.name, sheet.is_hidden)
            for sheet in book.sheets
        ]
    text, guessed = decode(content, path, encoding)
    text = text.rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n")
    lines = _filled_lines(text, path)
    return [
        Grid(path, functools.partial(_cut, lines, mark, path), mark, guessed_encoding=guessed)
        for mark in _DELIMITERS
    ]


def _filled_lines(text: str, path: Path) -> list[tuple[int, str]]:
    """The lines that hold more than blanks and delimiters, each with its number from 1."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(" \t,;|"):
            lines.append((number, line))
        if len(lines) > 10 * MOST_ROWS:  # a quoted cell may take several lines
            raise InputError(f"{path} is too long: the limit is {MOST_ROWS:,} rows.")
    return lines


def _cut(
    lines: list[tuple[int, str]], delimiter: str, path: Path
) -> Iterator[tuple[int, list[str]]]:
    """Split numbered lines into cells at a delimiter, by the rules of CSV.

    A quotation mark that is left open would swallow the rows after it in silence, so it is refused.
    """
    texts = (f"{line}\n" for _, line in lines)
    if delimiter == SPACES:
        texts = (" ".join(text.split()) + "\n" for text in texts)
    elif delimiter == ALIGNED:
        texts = (re.sub(r"\s{2,}|\t", "\t", text.strip()) + "\n" for text in texts)
        delimiter = "\t"
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    swallowed_row = re.compile(rf"\n\W?\d{{4}}\W?{re.escape(delimiter)}\s?\W?\d")
    first = 0
    try:
        for cells in reader:
            number = lines[first][0]
            if reader.line_num > first + 1 and any(map(swallowed_row.search, cells)):
                raise InputError(f"{path}, row {number}: a quotation mark is not closed.")
            yield number, cells
            first = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, row {lines[first][0]}: not a table ({error}).") from error
