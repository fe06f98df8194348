"""A table that has been found: its columns, what became of each, and what to tell the user."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from assess._numerics.arrays import Array
from assess.errors import AssessWarning, InputError, warn
from assess.files.tables.cells import (
    as_number,
    decimal_evidence,
    is_amount,
    is_blank,
    is_error,
    is_numeric,
    split_marks,
)
from assess.files.tables.grid import Grid, Row
from assess.files.tables.heading_words import Heading, parse_heading
from assess.files.tables.layout import Layout
from assess.files.tables.workbook import UNCALCULATED

YEAR, IGNORED = "the year", "ignored, as the stock file asks"
_MOST_LISTED = 30


class TableWarning(AssessWarning):
    """Something in a table was not understood, was left unused, or is implausible."""


@dataclass(eq=False)
class Column:
    place: int
    """From 1."""
    text: str
    cells: list[Any]
    use: str = ""
    """What it was read as, in words. Empty until it is used."""
    is_named: bool = False
    """Whether the stock file names it, which settles any doubt about its heading."""

    @cached_property
    def heading(self) -> Heading:
        return parse_heading(self.text)

    @cached_property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers make up a fair share of it. A column of notes may hold the odd one."""
        count = sum(map(is_amount, self.filled))
        return count > 0 and 3 * count >= len(self.filled)

    @property
    def could_be_names(self) -> bool:
        """A spreadsheet's errors may stand for names as well as numbers."""
        return not (self.is_numeric and any(map(is_numeric, self.filled)))

    def __str__(self) -> str:
        return quoted(self.text) if self.text else f"column {self.place}"


def quoted(cell: Any) -> str:
    text = str(cell)
    return repr(text if len(text) <= 80 else f"{text[:77]}...")


def listed(things: Iterable[Any]) -> str:
    names = [str(thing) for thing in things]
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")


def squeezed(text: Any) -> str:
    """Without case or spaces, which a stock file need not copy exactly."""
    return re.sub(r"\s", "", str(text)).casefold()


@dataclass(eq=False)
class InputTable:
    grid: Grid
    layout: Layout
    columns: list[Column]
    rows: list[int]
    """The number of each row of data, as an editor shows it."""
    remarks: list[str] = field(default_factory=list)
    """What was passed over and needs no warning, such as titles and totals."""
    years: list[int] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)
    """The rows that sum up the years."""
    has_two_header_rows: bool = False
    counted: list[Column] = field(default_factory=list)
    """The columns that hold the abundance or the catch."""
    decimal: str = "."

    # Messages

    @property
    def source(self) -> str:
        sheet = f", sheet {self.grid.sheet!r}" if self.grid.sheet else ""
        return f"{self.grid.path}{sheet}"

    @property
    def headings_note(self) -> str:
        return f"Its headings are {listed(self.columns)}."

    def _message(self, problem: str, row: int | None, remedies: Sequence[str]) -> str:
        where = self.source + (f", row {row}" if row else "")
        return "\n".join([f"{where}: {problem} {self.headings_note}", *remedies])

    def error(self, problem: str, *remedies: str, row: int | None = None) -> InputError:
        return InputError(self._message(problem, row, remedies))

    def warn(self, problem: str, *remedies: str, row: int | None = None) -> None:
        warn(TableWarning(self._message(problem, row, remedies)))

    def suggest(self, purpose: str, **changes: Any) -> str:
        """A remedy: the line of the stock file that would serve a purpose."""
        keys = {key: self._reference(value) for key, value in changes.items()}
        return f"  To {purpose}, write:  {self.layout.line(**keys)}"

    def _reference(self, value: Any) -> Any:
        """A column is named by its heading, or by its number if that would be unclear."""
        if isinstance(value, list):
            return [self._reference(item) for item in value]
        if not isinstance(value, Column):
            return value
        is_clear = 0 < len(value.text) <= 80 and len(self._called(value.text)) == 1
        return value.text if is_clear else value.place

    # What the stock file says

    def _called(self, name: str | int) -> list[Column]:
        if isinstance(name, int):
            return [column for column in self.columns if column.place == name]
        exact = [column for column in self.columns if column.text == name]
        return exact or [c for c in self.columns if squeezed(c.text) == squeezed(name)]

    def named_by(self, key: str) -> list[Column]:
        """The columns that the stock file gives for a key."""
        columns = []
        for name in self.layout.as_list(key):
            found = self._called(name)
            if len(found) != 1:
                count = "several columns" if found else "no column"
                raise self.error(
                    f"{key} = {quoted(name)} matches {count}. Give a heading, or a number from 1."
                )
            if found[0].use in (YEAR, IGNORED):
                raise self.error(f"{key} names {found[0]}, but that is {found[0].use}.")
            found[0].is_named = True
            columns += found
        if len(set(columns)) < len(columns):
            raise self.error(f"{key} names a column twice.")
        return columns

    def ignores(self, text: str) -> bool:
        """Whether ``ignore`` holds this mark, or the start of this note."""
        names = (squeezed(name) for name in self.layout.as_list("ignore") if isinstance(name, str))
        return any(name == squeezed(text[:80]) for name in names)

    def unused(self) -> list[Column]:
        """The columns that have no use yet, and are not empty."""
        return [c for c in self.columns if not c.use and not c.is_named and c.filled]

    def set_aside_ignored(self) -> None:
        for name in self.layout.as_list("ignore"):
            for column in self._called(name):
                if column.use == YEAR:
                    raise self.error(f"ignore names {column}, but that is {YEAR}.")
                column.use = IGNORED

    # Numbers

    def settle_decimal(self, columns: Sequence[Column]) -> None:
        """Take the decimal mark that these columns' own numbers prove."""
        if self.layout.decimal:
            self.decimal = self.layout.decimal
            return
        cells = (pair for c in columns for pair in zip(self.rows, c.cells, strict=True))
        proofs = decimal_evidence(cells)
        unclear = proofs.pop("?", None)
        if len(proofs) == 2:
            (_, one), (row, other) = proofs.values()
            raise self.error(f"{other!r} and {one!r} use different decimal marks.", row=row)
        # Programs that separate by commas write decimal points; so does a workbook's own text.
        if unclear and not proofs and self.grid.delimiter not in (",", ""):
            raise self.error(
                f"{unclear[1]!r} is ambiguous: the mark may be decimal or may group thousands.",
                '  In the stock file, write:  decimal = "."  or  decimal = ","',
                row=unclear[0],
            )
        self.decimal = next(iter(proofs), ".")

    def _read(self, column: Column) -> list[float | None]:
        codes = self.layout.as_list("missing")
        texts = {squeezed(code) for code in codes if isinstance(code, str)}
        read = [
            np.nan if texts and squeezed(cell) in texts else as_number(cell, self.decimal)
            for cell in column.cells
        ]
        return [np.nan if value in codes else value for value in read]

    def peek(self, column: Column) -> Array:
        """A column's numbers, with NaN for whatever is not one. It is not thereby used."""
        read = np.array(self._read(column), float)
        return np.where(np.abs(read) <= 1e15, read, np.nan)

    def numbers(self, column: Column) -> Array:
        """A column's numbers, with NaN for blanks. Anything else is named."""
        self.refuse_error_cells(column, blanks_too=self.layout.table == "covariance")
        read = self._read(column)
        for row, cell, value in zip(self.rows, column.cells, read, strict=True):
            if value is None or abs(value) > 1e15:
                missing = self.suggest(
                    "read it as missing", missing=self._missing_too(str(cell)[:80])
                )
                remedies = [] if re.search(r"\d", str(cell)) else [missing]
                raise self.error(f"{quoted(cell)} is not a number.", *remedies, row=row)
        self.warn_of_marks(column)
        numbers = np.array(read, float)
        self._warn_of_nines(column, numbers)
        return numbers

    def refuse_error_cells(
        self, column: Column, blanks_too: bool = True, where: Array | None = None
    ) -> None:
        """Refuse a spreadsheet's errors. #N/A is a blank too, where a blank loses nothing."""
        codes = {squeezed(code) for code in self.layout.as_list("missing")}
        for at, cell in enumerate(column.cells):
            is_lost = is_error(cell) and (blanks_too or not is_blank(cell))
            if is_lost and squeezed(cell) not in codes and (where is None or where[at]):
                raise self.cell_error(str(column), cell, self.rows[at])

    def cell_error(self, name: str, cell: Any, row: int) -> InputError:
        """No line is offered, because doing without the cell would change the result."""
        if cell is UNCALCULATED:
            advice = "Open the workbook in a spreadsheet, recalculate it, and save it."
            return self.error(f"{name} holds {cell}. {advice}", row=row)
        return self.error(f"{name} holds the spreadsheet error {cell}. Mend the cell.", row=row)

    def _warn_of_nines(self, column: Column, numbers: Array) -> None:
        nines = np.isin(numbers, (999, 9999, 99_999, 999_999))
        others = numbers[~nines & ~np.isnan(numbers)]
        if nines.any() and len(others) and not column.is_named:
            code = float(numbers[nines.argmax()])
            if code > 10 * others.max():
                self.warn(
                    f"{code:g} under {column} looks like a code for a missing value.",
                    self.suggest("read it as missing", missing=self._missing_too(code)),
                    row=self.rows[nines.argmax()],
                )

    def _missing_too(self, code: Any) -> Any:
        return [*self.layout.as_list("missing"), code] if "missing" in self.layout.given else code

    def refuse_codes(self, bad: Array, numbers: Array, problem: str) -> None:
        """An impossible number may be a code for a missing one."""
        if bad.any():
            code = float(numbers[bad.argmax()])
            raise self.error(
                f"{problem}, not {code:g}.",
                self.suggest("read it as missing", missing=self._missing_too(code)),
                row=self.rows[bad.argmax()],
            )

    def warn_of_marks(self, column: Column) -> None:
        marked = {}
        for row, cell in zip(self.rows, column.cells, strict=True):
            marks = "" if is_blank(cell) else split_marks(cell).marks
            if marks and not marks.startswith("#") and not self.ignores(marks):
                marked[f"{quoted(cell)} in row {row}"] = marks
        if marked:
            self.warn(
                f"footnote marks were left off {listed(marked)}. See that they change nothing.",
                self.suggest("accept that", ignore=list(dict.fromkeys(marked.values()))),
            )
